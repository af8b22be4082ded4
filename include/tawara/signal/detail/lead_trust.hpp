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
  constexpr std::size_t enough = 40;
  std::vector<Index> peaks = local_maxima(lead.envelope, ecg_samples(160), 0.4);
  if (peaks.empty()) return {};
  std::vector<Index> sample;
  for (std::size_t i = 0; i < peaks.size(); i += 1 + peaks.size() / enough) sample.push_back(peaks[i]);
  const Shape usual = find_classes({&lead, 1}, sample).front().shape;
  std::vector<Index> found;
  for (const Index peak : peaks) {
    const Match match = Surroundings({&lead, 1}, peak).match(usual);
    if (likeness(match) > 0.9) found.push_back(std::lround(match.position));
  }
  return found;
}

/// How unlike its commonest shape a lead is around each of the beats: from 0 to about 1.
inline std::vector<double> lead_misfits(const Lead& lead, std::span<const Index> beats) {
  constexpr std::size_t enough = 40;
  std::vector<Index> sample;
  for (std::size_t i = 0; i < beats.size(); i += 1 + beats.size() / enough) sample.push_back(beats[i]);
  const std::vector<ShapeClass> classes = find_classes({&lead, 1}, sample);
  std::vector<double> misfits;
  for (const Index beat : beats) {
    const double misfit = 1 - likeness(best_class(Surroundings({&lead, 1}, beat), classes).match);
    // What is far lower than the lead's own peaks is not what it would have detected.
    const double height = std::ranges::max(part(lead.envelope, beat - shape_reach, beat + shape_reach));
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
    for (Index i = 0, at = 0; i < std::ssize(beats); ++i) {
      const double trust = std::exp(-std::pow((misfits[lead][i] - least[i]) / 0.35, 2));
      const Index end = i + 1 < std::ssize(beats) ? (beats[i] + beats[i + 1]) / 2 : ecg.size;
      for (; at < end; ++at) ecg.leads[lead].weight[at] *= trust;
    }
  }
}

/// The energy of the band that shapes are compared in, which holds much of a broad complex.
inline std::vector<double> broad_envelope(const Ecg& ecg) {
  std::vector<double> power(static_cast<std::size_t>(ecg.size), 0.0), weights = power;
  for (const Lead& lead : ecg.leads) {
    for (Index i = 0; i < ecg.size; ++i) {
      power[i] += lead.weight[i] * lead.shape[i] * lead.shape[i];
      weights[i] += lead.weight[i];
    }
  }
  for (Index i = 0; i < ecg.size; ++i) power[i] = weights[i] > 0 ? power[i] / weights[i] : 0;
  return moving_average(moving_average(power, ecg_samples(100)), ecg_samples(60));
}

inline Ecg weighed_ecg(std::span<const Signal> leads, const UnusableSettings& settings) {
  Ecg ecg = prepare_ecg(leads, settings);
  weigh_leads(ecg);
  ecg.power = broad_envelope(ecg);
  return ecg;
}

}  // namespace tawara::signal::detail
