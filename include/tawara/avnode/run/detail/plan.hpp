#pragma once

// What is settled about each beat before any filter runs: whether it can be used, and its coupling period.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/atria.hpp>
#include <tawara/avnode/coupling.hpp>
#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/run/detail/habits.hpp>
#include <tawara/avnode/settings.hpp>
#include <tawara/core/error.hpp>
#include <tawara/core/series.hpp>

namespace tawara::avnode::detail {

struct PlannedBeat {
  Beat beat{};
  std::size_t number = 0;  // from 1; a segment's random numbers are keyed by that of its first beat
  BeatFlag flag = BeatFlag::none;
  double coupling_ms = missing;
};

inline bool is_conducted(BeatFlag flag) { return flag == BeatFlag::none || flag == BeatFlag::after_gap; }

inline bool has_atrial_data(double time_ms, std::span<const double> atrial_ms) {
  constexpr double longest_silence_ms = 2000;  // no activation that old can have caused the beat
  const auto next = std::lower_bound(atrial_ms.begin(), atrial_ms.end(), time_ms);
  return next != atrial_ms.begin() && next != atrial_ms.end() && time_ms - next[-1] < longest_silence_ms;
}

/// `previous_ms` is missing for the first beat. `atrial_ms` is empty for the ECG filter.
inline BeatFlag flag_of(const Beat& beat, double previous_ms, std::span<const double> atrial_ms) {
  if (atrial_ms.empty() && !has_possible_fwaves(beat))
    return beat.ectopic ? BeatFlag::ectopic : BeatFlag::bad_fwave;
  if (!atrial_ms.empty() && !has_atrial_data(beat.time_ms, atrial_ms)) return BeatFlag::no_atrial_data;
  if (beat.ectopic) return BeatFlag::ectopic;
  const bool follows_gap =
      !std::isnan(previous_ms) && (beat.after_gap || beat.time_ms - previous_ms > longest_interval_ms);
  return follows_gap ? BeatFlag::after_gap : BeatFlag::none;
}

/// Whether the interval between two neighbours is one between conducted beats.
inline bool is_conducted_interval(const PlannedBeat& earlier, const PlannedBeat& later) {
  return is_conducted(earlier.flag) && later.flag == BeatFlag::none;
}

/// The coupling period for a set of conducted RR intervals.
inline double coupling_for(const std::vector<double>& intervals, const Settings& settings,
                           CouplingRule rule) {
  constexpr double without_intervals_ms = 250;
  if (settings.coupling_ms) return *settings.coupling_ms;
  if (intervals.empty() || rule == CouplingRule::inferred) return without_intervals_ms;
  const Refinements& refined = settings.refined;
  const double period =
      rule == CouplingRule::shortest
          ? *std::min_element(intervals.begin(), intervals.end()) - settings.coupling_margin_ms
          : robust_shortest_interval(intervals, refined.coupling_density) - refined.coupling_margin_ms;
  return std::max(period, 1.0);
}

/// Three centuries: a double still resolves a tick.
inline constexpr double latest_time_ms = 1e13;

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
  if (!std::isfinite(time_ms)) throw InputError(text("beat ", number, " has no finite time"));
  if (time_ms <= previous_ms) {
    throw InputError(
        text("beat ", number, " at ", time_ms, " ms does not come after the one at ", previous_ms, " ms"));
  }
  if (std::abs(time_ms) > latest_time_ms)
    throw InputError(text("beat times must lie within ", latest_time_ms, " ms of 0"));
}

/// Plans any range of a record's beats just as it would plan them within the whole. It refers to the beats
/// and activations, and keeps nothing for each of them.
class Planner {
 public:
  /// Beats outside `only_within`, if that is given, are flagged as not in AF.
  Planner(std::span<const Beat> beats, std::span<const double> atrial_ms, const Settings& settings,
          CouplingRule rule, const std::optional<std::vector<Stretch>>& only_within = {})
      : beats_(beats), atrial_ms_(atrial_ms), settings_(settings), rule_(rule) {
    if (beats.size() < 2)
      throw InputError(tawara::detail::text("at least 2 beats are needed, but there are ", beats.size()));
    for (std::size_t i = 0; i < beats.size(); ++i) check_beat_time(i + 1, beats[i].time_ms, time_before(i));
    check_atria(atrial_ms);
    constexpr double ever = std::numeric_limits<double>::infinity();
    set_episodes(only_within.value_or(std::vector<Stretch>{{-ever, ever}}));
    if (rule == CouplingRule::inferred) whole_period_ms_ = coupling_for({}, settings, rule);
    if (rule == CouplingRule::shortest) {
      std::vector<double> shortest;
      for (std::size_t i = 1; i < beats.size(); ++i) {
        add_interval(i, shortest);
        if (shortest.size() > 1) shortest = {std::ranges::min(shortest)};
      }
      whole_period_ms_ = coupling_for(shortest, settings, rule);
    }
  }

