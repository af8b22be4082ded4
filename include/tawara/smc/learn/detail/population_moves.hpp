#pragma once

// The parts of a panel's chain that need no filter. Rows are on the free scale.

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/core/statistics.hpp>
#include <tawara/smc/learn/panel_prior.hpp>
#include <tawara/smc/weights.hpp>

namespace tawara::smc::detail {

/// One population's values, a series after another.
template <std::size_t D, std::size_t S>
std::vector<double> members_of(const PanelPrior<D, S>& prior, std::span<const double> row, std::size_t own) {
  std::vector<double> values;
  for (std::size_t column = prior.first_of(0) + own; column < row.size(); column += D - S)
    values.push_back(row[column]);
  return values;
}

/// The log-density of a series' parameters, given the row's populations, up to a constant.
template <std::size_t D, std::size_t S>
double series_log_prior(const PanelPrior<D, S>& prior, std::span<const double> row, const Vector<D>& free) {
  Vector<D> terms{};
  for (std::size_t i = 0; i < D; ++i) terms[i] = prior.of_model()[i].free_log_density(free[i]);
  for (const auto& members : prior.populations()) {
    const Parameter& parameter = prior.of_model()[members.place];
    const double z =
        (free[members.place] - row[members.centre]) / members.spread.from_free(row[members.centre + 1]);
    terms[members.place] =
        parameter.allows(parameter.from_free(free[members.place])) ? -z * z / 2 : log_of_zero;
  }
  double sum = 0;
  for (const double term : terms) sum += term;
  return sum;
}

/// Puts each population where its members are.
template <std::size_t D, std::size_t S>
void start_populations(const PanelPrior<D, S>& prior, std::span<double> row, Random<double>& random) {
  for (const auto& members : prior.populations()) {
    const std::vector<double> values = members_of(prior, row, members.own);
    const double sd = standard_deviation(values);
    row[members.centre] = mean(values);
    row[members.centre + 1] =
        members.spread.to_free(members.spread.allows(sd) ? sd : members.spread.draw(random));
  }
}

/// Metropolis steps for each centre and spread given the members, enough to be nearly a fresh draw.
template <std::size_t D, std::size_t S>
void move_populations(const PanelPrior<D, S>& prior, std::span<double> row, Random<double>& random) {
  for (const auto& members : prior.populations()) {
    const Parameter& centre = prior.of_model()[members.place];
    const std::vector<double> values = members_of(prior, row, members.own);
    const auto count = static_cast<double>(values.size());
    const double average = mean(values);
    const double scatter = values.size() > 1 ? variance(values) * (count - 1) / count : 0;
    const auto log_density = [&](const Vector<2>& at) {
      const double sd = members.spread.from_free(at[1]);
      return centre.free_log_density(at[0]) + members.spread.free_log_density(at[1]) -
             count * (std::log(sd) + (scatter + std::pow(average - at[0], 2)) / (2 * sd * sd));
    };
    Vector<2> at{row[members.centre], row[members.centre + 1]};
    double current = log_density(at);
    for (std::size_t turn = 0; turn < 20; ++turn) {
      const bool is_centre = turn % 2 == 0;
      const double precision = is_centre ? count / std::pow(members.spread.from_free(at[1]), 2) : 2 * count;
      const double prior_sd = (is_centre ? centre : members.spread).free_spread();
      Vector<2> to = at;
      to[turn % 2] += 2.4 * random.normal() / std::sqrt(precision + 1 / (prior_sd * prior_sd));
      const double proposed = log_density(to);
      if (!(std::log(random.uniform()) < proposed - current)) continue;
      at = to;
      current = proposed;
    }
    row[members.centre] = at[0];
    row[members.centre + 1] = at[1];
  }
}

}  // namespace tawara::smc::detail
