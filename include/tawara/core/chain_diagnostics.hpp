#pragma once

// How far Markov chains can be trusted (Vehtari, Gelman, Simpson, Carpenter and Bürkner, Bayesian Analysis
// 16:667, 2021). Each measure is missing for chains of under 4 draws, of one value, or with a missing one.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <tawara/core/detail/normal.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara {
namespace detail {

using Chains = std::vector<std::vector<double>>;

inline std::vector<double> all_draws(std::span<const std::vector<double>> chains) {
  std::vector<double> all;
  for (const auto& chain : chains) all.insert(all.end(), chain.begin(), chain.end());
  return all;
}

/// The two ends of each chain, half as long as the shortest. None if they cannot be judged.
inline Chains half_chains(std::span<const std::vector<double>> chains) {
  const auto is_missing = [](double value) { return std::isnan(value); };
  if (chains.empty() || std::ranges::any_of(all_draws(chains), is_missing)) return {};
  const auto length = std::ssize(*std::ranges::min_element(chains, {}, &std::vector<double>::size)) / 2;
  if (length < 2) return {};
  Chains halves;
  for (const auto& chain : chains) {
    halves.emplace_back(chain.begin(), chain.begin() + length);
    halves.emplace_back(chain.end() - length, chain.end());
  }
  return halves;
}

template <class Function>
Chains transformed(Chains chains, const Function& function) {
  for (auto& chain : chains) std::ranges::transform(chain, chain.begin(), function);
  return chains;
}

/// Ties, as of a chain that stays, share their mean rank.
inline Chains rank_normalised(const Chains& chains) {
  std::vector<double> sorted = all_draws(chains);
  std::sort(sorted.begin(), sorted.end());
  return transformed(chains, [&](double value) {
    const auto [first, last] = std::equal_range(sorted.begin(), sorted.end(), value);
    const auto rank = static_cast<double>((first - sorted.begin()) + (last - sorted.begin()) + 1) / 2;
    return normal_score(rank, static_cast<double>(sorted.size()));
  });
}

/// The variances of equally long chains, within them and in all.
class ChainVariances {
 public:
  explicit ChainVariances(Chains chains) : centred_(std::move(chains)) {
    if (centred_.empty()) return;
    length_ = centred_.front().size();
    std::vector<double> means;
    std::vector<double> variances;
    for (auto& chain : centred_) {
      means.push_back(mean(chain));
      variances.push_back(variance(chain));
      for (double& value : chain) value -= means.back();
    }
    within_ = mean(variances);
    pooled_ = within_ * (1 - 1 / static_cast<double>(length_)) + variance(means);
  }

  double r_hat() const { return std::sqrt(pooled_ / within_); }

  /// By Geyer's initial monotone sequence. The next even lag ends the sum, for antithetic chains' sake.
  double effective_size() const {
    if (!(pooled_ > 0)) return missing;
    double time = -1;
    double least_pair = 2;
    for (std::size_t lag = 0;; lag += 2) {
      const double even = correlation(lag);
      const double pair = even + correlation(lag + 1);
      if (!(pair > 0) || lag + 4 >= length_) {
        if (even > 0 || pair >= 0) time += even;
        return count() / std::max(time, 1 / std::log10(count()));
      }
      least_pair = std::min(least_pair, pair);
      time += 2 * least_pair;
    }
  }

 private:
  double count() const { return static_cast<double>(length_ * centred_.size()); }

  double correlation(std::size_t lag) const {
    if (lag == 0) return 1;
    double sum = 0;
    for (const auto& chain : centred_) {
      for (std::size_t i = lag; i < length_; ++i) sum += chain[i] * chain[i - lag];
    }
    return 1 - (within_ - sum / count()) / pooled_;
  }

  Chains centred_;
  std::size_t length_ = 0;
  double within_ = missing;
  double pooled_ = missing;
};

}  // namespace detail

/// The rank-normalised, folded split R-hat: near 1 where the halves of all chains agree in place and in
/// spread.
inline double r_hat(std::span<const std::vector<double>> chains) {
  const auto of_ranks = [](const detail::Chains& halves) {
    return detail::ChainVariances(detail::rank_normalised(halves)).r_hat();
  };
  const detail::Chains halves = detail::half_chains(chains);
  const double centre = median(detail::all_draws(halves));
  const auto distance = [&](double value) { return value == centre ? 0 : std::abs(value - centre); };
  return std::fmax(of_ranks(halves), of_ranks(detail::transformed(halves, distance)));
}

/// How many independent draws would give as good a mean.
inline double effective_sample_size(std::span<const std::vector<double>> chains) {
  return detail::ChainVariances(detail::half_chains(chains)).effective_size();
}

/// The same for the draws' ranks, so that it holds with heavy tails too.
inline double bulk_effective_size(std::span<const std::vector<double>> chains) {
  return detail::ChainVariances(detail::rank_normalised(detail::half_chains(chains))).effective_size();
}

/// The same for the worse of the 5% and 95% quantiles.
inline double tail_effective_size(std::span<const std::vector<double>> chains) {
  const auto at = [&](double probability) {
    const double limit = quantile(detail::all_draws(chains), probability);
    const auto is_below = [&](double value) { return value <= limit ? 1.0 : 0.0; };
    return detail::ChainVariances(detail::transformed(detail::half_chains(chains), is_below))
        .effective_size();
  };
  return std::fmin(at(0.05), at(0.95));
}

}  // namespace tawara
