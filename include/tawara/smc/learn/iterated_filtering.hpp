#pragma once

// Maximum likelihood by IF2 (Ionides, Nguyen, Atchadé, Stoev and King 2015).

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <tawara/core/statistics.hpp>
#include <tawara/smc/diagnostics/mean_likelihood.hpp>
#include <tawara/smc/learn/detail/perturbed_model.hpp>
#include <tawara/smc/progress.hpp>

namespace tawara::smc {

/// The sizes of iterated filtering. The prior gives only the bounds, the scale of the steps and the start.
struct IteratedSettings {
  std::size_t particles = 2000;
  std::size_t passes = 50;
  double first_step = 0.02;  ///< a parameter's step at each observation, in prior standard deviations
  double last_step = 0.002;  ///< in the last pass
  std::uint64_t seed = 0;
  std::vector<double> start{};                ///< if empty, the particles start all over the prior
  const std::atomic<bool>* cancel = nullptr;  ///< once true, the run soon throws Cancelled
};

/// The likeliest parameters that were found.
template <std::size_t D>
struct Maximum {
  PerParameter<double, D> parameters{};
  double log_likelihood = missing;                ///< from ordinary filters
  double standard_error = missing;                ///< of that
  std::vector<PerParameter<double, D>> passes{};  ///< the estimate after each pass, which should have settled
};

namespace detail {

struct HeldParameter {
  std::size_t place;
  double value;
};

inline void check(const IteratedSettings& settings, std::size_t parameters) {
  using tawara::detail::require_setting;
  require_setting(settings.passes > 0, "iterated filtering needs at least one pass");
  require_setting(settings.particles > 1 && settings.particles <= most_particles,
                  "iterated filtering needs from 2 to ", most_particles, " particles, not ",
                  settings.particles);
  require_setting(
      settings.last_step > 0 && settings.last_step <= settings.first_step && settings.first_step <= 10,
      "iterated filtering needs 0 < last_step <= first_step <= 10");
  require_setting(settings.start.empty() || settings.start.size() == parameters, "the start has ",
                  settings.start.size(), " values for ", parameters, " parameters");
}

/// From 0 in the first pass to 1 in the last.
inline double share_done(std::size_t pass, const IteratedSettings& settings) {
  return static_cast<double>(pass) / static_cast<double>(std::max<std::size_t>(settings.passes - 1, 1));
}

inline double step_of(std::size_t pass, const IteratedSettings& settings) {
  return settings.first_step * std::pow(settings.last_step / settings.first_step, share_done(pass, settings));
}

template <LearningProblem P>
auto first_swarm(const P& problem, const IteratedSettings& settings,
                 const std::optional<HeldParameter>& held) {
  check(settings, P::dimension);
  Random<double> random(settings.seed);
  std::vector<Vector<P::dimension>> swarm(settings.particles);
  for (auto& point : swarm) {
    point = problem.prior().draw(random);
    std::ranges::copy(settings.start, point.begin());
    if (held) point[held->place] = held->value;
    point = problem.prior().to_free(point);
  }
  return swarm;
}

template <LearningProblem P, Executor E>
void score(Maximum<P::dimension>& found, const P& problem, const IteratedSettings& settings, E& executor) {
  std::vector<double> logs(10);
  executor.for_each(logs.size(), [&](std::size_t run) {
    logs[run] = problem.log_likelihood(found.parameters, {.particles = settings.particles,
                                                          .seed = RandomKey(settings.seed)[~run].value(),
                                                          .cancel = settings.cancel});
  });
  const LogEstimate estimate = mean_likelihood(logs);
  found.log_likelihood = estimate.value;
  found.standard_error = estimate.standard_error;
}

template <Storage S, LearningProblem P>
constexpr bool can_iterate() {
  using R = typename S::Number;
  constexpr bool has_kernel = P::FilterType::KernelType::dimension > 0;
  constexpr bool takes_numbers =
      lanes<R> == 1 ||
      std::invocable<decltype(std::declval<const P&>().make_model()), const std::array<R, P::dimension>&>;
  static_assert(!has_kernel,
                "tawara: iterated filtering cannot use a kernel; move the state in model.transition");
  static_assert(
      takes_numbers,
      "tawara: each particle has its own parameters here, so SIMD storage needs a make_model that takes "
      "std::array<R, D>, and a model that holds them as R");
  return !has_kernel && takes_numbers;
}

/// Takes the swarm once through the observations, and gives its mean on the free scale.
template <Storage S, LearningProblem P, Executor E>
Vector<P::dimension> filter_swarm(const P& problem, std::vector<Vector<P::dimension>>& swarm,
                                  const Vector<P::dimension>& step_sds, const IteratedSettings& settings,
                                  RandomKey key, E& executor) {
  Filter filter(PerturbedModel<P>{&problem, &swarm, step_sds},
                {.particles = settings.particles, .seed = key.value(), .cancel = settings.cancel}, S{},
                PerturbedMethod{}, Borrowed<E>{&executor});
  for (const auto& observation : problem.observations()) filter.step(&observation);

  std::vector<Index> survivors(swarm.size());
  Systematic{}.resample(filter.weights(), survivors, key, executor);
  for (std::size_t i = 0; i < swarm.size(); ++i)
    std::ranges::copy(filter.particle(survivors[i]).free, swarm[i].begin());
  return filter.mean([](const auto& state) { return state.free; });
}

template <Storage S, LearningProblem P, Executor E>
Maximum<P::dimension> iterate_filters(const P& problem, const IteratedSettings& settings,
                                      const std::optional<HeldParameter>& held, E& executor,
                                      const OnProgress& on_progress) {
  constexpr std::size_t size = P::dimension;
  auto swarm = first_swarm(problem, settings, held);
  Maximum<size> found;
  for (std::size_t pass = 0; pass < settings.passes; ++pass) {
    Vector<size> step_sds{};
    for (std::size_t i = 0; i < size; ++i)
      step_sds[i] = held && held->place == i ? 0 : step_of(pass, settings) * problem.prior()[i].free_spread();
    found.parameters = problem.prior().from_free(
        filter_swarm<S>(problem, swarm, step_sds, settings, RandomKey(settings.seed)[pass], executor));
    if (held) found.parameters[held->place] = held->value;
    found.passes.push_back(found.parameters);
    if (on_progress && !on_progress({pass + 1, settings.passes})) break;
  }
  score(found, problem, settings, executor);
  return found;
}

}  // namespace detail

/// Finds the likeliest parameters, by bootstrap filters whose particles each carry their own. So the storage
/// `S` is scalar, unless the model can hold its parameters as batches.
template <Storage S = ArrayOfStructs<>, LearningProblem P, Executor E = Serial>
Maximum<P::dimension> maximise_likelihood(const P& problem, const IteratedSettings& settings = {},
                                          E&& executor = {}, const OnProgress& on_progress = {}) {
  if constexpr (detail::can_iterate<S, P>())
    return detail::iterate_filters<S>(problem, settings, std::nullopt, executor, on_progress);
  return {};
}

/// The maximum over the other parameters, for each value of this one. The values whose log-likelihood lies
/// within 1.92 of the highest form a 95% confidence interval.
template <Storage S = ArrayOfStructs<>, LearningProblem P, Executor E = Serial>
std::vector<Maximum<P::dimension>> profile_likelihood(const P& problem, const std::string& parameter,
                                                      const std::vector<double>& values,
                                                      const IteratedSettings& settings = {},
                                                      E&& executor = {}, const OnProgress& on_progress = {}) {
  const std::size_t place = problem.prior().place_of(parameter);
  for (const double value : values) {
    tawara::detail::require_setting(problem.prior()[place].allows(value), parameter, " = ", value,
                                    " lies outside its prior");
  }
  std::vector<Maximum<P::dimension>> profile;
  for (const double value : values) {
    const detail::HeldParameter held{place, value};
    if constexpr (detail::can_iterate<S, P>())
      profile.push_back(detail::iterate_filters<S>(problem, settings, held, executor, {}));
    if (on_progress && !on_progress({profile.size(), values.size()})) break;
  }
  return profile;
}

}  // namespace tawara::smc
