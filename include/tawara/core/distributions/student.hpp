#pragma once

#include <tawara/core/distributions/detail/samplers.hpp>

namespace tawara::dist {

/// Student's t distribution, moved and stretched.
template <simd::Value Degrees, simd::Value Location, simd::Value Scale>
struct Student {
  Degrees degrees_of_freedom;
  Location location;
  Scale scale;

  template <Number R>
  R sample(Random<R>& random) const {
    using detail::as;
    const R half = R(0.5F) * as<R>(degrees_of_freedom);
    const R spread = simd::sqrt(half) * simd::exp(R(-0.5F) * detail::log_of_gamma_variate(half, random));
    return detail::number_if(as<R>(scale) >= R(0.0F),
                             as<R>(location) + as<R>(scale) * spread * random.normal());
  }

  template <simd::Value X, Number R = detail::Real<X, Degrees, Location, Scale>>
  R log_density(const X& value) const {
    using detail::as;
    using Half = detail::Real<Degrees>;
    const Half half = Half(0.5F) * as<Half>(degrees_of_freedom);
    // The log of the peak's height over that of the normal density.
    const Half peak = half * simd::log1p(Half(0.5F) / half) - Half(0.5F) +
                      detail::stirling_error_as<Half>(half + Half(0.5F)) -
                      detail::stirling_error_as<Half>(half);
    const R z = (as<R>(value) - as<R>(location)) / as<R>(scale);
    const R fall = as<R>(half + Half(0.5F)) * simd::log1p(z * z / as<R>(degrees_of_freedom));
    return as<R>(peak) - fall - detail::log_as<R>(scale) - R(0.5F) * as<R>(detail::log_two_pi);
  }
};

template <class Degrees, class Location, class Scale>
Student(Degrees, Location, Scale) -> Student<Degrees, Location, Scale>;

}  // namespace tawara::dist
