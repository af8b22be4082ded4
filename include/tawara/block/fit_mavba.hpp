#pragma once

// MAVBA (Scholz et al. 2014) after section 3 of the thesis: a regular atrial rhythm through a Mobitz level
// and a Wenckebach level, in either order, each a chain of sub-blocks whose parameters lie on a grid.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <variant>
#include <vector>

#include <tawara/block/detail/mavba_paths.hpp>
#include <tawara/block/fit.hpp>

namespace tawara::block {

/// Whether a Mobitz level beside a Wenckebach level may change between two neighbouring ratios. So free a
/// model comes close to nearly any beats, at nearly any cycle length.
enum class MixedRatios {
  never,
  if_worthwhile,  ///< if that describes the beats more briefly, counting the sub-blocks and the errors
  always,
};

/// The grid of fit_mavba.
struct MavbaSettings {
  static constexpr std::size_t most_beats = 120;

  Range cycle_length_ms{198, 350};   ///< searched in steps of 1 ms
  Range increment_ms{20, 100};       ///< of a Wenckebach sub-block, in steps of 10 ms
  std::size_t max_mobitz_ratio = 4;  ///< 1 leaves a single Wenckebach level
  MixedRatios mixed_ratios = MixedRatios::if_worthwhile;
  std::function<void(double)> on_progress{};  ///< gets 0 now and then, since the end is not known
};

namespace detail {

/// The simpler ones come first, and win ties.
inline std::vector<Composition> compositions(std::size_t max_mobitz_ratio, bool mixed) {
  constexpr Choices runs{1, 6};
  const auto highest = static_cast<int>(max_mobitz_ratio);
  std::vector<Composition> all;
  if (highest > 1) all.push_back({.ratios = {1, highest}});
  all.push_back({.runs = runs});
  for (int ratio = 2; ratio <= highest; ++ratio) {
    const Choices ratios{mixed ? ratio - 1 : ratio, ratio};
    for (const bool mobitz_first : {true, false}) all.push_back({ratios, runs, mobitz_first});
  }
  return all;
}

inline std::vector<double> grid(Range range, double step) {
  std::vector<double> points;
  for (int i = 0; range.min + i * step <= range.max; ++i) points.push_back(range.min + i * step);
  return points;
}

/// The best path on the grid whose error is under the cutoff.
inline std::optional<Path> search_below(std::span<const double> beats_ms, const MavbaSettings& settings,
                                        bool mixed, double cutoff) {
  PathSearch search(beats_ms, grid(settings.increment_ms, 10));
  const std::vector<double> offsets_ms = grid({-PathSearch::longest_lengthening_ms - 50, 100}, 5);
  std::optional<Path> best;
  for (const Composition& composition : compositions(settings.max_mobitz_ratio, mixed)) {
    for (const double cycle_ms : grid(settings.cycle_length_ms, 1)) {
      if (settings.on_progress) settings.on_progress(0);
      for (const double offset_ms : offsets_ms) {
        if (auto path = search.best_path(composition, cycle_ms, offset_ms, cutoff)) {
          cutoff = path->steps.back().error - 1e-6;
          best = std::move(path);
        }
      }
    }
  }
  return best;
}

struct MavbaCandidate {
  Fit fit{};
  double description_length = infinity;  ///< in nats: to name each sub-block, and then the errors
};

inline MavbaCandidate search_mavba(std::span<const double> beats_ms, const MavbaSettings& settings,
                                   bool mixed) {
  const auto beats = static_cast<double>(beats_ms.size());
  // A low cutoff ends nearly every path within a few beats, so it pays to start low.
  for (const double rms_ms : {4, 8, 16, 32, 64, 128, 256}) {
    const auto path = search_below(beats_ms, settings, mixed, rms_ms * rms_ms * beats);
    if (!path) continue;
    const Fit fit =
        run_aligned(path->levels(settings.increment_ms.min), path->cycle_ms, path->impulses(), beats_ms);
    double length = beats / 2 * std::log(fit.sse + beats);  // beats are timed to 1 ms at best
    for (const Level& level : fit.levels) {
      if (const auto* mobitz = std::get_if<MobitzChain>(&level)) {
        length += static_cast<double>(mobitz->cycles.size()) * std::log(path->composition.ratios.count());
        continue;
      }
      for (const Wenckebach& cycle : std::get<WenckebachChain>(level).cycles) {
        const bool lengthens = cycle.delay_ms + cycle.increment_ms <= cycle.limit_ms;
        length += std::log(path->composition.runs.count()) +
                  (lengthens ? std::log(grid(settings.increment_ms, 10).size()) : 0);
      }
    }
    return {fit, length};
  }
  return {};
}

}  // namespace detail

/// The best path on the grid, shifted in time to fit best. Beyond 40 beats, the best that it found.
///
/// The thesis gives the outline and the ranges. The rest is chosen here, so the errors need not match those
/// of the original program:
/// - A sub-block is one cycle: a Mobitz ratio of 1:1 to 4:1, or a Wenckebach run of 1 to 6 conducted impulses
///   with its own increment, which adds at most 300 ms in all.
/// - The levels stand alone, or both in either order. The beats may start anywhere within a Wenckebach cycle.
/// - The first impulse lies on a grid of 5 ms. Dynamic programming finds the least Fit::sse.
/// - Beside a Wenckebach level, the Mobitz level keeps one ratio, or two neighbouring ones if that describes
///   the beats more briefly. Mixed ratios come close to almost any beats, so they must pay for their freedom.
///   The length of a description is the log of the number of choices for each sub-block, summed, plus n/2
///   log(sse + n) for n beats.
inline Fit fit_mavba(std::span<const double> beats_ms, const MavbaSettings& settings = {}) {
  detail::check(settings.cycle_length_ms, "the cycle length (ms)", {150, 1000});
  detail::check(settings.increment_ms, "the increment (ms)", {1, 300});
  detail::require_setting(settings.max_mobitz_ratio >= 1 && settings.max_mobitz_ratio <= 6,
                          "the highest Mobitz ratio must be 1 to 6, but is ", settings.max_mobitz_ratio);
  const auto relative_ms =
      detail::from_first_beat(beats_ms, MavbaSettings::most_beats,
                              detail::reach_of(settings.cycle_length_ms, 2 * settings.max_mobitz_ratio));
  auto best = detail::search_mavba(relative_ms, settings, settings.mixed_ratios == MixedRatios::always);
  if (settings.mixed_ratios == MixedRatios::if_worthwhile) {
    auto mixed = detail::search_mavba(relative_ms, settings, true);
    if (mixed.description_length < best.description_length) best = std::move(mixed);
  }
  const bool exhaustive = beats_ms.size() <= detail::PathSearch::exhaustive_beats;
  return detail::finished(std::move(best.fit), beats_ms.front(), 0,
                          exhaustive ? Optimality::on_grid : Optimality::best_found);
}

}  // namespace tawara::block
