#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <type_traits>
#include <utility>

#include <tawara/smc/detail/moments.hpp>
#include <tawara/smc/detail/movers.hpp>
#include <tawara/smc/errors.hpp>

namespace tawara::smc::detail {

/// Shows an adaptive kernel the particles that it is about to move.
template <class K, class M, class Store>
void adapt_kernel(K& kernel, const M& model, const Population<Store>& parents) {
  static_assert(
      AdaptiveKernel<K> || !requires { &K::adapt; },
      "tawara: kernel.adapt must be void adapt(const Vector<D>& mean, const Matrix<D>& covariance)");
  if constexpr (AdaptiveKernel<K>) {
    const Moments moments(K::dimension, parents.weights, [&](std::size_t i) {
      auto state = parents.states.get(i);
      return model.drifting(state);
    });
    const auto [mean, covariance] = moments.as_arrays<K::dimension>();
    kernel.adapt(mean, covariance);
  }
}

/// The stages of a step, with their working memory. Nothing here outlasts a step.
template <class M, class P>
class Stepper {
  using Moving = typename P::ForMoving;
  using T = Types<M, Moving>;
  using R = typename T::R;
  using Particles = Population<typename T::Store>;
  using Mover = std::conditional_t<Screens<M>, ScreeningMover<M, Moving>, DirectMover<M, Moving>>;

 public:
  /// What the stages work with.
  struct Context {
    const M& model;
    P& policies;
    const Settings& settings;
    std::size_t step;
    bool starting;  // at the first step or a restart
    RandomKey key;
  };

  const Weights& weights() const { return candidates_.weights; }

  /// Resamples, moves and weighs, and reports on the candidates that this gives. `current` is left as it is.
  template <class Observation>
  StepReport weigh(const Context& at, const Particles& current, const Observation& observation) {
    if (at.starting && Mover::needs_initial_population) draw_initial_population(at);
    const Particles& parents = parents_of(at, current);
    if (has_parents(at)) adapt_kernel(at.policies.kernel, at.model, parents);
    const bool tilted = look_ahead(at, parents, observation);
    const Descent descent{parents, tilted, must_resample(at, parents, tilted)};
    make_candidates(at, descent, observation);
    return report_of(at, descent, !std::same_as<Observation, Unobserved>);
  }

  /// Thins the candidates to their survivors, if the settings ask for that. Returns what their exact weights
  /// add to the log-likelihood: minus infinity if none is left.
  template <class Observation>
  double settle(const Context& at, const Particles& current, const Observation& observation) {
    if (at.settings.survivors == 0) return 0;
    choose_survivors(at);
    const std::size_t count = kept_.size();
    kept_.states.resize(count);
    kept_.ancestors.resize(candidates_.ancestors.empty() ? 0 : survivors_.size());
    for_each_chunk(at.policies.executor, survivors_.size(), chunk_size / 4, [&](Chunk chunk) {
      for (std::size_t i = chunk.first; i < std::min(chunk.last, kept_.ancestors.size()); ++i) {
        kept_.ancestors[i] = candidates_.ancestors[survivors_[i]];
      }
      mover_.keep(at.model, parents_of(at, current), candidates_, survivors_, kept_, observation,
                  assignment(at, chunk.first, chunk.size()));
    });
    if (at.starting) {
      kept_.ancestors.clear();
      initial_ = {};
    }
    kept_.weights.normalise(at.policies.executor);
    if (kept_.weights.invalid() > 0 && at.settings.recovery == Recovery::fail) throw InvalidWeight(at.step);
    return Screens<M> ? kept_.weights.log_sum() - std::log(static_cast<double>(draws_.size())) : 0;
  }

  /// What settle() left, for the filter to swap with its current particles.
  Particles& settled(const Settings& settings) { return settings.survivors == 0 ? candidates_ : kept_; }

