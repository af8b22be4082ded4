#pragma once

// A nearest-neighbour classifier over named features.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <numeric>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <tawara/egm/detail/measures.hpp>

namespace tawara::egm {

/// Puts a feature on a common scale: asinh((value - centre) / width). The asinh keeps features with long
/// tails, such as energies, from ruling the distance.
struct ScaledFeature {
  std::string name{};
  double centre = 0;
  double width = 1;

  double scaled(double value) const {
    return std::asinh(std::clamp((value - centre) / width, -1e100, 1e100));
  }
};

/// All that a Classifier holds, for saving and loading.
struct Model {
  std::vector<ScaledFeature> features{};
  std::vector<std::string> labels{};
  std::size_t neighbours = 5;
  std::vector<std::vector<double>> points{};  ///< the training examples, scaled
  std::vector<std::size_t> classes{};         ///< of each point, as a place in `labels`
};

/// The label that won the vote.
struct Prediction {
  std::string label{};
  double vote_share = 0;  ///< of the neighbours; not a calibrated probability
};

namespace detail {

/// The classes of the k nearest of the points offered, the nearest first.
class Nearest {
 public:
  explicit Nearest(std::size_t k) : k_(k) { kept_.reserve(k + 1); }

  void clear() { kept_.clear(); }

  void offer(double distance, std::size_t of_class) {
    if (kept_.size() == k_ && distance >= kept_.back().first) return;
    const auto place =
        std::find_if(kept_.begin(), kept_.end(), [&](const auto& kept) { return distance < kept.first; });
    kept_.insert(place, {distance, of_class});
    if (kept_.size() > k_) kept_.pop_back();
  }

  double share_of(std::size_t of_class) const {
    const auto votes =
        std::count_if(kept_.begin(), kept_.end(), [&](const auto& kept) { return kept.second == of_class; });
    return ratio(static_cast<double>(votes), count(kept_));
  }

  /// A tie goes to the class with the nearest point.
  std::size_t winner() const {
    return kept_[position_of_largest(each(kept_, [&](const auto& kept) { return share_of(kept.second); }))]
        .second;
  }

 private:
  std::size_t k_;
  std::vector<std::pair<double, std::size_t>> kept_;
};

inline constexpr std::size_t most_neighbours = 100;

}  // namespace detail

/// Labels an example by a vote of the nearest training examples.
class Classifier {
 public:
  /// Throws InputError if the parts of the model do not fit together.
  explicit Classifier(Model model) : model_(std::move(model)) {
    require(!model_.features.empty(), "has no features");
    for (const ScaledFeature& feature : model_.features) {
      require(std::isfinite(feature.centre) && std::isfinite(feature.width) && feature.width > 0,
              "has no usable scale for " + feature.name);
    }
    require(model_.neighbours >= 1 &&
                model_.neighbours <= std::min(model_.points.size(), detail::most_neighbours),
            "needs from 1 to 100 neighbours, and at least as many points");
    require(model_.classes.size() == model_.points.size(), "needs one class for each point");
    for (std::size_t i = 0; i < model_.points.size(); ++i) {
      require(model_.points[i].size() == model_.features.size() && detail::all_finite(model_.points[i]),
              "needs a finite value for each feature of each point");
      require(model_.classes[i] < model_.labels.size(), "has a class without a label");
    }
  }

  const Model& model() const { return model_; }

  /// Takes the unscaled value of each of the model's features, in its order. Throws InputError for a missing
  /// one.
  Prediction classify(std::span<const double> values) const {
    if (values.size() != model_.features.size() || !detail::all_finite(values))
      throw InputError(detail::text("the classifier needs ", model_.features.size(), " finite values"));
    std::vector<double> point(values.size());
    for (std::size_t j = 0; j < point.size(); ++j) point[j] = model_.features[j].scaled(values[j]);

    detail::Nearest nearest(model_.neighbours);
    for (std::size_t i = 0; i < model_.points.size(); ++i) {
      // Unlike a plain loop, this may keep several sums going at once.
      const double distance =
          std::transform_reduce(point.begin(), point.end(), model_.points[i].begin(), 0.0, std::plus{},
                                [](double a, double b) { return (a - b) * (a - b); });
      nearest.offer(distance, model_.classes[i]);
    }
    return {model_.labels[nearest.winner()], nearest.share_of(nearest.winner())};
  }

  /// Takes the model's features by name, as from a `Features`.
  template <class Named>
    requires requires(const Named& named, const std::string& name) {
      { named[name] } -> std::convertible_to<double>;
    }
  Prediction classify(const Named& named) const {
    return classify(
        detail::each(model_.features, [&](const ScaledFeature& feature) { return named[feature.name]; }));
  }

 private:
  static void require(bool holds, const std::string& fault) {
    if (!holds) throw InputError("the model " + fault);
  }

  Model model_;
};

}  // namespace tawara::egm
