#pragma once

// F-wave intervals that the user gives, stated or in a table, against what the method can take.

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <vector>

#include <tawara/avnode/run/recipe.hpp>
#include <tawara/io/fwave_rate.hpp>
#include <tawara/signal/stretches.hpp>
#include <tawara/study/estimate/options.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study::detail {

/// Empty if the value lies in the range. `for_rate` says how to give a rate.
inline std::string fwave_complaint(double value, Stretch range, const std::string& for_rate) {
  const auto fits = [&](double interval_ms) {
    return interval_ms >= range.from_ms && interval_ms <= range.to_ms;
  };
  if (fits(value)) return "";
  const double as_rate_ms = io::fwave_interval_ms(value);
  return text(" is ", value, ", but must lie between ", range.from_ms, " and ", range.to_ms, " ms",
              fits(as_rate_ms)     ? text("; if it is a rate ", value < 30 ? "in Hz" : "a minute",
                                          ", which makes ", std::round(as_rate_ms), " ms, ", for_rate)
              : fits(1000 * value) ? "; is it in seconds?"
                                   : "");
}

inline void check_stated_fwaves(const EstimateSource& source, const avnode::Recipe& recipe) {
  if (!source.fwave_mean_ms) return;
  const std::string complaint = fwave_complaint(*source.fwave_mean_ms, recipe.traits().fwave_range,
                                                "give it as " + setting_name("fwave_rate"));
  require_setting(complaint.empty(), "the stated f-wave interval (", setting_name("fwave_mean_ms"), ")",
                  complaint);
}

/// Single beats may be measured wrongly, so it goes by the median of those in AF, and allows all that extract
/// writes for AF.
inline void check_table_of_fwaves(std::span<const Beat> beats, const EstimateInput& input,
                                  const avnode::Recipe& recipe) {
  if (input.source.beats.empty() || !input.atrial_ms().empty()) return;
  const std::vector<Stretch> episodes =
      signal::merged(input.episodes.value_or(std::vector<Stretch>{{-HUGE_VAL, HUGE_VAL}}));
  std::vector<double> intervals_ms;
  for (const Beat& beat : beats) {
    if (beat.not_af || !signal::touches(episodes, beat.time_ms, beat.time_ms)) continue;
    if (beat.fwave_mean_ms > 0 && !(beat.sqi <= 0)) intervals_ms.push_back(beat.fwave_mean_ms);
  }
  if (intervals_ms.empty()) return;
  const Stretch range = recipe.traits().fwave_range;
  const std::string complaint =
      fwave_complaint(median(intervals_ms), {std::min(range.from_ms, 80.0), std::max(range.to_ms, 280.0)},
                      "head its column fwave_rate");
  if (!complaint.empty()) throw InputError(input.name + ": the median f-wave interval" + complaint);
}

/// For a method that needs all features: a table of means alone gets the SD and quality of a stated mean.
class FwaveCompleter {
 public:
  FwaveCompleter(const EstimateSource& source, const avnode::Recipe& recipe)
      : sd_ms_(source.fwave_sd_ms), lacks_sd_(recipe.traits().needs_fwaves), lacks_quality_(lacks_sd_) {}

  /// Where any beat has a value, the table has the column, and its empty cells stay so.
  void see(const Beat& beat) {
    lacks_sd_ = lacks_sd_ && std::isnan(beat.fwave_sd_ms);
    lacks_quality_ = lacks_quality_ && std::isnan(beat.sqi);
  }

  void complete(Beat& beat) const {
    if (std::isnan(beat.fwave_mean_ms)) return;
    if (lacks_sd_) beat.fwave_sd_ms = sd_ms_;
    if (lacks_quality_) beat.sqi = 1;
  }

 private:
  double sd_ms_;
  bool lacks_sd_;
  bool lacks_quality_;
};

/// Throws for f-waves that the method would clip, and completes those that it needs whole.
inline void settle_fwaves(EstimateInput& input, const avnode::Recipe& recipe) {
  check_stated_fwaves(input.source, recipe);
  check_table_of_fwaves(input.beats(), input, recipe);
  FwaveCompleter completer(input.source, recipe);
  for (const Beat& beat : input.beats()) {
    if (beat.fwave_mean_ms != input.source.fwave_mean_ms) completer.see(beat);
  }
  for (Beat& beat : input.record.extraction.beats) completer.complete(beat);
}

}  // namespace tawara::study::detail
