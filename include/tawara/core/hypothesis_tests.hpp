#pragma once

// The tests for a cohort: Wilcoxon's signed ranks, Shapiro-Wilk and Holm's correction.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <numbers>
#include <numeric>
#include <span>
#include <vector>

#include <tawara/core/detail/normal.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara {

/// The result of Wilcoxon's signed-rank test.
struct SignedRankTest {
  std::size_t count = 0;       ///< of the differences that are neither zero nor missing
  double positive_ranks = 0;   ///< the statistic: the sum of the ranks of the positive differences
  double p_less = missing;     ///< against differences that tend to be negative
  double p_greater = missing;  ///< against differences that tend to be positive
  double p_two_sided = missing;
  bool exact = true;
};

/// Shapiro and Wilk's statistic, and its p-value.
struct NormalityTest {
  double w = missing;
  double p = missing;
};

namespace detail {

/// The constant term comes first.
inline double polynomial_at(double x, std::initializer_list<double> coefficients) {
  return std::accumulate(std::rbegin(coefficients), std::rend(coefficients), 0.0,
                         [x](double sum, double coefficient) { return sum * x + coefficient; });
}

/// Twice the mid-ranks, which are whole numbers, of values that are sorted by size.
inline std::vector<std::size_t> doubled_ranks(std::span<const double> sorted) {
  std::vector<std::size_t> ranks;
  for (std::size_t from = 0, to = 0; from < sorted.size(); from = to) {
    while (to < sorted.size() && std::abs(sorted[to]) == std::abs(sorted[from])) ++to;
    ranks.resize(to, from + 1 + to);
  }
  return ranks;
}

/// The probability of each sum when a fair coin decides whether each term counts.
inline std::vector<double> subset_sum_distribution(std::span<const std::size_t> terms) {
  std::vector<double> chance{1};
  for (const std::size_t term : terms) {
    chance.resize(chance.size() + term);
    for (std::size_t sum = chance.size(); sum-- > 0;) {
      chance[sum] = (chance[sum] + (sum >= term ? chance[sum - term] : 0)) / 2;
    }
  }
  return chance;
}

/// Royston's approximation of the weights, from the greatest value down to the middle.
inline std::vector<double> shapiro_wilk_weights(std::size_t count) {
  if (count == 3) return {std::sqrt(0.5)};
  const auto n = static_cast<double>(count);
  std::vector<double> weights(count / 2);
  double squares = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] = -normal_score(static_cast<double>(i + 1), n);
    squares += 2 * weights[i] * weights[i];
  }
  const double u = 1 / std::sqrt(n);
  const std::vector corrections{polynomial_at(u, {0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056}),
                                polynomial_at(u, {0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633})};
  const std::size_t corrected = count > 5 ? 2 : 1;
  double other_squares = squares;
  double other_share = 1;
  for (std::size_t i = 0; i < corrected; ++i) {
    other_squares -= 2 * weights[i] * weights[i];
    weights[i] = weights[i] / std::sqrt(squares) + corrections[i];
    other_share -= 2 * weights[i] * weights[i];
  }
  for (std::size_t i = corrected; i < weights.size(); ++i)
    weights[i] *= std::sqrt(other_share / other_squares);
  return weights;
}

inline double shapiro_wilk_p(double w, std::size_t count) {
  const auto n = static_cast<double>(count);
  if (count == 3) return std::clamp(6 / std::numbers::pi * std::asin(std::sqrt(w)) - 2, 0.0, 1.0);
  if (count > 11) {
    const double centre = polynomial_at(std::log(n), {-1.5861, -0.31082, -0.083751, 0.0038915});
    const double spread = std::exp(polynomial_at(std::log(n), {-0.4803, -0.082676, 0.0030302}));
    return normal_cdf((centre - std::log1p(-w)) / spread);
  }
  const double shifted = 0.459 * n - 2.273 - std::log1p(-w);
  if (shifted <= 0) return 0;
  const double centre = polynomial_at(n, {0.544, -0.39978, 0.025054, -0.0006714});
  const double spread = std::exp(polynomial_at(n, {1.3822, -0.77857, 0.062767, -0.0020322}));
  return normal_cdf((centre + std::log(shifted)) / spread);
}

}  // namespace detail

/// The paired Wilcoxon test, on the pairs' differences. Zeros and missing values are dropped, and ties share
/// their mean rank. Up to 50 differences it is exact, given those ranks; beyond, it takes the normal
/// approximation with the variance corrected for ties. All zeros give p = 1; no values give a missing p.
inline SignedRankTest wilcoxon_signed_rank(std::vector<double> differences) {
  constexpr std::size_t most_exact = 50;
  std::erase_if(differences, [](double value) { return std::isnan(value); });
  if (differences.empty()) return {};
  std::erase(differences, 0.0);
  std::sort(differences.begin(), differences.end(),
            [](double a, double b) { return std::abs(a) < std::abs(b); });
  const std::vector<std::size_t> ranks = detail::doubled_ranks(differences);
  std::size_t observed = 0;
  for (std::size_t i = 0; i < ranks.size(); ++i) observed += differences[i] > 0 ? ranks[i] : 0;

  SignedRankTest test{.count = ranks.size(),
                      .positive_ranks = static_cast<double>(observed) / 2,
                      .exact = ranks.size() <= most_exact};
  if (test.exact) {
    const std::vector<double> chance = detail::subset_sum_distribution(ranks);
    const auto at = chance.begin() + static_cast<std::ptrdiff_t>(observed);
    test.p_less = std::accumulate(chance.begin(), at + 1, 0.0);
    test.p_greater = std::accumulate(at, chance.end(), 0.0);
  } else {
    double expected = 0;
    double rank_variance = 0;
    for (const std::size_t doubled : ranks) {
      const double half_rank = static_cast<double>(doubled) / 4;
      expected += half_rank;
      rank_variance += half_rank * half_rank;
    }
    const double z = (test.positive_ranks - expected) / std::sqrt(rank_variance);
    test.p_less = detail::normal_cdf(z);
    test.p_greater = detail::normal_cdf(-z);
  }
  test.p_two_sided = std::min(1.0, 2 * std::min(test.p_less, test.p_greater));
  return test;
}

/// The Shapiro-Wilk test, by Royston's approximations (Applied Statistics 44:547, 1995). Values that are not
/// finite are dropped. W is missing for under 3 values or equal ones; p also for over 5000.
inline NormalityTest shapiro_wilk(std::vector<double> values) {
  constexpr std::size_t most_for_p = 5000;
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  std::sort(values.begin(), values.end());
  const std::size_t count = values.size();
  if (count < 3 || values.front() == values.back()) return {};
  const std::vector<double> weights = detail::shapiro_wilk_weights(count);
  double slope = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) slope += weights[i] * (values[count - 1 - i] - values[i]);
  const double w = std::min(1.0, slope * slope / (variance(values) * static_cast<double>(count - 1)));
  return {w, count <= most_for_p ? detail::shapiro_wilk_p(w, count) : missing};
}

/// Holm's correction for making several tests. Missing values stay so, and do not count as tests.
inline std::vector<double> holm_adjusted(std::vector<double> p_values) {
  std::vector<std::size_t> order;
  for (std::size_t i = 0; i < p_values.size(); ++i) {
    if (!std::isnan(p_values[i])) order.push_back(i);
  }
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return p_values[a] < p_values[b]; });
  double so_far = 0;
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    so_far = std::max(so_far, static_cast<double>(order.size() - rank) * p_values[order[rank]]);
    p_values[order[rank]] = std::min(1.0, so_far);
  }
  return p_values;
}

}  // namespace tawara
