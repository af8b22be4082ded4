#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <tawara/egm/features.hpp>
#include <tawara/study/egm/detail/feature_rows.hpp>
#include <tawara/study/egm/model_file.hpp>
#include <tawara/study/egm/windows.hpp>
#include <tawara/study/files/output_folder.hpp>

namespace tawara::study {

/// A model, and the windows to classify.
struct EgmClassifyOptions {
  EgmSource source{};           ///< the length of a window comes from the model
  std::string feature_table{};  ///< from measure_egm, in place of a record
  std::string model{};          ///< a model.json from train_egm
};

/// One for each window; nothing for a window that was refused.
using EgmClasses = std::vector<std::optional<egm::Prediction>>;

namespace detail {

class EgmClassWriter {
 public:
  EgmClassWriter(const Destination& to, std::vector<std::filesystem::path> inputs, const std::string& model)
      : out("egm-classify", to.folder, with(std::move(inputs), model)),
        csv(out.path("classes.csv"), columns()) {}

  /// Ends a row that was begun with the columns about its window.
  void add(const std::optional<egm::Prediction>& prediction) {
    csv.text(prediction ? prediction->label : "")
        .number(prediction ? prediction->vote_share : missing, 4)
        .end_row();
    classes_.push_back(prediction);
  }

  EgmClasses commit() {
    csv.commit();
    return std::move(classes_);
  }

  OutputFolder out;
  io::CsvWriter csv;

 private:
  static std::vector<std::filesystem::path> with(std::vector<std::filesystem::path> inputs,
                                                 const std::string& model) {
    inputs.emplace_back(model);
    return inputs;
  }

  static std::vector<std::string> columns() {
    std::vector<std::string> names = egm_window_columns;
    names.insert(names.end(), {"label", "vote_share"});
    return names;
  }

  EgmClasses classes_;
};

inline EgmClasses classify_egm_table(const EgmClassifyOptions& options, const SavedEgmModel& saved,
                                     const Destination& to, const Listener& listener) {
  std::vector<std::string> names;
  for (const egm::ScaledFeature& feature : saved.classifier.model().features) names.push_back(feature.name);
  const FeatureRows rows(options.feature_table, listener.attach(options.source.table), names);
  const std::vector<std::size_t> columns = rows.columns(names);

  EgmClassWriter writer(to, {options.feature_table}, options.model);
  for (std::size_t row = 0; row < rows.table().rows(); ++row) {
    const std::string reason = rows.cell(row, "reason");
    std::optional<egm::Prediction> prediction;
    if (reason.empty()) {
      rows.check_window(row, saved.window_ms, "the model's");
      prediction = saved.classifier.classify(rows.values(row, columns));
    }
    writer.csv.text(rows.cell(row, "channel"))
        .number(rows.number(row, "from_ms"))
        .number(rows.number(row, "to_ms"))
        .text(reason);
    writer.add(prediction);
  }
  return writer.commit();
}

inline EgmClasses classify_egm_record(const EgmClassifyOptions& options, const SavedEgmModel& saved,
                                      const Destination& to, const Listener& listener) {
  for (const egm::ScaledFeature& feature : saved.classifier.model().features) {
    if (!egm::find_feature(feature.name))
      throw InputError(options.model + ": the model uses '" + feature.name +
                       "', which egm-features does not compute; use " + setting_name("feature_table"));
  }
  if (!(saved.window_ms >= egm::shortest_window_ms && saved.window_ms <= egm::longest_window_ms))
    throw InputError(
        options.model +
        ": the model has no usable window length; train on tables with from_ms and to_ms, or use " +
        setting_name("feature_table"));
  EgmSource source = options.source;
  source.windows.length_ms = saved.window_ms;
  const EgmWindows windows(source, listener);

  EgmClassWriter writer(to, windows.recording().files(), options.model);
  windows.visit([&](std::size_t channel, const egm::Window& window) {
    const std::optional<egm::Features> features = egm::features_of(window);
    write_window_columns(writer.csv, windows.name_of(channel), window);
    writer.add(features ? std::optional(saved.classifier.classify(*features)) : std::nullopt);
  });
  return writer.commit();
}

}  // namespace detail

/// Classifies each window, and writes classes.csv.
inline EgmClasses classify_egm(const EgmClassifyOptions& options, const Destination& to,
                               const Listener& listener = {}) {
  if (options.feature_table.empty() && (options.source.record.empty() || options.source.egm.empty()))
    throw SettingError("give a RECORD with " + setting_name("egm") + ", or a table of features with " +
                       setting_name("feature_table"));
  if (!options.feature_table.empty() &&
      (options.source.range.given() || options.source.windows.step_ms != 0 ||
       options.source.windows.flat_below_mv != egm::WindowSettings{}.flat_below_mv))
    throw SettingError(setting_name("from_s") + ", " + setting_name("to_s") + ", " + setting_name("step_ms") +
                       " and " + setting_name("flat_below_mv") + " apply to a RECORD, not to " +
                       setting_name("feature_table"));
  const SavedEgmModel saved = read_egm_model(options.model);
  return options.feature_table.empty() ? detail::classify_egm_record(options, saved, to, listener)
                                       : detail::classify_egm_table(options, saved, to, listener);
}

}  // namespace tawara::study
