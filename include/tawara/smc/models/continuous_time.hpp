#pragma once

// Models in continuous time. In place of a transition such a model has `State derivative(State, double
// time)`, and its state is a std::array<R, D>. <tawara/smc/models/ode_steps.hpp> adds the steppers of
// Boost.Odeint.

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <memory>
#include <ranges>
#include <utility>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/smc/detail/members.hpp>

namespace tawara::smc {

/// The time of each observation, and of any step to be forecast. Copies share their values.
class Times {
 public:
  /// Throws InputError unless they are finite and in order.
  template <std::ranges::common_range Values>
  explicit Times(const Values& values)
      : values_(std::make_shared<const std::vector<double>>(std::ranges::begin(values),
                                                            std::ranges::end(values))) {
    const std::vector<double>& all = *values_;
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (!std::isfinite(all[i]) || (i > 0 && all[i] < all[i - 1]))
        throw InputError(
            tawara::detail::text("times must be finite and in order, but that of step ", i, " is ", all[i]));
    }
  }

  /// Evenly spaced from 0, without end.
  static Times every(double interval) {
    tawara::detail::require_setting(std::isfinite(interval) && interval > 0,
                                    "the interval between times must be above 0, not ", interval);
    Times times;
    times.interval_ = interval;
    return times;
  }

  double operator[](std::size_t step) const {
    if (!values_) return static_cast<double>(step) * interval_;
    if (step >= values_->size())
      throw InputError(tawara::detail::text("step ", step, " has no time: there are ", values_->size()));
    return (*values_)[step];
  }

 private:
  Times() = default;

  std::shared_ptr<const std::vector<double>> values_;
  double interval_ = 0;
};

/// `State derivative(State, double time)`, the right-hand side, on a state that is a std::array<R, D>.
template <class M, class R>
concept HasDerivative = requires(const M& model, const StateOf<M, R>& state) {
  requires std::same_as<StateOf<M, R>, std::array<R, sizeof(state) / sizeof(R)>>;
  { model.derivative(state, 0.0) } -> std::same_as<StateOf<M, R>>;
};

/// Has a `longest_step`, and `step(model, State&, time, length, Random<R>&) const`, which takes one.
template <class I>
concept Integrator = std::copy_constructible<I> && requires(const I& integrator) {
  { integrator.longest_step } -> std::convertible_to<double>;
};

/// Solves dx = derivative(x, t) dt + diffusion(x, t) dW in Itô's sense, with independent noise for each
/// component. Means converge with order 1; paths with order 1/2, or 1 if the diffusion is constant.
struct EulerMaruyama {
  double longest_step = 0;

  template <class M, Number R, std::size_t D>
  TAWARA_INLINE static void step(const M& model, std::array<R, D>& state, double time, double length,
                                 Random<R>& random) {
    static_assert(
        requires {
          { model.diffusion(state, time) } -> std::same_as<std::array<R, D>>;
        }, "tawara: EulerMaruyama needs std::array<R, D> diffusion(State, double time) const");
    const std::array<R, D> slope = model.derivative(state, time);
    const std::array<R, D> noise = model.diffusion(state, time);
    const std::array<R, D> normals = random.template normals<D>();
    const R dt = simd::constant<R>(length);
    const R root = simd::constant<R>(std::sqrt(length));
    TAWARA_UNROLL
    for (std::size_t i = 0; i < D; ++i) state[i] += dt * slope[i] + root * noise[i] * normals[i];
  }
};

namespace detail {

template <class M, Integrator I>
struct Integrated : M {
  Times observation_times;
  I integrator;

  template <Number R>
    requires HasDerivative<M, R>
  StateOf<M, R> transition(StateOf<M, R> state, Random<R>& random, std::size_t step) const {
    const double start = observation_times[step - 1];
    const double gap = observation_times[step] - start;
    // Rounding in the times must neither add a step nor lose a short gap.
    const double count = std::ceil(gap / integrator.longest_step * (1 - 1e-9));
    if (!(count <= 1e9))
      throw SettingError(tawara::detail::text("step ", step, ": a gap of ", gap, " needs over 1e9 steps of ",
                                              integrator.longest_step));
    const double length = count > 0 ? gap / count : 0;
    for (int i = 0; i < static_cast<int>(count); ++i)
      integrator.step(static_cast<const M&>(*this), state, start + i * length, length, random);
    return state;
  }
};

}  // namespace detail

/// The model with a transition from each time to the next, in the fewest equal steps that the integrator's
/// `longest_step` allows. `initial` gives the state at the first time.
template <std::copy_constructible M, Integrator I>
auto in_continuous_time(M model, Times times, I integrator) {
  static_assert(HasDerivative<M, double> || HasDerivative<M, float> || HasDerivative<M, Batch<float>> ||
                    HasDerivative<M, Batch<double>>,
                "tawara: in_continuous_time needs State derivative(State, double time) const, where State is "
                "a std::array<R, D>");
  static_assert(
      !detail::NamesTransition<M, double> && !detail::NamesAdvance<M, double>,
      "tawara: in_continuous_time makes the transition, so the model may have no transition or advance");
  tawara::detail::require_setting(std::isfinite(integrator.longest_step) && integrator.longest_step > 0,
                                  "the longest step must be above 0, not ", integrator.longest_step);
  return detail::Integrated<M, I>{std::move(model), std::move(times), std::move(integrator)};
}

}  // namespace tawara::smc
