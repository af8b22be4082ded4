#pragma once

// A genetic search for the subset of features on which a nearest-neighbour vote does best.

#include <algorithm>
#include <cstddef>
#include <functional>
#include <limits>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

#include <tawara/core/detail/intrinsics.hpp>

#include <Eigen/Eigenvalues>

#include <tawara/core/random.hpp>
#include <tawara/egm/classifier.hpp>

namespace tawara::egm {

/// The genetic search for features. A subset scores the share of votes that go to the right label when only
/// other patients vote, averaged over labels, less the cost of its features. The search draws its examples
/// evenly from patients and labels; the model keeps them all.
struct SearchSettings {
  std::size_t population = 40;
  std::size_t generations = 50;     ///< 0 keeps every feature
  double feature_cost = 0.002;      ///< the score that a feature must add to be kept
  std::size_t most_examples = 800;  ///< a subset's score costs their square, so more are sampled down
};

namespace detail {

using Subset = std::vector<bool>;

/// Scaled examples, with their classes and patients numbered from 0.
struct Cloud {
  std::vector<std::vector<double>> points{};
  std::vector<std::size_t> classes{};
  std::vector<std::size_t> patients{};
};

inline std::vector<std::size_t> members(const Subset& subset) {
  std::vector<std::size_t> kept;
  for (std::size_t j = 0; j < subset.size(); ++j)
    if (subset[j]) kept.push_back(j);
  return kept;
}

/// The share of the votes that go to an example's own class when only other patients vote, averaged within
/// and then over classes. Unlike accuracy, it still rewards a subset for widening a margin already won.
inline double held_out_vote(const Cloud& cloud, const Subset& subset, std::size_t neighbours) {
  const std::vector<std::size_t> kept = members(subset);
  const auto size = static_cast<Eigen::Index>(cloud.points.size());
  Eigen::MatrixXf points(size, static_cast<Eigen::Index>(kept.size()));
  for (Eigen::Index i = 0; i < size; ++i)
    for (Eigen::Index j = 0; j < points.cols(); ++j)
      points(i, j) = static_cast<float>(cloud.points[i][kept[j]]);
  const Eigen::VectorXf half_norms = points.rowwise().squaredNorm() / 2;

  std::map<std::size_t, std::vector<double>> shares;
  Nearest nearest(neighbours);
  Eigen::VectorXf distances(size);  // squared, halved, and less a constant: the order is all that counts
  for (Eigen::Index i = 0; i < size; ++i) {
    distances = half_norms;
    distances.noalias() -= points * points.row(i).transpose();
    nearest.clear();
    for (Eigen::Index other = 0; other < size; ++other)
      if (cloud.patients[other] != cloud.patients[i]) nearest.offer(distances[other], cloud.classes[other]);
    shares[cloud.classes[i]].push_back(nearest.share_of(cloud.classes[i]));
  }
  return average(each(shares, [](const auto& of_class) { return average(of_class.second); }));
}

/// Tournaments of three, uniform crossover, one flip a child on average, and the best two kept as they are.
class GeneticSearch {
 public:
  using Score = std::function<double(const Subset&)>;

  GeneticSearch(std::size_t features, Score score, const SearchSettings& settings, Random<double>& random)
      : score_(std::move(score)), cost_(settings.feature_cost), random_(random) {
    population_.emplace_back(features, true);
    while (population_.size() < settings.population) {
      const double density = random_.uniform(0.05, 0.6);
      Subset& subset = population_.emplace_back(features);
      for (std::size_t j = 0; j < features; ++j) subset[j] = random_.chance(density);
    }
    rank();
  }

  void breed() {
    std::vector<Subset> next(population_.begin(), population_.begin() + 2);
    while (next.size() < population_.size()) {
      Subset child = tournament();
      const Subset& mate = tournament();
      for (std::size_t j = 0; j < child.size(); ++j) {
        if (random_.chance(0.5)) child[j] = mate[j];
        if (random_.chance(1 / count(child))) child[j].flip();
      }
      next.push_back(std::move(child));
    }
    population_ = std::move(next);
    rank();
  }

  /// The fittest subset, less the features that merely rode along with it.
  Subset best() {
    Subset subset = population_.front();
    for (const std::size_t j : members(subset)) {
      Subset without = subset;
      without[j] = false;
      if (fitness(without) >= fitness(subset)) subset = without;
    }
    return subset;
  }

 private:
  double fitness(const Subset& subset) {
    const auto [known, is_new] = fitness_.try_emplace(subset, -std::numeric_limits<double>::infinity());
    if (is_new && !members(subset).empty()) known->second = score_(subset) - cost_ * count(members(subset));
    return known->second;
  }

  void rank() {
    std::vector<std::pair<double, Subset>> ranked;
    ranked.reserve(population_.size());
    for (const Subset& subset : population_) ranked.emplace_back(-fitness(subset), subset);
    std::sort(ranked.begin(), ranked.end());
    for (std::size_t i = 0; i < ranked.size(); ++i) population_[i] = std::move(ranked[i].second);
  }

  const Subset& tournament() {
    const std::size_t size = population_.size();
    return population_[std::min({random_.below(size), random_.below(size), random_.below(size)})];
  }

  Score score_;
  double cost_;
  Random<double>& random_;
  std::vector<Subset> population_;  ///< the fittest first
  std::map<Subset, double> fitness_;
};

/// The same with every standard library, as std::shuffle is not.
inline std::vector<std::size_t> permutation(std::size_t size, Random<double>& random) {
  std::vector<std::size_t> order(size);
  std::iota(order.begin(), order.end(), std::size_t{0});
  for (std::size_t i = size; i > 1; --i) std::swap(order[i - 1], order[random.below(i)]);
  return order;
}

/// At most `limit` examples, taken in turns from each patient's examples of each class.
inline Cloud sample_down(const Cloud& cloud, std::size_t limit, Random<double>& random) {
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> seen;
  std::vector<std::vector<std::size_t>> turns;
  for (const std::size_t i : permutation(cloud.points.size(), random)) {
    const std::size_t turn = seen[{cloud.patients[i], cloud.classes[i]}]++;
    if (turn == turns.size()) turns.emplace_back();
    turns[turn].push_back(i);
  }
  Cloud sample;
  for (const std::vector<std::size_t>& turn : turns) {
    for (const std::size_t i : turn) {
      if (sample.points.size() == limit) return sample;
      sample.points.push_back(cloud.points[i]);
      sample.classes.push_back(cloud.classes[i]);
      sample.patients.push_back(cloud.patients[i]);
    }
  }
  return sample;
}

/// The places of the features to keep. `on_progress` gets the fraction done.
inline std::vector<std::size_t> select_features(const Cloud& cloud, std::size_t neighbours,
                                                const SearchSettings& settings, Random<double>& random,
                                                const std::function<void(double)>& on_progress) {
  const std::size_t features = cloud.points.front().size();
  if (settings.generations == 0) return members(Subset(features, true));
  const Cloud sample = sample_down(cloud, settings.most_examples, random);
  GeneticSearch search(
      features, [&](const Subset& subset) { return held_out_vote(sample, subset, neighbours); }, settings,
      random);
  for (std::size_t generation = 1; generation <= settings.generations; ++generation) {
    search.breed();
    on_progress(static_cast<double>(generation) / static_cast<double>(settings.generations));
  }
  return members(search.best());
}

}  // namespace detail
}  // namespace tawara::egm
