#pragma once

#include <cmath>
#include <span>

#include <tawara/core/statistics.hpp>
#include <tawara/smc/weights.hpp>

namespace tawara::smc {

/// A logarithm with its Monte Carlo error.
struct LogEstimate {
  double value = missing;
  double standard_error = missing;
};

/// The log of the mean of independent, unbiased likelihoods, from their logs. One run outweighs the rest as
/// the error nears 1, and the true error may then be far larger.
inline LogEstimate mean_likelihood(std::span<const double> logs) {
  const auto runs = static_cast<double>(logs.size());
  const Weights weights = Weights::from_logs(logs);
  if (weights.invalid() > 0) return {};
  return {weights.log_sum() - std::log(runs),
          standard_deviation(weights.relative()) / mean(weights.relative()) / std::sqrt(runs)};
}

}  // namespace tawara::smc