  std::size_t size() const { return beats_.size(); }
  std::span<const double> atrial_ms() const { return atrial_ms_; }

  /// The beats [first, last).
  std::vector<PlannedBeat> plan(std::size_t first, std::size_t last) const {
    std::vector<PlannedBeat> planned;
    planned.reserve(last - first);
    for (std::size_t i = first; i < last; ++i) planned.push_back(flagged(i));
    if (rule_ == CouplingRule::nearby && !planned.empty()) set_local_periods(planned);
    return planned;
  }

 private:
  double time_before(std::size_t i) const { return i == 0 ? missing : beats_[i - 1].time_ms; }

  // Each is stretched to the furthest end so far, so that only the last one to begin need be asked.
  void set_episodes(std::vector<Stretch> episodes) {
    std::erase_if(episodes, [](const Stretch& episode) { return !(episode.from_ms < episode.to_ms); });
    std::ranges::sort(episodes, {}, &Stretch::from_ms);
    for (std::size_t i = 1; i < episodes.size(); ++i)
      episodes[i].to_ms = std::max(episodes[i].to_ms, episodes[i - 1].to_ms);
    episodes_ = std::move(episodes);
  }

  PlannedBeat flagged(std::size_t i) const {
    const Beat& beat = beats_[i];
    const auto later = std::ranges::upper_bound(episodes_, beat.time_ms, {}, &Stretch::from_ms);
    const bool wanted = later != episodes_.begin() && later[-1].contains(beat.time_ms);
    return {beat, i + 1, wanted ? flag_of(beat, time_before(i), atrial_ms_) : BeatFlag::not_af,
            whole_period_ms_};
  }

  // The interval that ends at beat i, if it lies between conducted beats.
  void add_interval(std::size_t i, std::vector<double>& intervals) const {
    if (i > 0 && is_conducted_interval(flagged(i - 1), flagged(i)))
      intervals.push_back(beats_[i].time_ms - time_before(i));
  }

  void set_local_periods(std::span<PlannedBeat> planned) const {
    const std::size_t reach = settings_.refined.coupling_window;
    std::vector<double> intervals;
    for (std::size_t i = planned.front().number - 1; i > 0 && intervals.size() < reach;)
      add_interval(--i, intervals);
    std::ranges::reverse(intervals);
    std::vector<std::size_t> intervals_before;
    for (const PlannedBeat& beat : planned) {
      add_interval(beat.number - 1, intervals);
      intervals_before.push_back(intervals.size());
    }
    const std::size_t enough = intervals.size() + reach;
    for (std::size_t i = planned.back().number; i < beats_.size() && intervals.size() < enough; ++i)
      add_interval(i, intervals);

    const std::size_t window = std::min(intervals.size(), reach);
    std::size_t last_start = 0;
    for (std::size_t i = 0; i < planned.size(); ++i) {
      const std::size_t start = std::min(intervals_before[i] - std::min(intervals_before[i], window / 2),
                                         intervals.size() - window);
      const auto nearest = std::span(intervals).subspan(start, window);
      planned[i].coupling_ms = i > 0 && start == last_start
                                   ? planned[i - 1].coupling_ms
                                   : coupling_for({nearest.begin(), nearest.end()}, settings_, rule_);
      last_start = start;
    }
  }

  std::span<const Beat> beats_;
  std::span<const double> atrial_ms_;
  Settings settings_;
  CouplingRule rule_;
  std::vector<Stretch> episodes_;
  double whole_period_ms_ = missing;
};

}  // namespace tawara::avnode::detail
