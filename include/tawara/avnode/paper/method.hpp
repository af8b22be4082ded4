#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/network.hpp>
#include <tawara/avnode/paper/detail/either_model.hpp>
#include <tawara/avnode/paper/detail/paper_tracker.hpp>
#include <tawara/avnode/run/detail/recipe_parts.hpp>
#include <tawara/smc/smoothers/exact.hpp>
#include <tawara/smc/smoothers/grid.hpp>

namespace tawara::avnode {

/// The method of Karlsson et al. 2025, as a module. paper() makes its Recipe.
template <class Parts>
class PaperMethod {
  using Policy = typename Parts::NetworkType;
  static constexpr bool has_own_sampler = !std::same_as<decltype(Parts::smoother), detail::FromSettings>;

 public:
  explicit PaperMethod(const Parts& parts) : parts_(parts) {}

  MethodTraits traits(const Settings& settings) const {
    const bool day = settings.preset == Preset::day;
    const bool follows_ancestors = has_own_sampler ? std::same_as<decltype(Parts::smoother), smc::Genealogy>
                                                   : settings.paper.smoother == Smoother::genealogy;
    return {.name = "paper",
            .point = PointEstimate::mode,
            .particles = settings.particles.value_or(day ? 120'000 : 1'000'000),
            .trajectories = settings.trajectories.value_or(day ? 2'000 : 20'000),
            .lag = settings.lag.value_or(10),
            // Backward sampling is costly, so it runs seldom; ancestors are cheap to follow, but they merge.
            .beats_per_pass = follows_ancestors ? 4U : 40U,
            .needs_fwaves = true,
            .least_atrial_interval_ms = settings.paper.atrial.least_interval_ms,
            .fwave_range = {settings.paper.atrial.least_mean_ms, settings.paper.atrial.most_mean_ms}};
  }

  const Policy& network() const { return parts_.network; }
  std::vector<NamedSetting> own_settings(Settings& settings) const { return named_settings(settings.paper); }

  void check(const Settings& settings) const {
    avnode::check(settings.paper, settings.coupling_delay_ms);
    detail::require_count("the number of copies", settings.paper.copies, 1, traits(settings).particles);
  }

  /// Plain AF takes about half of it.
  double memory_bytes(const Settings& settings, const Workload& work) const {
    const MethodTraits sizes = traits(settings);
    const auto frames = static_cast<double>(std::min(work.beats, sizes.lag + sizes.beats_per_pass));
    constexpr double values = Policy::dimension + property_count;
    constexpr double record = 2 * values + 2;
    constexpr double states = 24 * values + 50.0 * Policy::nodes;
    double surviving = std::min(1.0, 0.3 * std::sqrt(std::max(1.0, settings.paper.beat_sd_ms / 30)));
    if (!work.measured_atria) surviving = std::min(surviving, 1 / static_cast<double>(settings.paper.copies));
    return static_cast<double>(sizes.particles) * (100 + surviving * (states + (record + 10) * frames)) +
           static_cast<double>(sizes.trajectories) * (900 + record * frames);
  }

  std::vector<double> draw_from_prior(const Settings& settings, Random<float>& random) const {
    const auto parameters = draw_parameters(settings.paper.prior, random, parts_.network);
    std::vector<double> draw(parameters.begin(), parameters.end());
    draw.push_back(settings.coupling_ms.value_or(Coupling{}.refractory_period_ms));
    return draw;
  }

  DrawInterval atrial_intervals(const Settings& settings, const Beat& beat, Random<double>& random) const {
    return atria(settings).intervals(beat, random);
  }

  std::unique_ptr<Tracker> track(const Settings& settings, const TrackingJob& job) const {
    const std::size_t particles = traits(settings).particles;
    const smc::Settings sizes{.particles = particles,
                              .survivors = job.measured_atria ? particles : particles / settings.paper.copies,
                              .kernel_at_first_step = !job.measured_atria};  // the paper's Algorithm 2
    using Model = detail::EitherModel<Policy, decltype(atria(settings))>;
    return tracker(Model(settings, parts_.network, atria(settings)), sizes, job);
  }

  std::vector<std::string> warnings(const Settings& settings, const Estimates& conclusion) const {
    constexpr double longest_plausible_period_ms = 700;
    if (settings.coupling_ms || !(conclusion.coupling_ms > longest_plausible_period_ms)) return {};
    return {tawara::detail::text(
        "no RR interval is short, so the coupling period may reach ", std::round(conclusion.coupling_ms),
        " ms and hide the pathways' refractory periods; compare with a run at a stated one, such as ",
        setting_name("coupling_ms"), " 300")};
  }

 private:
  auto atria(const Settings& settings) const {
    return detail::given_or(parts_.atria, [&] { return FwaveAtria{settings.paper.atrial}; });
  }

  // A user's kernel, too, is drawn again until it keeps the prior's bounds and order.
  auto kernel(const Settings& settings) const {
    if constexpr (std::same_as<decltype(parts_.kernel), detail::FromSettings>) {
      return paper_kernel(settings, parts_.network);
    } else {
      static_assert(
          decltype(parts_.kernel)::dimension == Policy::dimension,
          "tawara: the paper recipe's kernel moves all of the network's parameters, extras included");
      return smc::Truncated(parts_.kernel, detail::bounds_of<Policy>(settings.paper.prior),
                            BasicInOrder<Policy>{settings.paper.prior.order, parts_.network});
    }
  }

  template <class Model>
  std::unique_ptr<Tracker> tracker(const Model& model, const smc::Settings& sizes,
                                   const TrackingJob& job) const {
    const Settings& settings = model.settings();
    auto moves = kernel(settings);
    static_assert(
        has_own_sampler ||
            requires(const std::array<detail::Lanes, Policy::dimension>& point) { moves.whiten(point); },
        "tawara: with a kernel that is not Gaussian, also give the recipe a backward sampler, such "
        "as smc::Genealogy{}");
    auto sampler = [choices = std::pair(parts_.smoother, settings.paper.smoother)](const auto& use) {
      if constexpr (has_own_sampler) {
        use(choices.first);
      } else if (choices.second == Smoother::grid) {
        use(smc::GridBackward{});
      } else if (choices.second == Smoother::exact) {
        use(smc::ExactBackward{});
      } else {
        use(smc::Genealogy{});
      }
    };
    using Kind = detail::PaperTracker<Model, decltype(moves), decltype(Parts::resampler), decltype(sampler)>;
    return std::make_unique<Kind>(model, moves, parts_.resampler, sampler, sizes,
                                  traits(settings).trajectories, job);
  }

  Parts parts_;
};

}  // namespace tawara::avnode
