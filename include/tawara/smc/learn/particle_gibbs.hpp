#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <tawara/smc/learn/detail/conditional_filter.hpp>
#include <tawara/smc/learn/detail/mirror.hpp>
#include <tawara/smc/learn/detail/whole_densities.hpp>
#include <tawara/smc/learn/mcmc.hpp>

namespace tawara::smc {
namespace detail {

template <class F, Number R>
constexpr bool can_condition() {
  using M = typename F::ModelType;
  constexpr bool is_plain = F::KernelType::dimension == 0 && !NamesAdvance<M, R>;
  constexpr bool has_densities =
      HasTransition<M, R> && HasTransitionDensity<M, StateOf<M, R>> &&
      HasTransitionDensity<M, typename F::State> &&
      requires(const M& model, const typename F::State& state) { model.log_initial(state); };
  static_assert(is_plain, "tawara: particle Gibbs cannot use a kernel or model.advance; Pmmh can");
  static_assert(has_densities || !is_plain,
                "tawara: particle Gibbs needs model.transition, and model.log_initial(state) const and "
                "model.log_transition(from, to) const on states; Pmmh needs neither density");
  return is_plain && has_densities;
}

template <LearningProblem P>
class GibbsSampler {
  static constexpr std::size_t size = P::dimension;
  using M = typename P::ModelType;
  using R = typename P::StorageType::Number;
  using State = typename P::FilterType::State;

  static constexpr bool is_usable = can_condition<typename P::FilterType, R>();

 public:
  static constexpr const char* name = "particle Gibbs";
  using Record = typename P::FilterType::Record;

  struct Position {
    Vector<size> point{};  // on the free scale
    Vector<size> step_sds{};
    Vector<size> means{};  // over the warm-up's second half
    Vector<size> variances{};
    std::size_t particles = 0;
    std::vector<State> path{};

    void serialize(auto& archive) { archive(point, step_sds, means, variances, particles, path); }
  };

  GibbsSampler(const P& problem, const McmcSettings& settings) : problem_(problem), settings_(settings) {}

  Position start(const Vector<size>& free, RandomKey key) {
    Position at{.point = free, .particles = settings_.particles != 0 ? settings_.particles : 32};
    for (std::size_t i = 0; i < size; ++i) at.step_sds[i] = 0.1 * problem_.prior()[i].free_spread();
    redraw_path(at, std::max<std::size_t>(at.particles, 256), key);
    check_densities(at, key[0]);
    return at;
  }

  // Where a path pins a parameter down far more than the data do, plain draws creep, and mirroring goes twice
  // as far. Elsewhere it would only hop between two values.
  void move(Position& at, std::size_t iteration, RandomKey key) {
    Random<double> random(key[0]);
    const bool adapts = iteration < settings_.warm_up;
    double current = log_joint(at.point, at.path);
    for (std::size_t i = 0; i < size; ++i) {
      const auto conditional = [&](double value) {
        Vector<size> free = at.point;
        free[i] = value;
        return log_joint(free, at.path);
      };
      const auto try_at = [&](double value) {
        const double proposed = conditional(value);
        if (!(std::log(random.uniform()) < proposed - current)) return false;
        at.point[i] = value;
        current = proposed;
        return true;
      };
      double& step_sd = at.step_sds[i];  // about 2.4 standard deviations, given the path
      if (!adapts && at.variances[i] > step_sd * step_sd / 2 && random.chance(0.95)) {
        if (const auto to = mirrored(at.point[i], step_sd, conditional, random)) try_at(*to);
        continue;
      }
      for (int turn = 0; turn < 3; ++turn) {
        const double accepted = try_at(at.point[i] + step_sd * random.normal()) ? 1 : 0;
        if (adapts) step_sd *= std::exp((accepted - 0.44) / std::sqrt(static_cast<double>(iteration + 4)));
      }
    }
    if (adapts && iteration >= settings_.warm_up / 2)
      follow_spread(at, iteration - settings_.warm_up / 2 + 1);
    redraw_path(at, at.particles, key[1]);
  }

  std::vector<Record> path(const Position& at, RandomKey /*key*/) const {
    const M model = model_at(at.point);
    std::vector<Record> records;
    records.reserve(at.path.size());
    for (const State& state : at.path) records.push_back(record_of(model, state));
    return records;
  }

 private:
  static void follow_spread(Position& at, std::size_t count) {
    const double share = 1 / static_cast<double>(count);
    for (std::size_t i = 0; i < size; ++i) {
      const double gap = at.point[i] - at.means[i];
      at.means[i] += share * gap;
      at.variances[i] = (1 - share) * (at.variances[i] + share * gap * gap);
    }
  }

  void check_densities(const Position& at, RandomKey key) const {
    if constexpr (is_usable) {
      for (std::size_t turn = 0; turn < 2 * size; ++turn) {
        Vector<size> nearby = at.point;
        nearby[turn / 2] += turn % 2 == 0 ? 0.1 : -0.1;
        if (problem_.prior().free_log_density(nearby) == log_of_zero) continue;
        require_whole_densities<typename P::StorageType>(
            model_at(at.point), model_at(nearby), problem_.prior()[turn / 2].name(), at.path, key[turn]);
      }
    }
  }

  M model_at(const Vector<size>& free) const {
    return problem_.make_model()(problem_.prior().from_free(free));
  }

  void redraw_path(Position& at, std::size_t particles, RandomKey key) {
    if constexpr (is_usable) {
      filter_.redraw(at.path, model_at(at.point), problem_.observations(),
                     {.particles = particles, .seed = key.value(), .cancel = settings_.cancel});
    }
  }

  double log_joint(const Vector<size>& free, const std::vector<State>& states) const {
    double sum = problem_.prior().free_log_density(free);
    if (sum == log_of_zero) return sum;
    if constexpr (is_usable) {
      const M model = model_at(free);
      sum += model.log_initial(states[0]);
      for (std::size_t step = 1; step < states.size(); ++step)
        sum += detail::log_transition(model, states[step - 1], states[step], step);
      for (std::size_t step = 0; step < states.size(); ++step)
        sum += log_weight_of(model, states[step], problem_.observations()[step]);
    }
    if (!(sum < -log_of_zero))
      throw Error("the model's densities give NaN or +infinity with " +
                  problem_.describe(problem_.prior().from_free(free)));
    return sum;
  }

  const P& problem_;
  const McmcSettings& settings_;
  ConditionalFilter<M, typename P::StorageType> filter_;
};

}  // namespace detail

/// Particle Gibbs with ancestor sampling: draws a path given the parameters, and the parameters given the
/// path. It uses 32 particles unless told, and of the problem's policies only the storage. The model's
/// densities must hold every factor that depends on a parameter. It is run, saved and restored as Pmmh is.
template <LearningProblem P>
class ParticleGibbs : public detail::Mcmc<P, detail::GibbsSampler<P>> {
 public:
  explicit ParticleGibbs(P problem, McmcSettings settings = {})
      : detail::Mcmc<P, detail::GibbsSampler<P>>(std::move(problem), std::move(settings)) {}
};

}  // namespace tawara::smc
