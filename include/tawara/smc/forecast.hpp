#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <span>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include <tawara/smc/filter.hpp>
#include <tawara/smc/simulate.hpp>
#include <tawara/smc/storage/lanes.hpp>

namespace tawara::smc {

/// Equally weighted paths into the future: `states[0][i]` is path i at the next step.
template <class State, class Observation>
struct Forecast {
  std::vector<std::vector<State>> states{};
  std::vector<std::vector<Observation>> observations{};  ///< empty unless the model has `observe`

  /// Of a number taken from the state, by default the state itself. Step 0 is the next. NaN if a draw is.
  template <detail::NumberFrom<State> Function = std::identity>
  double state_quantile(std::size_t step, double probability, const Function& function = {}) const {
    return quantile_of(states, step, probability, function);
  }

  /// Likewise of the observation.
  template <detail::NumberFrom<Observation> Function = std::identity>
  double observation_quantile(std::size_t step, double probability, const Function& function = {}) const {
    return quantile_of(observations, step, probability, function);
  }

 private:
  static double quantile_of(const auto& draws, std::size_t step, double probability, const auto& function) {
    tawara::detail::require_setting(step < draws.size(), "the forecast has ", draws.size(),
                                    " steps, so no step ", step);
    std::vector<detail::Weighted> values;
    for (const auto& draw : draws[step])
      values.push_back({static_cast<double>(function(draw)), 1 / static_cast<double>(draws[step].size())});
    return detail::weighted_quantile(values, probability);
  }
};

namespace detail {

template <class M, class R>
struct Observed : std::type_identity<std::monostate> {};
template <class M, class R>
  requires HasObserve<M, R>
struct Observed<M, R> : std::remove_cvref<decltype(std::declval<const M&>().observe(
                            std::declval<const StateOf<M, R>&>(), std::declval<Random<R>&>()))> {};

/// Draws an observation of each state in the chunk. `places` counts from 0, up to whole blocks.
template <Number R, class M, class Store, class Observation>
void observe_chunk(const M& model, const Store& states, const Index* places, Chunk chunk, RandomKey key,
                   std::vector<Observation>& observations) {
  Random<R> random(key);
  for (std::size_t first = chunk.first; first < chunk.last; first += lanes<R>) {
    if constexpr (lanes<R> == 1) {
      observations[first] = model.observe(states.get(first), random);
    } else {
      typename Blocks<ScalarOf<R>, lanes<R>>::template Store<Observation, typename Observed<M, R>::type>
          block;
      block.set_block(0, model.observe(states.gather(places + first), random));
      for (std::size_t i = first; i < std::min(first + lanes<R>, chunk.last); ++i)
        observations[i] = block.get(i - first);
    }
  }
}

}  // namespace detail

/// Draws as many paths as the filter has particles, by the model's transition and the filter's kernel, and
/// leaves the filter as it is. Before the first step they start from `initial`. Covariates and times must
/// reach as far as the forecast. The filter's seed and step fix the result.
template <class M, Policy... Given, Executor E = Serial>
auto forecast(const Filter<M, Given...>& filter, std::size_t steps, E&& executor = {}) {
  using F = Filter<M, Given...>;
  using S = decltype(detail::choose<Storage<Given>...>(ArrayOfStructs<>{}, std::declval<const Given&>()...));
  using Moving = detail::MovingPolicies<S, Bootstrap, typename F::KernelType>;
  using R = typename Moving::Number;
  using Particles = detail::Population<typename detail::Types<M, Moving>::Store>;
  static_assert(detail::Inside::moves_unobserved<F>(),
                "tawara: a forecast needs model.transition(state, random) const, or "
                "model.advance(State&, std::nullopt_t, Random<R>&) const");
  static_assert(HasObserve<M, R> == HasObserve<M, ScalarOf<R>>,
                "tawara: model.observe must be Observation observe(State, Random<R>&) const for any R");

  const std::size_t count = filter.settings().particles;
  const RandomKey key = RandomKey(filter.settings().seed)[~std::uint64_t{1}][filter.steps()];
  Moving policies{{}, filter.kernel()};
  Buffer<Index> places(count);
  std::iota(places.begin(), places.end(), Index{0});
  detail::pad(places, count, lanes<R>);
  std::vector<Particles> sets(2);
  const Particles* parents = &detail::Inside::particles(filter);
  Forecast<typename F::State, typename detail::Observed<M, ScalarOf<R>>::type> result;
  for (std::size_t ahead = 0; ahead < steps; ++ahead) {
    const std::size_t step = filter.steps() + ahead;
    Particles& next = sets[ahead % 2];
    next.states.resize(count);
    next.weights.resize(count);
    next.ancestors = places;
    if (step > 0) detail::adapt_kernel(policies.kernel, filter.model(), *parents);
    if (step > 0 && ahead == 0) {
      Systematic{}.resample(parents->weights, std::span(next.ancestors).first(count), key, executor);
      detail::pad(next.ancestors, count, lanes<R>);
    }
    result.states.emplace_back(count);
    if constexpr (HasObserve<M, R>) result.observations.emplace_back(count);
    next.weights.set_and_normalise(executor, [&](Chunk chunk) {
      if (filter.settings().cancel != nullptr && filter.settings().cancel->load()) throw Cancelled(step);
      const bool use_kernel = step > 0 || filter.settings().kernel_at_first_step;
      detail::DirectMover<M, Moving>{}.move(filter.model(), policies, *parents, next, detail::Unobserved{},
                                            {chunk.first, chunk.size(), step, use_kernel, key[ahead][0]});
      for (std::size_t i = chunk.first; i < chunk.last; ++i) result.states[ahead][i] = next.states.get(i);
      if constexpr (HasObserve<M, R>) {
        detail::observe_chunk<R>(filter.model(), next.states, places.data(), chunk,
                                 key[ahead][1][chunk.number], result.observations[ahead]);
      }
    });
    parents = &next;
  }
  return result;
}

}  // namespace tawara::smc
