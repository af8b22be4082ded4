#pragma once

// Records with known truth. Each is a function of its source excerpt and a random key.

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <vector>

#include "case.hpp"
#include "estimator.hpp"
#include "hearts.hpp"

namespace accuracy {

/// The paper's supplement: each parameter's per-beat mode, in 5 ms bins, from the EGM filter on real data.
inline std::vector<avnode::Parameters> fitted_trend(const Excerpt& excerpt, avnode::Settings settings,
                                                    double& coupling_ms) {
  settings.method = avnode::Method::paper;
  settings.keep_trajectories = true;
  const avnode::Estimates fit = estimate_file(excerpt.beats, excerpt.atrial_ms, settings);
  coupling_ms = fit.coupling_ms;
  std::vector<avnode::Parameters> trend;
  for (const avnode::BeatEstimate& beat : fit.beats) {
    if (beat.segment == 0) continue;
    const float* draws =
        &fit.trajectories.parameters[(beat.beat - 1) * fit.trajectories.count * avnode::parameter_count];
    avnode::Parameters& modes = trend.emplace_back();
    for (std::size_t i = 0; i < modes.size(); ++i) {
      std::map<int, int> bins;
      for (std::size_t m = 0; m < fit.trajectories.count; ++m)
        ++bins[static_cast<int>(draws[m * modes.size() + i] / 5)];
      modes[i] = 2.5 + 5 * std::max_element(bins.begin(), bins.end(), [](auto a, auto b) {
                             return a.second < b.second;
                           })->first;
    }
  }
  return trend;
}

/// Suite A: the fitted trend forward and reversed. Where the simulation has more beats, the trend is
/// mirrored.
inline std::array<Case, 2> fitted_cases(const Excerpt& excerpt, const avnode::Settings& settings) {
  double coupling_ms = 0;
  std::vector<avnode::Parameters> trend = fitted_trend(excerpt, settings, coupling_ms);
  const std::size_t size = trend.size();
  trend.reserve(2 * size);
  for (std::size_t i = size; i-- > 0;) trend.push_back(trend[i]);
  const auto from = [&](std::size_t offset) {
    return simulate_case(excerpt, coupling_ms,
                         [&](std::size_t beat, double) { return trend[(offset + beat) % trend.size()]; });
  };
  return {from(0), from(size)};
}

enum class Course { constant, drift, breathing, tilt };

/// Suites B and H: a draw from the paper's or the human prior that follows autonomic tone.
/// Draws are repeated until the heart rate lies between 45 and 170 a minute.
inline Case heartlike_case(const Excerpt& excerpt, Course course, bool human, RandomKey key) {
  const avnode::Prior prior;
  for (std::uint64_t attempt = 0; attempt < 1000; ++attempt) {
    Random<float> random(key[attempt]);
    const auto [human_base, human_ms] = human_node(key[attempt]);
    const avnode::Parameters base = human ? human_base : paper_parameters(random);
    const double size = random.uniform(0.5, 1) * (random.uniform() < 0.5F ? -1.0F : 1.0F);
    const double breath_ms = random.uniform(3300, 5000);
    const double tilt_ms = random.uniform(20'000, 40'000);
    const auto tone = [&](double time_ms) {
      if (course == Course::drift) return 0.3 * size * (time_ms / 60'000 - 0.5);
      if (course == Course::breathing)
        return 0.08 * size * std::sin(2 * std::numbers::pi * time_ms / breath_ms);
      if (course == Course::tilt) return 0.25 * size * (time_ms < tilt_ms ? -0.5 : 0.5);
      return 0.0;
    };
    const double coupling_ms = human ? human_ms : random.uniform(250, 350);
    Case result = simulate_case(excerpt, coupling_ms, [&](std::size_t, double time_ms) {
      avnode::Parameters parameters = under_tone(base, tone(time_ms));
      for (std::size_t i = 0; i < parameters.size() && !human; ++i)
        parameters[i] = std::clamp(parameters[i], prior.lower[i], prior.upper[i]);
      return parameters;
    });
    const double rate = 60'000 * static_cast<double>(result.beats.size()) / excerpt.atrial_ms.back();
    if (rate >= 45 && rate <= 170) return result;
  }
  throw Error("no draw from the prior gave a plausible heart rate");
}

/// Suite C: 2% each of missed, false and ectopic beats, and a jitter of 8 ms. An ectopic beat hides the
/// conducted one that would have come next; half are marked as ectopic, as by an imperfect detector.
inline Case spoiled_case(const Case& clean, RandomKey key) {
  constexpr double share = 0.02;
  constexpr avnode::Properties none{missing, missing, missing, missing};
  Random<double> random(key);
  Case result{{}, clean.atrial_ms, {}};
  for (std::size_t i = 0; i < clean.beats.size(); ++i) {
    const auto add = [&](double time_ms, const avnode::Properties& truth, bool ectopic = false) {
      Beat beat = clean.beats[i];
      beat.time_ms = time_ms + 8 * random.normal();
      beat.ectopic = ectopic;
      if (!result.beats.empty() && beat.time_ms <= result.beats.back().time_ms) return;
      result.beats.push_back(beat);
      result.truth.push_back(truth);
    };
    const double time_ms = clean.beats[i].time_ms;
    const double before_ms = i > 0 ? clean.beats[i - 1].time_ms : 0;
    const double lot = i > 0 ? random.uniform() / share : 3;
    if (lot < 1) continue;
    if (lot < 2) {
      add(std::lerp(before_ms, time_ms, random.uniform(0.55, 0.8)), none, random.uniform() < 0.5);
      continue;
    }
    if (lot < 3) add(std::lerp(before_ms, time_ms, random.uniform(0.25, 0.75)), none);
    add(time_ms, clean.truth[i]);
  }
  return result;
}

}  // namespace accuracy
