#pragma once

// A recipe's parts: those that a user gave, and stand-ins for the ones that follow from the settings.

#include <concepts>

#include <tawara/avnode/atria.hpp>
#include <tawara/avnode/network/policy.hpp>
#include <tawara/smc/kernels/concept.hpp>
#include <tawara/smc/resamplers/systematic.hpp>
#include <tawara/smc/smoothers/concept.hpp>

namespace tawara::avnode::detail {

struct FromSettings {};

/// The user's part, or else what `make()` gives.
template <class Part, std::invocable Make>
auto given_or(const Part& part, const Make& make) {
  if constexpr (std::same_as<Part, FromSettings>) {
    return make();
  } else {
    return part;
  }
}

// A network has a `dimension` too, which is all that smc::Kernel asks for.
template <class Part>
concept KernelPart = smc::Kernel<Part> && !StatedNetwork<Part>;

template <class Part>
concept RecipePart = StatedNetwork<Part> || AtrialSource<Part> || smc::Kernel<Part> || smc::Resampler<Part> ||
                     smc::BackwardSampler<Part>;

template <StatedNetwork N, class A, class K, smc::Resampler R, class S>
struct RecipeParts {
  using NetworkType = N;

  N network;
  A atria;
  K kernel;
  R resampler;
  S smoother;
};

template <class... Given>
auto sort_parts(const Given&... given) {
  static_assert((RecipePart<Given> && ...),
                "tawara: each part of a recipe is a network from make_network(), an atrial source with "
                "intervals(Beat, Random<R>&) const, or a kernel, resampler or backward sampler of smc");
  using tawara::detail::choose;
  auto network = choose<StatedNetwork<Given>...>(PublishedNetwork{}, given...);
  auto atria = choose<AtrialSource<Given>...>(FromSettings{}, given...);
  auto kernel = choose<KernelPart<Given>...>(FromSettings{}, given...);
  auto resampler = choose<smc::Resampler<Given>...>(smc::Systematic{}, given...);
  auto smoother = choose<smc::BackwardSampler<Given>...>(FromSettings{}, given...);
  return RecipeParts<decltype(network), decltype(atria), decltype(kernel), decltype(resampler),
                     decltype(smoother)>{network, atria, kernel, resampler, smoother};
}

}  // namespace tawara::avnode::detail
