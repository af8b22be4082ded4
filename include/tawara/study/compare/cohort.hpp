#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include <tawara/io/csv_writer.hpp>
#include <tawara/study/compare/detail/cohort_reader.hpp>
#include <tawara/study/files/output_folder.hpp>

namespace tawara::study {

namespace detail {

inline std::vector<const avnode::CohortMeasure*> all_measures(const report::CohortComparison& cohort) {
  std::vector<const avnode::CohortMeasure*> all;
  for (const auto* family : {&cohort.properties, &cohort.model_free, &cohort.of_whole_runs}) {
    for (const avnode::CohortMeasure& measure : *family) all.push_back(&measure);
  }
  return all;
}

inline void write_patients(const OutputFolder& out, const report::CohortComparison& cohort) {
  const auto measures = all_measures(cohort);
  std::vector<std::string> columns{"patient", "phase"};
  for (const auto* measure : measures) columns.push_back(measure->name);
  for (const avnode::CohortMeasure& property : cohort.properties)
    columns.push_back(property.name + "_verdict");
  io::CsvWriter patients(out.path("patients.csv"), columns);
  for (std::size_t i = 0; i < cohort.patients.size(); ++i) {
    for (std::size_t phase = 0; phase < cohort.phases.size(); ++phase) {
      patients.text(cohort.patients[i]).text(cohort.phases[phase]);
      for (const auto* measure : measures) patients.number(measure->values[phase][i], 4);
      for (const avnode::CohortMeasure& property : cohort.properties)
        patients.text(name_of(property.verdicts[phase][i]));
      patients.end_row();
    }
  }
  patients.commit();
  io::CsvWriter skipped(out.path("skipped.csv"), {"patient", "cause"});
  for (const auto& [patient, cause] : cohort.skipped) skipped.text(patient).text(cause).end_row();
  skipped.commit();
}

inline void write_test(io::CsvWriter& csv, const avnode::CohortResult& found) {
  csv.integer(found.change.count)
      .integer(found.falls)
      .number(found.change.mean, 3)
      .number(found.change.sd, 3);
  for (const double value : {found.change_normality.w, found.change_normality.p,
                             found.change.count > 0 ? found.test.positive_ranks : missing, found.test.p_less,
                             found.test.p_greater, found.test.p_two_sided, found.p_holm}) {
    csv.number(value);
  }
  csv.integer(found.test.exact ? 1 : 0);
  const auto& [change, low, high, p, p_holm, correlation] = found.adjusted;
  csv.number(change, 3).number(low, 3).number(high, 3).number(p).number(p_holm).number(correlation, 4);
  csv.integer(found.withheld).text(report::why_withheld(found)).end_row();
}

inline void write_cohort_results(const OutputFolder& out, const report::CohortComparison& cohort) {
  io::CsvWriter summary(out.path("cohort.csv"), {"phase", "property", "patients", "mean", "sd", "shapiro_w",
                                                 "shapiro_p", "resolved"});
  io::CsvWriter tests(
      out.path("tests.csv"),
      {"phase",       "baseline",        "property",       "pairs",           "falls",        "mean_change",
       "sd_change",   "shapiro_w",       "shapiro_p",      "positive_ranks",  "p_less",       "p_greater",
       "p_two_sided", "p_holm",          "exact",          "adjusted_change", "adjusted_low", "adjusted_high",
       "adjusted_p",  "adjusted_p_holm", "rr_correlation", "withheld",        "reason"});
  for (std::size_t phase = 0; phase < cohort.phases.size(); ++phase) {
    for (const auto* measure : all_measures(cohort)) {
      const avnode::CohortResult& found = measure->results[phase];
      summary.text(cohort.phases[phase]).text(measure->name).integer(found.means.count);
      summary.number(found.means.mean, 3).number(found.means.sd, 3);
      summary.number(found.normality.w).number(found.normality.p).integer(found.resolved).end_row();
      if (phase == cohort.baseline) continue;
      write_test(tests.text(cohort.phases[phase]).text(cohort.phases[cohort.baseline]).text(measure->name),
                 found);
    }
  }
  summary.commit();
  tests.commit();
}

/// `phases` are all that one patient has in one run.
inline void write_trends_of_run(io::CsvWriter& csv, const report::CohortComparison& cohort,
                                const std::vector<const MeasuredPhase*>& phases) {
  const MeasuredPhase& run = *phases.front();
  for (const TrendRow& row : read_trends(run.folder)) {
    const auto holder = std::ranges::find_if(
        phases, [&](const auto* each) { return row.lies_in(each->phase.stretch, run.record); });
    for (std::size_t q = 0; q < row.mean.size(); ++q) {
      const bool is_property = q < avnode::estimated_count;
      const bool stated = is_property && run.verdicts[q] == avnode::Verdict::not_estimated;
      if (stated || std::isnan(row.mean[q])) continue;
      csv.text(cohort.patients[run.patient]).text(run_name(run.folder));
      csv.text(holder != phases.end() ? cohort.phases[(*holder)->place] : "").text(row.period);
      csv.number(row.stretch.from_ms / 1000).number(row.stretch.to_ms / 1000).text(row.clock);
      csv.text(avnode::quantity_names[q]).number(row.mean[q]).number(row.q025[q]).number(row.q975[q]);
      csv.text(is_property ? name_of(run.verdicts[q]) : "").end_row();
    }
  }
}

/// The runs' trends are read again, so that only one run's are in memory.
inline void write_cohort_trends(const OutputFolder& out, const report::CohortComparison& cohort,
                                const std::vector<MeasuredPhase>& measured) {
  std::map<std::pair<std::size_t, std::filesystem::path>, std::vector<const MeasuredPhase*>> runs;
  for (const MeasuredPhase& each : measured) runs[{each.patient, each.folder}].push_back(&each);
  io::CsvWriter csv(out.path("trends.csv"), {"patient", "run", "phase", "period", "from_s", "to_s", "clock",
                                             "measure", "value", "q025", "q975", "verdict"});
  for (const auto& [run, phases] : runs) write_trends_of_run(csv, cohort, phases);
  csv.commit();
}

}  // namespace detail

/// Compares phases across the patients of a manifest, with the columns patient and run, and perhaps phases
/// (a file), or phase, from_s and to_s. Writes cohort.csv, tests.csv, patients.csv, trends.csv, skipped.csv
/// and report.html. All runs must have one model. A phase that is a whole run also brings the measures of its
/// pacing.csv and day.csv.
inline report::CohortComparison compare_cohort(const PhaseOptions& options, const Destination& to,
                                               const Listener& listener = {}) {
  detail::ComparedCohortReader reader(options, listener);
  report::CohortComparison cohort = reader.read();
  cohort.baseline = detail::baseline_among(cohort.phases, options);
  const OutputFolder out(
      "compare-cohort", to.folder, reader.inputs(),
      {"cohort.csv", "tests.csv", "patients.csv", "trends.csv", "skipped.csv", "report.html"});
  detail::add_measures(cohort, reader.measured());
  if (cohort.patients.size() < 6 && cohort.phases.size() > 1) {
    listener.warn("With fewer than 6 patients, no two-sided test can reach p < 0.05.", cohort.warnings);
  }
  detail::write_patients(out, cohort);
  detail::write_cohort_results(out, cohort);
  detail::write_cohort_trends(out, cohort, reader.measured());
  out.write("report.html", report::cohort_page(cohort).command(to.command).html());
  return cohort;
}

}  // namespace tawara::study