  /// Call after that swap. Where a model screens, few particles survive most steps, so the room for an odd
  /// step at which nearly all do is given back.
  void release_spare_states(const Context& at, const Particles& current) {
    if constexpr (Screens<M>) {
      if (4 * std::max(kept_.size(), current.size()) > 3 * at.settings.particles) kept_.states = {};
    }
  }

 private:
  /// How this step's candidates stem from their parents.
  struct Descent {
    const Particles& parents;
    bool tilted;  // the look-ahead gave weights to resample by
    bool resampled;
  };

  static bool has_parents(const Context& at) { return !at.starting || Mover::needs_initial_population; }

  const Particles& parents_of(const Context& at, const Particles& current) const {
    return at.starting ? initial_ : current;
  }

  static Assignment assignment(const Context& at, std::size_t first, std::size_t count) {
    return {first, count, at.starting ? 0 : at.step, !at.starting || at.settings.kernel_at_first_step,
            at.key};
  }

  // Rounds grow with the count, since all weights are normalised again after each.
  static std::size_t count_after_round(std::size_t count, std::size_t particles, std::size_t cap) {
    if (cap == 0) return particles;
    return std::min(cap, pieces_of(count + std::max(particles, count / 4), T::width) * T::width);
  }

  void draw_initial_population(const Context& at) {
    const std::size_t count = at.settings.survivors;
    initial_.states.resize(count);
    initial_.weights.resize(count);
    for_each_chunk(at.policies.executor, count, chunk_size, [&](Chunk chunk) {
      Random<R> random(at.key[for_start][chunk.number]);
      for (std::size_t i = chunk.first; i < chunk.last; i += T::width) {
        initial_.states.set_block(i / T::width, at.model.initial(random));
        set_logs(initial_.weights.logs(), i / T::width, R(0.0F));
      }
    });
    initial_.weights.normalise(at.policies.executor);
  }

  // Whether the method tilts the parents' weights toward this observation.
  template <class Observation>
  bool look_ahead(const Context& at, const Particles& parents, const Observation& observation) {
    if constexpr (P::MethodType::looks_ahead && !std::same_as<Observation, Unobserved>) {
      if (at.starting) return false;
      tilt(at, parents, observation);
      return !tilted_.all_zero();
    }
    return false;
  }

  template <class Observation>
  void tilt(const Context& at, const Particles& parents, const Observation& observation) {
    tilted_.resize(parents.size());
    for_each_chunk(at.policies.executor, parents.size(), chunk_size, [&](Chunk chunk) {
      for (std::size_t first = chunk.first; first < chunk.last; first += T::width) {
        std::array<Index, T::width> block{};
        for (std::size_t i = 0; i < T::width; ++i)
          block[i] = static_cast<Index>(std::min(first + i, chunk.last - 1));
        const auto guess =
            at.policies.method.log_lookahead(at.model, parents.states.gather(block.data()), observation);
        set_logs(tilted_.logs(), first / T::width, static_cast<R>(guess));
      }
      for (std::size_t i = chunk.first; i < chunk.last; ++i) tilted_.logs()[i] += parents.weights.logs()[i];
    });
    tilted_.normalise(at.policies.executor);
    if (tilted_.invalid() > 0 && at.settings.recovery == Recovery::fail) throw InvalidWeight(at.step);
  }

  bool must_resample(const Context& at, const Particles& parents, bool tilted) const {
    if (!has_parents(at)) return false;
    if (at.policies.count_rule.cap > 0 || parents.size() != at.settings.particles) return true;
    return !at.starting && at.policies.trigger.should_resample(tilted ? tilted_ : parents.weights);
  }

