#pragma once

// The prior as the generic filter needs it: draws from it, and kernels that move within it.

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>

#include <tawara/avnode/paper/order.hpp>
#include <tawara/avnode/paper/record.hpp>
#include <tawara/smc/kernels/gaussian.hpp>
#include <tawara/smc/kernels/self_scaling.hpp>
#include <tawara/smc/kernels/truncated.hpp>

namespace tawara::avnode {

/// Uniform within the bounds, among the parameters that are in order. Throws SettingError if hardly any are.
template <simd::SinglePrecision R, StatedNetwork Policy = PublishedNetwork>
std::array<R, Policy::dimension> draw_parameters(const Prior& prior, Random<R>& random,
                                                 const Policy& network = {}) {
  const auto lower = detail::with_extras<Policy>(prior.lower, &Extra::lower);
  const auto upper = detail::with_extras<Policy>(prior.upper, &Extra::upper);
  const BasicInOrder<Policy> in_order{prior.order, network};
  std::array<R, Policy::dimension> drawn;
  drawn.fill(R(100.0F));
  MaskOf<R> done(false);
  for (std::size_t tries = 0; tries < 10'000; ++tries) {
    for (std::size_t i = 0; i < drawn.size(); ++i) {
      drawn[i] = simd::select(done, drawn[i], random.uniform(lower[i], upper[i]));
    }
    done = in_order(drawn);
    if (simd::all(done)) return drawn;
  }
  throw SettingError("hardly any parameters within the prior's bounds keep the pathways in order");
}

namespace detail {

template <StatedNetwork Policy>
smc::GaussianWalk<Policy::dimension> walk_of(const Prior& prior) {
  const auto steps = with_extras<Policy>({}, &Extra::step);
  smc::Matrix<Policy::dimension> covariance{};
  for (std::size_t i = 0; i < Policy::dimension; ++i) {
    covariance[i][i] = steps[i] * steps[i];
    for (std::size_t j = 0; i < parameter_count && j < parameter_count; ++j)
      covariance[i][j] = prior.covariance[i][j] * prior.step_factor;
  }
  return smc::GaussianWalk<Policy::dimension>(covariance);
}

template <StatedNetwork Policy, std::size_t D = Policy::dimension>
smc::Bounds<D> bounds_of(const Prior& prior) {
  smc::Bounds<D> bounds;
  bounds.lower.fill(-std::numeric_limits<double>::infinity());
  bounds.upper.fill(std::numeric_limits<double>::infinity());
  std::ranges::copy(with_extras<Policy>(prior.lower, &Extra::lower), bounds.lower.begin());
  std::ranges::copy(with_extras<Policy>(prior.upper, &Extra::upper), bounds.upper.begin());
  return bounds;
}

/// Extras take the slow pathway's scale.
template <StatedNetwork Policy>
smc::SelfScalingWalk<Policy::dimension, 2> scaling_walk_of(const Settings& settings) {
  std::array<std::size_t, Policy::dimension> groups{};
  for (std::size_t i = 0; i < groups.size(); ++i) groups[i] = i < parameter_count ? i / 3 % 2 : 1;
  smc::SelfScalingWalk<Policy::dimension, 2> walk(walk_of<Policy>(settings.prior), settings.refined.scales,
                                                  groups);
  return walk.reflect_at(bounds_of<Policy>(settings.prior), settings.refined.reflect_below);
}

}  // namespace detail

template <StatedNetwork Policy>
using BasicPaperKernel = smc::Truncated<smc::SharedGaussianWalk<Policy::dimension>, BasicInOrder<Policy>>;
template <StatedNetwork Policy>
using BasicRefinedKernel = smc::Truncated<smc::SelfScalingWalk<Policy::dimension, 2>, BasicInOrder<Policy>>;

using PaperKernel = BasicPaperKernel<PublishedNetwork>;
using RefinedKernel = BasicRefinedKernel<PublishedNetwork>;

/// The kernel for EgmModel and EcgModel.
template <StatedNetwork Policy = PublishedNetwork>
BasicPaperKernel<Policy> paper_kernel(const Settings& settings, const Policy& network = {}) {
  return {smc::SharedGaussianWalk(detail::walk_of<Policy>(settings.prior)),
          detail::bounds_of<Policy>(settings.prior),
          {settings.prior.order, network}};
}

/// Applies `ecg_least_scale`. Give the result to RefinedModel and refined_kernel() for the ECG filter.
inline Settings for_drawn_atria(Settings settings) {
  smc::ScaleLaw<2>& scales = settings.refined.scales;
  scales.least[1] = std::min(std::max(scales.least[1], settings.refined.ecg_least_scale), scales.most[1]);
  return settings;
}

/// The kernel for RefinedModel.
template <StatedNetwork Policy = PublishedNetwork>
BasicRefinedKernel<Policy> refined_kernel(const Settings& settings, const Policy& network = {}) {
  return {detail::scaling_walk_of<Policy>(settings),
          detail::bounds_of<Policy, Policy::dimension + 2>(settings.prior),
          {settings.prior.order, network}};
}

}  // namespace tawara::avnode
