#pragma once

// Particle-marginal Metropolis-Hastings (Andrieu, Doucet and Holenstein 2010) that tunes itself.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include <tawara/smc/learn/detail/adaptive_proposal.hpp>
#include <tawara/smc/learn/detail/marginal_chain.hpp>
#include <tawara/smc/learn/detail/panel_sampler.hpp>
#include <tawara/smc/learn/detail/warm_up.hpp>
#include <tawara/smc/learn/mcmc.hpp>
#include <tawara/smc/smooth.hpp>

namespace tawara::smc {
namespace detail {

template <class P>
class PmmhSampler {
  static constexpr std::size_t size = P::dimension;

 public:
  static constexpr const char* name = "PMMH";
  using Record = typename P::FilterType::Record;

  /// Its point is on the free scale.
  struct Position : MarginalChain<size> {
    std::size_t particles = 0;
    AdaptiveProposal<size> proposal{};
    std::vector<Vector<size>> warm_up{};

    void serialize(auto& archive) {
      archive(this->point, this->log_likelihood, this->seed, particles, proposal, warm_up);
    }
  };

  PmmhSampler(const P& problem, const McmcSettings& settings) : problem_(problem), settings_(settings) {}

  Position start(const Vector<size>& free, RandomKey key) const {
    Position at;
    at.point = free;
    at.proposal = AdaptiveProposal<size>(problem_.prior());
    tawara::detail::require_setting(
        restart(at, settings_.particles != 0 ? settings_.particles : first_particles, key),
        "the chain's start has zero likelihood: ", problem_.describe(problem_.prior().from_free(free)));
    return at;
  }

  void move(Position& at, std::size_t iteration, RandomKey key) const {
    Random<double> random(key[0]);
    const auto step = at.proposal.propose(at.point, random);
    const double log_ratio =
        at.step(
              step.to, step.log_ratio,
              [&](const Vector<size>& free) { return problem_.prior().free_log_density(free); },
              [&](const Vector<size>& free, std::uint64_t seed) {
                return estimate(free, at.particles, seed);
              },
              random, step.most_prior_change())
            .log_ratio;
    if (iteration >= settings_.warm_up) return;
    at.proposal.learn(step, std::exp(std::min(log_ratio, 0.0)));
    adapt(at, iteration + 1, key[1]);
  }

  /// The accepted filter is run again from its seed, so the others need keep no history.
  std::vector<Record> path(const Position& at, RandomKey key) const {
    auto filter =
        problem_.filter(problem_.prior().from_free(at.point),
                        {.particles = at.particles, .seed = at.seed, .cancel = settings_.cancel}, KeepAll{});
    filter.run(problem_.observations());
    const auto paths = smooth(filter, 1, Genealogy{}, key.value());
    std::vector<Record> records;
    for (std::size_t step = 0; step < paths.end_step(); ++step) records.push_back(paths[step][0]);
    return records;
  }

 private:
  double estimate(const Vector<size>& free, std::size_t particles, std::uint64_t seed) const {
    return problem_.log_likelihood(problem_.prior().from_free(free),
                                   {.particles = particles, .seed = seed, .cancel = settings_.cancel});
  }

  // A new estimate at the same point. The chain keeps its old one if no filter survives.
  bool restart(Position& at, std::size_t particles, RandomKey key) const {
    for (std::uint64_t tries = 0; tries < 100; ++tries) {
      const double log_likelihood = estimate(at.point, particles, key[tries].value());
      if (log_likelihood == log_of_zero) continue;
      at.log_likelihood = log_likelihood;
      at.seed = key[tries].value();
      at.particles = particles;
      return true;
    }
    return false;
  }

  void adapt(Position& at, std::size_t done, RandomKey key) const {
    at.warm_up.push_back(at.point);
    const bool is_last = done == settings_.warm_up;
    if (is_time_to_fit(done, settings_.warm_up))
      at.proposal.fit(std::span(at.warm_up).subspan(done / 3), is_last);
    if (settings_.particles == 0 && is_time_to_count(done, settings_.warm_up)) {
      const auto again = [&](const Vector<size>& free, std::uint64_t seed) {
        return estimate(free, at.particles, seed);
      };
      restart(at, wanted_particles(at.particles, noise_of(at.warm_up, again, key[0])), key[1]);
    }
    if (is_last) at.warm_up = {};
  }

  const P& problem_;
  const McmcSettings& settings_;
};

template <AnyProblem P>
using PmmhChains = Mcmc<P, std::conditional_t<ManySeries<P>, PanelSampler<P>, PmmhSampler<P>>>;

}  // namespace detail

/// Samples the exact posterior of the parameters, for any model that can be filtered. In its warm-up each
/// chain learns its proposal and, unless that is given, its number of particles, from 64 to 16,384.
/// `run(draws [, executor, on_progress])` goes on until each chain has so many draws, and returns the
/// Posterior, as `posterior()` does later. `save(stream)` and `restore(stream)` carry a run between
/// processes. Of a PanelProblem each series has its own number of particles, and Draws gives the largest.
template <AnyProblem P>
class Pmmh : public detail::PmmhChains<P> {
 public:
  explicit Pmmh(P problem, McmcSettings settings = {})
      : detail::PmmhChains<P>(std::move(problem), std::move(settings)) {}
};

}  // namespace tawara::smc
