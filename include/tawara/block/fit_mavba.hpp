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

#include <tawara/block/detail/mavba_search.hpp>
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
  constexpr int longest_run = 6;
  const auto highest = static_cast<int>(max_mobitz_ratio);
  std::vector<Composition> all;
  if (highest > 1) all.push_back({.ratios = {1, highest}});
  all.push_back({.longest_run = longest_run});
  for (int ratio = 2; ratio <= highest; ++ratio) {
    const Choices ratios{mixed ? ratio - 1 : ratio, ratio};
    for (const bool mobitz_first : {true, false}) all.push_back({ratios, longest_run, mobitz_first});
  }
  return all;
}

inline std::vector<double> grid(Range range, double step) {
  std::vector<double> points;
  for (int i = 0; range.min + i * step <= range.max; ++i) points.push_back(range.min + i * step);
  return points;
}

struct MavbaCandidate {
  Fit fit{};
  double grid_error = infinity;
  double description_length = infinity;  ///< in nats: to name each sub-block, and then the errors
};

inline MavbaCandidate described(const Path& path, std::span<const double> beats_ms,
                                std::span<const double> increments_ms) {
  const auto beats = static_cast<double>(beats_ms.size());
  const Fit fit = run_aligned(path.levels(increments_ms.front()), path.cycle_ms, path.impulses(), beats_ms);
  double length = beats / 2 * std::log(fit.sse + beats);  // beats are timed to 1 ms at best
  for (const Level& level : fit.levels) {
    if (const auto* mobitz = std::get_if<MobitzChain>(&level)) {
      length += static_cast<double>(mobitz->cycles.size()) * std::log(path.composition.ratios.count());
      continue;
    }
    for (const Wenckebach& cycle : std::get<WenckebachChain>(level).cycles) {
      const bool lengthens = cycle.delay_ms + cycle.increment_ms <= cycle.limit_ms;
      length += std::log(path.composition.longest_run) + (lengthens ? std::log(increments_ms.size()) : 0);
    }
  }
  return {fit, path.error, length};
}

/// The best path on the grid, if it beats `rival_error` and misses the beats by less than 256 ms RMS.
inline MavbaCandidate search_mavba(std::span<const double> beats_ms, const MavbaSettings& settings,
                                   bool mixed, double rival_error = infinity) {
  const std::vector<double> increments_ms = grid(settings.increment_ms, 10);
  std::optional<Path> best;
  double error = std::min(rival_error, 256.0 * 256 * static_cast<double>(beats_ms.size()));
  for (const Composition& composition : compositions(settings.max_mobitz_ratio, mixed)) {
    PathSearch search(beats_ms, composition, increments_ms);
    for (const double cycle_ms : grid(settings.cycle_length_ms, 1)) {
      if (settings.on_progress) settings.on_progress(0);
      if (auto path = search.best_path(cycle_ms, std::max(0.0, error * (1 - 1e-6) - 1e-6))) {
        error = path->error;
        best = std::move(path);
      }
    }
  }
  return best ? described(*best, beats_ms, increments_ms) : MavbaCandidate{};
}

}  // namespace detail

/// The best path on the grid, shifted in time to fit best.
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
    auto mixed = detail::search_mavba(relative_ms, settings, true, best.grid_error);
    if (mixed.description_length < best.description_length) best = std::move(mixed);
  }
  return detail::finished(std::move(best.fit), beats_ms.front(), 0, Optimality::on_grid);
}

}  // namespace tawara::block
