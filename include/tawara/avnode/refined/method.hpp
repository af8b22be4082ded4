#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include <tawara/avnode/method.hpp>
#include <tawara/avnode/refined/detail/tracker.hpp>
#include <tawara/avnode/run/detail/recipe_parts.hpp>

namespace tawara::avnode {

/// The default method, as a module: one state-space model with a learnt likelihood. refined() makes its
/// Recipe.
template <class Parts>
struct RefinedMethod {
  static_assert(std::same_as<decltype(Parts::kernel), detail::FromSettings> &&
                    std::same_as<decltype(Parts::smoother), detail::FromSettings>,
                "tawara: this recipe's kernel and smoother are part of its model; paper() takes others");
  static constexpr std::size_t dimension = Coordinate::count + Parts::NetworkType::extras.size();

  Parts parts;

  MethodTraits traits(const Settings& settings) const {
    const detail::RefinedSizes sizes(settings);
    std::vector<std::string_view> edges(Coordinate::names.begin(), Coordinate::names.end());
    edges.emplace_back("the RR or atrial interval");
    const LogNormalRange& atria = settings.refined.prior.atrial_interval_ms;
    return {.name = "refined",
            .version = 3,
            .particles = sizes.particles,
            .trajectories = sizes.trajectories,
            .lag = sizes.lag,
            .precision_ms = settings.precision_ms.value_or(0),
            .smooths_whole_pieces = true,
            .bridges_ectopic_beats = true,
            .infers_coupling = true,
            .gives_mc_errors = true,
            .has_log_scale_prior = true,
            .fwave_range = {std::min(100.0, atria.low), std::max(250.0, atria.high)},
            .edge_names = std::move(edges)};
  }

  const auto& network() const { return parts.network; }
  void check(const Settings& settings) const { avnode::check(settings.refined); }

  std::vector<NamedSetting> own_settings(Settings& settings) const {
    std::vector<NamedSetting> all = named_settings(settings.refined);
    if (atria()) all.push_back({"atrial_source", NamedSetting::Fixed{detail::sample_of(atria())}});
    return all;
  }

  /// Live, all islands are there at once; in a record, one for each thread, and the draws of all.
  double memory_bytes(const Settings& settings, const Workload& work) const {
    const std::size_t beats = work.beats;
    const detail::RefinedSizes sizes(settings);
    const auto steps_of = [&](std::size_t count) {
      return pieces_of(count, settings.refined.held_beats) + 2;
    };
    const std::size_t point = sizeof(float) * (dimension + 2);
    const std::size_t lag = std::min(beats, std::max(sizes.lag, settings.refined.record_lag));
    const std::size_t at_once = work.live ? sizes.islands : Threads(settings.threads).size();
    const std::size_t filters =
        std::min(at_once, sizes.islands) * sizes.of_island(0) * point * (8 + 2 * steps_of(lag));
    const std::size_t results = sizes.islands * (steps_of(beats) * sizes.draws * point + 40 * beats);
    const std::size_t drawn = sizeof(float) * (Parts::NetworkType::dimension + estimated_count);
    const std::size_t reading =
        std::min(beats, detail::beats_read_at_once) * (drawn + 8) + 160 * Threads(settings.threads).size();
    return static_cast<double>(filters + results + 4000 * beats + reading * sizes.drawn());
  }

  void prepare(const Settings& settings, bool measured_atria, const Cache& cache,
               const std::function<void(double)>& progress) const {
    emulators_for(heart(measured_atria), settings, cache, progress);
  }

  std::unique_ptr<Tracker> track(const Settings& settings, const TrackingJob& job) const {
    return std::make_unique<detail::RefinedTracker<dimension, decltype(Parts::resampler)>>(
        settings, job, heart(job.measured_atria), parts.resampler);
  }

  /// With the scatter of one beat, as the estimates have.
  std::vector<double> draw_from_prior(const Settings& settings, Random<float>& random) const {
    const auto z = random.normals<dimension>();
    Heart drawn =
        heart_at(std::vector<double>(z.begin(), z.end()), settings.refined.prior, AnyNetwork(parts.network));
    Random<double> scatter(std::uint64_t{random()});
    drawn.variation.at_rest().apply(drawn.parameters, drawn.coupling_ms, scatter);
    drawn.parameters.push_back(settings.coupling_ms.value_or(drawn.coupling_ms));
    return drawn.parameters;
  }

  DrawInterval atrial_intervals(const Settings& /*settings*/, const Beat& beat,
                                Random<double>& random) const {
    if (atria()) return atria()(beat, random);
    return FwaveAtria{{.least_mean_ms = 0, .most_mean_ms = 1000}}.intervals(beat, random);
  }

 private:
  AnyAtria atria() const {
    if constexpr (AtrialSource<decltype(Parts::atria)>)
      return [source = parts.atria](const Beat& beat, Random<double>& random) {
        return source.intervals(beat, random);
      };
    return {};
  }

  EmulatedHeart heart(bool measured_atria) const {
    return {AnyNetwork(parts.network), measured_atria, atria()};
  }
};

}  // namespace tawara::avnode
