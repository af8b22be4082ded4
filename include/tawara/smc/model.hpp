#pragma once

// What a model may offer. R is the storage's Number; a model written for one scalar type needs no templates.
// A filter calls its model from many threads at once, so all of these are const or static.

#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <tawara/core/random.hpp>

namespace tawara::smc {

/// `State initial(Random<R>&)`: the one thing that every model has. It fixes the type of the state.
template <class M, class R>
concept Model = Number<R> && requires(const M& model, Random<R>& random) { model.initial(random); };

template <class M, Number R>
  requires Model<M, R>
using StateOf = std::remove_cvref_t<decltype(std::declval<const M&>().initial(std::declval<Random<R>&>()))>;

namespace detail {

// A time-varying model takes the number of the step being entered as a last argument.
template <class M, class State, class Generator>
auto transition(const M& model, const State& from, Generator& random, std::size_t step)
    -> decltype(State(model.transition(from, random, step))) {
  return model.transition(from, random, step);
}
template <class M, class State, class Generator>
auto transition(const M& model, const State& from, Generator& random, std::size_t /*step*/)
    -> decltype(State(model.transition(from, random))) {
  return model.transition(from, random);
}

template <class M, class State>
auto log_transition(const M& model, const State& from, const State& to, std::size_t step)
    -> decltype(model.log_transition(from, to, step)) {
  return model.log_transition(from, to, step);
}
template <class M, class State>
auto log_transition(const M& model, const State& from, const State& to, std::size_t /*step*/)
    -> decltype(model.log_transition(from, to)) {
  return model.log_transition(from, to);
}

}  // namespace detail

/// `State transition(State, Random<R>& [, step])` draws the next state.
template <class M, class R>
concept HasTransition = requires(const M& model, const StateOf<M, R>& state, Random<R>& random) {
  detail::transition(model, state, random, 0);
};

/// `R log_likelihood(State, Observation)`.
template <class M, class R, class Observation>
concept HasLikelihood = requires(const M& model, const StateOf<M, R>& state, const Observation& observation) {
  { model.log_likelihood(state, observation) } -> std::convertible_to<R>;
};

/// `R advance(State&, Observation, Random<R>&)` moves the state and returns its log-weight, for models in
/// which the two cannot be parted. It also takes the initial state to the first observation. Without a
/// transition, it is called with std::nullopt for a missing one.
template <class M, class R, class Observation>
concept HasAdvance =
    requires(const M& model, StateOf<M, R>& state, const Observation& observation, Random<R>& random) {
      { model.advance(state, observation, random) } -> std::convertible_to<R>;
    };

/// `R log_transition(State from, State to [, step])`, for guided filters and backward sampling.
template <class M, class State>
concept HasTransitionDensity =
    requires(const M& model, const State& state) { detail::log_transition(model, state, state, 0); };

/// `drifting(State&)` returns a reference to the std::array<R, D> that the filter's kernel moves.
template <class M, class State>
concept HasDriftingPart = requires(const M& model, State& state) { model.drifting(state); };

/// `Record record(State)` says what history keeps of one particle. Without it, history keeps the state.
template <class M, class State>
concept HasRecord =
    requires(const M& model, const State& state) { requires !std::is_void_v<decltype(model.record(state))>; };

/// `std::array<Record, lanes<R>> records(State<R>)` takes its place, and does a whole batch at once.
template <class M, class State>
concept HasRecords = requires(const M& model, const State& state) { model.records(state); };

/// For a costly model most of whose particles die. `screen(Group&, Observation)` only weighs; then
/// `complete(Group&, Observation)` works out the states of the survivors, with the same random numbers.
/// The model announces the pair with `static constexpr bool screens = true`. See Group.
///
/// It needs a kernel. For each block of the group, both functions read `parent(block)`, `moved(block)` and
/// `random(block)`, and call `put(block, result)`. Settings::survivors then defaults to the particle count,
/// and observations cannot be missing. `screen` may approximate, if `complete` also puts the exact
/// log-weight; only what it gives no weight at all is then lost. tests/smc/drifting.cpp has a small model of
/// this kind.
template <class M>
concept Screens = requires { typename std::bool_constant<M::screens>; } && M::screens;

}  // namespace tawara::smc
