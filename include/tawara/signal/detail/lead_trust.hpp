#pragma once

// A loose lead can be quiet between its artefacts, and so seem the best. It gives itself away by not showing
// its usual complex when another lead does.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <tawara/signal/detail/shapes.hpp>

namespace tawara::signal::detail {

/// The instants at which a lead shows its commonest complex.
inline std::vector<Index> usual_complexes(const Lead& lead) {
  const std::vector<Index> peaks =
      local_maxima<ecg_samples(160)>(lead.envelope, 0, lead.envelope.size(), 0.4F);
  if (peaks.empty()) return {};
  const Shape usual = find_classes({&lead, 1}, some_of<Index>(peaks, 40)).front().shape;
  std::vector<Index> found;
  for (const Index peak : peaks) {
    const Match match = match_at({&lead, 1}, peak, usual);
    if (likeness(match) > 0.9) found.push_back(std::lround(match.position));
  }
  return found;
}

/// How unlike its commonest shape a lead is around each of the beats: from 0 to about 1.
inline std::vector<double> lead_misfits(const Lead& lead, std::span<const Index> beats) {
  const std::vector<ShapeClass> classes = find_classes({&lead, 1}, some_of(beats, 40));
  std::vector<double> misfits;
  for (const Index beat : beats) {
    const double misfit = 1 - likeness(best_class({&lead, 1}, beat, classes).match);
    // What is far lower than the lead's own peaks is not what it would have detected.
    const double height = extremes(lead.envelope.part(beat - shape_reach, beat + shape_reach)).second;
    misfits.push_back(std::clamp(std::max(misfit, 1 - height / 0.4), 0.0, 1.0));
  }
  return running_quantile(misfits, 2, 0.5);
}

/// Lowers each lead's weight where it fits the beats that any lead is sure of much worse than another does.
inline void weigh_leads(Ecg& ecg) {
  if (ecg.leads.size() < 2) return;
  std::vector<Index> beats;
  for (const Lead& lead : ecg.leads) std::ranges::copy(usual_complexes(lead), std::back_inserter(beats));
  std::ranges::sort(beats);
  beats.erase(std::unique(beats.begin(), beats.end(), [](Index a, Index b) { return b - a < shape_reach; }),
              beats.end());
  if (beats.size() < 5) return;
  std::vector<std::vector<double>> misfits;
  std::vector<double> least(beats.size(), 1.0);
  for (const Lead& lead : ecg.leads) {
    misfits.push_back(lead_misfits(lead, beats));
    for (std::size_t i = 0; i < beats.size(); ++i) least[i] = std::min(least[i], misfits.back()[i]);
  }
  for (std::size_t lead = 0; lead < misfits.size(); ++lead) {
    Trace& weight = ecg.leads[lead].weight;
    weight = Trace(ecg.size, [&](std::span<float> lowered) {
      for (Index i = 0, at = 0; i < std::ssize(beats); ++i) {
        const double excess = (misfits[lead][i] - least[i]) / 0.35;
        const auto trust = static_cast<float>(std::exp(-excess * excess));
        const Index end = i + 1 < std::ssize(beats) ? (beats[i] + beats[i + 1]) / 2 : ecg.size;
        for (; at < std::min(end, ecg.size); ++at) lowered[at] = trust * weight[at];
      }
    });
  }
}

/// The mean over the leads, by their weights, of what `value(lead, i)` gives.
template <class Value>
TAWARA_INLINE Floats weighted_mean(const Ecg& ecg, Index i, Value value) {
  Floats sum(0), weights(1e-30F);
  for (const Lead& lead : ecg.leads) {
    sum += lead.weight.batch(i) * value(lead, i);
    weights += lead.weight.batch(i);
  }
  return sum / weights;
}

/// Averaging roots plays down what only some leads show, as when an electrode moves.
inline Trace joint(const Ecg& ecg, Trace Lead::*series) {
  return {ecg.size, [&](Index i) {
            const Floats root = weighted_mean(ecg, i, [&](const Lead& lead, Index at) {
              return simd::sqrt(simd::max((lead.*series).batch(at), Floats(0)));
            });
            return root * root;
          }};
}

/// The lower quartile within a second.
inline Trace quiet_level(const Trace& power) {
  constexpr Index block = 64, step = ecg_samples(64), width = 32 * step;
  std::vector<double> levels;
  for (Index i = 0; i < power.size(); i += block)
    levels.push_back(quantile_of_32(power.from(power.inside(i + (block - width) / 2, width)), step, 0.25));
  return interpolated<block>(levels, power.size());
}

inline Ecg weighed_ecg(std::span<const Signal> leads, const UnusableSettings& settings) {
  static const Kernel smoothing = smoothing_kernel(100, 60);
  Ecg ecg = prepare_ecg(leads, settings);
  weigh_leads(ecg);
  ecg.envelope = joint(ecg, &Lead::envelope);
  ecg.background = joint(ecg, &Lead::background);
  const auto square = [](const Lead& lead, Index i) { return lead.shape.batch(i) * lead.shape.batch(i); };
  ecg.power = filtered(Trace(ecg.size, [&](Index i) { return weighted_mean(ecg, i, square); }), smoothing);
  ecg.quiet = quiet_level(ecg.power);
  return ecg;
}

}  // namespace tawara::signal::detail
