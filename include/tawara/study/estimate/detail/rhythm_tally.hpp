#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <utility>

#include <tawara/avnode/summary/trends.hpp>
#include <tawara/report/rhythm_summary.hpp>
#include <tawara/study/estimate/suitability.hpp>

namespace tawara::study::detail {

/// Gathers the rhythm of a run from its beats and their flags, in order.
class RhythmTally {
 public:
  void add(Beat beat, const avnode::BeatEstimate& estimate, std::span<const double> atrial_ms) {
    const bool in_af = estimate.flag != avnode::BeatFlag::not_af;
    const bool changes = std::exchange(was_af_, in_af) != in_af;
    const double before_ms = std::exchange(previous_ms_, beat.time_ms);
    const bool gap = beat.after_gap || !(beat.time_ms - before_ms <= avnode::longest_interval_ms);
    beat.after_gap = gap || changes;
    (in_af ? af_ : other_).add(beat, atrial_ms);
    if (!gap) {
      (in_af ? summary_.af_ms : summary_.other_ms) += beat.time_ms - before_ms;
      ++(in_af ? af_intervals_ : other_intervals_);
    }
    if (!in_af) {
      if (changes || summary_.other_rhythms.empty())
        summary_.other_rhythms.push_back({gap ? beat.time_ms : before_ms, beat.time_ms});
      summary_.other_rhythms.back().to_ms = beat.time_ms;
      return;
    }
    summary_.episodes += changes ? 1 : 0;
    if (estimate.segment == 0) return;
    summary_.first_estimated_ms = std::fmin(summary_.first_estimated_ms, beat.time_ms);
    if (atrial_ms.empty() && avnode::detail::has_possible_fwave_mean(beat)) atria_.add(beat.fwave_mean_ms);
    if (gap) return;
    for (const double cycle_ms : cycles_within(atrial_ms, before_ms, beat.time_ms)) atria_.add(cycle_ms);
  }

  report::RhythmSummary summary(std::string episodes_from) const {
    report::RhythmSummary whole = summary_;
    whole.episodes_from = std::move(episodes_from);
    whole.suitability = (whole.has_af() ? af_ : other_).suitability();
    if (!whole.has_af() &&
        (whole.suitability.suitable() || whole.suitability.rhythm == avnode::Rhythm::partly_af))
      whole.suitability.rhythm = avnode::Rhythm::not_af;
    if (af_intervals_ > 0) whole.af_interval_ms = whole.af_ms / af_intervals_;
    if (other_intervals_ > 0) whole.other_interval_ms = whole.other_ms / other_intervals_;
    whole.atrial_interval_ms = atria_.mean();
    return whole;
  }

 private:
  report::RhythmSummary summary_;
  SuitabilityTally af_, other_;
  RunningSpread atria_;
  double af_intervals_ = 0;
  double other_intervals_ = 0;
  double previous_ms_ = missing;
  bool was_af_ = false;
};

}  // namespace tawara::study::detail
