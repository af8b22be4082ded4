#pragma once

#include <limits>

#include <tawara/core/distributions/detail/samplers.hpp>

namespace tawara::dist {

/// The gamma distribution on x > 0, with the mean shape * scale.
template <simd::Value Shape, simd::Value Scale>
struct Gamma {
  Shape shape;
  Scale scale;

  template <Number R>
  R sample(Random<R>& random) const {
    using detail::as;
    const R x = as<R>(scale) * simd::exp(detail::log_of_gamma_variate(as<R>(shape), random));
    return detail::number_if(valid<R>(), simd::max(x, R(std::numeric_limits<ScalarOf<R>>::min())));
  }

  template <simd::Value X, Number R = detail::Real<X, Shape, Scale>>
  R log_density(const X& value) const {
    using detail::as;
    const R x = as<R>(value);
    return detail::log_density_at(
        x, valid<R>(), x > R(0.0F),
        detail::log_poisson(shape, x / as<R>(scale)) + detail::log_as<R>(shape) - detail::log_as<R>(value));
  }

 private:
  template <Number R>
  MaskOf<R> valid() const {
    return detail::is_positive(detail::as<R>(shape)) && detail::is_positive(detail::as<R>(scale));
  }
};

template <class Shape, class Scale>
Gamma(Shape, Scale) -> Gamma<Shape, Scale>;

}  // namespace tawara::dist
