#pragma once

// What the distributions' samplers share. Each loop ends in a lane whose parameters are impossible.

#include <limits>

#include <tawara/core/distributions/detail/densities.hpp>
#include <tawara/core/random.hpp>

namespace tawara::detail {

/// The log of a gamma variate of scale 1, which small shapes would round to zero (Marsaglia and Tsang 2000).
template <Number R>
R log_of_gamma_variate(const R& shape, Random<R>& parent) {
  Random<R> random = parent.fork();
  const auto is_small = shape < R(1.0F);
  const R boost_draw = random.uniform();
  const R d = simd::select(is_small, shape + R(1.0F), shape) - simd::constant<R>(1.0 / 3);
  const R c = R(1.0F) / simd::sqrt(R(9.0F) * d);
  R result(std::numeric_limits<ScalarOf<R>>::quiet_NaN());
  for (MaskOf<R> waiting = is_positive(shape); simd::any(waiting);) {
    const R z = random.normal();
    const R t = c * z;
    const R log_cube = R(3.0F) * simd::log1p(t);  // NaN, and so refused, where the cube is negative
    const R excess = t * (R(3.0F) + t * (R(3.0F) + t));
    const auto accepted = waiting && simd::log(random.uniform()) < R(0.5F) * z * z + d * (log_cube - excess);
    result = simd::select(accepted, log_cube, result);
    waiting = waiting && !accepted;
  }
  result = result + simd::log(d);
  return simd::any(is_small) ? simd::select(is_small, result + simd::log(boost_draw) / shape, result)
                             : result;
}

/// Counts up from 0, whose probability is given, until the sum passes `uniform`. For small means.
template <Number R, std::invocable<R> Ratio>
R count_by_inversion(MaskOf<R> waiting, R uniform, R probability, const Ratio& next_over_this) {
  const R negligible(std::numeric_limits<ScalarOf<R>>::epsilon() / 64);  // rounding may leave the sum short
  R count(0.0F);
  for (R k(0.0F); simd::any(waiting); k = k + R(1.0F)) {
    uniform = uniform - probability;
    probability = probability * next_over_this(k);
    waiting = waiting && uniform > R(0.0F) && probability > negligible;
    count = simd::select(waiting, k + R(1.0F), count);
  }
  return count;
}

/// The hat of Hörmann's (1993) transformed rejection, for means of 10 or more.
template <Number R>
struct Hat {
  R a;
  R b;
  R centre;
  R log_height;
};

template <Number R, std::invocable<R> LogProbability>
R count_by_rejection(MaskOf<R> waiting, const Hat<R>& hat, const LogProbability& log_probability,
                     Random<R>& parent) {
  Random<R> random = parent.fork();
  R count(0.0F);
  while (simd::any(waiting)) {
    const R u = random.uniform() - R(0.5F);
    const R margin = R(0.5F) - simd::abs(u);
    const R k = simd::floor((R(2.0F) * hat.a / margin + hat.b) * u + hat.centre);
    const R level = simd::log(random.uniform() / (hat.a / (margin * margin) + hat.b)) + hat.log_height;
    const auto accepted = waiting && !(level > log_probability(k));
    count = simd::select(accepted, k, count);
    waiting = waiting && !accepted;
  }
  return count;
}

}  // namespace tawara::detail
