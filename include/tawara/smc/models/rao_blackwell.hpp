#pragma once

// A part of the state that is linear and Gaussian given the rest, carried by a Kalman filter in each lane.

#include <array>
#include <concepts>
#include <cstddef>
#include <optional>
#include <ranges>
#include <type_traits>

#include <tawara/core/distributions/normal.hpp>
#include <tawara/smc/detail/members.hpp>

namespace tawara::smc {

/// A normal distribution of the linear part z.
template <Number R, std::size_t D>
struct Gaussian {
  std::array<R, D> mean{};
  std::array<std::array<R, D>, D> covariance{};
};

/// The next z is `matrix` z plus `noise`, whose mean is the offset.
template <Number R, std::size_t D>
struct LinearMotion {
  std::array<std::array<R, D>, D> matrix{};
  Gaussian<R, D> noise{};
};

/// `value` is `row` z plus normal noise of this variance, and of mean 0.
template <Number R, std::size_t D>
struct LinearMeasurement {
  R value{};
  std::array<R, D> row{};
  R variance{};
};

namespace detail {

template <Number R, std::size_t D>
R dot(const std::array<R, D>& a, const std::array<R, D>& b) {
  R sum = a[0] * b[0];
  for (std::size_t i = 1; i < D; ++i) sum = simd::multiply_add(a[i], b[i], sum);
  return sum;
}

template <Number R, std::size_t D>
void kalman_predict(Gaussian<R, D>& z, const LinearMotion<R, D>& motion) {
  Gaussian<R, D> next = motion.noise;
  for (std::size_t i = 0; i < D; ++i) {
    next.mean[i] += dot(motion.matrix[i], z.mean);
    std::array<R, D> row;
    for (std::size_t k = 0; k < D; ++k) row[k] = dot(motion.matrix[i], z.covariance[k]);
    for (std::size_t j = 0; j <= i; ++j)
      next.covariance[j][i] = next.covariance[i][j] += dot(row, motion.matrix[j]);
  }
  z = next;
}

/// Returns the log-density of the value. Joseph's form keeps the variances positive in single precision.
template <Number R, std::size_t D>
R kalman_update(Gaussian<R, D>& z, const LinearMeasurement<R, D>& seen) {
  std::array<R, D> gain;
  for (std::size_t i = 0; i < D; ++i) gain[i] = dot(z.covariance[i], seen.row);
  const R spread = dot(gain, seen.row) + seen.variance;
  const R expected = dot(seen.row, z.mean);
  for (R& part : gain) part /= spread;
  LinearMotion<R, D> update;
  for (std::size_t i = 0; i < D; ++i) {
    update.noise.mean[i] = gain[i] * seen.value;
    for (std::size_t j = 0; j < D; ++j) {
      update.matrix[i][j] = R(i == j ? 1.0F : 0.0F) - gain[i] * seen.row[j];
      update.noise.covariance[i][j] = gain[i] * gain[j] * seen.variance;
    }
  }
  kalman_predict(z, update);
  return dist::Normal{expected, simd::sqrt(spread)}.log_density(seen.value);
}

/// The state of a model that cannot be used, so that the compiler reports just the reason.
template <Number R>
struct Refused {
  R unused;
};

}  // namespace detail

/// One particle of a RaoBlackwellised model.
template <class Sampled, class Linear, class Integer>
struct MixedState {
  Sampled sampled;
  Linear linear;  ///< a Gaussian, given this particle's path and the observations
  Integer steps;
};

/// The model to filter in place of one that has `initial` and `transition` for the part that is sampled, and
///
///     Gaussian<R, D> linear_start(sampled)
///     LinearMotion<R, D> linear_motion(sampled)                into the step of that state
///     LinearMeasurement<R, D> linear_measurement(sampled, y)   or a range of them, with independent noises
///     R log_likelihood(sampled, y)                             optional: of what does not depend on z
///
/// A step number given to `transition` counts from the filter's start or latest restart.
template <std::copy_constructible M>
struct RaoBlackwellised {
  M model;

  template <Number R>
    requires Model<M, R>
  auto initial(Random<R>& random) const {
    static_assert(detail::check_members<M, R, 0>());
    static_assert(
        !detail::NamesAdvance<M, R>,
        "tawara: RaoBlackwellised would pass over model.advance; use transition and log_likelihood");
    const StateOf<M, R> sampled = model.initial(random);
    constexpr bool is_whole = HasTransition<M, R> && requires {
      { model.linear_start(sampled) } -> std::same_as<decltype(model.linear_motion(sampled).noise)>;
    };
    static_assert(
        is_whole,
        "tawara: RaoBlackwellised needs model.transition, Gaussian<R, D> linear_start(state) const and "
        "LinearMotion<R, D> linear_motion(state) const");
    if constexpr (is_whole) {
      const auto linear = model.linear_start(sampled);
      return MixedState<StateOf<M, R>, std::remove_const_t<decltype(linear)>, IntegerOf<R>>{sampled, linear,
                                                                                            IntegerOf<R>(0)};
    } else {
      return detail::Refused<R>{};
    }
  }

  template <class State, Number R>
  void advance(State& state, std::nullopt_t /*missing*/, Random<R>& random) const {
    if (const auto step = static_cast<std::size_t>(simd::lane(state.steps, 0)); step > 0) {
      state.sampled = detail::transition(model, state.sampled, random, step);
      detail::kalman_predict(state.linear, model.linear_motion(state.sampled));
    }
    state.steps += 1;
  }

  template <class State, class Observation, Number R>
  R advance(State& state, const Observation& y, Random<R>& random) const {
    advance(state, std::nullopt, random);
    R sum(0.0F);
    if constexpr (HasLikelihood<M, R, Observation>) {
      sum = model.log_likelihood(state.sampled, y);
    } else {
      static_assert(!detail::NamesLikelihood<M, R>,
                    "tawara: model.log_likelihood must be R log_likelihood(State, const Observation&) const");
    }
    if constexpr (requires {
                    { model.linear_measurement(state.sampled, y) } -> std::ranges::range;
                  }) {
      for (const auto& seen : model.linear_measurement(state.sampled, y))
        sum += detail::kalman_update(state.linear, seen);
    } else {
      constexpr bool measures =
          requires { detail::kalman_update(state.linear, model.linear_measurement(state.sampled, y)); };
      static_assert(
          measures,
          "tawara: RaoBlackwellised needs LinearMeasurement<R, D> linear_measurement(state, y) const");
      if constexpr (measures)
        sum += detail::kalman_update(state.linear, model.linear_measurement(state.sampled, y));
    }
    return sum;
  }

  template <class Observation, Number R>
  R advance(detail::Refused<R>& state, const Observation& y, Random<R>& random) const;
};

template <class M>
RaoBlackwellised(M) -> RaoBlackwellised<M>;

}  // namespace tawara::smc
