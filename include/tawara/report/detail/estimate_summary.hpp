#pragma once

// The words and tables of the estimate's report.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <tawara/avnode/summary/trends.hpp>
#include <tawara/avnode/summary/verdict.hpp>
#include <tawara/io/time_of_day.hpp>
#include <tawara/report/estimate_inputs.hpp>
#include <tawara/report/page.hpp>
#include <tawara/report/trends.hpp>

namespace tawara::report::detail {

inline std::string percent(double share) {
  return std::isnan(share) ? fixed(share) : fixed(100 * share) + "%";
}

/// For a run that does not estimate the period: as in "250 ms (stated)".
inline std::string fixed_coupling_in_words(const avnode::Estimates& conclusion,
                                           const EstimateInputs& inputs) {
  return fixed(conclusion.coupling_ms) +
         (inputs.recipe.settings().coupling_ms ? " ms (stated)" : " ms (by rule)");
}

inline std::string skill_in_words(const avnode::Skill& skill) {
  if (std::isnan(skill.standard_error)) return "too few beats";
  return (skill.nats_per_beat > 0 ? "+" : "") + fixed(skill.nats_per_beat, 2) + " nats a beat (SE " +
         fixed(skill.standard_error, 2) +
         (std::isnan(skill.mc_error) ? "" : ", Monte Carlo error " + fixed(skill.mc_error, 3)) + ")";
}

/// As in "64000; Monte Carlo error of a minute's r_sp 2.4 ms, coupling 1.1 ms".
inline std::string particles_in_words(const avnode::Estimates& conclusion, const avnode::Recipe& recipe) {
  std::string errors;
  for (const std::size_t p : {avnode::r_sp, avnode::coupling_period}) {
    if (std::isnan(conclusion.mc_error[p] + conclusion.narrowing[p])) continue;
    errors += text(errors.empty() ? "; Monte Carlo error of a minute's " : ", ", avnode::estimated_names[p],
                   ' ', fixed(conclusion.mc_error[p], 1), " ms");
  }
  return std::to_string(conclusion.particles > 0 ? conclusion.particles : recipe.traits().particles) + errors;
}

/// Why no property can be called well resolved, as a sentence and a space; empty if one can.
inline std::string caveat(const avnode::Suitability& suitability, const avnode::Skill& skill) {
  if (!suitability.suitable()) return std::string(why_unsuitable(suitability.rhythm)) + " ";
  if (std::isnan(skill.standard_error)) return "There are too few beats to test the model on this record. ";
  return avnode::predicts_well(skill)
             ? ""
             : "The model predicts these beats clearly worse than a histogram does. ";
}

/// What the verdicts take for granted, as a sentence and a space; empty if nothing was stated.
inline std::string conditions(const EstimateInputs& inputs) {
  const std::optional<double> coupling_ms = inputs.recipe.settings().coupling_ms;
  std::string stated = coupling_ms ? "coupling period (" + fixed(*coupling_ms) + " ms)" : "";
  if (inputs.stated_fwave_ms)
    stated +=
        text(stated.empty() ? "" : " and ", "f-wave interval (", fixed(*inputs.stated_fwave_ms), " ms)");
  return stated.empty() ? "" : "The verdicts rest on the stated " + stated + ". ";
}

struct SortedProperties {
  std::vector<std::size_t> resolved{};  // the coupling period, and then the narrowest first
  std::vector<std::size_t> mostly_prior{};
};

inline SortedProperties sort_properties(const avnode::Trends& trends, const avnode::Estimates& conclusion) {
  SortedProperties sorted;
  for (const std::size_t p : properties_in_order(trends.properties_inferred()))
    (conclusion.narrowing[p] >= avnode::partly_resolved_from ? sorted.resolved : sorted.mostly_prior)
        .push_back(p);
  std::ranges::stable_sort(sorted.resolved, {}, [&](std::size_t p) {
    return p == avnode::coupling_period ? -2 : -conclusion.narrowing[p];
  });
  return sorted;
}

inline std::vector<Fact> estimate_facts(const avnode::Trends& trends, const avnode::Estimates& conclusion,
                                        const EstimateInputs& inputs) {
  const avnode::BeatMeans& whole = trends.whole;
  std::vector<Fact> facts{{"Beats", std::to_string(whole.beats)},
                          {"Flagged", std::to_string(whole.flagged)},
                          {"Segments", std::to_string(trends.segments)},
                          {"Filter", inputs.atrial_ms.empty() ? "ECG" : "EGM"},
                          {"Method", std::string(inputs.recipe.name()) +
                                         (inputs.recipe.has_own_network() ? ", on your own network" : "")},
                          {"Skill against a histogram", skill_in_words(conclusion.skill)},
                          {"Particles", particles_in_words(conclusion, inputs.recipe)}};
  if (trends.properties_inferred() == avnode::property_count)
    facts.push_back({"Coupling period", fixed_coupling_in_words(conclusion, inputs)});
  return facts;
}

inline Table property_table(const avnode::BeatMeans& whole, const avnode::Estimates& conclusion,
                            const EstimateInputs& inputs, std::span<const std::size_t> properties) {
  Table table{.caption =
                  "Means over the beats, in ms. Narrowing is how much shorter a beat's 95% interval is than "
                  "the prior's: under " +
                  percent(avnode::partly_resolved_from) + " counts as mostly prior, from " +
                  percent(avnode::well_resolved_from) +
                  " as well resolved, if the rhythm is AF and the model predicts the beats well.",
              .header = {"Property", "Mean ± SD of " + point_name(inputs.recipe.point_estimate()),
                         "95% interval", "Prior", "Narrowing", "Verdict"}};
  if (!inputs.truth.empty()) table.header.insert(table.header.end(), {"Absolute error", "Truth in interval"});
  for (const std::size_t p : properties) {
    const avnode::SummaryMeans& means = whole.properties[p];
    table.rows.push_back({quantities[p].title,
                          mean_and_sd(means.point(inputs.recipe.point_estimate()).spread()),
                          fixed(means.q025.mean()) + " to " + fixed(means.q975.mean()),
                          fixed(conclusion.prior[p].q025) + " to " + fixed(conclusion.prior[p].q975),
                          percent(conclusion.narrowing[p]),
                          std::string(name_of(avnode::verdict_of(
                              conclusion.narrowing[p], inputs.rhythm.suitability, conclusion.skill)))});
    if (inputs.truth.empty()) continue;
    table.rows.back().insert(
        table.rows.back().end(),
        {fixed(means.error(inputs.recipe.point_estimate()).mean()), percent(means.covered.mean())});
  }
  return table;
}

inline std::string listed(const std::vector<std::string>& items) {
  std::string words;
  for (std::size_t i = 0; i < items.size(); ++i)
    words += (i == 0 ? "" : i + 1 == items.size() ? " and " : ", ") + items[i];
  return words;
}

inline std::string summary_in_words(const avnode::BeatMeans& whole, const SortedProperties& sorted,
                                    avnode::PointEstimate point) {
  const avnode::PerProperty<std::string> names{
      "the fast pathway's refractory period", "the slow pathway's refractory period",
      "the fast pathway's conduction delay", "the slow pathway's conduction delay", "the coupling period"};
  std::vector<std::string> resolved, unresolved;
  const auto mean_of = [&](std::size_t p) { return whole.properties[p].point(point).mean(); };
  for (const std::size_t p : sorted.resolved)
    resolved.push_back(names[p] + (resolved.empty() ? " averages " : " ") + fixed(mean_of(p)) + " ms");
  for (const std::size_t p : sorted.mostly_prior) {
    if (!std::isnan(mean_of(p))) unresolved.push_back(names[p]);
  }
  if (resolved.empty() && unresolved.empty()) return "No beat could be estimated.";
  std::string words = resolved.empty() ? "" : "T" + listed(resolved).substr(1) + ". ";
  if (!unresolved.empty())
    words += "The data say little about " + listed(unresolved) + ": the values mostly reflect the prior. ";
  const double fast = whole.fast.mean();
  if (!std::isnan(fast))
    words += "The model conducts " + percent(fast) + " of the beats through the fast pathway. ";
  return words;
}

inline const char* meaning_of(avnode::BeatFlag flag) {
  using enum avnode::BeatFlag;
  switch (flag) {
    case unexplained:
      return "no particle came near the beat";
    case no_atrial_data:
      return "outside the measured atrial activations";
    case bad_fwave:
      return "f-wave features absent or impossible";
    case ectopic:
      return "did not pass the AV node";
    case outlier:
      return "more likely false or mistimed than conducted";
    case after_gap:
      return "the first beat after a gap";
    case not_af:
      return "outside the episodes of AF";
    default:
      return "";
  }
}

inline Table flag_table(const avnode::Trends& trends) {
  Table table{.header = {"Flag", "Beats", "First at (s)", "Meaning"}};
  for (const auto& [flag, beats] : trends.flags) {
    table.rows.push_back({std::string(name_of(flag)), std::to_string(beats.count),
                          fixed(beats.first_ms / 1000, 1), meaning_of(flag)});
  }
  return table;
}

inline Table hourly_table(const avnode::Trends& trends, avnode::PointEstimate point,
                          std::optional<double> start_time_s) {
  Table table{.caption = "Mean ± SD of the beats' " + point_name(point) +
                         " in each hour from the start of the recording, in ms.",
              .header = {"Hour", "Beats in AF", "Flagged"}};
  const std::vector<std::size_t> shown = properties_in_order(trends.properties_inferred());
  for (const std::size_t p : shown) table.header.emplace_back(quantities[p].symbol);
  for (const std::size_t i : {avnode::ModelFree::rr, avnode::ModelFree::rr_q05})
    table.header.emplace_back(quantities[avnode::estimated_count + i].symbol);
  for (const avnode::BeatMeans& hour : trends.hours) {
    const double number = std::floor(hour.span.from_ms / avnode::hour_ms);
    table.rows.push_back({fixed(number) + " to " + fixed(number + 1),
                          std::to_string(hour.beats - hour.not_af), std::to_string(hour.flagged)});
    if (start_time_s)
      table.rows.back()[0] += ", from " + io::time_of_day_text(*start_time_s + 3600 * number).substr(0, 5);
    for (const std::size_t p : shown)
      table.rows.back().push_back(mean_and_sd(hour.properties[p].point(point).spread()));
    for (const std::size_t i : {avnode::ModelFree::rr, avnode::ModelFree::rr_q05})
      table.rows.back().push_back(fixed(hour.model_free[i]));
  }
  return table;
}

}  // namespace tawara::report::detail
