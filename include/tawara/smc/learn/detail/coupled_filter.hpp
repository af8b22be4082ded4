#pragma once

// Likelihoods whose errors cancel between nearby parameters. One seed does not achieve that alone, since a
// small change of the weights hands a particle's random numbers to a stranger. Resampling in the order of the
// states hands them to a neighbour (Deligiannidis, Doucet and Pitt 2018). Any order leaves the estimate
// unbiased.

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include <tawara/smc/learn/problem.hpp>

namespace tawara::smc::detail {

template <class T>
struct Only {
  template <std::same_as<T> U>
  operator U() const;
};

/// A T, or an array or a plain struct whose first number is one.
template <class State, class T>
concept StartsWith =
    std::same_as<State, T> || (std::is_aggregate_v<State> && std::is_trivially_copyable_v<State> &&
                               std::is_standard_layout_v<State> && requires { State{Only<T>{}}; });

/// Systematic resampling over particles that are ordered into narrow bins of their keys.
class BinnedResampling {
 public:
  std::vector<float> keys;  ///< one for each particle; set them before a step

  struct Policy {
    BinnedResampling* work;

    template <Executor E>
    void resample(const Weights& weights, std::span<Index> ancestors, RandomKey key, E& /*executor*/) const {
      work->resample(weights, ancestors, key);
    }
  };

 private:
  static constexpr Index unmarked = std::numeric_limits<Index>::max();

  // The line of summed weights is in whole numbers, 2^32 to an offspring, so that any order of sums agrees.
  void resample(const Weights& weights, std::span<Index> ancestors, RandomKey key) {
    const std::size_t count = weights.size();
    keys.resize(count);
    float lowest = std::numeric_limits<float>::max();
    float highest = -lowest;
    for (const float value : keys) {
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
    const auto last_bin = static_cast<float>(std::min<std::size_t>(count, 1U << 20U));
    const float per_key = last_bin / (highest - lowest);
    const double per_weight = 0x1p32 * static_cast<double>(ancestors.size()) / weights.total();
    const std::span<const double> relative = weights.relative();
    ends_.assign(count + 1, 0);
    places_.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      // In this order NaN lands in the first bin.
      const auto bin = static_cast<Index>(std::min(std::max(0.0F, (keys[i] - lowest) * per_key), last_bin));
      const auto length = static_cast<std::int64_t>(relative[i] * per_weight);
      places_[i] = {ends_[bin], length, bin};
      ends_[bin] += length;
    }
    auto sum = static_cast<std::int64_t>(key.value() >> 32U);
    for (std::int64_t& end : ends_) sum += std::exchange(end, sum);
    marks_.assign(ancestors.size() + 2, unmarked);
    for (std::size_t i = 0; i < count; ++i) {
      const std::int64_t start = ends_[places_[i].bin] + places_[i].within;
      const auto first = static_cast<std::size_t>(start >> 32);
      const auto end = static_cast<std::size_t>((start + places_[i].length) >> 32);
      marks_[first] &= static_cast<Index>(i) | (end > first ? 0 : unmarked);
    }
    Index latest = 0;
    for (std::size_t j = 0; j < ancestors.size(); ++j)
      ancestors[j] = latest = marks_[j] != unmarked ? marks_[j] : latest;
  }

  struct Place {
    std::int64_t within;
    std::int64_t length;
    Index bin;
  };
  std::vector<std::int64_t> ends_;
  std::vector<Place> places_;
  std::vector<Index> marks_;
};

/// As problem.log_likelihood, ordered by the state's first number if that is real and no resampler was given.
template <std::size_t D, class MakeModel, class Observation, class... Given>
double coupled_log_likelihood(const Problem<D, MakeModel, Observation, Given...>& problem,
                              const Vector<D>& parameters, const Settings& settings) {
  using P = Problem<D, MakeModel, Observation, Given...>;
  using Scalar = ScalarOf<typename P::StorageType::Number>;
  if constexpr ((Resampler<Given> || ...) || !StartsWith<typename P::FilterType::State, Scalar>) {
    return problem.log_likelihood(parameters, settings);
  } else {
    BinnedResampling binned;
    auto filter = problem.filter(parameters, settings, BinnedResampling::Policy{&binned});
    double log_likelihood = 0;
    while (filter.steps() < problem.observations().size() && log_likelihood > log_of_zero) {
      binned.keys.resize(filter.size());
      for (std::size_t i = 0; i < filter.size(); ++i) {
        const auto state = filter.particle(i);
        Scalar first = 0;
        std::memcpy(&first, &state, sizeof(first));
        binned.keys[i] = static_cast<float>(first);
      }
      log_likelihood = problem.run_to(filter, filter.steps() + 1, parameters);
    }
    return log_likelihood;
  }
}

}  // namespace tawara::smc::detail
