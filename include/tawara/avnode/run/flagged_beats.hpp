#pragma once

// What is known of each beat before any filter runs: whether it can be used.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <tawara/avnode/atria.hpp>
#include <tawara/avnode/estimates.hpp>
#include <tawara/core/error.hpp>
#include <tawara/core/series.hpp>

namespace tawara::avnode {

/// Whether a beat with this flag, as FlaggedBeats gives it, passed the AV node and can be weighed.
constexpr bool is_conducted(BeatFlag flag) { return flag == BeatFlag::none || flag == BeatFlag::after_gap; }

namespace detail {

inline bool has_atrial_data(double time_ms, std::span<const double> atrial_ms) {
  constexpr double longest_silence_ms = 2000;  // no activation that old can have caused the beat
  const auto next = std::lower_bound(atrial_ms.begin(), atrial_ms.end(), time_ms);
  return next != atrial_ms.begin() && next != atrial_ms.end() && time_ms - next[-1] < longest_silence_ms;
}

/// `previous_ms` is missing for the first beat. `atrial_ms` is empty for the ECG filter.
inline BeatFlag flag_of(const Beat& beat, double previous_ms, std::span<const double> atrial_ms,
                        bool needs_fwaves) {
  if (beat.not_af) return BeatFlag::not_af;
  if (!atrial_ms.empty() && !has_atrial_data(beat.time_ms, atrial_ms)) return BeatFlag::no_atrial_data;
  if (beat.ectopic) return BeatFlag::ectopic;
  if (atrial_ms.empty() && needs_fwaves && !has_possible_fwaves(beat)) return BeatFlag::bad_fwave;
  const bool follows_gap =
      !std::isnan(previous_ms) && (beat.after_gap || beat.time_ms - previous_ms > longest_interval_ms);
  return follows_gap ? BeatFlag::after_gap : BeatFlag::none;
}

inline void check_atria(std::span<const double> atrial_ms) {
  using tawara::detail::text;
  constexpr std::size_t crowd = 100;
  check_ascending(atrial_ms, "atrial activation");
  for (std::size_t i = crowd; i < atrial_ms.size(); ++i) {
    if (atrial_ms[i] - atrial_ms[i - crowd] >= 1000) continue;
    throw InputError(text("over ", crowd, " atrial activations lie within a second of ", atrial_ms[i - crowd],
                          " ms; are the times in ms?"));
  }
}

/// `previous_ms` is missing for the first beat.
inline void check_beat_time(std::size_t number, double time_ms, double previous_ms) {
  using tawara::detail::text;
  constexpr double latest_time_ms = 1e13;  // three centuries: a double still resolves a tick
  if (!std::isfinite(time_ms)) throw InputError(text("beat ", number, " has no finite time"));
  if (time_ms <= previous_ms) {
    throw InputError(
        text("beat ", number, " at ", time_ms, " ms does not come after the one at ", previous_ms, " ms"));
  }
  if (std::abs(time_ms) > latest_time_ms)
    throw InputError(text("beat times must lie within ", latest_time_ms, " ms of 0"));
}

}  // namespace detail

/// A whole record's beats, each with its flag. It refers to the beats and activations, and keeps nothing for
/// each of them.
class FlaggedBeats {
 public:
  /// Beats outside `episodes`, if those are given, are flagged as not in AF. Throws InputError.
  FlaggedBeats(std::span<const Beat> beats, std::span<const double> atrial_ms, bool needs_fwaves,
               const std::optional<std::vector<Stretch>>& episodes = {})
      : beats_(beats),
        atrial_ms_(atrial_ms),
        needs_fwaves_(needs_fwaves),
        episodes_(episodes.value_or(std::vector<Stretch>{{-HUGE_VAL, HUGE_VAL}})) {
    if (beats.size() < 2)
      throw InputError(tawara::detail::text("at least 2 beats are needed, but there are ", beats.size()));
    for (std::size_t i = 0; i < beats.size(); ++i)
      detail::check_beat_time(i + 1, beats[i].time_ms, time_before(i));
    detail::check_atria(atrial_ms);
    std::erase_if(episodes_, [](const Stretch& episode) { return !(episode.from_ms < episode.to_ms); });
    std::ranges::sort(episodes_, {}, &Stretch::from_ms);
    // Each is stretched to the furthest end so far, so that only the last one to begin need be asked.
    for (std::size_t i = 1; i < episodes_.size(); ++i)
      episodes_[i].to_ms = std::max(episodes_[i].to_ms, episodes_[i - 1].to_ms);
  }

  std::span<const Beat> beats() const { return beats_; }
  std::span<const double> atrial_ms() const { return atrial_ms_; }

  /// Of the beat at this index.
  BeatFlag flag(std::size_t i) const {
    const Beat& beat = beats_[i];
    const auto later = std::ranges::upper_bound(episodes_, beat.time_ms, {}, &Stretch::from_ms);
    if (later == episodes_.begin() || !later[-1].contains(beat.time_ms)) return BeatFlag::not_af;
    return detail::flag_of(beat, time_before(i), atrial_ms_, needs_fwaves_);
  }

 private:
  double time_before(std::size_t i) const { return i == 0 ? missing : beats_[i - 1].time_ms; }

  std::span<const Beat> beats_;
  std::span<const double> atrial_ms_;
  bool needs_fwaves_;
  std::vector<Stretch> episodes_;
};

}  // namespace tawara::avnode
