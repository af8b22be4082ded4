#pragma once

#include <array>
#include <cstddef>

#include <tawara/core/distributions/detail/densities.hpp>
#include <tawara/core/random.hpp>

namespace tawara::dist {

/// One of 0 to N - 1, in proportion to weights on any scale: Categorical{0.2, p, 1 - p}.
template <Number Weight, std::size_t N>
class Categorical {
 public:
  template <simd::Value... Weights>
    requires(sizeof...(Weights) == N)
  explicit Categorical(const Weights&... weights) : weights_{detail::as<Weight>(weights)...} {}
  explicit Categorical(const std::array<Weight, N>& weights) : weights_(weights) {}

  /// Gives -1, for which simd::pick gives NaN, if a weight is negative or none is positive.
  template <Number R>
  IntegerOf<R> sample(Random<R>& random) const {
    const R sum = detail::as<R>(total());
    const R level = random.uniform() * sum;
    R before(0.0F);
    R place(-1.0F);
    for (std::size_t i = 0; i < N; ++i) {
      const R weight = detail::as<R>(weights_[i]);
      place = simd::select(before <= level && weight > R(0.0F), detail::as<R>(i), place);
      before = before + weight;
    }
    return simd::to_integer(place);
  }

  template <simd::Value X, Number R = detail::Real<X, Weight>>
  R log_density(const X& value) const {
    const R k = detail::as<R>(value);
    const R sum = detail::as<R>(total());
    R weight(0.0F);
    for (std::size_t i = 0; i < N; ++i)
      weight = simd::select(k == detail::as<R>(i), detail::as<R>(weights_[i]), weight);
    return detail::log_density_at(k, sum > R(0.0F), weight > R(0.0F), simd::log(weight / sum));
  }

 private:
  // NaN if the weights are impossible.
  Weight total() const {
    Weight sum(0.0F);
    for (const Weight& weight : weights_) sum = detail::number_if(weight >= Weight(0.0F), sum + weight);
    return detail::number_if(detail::is_positive(sum), sum);
  }

  std::array<Weight, N> weights_;
};

template <simd::Value... Weights>
Categorical(const Weights&...) -> Categorical<detail::Real<Weights...>, sizeof...(Weights)>;

}  // namespace tawara::dist
