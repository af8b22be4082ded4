#pragma once

// The head of the estimate's report: the rhythm, the rate in AF and what the node lets through.

#include <cmath>
#include <string>
#include <vector>

#include <tawara/report/detail/estimate_summary.hpp>

namespace tawara::report::detail {

inline std::string rhythm_in_words(const RhythmSummary& rhythm) {
  if (!rhythm.has_af()) return rhythm.may_be_flutter() ? "No AF; perhaps flutter" : "No AF";
  if (rhythm.suitability.rhythm == avnode::Rhythm::too_few_beats) return "Too short to judge";
  if (!rhythm.suitability.suitable()) return "Doubtful AF";
  if (rhythm.other_rhythms.empty()) return "AF throughout";
  return text("AF in ", rhythm.episodes, rhythm.episodes == 1 ? " episode" : " episodes");
}

/// Neither 0 nor 100 unless it is so.
inline std::string burden_in_words(const RhythmSummary& rhythm) {
  const double burden = rhythm.burden();
  const std::string share = burden > 0 && burden < 0.005    ? "under 1%"
                            : burden < 1 && burden >= 0.995 ? "over 99%"
                                                            : percent(burden);
  return share + " of " + duration(rhythm.af_ms + rhythm.other_ms);
}

inline std::string rate_in_words(double interval_ms) {
  return fixed(avnode::minute_ms / interval_ms) + " /min";
}

inline std::vector<Fact> clinical_facts(const avnode::Trends& trends, const avnode::Estimates& conclusion,
                                        const EstimateInputs& inputs) {
  const RhythmSummary& rhythm = inputs.rhythm;
  std::vector<Fact> facts{{"Rhythm", rhythm_in_words(rhythm)}};
  facts.push_back(std::isnan(rhythm.burden()) ? Fact{"Length", duration(trends.whole.span.length_ms())}
                                              : Fact{"AF burden", burden_in_words(rhythm)});
  if (!rhythm.has_af()) {
    facts.push_back({"Heart rate", rate_in_words(rhythm.other_interval_ms)});
    return facts;
  }
  facts.push_back(
      {rhythm.suitability.suitable() ? "Rate in AF" : "Heart rate", rate_in_words(rhythm.af_interval_ms)});
  if (!rhythm.suitability.suitable()) return facts;
  if (rhythm.atrial_interval_ms > 0) {
    facts.push_back(
        {"The node lets through",
         "1 in " + fixed(rhythm.af_interval_ms / rhythm.atrial_interval_ms, 1) + " atrial impulses"});
  }
  if (is_finding(avnode::verdict_of(conclusion.narrowing[avnode::coupling_period], rhythm.suitability,
                                    conclusion.skill))) {
    const double period_ms = trends.whole.properties[avnode::coupling_period].median.mean();
    facts.push_back({"The node's limit, by the coupling period",
                     rate_in_words(period_ms) + " (" + fixed(period_ms) + " ms)"});
  }
  return facts;
}

}  // namespace tawara::report::detail
