#pragma once

// The slow waves around a complex, which tell what its shape alone does not: every ventricular complex is
// followed by a T wave, and one that the sinus node caused is preceded by a P wave.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include <tawara/signal/detail/shapes.hpp>

namespace tawara::signal::detail {

/// The mean of a lead from `from` to `to` samples after each instant.
inline std::vector<double> mean_around(const Lead& lead, std::span<const Index> instants, Index from,
                                       Index to) {
  std::vector<double> sum(static_cast<std::size_t>(to - from), 0.0);
  for (const Index at : instants) {
    for (Index i = from; i < to; ++i)
      sum[i - from] += lead.clean[std::clamp<Index>(at + i, 0, std::ssize(lead.clean) - 1)];
  }
  for (double& value : sum) value /= static_cast<double>(instants.size());
  return sum;
}

/// Of noise and f-waves, within a second of `at`.
inline double power_between_beats(const Ecg& ecg, Index at) {
  const std::span<const double> near = part(ecg.power, at - ecg_samples(1000), at + ecg_samples(1000));
  std::vector<double> powers;
  for (std::size_t i = 0; i < near.size(); i += ecg_samples(40)) powers.push_back(near[i]);
  return quantile(std::move(powers), 0.25);
}

/// Less the straight line from its first value to its last.
inline std::vector<double> levelled(std::span<const double> x) {
  std::vector<double> result(x.size());
  const double step = (x.back() - x.front()) / static_cast<double>(x.size() - 1);
  for (std::size_t i = 0; i < x.size(); ++i) result[i] = x[i] - x.front() - step * static_cast<double>(i);
  return result;
}

/// The size of the wave that follows the mean of some complexes, over theirs, in the lead where it is
/// largest.
inline double t_wave_share(Leads leads, std::span<const Index> centres, Index until = ecg_samples(440)) {
  double share = 0;
  for (const Lead& lead : leads) {
    const double complex = range_of(mean_around(lead, centres, -shape_reach, shape_reach));
    if (complex > 0)
      share = std::max(share, range_of(levelled(mean_around(lead, centres, shape_reach, until))) / complex);
  }
  return share;
}

/// How well what precedes some complexes repeats the mean of what precedes the `model` ones, as a
/// correlation. It is high only if both follow the same P wave at a steady distance.
inline double p_wave_likeness(Leads leads, std::span<const Index> centres, std::span<const Index> model) {
  constexpr Index from = -ecg_samples(280), to = -ecg_samples(80), most_shift = ecg_samples(64);
  constexpr std::size_t enough = 30;
  std::vector<std::vector<double>> usual;
  for (const Lead& lead : leads) usual.push_back(levelled(mean_around(lead, model, from, to)));
  double best = 0;
  // A broad complex has its centre further from its onset.
  for (Index shift = -most_shift; shift <= most_shift / 2; shift += 2) {
    std::vector<double> fits;
    for (std::size_t i = 0; i < centres.size(); i += 1 + centres.size() / enough) {
      double both = 0, energy = 0;
      for (std::size_t lead = 0; lead < leads.size(); ++lead) {
        const std::vector<double> own =
            levelled(mean_around(leads[lead], centres.subspan(i, 1), from + shift, to + shift));
        const double weight = weight_at(leads[lead], centres[i]) / std::pow(leads[lead].size, 2);
        const double own_mean = mean(own), usual_mean = mean(usual[lead]);
        for (std::size_t k = 0; k < own.size(); ++k) {
          const double a = own[k] - own_mean, b = usual[lead][k] - usual_mean;
          both += 2 * weight * a * b;
          energy += weight * (a * a + b * b);
        }
      }
      fits.push_back(energy > 0 ? both / energy : 0);
    }
    best = std::max(best, median(fits));
  }
  return best;
}

}  // namespace tawara::signal::detail
