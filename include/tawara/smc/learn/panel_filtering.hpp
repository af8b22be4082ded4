#pragma once

// IF2 for many series. The swarm of the shared parameters passes through one series after another (Bretó,
// Ionides and King 2020), and each series keeps a swarm of its own parameters. Values from a population are
// drawn anew in each pass, after which a step of the EM algorithm moves its centre and spread.

#include <cmath>
#include <cstddef>
#include <vector>

#include <tawara/smc/learn/detail/each_series.hpp>
#include <tawara/smc/learn/iterated_filtering.hpp>
#include <tawara/smc/learn/panel.hpp>

namespace tawara::smc {
namespace detail {

/// All values here are on the free scale.
template <Storage S, ManySeries P>
class PanelSwarms {
  static constexpr std::size_t size = P::SeriesProblem::dimension;
  using Swarm = std::vector<Vector<size>>;

 public:
  PanelSwarms(const P& problem, const IteratedSettings& settings)
      : problem_(problem), settings_(settings), means_(problem.size()), sds_(problem.size()) {
    const auto& prior = problem.prior();
    check(settings, prior.size());
    if (!settings.start.empty()) {
      const std::vector<double> start = prior.to_free(settings.start);
      for (std::size_t i = 0; i < problem.size(); ++i)
        swarms_.emplace_back(settings.particles, prior.of_series(start, i));
      for (const auto& members : prior.populations())
        populations_.push_back({start[members.centre], settings.start[members.centre + 1]});
      return;
    }
    swarms_.assign(problem.size(), first_swarm(problem.series(0), settings, std::nullopt));
    // A wide start, since EM is slow to widen a population.
    for (const auto& members : prior.populations()) {
      populations_.push_back(
          {median(column_of(swarms_[0], members.place)), prior.of_model()[members.place].free_spread()});
    }
  }

  /// Returns the row of all unknowns, on their own scale.
  template <Executor E>
  std::vector<double> pass(std::size_t number, E& executor) {
    const auto& prior = problem_.prior();
    const RandomKey key = RandomKey(settings_.seed)[number];
    Vector<size> step_sds{};
    for (std::size_t k = 0; k < size; ++k)
      step_sds[k] = step_of(number, settings_) * prior.of_model()[k].free_spread();
    // Shared parameters end with steps so small that their swarm remembers all series, and not just the last.
    for (const std::size_t place : prior.shared_places())
      step_sds[place] /=
          std::pow(static_cast<double>(problem_.size()), (1 + share_done(number, settings_)) / 2);
    Serial serial;
    if constexpr (P::shared > 0) {
      for_each_series(serial, problem_.size(), [&](std::size_t i) { filter(i, step_sds, key[i], executor); });
    } else {
      for_each_series(executor, problem_.size(), [&](std::size_t i) { filter(i, step_sds, key[i], serial); });
    }
    std::vector<double> row(prior.size());
    prior.set_shared(row, means_.back());
    for (std::size_t i = 0; i < problem_.size(); ++i) prior.set_own(row, i, means_[i]);
    for (std::size_t k = 0; k < populations_.size(); ++k) {
      const auto& members = prior.populations()[k];
      const std::vector<double> values = column_of(means_, members.place);
      const double centre = row[members.centre] = mean(values);
      double squares = 0;
      for (std::size_t i = 0; i < values.size(); ++i)
        squares += std::pow(values[i] - centre, 2) + std::pow(sds_[i][members.place], 2);
      populations_[k] = {centre, std::sqrt(squares / static_cast<double>(values.size()))};
    }
    row = prior.from_free(row);
    for (std::size_t k = 0; k < populations_.size(); ++k)
      row[prior.populations()[k].centre + 1] = populations_[k].sd;
    return row;
  }

