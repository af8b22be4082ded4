#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/avnode/recipes.hpp>
#include <tawara/avnode/run/detail/driver.hpp>
#include <tawara/avnode/run/detail/memory.hpp>
#include <tawara/avnode/run/detail/record_tally.hpp>

namespace tawara::avnode {

/// Whether the atrial activations are unknown, and so drawn (the ECG filter), or measured (the EGM filter).
enum class Atria { drawn, measured };

/// Estimates beats as they come, for as long as they come. Each beat's estimate is returned, in order, by the
/// push of the beat `lag()` later, or sooner where its segment ends. No estimate depends on later beats.
class Stream {
 public:
  /// Throws SettingError. Trajectories are not kept.
  explicit Stream(const Recipe& recipe, Atria atria = Atria::drawn, const Cache& cache = {})
      : recipe_(checked(recipe, atria)),
        measured_atria_(atria == Atria::measured),
        driver_(recipe_, {.measured_atria = measured_atria_, .window = recipe.lag() + 1, .cache = cache}) {}

  /// With the recipe that the settings name.
  template <class = void>
  explicit Stream(const Settings& settings = {}, Atria atria = Atria::drawn)
      : Stream(recipe_for(settings), atria) {}

  std::size_t lag() const { return recipe_.lag(); }

  /// Measured activations must ascend, and reach from 2 s before the beat, or from the beat before if that is
  /// earlier, to the first one 200 ms or more after it; further ones do no harm. Throws InputError, and stays
  /// as it was, for a beat out of order.
  std::vector<BeatEstimate> push(const Beat& beat, std::span<const double> atrial_ms = {}) {
    detail::check_beat_time(beats_ + 1, beat.time_ms, previous_ms_);
    if (!measured_atria_ && !atrial_ms.empty())
      throw InputError("a stream takes atrial activations only if it was made with Atria::measured");
    detail::check_atria(around(beat.time_ms, atrial_ms));
    const BeatFlag flag = measured_atria_ && atrial_ms.empty() && !beat.not_af
                              ? BeatFlag::no_atrial_data
                              : detail::flag_of(beat, previous_ms_, atrial_ms, recipe_.traits().needs_fwaves);
    previous_ms_ = beat.time_ms;
    return tallied(driver_.push(beat, ++beats_, flag, atrial_ms));
  }

  /// Returns the estimates that are still waiting. A beat pushed after this starts a new segment.
  std::vector<BeatEstimate> finish() { return tallied(driver_.finish()); }

  /// What is said of all estimates returned so far. Its `beats` and `trajectories` are empty.
  Estimates conclusion() const { return tally_.conclusion(recipe_, true); }

 private:
  static const Recipe& checked(const Recipe& recipe, Atria atria) {
    detail::check_memory(recipe, {atria == Atria::measured, recipe.lag() + 1, true});
    return recipe;
  }

  // All that a step can use, so that checking them takes no longer when the caller passes a day's worth.
  static std::span<const double> around(double time_ms, std::span<const double> atrial_ms) {
    constexpr std::size_t most_checked = 1000;
    if (atrial_ms.size() <= most_checked) return atrial_ms;
    const auto first = std::ranges::lower_bound(atrial_ms, time_ms - 2 * longest_interval_ms);
    return {first, std::lower_bound(first, atrial_ms.end(), time_ms + longest_interval_ms)};
  }

  std::vector<BeatEstimate> tallied(std::vector<BeatEstimate> ready) {
    for (const BeatEstimate& beat : ready) tally_.add(beat);
    return ready;
  }

  Recipe recipe_;
  bool measured_atria_;
  detail::Driver driver_;
  detail::RecordTally tally_;
  std::size_t beats_ = 0;
  double previous_ms_ = missing;
};

}  // namespace tawara::avnode
