#pragma once

// How far one beat's parameters lie from the patient's baseline.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

#include <tawara/avnode/detail/baseline_prior.hpp>
#include <tawara/avnode/network/detail/ticks.hpp>
#include <tawara/core/math.hpp>
#include <tawara/smc/kernels/mean_reverting.hpp>

namespace tawara::avnode::detail {

/// A particle's coordinates are logarithms of factors, and then one for each of the network's extras.
template <StatedNetwork Policy>
class Deviations {
  enum Coordinate : std::size_t {
    tone,
    fast_refractory,
    fast_delay,
    slow_delay,
    refractory_scatter,
    fast_scatter,
    slow_scatter,
    coupling_scatter,
    first_extra
  };

 public:
  static constexpr std::size_t dimension = first_extra + Policy::extras.size();
  using Coordinates = std::array<Lanes, dimension>;
  using Values = std::array<Lanes, Policy::dimension>;

  explicit Deviations(const Settings& settings)
      : limits_(limits_of(settings)), fixed_coupling_(settings.coupling_ms.has_value()) {}

  static smc::MeanReverting<dimension> kernel(const Settings& settings) {
    const double scale = settings.refined.baseline.variation;
    const smc::Reversion lasting{0.08 * scale, 0.98, 0.3 * scale};
    const smc::Reversion fast{0.05 * scale, 0, 0};
    const smc::Reversion delay{0.06 * scale, 0.9, 0.1 * scale};
    const smc::Reversion scatter{1, 0, 0};  // the baseline has its size
    std::array<smc::Reversion, dimension> laws{
        {lasting, fast, delay, delay, scatter, scatter, scatter, scatter}};
    std::size_t next = first_extra;
    for (const Extra& extra : Policy::extras) {
      const double step = std::min(0.9, extra.step / (extra.upper - extra.lower) * 4 / logistic_slope);
      laws[next++] = {1, std::min(std::sqrt(1 - step * step), 1 - 1e-9), 0};
    }
    return smc::MeanReverting<dimension>(laws, jump_chance);
  }

  /// With half of the lasting tone: the baseline stands for the rest when it is learnt.
  static Coordinates passing(Coordinates at) {
    at[tone] = at[tone] * Lanes(0.5F);
    return at;
  }

  /// With the baseline's own extras.
  Values values_with_fixed_extras(const Baseline& baseline, const Coordinates& at) const {
    const Lanes level = simd::max(at[tone], Lanes(low_slope) * at[tone] + Lanes((1 - low_slope) * knee));
    const Lanes refractory =
        level + at[refractory_scatter] * simd::constant<Lanes>(baseline.refractory_scatter);
    const Lanes scatter = simd::constant<Lanes>(baseline.delay_scatter);
    const std::array<Lanes, property_count> factors{
        exponential(refractory + at[fast_refractory]), exponential(refractory),
        exponential(at[tone] + at[fast_delay] + scatter * at[fast_scatter]),
        exponential(at[tone] + at[slow_delay] + scatter * at[slow_scatter])};
    Values values;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = simd::constant<Lanes>(baseline.parameters[i]);
      if (i >= parameter_count || i % 3 == 2) continue;
      values[i] = simd::clamp(values[i] * factors[i / 3], simd::constant<Lanes>(limits_[0][i]),
                              simd::constant<Lanes>(limits_[1][i]));
    }
    return values;
  }

  /// The RR intervals' distribution says little of an extra, so the beats themselves choose it.
  Values values_of(const Baseline& baseline, const Coordinates& at) const {
    Values values = values_with_fixed_extras(baseline, at);
    std::size_t next = 0;
    for (const Extra& extra : Policy::extras) {
      const Lanes odds = exponential(at[first_extra + next] * simd::constant<Lanes>(-logistic_slope));
      values[parameter_count + next++] =
          simd::constant<Lanes>(extra.lower) +
          simd::constant<Lanes>(extra.upper - extra.lower) / (Lanes(1.0F) + odds);
    }
    return values;
  }

  LaneIntegers coupling_ticks(const Baseline& baseline, const Coordinates& at) const {
    using K = KeysOf<Policy>;
    if (fixed_coupling_) return LaneIntegers(K::ticks_of(baseline.coupling_ms));
    const Lanes factor = exponential(at[coupling_scatter] *
                                     simd::constant<Lanes>(coupling_share * baseline.refractory_scatter));
    return simd::to_integer(
        simd::clamp(factor * simd::constant<Lanes>(baseline.coupling_ms), Lanes(50.0F), Lanes(3000.0F)) *
        simd::constant<Lanes>(K::ticks_per_ms));
  }

 private:
  static constexpr double jump_chance = 0.015;   // at each beat
  static constexpr double coupling_share = 0.7;  // of the refractory periods' scatter
  static constexpr double logistic_slope = 1.7;  // makes a standard normal nearly uniform
  // A low tone counts less in refractory periods. The coupling period hides those, so nothing pulls them
  // back.
  static constexpr float knee = -0.05F;
  static constexpr float low_slope = 0.2F;

  TAWARA_INLINE static Lanes exponential(const Lanes& x) {
    return simd::fast_exp2(simd::clamp(x, Lanes(-20.0F), Lanes(20.0F)) * Lanes(std::numbers::log2e_v<float>));
  }

  std::array<Parameters, 2> limits_;
  bool fixed_coupling_;
};

}  // namespace tawara::avnode::detail
