#pragma once

// Whether a record's rhythm is the one that the AV-node model describes.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include <tawara/avnode/summary/verdict.hpp>
#include <tawara/core/series.hpp>
#include <tawara/study/estimate/detail/window_rhythm.hpp>

namespace tawara::study {

/// Judges beats as they come, in windows of 64, and in bounded memory. Give it the beats that are estimated,
/// and leave out those outside the episodes of AF.
class SuitabilityTally {
 public:
  /// A record is suitable if at least this share of its beats lies in windows of AF.
  static constexpr double least_af_share = 0.7;

  /// Of the ascending atrial activations it uses those since the beat before. Throws InputError, and stays
  /// as it was, for a beat out of order.
  void add(Beat beat, std::span<const double> atrial_ms = {}) {
    const double previous_ms = beats_.empty() ? missing : beats_.back().time_ms;
    if (!std::isfinite(beat.time_ms)) throw InputError("a beat has no finite time");
    if (beat.time_ms <= previous_ms) {
      throw InputError(tawara::detail::text("the beat at ", beat.time_ms,
                                            " ms does not come after the one at ", previous_ms, " ms"));
    }
    beat.after_gap = beat.after_gap || !(beat.time_ms - previous_ms <= longest_interval_ms);
    beats_.push_back(beat);
    cycles_ms_.push_back(beat.after_gap ? std::vector<double>{}
                                        : detail::cycles_within(atrial_ms, previous_ms, beat.time_ms));
    // A second window is held back, so that the last one is never short.
    if (beats_.size() < 2 * window) return;
    count(window, counts_);
    beats_.erase(beats_.begin(), beats_.begin() + window);
    cycles_ms_.erase(cycles_ms_.begin(), cycles_ms_.begin() + window);
  }

  /// Of all beats so far.
  avnode::Suitability suitability() const {
    Counts counts = counts_;
    count(beats_.size(), counts);
    counts[index(avnode::Rhythm::too_few_beats)] = 0;
    const double judged = std::accumulate(counts.begin(), counts.end(), 0.0);
    if (judged == 0) return {};
    const double af_share = counts[index(avnode::Rhythm::af)] / judged;
    if (af_share >= least_af_share) return {avnode::Rhythm::af, af_share};
    const auto commonest = static_cast<avnode::Rhythm>(std::ranges::max_element(counts) - counts.begin());
    return {commonest == avnode::Rhythm::af ? avnode::Rhythm::partly_af : commonest, af_share};
  }

 private:
  static constexpr std::size_t window = 64;
  static constexpr double longest_interval_ms = 5000;
  using Counts = std::array<double, static_cast<std::size_t>(avnode::Rhythm::partly_af)>;

  static std::size_t index(avnode::Rhythm rhythm) { return static_cast<std::size_t>(rhythm); }

  void count(std::size_t size, Counts& counts) const {
    std::vector<double> cycles_ms;
    for (const std::vector<double>& some : std::span(cycles_ms_).first(size))
      cycles_ms.insert(cycles_ms.end(), some.begin(), some.end());
    counts[index(detail::rhythm_of_window(std::span(beats_).first(size), cycles_ms))] +=
        static_cast<double>(size);
  }

  std::vector<Beat> beats_;
  std::vector<std::vector<double>> cycles_ms_;  // for each beat
  Counts counts_{};
};

/// The same for a whole record. Throws InputError unless the beats and the activations ascend.
inline avnode::Suitability suitability_of(std::span<const Beat> beats,
                                          std::span<const double> atrial_ms = {}) {
  check_ascending(atrial_ms, "atrial activation");
  SuitabilityTally tally;
  for (const Beat& beat : beats) tally.add(beat, atrial_ms);
  return tally.suitability();
}

}  // namespace tawara::study
