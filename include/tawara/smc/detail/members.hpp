#pragma once

// Finds the members of a model that bear one of our names but cannot be called as the filter calls them, or
// whose work would be lost. Without this an optional member with a slip would be passed over in silence.

#include <concepts>
#include <optional>
#include <type_traits>
#include <utility>

#include <tawara/smc/model.hpp>

namespace tawara::detail {

/// Binds to a reference to Random, and to no copy of it.
template <Number R>
struct UncopiedRandom : Random<R> {
  UncopiedRandom(const UncopiedRandom&) = delete;
};

}  // namespace tawara::detail

namespace tawara::smc::detail {

struct OurNames {
  int transition, log_transition, log_likelihood, advance, record, records, propose_initial, screen;
};

/// A name that both bases have is ambiguous here, whether it is a template, overloaded or private.
template <class M>
struct WithOurNames : M, OurNames {};

template <class T>
concept Uncallable = !std::is_function_v<std::remove_pointer_t<T>> && !requires { &T::operator(); };

// NOLINTBEGIN(bugprone-macro-parentheses)
// Plain data, such as a matrix called `transition`, is no slip. A final class can only be asked by address.
#define TAWARA_DEFINE_NAMES(Concept, name)                                                           \
  template <class M, class R>                                                                        \
  concept Concept =                                                                                  \
      ((!std::is_final_v<M> && !requires { &WithOurNames<M>::name; }) ||                             \
       (std::is_final_v<M> && (                                                                      \
                                  requires { &M::name; } || requires { &M::template name<R>; }))) && \
      !requires(M& model) {                                                                          \
        model.name;                                                                                  \
        requires Uncallable<std::remove_cvref_t<decltype(model.name)>>;                              \
      }
// NOLINTEND(bugprone-macro-parentheses)
TAWARA_DEFINE_NAMES(NamesTransition, transition);
TAWARA_DEFINE_NAMES(NamesTransitionDensity, log_transition);
TAWARA_DEFINE_NAMES(NamesLikelihood, log_likelihood);
TAWARA_DEFINE_NAMES(NamesAdvance, advance);
TAWARA_DEFINE_NAMES(NamesRecord, record);
TAWARA_DEFINE_NAMES(NamesRecords, records);
TAWARA_DEFINE_NAMES(NamesInitialProposal, propose_initial);
TAWARA_DEFINE_NAMES(NamesScreen, screen);
#undef TAWARA_DEFINE_NAMES

template <class M>
concept SaysWhetherItScreens = requires { typename std::bool_constant<static_cast<bool>(M::screens)>; };

template <class R>
using Uncopied = tawara::detail::UncopiedRandom<R>;

template <class State>
struct UncopiedState : State {
  UncopiedState(const UncopiedState&) = delete;
};

/// Binds to a const State&, and cannot initialise a State.
template <class State>
struct OnlyConstReference {
  template <std::same_as<const State> T>
  operator T&() const;
};

template <class M, class R, class Observation, class Argument>
concept AdvanceTakes = requires(const M& model, const Observation& y, Random<R>& random) {
  model.advance(std::declval<Argument>(), y, random);
};

/// Whether advance() takes its state by value, rather than as State&, const State& or auto&&.
template <class M, class R, class Observation>
constexpr bool advances_a_copy() {
  using State = StateOf<M, R>;
  if constexpr (!AdvanceTakes<M, R, Observation, State>) {
    return false;
  } else if constexpr (requires(const M& model, const Observation& y, Random<R>& random) {
                         model.advance({std::declval<State>()}, y, random);  // no `auto` takes braces
                       }) {
    return !AdvanceTakes<M, R, Observation, OnlyConstReference<State>> &&
           !requires(const M& model, const Observation& y, Random<R>& random) {
             model.template advance<R>(OnlyConstReference<State>{}, y, random);
           };
  } else if constexpr (std::is_class_v<State> && !std::is_final_v<State>) {
    return !AdvanceTakes<M, R, Observation, UncopiedState<State>&>;
  }
  return false;
}

// The braces keep std::nullopt from an `auto` parameter, whose body expects an observation.
template <class M, class R>
concept AdvancesUnobserved = requires(const M& model, StateOf<M, R>& state, Random<R>& random) {
  model.advance(state, {std::nullopt}, random);
  model.advance(state, std::nullopt, random);
};

/// A last parameter that takes a fraction would get the number of the step in silence. The braces keep the
/// fraction from an integer.
template <class M, class Record>
constexpr void check_step_of_density() {
  static_assert(
      !requires(const M& model, const Record& record) { model.log_transition(record, record, {0.5}); },
      "tawara: the last argument of model.log_transition() is the number of the step, a std::size_t; for a "
      "time step or a covariate use smc::with_covariates(model, values)");
}

template <class M, class R>
constexpr void check_transition() {
  using State = StateOf<M, R>;
  static_assert(
      !NamesTransition<M, R> || HasTransition<M, R>,
      "tawara: model.transition must be State transition(State, Random<R>& [, std::size_t step]) const");
  if constexpr (HasTransition<M, R>) {
    static_assert(
        requires(const M& model, const State& state, Uncopied<R>& random) {
          detail::transition(model, state, random, 0);
        }, "tawara: model.transition must take Random<R>& by reference; a copy repeats its numbers");
    static_assert(
        !std::is_integral_v<State> || !requires(const M& model, const State& state, Random<R>& random) {
          { model.transition(state, random) } -> std::floating_point;
        }, "tawara: model.initial returns an integer, which would cut off what model.transition returns");
    constexpr bool takes_fraction = requires(const M& model, const State& state, Random<R>& random) {
      model.transition(state, random, {0.5});
    };
    static_assert(
        !takes_fraction,
        "tawara: the last argument of model.transition() is the number of the step, a std::size_t; for a "
        "time step or a covariate use smc::with_covariates(model, values)");
    if constexpr (!takes_fraction) check_step_of_density<M, State>();
  }
}

/// The checks that need no observation. D is the dimension of the kernel.
template <class M, class R, std::size_t D>
constexpr bool check_members() {
  using Block = StateOf<M, R>;
  static_assert(
      requires(const M& model, Uncopied<R>& random) { model.initial(random); },
      "tawara: model.initial must take Random<R>& by reference; a copy repeats its numbers");
  check_transition<M, R>();
  static_assert(!NamesScreen<M, R> || SaysWhetherItScreens<M>,
                "tawara: model.screen needs static constexpr bool screens = true");
  if constexpr (D > 0 && HasDriftingPart<M, Block>) {
    using Part = decltype(std::declval<const M&>().drifting(std::declval<Block&>()));
    static_assert(std::is_lvalue_reference_v<Part> && std::is_assignable_v<Part, std::array<R, D>>,
                  "tawara: model.drifting must be std::array<R, D>& drifting(State&) const, which returns a "
                  "reference; D is the kernel's dimension");
  }
  return true;
}

template <class M, class T>
constexpr void check_records() {
  using State = StateOf<M, T>;
  static_assert(
      !NamesRecord<M, T> || HasRecords<M, State> || HasRecord<M, State>,
      "tawara: model.record must be Record record(const State&) const, for the state of one particle");
  static_assert(!NamesRecords<M, T> || HasRecords<M, State>,
                "tawara: model.records must be std::array<Record, lanes<R>> records(const State<R>&) const");
}

template <class M, class R, class Observation>
constexpr void check_advance() {
  static_assert(!NamesAdvance<M, R> || HasAdvance<M, R, Observation>,
                "tawara: model.advance must be R advance(State&, const Observation&, Random<R>&) const");
  if constexpr (HasAdvance<M, R, Observation>) {
    static_assert(!advances_a_copy<M, R, Observation>(),
                  "tawara: model.advance must take State& by reference, or it moves only a copy");
    static_assert(
        requires(const M& model, StateOf<M, R>& state, const Observation& y, Uncopied<R>& random) {
          model.advance(state, y, random);
        }, "tawara: model.advance must take Random<R>& by reference; a copy repeats its numbers");
  }
}

}  // namespace tawara::smc::detail
