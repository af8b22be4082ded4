#pragma once

// PMMH within Gibbs for many series. A chain holds an estimate of each series' likelihood, so a series' own
// parameters move by its filter alone, the populations by none, and only the shared parameters by all.
//
// A shared move meets the noise of all series, which would call for particles in proportion to their number.
// So each series keeps its filter's seed through that move, and most of its error cancels; its own move
// renews the seed. This is the block pseudo-marginal method (Tran, Kohn, Quiroz and Villani 2016), and is
// exact.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include <tawara/smc/learn/detail/adaptive_proposal.hpp>
#include <tawara/smc/learn/detail/coupled_filter.hpp>
#include <tawara/smc/learn/detail/each_series.hpp>
#include <tawara/smc/learn/detail/population_moves.hpp>
#include <tawara/smc/learn/detail/series_runs.hpp>
#include <tawara/smc/learn/detail/warm_up.hpp>
#include <tawara/smc/learn/mcmc.hpp>

namespace tawara::smc::detail {

template <class P>
class PanelSampler {
  static constexpr std::size_t size = P::SeriesProblem::dimension;
  static constexpr std::size_t shared = P::shared;
  static constexpr std::size_t own = size - shared;
  using Run = SeriesRun;
  using Row = std::vector<double>;
  template <std::size_t D>
  using Proposals = std::vector<AdaptiveProposal<std::max<std::size_t>(D, 1), true>>;  // empty if D is 0

 public:
  static constexpr const char* name = "block PMMH of many series";
  using Record = typename P::FilterType::Record;

  struct Position {
    Row point{};  // on the free scale
    std::vector<double> log_likelihoods{};
    std::vector<Run> runs{};
    std::size_t particles = 0;  // the most of any series
    Proposals<shared> for_shared{};
    Proposals<own> for_own{};
    std::vector<Row> warm_up{};

    void serialize(auto& archive) {
      archive(point, log_likelihoods, runs, particles, for_shared, for_own, warm_up);
    }
  };

  PanelSampler(const P& problem, const McmcSettings& settings) : problem_(problem), settings_(settings) {}

  template <Executor E>
  Position start(RandomKey key, E& executor) const {
    const auto& prior = problem_.prior();
    Position at;
    at.particles = settings_.particles != 0 ? settings_.particles : first_particles;
    at.point =
        settings_.start.empty() ? search(at.particles, key[0], executor) : prior.to_free(settings_.start);
    at.runs.resize(problem_.size());
    at.log_likelihoods.resize(problem_.size());
    if constexpr (shared > 0) at.for_shared.emplace_back(prior.of_model(), prior.shared_places());
    if constexpr (own > 0) at.for_own.assign(problem_.size(), {prior.of_model(), prior.own_places()});
    for_each_series(executor, problem_.size(), [&](std::size_t i) {
      tawara::detail::require_setting(
          restart(at, i, {.particles = at.particles, .coupled = shared > 0}, key[1][i]),
          "the chain's start has zero likelihood in series ", i, ": ",
          problem_.series(i).describe(prior.of_model().from_free(prior.of_series(at.point, i))));
    });
    return at;
  }

  template <Executor E>
  void move(Position& at, std::size_t iteration, RandomKey key, E& executor) const {
    const bool learns = iteration < settings_.warm_up;
    for_each_series(executor, problem_.size(), [&](std::size_t i) { move_own(at, i, learns, key[0][i]); });
    if constexpr (shared > 0) move_shared(at, learns, key[1], executor);
    Random<double> random(key[2]);
    move_populations(problem_.prior(), at.point, random);
    if (learns) adapt(at, iteration + 1, key[3], executor);
  }

 private:
  double estimate(std::size_t i, const Vector<size>& free, const Run& run) const {
    const Vector<size> values = problem_.prior().of_model().from_free(free);
    const Settings settings{.particles = run.particles, .seed = run.seed, .cancel = settings_.cancel};
    if constexpr (shared > 0) {
      if (run.coupled) return coupled_log_likelihood(problem_.series(i), values, settings);
    }
    return problem_.series(i).log_likelihood(values, settings);
  }

  static double sum(const std::vector<double>& logs) {
    return std::accumulate(logs.begin(), logs.end(), 0.0);
  }

