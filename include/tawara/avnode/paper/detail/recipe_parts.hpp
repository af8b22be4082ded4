#pragma once

// A recipe's parts: those that a user gave, and stand-ins for the ones that follow from the settings.

#include <concepts>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>

#include <tawara/avnode/atria.hpp>
#include <tawara/avnode/paper/detail/islands.hpp>
#include <tawara/avnode/run/detail/procedure.hpp>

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
  auto network = pick_part<StatedNetwork<Given>...>(PublishedNetwork{}, given...);
  auto atria = pick_part<AtrialSource<Given>...>(FromSettings{}, given...);
  auto kernel = pick_part<KernelPart<Given>...>(FromSettings{}, given...);
  auto resampler = pick_part<smc::Resampler<Given>...>(smc::Systematic{}, given...);
  auto smoother = pick_part<smc::BackwardSampler<Given>...>(FromSettings{}, given...);
  return RecipeParts<decltype(network), decltype(atria), decltype(kernel), decltype(resampler),
                     decltype(smoother)>{network, atria, kernel, resampler, smoother};
}

template <smc::BackwardSampler Sampler>
auto smoothing_by(const Sampler& sampler) {
  return [sampler](auto& filter, std::size_t count, std::size_t first, const auto& visit) {
    smc::sample_backward(filter, sampler, count, first, visit);
  };
}

/// For a model that starts each segment from its prior, and keeps nothing between them.
template <class Model, smc::Kernel Kernel, smc::Resampler Resampler, class Smooth>
class RestartingTracker final : public Tracker {
 public:
  RestartingTracker(Model model, Kernel kernel, Resampler resampler, Smooth smooth, const IslandSizes& sizes)
      : model_(std::move(model)),
        kernel_(std::move(kernel)),
        resampler_(std::move(resampler)),
        smooth_(std::move(smooth)),
        sizes_(sizes),
        threads_(model_.settings().threads) {}

  void start(std::size_t number) override {
    const Settings& settings = model_.settings();
    islands_.emplace([&](std::size_t /*island*/) { return model_; }, kernel_, resampler_, sizes_,
                     smc::Favour{settings.refined.island_trust, settings.refined.island_memory},
                     RandomKey(settings.seed)[number].value(), threads_);
  }

  smc::StepReport step(const Observation& observation) override { return islands_->step(observation); }

  void settle(std::span<BeatEstimate> waiting, std::size_t count, const DrawSink& sink) override {
    islands_->settle(waiting, count, sink, smooth_, [](const auto&... /*beat*/) {});
  }

 private:
  Model model_;
  Kernel kernel_;
  Resampler resampler_;
  Smooth smooth_;
  IslandSizes sizes_;
  Threads threads_;
  std::optional<Islands<Model, Kernel, Resampler>> islands_;
};

template <class Model, class Kernel, class Resampler, class Smooth>
std::unique_ptr<Tracker> restarting_tracker(const Model& model, const Kernel& kernel,
                                            const Resampler& resampler, const Smooth& smooth,
                                            const IslandSizes& sizes) {
  return std::make_unique<RestartingTracker<Model, Kernel, Resampler, Smooth>>(model, kernel, resampler,
                                                                               smooth, sizes);
}

}  // namespace tawara::avnode::detail
