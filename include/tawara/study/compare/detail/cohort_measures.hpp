#pragma once

// From each patient's values to the measures of a cohort.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <numbers>
#include <span>
#include <string>
#include <vector>

#include <tawara/avnode/summary/compare_phases.hpp>
#include <tawara/io/time_of_day.hpp>
#include <tawara/report/compare/cohort.hpp>
#include <tawara/study/compare/detail/run_measures.hpp>

namespace tawara::study::detail {

/// One phase of one patient.
struct MeasuredPhase {
  avnode::Phase phase{};
  std::size_t patient = 0;  // its place in the cohort
  std::size_t place = 0;    // among the cohort's phases
  std::filesystem::path folder{};
  Stretch record{};
  avnode::PerProperty<double> means{};
  avnode::PerProperty<avnode::Verdict> verdicts{};
  avnode::ModelFreeValues model_free{};
  std::vector<RunMeasure> of_whole_run{};
  std::vector<report::ClockHour> hours{};
};

inline MeasuredPhase measure_phase(const avnode::Phase& phase, const FinishedRun& run,
                                   std::span<const TrendRow> trends, avnode::PointEstimate point) {
  MeasuredPhase found{.phase = phase,
                      .folder = run.folder,
                      .record = span_of(run),
                      .verdicts = run.verdicts,
                      .model_free = model_free_in(phase.stretch, run, trends)};
  if (run.lacks_af(phase.stretch)) {
    found.means.fill(missing);
    found.model_free.fill(missing);
    return found;
  }
  const avnode::PhaseMeans means = avnode::phase_means(run.beats, phase.stretch, point);
  for (std::size_t p = 0; p < means.size(); ++p)
    found.means[p] = p < run.properties() ? means[p].points.mean : missing;
  if (!phase.stretch.contains(found.record.from_ms) || !phase.stretch.contains(found.record.to_ms))
    return found;
  found.of_whole_run = read_run_measures(run);
  if (std::ranges::count(found.of_whole_run, "rr_peak_clock_h", &RunMeasure::name) == 0) return found;
  for (const TrendRow& row : trends) {
    if (const auto from_s = io::parse_time_of_day(row.clock); from_s && row.period == "hour")
      found.hours.push_back({std::fmod(*from_s / 3600 + 0.5, 24), row.mean});
  }
  return found;
}

/// Moves hours of the day by 24 so that they lie within 12 of the patient's baseline, and that within 12 of
/// the baselines' circular mean. Means and changes then cross midnight rightly.
inline void unwrap_hours(std::vector<std::vector<double>>& hours, std::size_t baseline) {
  constexpr double radians_per_hour = std::numbers::pi / 12;
  double cosines = 0, sines = 0;
  for (const double hour : hours[baseline]) {
    cosines += std::isnan(hour) ? 0 : std::cos(radians_per_hour * hour);
    sines += std::isnan(hour) ? 0 : std::sin(radians_per_hour * hour);
  }
  const double centre = std::fmod(std::atan2(sines, cosines) / radians_per_hour + 24, 24);
  const auto near = [](double hour, double other) { return hour - 24 * std::round((hour - other) / 24); };
  for (std::size_t patient = 0; patient < hours[baseline].size(); ++patient) {
    const double own = near(hours[baseline][patient], centre);
    for (std::vector<double>& phase : hours)
      phase[patient] = near(phase[patient], std::isnan(own) ? centre : own);
  }
}

/// Fills in and tests the measures of a cohort that has its patients, phases and baseline.
inline void add_measures(report::CohortComparison& cohort, std::span<const MeasuredPhase> measured) {
  const auto table_of = [&](auto value) {
    return std::vector(cohort.phases.size(), std::vector(cohort.patients.size(), value));
  };
  cohort.hours = table_of(std::vector<report::ClockHour>{});
  for (const MeasuredPhase& each : measured) {
    const auto put = [&](std::vector<avnode::CohortMeasure>& family, const RunMeasure& measure) {
      if (std::ranges::count(family, measure.name, &avnode::CohortMeasure::name) == 0)
        family.push_back({measure.name, table_of(missing), table_of(avnode::Verdict::not_estimated)});
      avnode::CohortMeasure& all = *std::ranges::find(family, measure.name, &avnode::CohortMeasure::name);
      all.values[each.place][each.patient] = measure.value;
      all.verdicts[each.place][each.patient] = measure.verdict;
    };
    for (std::size_t p = 0; p < avnode::estimated_count; ++p) {
      if (p < avnode::property_count || !std::isnan(each.means[p]))
        put(cohort.properties, {std::string(avnode::estimated_names[p]), each.means[p], each.verdicts[p]});
    }
    for (std::size_t i = 0; i < avnode::ModelFree::count; ++i) {
      put(cohort.model_free, {std::string(avnode::quantity_names[avnode::estimated_count + i]),
                              each.model_free[i], avnode::Verdict::well_resolved});
    }
    for (const RunMeasure& measure : each.of_whole_run) put(cohort.of_whole_runs, measure);
    cohort.hours[each.place][each.patient] = each.hours;
  }
  for (avnode::CohortMeasure& measure : cohort.of_whole_runs) {
    if (measure.name.ends_with("_h")) unwrap_hours(measure.values, cohort.baseline);
  }
  for (auto* family : {&cohort.properties, &cohort.model_free, &cohort.of_whole_runs})
    avnode::compare_measures(*family, cohort.baseline, cohort.model_free[avnode::ModelFree::rr].values);
}

}  // namespace tawara::study::detail
