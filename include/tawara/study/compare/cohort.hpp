#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/io/csv_writer.hpp>
#include <tawara/study/compare/detail/cohort_reader.hpp>
#include <tawara/study/files/output_folder.hpp>

namespace tawara::study {

namespace detail {

inline void write_patients(const OutputFolder& out, const report::CohortComparison& cohort) {
  std::vector<std::string> columns{"patient", "phase", "r_fp", "r_sp", "d_fp", "d_sp"};
  for (const report::CohortMeasure& measure : cohort.measures) columns.push_back(measure.name);
  io::CsvWriter patients(out.path("patients.csv"), columns);
  for (std::size_t i = 0; i < cohort.patients.size(); ++i) {
    for (std::size_t phase = 0; phase < cohort.phases.size(); ++phase) {
      patients.text(cohort.patients[i]).text(cohort.phases[phase]);
      for (const double mean : cohort.means[i][phase]) patients.number(mean);
      for (const report::CohortMeasure& measure : cohort.measures)
        patients.number(measure.values[phase][i], 4);
      patients.end_row();
    }
  }
  patients.commit();
  io::CsvWriter skipped(out.path("skipped.csv"), {"patient", "cause"});
  for (const auto& [patient, cause] : cohort.skipped) skipped.text(patient).text(cause).end_row();
  skipped.commit();
}

inline void write_cohort_results(const OutputFolder& out, const report::CohortComparison& cohort) {
  io::CsvWriter summary(out.path("cohort.csv"),
                        {"phase", "property", "patients", "mean", "sd", "shapiro_w", "shapiro_p"});
  io::CsvWriter tests(
      out.path("tests.csv"),
      {"phase", "baseline", "property", "pairs", "falls", "mean_change", "sd_change", "shapiro_w",
       "shapiro_p", "positive_ranks", "p_less", "p_greater", "p_two_sided", "p_holm", "exact"});
  for (std::size_t phase = 0; phase < cohort.results.size(); ++phase) {
    for (std::size_t p = 0; p < avnode::property_count + cohort.measures.size(); ++p) {
      const report::CohortMeasure* measure =
          p < avnode::property_count ? nullptr : &cohort.measures[p - avnode::property_count];
      const avnode::CohortResult& found =
          measure != nullptr ? measure->results[phase] : cohort.results[phase][p];
      const std::string_view name = measure != nullptr ? measure->name : avnode::property_names[p];
      summary.text(cohort.phases[phase]).text(name).integer(found.means.count);
      summary.number(found.means.mean, 3)
          .number(found.means.sd, 3)
          .number(found.normality.w)
          .number(found.normality.p)
          .end_row();
      if (phase == cohort.baseline) continue;
      tests.text(cohort.phases[phase]).text(cohort.phases[cohort.baseline]).text(name);
      tests.integer(found.change.count)
          .integer(found.falls)
          .number(found.change.mean, 3)
          .number(found.change.sd, 3);
      for (const double value :
           {found.change_normality.w, found.change_normality.p, found.test.positive_ranks, found.test.p_less,
            found.test.p_greater, found.test.p_two_sided, found.p_holm}) {
        tests.number(value);
      }
      tests.integer(found.test.exact ? 1 : 0).end_row();
    }
  }
  summary.commit();
  tests.commit();
}

}  // namespace detail

/// Compares phases across the patients of a manifest, with the columns patient and run, and perhaps phases
/// (a file), or phase, from_s and to_s. Writes cohort.csv, tests.csv, patients.csv, skipped.csv and
/// report.html. A phase that is a whole run also brings the measures of its pacing.csv and day.csv.
inline report::CohortComparison compare_cohort(const PhaseOptions& options, const Destination& to,
                                               const Listener& listener = {}) {
  detail::ComparedCohortReader reader(options, listener);
  report::CohortComparison cohort = reader.read();
  cohort.baseline = detail::baseline_among(cohort.phases, options);
  const OutputFolder out(to.folder, reader.inputs(),
                         {"cohort.csv", "tests.csv", "patients.csv", "skipped.csv", "report.html"});
  cohort.results = avnode::compare_cohort(cohort.means, cohort.baseline);
  cohort.measures = report::compare_measures(cohort.runs, cohort.baseline);
  if (cohort.patients.size() < 6 && cohort.phases.size() > 1) {
    listener.warn("With fewer than 6 patients, no two-sided test can reach p < 0.05.", cohort.warnings);
  }
  detail::write_patients(out, cohort);
  detail::write_cohort_results(out, cohort);
  out.write("report.html", report::cohort_page(cohort).command(to.command).html());
  return cohort;
}

}  // namespace tawara::study
