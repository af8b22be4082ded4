#pragma once

#include <tawara/core/distributions/detail/densities.hpp>
#include <tawara/core/random.hpp>

namespace tawara::dist {

/// The uniform distribution on low <= x <= high.
template <simd::Value Low, simd::Value High>
struct Uniform {
  Low low;
  High high;

  template <Number R>
  R sample(Random<R>& random) const {
    const R width = detail::as<R>(high) - detail::as<R>(low);
    const R x = simd::multiply_add(random.uniform(), width, detail::as<R>(low));
    return detail::number_if(detail::is_positive(width), simd::min(x, detail::as<R>(high)));
  }

  template <simd::Value X, Number R = detail::Real<X, Low, High>>
  R log_density(const X& value) const {
    using detail::as;
    const R x = as<R>(value);
    const R width = as<R>(high) - as<R>(low);
    return detail::log_density_at(x, detail::is_positive(width), x >= as<R>(low) && x <= as<R>(high),
                                  -detail::log_as<R>(width));
  }
};

template <class Low, class High>
Uniform(Low, High) -> Uniform<Low, High>;

}  // namespace tawara::dist
