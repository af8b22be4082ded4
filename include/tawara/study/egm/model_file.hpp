#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <utility>

#include <tawara/core/version.hpp>
#include <tawara/egm/training.hpp>
#include <tawara/io/output.hpp>
#include <tawara/study/files/detail/json.hpp>

namespace tawara::study {

/// What model.json holds.
struct SavedEgmModel {
  egm::Classifier classifier;
  double window_ms = missing;  ///< of the examples; missing if their tables did not say
};

inline constexpr const char* egm_model_format = "tawara-egm-model";
/// Raise it when the layout changes, or the definition of any feature.
inline constexpr int egm_model_version = 1;

/// Writes model.json, with a note of how the model was trained and how well it did.
inline void write_egm_model(const std::filesystem::path& path, const SavedEgmModel& saved,
                            const egm::TrainingSettings& settings, const egm::Validation& validation) {
  using detail::Json;
  const egm::Model& model = saved.classifier.model();
  Json features = Json::array();
  for (const egm::ScaledFeature& feature : model.features)
    features.push_back({{"centre", feature.centre}, {"name", feature.name}, {"width", feature.width}});
  const Json training{{"accuracy", validation.accuracy},
                      {"balanced_accuracy", validation.balanced_accuracy},
                      {"feature_cost", settings.search.feature_cost},
                      {"folds", validation.folds.size()},
                      {"generations", settings.search.generations},
                      {"population", settings.search.population},
                      {"seed", settings.seed}};
  const Json file{{"classes", model.classes},   {"features", features},
                  {"format", egm_model_format}, {"format_version", egm_model_version},
                  {"labels", model.labels},     {"neighbours", model.neighbours},
                  {"points", model.points},     {"program_version", version},
                  {"training", training},       {"window_ms", saved.window_ms}};
  io::write_file(path, detail::json_text(file, 1));
}

namespace detail {

inline SavedEgmModel egm_model_from(const Json& file) {
  if (!file.is_object() || file.value("format", "") != egm_model_format)
    throw InputError("not a model from egm-train");
  if (const Json& found = file.at("format_version"); found != egm_model_version) {
    throw InputError(text("the model has format version ", found.is_number() ? found.dump() : "unknown",
                          ", and this program reads version ", egm_model_version));
  }
  const auto whole = [](const Json& value) {
    return whole_number(value, "the model's neighbours and classes");
  };
  egm::Model model{.neighbours = whole(file.at("neighbours"))};
  file.at("labels").get_to(model.labels);
  file.at("points").get_to(model.points);
  for (const Json& value : file.at("classes")) model.classes.push_back(whole(value));
  for (const Json& feature : file.at("features"))
    model.features.push_back({feature.at("name").get<std::string>(), feature.at("centre").get<double>(),
                              feature.at("width").get<double>()});
  return {egm::Classifier(std::move(model)), number_or_missing(file.at("window_ms"))};
}

}  // namespace detail

/// Throws InputError if the file is damaged, or of a later format.
inline SavedEgmModel read_egm_model(const std::filesystem::path& path) {
  if (!std::ifstream(path) || std::filesystem::is_directory(path))
    throw InputError(path.string() + ": cannot open the model file");
  return detail::read_json(path, "damaged, or not a model from egm-train: ", detail::egm_model_from);
}

}  // namespace tawara::study
