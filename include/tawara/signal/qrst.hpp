#pragma once

// QRST cancellation, which leaves the atrial f-waves of a surface lead.

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/signal/detail/beat_classes.hpp>
#include <tawara/signal/detail/lead_trust.hpp>
#include <tawara/signal/fwaves.hpp>

namespace tawara::signal {

namespace detail {

/// Twice the rate that beats are found at, for a cubic to shift a complex well.
inline constexpr double qrst_rate_hz = 2 * ecg_rate_hz;

constexpr Index qrst_samples(double ms) { return static_cast<Index>(ms * qrst_rate_hz / 1000); }

inline constexpr Index qrst_before = qrst_samples(120);
inline constexpr Index qrst_length = qrst_before + qrst_samples(520);
inline constexpr Index qrs_length = qrst_before + qrst_samples(100);

/// One beat's samples, from `start` until its T wave has ended or the next beat begins.
struct Qrst {
  double start = 0;
  std::vector<double> samples{};
};

/// The mean of the beats that have come and not yet gone. Their slopes are averaged, so that no step arises
/// where a short beat drops out.
class QrstAverage {
 public:
  /// A `weight` of -1 takes the beat out again.
  void add(const Qrst& beat, double weight) {
    for (Index k = 1; k < std::ssize(beat.samples); ++k) {
      const double slope = beat.samples[k] - beat.samples[k - 1];
      if (std::isnan(slope)) continue;
      sums_[k] += weight * slope;
      counts_[k] += weight;
    }
  }

  /// Empty if the beats are too few.
  std::vector<double> mean() const {
    constexpr double fewest = 4;  // with fewer, the mean holds too much of the f-waves
    if (counts_[qrst_before] < fewest) return {};
    std::vector<double> average(qrst_length, 0.0);
    for (Index k = 1; k < qrst_length; ++k)
      average[k] = average[k - 1] + (counts_[k] < fewest ? 0 : sums_[k] / counts_[k]);
    return average;
  }

