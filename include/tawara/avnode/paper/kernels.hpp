#pragma once

// The prior as the generic filter needs it: draws from it, and a kernel that moves within it.

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include <tawara/avnode/paper/order.hpp>
#include <tawara/avnode/paper/record.hpp>
#include <tawara/smc/kernels/gaussian.hpp>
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
  std::size_t filled = 0;
  for (std::size_t tries = 0; tries < 10'000; ++tries) {
    std::array<R, Policy::dimension> tried;
    for (std::size_t i = 0; i < tried.size(); ++i) tried[i] = random.uniform(lower[i], upper[i]);
    for (std::uint32_t left = simd::bits_of(in_order(tried)); left != 0; left &= left - 1) {
      const auto lane = static_cast<std::size_t>(std::countr_zero(left));
      for (std::size_t i = 0; i < tried.size(); ++i)
        simd::set_lane(drawn[i], filled, simd::lane(tried[i], lane));
      if (++filled == lanes<R>) return drawn;
    }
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

template <StatedNetwork Policy>
smc::Bounds<Policy::dimension> bounds_of(const Prior& prior) {
  return {with_extras<Policy>(prior.lower, &Extra::lower), with_extras<Policy>(prior.upper, &Extra::upper)};
}

}  // namespace detail

template <StatedNetwork Policy>
using BasicPaperKernel = smc::Truncated<smc::SharedGaussianWalk<Policy::dimension>, BasicInOrder<Policy>>;

/// The kernel for EgmModel and EcgModel.
template <StatedNetwork Policy = PublishedNetwork>
BasicPaperKernel<Policy> paper_kernel(const Settings& settings, const Policy& network = {}) {
  return {smc::SharedGaussianWalk(detail::walk_of<Policy>(settings.paper.prior)),
          detail::bounds_of<Policy>(settings.paper.prior),
          {settings.paper.prior.order, network}};
}

}  // namespace tawara::avnode
