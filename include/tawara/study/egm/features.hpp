#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <tawara/egm/features.hpp>
#include <tawara/report/egm_features.hpp>
#include <tawara/study/egm/windows.hpp>
#include <tawara/study/files/output_folder.hpp>

namespace tawara::study {

/// What to measure.
struct EgmFeatureOptions {
  EgmSource source{};
  std::string features = "all";  ///< all, paper, paper-plus, or names with commas between
  std::string patient{};         ///< adds the columns patient and label, for train_egm
  std::string label{};
};

/// Writes features.csv, a row a window, and report.html. Returns what the report shows of each channel.
inline std::map<std::size_t, report::EgmPlot> measure_egm(const EgmFeatureOptions& options,
                                                          const Destination& to,
                                                          const Listener& listener = {}) {
  const std::vector<std::string> names = detail::egm_feature_names(options.features);
  for (const std::string& name : names) {
    if (!egm::find_feature(name))
      throw SettingError(setting_name("features") + ": '" + name +
                         "' is neither a feature nor one of the sets all, paper and paper-plus");
  }
  const EgmWindows windows(options.source, listener);
  const OutputFolder out("egm-features", to.folder, windows.recording().files(),
                         {"features.csv", "report.html"});

  const bool for_training = !options.patient.empty();
  std::vector<std::string> columns = detail::egm_window_columns;
  if (for_training) columns.insert(columns.end(), {"patient", "label"});
  columns.emplace_back("organisation");
  columns.insert(columns.end(), names.begin(), names.end());
  io::CsvWriter csv(out.path("features.csv"), columns);

  std::map<std::size_t, report::EgmPlot> plots;
  windows.visit([&](std::size_t channel, const egm::Window& window) {
    const std::optional<egm::Features> features = egm::features_of(window);
    detail::write_window_columns(csv, windows.name_of(channel), window);
    if (for_training) csv.text(options.patient).text(options.label);
    csv.number(egm::organisation(window));
    for (const std::string& name : names) csv.number(features ? (*features)[name] : missing);
    csv.end_row();
    plots.try_emplace(channel, windows.name_of(channel)).first->second.add(window);
  });
  csv.commit();
  out.write("report.html",
            report::egm_features_page(options.source.record, plots).command(to.command).html());
  for (const auto& [channel, plot] : plots) {
    if (plot.mostly_refused())
      listener.warn("most windows of channel " + plot.name() + " were refused: " + plot.refusals());
  }
  return plots;
}

}  // namespace tawara::study
