#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <ranges>
#include <vector>

#include <tawara/core/statistics.hpp>
#include <tawara/smc/forecast.hpp>

namespace tawara::smc {

/// Where each observation fell in its forecast. Under the right model the ranks are independent, and uniform
/// from 0 to 1. A summary of too few ranks is NaN.
struct Calibration {
  std::vector<double> ranks{};  ///< NaN for a missing observation

  /// The share of the observations within their forecasts' central intervals of this probability.
  double coverage(double probability) const {
    std::vector<double> inside = known();
    for (double& rank : inside) rank = std::abs(rank - 0.5) <= probability / 2 ? 1 : 0;
    return mean(inside);
  }

  /// Of Kolmogorov and Smirnov's test that the ranks are uniform, by Stephens's approximation. It is too high
  /// if the model was fitted to these observations.
  double p_value() const {
    std::vector<double> sorted = known();
    if (sorted.empty()) return missing;
    std::ranges::sort(sorted);
    const auto count = static_cast<double>(sorted.size());
    double distance = 0;
    for (std::size_t i = 0; i < sorted.size(); ++i)
      distance =
          std::max(distance, std::abs(sorted[i] - (static_cast<double>(i) + 0.5) / count) + 0.5 / count);
    const double scaled = distance * (std::sqrt(count) + 0.12 + 0.11 / std::sqrt(count));
    if (scaled < 0.2) return 1;  // the series is slow there, and within 1e-12 of this
    double sum = 0;
    for (int k = 30; k > 0; --k) sum = std::exp(-2 * k * k * scaled * scaled) - sum;
    return std::min(2 * sum, 1.0);
  }

  /// Of neighbouring ranks. Beyond 2 / sqrt(observations) from 0, the model misses some of the dynamics.
  double autocorrelation() const {
    std::vector<double> values = known();
    const double centre = mean(values);
    const double spread = variance(values);
    values.clear();
    for (std::size_t i = 1; i < ranks.size(); ++i) {
      const double product = (ranks[i - 1] - centre) * (ranks[i] - centre);
      if (!std::isnan(product)) values.push_back(product);
    }
    return mean(values) / spread;
  }

 private:
  std::vector<double> known() const {
    std::vector<double> values = ranks;
    std::erase_if(values, [](double rank) { return std::isnan(rank); });
    return values;
  }
};

namespace detail {

/// Ties, as among counts, are broken at random, which keeps the rank uniform.
template <class F, class Observation, class Function, Executor E>
double rank_in_forecast(const F& filter, const Observation& observation, const Function& function,
                        E& executor) {
  const auto next = forecast(filter, 1, executor);
  const auto seen = static_cast<double>(function(observation));
  if (std::isnan(seen)) return missing;
  double below = 0;
  double equal = 1;
  for (const auto& draw : next.observations[0]) {
    const auto value = static_cast<double>(function(draw));
    if (std::isnan(value)) throw StepError(filter.steps(), "model.observe gave NaN");
    below += value < seen ? 1 : 0;
    equal += value == seen ? 1 : 0;
  }
  Random<double> random(RandomKey(filter.settings().seed)[~std::uint64_t{2}][filter.steps()]);
  return (below + equal * random.uniform()) / static_cast<double>(next.observations[0].size() + 1);
}

template <class F, class Observation, class Function, Executor E>
double rank_in_forecast(const F& filter, const std::optional<Observation>& observation,
                        const Function& function, E& executor) {
  return observation ? rank_in_forecast(filter, *observation, function, executor) : missing;
}

}  // namespace detail

/// Takes the filter through the observations, and first ranks each in its forecast, on the filter's executor.
/// `function` takes a number from an observation, whether given or drawn by the model's `observe`.
template <class M, Policy... Given, std::ranges::input_range Observations, class Function = std::identity>
Calibration check_calibration(Filter<M, Given...>& filter, Observations&& observations,
                              const Function& function = {}) {
  static_assert(HasObserve<M, double> || HasObserve<M, float>,
                "tawara: check_calibration needs Observation observe(State, Random<R>&) const");
  Calibration calibration;
  for (const auto& observation : observations) {
    calibration.ranks.push_back(detail::rank_in_forecast(filter, observation, function, filter.executor()));
    filter.step(observation);
  }
  return calibration;
}

}  // namespace tawara::smc
