#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <tawara/avnode/recipes.hpp>
#include <tawara/avnode/run/detail/conclude.hpp>
#include <tawara/avnode/run/detail/driver.hpp>
#include <tawara/avnode/run/detail/live_plan.hpp>
#include <tawara/avnode/run/detail/memory.hpp>

namespace tawara::avnode {

/// Whether the atrial activations are drawn from the beats' f-wave features (the ECG filter) or measured (the
/// EGM filter).
enum class Atria { drawn, measured };

/// Estimates beats as they come, for as long as they come. Each beat's estimate is returned, in order, by the
/// push of the beat `lag()` later, or sooner where its segment ends. No estimate depends on later beats.
class Stream {
 public:
  /// Throws SettingError. Trajectories are not kept.
  explicit Stream(const Recipe& recipe, Atria atria = Atria::drawn)
      : recipe_(checked(recipe, atria)),
        planner_(recipe_.settings(), recipe_.habits().coupling, atria == Atria::measured),
        driver_(recipe_, {.measured_atria = atria == Atria::measured}, 1) {}

  /// With the recipe that the settings name.
  template <class = void>
  explicit Stream(const Settings& settings = {}, Atria atria = Atria::drawn)
      : Stream(recipe_for(settings), atria) {}

  std::size_t lag() const { return recipe_.lag(); }

  /// Measured activations must ascend, and reach from 2 s before the beat, or from the beat before if that is
  /// earlier, to the first one 200 ms or more after it; further ones do no harm. Throws InputError, and stays
  /// as it was, for a beat out of order.
  std::vector<BeatEstimate> push(const Beat& beat, std::span<const double> atrial_ms = {}) {
    const detail::PlannedBeat& planned = planner_.next(beat, atrial_ms);
    tally_.add_period(planned.coupling_ms);
    return tallied(driver_.push(planned, atrial_ms));
  }

  /// Returns the estimates that are still waiting. A beat pushed after this starts a new segment.
  std::vector<BeatEstimate> finish() { return tallied(driver_.finish()); }

  /// What is said of all estimates returned so far. Its `beats` and `trajectories` are empty.
  Estimates conclusion() const { return tally_.conclusion(recipe_); }

 private:
  static Recipe checked(const Recipe& recipe, Atria atria) {
    Settings settings = recipe.settings();
    settings.keep_trajectories = false;
    settings.precision_ms = 0;  // a live run cannot be repeated
    detail::check_memory(settings, atria == Atria::measured, recipe.lag() + 1, recipe.network());
    return recipe.with(settings);
  }

  std::vector<BeatEstimate> tallied(std::vector<BeatEstimate> ready) {
    for (const BeatEstimate& beat : ready) tally_.add(beat);
    return ready;
  }

  Recipe recipe_;
  detail::LivePlanner planner_;
  detail::Driver driver_;
  detail::Tally tally_;
};

}  // namespace tawara::avnode
