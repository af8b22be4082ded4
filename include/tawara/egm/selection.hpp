#pragma once

// A genetic search for the subset of features on which a nearest-neighbour vote does best.

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

#include <tawara/core/executor.hpp>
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

/// Scores a subset by the share of the votes that go to an example's own class when only other patients vote,
/// averaged within and then over classes. Unlike accuracy, that still rewards widening a margin already won.
class HeldOutVote {
 public:
  HeldOutVote(Cloud cloud, std::size_t neighbours)
      : cloud_(std::move(cloud)),
        padded_(group * pieces_of(cloud_.points.size(), group)),
        place_bits_(static_cast<std::int32_t>(std::bit_ceil(padded_) - 1)),
        patients_(padded_),
        nearest_(neighbours) {
    for (std::size_t i = 0; i < cloud_.points.size(); ++i)
      patients_[i] = static_cast<std::int32_t>(cloud_.patients[i]);
  }

  double operator()(const Subset& subset) {
    const std::vector<std::size_t> kept = members(subset);
    const std::size_t size = cloud_.points.size();
    values_.assign(padded_ * kept.size(), 0);
    half_squares_.assign(padded_, 1e30F);
    for (std::size_t i = 0; i < size; ++i) {
      half_squares_[i] = 0;
      for (std::size_t j = 0; j < kept.size(); ++j) {
        const float value = values_[place_of(i, kept.size()) + j * group] =
            static_cast<float>(cloud_.points[i][kept[j]]);
        half_squares_[i] += value * value / 2;
      }
    }
    std::map<std::size_t, std::vector<double>> shares;
    for (std::size_t first = 0; first < size; first += group) {
      find_nearest(first, kept.size());
      for (std::size_t i = first; i < std::min(first + group, size); ++i)
        shares[cloud_.classes[i]].push_back(share_of(i));
    }
    return average(each(shares, [](const auto& of_class) { return average(of_class.second); }));
  }

 private:
  using Lanes = Batch<float>;
  using Keys = IntegerOf<Lanes>;
  static constexpr std::size_t width = lanes<Lanes>;
  static constexpr std::size_t batches =
      2;  // of examples, whose distances to a tile of voters stay in registers
  static constexpr std::size_t tile = 4;
  static constexpr std::size_t group = batches * width;
  static constexpr std::int32_t nobody = std::numeric_limits<std::int32_t>::max();

  static std::size_t place_of(std::size_t example, std::size_t features) {
    return example / group * group * features + example % group;
  }

  // A key is a distance whose last bits hold the voter's place, so that minima and maxima sort both at once.
  void find_nearest(std::size_t first, std::size_t features) {
    for (std::array<Keys, batches>& rank : nearest_) rank.fill(Keys(nobody));
    for (std::size_t voter = 0; voter < cloud_.points.size(); voter += tile) {
      std::array<Lanes, batches * tile> distances;  // squared and halved, from dot products
      TAWARA_UNROLL
      for (std::size_t k = 0; k < distances.size(); ++k)
        distances[k] = simd::load<Lanes>(&half_squares_[first + k / tile * width]) +
                       Lanes(half_squares_[voter + k % tile]);
      const float* const examples = &values_[place_of(first, features)];
      const float* const voters = &values_[place_of(voter, features)];
      for (std::size_t at = 0; at < features * group; at += group) {
        TAWARA_UNROLL
        for (std::size_t k = 0; k < distances.size(); ++k)
          distances[k] = xsimd::fnma(simd::load<Lanes>(examples + at + k / tile * width),
                                     Lanes(voters[at + k % tile]), distances[k]);
      }
      std::array<Keys, batches * tile> keys;
      TAWARA_UNROLL
      for (std::size_t k = 0; k < keys.size(); ++k) {
        const std::size_t other = voter + k % tile;
        keys[k] = simd::select(
            simd::load<Keys>(&patients_[first + k / tile * width]) == Keys(patients_[other]), Keys(nobody),
            (std::bit_cast<Keys>(distances[k]) & Keys(~place_bits_)) |
                Keys(static_cast<std::int32_t>(other)));
      }
      for (std::array<Keys, batches>& rank : nearest_) {
        TAWARA_UNROLL
        for (std::size_t k = 0; k < keys.size(); ++k) tawara::detail::put_in_order(rank[k / tile], keys[k]);
      }
    }
  }

  double share_of(std::size_t example) const {
    double votes = 0;
    double right = 0;
    for (const std::array<Keys, batches>& rank : nearest_) {
      const std::int32_t key = simd::lane(rank[example % group / width], example % width);
      const auto voter = static_cast<std::size_t>(key & place_bits_);
      if (key == nobody || voter >= cloud_.points.size()) break;
      ++votes;
      right += cloud_.classes[voter] == cloud_.classes[example] ? 1 : 0;
    }
    return ratio(right, votes);
  }

  Cloud cloud_;
  std::size_t padded_;
  std::int32_t place_bits_;
  std::vector<std::int32_t> patients_;
  std::vector<float> values_;  // by group, then feature, then example
  std::vector<float> half_squares_;
  std::vector<std::array<Keys, batches>> nearest_;  // the nearest first
};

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
  GeneticSearch search(features, HeldOutVote(sample_down(cloud, settings.most_examples, random), neighbours),
                       settings, random);
  for (std::size_t generation = 1; generation <= settings.generations; ++generation) {
    search.breed();
    on_progress(static_cast<double>(generation) / static_cast<double>(settings.generations));
  }
  return members(search.best());
}

}  // namespace detail
}  // namespace tawara::egm
