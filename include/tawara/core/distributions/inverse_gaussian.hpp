#pragma once

#include <tawara/core/distributions/detail/densities.hpp>
#include <tawara/core/random.hpp>

namespace tawara::dist {

/// The time at which a drifting random walk first reaches a threshold. Its variance is mean^3 / shape.
template <simd::Value Mean, simd::Value Shape>
struct InverseGaussian {
  Mean mean;
  Shape shape;

  template <Number R>
  TAWARA_INLINE R sample(Random<R>& random) const {
    using detail::as;
    // Michael, Schucany and Haas (1976), with the root in a form that does not cancel.
    const R z = random.normal();
    const R w = as<R>(mean) * z * z / (R(2.0F) * as<R>(shape));
    const R ratio = R(1.0F) + w + simd::sqrt(w * (w + R(2.0F)));
    const auto is_short = random.uniform() * (ratio + R(1.0F)) <= ratio;
    return detail::number_if(valid<R>(), as<R>(mean) * simd::select(is_short, R(1.0F) / ratio, ratio));
  }

  template <simd::Value X, Number R = detail::Real<X, Mean, Shape>>
  TAWARA_INLINE R log_density(const X& value) const {
    using detail::as;
    const R x = as<R>(value);
    const R error = (x - as<R>(mean)) / as<R>(mean);
    const R log_scale =
        detail::log_as<R>(shape) - R(3.0F) * detail::log_as<R>(value) - as<R>(detail::log_two_pi);
    return detail::log_density_at(x, valid<R>(), x > R(0.0F),
                                  R(0.5F) * (log_scale - as<R>(shape) * error * error / x));
  }

 private:
  template <Number R>
  MaskOf<R> valid() const {
    return detail::is_positive(detail::as<R>(mean)) && detail::is_positive(detail::as<R>(shape));
  }
};

template <class Mean, class Shape>
InverseGaussian(Mean, Shape) -> InverseGaussian<Mean, Shape>;

}  // namespace tawara::dist
