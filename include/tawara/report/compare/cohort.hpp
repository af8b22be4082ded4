#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/summary/compare_cohort.hpp>
#include <tawara/avnode/summary/pacing_results.hpp>
#include <tawara/report/trends.hpp>

namespace tawara::report {

/// The means of one hour of a day with a clock.
struct ClockHour {
  double clock_h = 0;  ///< of its middle
  std::array<double, avnode::quantity_names.size()> values{};
};

/// Phases across patients. Each of the three lists of measures has a Holm correction of its own.
struct CohortComparison {
  std::string name{};  ///< of the manifest
  std::vector<std::string> phases{};
  std::vector<std::string> patients{};
  std::vector<std::pair<std::string, std::string>> skipped{};  ///< who, and why
  avnode::PointEstimate point{};
  std::size_t baseline = 0;
  std::vector<avnode::CohortMeasure> properties{};  ///< by avnode::Property; four without a coupling period
  std::vector<avnode::CohortMeasure> model_free{};  ///< by avnode::ModelFree
  std::vector<avnode::CohortMeasure> of_whole_runs{};        ///< named as in pacing.csv and day.csv
  std::vector<std::vector<std::vector<ClockHour>>> hours{};  ///< [phase][patient], of whole days
  std::vector<std::string> warnings{};

