#pragma once

// The two ways in which a model's particles are moved, weighed and thinned. The filter decides which
// particles and when; a mover does the work on one chunk of them.

#include <algorithm>
#include <array>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <tawara/smc/detail/members.hpp>
#include <tawara/smc/detail/population.hpp>
#include <tawara/smc/group.hpp>

namespace tawara::smc::detail {

/// Stands for an observation that is missing.
struct Unobserved {};

/// One chunk's share of a step.
struct Assignment {
  std::size_t first = 0;  // of the candidates; on a block's boundary
  std::size_t count = 0;
  std::size_t step = 0;  // 0 also at a restart
  bool use_kernel = false;
  RandomKey key{0};  // of the step
};

enum Purpose : std::uint64_t {
  for_start,
  for_resampling,
  for_moving,
  for_thinning,
  for_particles,
  for_restart
};

template <class M, class P>
struct Types {
  using R = typename P::Number;
  using Block = StateOf<M, R>;
  using State = StateOf<M, ScalarOf<R>>;
  using Store = typename P::StorageType::template Store<State, Block>;
  static constexpr std::size_t dimension = P::KernelType::dimension;
  using Drifting = std::array<R, dimension>;
  static constexpr std::size_t width = lanes<R>;
};

/// Works out every candidate's whole state.
template <class M, class P>
class DirectMover {
  using T = Types<M, P>;
  using R = typename T::R;
  using Particles = Population<typename T::Store>;

 public:
  static constexpr bool needs_initial_population = false;

  void make_room(Particles& candidates, std::size_t count, bool keep) {
    keep ? candidates.states.grow(count) : candidates.states.resize(count);
  }

  template <class Observation>
  void move(const M& model, const P& policies, const Particles& parents, Particles& candidates,
            const Observation& observation, const Assignment& work) {
    Random<R> random(work.key[for_moving][work.first]);
    const std::size_t first = work.first / T::width;
    const std::size_t blocks = pieces_of(work.count, T::width);
    const std::span<double> logs = candidates.weights.logs();
    const auto parent = [&](std::size_t block) -> typename T::Block {
      if (work.step == 0) return model.initial(random);
      return parents.states.gather(&candidates.ancestors[block * T::width]);
    };
    const auto finish = [&](std::size_t block, typename T::Block& state) {
      set_logs(logs, block, propagate(model, policies, state, observation, random, work.step));
      candidates.states.set_block(block, state);
    };
    if constexpr (T::dimension > 0) {
      if (work.use_kernel) {
        std::vector<typename T::Block> states;
        std::vector<typename T::Drifting> points;
        for (std::size_t i = 0; i < blocks; ++i)
          points.push_back(model.drifting(states.emplace_back(parent(first + i))));
        smc::move_all(policies.kernel, std::span(points), work.count, random);
        for (std::size_t i = 0; i < blocks; ++i) {
          model.drifting(states[i]) = points[i];
          finish(first + i, states[i]);
        }
        return;
      }
    }
    for (std::size_t block = first; block < first + blocks; ++block) {
      typename T::Block state = parent(block);
      finish(block, state);
    }
  }

  /// Sets the blocks of `kept` for one chunk of the survivors.
  template <class Observation>
  void keep(const M& /*model*/, const Particles& /*parents*/, const Particles& candidates,
            std::span<const Index> survivors, Particles& kept, const Observation& /*observation*/,
            const Assignment& work) const {
    for (std::size_t i = work.first; i < work.first + work.count; i += T::width) {
      kept.states.set_block(i / T::width, candidates.states.gather(&survivors[i]));
    }
  }

 private:
  template <class Observation>
  TAWARA_INLINE static R propagate(const M& model, const P& policies, typename T::Block& state,
                                   const Observation& observation, Random<R>& random, std::size_t step) {
    if constexpr (!std::same_as<Observation, Unobserved>) {
      return policies.method.propagate(model, state, observation, random, step);
    } else {
      if constexpr (HasTransition<M, R>) {
        if (step > 0) state = detail::transition(model, state, random, step);
      } else if constexpr (AdvancesUnobserved<M, R>) {
        model.advance(state, std::nullopt, random);
      }
      return R(0.0F);
    }
  }
};

/// Keeps only the drifting part of each candidate, and works out whole states for the survivors alone.
template <class M, class P>
class ScreeningMover {
  using T = Types<M, P>;
  using R = typename T::R;
  using Particles = Population<typename T::Store>;
  static_assert(T::dimension > 0, "tawara: a model that screens needs a kernel");

 public:
  static constexpr bool needs_initial_population = true;

