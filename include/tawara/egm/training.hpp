#pragma once

// Fitting a classifier to labelled electrograms, and scoring it on patients that it has not seen.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <tawara/egm/classifier.hpp>
#include <tawara/egm/selection.hpp>

namespace tawara::egm {

/// One graded window.
struct Example {
  std::string patient{};
  std::string label{};
  std::vector<double> values{};  ///< one for each of the set's features
};

/// Examples, and the names of their features.
struct TrainingSet {
  std::vector<std::string> features{};
  std::vector<Example> examples{};
};

/// The settings of train and cross_validate.
struct TrainingSettings {
  std::size_t neighbours = 5;
  std::size_t folds = 5;  ///< of cross_validate; fewer patients make fewer folds
  std::uint64_t seed = 1;
  SearchSettings search{};
  std::function<void(double)> on_progress{};  ///< gets the fraction done
};

/// One round of cross-validation.
struct Fold {
  std::vector<std::string> patients{};  ///< held out
  std::vector<std::string> features{};  ///< selected without them
};

/// What cross_validate finds.
struct Validation {
  std::vector<Fold> folds{};
  std::vector<Prediction> predictions{};  ///< for each example, made without its patient
  std::vector<std::string> labels{};
  std::vector<std::vector<std::size_t>> confusion{};  ///< [true label][predicted label]
  double accuracy = 0;
  double balanced_accuracy = 0;  ///< the mean of the labels' recalls
};

/// Throws SettingError for settings that cannot be used.
inline void check(const TrainingSettings& settings) {
  const auto within = [](const char* name, std::size_t value, std::size_t low, std::size_t high) {
    detail::require_setting(value >= low && value <= high, name, " must be from ", low, " to ", high,
                            ", not ", value);
  };
  within("neighbours", settings.neighbours, 1, detail::most_neighbours);
  within("folds", settings.folds, 2, 1000);
  within("the population", settings.search.population, 4, 1000);
  within("generations", settings.search.generations, 0, 1000);
  within("the examples of the search", settings.search.most_examples, 20, 100'000);
  detail::require_setting(settings.search.feature_cost >= 0 && settings.search.feature_cost <= 1,
                          "the cost of a feature must be from 0 to 1, not ", settings.search.feature_cost);
}

namespace detail {

/// The distinct patients, or labels, in order.
inline std::vector<std::string> distinct(const TrainingSet& set, std::string Example::*member) {
  std::set<std::string> names;
  for (const Example& example : set.examples) names.insert(example.*member);
  return {names.begin(), names.end()};
}

inline std::size_t place_in(const std::vector<std::string>& sorted, const std::string& name) {
  return static_cast<std::size_t>(std::lower_bound(sorted.begin(), sorted.end(), name) - sorted.begin());
}

inline void check_examples(const TrainingSet& set, std::size_t fewest_patients) {
  if (set.features.empty()) throw InputError("training needs at least one feature");
  if (set.examples.empty())
    throw InputError("training needs examples, but no window has both features and a label");
  for (std::size_t i = 0; i < set.examples.size(); ++i) {
    const Example& example = set.examples[i];
    if (example.patient.empty() || example.label.empty())
      throw InputError(text("example ", i + 1, " needs a patient and a label"));
    if (example.values.size() != set.features.size() || !all_finite(example.values))
      throw InputError(text("example ", i + 1, " needs a finite value for each of the ", set.features.size(),
                            " features"));
  }
  if (const std::size_t labels = distinct(set, &Example::label).size(); labels < 2 || labels > 100)
    throw InputError(text("training needs from 2 to 100 different labels, not ", labels));
  if (const std::size_t patients = distinct(set, &Example::patient).size(); patients < fewest_patients) {
    throw InputError(text("holding out whole patients needs examples from at least ", fewest_patients,
                          " of them, not ", patients));
  }
}

/// The median, and the standard deviation that the quartiles imply or, where they coincide, the plain one.
inline ScaledFeature fit_scale(const TrainingSet& set, std::size_t feature) {
  const std::vector<double> values =
      each(set.examples, [&](const Example& example) { return example.values[feature]; });
  double width = (quantile(values, 0.75) - quantile(values, 0.25)) / 1.349;
  if (width == 0 && peak_to_peak(values) > 0) width = spread(values);
  return {set.features[feature], median(values), width > 0 ? width : 1};
}

template <class Item>
std::vector<Item> pick(const std::vector<Item>& items, const std::vector<std::size_t>& places) {
  std::vector<Item> picked;
  picked.reserve(places.size());
  for (const std::size_t place : places) picked.push_back(items[place]);
  return picked;
}

/// The classifier, and the places in the set of the features that it uses.
inline std::pair<Classifier, std::vector<std::size_t>> fit(const TrainingSet& set,
                                                           const TrainingSettings& settings) {
  if (set.examples.size() < settings.neighbours)
    throw InputError(text("a vote of ", settings.neighbours, " neighbours needs more than the ",
                          set.examples.size(), " examples to train on"));
  const std::vector<std::string> labels = distinct(set, &Example::label);
  const std::vector<std::string> patients = distinct(set, &Example::patient);
  std::vector<ScaledFeature> scales;
  for (std::size_t j = 0; j < set.features.size(); ++j) scales.push_back(fit_scale(set, j));

  Cloud cloud;
  for (const Example& example : set.examples) {
    std::vector<double>& point = cloud.points.emplace_back(scales.size());
    for (std::size_t j = 0; j < scales.size(); ++j) point[j] = scales[j].scaled(example.values[j]);
    cloud.classes.push_back(place_in(labels, example.label));
    cloud.patients.push_back(place_in(patients, example.patient));
  }
  Random<double> random(settings.seed);
  const std::vector<std::size_t> kept =
      select_features(cloud, settings.neighbours, settings.search, random, [&](double done) {
        if (settings.on_progress) settings.on_progress(done);
      });
  for (std::vector<double>& point : cloud.points) point = pick(point, kept);
  return {Classifier({pick(scales, kept), labels, settings.neighbours, std::move(cloud.points),
                      std::move(cloud.classes)}),
          kept};
}

inline void add_scores(const TrainingSet& set, Validation& result) {
  result.labels = distinct(set, &Example::label);
  result.confusion.assign(result.labels.size(), std::vector<std::size_t>(result.labels.size(), 0));
  for (std::size_t i = 0; i < set.examples.size(); ++i)
    ++result.confusion[place_in(result.labels, set.examples[i].label)]
                      [place_in(result.labels, result.predictions[i].label)];
  std::vector<double> right;
  std::vector<double> recalls;
  for (std::size_t label = 0; label < result.labels.size(); ++label) {
    const std::vector<double> row(result.confusion[label].begin(), result.confusion[label].end());
    right.push_back(row[label]);
    recalls.push_back(row[label] / sum(row));
  }
  result.accuracy = sum(right) / count(set.examples);
  result.balanced_accuracy = average(recalls);
}

}  // namespace detail

/// Selects features and fits to all the examples, which must come from at least two patients.
inline Classifier train(const TrainingSet& set, const TrainingSettings& settings = {}) {
  check(settings);
  detail::check_examples(set, 2);
  return detail::fit(set, settings).first;
}

/// How well `train` does on new patients. Each fold scales, selects and fits without its own patients.
inline Validation cross_validate(const TrainingSet& set, const TrainingSettings& settings = {}) {
  check(settings);
  detail::check_examples(set, 3);
  const std::vector<std::string> patients = detail::distinct(set, &Example::patient);
  // The search holds out patients too, so every fold must leave it two.
  const std::size_t folds = patients.size() == 3 ? 3 : std::min(settings.folds, patients.size());
  Random<double> random(settings.seed);
  const std::vector<std::size_t> order = detail::permutation(patients.size(), random);
  const auto fold_of = [&](const std::string& patient) {
    return order[detail::place_in(patients, patient)] % folds;
  };

  Validation result{.folds = std::vector<Fold>(folds),
                    .predictions = std::vector<Prediction>(set.examples.size())};
  for (const std::string& patient : patients) result.folds[fold_of(patient)].patients.push_back(patient);
  for (std::size_t fold = 0; fold < folds; ++fold) {
    TrainingSet rest = set;
    std::erase_if(rest.examples, [&](const Example& example) { return fold_of(example.patient) == fold; });
    TrainingSettings inner = settings;
    inner.on_progress = [&](double done) {
      if (settings.on_progress)
        settings.on_progress((static_cast<double>(fold) + done) / static_cast<double>(folds));
    };
    const auto [classifier, kept] = detail::fit(rest, inner);
    result.folds[fold].features = detail::pick(set.features, kept);
    for (std::size_t i = 0; i < set.examples.size(); ++i)
      if (fold_of(set.examples[i].patient) == fold)
        result.predictions[i] = classifier.classify(detail::pick(set.examples[i].values, kept));
  }
  detail::add_scores(set, result);
  return result;
}

}  // namespace tawara::egm
