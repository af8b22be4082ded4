#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <tawara/io/csv_writer.hpp>
#include <tawara/report/compare/filters.hpp>
#include <tawara/study/compare/detail/same_model.hpp>
#include <tawara/study/files/output_folder.hpp>

namespace tawara::study {

/// Runs of the same recordings by both filters.
struct FilterPairs {
  std::vector<std::string> egm{};                ///< folders
  std::vector<std::string> ecg{};                ///< in the same order
  std::optional<avnode::PointEstimate> point{};  ///< by default the one that the method reports
};

namespace detail {

inline FinishedRun read_run_of_filter(const std::filesystem::path& folder, const std::string& filter) {
  FinishedRun run = read_finished_run(folder);
  if (run.filter != filter) {
    throw InputError(text(run.folder.string(), " was given as ", setting_name(filter),
                          ", but holds a run of the ", run.filter, " filter"));
  }
  return run;
}

inline void write_agreement(const std::filesystem::path& file, const report::FilterComparison& compared) {
  std::vector<report::PairedRecording> recordings = compared.recordings;
  recordings.push_back(report::pooled(compared.recordings));
  io::CsvWriter csv(file, {"recording", "property", "beats", "egm_mean", "egm_sd", "ecg_mean", "ecg_sd",
                           "bias", "lower_limit", "upper_limit", "bias_percent", "resolved"});
  for (const report::PairedRecording& recording : recordings) {
    for (std::size_t p = 0; p < compared.properties; ++p) {
      const avnode::Agreement found = avnode::bland_altman(recording.values[p]);
      csv.text(recording.name).text(avnode::estimated_names[p]).integer(found.difference.count);
      for (const double value :
           {found.egm.mean, found.egm.sd, found.ecg.mean, found.ecg.sd, found.difference.mean,
            found.lower_limit, found.upper_limit, found.bias_percent}) {
        csv.number(value, 3);
      }
      csv.integer(recording.resolved[p]).end_row();
    }
  }
  csv.commit();
}

/// The EGM folders' names; their whole paths if those are not distinct, as in a/egm and b/egm.
inline std::vector<std::string> recording_names(const std::vector<std::string>& folders) {
  std::vector<std::string> names;
  names.reserve(folders.size());
  for (const std::string& folder : folders) names.push_back(run_name(folder));
  return std::set(names.begin(), names.end()).size() == names.size() ? names : folders;
}

}  // namespace detail

/// Compares the filters beat by beat, and writes agreement.csv and report.html. All runs must have one model.
inline report::FilterComparison compare_filters(const FilterPairs& options, const Destination& to,
                                                const Listener& listener = {}) {
  if (options.egm.size() != options.ecg.size()) {
    throw SettingError(detail::text(setting_name("egm"), " names ", options.egm.size(), " folders and ",
                                    setting_name("ecg"), " ", options.ecg.size(), "; they pair up in order"));
  }
  std::vector<std::filesystem::path> inputs;
  report::FilterComparison found;
  detail::SameModel model;
  const std::vector<std::string> names = detail::recording_names(options.egm);
  for (std::size_t i = 0; i < names.size(); ++i) {
    const FinishedRun egm = detail::read_run_of_filter(options.egm[i], "egm"),
                      ecg = detail::read_run_of_filter(options.ecg[i], "ecg");
    detail::protect_run(egm.folder, inputs);
    detail::protect_run(ecg.folder, inputs);
    model.require(egm);
    model.require(ecg);
    found.properties = std::max(found.properties, egm.properties());
    if (i == 0) found.point = options.point.value_or(egm.point);
    try {
      found.recordings.push_back({names[i], avnode::pair_beats(egm.beats, ecg.beats, found.point)});
    } catch (const InputError& error) {
      throw InputError(detail::text(options.egm[i], " and ", options.ecg[i], ": ", error.what()));
    }
    for (std::size_t p = 0; p < avnode::estimated_count; ++p)
      found.recordings.back().resolved[p] =
          is_finding(egm.verdicts[p]) && is_finding(ecg.verdicts[p]) ? 1 : 0;
  }
  const OutputFolder out("compare-filters", to.folder, inputs, {"agreement.csv", "report.html"});
  model.warn_if_superseded(listener, found.warnings);
  detail::write_agreement(out.path("agreement.csv"), found);
  out.write("report.html", report::agreement_page(found).command(to.command).html());
  return found;
}

}  // namespace tawara::study