  // Adds rounds of candidates until the count rule is content.
  template <class Observation>
  void make_candidates(const Context& at, const Descent& descent, const Observation& observation) {
    const std::size_t cap = at.policies.count_rule.cap;
    std::size_t count = 0;
    std::size_t invalid = 0;
    candidates_.ancestors.clear();
    do {
      const std::size_t first = std::exchange(count, count_after_round(count, at.settings.particles, cap));
      mover_.make_room(candidates_, count, first > 0);
      candidates_.weights.resize(count);
      if (has_parents(at)) choose_ancestors(at, descent, first, count);
      move_and_weigh(at, descent, observation, first);
      invalid += candidates_.weights.invalid();
    } while (count < cap && !std::same_as<Observation, Unobserved> &&
             !at.policies.count_rule.is_enough(candidates_.weights));
    if (invalid > 0 && at.settings.recovery == Recovery::fail) throw InvalidWeight(at.step);
  }

  template <class Observation>
  void move_and_weigh(const Context& at, const Descent& descent, const Observation& observation,
                      std::size_t first) {
    candidates_.weights.set_and_normalise(at.policies.executor, [&](Chunk chunk) {
      if (chunk.last <= first) return;
      chunk.first = std::max(chunk.first, first);
      if (at.settings.cancel != nullptr && at.settings.cancel->load()) throw Cancelled(at.step);
      const Assignment work = assignment(at, chunk.first, chunk.size());
      mover_.move(at.model, at.policies, descent.parents, candidates_, observation, work);
      // A conditional filter keeps one particle on a given path.
      if constexpr (requires { at.policies.method.pin(candidates_, chunk); })
        at.policies.method.pin(candidates_, chunk);
      if (has_parents(at) && (descent.tilted || !descent.resampled))
        carry_weights(descent.parents, descent.resampled, work);
    });
  }

  StepReport report_of(const Context& at, const Descent& descent, bool observed) const {
    const Weights& before = descent.parents.weights;
    double log_sum_before = std::log(static_cast<double>(candidates_.size()));
    if (has_parents(at) && !descent.resampled) log_sum_before = before.log_sum();
    if (descent.tilted && descent.resampled) log_sum_before += before.log_sum() - tilted_.log_sum();
    return {.step = at.step,
            .particles = candidates_.size(),
            .log_likelihood = observed ? weights().log_sum() - log_sum_before : 0,
            .effective_size = weights().effective_size(),
            .resampled = descent.resampled && !at.starting};
  }

  void choose_ancestors(const Context& at, const Descent& descent, std::size_t first, std::size_t count) {
    candidates_.ancestors.resize(count);
    const std::span<Index> ancestors = std::span(candidates_.ancestors).subspan(first);
    if (descent.resampled) {
      const Weights& by = descent.tilted ? tilted_ : descent.parents.weights;
      at.policies.resampler.resample(by, ancestors, at.key[for_resampling][first], at.policies.executor);
    } else {
      std::iota(ancestors.begin(), ancestors.end(), Index{0});
    }
    pad(candidates_.ancestors, count, T::width);
  }

  // Without resampling a particle keeps its weight; after tilted resampling it pays back the tilt.
  void carry_weights(const Particles& parents, bool resampled, const Assignment& work) {
    for (std::size_t i = work.first; i < work.first + work.count; ++i) {
      const Index ancestor = candidates_.ancestors[i];
      const double carried = parents.weights.logs()[ancestor] - (resampled ? tilted_.logs()[ancestor] : 0);
      double& log_weight = candidates_.weights.logs()[i];
      log_weight = carried == log_of_zero ? log_of_zero : log_weight + carried;
    }
  }

  void choose_survivors(const Context& at) {
    draws_.resize(at.settings.survivors);
    at.policies.resampler.resample(weights(), std::span(draws_), at.key[for_thinning], at.policies.executor);
    if (!std::is_sorted(draws_.begin(), draws_.end())) std::sort(draws_.begin(), draws_.end());
    merge_draws(draws_, survivors_, kept_.weights, at.policies.executor);
    pad(survivors_, survivors_.size(), T::width);
  }

  Mover mover_;
  Particles initial_;
  Particles candidates_;
  Particles kept_;
  Weights tilted_;
  Buffer<Index> draws_;
  Buffer<Index> survivors_;
};

}  // namespace tawara::smc::detail
