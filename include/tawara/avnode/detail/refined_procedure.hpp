#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include <tawara/avnode/detail/baseline_tracker.hpp>
#include <tawara/avnode/paper/detail/recipe_parts.hpp>
#include <tawara/avnode/refined_model.hpp>

namespace tawara::avnode::detail {

template <class Parts>
class RefinedProcedure final : public Procedure {
  static_assert(std::same_as<decltype(Parts::kernel), FromSettings> &&
                    std::same_as<decltype(Parts::smoother), FromSettings>,
                "tawara: this recipe's kernel and smoother are part of its model; paper() takes others");

 public:
  explicit RefinedProcedure(Parts parts) : parts_(std::move(parts)) {}

  Habits habits(const Settings& settings) const override { return refined_habits(settings); }
  AnyNetwork network() const override { return AnyNetwork(parts_.network); }

  std::vector<double> draw_from_prior(const Settings& settings, Random<float>& random) const override {
    if (!settings.refined.walk) {
      const BaselinePrior prior = baseline_prior(settings, parts_.network);
      Random<double> precise(std::uint64_t{random()});
      Baseline drawn = prior.baseline_at(prior.draw(precise));
      drawn.parameters.push_back(drawn.coupling_ms);
      return drawn.parameters;
    }
    return with_usual_coupling(draw_parameters(settings.prior, random, parts_.network), settings);
  }

  DrawInterval atrial_intervals(const Settings& settings, const Beat& beat,
                                Random<double>& random) const override {
    return atria(settings).intervals(beat, random);
  }

  std::unique_ptr<Tracker> track(const Settings& settings, const Course& course) const override {
    if (settings.refined.walk) return track_walk(settings, course);
    using Kind =
        BaselineTracker<typename Parts::NetworkType, decltype(atria(settings)), decltype(Parts::resampler)>;
    return std::make_unique<Kind>(settings, parts_.network, atria(settings), parts_.resampler, course);
  }

 private:
  std::unique_ptr<Tracker> track_walk(const Settings& given, const Course& course) const {
    const Settings settings = course.measured_atria ? given : for_drawn_atria(given);
    // Larger islands give smaller errors and more of them truer intervals, so both grow with the particles.
    const auto balanced = static_cast<std::size_t>(std::sqrt(static_cast<double>(settings.particles) / 1000));
    return restarting_tracker(BasicRefinedModel(settings, parts_.network, atria(settings)),
                              refined_kernel(settings, parts_.network), parts_.resampler,
                              smoothing_by(smc::Genealogy{}),
                              {.particles = settings.particles,
                               .islands = std::clamp<std::size_t>(balanced, 1, settings.refined.islands),
                               .window = course.window});
  }

  auto atria(const Settings& settings) const {
    return given_or(parts_.atria, [&] {
      return FwaveAtria{settings.atrial, settings.refined.most_atrial_sd_ms};
    });
  }

  Parts parts_;
};

}  // namespace tawara::avnode::detail