  /// Values from a population are integrated out, by importance sampling about the last pass's swarm.
  template <Executor E>
  LogEstimate log_likelihood(const std::vector<double>& row, E& executor) const {
    const auto& prior = problem_.prior();
    std::vector<LogEstimate> parts(problem_.size());
    for_each_series(executor, parts.size(), [&](std::size_t i) {
      Random<double> random(RandomKey(settings_.seed)[~i]);
      std::vector<double> logs(populations_.empty() ? 10 : 50);
      for (double& log_weight : logs) {
        Vector<size> values = prior.of_series(row, i);
        for (std::size_t k = 0; k < populations_.size(); ++k) {
          const std::size_t place = prior.populations()[k].place;
          const dist::Student proposal{5.0, means_[i][place], sds_[i][place]};
          const double free = proposal.sample(random);
          values[place] = prior.of_model()[place].from_free(free);
          log_weight += populations_[k].log_density(free) - proposal.log_density(free);
          if (!prior.of_model()[place].allows(values[place])) log_weight = log_of_zero;
        }
        if (log_weight == log_of_zero) continue;
        log_weight += problem_.series(i).log_likelihood(
            values, {.particles = settings_.particles, .seed = random(), .cancel = settings_.cancel});
      }
      parts[i] = mean_likelihood(logs);
    });
    LogEstimate total{0, 0};
    for (const LogEstimate& part : parts)
      total = {total.value + part.value, std::hypot(total.standard_error, part.standard_error)};
    return total;
  }

 private:
  static std::vector<double> column_of(const Swarm& swarm, std::size_t place) {
    std::vector<double> values;
    for (const Vector<size>& point : swarm) values.push_back(point[place]);
    return values;
  }

  template <Executor E>
  void filter(std::size_t i, const Vector<size>& step_sds, RandomKey key, E& executor) {
    const auto& prior = problem_.prior();
    Swarm& swarm = swarms_[i];
    const Swarm& before = swarms_[(i > 0 ? i : swarms_.size()) - 1];
    Random<double> random(key[0]);
    for (std::size_t j = 0; j < swarm.size(); ++j) {
      for (const std::size_t place : prior.shared_places()) swarm[j][place] = before[j][place];
      for (std::size_t k = 0; k < populations_.size(); ++k)
        swarm[j][prior.populations()[k].place] = populations_[k].sample(random);
    }
    means_[i] = filter_swarm<S>(problem_.series(i), swarm, step_sds, settings_, key[1], executor);
    // A swarm that has shrunk to one point is still as unsure as its last step.
    for (const auto& members : prior.populations()) {
      sds_[i][members.place] =
          std::max(standard_deviation(column_of(swarm, members.place)), step_sds[members.place]);
    }
  }

  const P& problem_;
  const IteratedSettings& settings_;
  std::vector<Swarm> swarms_;
  std::vector<dist::Normal<double, double>> populations_;
  std::vector<Vector<size>> means_;  // of each series' swarm
  std::vector<Vector<size>> sds_;
};

}  // namespace detail

/// The same for many series, in the order of `problem.prior().names()`. The likelihood of a population's
/// centre and spread is an integral over its members, for which the result holds their means given the data,
/// taken on the free scale. A spread is bounded only by 0. The executor shares out the series if no parameter
/// is shared, and else the particles.
template <Storage S = ArrayOfStructs<>, ManySeries P, Executor E = Serial>
Maximum<any_dimension> maximise_likelihood(const P& problem, const IteratedSettings& settings = {},
                                           E&& executor = {}, const OnProgress& on_progress = {}) {
  Maximum<any_dimension> found;
  if constexpr (detail::can_iterate<S, typename P::SeriesProblem>()) {
    detail::PanelSwarms<S, P> swarms(problem, settings);
    for (std::size_t pass = 0; pass < settings.passes; ++pass) {
      found.parameters = found.passes.emplace_back(swarms.pass(pass, executor));
      if (on_progress && !on_progress({pass + 1, settings.passes})) break;
    }
    const LogEstimate estimate = swarms.log_likelihood(found.parameters, executor);
    found.log_likelihood = estimate.value;
    found.standard_error = estimate.standard_error;
  }
  return found;
}

}  // namespace tawara::smc
