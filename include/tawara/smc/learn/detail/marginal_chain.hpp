#pragma once

// The chain of particle-marginal Metropolis-Hastings (Andrieu, Doucet and Holenstein 2010), whatever its
// proposal.

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>

#include <tawara/smc/filter.hpp>

namespace tawara::smc::detail {

/// Takes the filter through the observations. Gives log_of_zero if all its particles die.
template <class F, class Observations>
double log_likelihood_or_zero(F& filter, const Observations& observations) {
  try {
    for (const auto& observation : observations) {
      // A step that recovered had a likelihood of zero, which the filter's total leaves out.
      if (filter.step(observation).recovered) return log_of_zero;
    }
    return filter.log_likelihood();
  } catch (const ZeroWeights&) {
    return log_of_zero;
  }
}

struct MetropolisStep {
  bool accepted;
  double log_ratio;
};

template <std::size_t D>
struct MarginalChain {
  Vector<D> point{};
  double log_likelihood = log_of_zero;
  std::uint64_t seed = 0;  ///< of the filter that gave it

  /// Moves to `to`, or stays. `log_proposal_ratio` is that of going back to going there. `estimate(to, seed)`
  /// runs a filter, only where the prior allows and its log changes by less than `most_prior_change`.
  template <class LogPrior, class Estimate>
  MetropolisStep step(const Vector<D>& to, double log_proposal_ratio, const LogPrior& log_prior,
                      const Estimate& estimate, Random<double>& random,
                      double most_prior_change = std::numeric_limits<double>::infinity()) {
    const double log_prior_from = log_prior(point);
    const double log_prior_to = log_prior(to);
    MarginalChain proposed{to};
    if (std::abs(log_prior_to - log_prior_from) < most_prior_change) {
      proposed.seed = random();
      proposed.log_likelihood = estimate(to, proposed.seed);
    }
    const double log_ratio =
        log_prior_to + proposed.log_likelihood + log_proposal_ratio - log_prior_from - log_likelihood;
    const bool accepted = std::log(random.uniform()) < log_ratio;
    if (accepted) *this = proposed;
    return {accepted, log_ratio};
  }
};

}  // namespace tawara::smc::detail