  /// Of avnode::quantity_names.
  const avnode::CohortMeasure& measure(std::size_t quantity) const {
    return quantity < avnode::estimated_count ? properties.at(quantity)
                                              : model_free.at(quantity - avnode::estimated_count);
  }
};

/// Why some or all of the patients who have both phases are not tested; empty if all are.
inline std::string why_withheld(const avnode::CohortResult& result) {
  if (result.withheld == 0) return "";
  if (result.change.count == 0) return detail::text("not tested: unresolved in all ", result.withheld);
  return detail::text("unresolved in ", result.withheld, " of ", result.withheld + result.change.count);
}

namespace detail {

inline std::string p_value_text(double p) { return p < 0.001 ? "< 0.001" : fixed(p, 3); }

/// The properties, and the model-free measures that any patient has.
inline std::vector<std::size_t> quantities_of(const CohortComparison& cohort) {
  std::vector<std::size_t> shown = properties_in_order(cohort.properties.size());
  for (std::size_t i = 0; i < cohort.model_free.size(); ++i) {
    if (std::ranges::any_of(cohort.model_free[i].results,
                            [](const auto& each) { return each.means.count > 0; }))
      shown.push_back(avnode::estimated_count + i);
  }
  return shown;
}

inline Table cohort_table(const CohortComparison& cohort) {
  Table table{
      .caption =
          "Mean ± SD across patients in ms, and their number; for a property, of each patient's mean " +
          point_name(cohort.point) + ". An arrow marks a fall or rise from " +
          cohort.phases[cohort.baseline] +
          " with Holm's p < 0.05. A value that is not resolved is mostly prior, or comes from a rhythm other "
          "than AF.",
      .header = {"Measure"}};
  table.header.insert(table.header.end(), cohort.phases.begin(), cohort.phases.end());
  for (const std::size_t q : quantities_of(cohort)) {
    table.rows.push_back({quantities[q].title});
    for (const avnode::CohortResult& found : cohort.measure(q).results) {
      const char* arrow = !(found.p_holm < 0.05)                     ? ""
                          : found.test.p_less < found.test.p_greater ? "↓ "
                                                                     : "↑ ";
      const std::string resolved =
          found.resolved < found.means.count ? text(found.resolved, " resolved of ") : "";
      table.rows.back().push_back(
          text(arrow, mean_and_sd(found.means, 1), " (", resolved, found.means.count, ")"));
    }
  }
  return table;
}

inline Table test_table(const CohortComparison& cohort) {
  Table table{.caption =
                  "Paired Wilcoxon signed-rank tests, on the patients in whom both phases resolve the "
                  "measure. Quote a one-sided p only for a direction chosen before "
                  "seeing the data. Holm's p corrects the two-sided one for all tested properties, and apart "
                  "from them for the model-free measures. A small Shapiro–Wilk p "
                  "says that the changes are not normally distributed.",
              .header = {"Phase", "Measure", "Change (ms)", "Fell in", "p, fall", "p, rise", "p, two-sided",
                         "p, Holm", "Shapiro–Wilk p", "Note"}};
  for (std::size_t phase = 0; phase < cohort.phases.size(); ++phase) {
    if (phase == cohort.baseline) continue;
    std::string name = cohort.phases[phase];
    for (const std::size_t q : quantities_of(cohort)) {
      const avnode::CohortResult& found = cohort.measure(q).results[phase];
      if (found.change.count + found.withheld == 0) continue;
      table.rows.push_back(
          {std::exchange(name, ""), quantities[q].symbol, mean_and_sd(found.change, 1),
           found.change.count > 0 ? text(found.falls, " of ", found.change.count) : fixed(missing),
           p_value_text(found.test.p_less), p_value_text(found.test.p_greater),
           p_value_text(found.test.p_two_sided), p_value_text(found.p_holm),
           p_value_text(found.change_normality.p), why_withheld(found)});
    }
  }
  return table;
}

inline Table adjusted_table(const CohortComparison& cohort) {
  Table table{.caption =
                  "The patients' changes are regressed on those of their mean RR interval, and this is the "
                  "change that "
                  "remains at an unchanged rate, in ms. If the rate moved alike in everyone, the two cannot "
                  "be told apart, and the interval is wide.",
              .header = {"Phase", "Measure", "Change", "At an unchanged rate", "95% interval", "p", "p, Holm",
                         "Correlation with RR"}};
  for (std::size_t phase = 0; phase < cohort.phases.size(); ++phase) {
    std::string name = cohort.phases[phase];
    for (const std::size_t q : quantities_of(cohort)) {
      const avnode::CohortResult& found = cohort.measure(q).results[phase];
      const auto& [change, low, high, p, p_holm, correlation] = found.adjusted;
      if (std::isnan(change)) continue;
      table.rows.push_back({std::exchange(name, ""), quantities[q].symbol, fixed(found.change.mean, 1),
                            fixed(change, 1), fixed(low, 1) + " to " + fixed(high, 1), p_value_text(p),
                            p_value_text(p_holm), fixed(correlation, 2)});
    }
  }
  return table;
}

/// Each patient's change from the baseline, which differences between patients would otherwise hide.
inline Figure cohort_figure(const CohortComparison& cohort, std::size_t quantity) {
  const avnode::CohortMeasure& measure = cohort.measure(quantity);
  Figure figure({.title = quantities[quantity].title,
                 .x = {.categories = cohort.phases},
                 .y = {"Change", "ms"},
                 .height = 260});
  std::vector<double> places, mean_changes;
  for (std::size_t phase = 0; phase < cohort.phases.size(); ++phase) {
    places.push_back(static_cast<double>(phase));
    mean_changes.push_back(phase == cohort.baseline ? 0 : measure.results[phase].change.mean);
  }
  std::vector<Segment> steps;
  std::vector<double> dot_places, changes;
  for (std::size_t patient = 0; patient < cohort.patients.size(); ++patient) {
    for (std::size_t phase = 0; phase < cohort.phases.size(); ++phase) {
      const double change = measure.finding(phase, patient) - measure.finding(cohort.baseline, patient);
      if (phase > 0) steps.push_back({places[phase - 1], changes.back(), places[phase], change});
      dot_places.push_back(places[phase]);
      changes.push_back(change);
    }
  }
  const Colour colour = quantities[quantity].colour;
  figure.rule(0).segments(steps, {"patient", colour, 0.4, 1}).points(dot_places, changes, {"", colour, 0.7});
  figure.line(places, mean_changes, {"mean", Colour::black, 1, 2.2});
  return figure;
}

inline void add_changes(Page& page, const CohortComparison& cohort) {
  page.heading("Change from " + cohort.phases[cohort.baseline]).table(test_table(cohort));
  std::vector<Figure> figures;
  for (const std::size_t q : quantities_of(cohort)) {
    if (std::ranges::any_of(cohort.measure(q).results,
                            [](const auto& each) { return each.change.count > 0; }))
      figures.push_back(cohort_figure(cohort, q));
  }
  add_in_rows(page, std::move(figures));
  if (const Table adjusted = adjusted_table(cohort); !adjusted.rows.empty())
    page.heading("With the heart rate taken out").table(adjusted);
}

/// Of pacing, or else of the day.
inline Table measure_table(const CohortComparison& cohort, bool of_pacing) {
  const bool tests = cohort.phases.size() > 1;
  Table table{
      .caption = text(of_pacing ? "Of each patient's median, in ms. Pacing is an extrapolation from AF."
                                : "Named as in day.csv; in ms, but for ratios, hours and variability.",
                      tests ? " Paired Wilcoxon tests, on the patients in whom both runs resolve the "
                              "measure; Holm's p corrects for all measures of pacing and the day."
                            : ""),
      .header = {"Measure", "Phase", "Mean ± SD", "Patients", "Resolved in"}};
  if (tests)
    table.header.insert(table.header.end(),
                        {"Change", "Fell in", "p, Holm", "At an unchanged rate", "Its p, Holm"});
  for (const avnode::CohortMeasure& measure : cohort.of_whole_runs) {
    if ((std::ranges::count(avnode::PacingMeasure::names, measure.name) > 0) != of_pacing) continue;
    const int decimals = measure.name.ends_with("ratio") || measure.name.ends_with("variability") ? 3 : 1;
    for (std::size_t phase = 0; phase < measure.results.size(); ++phase) {
      const avnode::CohortResult& found = measure.results[phase];
      std::vector<std::string>& row = table.rows.emplace_back();
      row = {phase == 0 ? measure.name : "", cohort.phases[phase], mean_and_sd(found.means, decimals),
             text(found.means.count), text(found.resolved)};
      if (found.change.count > 0) {
        row.insert(row.end(), {mean_and_sd(found.change, decimals),
                               text(found.falls, " of ", found.change.count), p_value_text(found.p_holm),
                               fixed(found.adjusted.change, decimals), p_value_text(found.adjusted.p_holm)});
      }
      row.resize(table.header.size());
    }
  }
  return table;
}

/// Each patient's hourly means, less the mean of those, and their mean in each hour of the clock.
inline Figure day_figure(const CohortComparison& cohort, std::size_t phase, std::size_t quantity) {
  Figure figure(
      {.title = quantities[quantity].title + (cohort.phases.size() > 1 ? ", " + cohort.phases[phase] : ""),
       .x = {"Time of day", "h", 0, 24},
       .y = {"Less the patient's mean", "ms"},
       .height = 260});
  figure.stretches(std::array{Stretch{2, 6}}, {"night", Colour::grey, 0.15}).rule(0);
  std::array<std::vector<double>, 24> by_hour;
  for (std::size_t patient = 0; patient < cohort.patients.size(); ++patient) {
    std::vector<ClockHour> hours = cohort.hours[phase][patient];
    if (hours.empty() || std::isnan(cohort.measure(quantity).finding(phase, patient))) continue;
    std::ranges::stable_sort(hours, {}, &ClockHour::clock_h);
    std::vector<double> clock, values;
    for (const ClockHour& hour : hours) {
      clock.push_back(hour.clock_h);
      values.push_back(hour.values[quantity]);
    }
    const double own_mean = spread_of(values).mean;
    for (std::size_t i = 0; i < values.size(); ++i)
      by_hour.at(static_cast<std::size_t>(clock[i])).push_back(values[i] -= own_mean);
    figure.line(clock, values, {"", quantities[quantity].colour, 0.4, 1});
  }
  Trend means;
  for (std::size_t hour = 0; hour < by_hour.size(); ++hour)
    means.add(static_cast<double>(hour) + 0.5, spread_of(by_hour[hour]).mean);
  figure.line(means.time_ms, means.values, {"mean", Colour::black, 1, 2.2});
  return figure;
}

inline void add_whole_runs(Page& page, const CohortComparison& cohort) {
  if (const Table paced = measure_table(cohort, true); !paced.rows.empty())
    page.heading("Pacing").table(paced);
  const Table day = measure_table(cohort, false);
  if (day.rows.empty()) return;
  page.heading("Over the day");
  for (std::size_t phase = 0; phase < cohort.phases.size(); ++phase) {
    if (std::ranges::all_of(cohort.hours[phase], [](const auto& hours) { return hours.empty(); })) continue;
    std::vector<Figure> figures;
    for (const std::size_t q : quantities_of(cohort)) {
      if (cohort.measure(q).results[phase].resolved > 0) figures.push_back(day_figure(cohort, phase, q));
    }
    add_in_rows(page, std::move(figures));
  }
  page.fold("Day against night, cosine fits and variability", [&] { page.table(day); });
}

inline Table patient_table(const CohortComparison& cohort) {
  Table table{.caption = "Means in ms. One in brackets is not resolved.", .header = {"Patient", "Phase"}};
  const std::vector<std::size_t> shown = quantities_of(cohort);
  for (const std::size_t q : shown) table.header.emplace_back(quantities[q].symbol);
  for (std::size_t i = 0; i < cohort.patients.size(); ++i) {
    for (std::size_t phase = 0; phase < cohort.phases.size(); ++phase) {
      table.rows.push_back({phase == 0 ? cohort.patients[i] : "", cohort.phases[phase]});
      for (const std::size_t q : shown) {
        const double mean = cohort.measure(q).values[phase][i];
        const bool unresolved = !std::isnan(mean) && std::isnan(cohort.measure(q).finding(phase, i));
        table.rows.back().push_back(unresolved ? "(" + fixed(mean, 1) + ")" : fixed(mean, 1));
      }
    }
  }
  return table;
}

}  // namespace detail

/// Means, paired tests, and each patient's change.
inline Page cohort_page(const CohortComparison& cohort) {
  Page page("Cohort", detail::text(cohort.name, ", ", cohort.patients.size(), " of ",
                                   cohort.patients.size() + cohort.skipped.size(), " patients"));
  page.warnings(cohort.warnings).table(detail::cohort_table(cohort));
  if (cohort.phases.size() > 1) detail::add_changes(page, cohort);
  detail::add_whole_runs(page, cohort);
  page.heading("By patient").table(detail::patient_table(cohort));
  return page;
}

}  // namespace tawara::report
