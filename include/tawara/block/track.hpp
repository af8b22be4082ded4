#pragma once

// Follows a Q level beat by beat, with the generic filter and smoother.

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/block/state_space.hpp>
#include <tawara/block/tracks.hpp>
#include <tawara/smc/filter.hpp>
#include <tawara/smc/kernels/gaussian.hpp>
#include <tawara/smc/kernels/truncated.hpp>
#include <tawara/smc/smooth.hpp>
#include <tawara/smc/smoothers/grid.hpp>
#include <tawara/smc/storage/lanes.hpp>

namespace tawara::block {
namespace detail {

/// A beat that the filter takes.
struct TrackStep {
  std::size_t beat = 0;
  double interval_ms = infinity;
  std::vector<double> atrial_ms{};

  QObservation observation() const { return {interval_ms, atrial_ms}; }
};

inline std::vector<TrackStep> track_steps(std::span<const Beat> beats, std::span<const double> atrial_ms,
                                          const TrackSettings& settings) {
  const double longest_lag_ms =
      settings.delay.range_ms.max + settings.increment.range_ms.max + 8 * settings.beat_sd_ms;
  const double longest_step_ms = settings.recovery_ms.max + 2 * longest_lag_ms;
  std::vector<TrackStep> steps;
  for (std::size_t i = 0; i < beats.size(); ++i) {
    const double now_ms = beats[i].time_ms;
    const auto after = [&](double time_ms) { return std::ranges::upper_bound(atrial_ms, now_ms + time_ms); };
    if (beats[i].ectopic || (!atrial_ms.empty() && after(-longest_lag_ms) == after(0))) continue;
    TrackStep step{.beat = i};
    if (!steps.empty() && steps.back().beat + 1 == i && !beats[i].after_gap) {
      step.interval_ms = now_ms - beats[i - 1].time_ms;
    }
    step.atrial_ms.assign(after(-std::min(step.interval_ms, longest_step_ms) - longest_lag_ms),
                          after(8 * settings.beat_sd_ms));
    for (double& time_ms : step.atrial_ms) time_ms -= now_ms;
    steps.push_back(std::move(step));
  }
  return steps;
}

template <class Model>
auto make_filter(const TrackSettings& settings, double recovery_step_ms, std::size_t particles,
                 std::size_t history) {
  const Drift recovery{settings.recovery_ms, recovery_step_ms};
  const auto drifts = [&] {
    if constexpr (std::same_as<Model, HiddenAtria>) {
      return std::array{recovery, settings.increment, settings.cycle_length, settings.irregularity};
    } else {
      return std::array{recovery, settings.increment, settings.delay};
    }
  }();
  constexpr std::size_t dimension = drifts.size();
  Model model;
  model.beat_sd_ms = settings.beat_sd_ms;
  smc::Matrix<dimension> covariance{};
  smc::Bounds<dimension> bounds;
  for (std::size_t i = 0; i < dimension; ++i) {
    model.ranges[i] = drifts[i].range_ms;
    covariance[i][i] = drifts[i].step_ms * drifts[i].step_ms;
    bounds.lower[i] = drifts[i].range_ms.min;
    bounds.upper[i] = drifts[i].range_ms.max;
  }
  // Thinning spares the history, but starves the first steps, so it goes no further than memory asks.
  const std::size_t survivors = history == 0 ? 0 : std::clamp(2'500'000 / history, particles / 10, particles);
  const smc::Settings run{.particles = particles,
                          .seed = settings.seed,
                          .survivors = survivors,
                          .recovery = smc::Recovery::restart};
  return smc::Filter(model, run, smc::Blocks<float>{},
                     smc::Truncated(smc::GaussianWalk<dimension>(covariance), bounds),
                     smc::KeepWindow{history}, Threads{settings.threads});
}

/// Pilot runs over the first beats. Losing track costs what the farthest living particle would.
template <class Model>
double likeliest_step(std::span<const TrackStep> steps, const TrackSettings& settings,
                      std::span<const double> choices_ms) {
  const double lost = simd::log_normal_density(8 * settings.beat_sd_ms, 0.0, settings.beat_sd_ms);
  std::vector<double> totals;
  for (const double step_ms : choices_ms) {
    TrackSettings pilot = settings;
    pilot.seed = ~settings.seed;
    auto filter = make_filter<Model>(pilot, step_ms, std::max<std::size_t>(settings.particles / 2, 100), 0);
    double total = 0;
    for (const TrackStep& step : steps.first(std::min<std::size_t>(steps.size(), 300))) {
      const smc::StepReport& report = filter.step(step.observation());
      if (step.interval_ms < infinity) total += report.recovered ? lost : report.log_likelihood;
    }
    totals.push_back(total);
  }
  return choices_ms[static_cast<std::size_t>(std::ranges::max_element(totals) - totals.begin())];
}

template <class Model, class State>
void summarise(std::span<const State> paths, TrackedBeat& beat) {
  const auto band = [&](const auto& value_of, double shift = 0) {
    std::vector<double> values;
    for (const State& state : paths) values.push_back(std::invoke(value_of, state) + shift);
    return Band{median(values), quantile(values, 0.025), quantile(values, 0.975)};
  };
  const auto parameter = [&](std::size_t i) {
    return band([i](const State& state) { return state.parameters[i]; });
  };
  beat.exhaustion = band(&State::exhaustion);
  beat.impulses = band(&State::impulses);
  beat.impulse_ms = band(&State::impulse_ms, beat.time_ms);
  beat.beat_ms = band(&State::beat_ms, beat.time_ms);
  beat.recovery_ms = parameter(Model::recovery);
  beat.increment_ms = parameter(Model::increment);
  if constexpr (std::same_as<Model, HiddenAtria>) {
    beat.cycle_length_ms = parameter(Model::cycle_length);
    beat.irregularity_ms = parameter(Model::irregularity);
  } else {
    beat.cycle_length_ms = band([](const State& state) { return state.span_ms / state.impulses; });
    beat.delay_ms = parameter(Model::delay);
  }
}

template <class Model>
Track track_with(std::span<const Beat> beats, std::span<const TrackStep> steps,
                 const TrackSettings& settings) {
  Track track;
  for (const Beat& beat : beats) track.beats.push_back({.time_ms = beat.time_ms});
  if (settings.recovery_step_ms) {
    track.recovery_step_ms = *settings.recovery_step_ms;
  } else {
    constexpr std::array choices_ms{3.0, 10.0, 30.0, 100.0, 300.0};
    track.recovery_step_ms = likeliest_step<Model>(steps, settings, choices_ms);
    track.log_likelihood = -std::log(choices_ms.size());
  }

  auto filter = make_filter<Model>(settings, track.recovery_step_ms, settings.particles, steps.size());
  for (const TrackStep& step : steps) {
    const smc::StepReport& report = filter.step(step.observation());
    TrackedBeat& beat = track.beats[step.beat];
    beat.use = step.interval_ms == infinity ? BeatUse::start
               : report.recovered           ? BeatUse::restarted
                                            : BeatUse::tracked;
    beat.effective_size = report.effective_size;
    if (beat.use == BeatUse::tracked) track.log_likelihood += beat.log_likelihood = report.log_likelihood;
    if (settings.on_progress)
      settings.on_progress(static_cast<double>(filter.steps()) / static_cast<double>(steps.size()));
  }
  const auto paths = smc::smooth(filter, settings.paths, smc::GridBackward{});
  for (std::size_t i = 0; i < steps.size(); ++i) summarise<Model>(paths[i], track.beats[steps[i].beat]);
  return track;
}

inline void check(const Drift& drift, const char* name, Range allowed) {
  check(drift.range_ms, name, allowed);
  require_setting(drift.range_ms.width() > 0, "the bounds of ", name, " must differ");
  require_setting(drift.step_ms >= 0.001 && drift.step_ms <= 1000, "the step of ", name,
                  " must be 0.001 to 1000, but is ", drift.step_ms);
}

inline void check(const TrackSettings& settings, std::size_t beats) {
  check({settings.recovery_ms, settings.recovery_step_ms.value_or(1)}, "the recovery time (ms)",
        {50, 10'000});
  check(settings.increment, "the increment (ms)", {0, 1000});
  check(settings.cycle_length, "the cycle length (ms)", {50, 2000});
  check(settings.irregularity, "the irregularity (ms)", {0, 500});
  check(settings.delay, "the delay (ms)", {0, 1000});
  require_setting(settings.beat_sd_ms >= 1 && settings.beat_sd_ms <= 200,
                  "the beats' standard deviation must be 1 to 200 ms, but is ", settings.beat_sd_ms);
  require_setting(settings.particles >= 100 && settings.particles <= 10'000'000,
                  "particles must be 100 to 10000000, but are ", settings.particles);
  require_setting(settings.paths >= 1 && settings.paths <= 5000, "paths must be 1 to 5000, but are ",
                  settings.paths);
  if (beats > TrackSettings::most_beats) {
    throw TooManyBeats(text("too many beats: the filter takes at most ", TrackSettings::most_beats,
                            " at once, and got ", beats, "; choose a shorter stretch"));
  }
  // The history keeps at least a tenth of the particles, at 44 bytes each.
  require_setting(settings.particles * beats <= 500'000'000, settings.particles, " particles for ", beats,
                  " beats need over 2 GB; use fewer of either");
}

}  // namespace detail

/// Tracks exhaustion, cycle length and the level's parameters. Without activations, the atria are hidden.
inline Track track(std::span<const Beat> beats, std::span<const double> atrial_ms = {},
                   const TrackSettings& settings = {}) {
  detail::check(settings, beats.size());
  check_ascending(times_of(beats), "beat");
  check_ascending(atrial_ms, "atrial activation");
  const auto steps = detail::track_steps(beats, atrial_ms, settings);
  if (steps.size() < fewest_beats) {
    throw InputError(detail::text(
        "too few beats: the filter needs at least ", fewest_beats, " that are not ectopic",
        atrial_ms.empty() ? "" : " and follow an atrial activation", ", and got ", steps.size()));
  }
  Track result = atrial_ms.empty() ? detail::track_with<HiddenAtria>(beats, steps, settings)
                                   : detail::track_with<MeasuredAtria>(beats, steps, settings);
  if (std::ranges::count(result.beats, BeatUse::tracked, &TrackedBeat::use) == 0) {
    throw NoFeasibleFit("no feasible fit: the filter could follow no beat from the one before it");
  }
  return result;
}

}  // namespace tawara::block
