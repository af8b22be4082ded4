#pragma once

// Adaptive importance sampling (Cornuet, Marin, Mira and Robert 2012). The baseline's score is noisy, so a
// Markov chain would stick at lucky points, and could not tell its own error.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/core/executor.hpp>
#include <tawara/core/random.hpp>
#include <tawara/smc/detail/fitted_normal.hpp>
#include <tawara/smc/weights.hpp>

namespace tawara::avnode::detail {

struct WeightedPoints {
  std::vector<std::vector<double>> points;
  std::vector<double> weights;  // they sum to 1
};

/// For a prior that is standard normal within its support. Each round draws from a normal distribution that
/// is fitted to all rounds before, and the next posterior starts from the last of those.
class BaselineSampler {
  using Point = std::vector<double>;
  using Moments = smc::detail::Moments;
  using Normal = smc::detail::FittedNormal;

 public:
  using LogDensity = std::function<double(const Point&)>;

  BaselineSampler(std::size_t dimension, LogDensity log_prior)
      : log_prior_(std::move(log_prior)), belief_(standard(dimension)) {}

  /// The next posterior starts from the prior.
  void forget() {
    belief_ = standard(belief_.mean.size());
    learnt_ = false;
  }

  /// Scores about `count` points, or more while few of them carry the weight. The result is the same on any
  /// number of threads.
  WeightedPoints sample(const LogDensity& log_likelihood, std::size_t count, RandomKey key,
                        Threads& threads) {
    const std::size_t most = std::max<std::size_t>(2 * count, std::exchange(learnt_, true) ? 0 : 1536);
    Pool pool;
    smc::Weights weights;
    while (pool.size() < count || (pool.size() < most && weights.effective_size() < least_effective)) {
      const std::size_t left = (pool.size() < count ? count : most) - pool.size();
      const std::size_t round =
          std::clamp(pool.size() / (pool.size() < 3000 ? 5 : 2), least_round, std::max(left, least_round));
      const std::size_t wide = round / 6;  // these look for explanations that the belief has lost
      add(pool, Normal(belief_, widening), round - wide, log_likelihood, key, threads);
      add(pool, Normal(blend(belief_, standard(belief_.mean.size()), 0.3), widening), wide, log_likelihood,
          key, threads);
      weights = pool.weights(1);
      adapt(pool);
    }
    return {std::move(pool.points), capped(weights)};
  }

 private:
  static constexpr std::size_t least_round = 128;
  static constexpr double least_effective = 12;
  static constexpr double widening = 1.15;

  /// A point's weight counts all proposals that might have given it.
  struct Pool {
    struct Proposal {
      Normal normal;
      double tries;

      double density(const Point& point, Point& room) const {
        return tries * std::exp(normal.log_density(point, room));
      }
    };

    std::vector<Proposal> proposals;
    std::vector<Point> points;
    std::vector<double> log_targets;
    std::vector<double> densities;

    std::size_t size() const { return points.size(); }

    smc::Weights weights(double power) const {
      std::vector<double> logs(size());
      for (std::size_t i = 0; i < size(); ++i) logs[i] = power * (log_targets[i] - std::log(densities[i]));
      return smc::Weights::from_logs(logs);
    }
  };

  static Moments standard(std::size_t dimension) {
    Moments moments(dimension);
    for (std::size_t i = 0; i < dimension; ++i) moments.covariance[i * dimension + i] = 1;
    return moments;
  }

  static Moments blend(Moments from, const Moments& to, double share) {
    const auto toward = [&](double a, double b) { return std::lerp(a, b, share); };
    std::ranges::transform(from.mean, to.mean, from.mean.begin(), toward);
    std::ranges::transform(from.covariance, to.covariance, from.covariance.begin(), toward);
    return from;
  }

  /// Returns how many tries that took.
  std::size_t draw(const Normal& normal, Random<double> random, Point& point) const {
    Point white(belief_.mean.size());
    for (std::size_t tries = 1; tries <= 100'000; ++tries) {
      for (double& value : white) value = random.normal();
      point = normal.colour(white);
      if (log_prior_(point) > smc::log_of_zero) return tries;
    }
    throw SettingError("hardly any parameters within the prior's bounds keep the pathways in order");
  }

  void add(Pool& pool, const Normal& normal, std::size_t count, const LogDensity& log_likelihood,
           RandomKey key, Threads& threads) const {
    const std::size_t first = pool.size();
    pool.points.resize(first + count);
    pool.log_targets.resize(first + count);
    pool.densities.resize(first + count);
    std::vector<double> tries(count);
    threads.for_each(count, [&](std::size_t i) {
      Point& point = pool.points[first + i];
      tries[i] = static_cast<double>(draw(normal, Random<double>(key[first + i]), point));
      pool.log_targets[first + i] = log_prior_(point) + log_likelihood(point);
      Point room;
      for (const Pool::Proposal& earlier : pool.proposals)
        pool.densities[first + i] += earlier.density(point, room);
    });
    pool.proposals.push_back({normal, std::accumulate(tries.begin(), tries.end(), 0.0)});
    for_each_chunk(threads, pool.size(), 512, [&](Chunk chunk) {
      Point room;
      for (std::size_t i = chunk.first; i < chunk.last; ++i)
        pool.densities[i] += pool.proposals.back().density(pool.points[i], room);
    });
  }

  // A few heavy points say little of a covariance, so their weights are flattened, and the old belief counts
  // as some points more.
  void adapt(const Pool& pool) {
    const double wanted = std::min(60.0, static_cast<double>(pool.size()) / 4);
    smc::Weights weights = pool.weights(1);
    for (double power = 0.85; weights.effective_size() < wanted && power > 1e-6; power *= 0.85)
      weights = pool.weights(power);
    const Moments found(belief_.mean.size(), [&](const auto& visit) {
      for (std::size_t i = 0; i < pool.size(); ++i) visit(pool.points[i], weights[i]);
    });
    constexpr double kept = 15;
    belief_ = blend(found, belief_, kept / (kept + weights.effective_size()));
  }

  // No share exceeds 2 / sqrt(count), much as in Ionides 2008. That bounds what one lucky score can do.
  static std::vector<double> capped(const smc::Weights& weights) {
    std::vector<double> shares(weights.size());
    for (std::size_t i = 0; i < shares.size(); ++i) shares[i] = weights[i] + 1e-200;
    const double most = 2 / std::sqrt(static_cast<double>(shares.size()));
    std::vector<double> sorted = shares;
    std::ranges::sort(sorted);
    std::vector<double> sums(sorted.size());
    std::partial_sum(sorted.begin(), sorted.end(), sums.begin());
    double rest = 1;  // the share of those under the cap
    std::size_t last = sorted.size() - 1;
    for (; sorted[last] * rest > most * sums[last]; --last) rest -= most;
    for (double& share : shares) share = std::min(most, share * rest / sums[last]);
    return shares;
  }

  LogDensity log_prior_;
  Moments belief_;
  bool learnt_ = false;
};

}  // namespace tawara::avnode::detail
