#include <algorithm>
#include <set>
#include <tawara/egm/training.hpp>

#include "egm/graded_set.hpp"
#include "support/test.hpp"

namespace tawara::egm {
namespace {

/// Twelve patients with uniform features, labelled by a rule.
template <class Rule>
TrainingSet uniform_set(std::size_t features, std::size_t examples, Rule label_of, std::uint64_t seed = 5) {
  TrainingSet set;
  for (std::size_t j = 0; j < features; ++j) set.features.push_back(detail::text("f", j));
  tawara::Random<double> random(seed);
  for (std::size_t i = 0; i < examples; ++i) {
    Example example{.patient = std::to_string(i % 12), .values = std::vector<double>(features)};
    for (double& value : example.values) value = random.uniform(-1, 1);
    example.label = label_of(example.values, i) ? "yes" : "no";
    set.examples.push_back(example);
  }
  return set;
}

TrainingSet threshold_set() {
  return uniform_set(4, 96, [](const std::vector<double>& x, std::size_t) { return x[1] > 0; });
}

TEST_CASE("the vote goes to the most neighbours, and a tie to the nearest") {
  Model model{{{"x", 0, 1}}, {"low", "high"}, 3, {{0}, {0.1}, {1}, {1.1}}, {0, 0, 1, 1}};
  const Prediction prediction = Classifier(model).classify(std::vector{std::sinh(0.9)});
  CHECK(prediction.label == "high");
  CHECK(prediction.vote_share == doctest::Approx(2.0 / 3));
  model.neighbours = 4;
  CHECK(Classifier(model).classify(std::vector{std::sinh(0.9)}).label == "high");
  CHECK(Classifier(model).classify(std::vector{std::sinh(0.2)}).label == "low");

  CHECK_THROWS_AS(Classifier(model).classify(std::vector{missing}), InputError);
  model.classes.back() = 2;
  CHECK_THROWS_AS(Classifier{model}, InputError);
}

TEST_CASE("the search's score lets no patient vote for itself") {
  const detail::Cloud cloud{{{0}, {0.1}, {5}, {5.1}, {0.3}}, {0, 0, 1, 1, 0}, {0, 0, 1, 1, 2}};
  CHECK(detail::HeldOutVote(cloud, 1)({true}) == doctest::Approx(0.5));  // class 1 has one patient
}

TEST_CASE("the search's score is that of sorting all distances, with ties") {
  Random<double> random(1);
  detail::Cloud cloud;
  for (std::size_t i = 0; i < 75; ++i) {
    cloud.points.push_back({static_cast<double>(random.below(9)), 0.5, static_cast<double>(random.below(9))});
    cloud.classes.push_back(i % 3);
    cloud.patients.push_back(random.below(5));
  }
  for (const std::size_t neighbours : {1, 5, 70}) {
    double total = 0;
    for (std::size_t i = 0; i < cloud.points.size(); ++i) {
      std::set<std::pair<double, std::size_t>> others;
      for (std::size_t j = 0; j < cloud.points.size(); ++j) {
        const double x = cloud.points[i][0] - cloud.points[j][0];
        const double y = cloud.points[i][2] - cloud.points[j][2];
        if (cloud.patients[j] != cloud.patients[i]) others.emplace(x * x + y * y, j);
      }
      while (others.size() > neighbours) others.erase(std::prev(others.end()));
      for (const auto& [distance, j] : others)
        total += j % 3 == i % 3 ? 1 / static_cast<double>(others.size()) : 0;
    }
    CHECK(detail::HeldOutVote(cloud, neighbours)({true, false, true}) == doctest::Approx(total / 75));
  }
}

TEST_CASE("the search finds two features that only work together") {
  const TrainingSet set =
      uniform_set(16, 240, [](const std::vector<double>& x, std::size_t) { return x[3] * x[11] > 0; });
  const Model model = train(set).model();
  REQUIRE(model.features.size() == 2);
  CHECK(model.features[0].name == "f3");
  CHECK(model.features[1].name == "f11");
}

TEST_CASE("selection inside the folds earns nothing from random labels") {
  const auto by_place = [](const std::vector<double>&, std::size_t i) { return i / 12 % 2 == 0; };
  double accuracy = 0;  // of several sets, since folds share examples and one set's scatters widely
  for (std::uint64_t seed = 1; seed <= 6; ++seed)
    accuracy +=
        cross_validate(uniform_set(60, 120, by_place, seed), {.search = {.generations = 20}}).accuracy / 6;
  CHECK(accuracy < 0.5 + 2.5 * std::sqrt(0.25 / (6 * 120)));
}

TEST_CASE("a fold is blind to the labels of its own patients") {
  TrainingSet set = threshold_set();
  const Validation before = cross_validate(set);
  std::multiset<std::string> held_out;
  for (const Fold& fold : before.folds) held_out.insert(fold.patients.begin(), fold.patients.end());
  CHECK(held_out.size() == 12);
  CHECK(std::set(held_out.begin(), held_out.end()).size() == 12);

  const auto in_first_fold = [&](const Example& example) {
    return std::ranges::count(before.folds[0].patients, example.patient) > 0;
  };
  for (Example& example : set.examples)
    if (in_first_fold(example)) example.label = example.values[2] > 0 ? "yes" : "no";
  const Validation after = cross_validate(set);
  CHECK(after.folds[0].features == before.folds[0].features);
  for (std::size_t i = 0; i < set.examples.size(); ++i)
    if (in_first_fold(set.examples[i])) CHECK(after.predictions[i].label == before.predictions[i].label);
}

TEST_CASE("a constant feature and a sampled search do no harm") {
  TrainingSet set = threshold_set();
  for (Example& example : set.examples) example.values[0] = 0.1;
  const Model model = train(set, {.search = {.most_examples = 48}}).model();
  REQUIRE(model.features.size() == 1);
  CHECK(model.features[0].name == "f1");
  CHECK(model.points.size() == 96);
}

TEST_CASE("training says what is wrong with its examples") {
  TrainingSet set = threshold_set();
  const auto message = [&] { return support::message_of<InputError>([&] { cross_validate(set); }); };
  CHECK_THROWS_AS(train(set, {.neighbours = 0}), SettingError);
  for (Example& example : set.examples) example.patient = "one";
  CHECK(support::contains(message(), "at least 3"));
  for (Example& example : set.examples) example.label = "same";
  CHECK(support::contains(message(), "labels"));
  set.examples[6].values[2] = missing;
  CHECK(support::contains(message(), "example 7"));
}

TEST_CASE("synthetic grades are told apart, and planted features are dropped") {
  const TrainingSet set = support::graded_set(0, 16, 5);
  const Classifier classifier = train(set);
  for (const ScaledFeature& feature : classifier.model().features)
    REQUIRE_MESSAGE(find_feature(feature.name), feature.name);

  double right = 0;
  const TrainingSet fresh = support::graded_set(100, 12, 4);
  for (const Example& example : fresh.examples) {
    Features features;
    std::copy_n(example.values.begin(), features.values.size(), features.values.begin());
    right += classifier.classify(features).label == example.label ? 1 : 0;
  }
  CHECK(right / detail::count(fresh.examples) > 0.75);  // chance is 0.25
}

}  // namespace
}  // namespace tawara::egm
