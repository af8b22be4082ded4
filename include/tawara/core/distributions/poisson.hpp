#pragma once

#include <tawara/core/distributions/detail/samplers.hpp>

namespace tawara::dist {

/// The Poisson distribution. A draw is a whole number in an R.
template <simd::Value Mean>
struct Poisson {
  Mean mean;

  template <Number R>
  R sample(Random<R>& random) const {
    using detail::as;
    const R m = as<R>(mean);
    const auto is_small = m < R(10.0F);
    const R counted = detail::count_by_inversion(valid<R>() && is_small, random.uniform(), simd::exp(-m),
                                                 [&](const R& k) { return m / (k + R(1.0F)); });
    const R b = R(0.931F) + R(2.53F) * simd::sqrt(m);
    const detail::Hat<R> hat{R(0.02483F) * b - R(0.059F), b, m + R(0.43F),
                             simd::log(R(1.1239F) + R(1.1328F) / (b - R(3.4F)))};
    const R accepted = detail::count_by_rejection(
        valid<R>() && !is_small, hat, [&](const R& k) { return Poisson<R>{m}.log_density(k); }, random);
    return detail::number_if(valid<R>(), simd::select(is_small, counted, accepted));
  }

  template <simd::Value X, Number R = detail::Real<X, Mean>>
  R log_density(const X& value) const {
    using detail::as;
    const R k = as<R>(value);
    return detail::log_density_at(k, valid<R>(), detail::is_count(k),
                                  detail::log_poisson(value, as<R>(mean)));
  }

 private:
  template <Number R>
  MaskOf<R> valid() const {
    return detail::is_positive(detail::as<R>(mean)) || detail::as<R>(mean) == R(0.0F);
  }
};

template <class Mean>
Poisson(Mean) -> Poisson<Mean>;

}  // namespace tawara::dist
