#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <tawara/rhythm/detect.hpp>
#include <tawara/signal/stretches.hpp>
#include <tawara/study/estimate/options.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study::detail {

/// Finds the episodes of AF block by block as the beats pass, for files and live runs alike.
class RhythmCheck {
 public:
  void add(const Beat& beat) {
    beats_.push_back(beat);
    if (beats_.size() == first_ + block + margin) judge_block();
  }

  /// After the last beat. Only the episodes and the total times are filled.
  const rhythm::Detection& finish() {
    while (first_ < beats_.size()) judge_block();
    return whole_;
  }

 private:
  static constexpr std::size_t block = 2000;
  static constexpr std::size_t margin = 1000;  // far longer than the detector's reach

  void judge_block() {
    const rhythm::Detection part = rhythm::detect_af(std::span<const Beat>(beats_));
    const std::size_t next = first_ + block;
    const std::array own{
        Stretch{beats_[first_].time_ms, next < beats_.size() ? beats_[next].time_ms : HUGE_VAL}};
    const std::vector<Stretch> decided = signal::intersection(part.decided, own);
    whole_.decided_ms += signal::total_length_ms(decided);
    whole_.af_ms += signal::total_length_ms(signal::intersection(part.episodes, decided));
    for (const Stretch& episode : signal::intersection(part.episodes, own))
      whole_.episodes.push_back(episode);
    beats_.erase(beats_.begin(),
                 beats_.begin() + static_cast<std::ptrdiff_t>(std::min(next - margin, beats_.size())));
    first_ = margin;
  }

  std::vector<Beat> beats_;
  std::size_t first_ = 0;  // of the block that is judged next
  rhythm::Detection whole_;
};

inline void warn_unless_af(const rhythm::Detection& detection, const std::string& advice,
                           EstimateInput& input, const Listener& listener) {
  if (detection.predominant() == rhythm::Rhythm::undecided || !(detection.burden() < 0.9)) return;
  listener.warn(input.record.warnings.emplace_back(text(
      std::round(100 * (1 - detection.burden())),
      "% of this recording does not look like AF, and the estimates mean something only during AF", advice)));
}

/// Sets the episodes if only AF is wanted, and otherwise warns of other rhythms.
inline void judge_rhythm(EstimateInput& input, bool af_only, const Listener& listener) {
  if (input.episodes) return;
  RhythmCheck check;
  for (const Beat& beat : input.beats()) check.add(beat);
  const rhythm::Detection& detection = check.finish();
  if (!af_only)
    return warn_unless_af(detection, "; " + setting_name("af_only") + " analyses just its episodes", input,
                          listener);
  if (detection.episodes.empty()) {
    const bool undecided = detection.predominant() == rhythm::Rhythm::undecided;
    throw InputError(
        input.name +
        (undecided ? ": too few beats to tell AF from other rhythms" : ": no episode of AF was found") +
        "; leave out " + setting_name("af_only") + " to analyse all beats");
  }
  input.episodes = detection.episodes;
}

}  // namespace tawara::study::detail
