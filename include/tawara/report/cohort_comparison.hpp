#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/compare.hpp>
#include <tawara/avnode/summary/pacing_results.hpp>
#include <tawara/report/cohort_measures.hpp>
#include <tawara/report/trends.hpp>

namespace tawara::report {

/// Phases across patients.
struct CohortComparison {
  std::string name{};  ///< of the manifest
  std::vector<std::string> phases{};
  std::vector<std::string> patients{};
  std::vector<avnode::PatientMeans> means{};                   ///< one for each patient
  std::vector<std::pair<std::string, std::string>> skipped{};  ///< who, and why
  avnode::PointEstimate point{};
  std::size_t baseline = 0;
  std::vector<std::array<avnode::CohortResult, avnode::property_count>> results{};  ///< for each phase
  std::vector<std::string> warnings{};
  std::vector<std::vector<RunMeasures>>
      runs{};  ///< [patient][phase]; empty for a phase that is part of a run
  std::vector<CohortMeasure> measures{};
};

namespace detail {

inline std::string p_value_text(double p) { return p < 0.001 ? "< 0.001" : fixed(p, 3); }

inline Table cohort_table(const CohortComparison& cohort) {
  Table table{.caption = "Mean ± SD across patients, in ms, of each patient's mean " +
                         point_name(cohort.point) + ". An arrow marks a fall or rise from " +
                         cohort.phases[cohort.baseline] + " with two-sided p < 0.05, uncorrected.",
              .header = {"Phase", "Patients"}};
  table.header.insert(table.header.end(), property_symbols.begin(), property_symbols.end());
  for (std::size_t phase = 0; phase < cohort.results.size(); ++phase) {
    std::vector<std::string> row{cohort.phases[phase], ""};
    std::size_t patients = 0;
    for (const avnode::CohortResult& found : cohort.results[phase]) {
      const char* arrow = !(found.test.p_two_sided < 0.05)           ? ""
                          : found.test.p_less < found.test.p_greater ? "↓ "
                                                                     : "↑ ";
      row.push_back(arrow + mean_and_sd(found.means, 1));
      patients = std::max(patients, found.means.count);
    }
    row[1] = std::to_string(patients);
    table.rows.push_back(row);
  }
  return table;
}

inline Table test_table(const CohortComparison& cohort) {
  Table table{.caption =
                  "Paired Wilcoxon signed-rank tests. Quote a one-sided p only for a direction chosen before "
                  "seeing the data. Holm's p corrects the two-sided one for all rows. A small Shapiro–Wilk p "
                  "says that the changes are not normally distributed.",
              .header = {"Phase", "Property", "Change (ms)", "Fell in", "p, fall", "p, rise", "p, two-sided",
                         "p, Holm", "Shapiro–Wilk p"}};
  for (std::size_t phase = 0; phase < cohort.results.size(); ++phase) {
    for (std::size_t p = 0; p < avnode::property_count && phase != cohort.baseline; ++p) {
      const avnode::CohortResult& found = cohort.results[phase][p];
      table.rows.push_back({p == 0 ? cohort.phases[phase] : "", property_symbols[p],
                            mean_and_sd(found.change, 1), text(found.falls, " of ", found.change.count),
                            p_value_text(found.test.p_less), p_value_text(found.test.p_greater),
                            p_value_text(found.test.p_two_sided), p_value_text(found.p_holm),
                            p_value_text(found.change_normality.p)});
    }
  }
  return table;
}

/// Each patient's change from the baseline, which differences between patients would otherwise hide.
inline Figure cohort_figure(const CohortComparison& cohort, std::size_t p) {
  Figure figure({.title = property_titles[p],
                 .x = {.categories = cohort.phases},
                 .y = {"Change", "ms"},
                 .height = 260});
  std::vector<double> places, mean_changes;
  for (std::size_t phase = 0; phase < cohort.results.size(); ++phase) {
    places.push_back(static_cast<double>(phase));
    mean_changes.push_back(phase == cohort.baseline ? 0 : cohort.results[phase][p].change.mean);
  }
  std::vector<Segment> steps;
  std::vector<double> dot_places, changes;
  for (const avnode::PatientMeans& means : cohort.means) {
    for (std::size_t phase = 0; phase < means.size(); ++phase) {
      const double change = means[phase][p] - means[cohort.baseline][p];
      if (phase > 0) steps.push_back({places[phase - 1], changes.back(), places[phase], change});
      dot_places.push_back(places[phase]);
      changes.push_back(change);
    }
  }
  const Colour colour = colour_of_property(p);
  figure.rule(0).segments(steps, {"patient", colour, 0.4, 1}).points(dot_places, changes, {"", colour, 0.7});
  figure.line(places, mean_changes, {"mean", Colour::black, 1, 2.2});
  return figure;
}

/// Of pacing, or else of the day.
inline Table measure_table(const CohortComparison& cohort, bool of_pacing) {
  const bool tests = cohort.phases.size() > 1;
  Table table{
      .caption = text(
          of_pacing ? "Of each patient's median, in ms. Pacing is an extrapolation from AF."
                    : "Named as in day.csv; in ms, but for ratios, hours and variability.",
          tests ? " Paired Wilcoxon tests; Holm's p corrects for all measures of pacing and the day." : ""),
      .header = {"Measure", "Phase", "Patients", "Mean ± SD"}};
  if (tests) table.header.insert(table.header.end(), {"Change", "Fell in", "p, two-sided", "p, Holm"});
  for (const CohortMeasure& measure : cohort.measures) {
    if ((std::ranges::count(avnode::PacingMeasure::names, measure.name) > 0) != of_pacing) continue;
    const int decimals = measure.name.ends_with("ratio") || measure.name.ends_with("variability") ? 3 : 1;
    for (std::size_t phase = 0; phase < measure.results.size(); ++phase) {
      const avnode::CohortResult& found = measure.results[phase];
      std::vector<std::string>& row = table.rows.emplace_back();
      row = {phase == 0 ? measure.name : "", cohort.phases[phase], std::to_string(found.means.count),
             mean_and_sd(found.means, decimals)};
      if (phase != cohort.baseline) {
        row.insert(row.end(),
                   {mean_and_sd(found.change, decimals), text(found.falls, " of ", found.change.count),
                    p_value_text(found.test.p_two_sided), p_value_text(found.p_holm)});
      }
      row.resize(table.header.size());
    }
  }
  return table;
}

/// Each patient's hourly means, less the mean of those, and their mean in each hour of the clock.
inline Figure day_figure(const CohortComparison& cohort, std::size_t phase,
                         double RunMeasures::Hour::*quantity, const std::string& title, Colour colour) {
  Figure figure({.title = title + (cohort.phases.size() > 1 ? ", " + cohort.phases[phase] : ""),
                 .x = {"Time of day", "h", 0, 24},
                 .y = {"Less the patient's mean", "ms"},
                 .height = 260});
  figure.stretches(std::array{Stretch{2, 6}}, {"night", Colour::grey, 0.15}).rule(0);
  std::array<std::vector<double>, 24> by_hour;
  for (const std::vector<RunMeasures>& patient : cohort.runs) {
    std::vector<RunMeasures::Hour> hours = patient[phase].hours;
    std::ranges::stable_sort(hours, {}, &RunMeasures::Hour::clock_h);
    std::vector<double> clock, values;
    for (const RunMeasures::Hour& hour : hours) {
      clock.push_back(hour.clock_h);
      values.push_back(hour.*quantity);
    }
    const double own_mean = avnode::spread_of(values).mean;
    for (std::size_t i = 0; i < values.size(); ++i)
      by_hour.at(static_cast<std::size_t>(clock[i])).push_back(values[i] -= own_mean);
    if (!hours.empty()) figure.line(clock, values, {"", colour, 0.4, 1});
  }
  Trend means;
  for (std::size_t hour = 0; hour < by_hour.size(); ++hour)
    means.add(static_cast<double>(hour) + 0.5, avnode::spread_of(by_hour[hour]).mean);
  figure.line(means.time_ms, means.values, {"mean", Colour::black, 1, 2.2});
  return figure;
}

inline void add_measures(Page& page, const CohortComparison& cohort) {
  if (const Table paced = measure_table(cohort, true); !paced.rows.empty())
    page.heading("Pacing").table(paced);
  const Table day = measure_table(cohort, false);
  if (day.rows.empty()) return;
  page.heading("Over the day");
  for (std::size_t phase = 0; phase < cohort.phases.size(); ++phase) {
    if (std::ranges::all_of(cohort.runs, [&](const auto& patient) { return patient[phase].hours.empty(); }))
      continue;
    page.row({day_figure(cohort, phase, &RunMeasures::Hour::r_sp_ms, property_titles[avnode::r_sp],
                         Colour::vermilion),
              day_figure(cohort, phase, &RunMeasures::Hour::rr_ms, "RR interval", Colour::green)});
  }
  page.fold("Day against night, cosine fits and variability", [&] { page.table(day); });
}

inline Table patient_table(const CohortComparison& cohort) {
  Table table{.caption = "Means in ms.", .header = {"Patient", "Phase"}};
  table.header.insert(table.header.end(), property_symbols.begin(), property_symbols.end());
  for (std::size_t i = 0; i < cohort.patients.size(); ++i) {
    for (std::size_t phase = 0; phase < cohort.phases.size(); ++phase) {
      table.rows.push_back({phase == 0 ? cohort.patients[i] : "", cohort.phases[phase]});
      for (const double mean : cohort.means[i][phase]) table.rows.back().push_back(fixed(mean, 1));
    }
  }
  return table;
}

}  // namespace detail

/// Means, paired tests, and each patient's change.
inline Page cohort_page(const CohortComparison& cohort) {
  const auto figure = [&](std::size_t p) { return detail::cohort_figure(cohort, p); };
  Page page("Cohort", detail::text(cohort.name, ", ", cohort.patients.size(), " of ",
                                   cohort.patients.size() + cohort.skipped.size(), " patients"));
  page.warnings(cohort.warnings).table(detail::cohort_table(cohort));
  if (cohort.phases.size() > 1) {
    page.heading("Change from " + cohort.phases[cohort.baseline]).table(detail::test_table(cohort));
    page.row({figure(avnode::r_fp), figure(avnode::r_sp)}).row({figure(avnode::d_fp), figure(avnode::d_sp)});
  }
  detail::add_measures(page, cohort);
  page.heading("By patient").table(detail::patient_table(cohort));
  return page;
}

}  // namespace tawara::report
