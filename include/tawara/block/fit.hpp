#pragma once

// What the solvers share: their bounds and their result.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include <tawara/block/feasibility.hpp>
#include <tawara/block/levels.hpp>
#include <tawara/core/error.hpp>
#include <tawara/core/series.hpp>

namespace tawara::block {

/// Fewer beats than a Q level has parameters say nothing about it.
inline constexpr std::size_t fewest_beats = 5;

/// The constant delay of every fitted level. Beats cannot tell it from the time of the first impulse.
inline constexpr double level_delay_ms = 50;

/// The defaults are the thesis's Table 2.
struct Bounds {
  Range cycle_length_ms{198, 350};
  Range recovery_per_ms{0.001, 1.0 / 198};
  Range increment_ms{60, 300};
  Range offset_ms{-300, 50};  ///< tau_con: the first impulse's time, from the first beat, plus the delay
  std::size_t max_ratio = 5;  ///< the most impulses that a level takes for one that it conducts
};

/// No setting of the model within its bounds comes near these beats.
class NoFeasibleFit : public InputError {
 public:
  using InputError::InputError;
};

/// The model cannot take so many beats at once.
class TooManyBeats : public InputError {
 public:
  using InputError::InputError;
};

enum class Optimality {
  proven,      ///< nothing within the bounds does better, to the solver's stated tolerance
  on_grid,     ///< no point of the solver's grid does better
  best_found,  ///< something else may do better
};

/// A solver's levels, the ladder that they give, and its error.
struct Fit {
  double origin_ms = 0;  ///< the first observed beat; the ladder's times count from it
  std::vector<Level> levels{};
  Ladder ladder{};             ///< simulate(levels, ladder.atrial_ms), unless `uses_ties`
  double cycle_length_ms = 0;  ///< the mean atrial interval
  double sse = std::numeric_limits<double>::infinity();  ///< of the beat times, in ms^2
  double sse_lower_bound = 0;                            ///< no fit within the bounds lies below this
  Optimality optimality = Optimality::best_found;
  bool uses_ties = false;  ///< the pattern needs Ties::either_way, so no forward run gives it

  double rms_ms() const { return std::sqrt(sse / static_cast<double>(ladder.beats_ms().size())); }
};

namespace detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

inline void check(Range range, const char* name, Range allowed) {
  require_setting(allowed.contains(range.min) && allowed.contains(range.max) && range.min <= range.max,
                  "the bounds of ", name, " must ascend and lie within ", allowed.min, " to ", allowed.max,
                  ", but are ", range.min, " to ", range.max);
}

inline void check(const Bounds& bounds) {
  check(bounds.cycle_length_ms, "the cycle length (ms)", {50, 2000});
  check(bounds.recovery_per_ms, "the recovery rate (per ms)", {1e-4, 0.02});
  check(bounds.increment_ms, "the increment (ms)", {1, 1000});
  check(bounds.offset_ms, "the offset (ms)", {-5000, 5000});
  require_setting(bounds.max_ratio >= 1 && bounds.max_ratio <= 12,
                  "the highest conduction ratio must be 1 to 12, but is ", bounds.max_ratio);
  require_setting(bounds.recovery_per_ms.min * bounds.cycle_length_ms.min <= 1,
                  "no level within the bounds is admissible: the lowest recovery rate times the shortest "
                  "cycle length must be at most 1");
}

/// The mean RR intervals that one Q level can produce.
inline Range reach_of(const Bounds& bounds) {
  return {bounds.cycle_length_ms.min,
          std::min(static_cast<double>(bounds.max_ratio) * bounds.cycle_length_ms.max,
                   1 / bounds.recovery_per_ms.min)};
}

inline Range reach_of(Range cycle_length_ms, std::size_t max_ratio) {
  return {cycle_length_ms.min, static_cast<double>(max_ratio) * cycle_length_ms.max};
}

/// Checks the beats and counts their times from the first.
inline std::vector<double> from_first_beat(std::span<const double> beats_ms, std::size_t most_beats,
                                           Range reach) {
  if (beats_ms.size() < fewest_beats) {
    throw InputError(
        text("too few beats: a fit needs at least ", fewest_beats, ", and got ", beats_ms.size()));
  }
  if (beats_ms.size() > most_beats) {
    throw TooManyBeats(text("too many beats: this model fits at most ", most_beats, " at once, and got ",
                            beats_ms.size(), "; choose a shorter stretch"));
  }
  check_ascending(beats_ms, "beat");
  const double mean_ms = (beats_ms.back() - beats_ms.front()) / static_cast<double>(beats_ms.size() - 1);

  if (!Range{0.9 * reach.min, 1.1 * reach.max}.contains(mean_ms)) {
    throw NoFeasibleFit(text("no feasible fit: the beats are ", mean_ms,
                             " ms apart on average, and the bounds allow only ", reach.min, " to ", reach.max,
                             " ms"));
  }
  std::vector<double> relative_ms(beats_ms.begin(), beats_ms.end());
  for (double& time_ms : relative_ms) time_ms -= beats_ms.front();
  return relative_ms;
}

/// Scores a ladder. The error stays infinite unless it has one beat for each observed one.
inline Fit scored(std::vector<Level> levels, Ladder ladder, std::span<const double> observed_ms) {
  Fit fit{.levels = std::move(levels), .ladder = std::move(ladder)};
  const std::vector<double>& beats_ms = fit.ladder.beats_ms();
  if (beats_ms.size() != observed_ms.size()) return fit;
  fit.cycle_length_ms = mean(differences(fit.ladder.atrial_ms));
  fit.sse = 0;
  for (std::size_t i = 0; i < beats_ms.size(); ++i) fit.sse += std::pow(beats_ms[i] - observed_ms[i], 2);
  return fit;
}

/// Every solver's candidates pass through here, so what it reports is a forward run.
inline Fit run_forward(std::vector<Level> levels, std::span<const double> atrial_ms,
                       std::span<const double> observed_ms) {
  Ladder ladder = simulate(levels, atrial_ms);
  return scored(std::move(levels), std::move(ladder), observed_ms);
}

/// As run_forward, with a regular rhythm that starts at whatever time fits best.
inline Fit run_aligned(const std::vector<Level>& levels, double cycle_length_ms, std::size_t impulses,
                       std::span<const double> observed_ms) {
  const Ladder unaligned = simulate(levels, regular_impulses(cycle_length_ms, impulses));
  if (unaligned.beats_ms().empty()) return {};
  const double first_ms = mean(observed_ms) - mean(unaligned.beats_ms());
  return run_forward(levels, regular_impulses(cycle_length_ms, impulses, first_ms), observed_ms);
}

inline Fit finished(Fit fit, double origin_ms, double lower_bound, Optimality optimality) {
  if (!std::isfinite(fit.sse)) {
    throw NoFeasibleFit("no feasible fit: no conduction pattern was found within the bounds");
  }
  fit.origin_ms = origin_ms;
  fit.sse_lower_bound = Range{0, fit.sse}.clamp(lower_bound);
  fit.optimality = optimality;
  return fit;
}

}  // namespace detail
}  // namespace tawara::block
