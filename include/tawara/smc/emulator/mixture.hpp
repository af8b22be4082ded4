#pragma once

#include <array>
#include <cstddef>
#include <numbers>

#include <tawara/core/random.hpp>
#include <tawara/smc/emulator/shape.hpp>

namespace tawara::smc {

/// What an emulator says of one output: the chance that it is there at all, and if so a mixture of normals.
/// It refers to the Prediction that it came from.
template <simd::SinglePrecision R>
class Mixture {
 public:
  /// `raw` holds the log odds of being there, and then each component's log-weight, mean and log-precision,
  /// of the output less `centre` over `spread`.
  Mixture(const R* raw, std::size_t components, float centre, float spread)
      : raw_(raw), count_(components), centre_(centre), spread_(spread) {}

  /// That the output is not missing.
  TAWARA_INLINE R chance() const { return R(1.0F) / (R(1.0F) + bounded_exp(-raw_[0])); }

  /// Given that it is not. Far out it is 0.
  TAWARA_INLINE R density(const R& y) const {
    const R x = standardised(y);
    R sum(0.0F);
    R total(0.0F);
    for (std::size_t k = 0; k < count_; ++k) {
      sum += exp(log_term(k, x));
      total += weight(k);
    }
    return sum / (total * R(spread_ * root_two_pi));
  }

  /// The log of density(), which stays finite far out.
  R log_density(const R& y) const {
    const Terms terms = terms_at(standardised(y));
    return terms.largest + simd::fast_log(terms.sum / (total_weight() * R(spread_ * root_two_pi)));
  }

  /// The chance of a value under y, given that there is one.
  R cdf(const R& y) const {
    const R x = standardised(y);
    R sum(0.0F);
    for (std::size_t k = 0; k < count_; ++k)
      sum += weight(k) * simd::erfc((mean(k) - x) * precision(k) * R(std::numbers::sqrt2_v<float> / 2));
    return R(0.5F) * sum / total_weight();
  }

  /// Given that there is a value.
  R draw(Random<R>& random) const {
    R left = random.uniform() * total_weight();
    const R noise = random.normal();
    R x(0.0F);
    for (std::size_t k = 0; k < count_; ++k) {
      x = simd::select(left >= R(0.0F), mean(k) + noise / precision(k), x);
      left -= weight(k);
    }
    return simd::multiply_add(x, R(spread_), R(centre_));
  }

  /// For training: the slope of minus the log-likelihood along each raw value. A `y` of NaN is missing.
  void slopes(const R& y, R* slope) const {
    const MaskOf<R> is_there = y == y;  // NOLINT(misc-redundant-expression)
    const R there = simd::select(is_there, R(1.0F), R(0.0F));
    const R x = simd::select(is_there, standardised(y), R(0.0F));
    const Terms terms = terms_at(x);
    const R per_term = there / terms.sum;
    const R per_weight = there / total_weight();
    slope[0] = chance() - there;
    for (std::size_t k = 0; k < count_; ++k) {
      const R share = terms.relative[k] * per_term;
      const R z = (x - mean(k)) * precision(k);
      slope[1 + 3 * k] = weight(k) * per_weight - share;
      slope[2 + 3 * k] = -share * z * precision(k);
      slope[3 + 3 * k] = share * (z * z - R(1.0F));
    }
  }

 private:
  static constexpr float root_two_pi = 2.50662827F;

  struct Terms {
    std::array<R, EmulatorShape::most_components> relative;  // to the largest
    R largest;                                               // its log
    R sum;
  };

  TAWARA_INLINE static R exp(const R& x) { return simd::fast_exp2(x * R(std::numbers::log2e_v<float>)); }
  TAWARA_INLINE static R bounded(const R& x) { return simd::clamp(x, R(-20.0F), R(20.0F)); }
  TAWARA_INLINE static R bounded_exp(const R& x) { return exp(bounded(x)); }

  TAWARA_INLINE R standardised(const R& y) const { return (y - R(centre_)) * R(1 / spread_); }
  TAWARA_INLINE R weight(std::size_t k) const { return bounded_exp(raw_[1 + 3 * k]); }
  TAWARA_INLINE R mean(std::size_t k) const { return raw_[2 + 3 * k]; }
  TAWARA_INLINE R precision(std::size_t k) const { return bounded_exp(raw_[3 + 3 * k]); }

  TAWARA_INLINE R log_term(std::size_t k, const R& x) const {
    const R z = (x - mean(k)) * precision(k);
    return simd::multiply_add(R(-0.5F) * z, z, bounded(raw_[1 + 3 * k]) + bounded(raw_[3 + 3 * k]));
  }

  R total_weight() const {
    R total(0.0F);
    for (std::size_t k = 0; k < count_; ++k) total += weight(k);
    return total;
  }

  Terms terms_at(const R& x) const {
    Terms terms;
    terms.largest = R(-1e30F);
    terms.sum = R(0.0F);
    for (std::size_t k = 0; k < count_; ++k)
      terms.largest = simd::max(terms.largest, terms.relative[k] = log_term(k, x));
    // The floor keeps the products of training from turning subnormal, and slow.
    for (std::size_t k = 0; k < count_; ++k)
      terms.sum += terms.relative[k] = exp(simd::max(terms.relative[k] - terms.largest, R(-25.0F)));
    return terms;
  }

  const R* raw_;
  std::size_t count_;
  float centre_;
  float spread_;
};

}  // namespace tawara::smc
