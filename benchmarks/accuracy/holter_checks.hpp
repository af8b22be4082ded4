#pragma once

// Checks on stretches of day-long records, and on the patients of MIMIC PERform.

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/compare_networks.hpp>

#include "patient_checks.hpp"

namespace accuracy {

inline std::vector<Excerpt> holter_stretches(const Plan& plan) {
  std::vector<std::string> records = plan.held_out ? held_out_days() : development_days();
  records.resize(std::min(records.size(), plan.patients.value_or(records.size())));
  std::vector<Excerpt> stretches;
  for (const auto& pair : plan.map(records, stretches_hours_apart))
    stretches.insert(stretches.end(), pair.begin(), pair.end());
  return stretches;
}

/// Across patients, the correlation between the two stretches of what the mean RR interval leaves
/// unexplained.
inline double repeating_beyond_rate(const std::vector<Values>& rows, const std::string& name) {
  const auto logs = [&](const std::string& of) {
    std::vector<double> values = column(rows, of);
    for (double& value : values) value = std::log(value);
    return values;
  };
  const std::vector<double> rate = logs("rr");
  const std::vector<double> values = logs(name);
  const double slope = covariance(values, rate) / variance(rate);
  std::array<std::vector<double>, 2> residuals;
  for (std::size_t i = 0; i < values.size(); ++i) residuals[i % 2].push_back(values[i] - slope * rate[i]);
  return correlation(residuals[0], residuals[1]);
}

inline Values file_row(const Excerpt& record, const Plan& plan) {
  const avnode::Estimates estimates = estimate_file(record.beats, {}, plan.settings());
  Values row = with_levels(skill_of(record.beats, estimates), record, estimates);
  for (std::size_t p = 0; p < avnode::estimated_count; ++p)
    row.emplace_back("narrowed_" + std::string(avnode::estimated_names[p]), 100 * estimates.narrowing[p]);
  return row;
}

inline void check_holter(const Plan& plan, Figures& figures) {
  const auto rows = rows_of(holter_stretches(plan), plan, figures,
                            [&](const Excerpt& each) { return file_row(each, plan); });
  figures.show("holter.skill", skill_summary(rows));
  const Values means = mean_row(rows);
  figures.show("holter.means", {std::ranges::find(means, "rr", &Values::value_type::first), means.end()});
  Values repeating;
  for (const char* name : {"coupling", "r_sp", "p5"})
    repeating.emplace_back(name, repeating_beyond_rate(rows, name));
  figures.show("holter.repeating", repeating);
}

/// Whole records, from their raw ECG.
inline void check_mimic(const Plan& plan, Figures& figures) {
  std::vector<Patient> patients = plan.held_out ? held_out_patients() : development_patients();
  std::erase_if(patients, [](const Patient& each) { return !each.record.starts_with("mimic"); });
  const auto records = plan.map(patients, [](const Patient& each) {
    return read_signals(each.record, {0, 1e9});
  });
  figures.show("mimic", skill_summary(rows_of(records, plan, figures,
                                              [&](const Excerpt& each) { return file_row(each, plan); })));
}

/// What each part of the model gains in real patients. All emulators are learnt with the same effort.
inline void check_parts(const Plan& plan, Figures& figures) {
  const std::vector<Excerpt> stretches = holter_stretches(plan);
  const auto estimates_under = [&](const avnode::HeartPrior& prior) {
    avnode::Settings settings = plan.settings();
    settings.refined.training = settings.refined.training.value_or(1);
    settings.refined.prior = prior;
    settings.threads = plan.threads;
    std::vector<avnode::Estimates> all;
    all.reserve(stretches.size());
    for (const Excerpt& each : stretches) all.push_back(estimate_file(each.beats, {}, settings));
    return all;
  };
  const avnode::HeartPrior usual;
  const std::vector<avnode::Estimates> by_default = estimates_under(usual);
  const std::vector<std::pair<std::string, avnode::HeartPrior>> others{
      {"published-entry", usual.with_published_entry()},
      {"no-random-entry", {.entry_chance = {1, 1}}},
      {"no-concealment", {.concealment = {0, 0}}},
      {"no-prolongation", {.prolongation = {0, 0}}},
      {"wider-delays", {.slow_d_min_excess_ms = {25, 300}, .slow_delta_d_excess_ms = {15, 400}}}};
  for (const auto& [name, prior] : others) {
    const std::vector<avnode::Estimates> other = estimates_under(prior);
    std::vector<double> gains(stretches.size() / 2);
    for (std::size_t i = 0; i < stretches.size(); ++i)
      gains[i / 2] += 1000 * avnode::gain_of(by_default[i], other[i]).nats_per_beat / 2;
    figures.show("parts." + name, {{"default_gains_millinats", mean(gains)},
                                   {"se", std::sqrt(variance(gains) / real(gains.size()))}});
  }
}

}  // namespace accuracy
