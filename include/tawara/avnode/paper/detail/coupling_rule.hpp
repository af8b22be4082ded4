#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>

#include <tawara/avnode/run/tracker.hpp>
#include <tawara/avnode/settings.hpp>

namespace tawara::avnode::detail {

/// The paper's coupling period: the shortest interval between conducted beats, less a margin. A live run has
/// only the intervals so far.
class CouplingRule {
 public:
  CouplingRule(const Settings& settings, const FlaggedBeats* record)
      : stated_ms_(settings.coupling_ms),
        margin_ms_(settings.paper.coupling_margin_ms),
        live_(record == nullptr) {
    if (record == nullptr) return;
    const auto beats = record->beats();
    for (std::size_t i = 1; i < beats.size(); ++i) {
      if (is_conducted(record->flag(i - 1)) && record->flag(i) == BeatFlag::none)
        add(beats[i].time_ms - beats[i - 1].time_ms);
    }
  }

  /// Takes each conducted beat in turn.
  double period_ms(const Observation& observation, BeatFlag flag) {
    if (live_ && flag == BeatFlag::none && latest_ != 0 && observation.number == latest_ + 1)
      add(observation.beat.time_ms - observation.previous_ms);
    latest_ = observation.number;
    if (stated_ms_) return *stated_ms_;
    const double period = std::max(shortest_ms_ - margin_ms_, 1.0);
    // A few long intervals at the start would give a period that rules out the short ones to come.
    return intervals_ < (live_ ? 30U : 1U) ? std::min(period, usual_ms) : period;
  }

 private:
  static constexpr double usual_ms = 250;

  void add(double interval_ms) {
    shortest_ms_ = std::min(shortest_ms_, interval_ms);
    ++intervals_;
  }

  std::optional<double> stated_ms_;
  double margin_ms_;
  bool live_;
  double shortest_ms_ = HUGE_VAL;
  std::size_t intervals_ = 0;
  std::size_t latest_ = 0;
};

}  // namespace tawara::avnode::detail
