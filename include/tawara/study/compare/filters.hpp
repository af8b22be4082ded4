#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <tawara/io/csv_writer.hpp>
#include <tawara/report/agreement.hpp>
#include <tawara/study/compare/phase_table.hpp>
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

inline void write_agreement(const std::filesystem::path& file,
                            const std::vector<report::PairedRecording>& recordings) {
  io::CsvWriter csv(file, {"recording", "property", "beats", "egm_mean", "egm_sd", "ecg_mean", "ecg_sd",
                           "bias", "lower_limit", "upper_limit", "bias_percent"});
  for (const report::PairedRecording& recording : recordings) {
    for (std::size_t p = 0; p < avnode::property_count; ++p) {
      const avnode::Agreement found = avnode::bland_altman(recording.values[p]);
      csv.text(recording.name).text(avnode::property_names[p]).integer(found.difference.count);
      for (const double value :
           {found.egm.mean, found.egm.sd, found.ecg.mean, found.ecg.sd, found.difference.mean,
            found.lower_limit, found.upper_limit, found.bias_percent}) {
        csv.number(value, 3);
      }
      csv.end_row();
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

/// Compares the filters beat by beat, and writes agreement.csv and report.html.
inline report::FilterComparison compare_filters(const FilterPairs& options, const Destination& to,
                                                const Listener& listener = {}) {
  if (options.egm.size() != options.ecg.size()) {
    throw SettingError(detail::text(setting_name("egm"), " names ", options.egm.size(), " folders and ",
                                    setting_name("ecg"), " ", options.ecg.size(), "; they pair up in order"));
  }
  std::vector<std::filesystem::path> inputs;
  report::FilterComparison found;
  std::set<std::string> methods;
  const std::vector<std::string> names = detail::recording_names(options.egm);
  for (std::size_t i = 0; i < names.size(); ++i) {
    const FinishedRun egm = detail::read_run_of_filter(options.egm[i], "egm"),
                      ecg = detail::read_run_of_filter(options.ecg[i], "ecg");
    detail::protect_run(egm.folder, inputs);
    detail::protect_run(ecg.folder, inputs);
    methods.insert({egm.method, ecg.method});
    if (i == 0) found.point = options.point.value_or(detail::usual_point(egm));
    try {
      found.recordings.push_back({names[i], avnode::pair_beats(egm.beats, ecg.beats, found.point)});
    } catch (const InputError& error) {
      throw InputError(detail::text(options.egm[i], " and ", options.ecg[i], ": ", error.what()));
    }
  }
  const OutputFolder out(to.folder, inputs, {"agreement.csv", "report.html"});
  detail::warn_if_mixed(methods, "methods", listener, found.warnings);
  std::vector<report::PairedRecording> rows = found.recordings;
  rows.push_back(report::pooled(found.recordings));
  detail::write_agreement(out.path("agreement.csv"), rows);
  out.write("report.html", report::agreement_page(found).command(to.command).html());
  return found;
}

}  // namespace tawara::study
