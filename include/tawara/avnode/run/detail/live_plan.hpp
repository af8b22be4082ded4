#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/avnode/run/detail/plan.hpp>

namespace tawara::avnode::detail {

/// Plans each beat as Planner does, but from the past alone.
class LivePlanner {
 public:
  LivePlanner(const Settings& settings, CouplingRule rule, bool measured_atria)
      : settings_(settings), rule_(rule), measured_atria_(measured_atria) {}

  /// Throws InputError, and stays as it was, for a beat or activations out of order.
  const PlannedBeat& next(const Beat& beat, std::span<const double> atrial_ms) {
    const double previous_ms = latest_.number == 0 ? missing : latest_.beat.time_ms;
    check_beat_time(latest_.number + 1, beat.time_ms, previous_ms);
    if (!measured_atria_ && !atrial_ms.empty())
      throw InputError("a stream takes atrial activations only if it was made with Atria::measured");
    check_atria(around(beat.time_ms, atrial_ms));

    const bool lacks_atria = measured_atria_ && atrial_ms.empty();
    PlannedBeat planned{beat, latest_.number + 1,
                        lacks_atria ? BeatFlag::no_atrial_data : flag_of(beat, previous_ms, atrial_ms)};
    if (latest_.number > 0 && is_conducted_interval(latest_, planned)) add(beat.time_ms - previous_ms);
    planned.coupling_ms = period_ms();
    return latest_ = planned;
  }

 private:
  // All that a step can use, so that checking them takes no longer when the caller passes a day's worth.
  static std::span<const double> around(double time_ms, std::span<const double> atrial_ms) {
    constexpr std::size_t most_checked = 1000;
    if (atrial_ms.size() <= most_checked) return atrial_ms;
    const auto first = std::ranges::lower_bound(atrial_ms, time_ms - 2 * longest_interval_ms);
    return {first, std::lower_bound(first, atrial_ms.end(), time_ms + longest_interval_ms)};
  }

  void add(double interval_ms) {
    ++seen_;
    intervals_.push_back(interval_ms);
    if (rule_ == CouplingRule::shortest) intervals_ = {std::ranges::min(intervals_)};
    if (intervals_.size() > settings_.refined.coupling_window) intervals_.erase(intervals_.begin());
  }

  double period_ms() const {
    // A few long intervals at the start would give a period that rules out the short ones to come.
    constexpr std::size_t enough = 30;
    const double period = coupling_for(intervals_, settings_, rule_);
    return seen_ < enough ? std::min(period, coupling_for({}, settings_, rule_)) : period;
  }

  Settings settings_;
  CouplingRule rule_;
  bool measured_atria_;
  PlannedBeat latest_;
  std::vector<double> intervals_;
  std::size_t seen_ = 0;
};

}  // namespace tawara::avnode::detail
