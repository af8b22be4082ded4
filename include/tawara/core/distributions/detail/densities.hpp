#pragma once

// What the distributions' densities share.

#include <limits>

#include <tawara/core/math.hpp>

namespace tawara::detail {

inline constexpr double log_two_pi = 1.8378770664093454836;

template <Number R>
R number_if(const MaskOf<R>& valid, const R& value) {
  return simd::select(valid, value, R(std::numeric_limits<ScalarOf<R>>::quiet_NaN()));
}

/// NaN for impossible parameters or an x of NaN, and minus infinity outside the support.
template <Number R>
TAWARA_INLINE R log_density_at(const R& x, const MaskOf<R>& valid, const MaskOf<R>& in_support,
                               const R& log_density) {
  const R infinity(std::numeric_limits<ScalarOf<R>>::infinity());
  return number_if(valid && x <= infinity, simd::select(in_support && x < infinity, log_density, -infinity));
}

template <Number R>
MaskOf<R> is_positive(const R& x) {
  return x > R(0.0F) && x <= R(std::numeric_limits<ScalarOf<R>>::max());
}

template <Number R>
MaskOf<R> is_count(const R& x) {
  return x >= R(0.0F) && x <= R(std::numeric_limits<ScalarOf<R>>::max()) && x == simd::floor(x);
}

/// lgamma(z) less Stirling's approximation to it, for z > 0.
template <Number R>
R stirling_error(const R& z) {
  using T = ScalarOf<R>;
  const auto is_small = z < R(8.0F);
  const R raised = simd::select(is_small, z + R(8.0F), z);
  const R inverse = R(1.0F) / raised;
  const R series =
      inverse * simd::polynomial(inverse * inverse, T(1.0 / 12), T(-1.0 / 360), T(1.0 / 1260), T(-1.0 / 1680),
                                 T(1.0 / 1188), T(-691.0 / 360360), T(1.0 / 156));
  if (!simd::any(is_small)) return series;
  R product(1.0F);
  for (int i = 1; i < 8; ++i) product = product * (z + R(static_cast<T>(i))) * inverse;
  return simd::select(is_small, series + (z + R(0.5F)) * simd::log(raised / z) - simd::log(product) - R(8.0F),
                      series);
}

[[gnu::const, gnu::noinline]] inline double movable_stirling_error(double z) { return stirling_error(z); }

template <Number R, simd::Value V>
R stirling_error_as(const V& z) {
  if constexpr (lanes<V> == 1) {
    return as<R>(movable_stirling_error(static_cast<double>(z)));
  } else {
    return stirling_error(as<R>(z));
  }
}

/// log(mean^k exp(-mean) / k!) for any k >= 0. Taken about its peak, it has no large terms that cancel, so it
/// holds for large counts in single precision. The gamma, beta and binomial densities follow from it.
template <Number R, simd::Value V>
R log_poisson(const V& count, const R& mean) {
  const R k = as<R>(count);
  const R ratio = mean / k;
  const R peak = R(-0.5F) * (log_as<R>(count) + as<R>(log_two_pi)) - stirling_error_as<R>(count);
  return simd::select(k == R(0.0F), -mean, peak - k * ((ratio - R(1.0F)) - simd::log(ratio)));
}

/// The log of the binomial probability of these counts, which need not be whole.
template <Number R, simd::Value A, simd::Value B>
R log_binomial(const A& successes, const B& failures, const R& chance) {
  using Count = Real<A, B>;
  const Count trials = as<Count>(successes) + as<Count>(failures);
  return log_poisson(successes, as<R>(trials) * chance) +
         log_poisson(failures, as<R>(trials) * (R(1.0F) - chance)) - as<R>(log_poisson(trials, trials));
}

}  // namespace tawara::detail
