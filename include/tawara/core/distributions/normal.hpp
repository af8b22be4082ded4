#pragma once

#include <tawara/core/distributions/detail/densities.hpp>
#include <tawara/core/random.hpp>

namespace tawara::dist {

/// The normal distribution. An SD of 0 can be sampled, but has no density.
template <simd::Value Mean, simd::Value Sd>
struct Normal {
  Mean mean;
  Sd sd;

  template <Number R>
  TAWARA_INLINE R sample(Random<R>& random) const {
    using detail::as;
    return detail::number_if(as<R>(sd) >= R(0.0F),
                             simd::multiply_add(random.normal(), as<R>(sd), as<R>(mean)));
  }

  template <simd::Value X, Number R = detail::Real<X, Mean, Sd>>
  TAWARA_INLINE R log_density(const X& value) const {
    using detail::as;
    const R z = (as<R>(value) - as<R>(mean)) / as<R>(sd);
    return simd::log_normal_density(z, R(0.0F), 1.0) - detail::log_as<R>(sd);
  }
};

template <class Mean, class Sd>
Normal(Mean, Sd) -> Normal<Mean, Sd>;

}  // namespace tawara::dist
