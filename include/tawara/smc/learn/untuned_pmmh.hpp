#pragma once

// One untuned chain of particle-marginal Metropolis-Hastings, for a proposal of the user's own.

#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <ranges>
#include <vector>

#include <tawara/smc/learn/detail/marginal_chain.hpp>

namespace tawara::smc {

/// A kernel that proposes one point, and whose density lacks no factor that depends on the points.
template <class K>
concept ParameterProposal =
    KernelWithDensity<K> &&
    requires(const K& kernel, const Vector<K::dimension>& point, Random<double>& random) {
      { kernel.propose(point, random) } -> std::convertible_to<Vector<K::dimension>>;
    };

/// Where a chain starts, how long it runs, and on which random numbers.
template <std::size_t D>
struct ChainSettings {
  Vector<D> start{};
  std::size_t iterations = 1000;
  std::uint64_t seed = 0;
};

/// One entry for each iteration, burn-in included. The start is not among them.
template <std::size_t D>
struct Chain {
  std::vector<Vector<D>> draws{};
  std::vector<double> log_likelihoods{};  ///< the filter's estimate for each draw
  std::size_t accepted = 0;
};

/// Samples the posterior of the parameters. `make_filter(parameters, seed)` returns a new Filter with that
/// seed, and is only called where `log_prior(parameters)` is finite. `observer(chain)` is called after each
/// iteration, and ends the run by returning false.
template <ParameterProposal K, std::invocable<const Vector<K::dimension>&, std::uint64_t> MakeFilter,
          std::ranges::forward_range Observations, std::invocable<const Vector<K::dimension>&> LogPrior,
          std::invocable<const Chain<K::dimension>&> Observer = detail::NoObserver>
Chain<K::dimension> pmmh(const MakeFilter& make_filter, const Observations& observations,
                         const LogPrior& log_prior, const K& proposal,
                         const ChainSettings<K::dimension>& settings, Observer&& observer = {}) {
  using Parameters = Vector<K::dimension>;
  using tawara::detail::require_setting;
  const auto estimate = [&](const Parameters& parameters, std::uint64_t seed) {
    auto filter = make_filter(parameters, seed);
    // With one seed for all runs the chain would look healthy and sample another distribution.
    require_setting(filter.settings().seed == seed && filter.steps() == 0,
                    "pmmh needs a new filter with the seed that it passes to make_filter");
    return detail::log_likelihood_or_zero(filter, observations);
  };

  Random<double> random(settings.seed);
  require_setting(std::isfinite(log_prior(settings.start)), "the chain's start has zero prior density");
  detail::MarginalChain<K::dimension> at{settings.start, estimate(settings.start, random())};
  require_setting(at.log_likelihood > log_of_zero, "the chain's start has zero likelihood");
  Chain<K::dimension> chain;
  while (chain.draws.size() < settings.iterations) {
    const Parameters to = proposal.propose(at.point, random);
    const double log_proposal_ratio = proposal.log_density(to, at.point) - proposal.log_density(at.point, to);
    if (at.step(to, log_proposal_ratio, log_prior, estimate, random).accepted) ++chain.accepted;
    chain.draws.push_back(at.point);
    chain.log_likelihoods.push_back(at.log_likelihood);
    if (!detail::goes_on(observer, chain)) break;
  }
  return chain;
}

}  // namespace tawara::smc
