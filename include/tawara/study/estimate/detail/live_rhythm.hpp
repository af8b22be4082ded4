#pragma once

// Which beats of a live run are AF.

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <tawara/study/estimate/episodes.hpp>
#include <tawara/study/estimate/options.hpp>

namespace tawara::study::detail {

/// A beat that looks like AF passes at once, so that its row is no later for being judged. Any other is held
/// until the detector has seen enough later ones.
class LiveRhythm {
 public:
  /// The input must outlive it.
  LiveRhythm(const EstimateInput& input, EpisodeSource source)
      : input_(input), decides_(!input.episodes && source == EpisodeSource::detect) {}

  /// Returns the beats that may now be estimated, each with its Beat::not_af.
  std::vector<Beat> push(Beat beat) {
    if (input_.episodes) {
      beat.not_af = beat.not_af || !signal::touches(*input_.episodes, beat.time_ms, beat.time_ms);
      return {beat};
    }
    if (recent_.size() == 2 * remembered) recent_.erase(recent_.begin(), recent_.begin() + remembered);
    recent_.push_back(beat);
    found_ = judge_beats(recent_, input_.atrial_ms(), true);
    settled_ = with_undecided_settled(found_);
    ++held_;
    return release(decides_ ? rhythm::fewest_intervals : 0);
  }

  /// Returns those that are still held.
  std::vector<Beat> finish() { return release(0); }

  /// The detector sees the end of an episode only some beats later, but mostly before their rows are due.
  bool has_proved_not_af(const Beat& beat) const {
    const auto found = std::ranges::find(recent_, beat.time_ms, &Beat::time_ms);
    return decides_ && found != recent_.end() &&
           settled_[static_cast<std::size_t>(found - recent_.begin())] == rhythm::Rhythm::not_af;
  }

  /// How many beats passed although they looked like another rhythm.
  std::size_t passed_in_doubt() const { return passed_in_doubt_; }

 private:
  static constexpr std::size_t remembered = 300;

  std::vector<Beat> release(std::size_t most_held) {
    std::vector<Beat> released;
    for (; held_ > 0; --held_) {
      const std::size_t i = recent_.size() - held_;
      if (held_ <= most_held && found_[i] != rhythm::Rhythm::af && !recent_[i].not_af) break;
      Beat& beat = released.emplace_back(recent_[i]);
      if (beat.not_af || settled_[i] == rhythm::Rhythm::af) continue;
      beat.not_af = decides_;
      passed_in_doubt_ += decides_ ? 0 : 1;
    }
    return released;
  }

  const EstimateInput& input_;
  bool decides_;
  std::vector<Beat> recent_;
  BeatRhythms found_, settled_;  // of the recent beats
  std::size_t held_ = 0;
  std::size_t passed_in_doubt_ = 0;
};

}  // namespace tawara::study::detail
