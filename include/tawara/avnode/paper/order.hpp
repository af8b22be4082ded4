#pragma once

#include <array>
#include <cstddef>
#include <numbers>

#include <tawara/avnode/network/policy.hpp>
#include <tawara/avnode/paper/prior.hpp>
#include <tawara/core/math.hpp>

namespace tawara::avnode {
namespace detail {

/// Steps along one law's two curves, and says at each point whether the pathways are the wrong way round.
template <class Law, class Policy, Number R>
class CurvePair {
  static constexpr std::size_t fast = RecoveryLaw<Law> ? r_fp : d_fp;

 public:
  TAWARA_INLINE CurvePair(const Policy& network, const R* parameters, double spacing_ms)
      : network_(network), parameters_(parameters), spacing_ms_(spacing_ms) {}

  TAWARA_INLINE MaskOf<R> next_is_wrong() {
    const R interval = simd::constant<R>(spacing_ms_ * points_++);
    const auto value = [&](std::size_t property) {
      const Curve<R> curve = curve_of(parameters_, property);
      return RecoveryLaw<Law> ? network_.refractory_period_of(curve, interval, parameters_ + parameter_count)
                              : -network_.delay_of(curve, interval, parameters_ + parameter_count);
    };
    return value(fast) < value(fast + 1);
  }

 private:
  const Policy& network_;
  const R* parameters_;
  double spacing_ms_;
  double points_ = 0;
};

/// An exponential's term shrinks by a constant ratio from point to point.
template <IsExponential Law, class Policy, Number R>
class CurvePair<Law, Policy, R> {
 public:
  TAWARA_INLINE CurvePair(const Policy& /*network*/, const R* parameters, double spacing_ms) {
    std::array<R, 2> limits;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < 2; ++i) {
      const Curve<R> curve = curve_of(parameters, (RecoveryLaw<Law> ? r_fp : d_fp) + i);
      limits[i] = exponential_form<Law>(curve).limit;
      terms_[i] = exponential_form<Law>(curve).term;
      ratios_[i] = simd::fast_exp2(simd::constant<R>(-spacing_ms * std::numbers::log2e) / curve.tau);
    }
    const R gap = limits[0] - limits[1];
    terms_[0] += gap;
    rise_ = gap - gap * ratios_[0];
  }

  TAWARA_INLINE MaskOf<R> next_is_wrong() {
    const auto [fast, slow] = terms_;
    terms_ = {simd::multiply_add(fast, ratios_[0], rise_), slow * ratios_[1]};
    return RecoveryLaw<Law> ? fast < slow : slow < fast;
  }

 private:
  std::array<R, 2> terms_;  // both curves, less the slow one's limit
  std::array<R, 2> ratios_;
  R rise_;
};

}  // namespace detail

/// The constraint of PathwayOrder on a point that begins with a network's parameters. A factor that varies
/// with time multiplies both pathways alike, so it plays no part.
template <StatedNetwork Policy>
struct BasicInOrder {
  PathwayOrder order{};
  Policy network{};

  template <simd::SinglePrecision R, std::size_t D>
    requires(D >= Policy::dimension)
  MaskOf<R> operator()(const std::array<R, D>& p) const {
    detail::CurvePair<decltype(network.recovery), Policy, R> refractory(network, p.data(), order.spacing_ms);
    detail::CurvePair<decltype(network.delay), Policy, R> delay(network, p.data(), order.spacing_ms);
    using Count = IntegerOf<R>;
    Count wrong_refractory(0);
    Count wrong_delay(0);
#pragma GCC unroll 4
    for (std::size_t point = 0; point < order.points; ++point) {
      wrong_refractory = tawara::detail::count_if(refractory.next_is_wrong(), wrong_refractory);
      wrong_delay = tawara::detail::count_if(delay.next_is_wrong(), wrong_delay);
    }
    return simd::to_number<R>(simd::max(wrong_refractory, wrong_delay)) <
           R(static_cast<float>(order.tolerated) + 0.5F);
  }
};

}  // namespace tawara::avnode
