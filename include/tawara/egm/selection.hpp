#pragma once

// A genetic search for the subset of features on which a nearest-neighbour vote does best.

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <limits>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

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

/// As Nearest, for a batch of examples at once.
class NearestInLanes {
  using Lanes = Batch<float>;

 public:
  static constexpr float far = std::numeric_limits<float>::infinity();

  explicit NearestInLanes(std::size_t k) : distances_(k, Lanes(far)), classes_(distances_) {}

  TAWARA_INLINE void offer(const Lanes& distance, const Lanes& of_class) {
    auto nearer = distance < distances_.back();
    if (!simd::any(nearer)) return;
    for (std::size_t i = distances_.size() - 1; i > 0; --i) {
      const auto passes = distance < distances_[i - 1];
      distances_[i] = simd::min(distances_[i], simd::max(distance, distances_[i - 1]));
      classes_[i] = simd::select(passes, classes_[i - 1], simd::select(nearer, of_class, classes_[i]));
      nearer = passes;
    }
    distances_[0] = simd::min(distances_[0], distance);
    classes_[0] = simd::select(nearer, of_class, classes_[0]);
  }

  double share_of(std::size_t of_class, std::size_t lane) const {
    const auto is = [&](float value) {
      return static_cast<double>(
          std::ranges::count(classes_, value, [&](const Lanes& all) { return simd::lane(all, lane); }));
    };
    return ratio(is(static_cast<float>(of_class)), count(classes_) - is(far));
  }

 private:
  std::vector<Lanes> distances_;
  std::vector<Lanes> classes_;
};

/// The share of the votes that go to an example's own class when only other patients vote, averaged within
/// and then over classes. Unlike accuracy, it still rewards a subset for widening a margin already won.
inline double held_out_vote(const Cloud& cloud, const Subset& subset, std::size_t neighbours) {
  using Lanes = Batch<float>;
  constexpr std::size_t tile = 4;  // of voters, whose distances stay in registers; it divides a batch
  const std::size_t size = cloud.points.size();
  const std::size_t padded = (size + lanes<Lanes> - 1) / lanes<Lanes> * lanes<Lanes>;
  const auto column = [&](const auto& value_of) {
    std::vector<float> values(padded, NearestInLanes::far);
    for (std::size_t i = 0; i < size; ++i) values[i] = static_cast<float>(value_of(i));
    return values;
  };
  const std::vector<float> patients = column([&](std::size_t i) { return cloud.patients[i]; });
  const std::vector<float> classes = column([&](std::size_t i) { return cloud.classes[i]; });
  std::vector<std::vector<float>> features;
  for (const std::size_t j : members(subset))
    features.push_back(column([&](std::size_t i) { return cloud.points[i][j]; }));

  std::map<std::size_t, std::vector<double>> shares;
  for (std::size_t first = 0; first < size; first += lanes<Lanes>) {
    NearestInLanes nearest(neighbours);
    for (std::size_t other = 0; other < size; other += tile) {
      std::array<Lanes, tile> distances;
      TAWARA_UNROLL
      for (std::size_t k = 0; k < tile; ++k)
        distances[k] = simd::select(simd::load<Lanes>(&patients[first]) == Lanes(patients[other + k]),
                                    Lanes(NearestInLanes::far), Lanes(0.0F));
      for (const std::vector<float>& values : features) {
        TAWARA_UNROLL
        for (std::size_t k = 0; k < tile; ++k) {
          const Lanes gap = simd::load<Lanes>(&values[first]) - Lanes(values[other + k]);
          distances[k] = simd::multiply_add(gap, gap, distances[k]);
        }
      }
      TAWARA_UNROLL
      for (std::size_t k = 0; k < tile; ++k) nearest.offer(distances[k], Lanes(classes[other + k]));
    }
    for (std::size_t i = first; i < std::min(first + lanes<Lanes>, size); ++i)
      shares[cloud.classes[i]].push_back(nearest.share_of(cloud.classes[i], i - first));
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
