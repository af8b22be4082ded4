#include <tawara/study/compare/cohort.hpp>
#include <tawara/study/compare/filters.hpp>
#include <tawara/study/compare/phases.hpp>

#include "job.hpp"

namespace tawara::cli {
namespace {

void add_point_option(const Command& command, std::optional<avnode::PointEstimate>* point) {
  command.choice("--point", point,
                 {{"mode", avnode::PointEstimate::mode}, {"median", avnode::PointEstimate::median}},
                 "A beat's point estimate; by default the one that the runs report");
}

Option add_phase_options(const Command& command, study::PhaseOptions* options) {
  add_point_option(command, &options->point);
  const Option phases =
      command.option("--phases", &options->phases, "Table with the columns phase, from_s and to_s")
          .value_name("FILE");
  command
      .option("--baseline", &options->baseline,
              "The phase that the others are compared with; by default the first")
      .value_name("NAME");
  add_text_options(command, &options->table);
  return phases;
}

void define_compare_filters(const Command& command) {
  auto* options = add_job(command, study::compare_filters);
  add_point_option(command, &options->point);
  command.examples({"compare filters --egm run-egm --ecg run-ecg --out agreement"});
  command.option("--egm", &options->egm, "Folders that `estimate` wrote with atrial activations")
      .value_name("DIR")
      .required();
  command.option("--ecg", &options->ecg, "Folders of the same recordings without them, in the same order")
      .value_name("DIR")
      .required();
}

void define_compare_phases(const Command& command) {
  auto* options = add_job(command, study::compare_phases);
  command.examples({"compare phases run --phases phases.csv --out changes"});
  command
      .option("run", &options->source, "Folder that `estimate` wrote; with --samples for credible intervals")
      .value_name("DIR")
      .required();
  add_phase_options(command, options).required();
}

void define_compare_cohort(const Command& command) {
  auto* options = add_job(command, study::compare_cohort);
  command.examples({"compare cohort manifest.csv --phases phases.csv --out cohort"});
  command
      .option(
          "manifest", &options->source,
          "Table with the columns patient and run, and perhaps phases (a file), or phase, from_s and to_s")
      .value_name("FILE")
      .required();
  add_phase_options(command, options);
}

void define_compare(const Command& command) {
  define_compare_filters(command.subcommand(
      "filters", "EGM against ECG on the same recordings: Bland-Altman plots, bias and limits"));
  define_compare_phases(command.subcommand(
      "phases", "Named phases of one recording: means, credible intervals, probability of a change"));
  define_compare_cohort(
      command.subcommand("cohort", "Phases across patients: means, Shapiro-Wilk and paired Wilcoxon tests"));
}

const Registration compare_registration{"compare", "Compare estimates: EGM against ECG, phases, or a cohort",
                                        define_compare};

}  // namespace
}  // namespace tawara::cli