 private:
  std::array<double, qrst_length> sums_{}, counts_{};
};

/// Scales and shifts the average's QRS complex a little to fit one beat, as breathing requires.
inline std::vector<double> fitted_to(const Qrst& beat, std::vector<double> average) {
  const Index end = std::min(qrs_length, std::ssize(beat.samples));
  std::vector<double> size(qrs_length, 0.0);
  std::vector<double> slope(qrs_length, 0.0);
  for (Index k = 1; k < qrs_length; ++k) {
    const double taper = std::min(1.0, static_cast<double>(std::min(k, qrs_length - k)) / 8);
    size[k] = taper * average[k];
    slope[k] = taper * (average[k + 1] - average[k - 1]) / 2;
  }
  for (const std::vector<double>& basis : {size, slope}) {
    double along = 0;
    double energy = 0;
    for (Index k = 1; k < end; ++k) {  // on differences, in which the complex far outweighs the f-waves
      const double change = basis[k] - basis[k - 1];
      along += change * (beat.samples[k] - beat.samples[k - 1] - average[k] + average[k - 1]);
      energy += change * change;
    }
    const double amount = energy > 0 && std::isfinite(along) ? std::clamp(along / energy, -1.0, 1.0) : 0;
    for (Index k = 0; k < qrs_length; ++k) average[k] += amount * basis[k];
  }
  return average;
}

/// Subtracts the beats of one class from the slopes of a lead, or blanks them if the class is too rare.
inline void subtract_class(std::span<const Qrst> beats, bool recurs, std::span<double> slopes) {
  constexpr Index neighbours = 20;
  QrstAverage nearest;
  for (Index i = 0, added = 0; i < std::ssize(beats); ++i) {
    for (; added < std::min(std::max(i, neighbours) + neighbours + 1, std::ssize(beats)); ++added) {
      nearest.add(beats[added], 1);
      if (added > 2 * neighbours) nearest.add(beats[added - 2 * neighbours - 1], -1);
    }
    std::vector<double> model = recurs ? nearest.mean() : std::vector<double>{};
    model = model.empty() ? std::vector(qrst_length, missing) : fitted_to(beats[i], std::move(model));
    const auto from = static_cast<Index>(std::ceil(beats[i].start));
    const Index end = std::min(from + std::ssize(beats[i].samples), std::ssize(slopes));
    const auto model_at = [&](Index n) {
      return cubic_at(model, std::clamp<double>(static_cast<double>(n) - beats[i].start, 0, qrst_length - 1));
    };
    double before = model_at(std::max<Index>(from, 1) - 1);
    for (Index n = std::max<Index>(from, 1); n < end; ++n) {
      const double here = model_at(n);
      slopes[n] -= here - std::exchange(before, here);
    }
  }
}

/// Turns down whatever stands far above the f-waves around it: mostly the remains of QRS complexes.
inline void limit_bursts(std::vector<double>& x) {
  constexpr Index hop = qrst_samples(40);
  std::vector<double> power(x.size());
  std::ranges::transform(x, power.begin(), [](double value) { return value * value; });
  power = moving_average(moving_average(power, qrst_samples(100)), qrst_samples(60));
  std::vector<double> usual;
  for (Index i = 0; i < std::ssize(x); i += hop) usual.push_back(power[i]);
  usual = running_quantile(usual, qrst_samples(2500) / hop, 0.5);
  for (Index i = 0; i < std::ssize(x); ++i) {
    const double most = 3 * std::max(0.0, usual[i / hop]);
    if (power[i] > most) x[i] *= std::sqrt(most / power[i]);
  }
}

inline Signal cancel_qrst(const Ecg& ecg, std::span<const ClassedBeat> beats, const Lead& lead) {
  const std::span<const float> clean = lead.clean.part(0, ecg.size);
  std::vector<double> x(clean.begin(), clean.end());
  for (double& value : x) value *= lead.size;
  x = resample(filter_zero_phase(high_pass(2, 0.5, ecg_rate_hz), x), ecg_rate_hz, qrst_rate_hz);
  for (Index i = 0; i < std::ssize(x); ++i)
    if (lead.weight[i / 2] == 0) x[i] = missing;
  std::map<Index, std::vector<Qrst>> classes;
  for (std::size_t i = 0; i < beats.size(); ++i) {
    const double room = i + 1 < beats.size() ? 2 * (beats[i + 1].centre - beats[i].centre) : qrst_length;
    Qrst qrst{.start = 2 * beats[i].centre - qrst_before,
              .samples = std::vector<double>(std::clamp<Index>(std::lround(room), 0, qrst_length))};
    for (Index k = 0; k < std::ssize(qrst.samples); ++k)
      qrst.samples[k] = cubic_at(x, qrst.start + static_cast<double>(k));
    classes[beats[i].shape_class].push_back(std::move(qrst));
  }

  // Subtracting slopes and summing them again leaves no step at the ends of a beat.
  std::vector<double> slopes(x.size(), 0.0);
  for (Index i = 1; i < std::ssize(x); ++i) slopes[i] = x[i] - x[i - 1];
  for (const auto& [index, members] : classes) subtract_class(members, index >= 0, slopes);
  for (Index i = 0; i < std::ssize(x); ++i)
    x[i] = (i > 0 ? x[i - 1] : 0) + (std::isnan(slopes[i]) ? 0 : slopes[i]);
  x = filter_zero_phase(high_pass(4, 2.5, qrst_rate_hz), x);
  limit_bursts(x);

  Signal fwaves{.rate_hz = fwave_rate_hz,
                .start_ms = ecg.start_ms,
                .samples = resample(x, qrst_rate_hz, fwave_rate_hz)};
  constexpr auto stride = static_cast<std::size_t>(qrst_rate_hz / fwave_rate_hz);
  for (std::size_t i = 0; i < fwaves.samples.size(); ++i)
    if (std::isnan(slopes[i * stride])) fwaves.samples[i] = missing;
  return fwaves;
}

inline std::vector<ClassedBeat> classify(const Ecg& ecg, std::span<const Beat> beats) {
  std::vector<Index> centres;
  for (const Beat& beat : beats) {
    const double position = ecg.position(beat.time_ms);
    if (position >= 0 && position < static_cast<double>(ecg.size))
      centres.push_back(static_cast<Index>(position));
  }
  return classify(ecg, centres);
}

}  // namespace detail

/// The f-waves of each lead at 50 Hz. From every beat goes the mean of the 41 nearest beats of its class.
/// Samples are NaN where the lead is unusable, and during beats whose shape is too rare to average. That mean
/// is scaled and shifted to fit, and needs a class of four beats or more. Bursts in the remainder are turned
/// down.
inline std::vector<Signal> cancel_qrst(std::span<const Signal> leads, std::span<const Beat> beats,
                                       const UnusableSettings& settings = {}) {
  check_ascending(times_of(beats), "beat");
  const detail::Ecg ecg = detail::weighed_ecg(leads, settings);
  const std::vector<detail::ClassedBeat> classed = detail::classify(ecg, beats);
  std::vector<Signal> fwaves;
  for (std::size_t i = 0; i < leads.size(); ++i) {
    fwaves.push_back(detail::cancel_qrst(ecg, classed, ecg.leads[i]));
    fwaves.back().name = leads[i].name;
    fwaves.back().unit = leads[i].unit;
  }
  return fwaves;
}

}  // namespace tawara::signal
