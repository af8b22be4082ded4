#pragma once

#include <concepts>
#include <cstddef>
#include <span>

#include <tawara/core/executor.hpp>
#include <tawara/smc/detail/members.hpp>
#include <tawara/smc/kernels/concept.hpp>
#include <tawara/smc/policies/history.hpp>

namespace tawara::smc {

/// Two neighbouring frames of a filter's history, and the density of going from one to the other.
template <class M, Kernel K, class Record>
struct Link {
  const M& model;
  const K& kernel;
  const Frame<Record>& earlier;
  const Frame<Record>& later;
  std::size_t later_step;

  /// The model's log_transition if it has one, or else the kernel's density between the drifting parts.
  double log_density(Index from, Index to) const {
    if constexpr (HasTransitionDensity<M, Record>) {
      detail::check_step_of_density<M, Record>();
      return detail::log_transition(model, earlier.records[from], later.records[to], later_step);
    } else if constexpr (detail::NamesTransitionDensity<M, double>) {
      static_assert(HasTransitionDensity<M, Record>,
                    "tawara: model.log_transition must be R log_transition(Record from, Record to [, "
                    "std::size_t step]) const; without model.record, a Record is a State");
      return 0;
    } else {
      constexpr bool by_kernel = KernelWithDensity<K> && HasDriftingPart<M, const Record>;
      static_assert(
          by_kernel,
          "tawara: backward sampling needs model.log_transition(from, to) const, or a kernel with a "
          "density and model.drifting(record) const; Genealogy needs neither");
      if constexpr (by_kernel)
        return kernel.log_density(point(earlier.records[from]), point(later.records[to]));
      return 0;
    }
  }

  /// A record's drifting part.
  Vector<K::dimension> point(const Record& record) const {
    const auto& part = model.drifting(record);
    Vector<K::dimension> result;
    for (std::size_t i = 0; i < K::dimension; ++i) result[i] = part[i];
    return result;
  }
};

namespace detail {
struct SomeModel {
  static double log_transition(double from, double to);
};
}  // namespace detail

/// `step_back(link, paths, key, executor)` takes each path from its place in link.later to a place in
/// link.earlier. It is a template over the Link and the Executor, and returns void. If the sampler also has
/// `start(kernel) const`, each backward pass uses what that returns in its place, which may keep working
/// memory. Densities are evaluated from many threads at once.
template <class P>
concept BackwardSampler =
    requires(const P& policy, const Link<detail::SomeModel, NoKernel, double>& link, std::span<Index> paths,
             RandomKey key, Serial& executor) { policy.step_back(link, paths, key, executor); };

/// Follows each particle's own ancestors. It is exact for any model and nearly free, but far back all paths
/// merge.
struct Genealogy {
  template <class M, class K, class Record, Executor E>
  void step_back(const Link<M, K, Record>& link, std::span<Index> paths, RandomKey /*key*/,
                 E& /*executor*/) const {
    for (Index& place : paths) place = link.later.ancestors[place];
  }
};

}  // namespace tawara::smc
