#pragma once

// The published laws of recovery and delay (Equations 1 and 2 of Karlsson et al. 2025).

#include <cmath>
#include <concepts>

#include <tawara/core/detail/standard.hpp>

namespace tawara::avnode {

/// One pathway's three parameters for one law, in ms: r_min, delta_r and tau_r, or d_min, delta_d and tau_d.
template <class R>
struct Curve {
  R least;
  R range;
  R tau;
};

namespace detail {

// The network can be chaotic, so the last bit matters. This keeps a compiler from fusing a product with the
// sum that follows, which would make a simulation depend on the instruction set.
template <class R>
R rounded(const R& product) {
  if constexpr (std::same_as<R, double>) {
    const volatile double stored = product;
    return stored;
  }
  return product;
}

template <class R>
R decay(const Curve<R>& curve, const R& diastolic_interval) {
  using std::exp;
  return exp(-diastolic_interval / curve.tau);
}

/// A law as limit + term * decay. The SIMD network and the order check have shortcuts for this form.
template <class R>
struct Exponential {
  R limit;
  R term;
};

}  // namespace detail

/// A node that has rested longer stays refractory longer.
struct ExponentialRecovery {
  template <class R>
  static R at_decay(const Curve<R>& curve, const R& decay) {
    return curve.least + detail::rounded(curve.range * (R(1.0F) - decay));
  }

  template <class R>
  static R refractory_period(const Curve<R>& curve, const R& diastolic_interval) {
    return at_decay(curve, detail::decay(curve, diastolic_interval));
  }
};

/// A node that has rested longer conducts faster.
struct ExponentialDelay {
  template <class R>
  static R at_decay(const Curve<R>& curve, const R& decay) {
    return curve.least + detail::rounded(curve.range * decay);
  }

  template <class R>
  static R delay(const Curve<R>& curve, const R& diastolic_interval) {
    return at_decay(curve, detail::decay(curve, diastolic_interval));
  }
};

namespace detail {

// Only the very types count: a law derived from one may have another formula.
template <class Law>
concept IsExponential = std::same_as<Law, ExponentialRecovery> || std::same_as<Law, ExponentialDelay>;

template <IsExponential Law, class R>
Exponential<R> exponential_form(const Curve<R>& curve) {
  if constexpr (std::same_as<Law, ExponentialRecovery>) return {curve.least + curve.range, -curve.range};
  return {curve.least, curve.range};
}

}  // namespace detail
}  // namespace tawara::avnode
