#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <ranges>
#include <utility>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/smc/detail/members.hpp>

namespace tawara::smc {
namespace detail {

template <class M, class Source>
struct CovariateTransition : M {
  Source covariates_at;

  template <class State, class Generator, class Base = M>
  auto transition(const State& from, Generator& random, std::size_t step) const
      -> decltype(std::declval<const Base&>().transition(from, random, covariates_at(step))) {
    return M::transition(from, random, covariates_at(step));
  }
};

template <class M, class Source>
struct CovariateDensity : CovariateTransition<M, Source> {
  template <class State, class Base = M>
  auto log_transition(const State& from, const State& to, std::size_t step) const
      -> decltype(std::declval<const Base&>().log_transition(from, to, std::declval<const Source&>()(step))) {
    return M::log_transition(from, to, this->covariates_at(step));
  }
};

template <class Value>
struct ListedCovariates {
  std::shared_ptr<const std::vector<Value>> values;  // shared, since each new filter copies its model

  typename std::vector<Value>::const_reference operator()(std::size_t step) const {
    if (step >= values->size()) {
      throw InputError(tawara::detail::text("step ", step, " has no covariates: there are ", values->size(),
                                            ", and each observation needs one, the first too"));
    }
    return (*values)[step];
  }
};

}  // namespace detail

/// The model whose `transition(from, random, covariates)` and `log_transition(from, to, covariates)` get
/// `source(step)` for the step being entered: a time step, a dose, or a struct of them. Threads call it at
/// once.
template <std::copy_constructible M, std::invocable<std::size_t> Source>
auto with_covariates(M model, Source source) {
  static_assert(
      requires(Random<double>& random) { model.transition(model.initial(random), random, source(0)); } ||
          requires(Random<float>& random) { model.transition(model.initial(random), random, source(0)); },
      "tawara: with_covariates needs State transition(State, Random<R>&, const Covariates&) const");
  detail::CovariateTransition<M, Source> moving{std::move(model), std::move(source)};
  if constexpr (detail::NamesTransitionDensity<M, double>) {
    return detail::CovariateDensity<M, Source>{std::move(moving)};
  } else {
    return moving;
  }
}

/// The same with a copy of these values, one for each observation. No transition leads to the first.
template <std::copy_constructible M, std::ranges::common_range Values>
auto with_covariates(M model, const Values& values) {
  using Value = std::ranges::range_value_t<Values>;
  return with_covariates(std::move(model),
                         detail::ListedCovariates<Value>{std::make_shared<std::vector<Value>>(
                             std::ranges::begin(values), std::ranges::end(values))});
}

}  // namespace tawara::smc
