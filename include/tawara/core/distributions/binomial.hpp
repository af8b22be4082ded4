#pragma once

#include <tawara/core/distributions/detail/samplers.hpp>

namespace tawara::dist {

/// The number of successes in a whole number of trials. A draw is a whole number in an R.
template <simd::Value Trials, simd::Value Chance>
struct Binomial {
  Trials trials;
  Chance chance;

  template <Number R>
  R sample(Random<R>& random) const {
    using detail::as;
    const R n = as<R>(trials);
    const auto counts_failures = as<R>(chance) > R(0.5F);
    const R p = simd::select(counts_failures, R(1.0F) - as<R>(chance), as<R>(chance));
    const auto is_small = n * p < R(10.0F);
    const R odds = p / (R(1.0F) - p);
    const R counted =
        detail::count_by_inversion(valid<R>() && is_small, random.uniform(), simd::exp(n * simd::log1p(-p)),
                                   [&](const R& k) { return odds * (n - k) / (k + R(1.0F)); });

    const auto log_probability = [&](const R& k) { return Binomial<R, R>{n, p}.log_density(k); };
    const auto is_large = valid<R>() && !is_small;
    const R sd = simd::sqrt(n * p * (R(1.0F) - p));
    const R b = R(1.15F) + R(2.53F) * sd;
    detail::Hat<R> hat{R(0.0248F) * b + R(0.01F) * p - R(0.0873F), b, n * p + R(0.5F), R(0.0F)};
    if (simd::any(is_large))
      hat.log_height =
          simd::log((R(2.83F) + R(5.1F) / b) * sd) + log_probability(simd::floor((n + R(1.0F)) * p));
    const R k =
        simd::select(is_small, counted, detail::count_by_rejection(is_large, hat, log_probability, random));
    return detail::number_if(valid<R>(), simd::select(counts_failures, n - k, k));
  }

  template <simd::Value X, Number R = detail::Real<X, Trials, Chance>>
  R log_density(const X& value) const {
    using detail::as;
    using Count = detail::Real<X, Trials>;
    const R k = as<R>(value);
    return detail::log_density_at(
        k, valid<R>(), detail::is_count(k) && k <= as<R>(trials),
        detail::log_binomial(value, as<Count>(trials) - as<Count>(value), as<R>(chance)));
  }

 private:
  template <Number R>
  MaskOf<R> valid() const {
    const R p = detail::as<R>(chance);
    return detail::is_count(detail::as<R>(trials)) && p >= R(0.0F) && p <= R(1.0F);
  }
};

template <class Trials, class Chance>
Binomial(Trials, Chance) -> Binomial<Trials, Chance>;

}  // namespace tawara::dist
