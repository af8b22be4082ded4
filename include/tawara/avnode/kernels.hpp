#pragma once

// The prior as the generic filter needs it: draws from it, and kernels that move within it.

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <numbers>

#include <tawara/avnode/settings.hpp>
#include <tawara/smc/kernels/gaussian.hpp>
#include <tawara/smc/kernels/self_scaling.hpp>
#include <tawara/smc/kernels/truncated.hpp>

namespace tawara::avnode {

/// The constraint of PathwayOrder on the first 12 coordinates of a point.
struct InOrder {
  PathwayOrder order{};

  template <simd::SinglePrecision R, std::size_t D>
    requires(D >= parameter_count)
  MaskOf<R> operator()(const std::array<R, D>& p) const {
    // Each curve is a limit plus a term that shrinks by a constant ratio from point to point.
    std::array<R, property_count> terms;
    std::array<R, property_count> ratios;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < property_count; ++i) {
      terms[i] = p[3 * i + 1];
      ratios[i] = simd::fast_exp2(simd::constant<R>(-order.spacing_ms * std::numbers::log2e) / p[3 * i + 2]);
    }
    const R refractory_gap = (p[3] + p[4]) - (p[0] + p[1]);
    const R delay_gap = p[6] - p[9];
    R wrong_refractory(0.0F);
    R wrong_delay(0.0F);
    for (std::size_t point = 0; point < order.points; ++point) {
      wrong_refractory = simd::select(terms[r_sp] - terms[r_fp] < refractory_gap, wrong_refractory + R(1.0F),
                                      wrong_refractory);
      wrong_delay = simd::select(terms[d_sp] - terms[d_fp] < delay_gap, wrong_delay + R(1.0F), wrong_delay);
      TAWARA_UNROLL
      for (std::size_t i = 0; i < property_count; ++i) terms[i] = terms[i] * ratios[i];
    }
    return simd::max(wrong_refractory, wrong_delay) < R(static_cast<float>(order.tolerated) + 0.5F);
  }
};

/// Uniform within the bounds, among the parameters that are in order. Throws SettingError if hardly any are.
template <simd::SinglePrecision R>
std::array<R, parameter_count> draw_parameters(const Prior& prior, Random<R>& random) {
  std::array<R, parameter_count> drawn;
  drawn.fill(R(100.0F));
  MaskOf<R> done(false);
  for (std::size_t tries = 0; tries < 10'000; ++tries) {
    for (std::size_t i = 0; i < parameter_count; ++i) {
      drawn[i] = simd::select(done, drawn[i], random.uniform(prior.lower[i], prior.upper[i]));
    }
    done = InOrder{prior.order}(drawn);
    if (simd::all(done)) return drawn;
  }
  throw SettingError("hardly any parameters within the prior's bounds keep the pathways in order");
}

namespace detail {

inline smc::GaussianWalk<parameter_count> walk_of(const Prior& prior) {
  smc::Matrix<parameter_count> covariance = prior.covariance;
  for (auto& row : covariance) {
    for (double& value : row) value *= prior.step_factor;
  }
  return smc::GaussianWalk<parameter_count>(covariance);
}

template <std::size_t D>
smc::Bounds<D> bounds_of(const Prior& prior) {
  smc::Bounds<D> bounds;
  bounds.lower.fill(-std::numeric_limits<double>::infinity());
  bounds.upper.fill(std::numeric_limits<double>::infinity());
  std::copy(prior.lower.begin(), prior.lower.end(), bounds.lower.begin());
  std::copy(prior.upper.begin(), prior.upper.end(), bounds.upper.begin());
  return bounds;
}

inline smc::SelfScalingWalk<parameter_count, 2> scaling_walk_of(const Settings& settings) {
  smc::SelfScalingWalk<parameter_count, 2> walk(walk_of(settings.prior), settings.refined.scales,
                                                {0, 0, 0, 1, 1, 1, 0, 0, 0, 1, 1, 1});
  return walk.reflect_at(bounds_of<parameter_count>(settings.prior), settings.refined.reflect_below);
}

}  // namespace detail

using PaperKernel = smc::Truncated<smc::SharedGaussianWalk<parameter_count>, InOrder>;
using RefinedKernel = smc::Truncated<smc::SelfScalingWalk<parameter_count, 2>, InOrder>;

/// The kernel for EgmModel and EcgModel.
inline PaperKernel paper_kernel(const Settings& settings) {
  return {smc::SharedGaussianWalk(detail::walk_of(settings.prior)),
          detail::bounds_of<PaperKernel::dimension>(settings.prior),
          {settings.prior.order}};
}

/// Applies `ecg_least_scale`. Give the result to RefinedModel and refined_kernel() for the ECG filter.
inline Settings for_drawn_atria(Settings settings) {
  smc::ScaleLaw<2>& scales = settings.refined.scales;
  scales.least[1] = std::min(std::max(scales.least[1], settings.refined.ecg_least_scale), scales.most[1]);
  return settings;
}

/// The kernel for RefinedModel.
inline RefinedKernel refined_kernel(const Settings& settings) {
  return {detail::scaling_walk_of(settings),
          detail::bounds_of<RefinedKernel::dimension>(settings.prior),
          {settings.prior.order}};
}

}  // namespace tawara::avnode
