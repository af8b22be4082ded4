#pragma once

#include <limits>

#include <tawara/core/distributions/detail/samplers.hpp>

namespace tawara::dist {

/// The beta distribution on 0 < x < 1, with the mean alpha / (alpha + beta).
template <simd::Value A, simd::Value B>
struct Beta {
  A alpha;
  B beta;

  template <Number R>
  R sample(Random<R>& random) const {
    using detail::as;
    using Limits = std::numeric_limits<ScalarOf<R>>;
    const R for_alpha = detail::log_of_gamma_variate(as<R>(alpha), random);
    const R for_beta = detail::log_of_gamma_variate(as<R>(beta), random);
    const R x = R(1.0F) / (R(1.0F) + simd::exp(for_beta - for_alpha));
    return detail::number_if(valid<R>(), simd::clamp(x, R(Limits::min()), R(1 - Limits::epsilon() / 2)));
  }

  template <simd::Value X, Number R = detail::Real<X, A, B>>
  R log_density(const X& value) const {
    using detail::as;
    const R x = as<R>(value);
    const R reduced = as<R>(alpha) * as<R>(beta) / (as<R>(alpha) + as<R>(beta));
    return detail::log_density_at(
        x, valid<R>(), x > R(0.0F) && x < R(1.0F),
        detail::log_binomial(alpha, beta, x) + simd::log(reduced) - simd::log(x * (R(1.0F) - x)));
  }

 private:
  template <Number R>
  MaskOf<R> valid() const {
    return detail::is_positive(detail::as<R>(alpha)) && detail::is_positive(detail::as<R>(beta));
  }
};

template <class A, class B>
Beta(A, B) -> Beta<A, B>;

}  // namespace tawara::dist