  template <std::size_t D>
  static Vector<D> part_of(const Row& row, std::size_t first) {
    Vector<D> part{};
    for (std::size_t i = 0; i < D; ++i) part[i] = row[first + i];
    return part;
  }

  // The best of 20 draws of the shared parameters, for each of which every series takes the best of its own.
  template <Executor E>
  Row search(std::size_t particles, RandomKey key, E& executor) const {
    constexpr std::size_t rounds = shared > 0 ? 20 : 1;
    constexpr std::size_t draws = own == 0 ? 1 : shared > 0 ? 5 : 20;
    const auto& prior = problem_.prior();
    const auto draw = [&](Random<double>& from) {
      return prior.of_model().to_free(prior.of_model().draw(from));
    };
    Random<double> random(key);
    Row best;
    double highest = log_of_zero;
    std::vector<double> scores;
    for (std::size_t round = 0; round < rounds || (best.empty() && round < 100); ++round) {
      Row row(prior.size());
      prior.set_shared(row, draw(random));
      scores.assign(problem_.size(), log_of_zero);
      for_each_series(executor, problem_.size(), [&](std::size_t i) {
        Random<double> its(key[round][i]);
        for (std::size_t tries = 0; tries < (scores[i] == log_of_zero ? 10 * draws : draws); ++tries) {
          Vector<size> free = draw(its);
          std::size_t column = 0;
          for (const std::size_t place : prior.shared_places()) free[place] = row[column++];
          const double score = estimate(i, free, {particles, its()});
          if (score <= scores[i]) continue;
          scores[i] = score;
          prior.set_own(row, i, free);
        }
      });
      if (sum(scores) <= highest) continue;
      highest = sum(scores);
      best = std::move(row);
    }
    tawara::detail::require_setting(
        !best.empty(), "no draw from the prior explains all series, among them series ",
        std::ranges::min_element(scores) - scores.begin(), "; give a start or more particles");
    start_populations(prior, best, random);
    return best;
  }

  // A new estimate at the same point. The series keeps its old one if no filter survives.
  bool restart(Position& at, std::size_t i, Run run, RandomKey key) const {
    for (std::uint64_t tries = 0; tries < 100; ++tries) {
      run.seed = key[tries].value();
      const double log_likelihood = estimate(i, problem_.prior().of_series(at.point, i), run);
      if (log_likelihood == log_of_zero) continue;
      at.log_likelihoods[i] = log_likelihood;
      at.runs[i] = run;
      return true;
    }
    return false;
  }

  // Without parameters of its own, the series just tries a new seed.
  void move_own(Position& at, std::size_t i, bool learns, RandomKey key) const {
    const auto& prior = problem_.prior();
    const auto with = [&](const Vector<own>& values) {
      Vector<size> free = prior.of_series(at.point, i);
      for (std::size_t k = 0; k < own; ++k) free[prior.own_places()[k]] = values[k];
      return free;
    };
    Random<double> random(key);
    Run& run = at.runs[i];
    MarginalChain<own> chain{part_of<own>(at.point, prior.first_of(i)), at.log_likelihoods[i], run.seed};
    const auto log_prior = [&](const Vector<own>& values) {
      return series_log_prior(prior, at.point, with(values));
    };
    const auto filter = [&](const Vector<own>& values, std::uint64_t seed) {
      return estimate(i, with(values), {run.particles, seed, run.coupled});
    };
    if constexpr (own > 0) {
      const auto step = at.for_own[i].propose(chain.point, random);
      const MetropolisStep result =
          chain.step(step.to, step.log_ratio, log_prior, filter, random, step.most_prior_change());
      if (learns) at.for_own[i].learn(step, std::exp(std::min(result.log_ratio, 0.0)));
    } else {
      chain.step({}, 0, log_prior, filter, random);
    }
    prior.set_own(at.point, i, with(chain.point));
    at.log_likelihoods[i] = chain.log_likelihood;
    run.seed = chain.seed;
  }

