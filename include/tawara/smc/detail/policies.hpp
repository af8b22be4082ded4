#pragma once

// Sorts the policies that a filter was given, in any order, by the concept that each one meets.

#include <algorithm>
#include <array>
#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

#include <tawara/core/detail/choose.hpp>
#include <tawara/core/executor.hpp>
#include <tawara/smc/kernels/concept.hpp>
#include <tawara/smc/methods.hpp>
#include <tawara/smc/policies/count_rules.hpp>
#include <tawara/smc/policies/history.hpp>
#include <tawara/smc/policies/triggers.hpp>
#include <tawara/smc/resamplers/systematic.hpp>
#include <tawara/smc/storage/array_of_structs.hpp>

namespace tawara::smc {

template <class P>
concept Policy = Method<P> || Resampler<P> || Trigger<P> || CountRule<P> || Kernel<P> || Storage<P> ||
                 HistoryPolicy<P> || Executor<P>;

namespace detail {

using tawara::detail::choose;

// Each part of the filter is a template over just the policies that it uses, so filters that differ in
// others share its code, and compile faster.

template <class S, class P, class K>
struct MovingPolicies {
  using StorageType = S;
  using Number = typename S::Number;
  using MethodType = P;
  using KernelType = K;

  P method;
  K kernel;
};

template <class Moving, class R, class T, class C, class E>
struct SteppingPolicies : Moving {
  using ForMoving = Moving;
  using ExecutorType = E;

  R resampler;
  T trigger;
  C count_rule;
  E executor;
};

template <class... Given>
auto stepping_policies(const Given&... given) {
  auto method = choose<Method<Given>...>(Bootstrap{}, given...);
  auto kernel = choose<Kernel<Given>...>(NoKernel{}, given...);
  auto resampler = choose<Resampler<Given>...>(Systematic{}, given...);
  auto trigger = choose<Trigger<Given>...>(AlwaysResample{}, given...);
  auto count_rule = choose<CountRule<Given>...>(ConstantCount{}, given...);
  auto executor = choose<Executor<Given>...>(Serial{}, given...);
  using Moving = MovingPolicies<decltype(choose<Storage<Given>...>(ArrayOfStructs<>{}, given...)),
                                decltype(method), decltype(kernel)>;
  return SteppingPolicies<Moving, decltype(resampler), decltype(trigger), decltype(count_rule),
                          decltype(executor)>{{std::move(method), std::move(kernel)},
                                              std::move(resampler),
                                              std::move(trigger),
                                              std::move(count_rule),
                                              std::move(executor)};
}

template <class... Given>
std::size_t steps_to_keep(const Given&... given) {
  return choose<HistoryPolicy<Given>...>(KeepNone{}, given...).steps_to_keep();
}

}  // namespace detail
}  // namespace tawara::smc
