#pragma once

#include <memory>
#include <utility>
#include <vector>

#include <tawara/avnode/paper/detail/recipe_parts.hpp>
#include <tawara/avnode/paper/ecg_model.hpp>
#include <tawara/avnode/paper/egm_model.hpp>
#include <tawara/smc/smoothers/exact.hpp>
#include <tawara/smc/smoothers/grid.hpp>

namespace tawara::avnode::detail {

template <class Parts>
class PaperProcedure final : public Procedure {
  using Policy = typename Parts::NetworkType;

 public:
  explicit PaperProcedure(Parts parts) : parts_(std::move(parts)) {}

  Habits habits(const Settings& settings) const override {
    Settings chosen = settings;
    if constexpr (!std::same_as<decltype(parts_.smoother), FromSettings>)
      chosen.smoother =
          std::same_as<decltype(parts_.smoother), smc::Genealogy> ? Smoother::genealogy : Smoother::grid;
    return paper_habits(chosen);
  }

  AnyNetwork network() const override { return AnyNetwork(parts_.network); }

  std::vector<double> draw_from_prior(const Settings& settings, Random<float>& random) const override {
    return with_usual_coupling(draw_parameters(settings.prior, random, parts_.network), settings);
  }

  DrawInterval atrial_intervals(const Settings& settings, const Beat& beat,
                                Random<double>& random) const override {
    return atria(settings).intervals(beat, random);
  }

  std::unique_ptr<Tracker> track(const Settings& settings, const Course& course) const override {
    IslandSizes sizes{.particles = settings.particles, .window = course.window};
    if (course.measured_atria) return tracker(BasicEgmModel<Policy>(settings, parts_.network), sizes);
    sizes.copies = settings.atrial.copies;
    sizes.kernel_at_first_step = true;  // the paper's Algorithm 2
    return tracker(BasicEcgModel(settings, parts_.network, atria(settings)), sizes);
  }

 private:
  auto atria(const Settings& settings) const {
    return given_or(parts_.atria, [&] { return FwaveAtria{settings.atrial}; });
  }

  // A user's kernel, too, is drawn again until it keeps the prior's bounds and order.
  auto kernel(const Settings& settings) const {
    if constexpr (std::same_as<decltype(parts_.kernel), FromSettings>) {
      return paper_kernel(settings, parts_.network);
    } else {
      static_assert(
          decltype(parts_.kernel)::dimension == Policy::dimension,
          "tawara: the paper recipe's kernel moves all of the network's parameters, extras included");
      return smc::Truncated(parts_.kernel, bounds_of<Policy>(settings.prior),
                            BasicInOrder<Policy>{settings.prior.order, parts_.network});
    }
  }

  template <class Model>
  std::unique_ptr<Tracker> tracker(const Model& model, const IslandSizes& sizes) const {
    const auto moves = kernel(model.settings());
    if constexpr (std::same_as<decltype(parts_.smoother), FromSettings>) {
      static_assert(
          requires(const std::array<Lanes, Policy::dimension>& point) { moves.whiten(point); },
          "tawara: with a kernel that is not Gaussian, also give the recipe a backward sampler, such "
          "as smc::Genealogy{}");
      const auto smooth = [chosen = model.settings().smoother](auto&&... arguments) {
        if (chosen == Smoother::grid) return smoothing_by(smc::GridBackward{})(arguments...);
        if (chosen == Smoother::exact) return smoothing_by(smc::ExactBackward{})(arguments...);
        smoothing_by(smc::Genealogy{})(arguments...);
      };
      return restarting_tracker(model, moves, parts_.resampler, smooth, sizes);
    } else {
      return restarting_tracker(model, moves, parts_.resampler, smoothing_by(parts_.smoother), sizes);
    }
  }

  Parts parts_;
};

}  // namespace tawara::avnode::detail
