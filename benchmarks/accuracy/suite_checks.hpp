#pragma once

// Both methods on the suites, on their own priors, and on the records of the paper's Table 2.

#include <cstdio>
#include <string>
#include <vector>

#include "figures.hpp"
#include "plan.hpp"
#include "prior_hearts.hpp"
#include "suites.hpp"
#include "tables.hpp"

namespace accuracy {

inline avnode::Settings suite_settings(const Plan& plan, avnode::Method method) {
  avnode::Settings settings = plan.settings();
  settings.method = method;
  if (method == avnode::Method::refined) return settings;
  settings.particles = settings.particles.value_or(100'000);
  settings.trajectories =
      settings.trajectories.value_or(std::min<std::size_t>(*settings.particles / 25, 20'000));
  return settings;
}

/// The paper's settings where its mode is wanted, which needs many trajectories.
inline avnode::Settings mode_settings(const Plan& plan) {
  avnode::Settings settings = suite_settings(plan, avnode::Method::paper);
  settings.trajectories = std::min<std::size_t>(*settings.particles / 5, 20'000);
  return settings;
}

inline std::vector<avnode::Estimates> estimate_all(const Plan& plan, const std::vector<Case>& cases, bool egm,
                                                   const avnode::Settings& settings) {
  return plan.map(cases,
                  [&](const Case& each) { return estimate_file(each.beats, atria_of(each, egm), settings); });
}

inline Scores score(const std::vector<Case>& cases, const std::vector<avnode::Estimates>& results,
                    double avnode::PropertySummary::*point = &avnode::PropertySummary::median) {
  Scores scores;
  for (std::size_t i = 0; i < cases.size(); ++i) scores.add(cases[i], results[i].beats, point);
  return scores;
}

inline void print_flags(const std::vector<Case>& cases, const std::vector<avnode::Estimates>& results,
                        const std::string& filter) {
  std::array<double, 2> beats{};
  std::array<double, 2> flagged{};
  for (std::size_t i = 0; i < cases.size(); ++i) {
    for (std::size_t j = 0; j < cases[i].beats.size(); ++j) {
      if (cases[i].beats[j].ectopic) continue;
      const auto is_missing = [](double value) { return std::isnan(value); };
      const std::size_t spurious = std::ranges::all_of(cases[i].truth[j], is_missing) ? 1 : 0;
      ++beats[spurious];
      flagged[spurious] += results[i].beats[j].flag == avnode::BeatFlag::outlier ? 1 : 0;
    }
  }
  std::printf(
      "%s, refined: flagged as outliers %.0f of %.0f conducted beats and %.0f of %.0f unmarked others.\n",
      filter.c_str(), flagged[0], beats[0], flagged[1], beats[1]);
}

inline void run_suite(char name, const std::vector<Case>& cases, const Plan& plan, Figures& figures) {
  std::printf("\n## Suite %c\n\n", name);
  std::vector<Row> rows{{"constant guess", constant_guess(cases)}};
  for (const bool egm : {true, false}) {
    const std::string filter = egm ? "EGM" : "ECG";
    if (plan.includes(avnode::Method::paper)) {
      const auto paper = estimate_all(plan, cases, egm, suite_settings(plan, avnode::Method::paper));
      rows.push_back({filter + " paper, mode", score(cases, paper, &avnode::PropertySummary::mode)});
      rows.push_back({filter + " paper, median", score(cases, paper)});
    }
    if (!plan.includes(avnode::Method::refined)) continue;
    const auto refined = estimate_all(plan, cases, egm, suite_settings(plan, avnode::Method::refined));
    rows.push_back({filter + " refined", score(cases, refined)});
    print_flags(cases, refined, filter);
    const std::string group = name + std::string(egm ? ".egm" : ".ecg");
    figures.keep(group + ".error", by_property(means_of(rows.back().scores, error)));
    figures.keep(group + ".coverage", by_property(means_of(rows.back().scores, cover_95)));
  }
  print_accuracy(rows, name == 'A');
}

inline void check_calibration(const Plan& plan, Figures& figures) {
  const std::vector<Excerpt> sources = source_minutes();
  std::printf("\n## Calibration on each method's own prior, EGM filter\n");
  std::vector<Row> rows;
  const auto add = [&](const std::string& name, const avnode::Settings& settings) {
    if (!plan.includes(settings.method)) return;
    std::vector<Case> cases;
    for (std::size_t i = 0; i < (plan.records + 1) / 2; ++i) {
      const RandomKey key = RandomKey(plan.seed)['P'][i];
      cases.push_back(settings.method == avnode::Method::paper
                          ? paper_prior_case(sources[i % sources.size()], settings, key)
                          : prior_heart(settings.refined, 80, true, key).record);
    }
    rows.push_back({name, score(cases, estimate_all(plan, cases, true, settings))});
  };
  avnode::Settings paper = suite_settings(plan, avnode::Method::paper);
  paper.coupling_ms = 350;
  add("paper, Equation 5", paper);
  paper.paper.smoother = avnode::Smoother::genealogy;
  add("paper, genealogy", paper);
  add("refined", suite_settings(plan, avnode::Method::refined));
  print_calibration(rows);
  figures.keep("calibration.coverage", by_property(means_of(rows.back().scores, cover_95)));
}

inline void check_table_2(const Plan& plan, Figures& /*figures*/) {
  std::vector<Case> cases;
  std::vector<std::string> names;
  for (const Excerpt& record : table_2_records()) {
    cases.push_back({record.beats, record.atrial_ms, {}});
    names.push_back(record.name);
  }
  std::printf("\n## The records of Table 2\n");
  for (const bool egm : {true, false}) {
    print_real(names, egm, estimate_all(plan, cases, egm, mode_settings(plan)),
               estimate_all(plan, cases, egm, suite_settings(plan, avnode::Method::refined)));
  }
}

inline std::vector<Case> suite_a(std::vector<Excerpt> sources, const Plan& plan) {
  avnode::Settings fitting = mode_settings(plan);
  fitting.seed = RandomKey(plan.seed)['A'].value();
  sources.resize(std::min((plan.records + 1) / 2, sources.size()));
  std::vector<Case> cases;
  for (const auto& pair : plan.map(sources, [&](const Excerpt& each) { return fitted_cases(each, fitting); }))
    cases.insert(cases.end(), pair.begin(), pair.end());
  return cases;
}

template <char name>
void check_suite(const Plan& plan, Figures& figures) {
  const std::vector<Excerpt> sources = source_minutes();
  if (name == 'A') return run_suite(name, suite_a(sources, plan), plan, figures);
  const RandomKey key(plan.seed);
  std::vector<Case> cases;
  for (std::size_t i = 0; i < plan.records; ++i) {
    const Case clean =
        heartlike_case(sources[i % sources.size()], static_cast<Course>(i % 4), name != 'B', key['B'][i]);
    cases.push_back(name == 'C' ? spoiled_case(clean, key['C'][i]) : clean);
  }
  run_suite(name, cases, plan, figures);
}

}  // namespace accuracy