  template <Executor E>
  void move_shared(Position& at, bool learns, RandomKey key, E& executor) const {
    const auto& prior = problem_.prior();
    Row row = at.point;
    std::vector<double> logs(problem_.size());
    const auto log_prior = [&](const Vector<shared>& values) {
      double total = 0;
      for (std::size_t k = 0; k < shared; ++k)
        total += prior.of_model()[prior.shared_places()[k]].free_log_density(values[k]);
      return total;
    };
    const auto estimate_all = [&](const Vector<shared>& values, std::uint64_t /*new_seed*/) {
      std::ranges::copy(values, row.begin());
      for_each_series(executor, logs.size(),
                      [&](std::size_t i) { logs[i] = estimate(i, prior.of_series(row, i), at.runs[i]); });
      return sum(logs);
    };
    Random<double> random(key);
    MarginalChain<shared> chain{part_of<shared>(row, 0), sum(at.log_likelihoods)};
    const auto step = at.for_shared[0].propose(chain.point, random);
    const MetropolisStep result =
        chain.step(step.to, step.log_ratio, log_prior, estimate_all, random, step.most_prior_change());
    if (result.accepted) {
      at.point = std::move(row);
      at.log_likelihoods = std::move(logs);
    }
    if (learns) at.for_shared[0].learn(step, std::exp(std::min(result.log_ratio, 0.0)));
  }

  template <std::size_t D>
  static void fit(AdaptiveProposal<D, true>& proposal, const std::vector<Row>& past, std::size_t first,
                  bool is_last) {
    std::vector<Vector<D>> points;
    for (std::size_t k = past.size() / 3; k < past.size(); ++k) points.push_back(part_of<D>(past[k], first));
    proposal.fit(points, is_last);
  }

  // What the series adds to the variance of a shared move's log-ratio.
  double noise_of_shared_move(const Position& at, std::size_t i, Run run, RandomKey key) const {
    const auto& prior = problem_.prior();
    Random<double> random(key);
    const Vector<shared> step = at.for_shared[0].typical_step(random);
    const auto difference = [&](const Row& row, std::uint64_t seed) {
      run.seed = seed;
      const Vector<size> from = prior.of_series(row, i);
      Vector<size> to = from;
      for (std::size_t k = 0; k < shared; ++k) to[prior.shared_places()[k]] += step[k];
      const double gain =
          series_log_prior(prior, row, to) > log_of_zero ? estimate(i, to, run) - estimate(i, from, run) : 0;
      return std::isfinite(gain) ? gain : 0;  // a move to where the data rule out is refused at any count
    };
    return noise_of(at.warm_up, difference, key);
  }

  SeriesNoise noise_of_series(const Position& at, std::size_t i, RandomKey key) const {
    const std::size_t particles = at.runs[i].particles;
    SeriesNoise found{problem_.series(i).observations().size(), particles, particles};
    if (settings_.particles == 0) {
      const auto again = [&](const Row& row, std::uint64_t seed) {
        return estimate(i, problem_.prior().of_series(row, i), {particles, seed});
      };
      found.fewest = wanted_particles(particles, noise_of(at.warm_up, again, key));
      found.most = 4 * particles;
    }
    if constexpr (shared > 0) {
      for (const bool coupled : {false, true})
        found.shared[coupled ? 1 : 0] =
            static_cast<double>(particles) * noise_of_shared_move(at, i, {particles, 0, coupled}, key);
    }
    return found;
  }

  template <Executor E>
  void adapt(Position& at, std::size_t done, RandomKey key, E& executor) const {
    const auto& prior = problem_.prior();
    at.warm_up.push_back(at.point);
    const bool is_last = done == settings_.warm_up;
    if (is_time_to_fit(done, settings_.warm_up)) {
      for (auto& proposal : at.for_shared) fit(proposal, at.warm_up, 0, is_last);
      for (std::size_t i = 0; i < at.for_own.size(); ++i)
        fit(at.for_own[i], at.warm_up, prior.first_of(i), is_last);
    }
    if (is_time_to_count(done, settings_.warm_up) && (settings_.particles == 0 || shared > 0)) {
      std::vector<SeriesNoise> noises(problem_.size());
      for_each_series(executor, noises.size(),
                      [&](std::size_t i) { noises[i] = noise_of_series(at, i, key[0][i]); });
      const std::vector<Run> runs = cheapest_runs(noises);
      for_each_series(executor, runs.size(), [&](std::size_t i) { restart(at, i, runs[i], key[1][i]); });
      at.particles = std::ranges::max(at.runs, {}, &Run::particles).particles;
    }
    if (is_last) at.warm_up = {};
  }

  const P& problem_;
  const McmcSettings& settings_;
};

}  // namespace tawara::smc::detail