  void make_room(Particles& /*candidates*/, std::size_t count, bool keep) {
    keep ? moved_.grow(count) : moved_.resize(count);
    screened_.resize(pieces_of(count, T::width));
  }

  template <class Observation>
  void move(const M& model, const P& policies, const Particles& parents, Particles& candidates,
            const Observation& observation, const Assignment& work) {
    const std::size_t first = work.first / T::width;
    const Index* const ancestors = &candidates.ancestors[work.first];
    Buffer<typename T::Drifting> points(pieces_of(work.count, T::width));
    gather_drifting(model, parents.states, ancestors, points);
    if (work.use_kernel) {
      Random<R> random(work.key[for_moving][work.first]);
      smc::move_all(policies.kernel, std::span(points), work.count, random);
    }

    Buffer<Index> particles(points.size() * T::width);
    std::iota(particles.begin(), particles.end(), static_cast<Index>(work.first));
    // The model's work hides the wait for the memory that is to hold its points.
    const auto take = [&, logs = candidates.weights.logs()](std::size_t block, const R& log_weight) {
      set_logs(logs, first + block, screened_[first + block] = log_weight);
      if constexpr (requires { moved_.prefetch(block); }) moved_.prefetch(first + block);
    };
    auto group = group_of(parents, ancestors, points, particles.data(), work, take);
    constexpr bool screens = requires { model.screen(group, observation); };
    static_assert(screens,
                  "tawara: model.screen must be void screen(const Group&, const Observation&) const");
    if constexpr (screens) model.screen(group, observation);
    for (std::size_t i = 0; i < points.size(); ++i) moved_.set_block(first + i, points[i]);
  }

  template <class Observation>
  void keep(const M& model, const Particles& parents, const Particles& /*candidates*/,
            std::span<const Index> survivors, Particles& kept, const Observation& observation,
            const Assignment& work) const {
    const Index* const particles = &survivors[work.first];
    Buffer<typename T::Drifting> points(pieces_of(work.count, T::width));
    for (std::size_t i = 0; i < points.size(); ++i) points[i] = moved_.gather(particles + i * T::width);
    Buffer<ScalarOf<R>> screened(work.count);
    for (std::size_t i = 0; i < work.count; ++i)
      screened[i] = simd::lane(screened_[particles[i] / T::width], particles[i] % T::width);
    const auto correct = [&, logs = kept.weights.logs().subspan(work.first)](std::size_t first,
                                                                             const R& exact) {
      for (std::size_t i = first; i < std::min(first + T::width, logs.size()); ++i)
        logs[i] += simd::lane(exact, i - first) - screened[i];
    };
    const auto take = [&](std::size_t block, const typename T::Block& state,
                          const std::same_as<R> auto&... exact) {
      kept.states.set_block(work.first / T::width + block, state);
      (correct(block * T::width, exact), ...);
    };
    auto group = group_of(parents, &kept.ancestors[work.first], points, particles, work, take);
    constexpr bool completes = requires { model.complete(group, observation); };
    static_assert(completes,
                  "tawara: model.complete must be void complete(const Group&, const Observation&) const");
    if constexpr (completes) model.complete(group, observation);
  }

 private:
  static void gather_drifting(const M& model, const typename T::Store& states, const Index* ancestors,
                              std::span<typename T::Drifting> points) {
    using Drifting = typename T::Drifting;
    typename T::Block parent = states.gather(ancestors);
    const auto offset = static_cast<std::size_t>(reinterpret_cast<const std::byte*>(&model.drifting(parent)) -
                                                 reinterpret_cast<const std::byte*>(&parent));
    for (std::size_t i = 0; i < points.size(); ++i) {
      if constexpr (requires { states.template gather_part<Drifting>(ancestors, offset); }) {
        points[i] = states.template gather_part<Drifting>(ancestors + i * T::width, offset);
      } else {
        parent = states.gather(ancestors + i * T::width);
        points[i] = model.drifting(parent);
      }
    }
  }

  template <class Sink>
  static Group<R, typename T::Store, typename T::Drifting, Sink> group_of(
      const Particles& parents, const Index* ancestors, std::span<const typename T::Drifting> points,
      const Index* particles, const Assignment& work, Sink sink) {
    return {parents.states, ancestors, points, particles, work.key[for_particles], sink};
  }

  typename P::StorageType::template Store<std::array<ScalarOf<R>, T::dimension>, typename T::Drifting> moved_;
  Buffer<R> screened_;  // the log-weights that the model gave
};

}  // namespace tawara::smc::detail
