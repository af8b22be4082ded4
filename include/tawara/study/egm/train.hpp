#pragma once

#include <cmath>
#include <cstddef>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include <tawara/report/egm_training.hpp>
#include <tawara/study/egm/detail/feature_rows.hpp>
#include <tawara/study/egm/model_file.hpp>
#include <tawara/study/egm/windows.hpp>
#include <tawara/study/files/output_folder.hpp>

namespace tawara::study {

/// Labelled windows, and how to learn from them.
struct EgmTrainOptions {
  std::vector<std::string> tables{};  ///< of features, with the columns patient and label
  std::string features{};  ///< a set or columns to select from; by default the features in the first table
  egm::TrainingSettings settings{};
  io::TableOptions table{};
};

/// A classifier, what it learnt from, and how it did on held-out patients.
struct EgmTraining {
  SavedEgmModel saved;
  egm::TrainingSet set{};
  egm::Validation validation{};
};

namespace detail {

struct EgmExamples {
  egm::TrainingSet set{};
  std::vector<std::string> places{};  ///< the file and line of each
  double window_ms = missing;
  std::size_t refused = 0;
  std::size_t unlabelled = 0;
};

inline std::vector<std::string> egm_features_in(const io::Table& table) {
  std::vector<std::string> names = egm::feature_set("all");
  std::erase_if(names, [&](const std::string& name) { return !table.find_column(name); });
  if (names.empty())
    throw InputError(table.file() + ": no column is from egm-features; name your own with " +
                     setting_name("features"));
  return names;
}

inline void add_egm_examples(const FeatureRows& rows, EgmExamples& examples) {
  const io::Table& table = rows.table();
  if (!table.find_column("patient") || !table.find_column("label")) {
    throw InputError(table.file() +
                     ": training needs the columns patient and label; add them, or give egm-features " +
                     setting_name("patient") + " and " + setting_name("label"));
  }
  if (examples.set.features.empty()) examples.set.features = egm_features_in(table);
  const std::vector<std::size_t> columns = rows.columns(examples.set.features);
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string label = rows.cell(row, "label");
    const bool refused = !rows.cell(row, "reason").empty();
    if (refused || label.empty()) {
      ++(refused ? examples.refused : examples.unlabelled);
      continue;
    }
    const std::string patient = rows.cell(row, "patient");
    if (patient.empty()) table.fail(row, table.column("patient"), "a labelled window needs a patient");
    if (std::isnan(examples.window_ms)) examples.window_ms = std::round(rows.window_ms(row));
    rows.check_window(row, examples.window_ms, "those before it");
    examples.set.examples.push_back({patient, label, rows.values(row, columns)});
    examples.places.push_back(table.place(row));
  }
}

inline EgmExamples read_egm_examples(const EgmTrainOptions& options, const Listener& listener) {
  EgmExamples examples;
  if (!options.features.empty()) examples.set.features = egm_feature_names(options.features);
  for (const std::string& path : options.tables)
    add_egm_examples(FeatureRows(path, listener.attach(options.table), {"patient", "label"}), examples);
  if (examples.refused + examples.unlabelled > 0) {
    listener.note(text("left out ", examples.refused, " refused windows and ", examples.unlabelled,
                       " without a label"));
  }
  return examples;
}

inline void write_egm_validation(const std::filesystem::path& path, const EgmExamples& examples,
                                 const egm::Validation& validation) {
  io::CsvWriter csv(path, {"source", "patient", "label", "predicted", "vote_share"});
  for (std::size_t i = 0; i < examples.places.size(); ++i) {
    csv.text(examples.places[i]).text(examples.set.examples[i].patient).text(examples.set.examples[i].label);
    csv.text(validation.predictions[i].label).number(validation.predictions[i].vote_share, 4).end_row();
  }
  csv.commit();
}

}  // namespace detail

/// Selects features and trains a classifier. Writes model.json, validation.csv and report.html.
inline EgmTraining train_egm(const EgmTrainOptions& options, const Destination& to,
                             const Listener& listener = {}) {
  egm::check(options.settings);
  detail::EgmExamples examples = detail::read_egm_examples(options, listener);
  const OutputFolder out("egm-train", to.folder, {options.tables.begin(), options.tables.end()},
                         {"model.json", "validation.csv", "report.html"});
  egm::Validation validation = egm::cross_validate(
      examples.set, detail::with_progress(options.settings, listener, "cross-validating"));
  SavedEgmModel saved{egm::train(examples.set, detail::with_progress(options.settings, listener, "training")),
                      examples.window_ms};

  detail::write_egm_validation(out.path("validation.csv"), examples, validation);
  out.write("report.html", report::egm_training_page(examples.set, saved.classifier.model(), validation)
                               .command(to.command)
                               .html());
  write_egm_model(out.path("model.json"), saved, options.settings, validation);
  return {std::move(saved), std::move(examples.set), std::move(validation)};
}

}  // namespace tawara::study
