#pragma once

// Surface leads made ready for the beat detector, the classifier and QRST cancellation.

#include <algorithm>
#include <cmath>
#include <span>
#include <string_view>
#include <vector>

#include <tawara/signal/resample.hpp>
#include <tawara/signal/unusable.hpp>

namespace tawara::signal::detail {

/// Every lead is brought to this rate, so the counts of samples below mean the same for every recording.
inline constexpr double ecg_rate_hz = 250;
inline constexpr double least_ecg_rate_hz = 100;
inline constexpr double ecg_step_ms = 1000 / ecg_rate_hz;

constexpr Index ecg_samples(double ms) { return static_cast<Index>(ms / ecg_step_ms); }

struct Lead {
  std::vector<double> clean{};       ///< 0.5 to 40 Hz, in the lead's units
  std::vector<double> shape{};       ///< what beats are compared on, in units of the usual QRS complex
  std::vector<double> envelope{};    ///< of the QRS band; 1 at the usual QRS complex nearby
  std::vector<double> background{};  ///< of the envelope, between complexes
  std::vector<double> weight{};      ///< how far to trust this lead at each sample; 0 where it is unusable
  std::vector<Stretch> unusable{};
  double unit_mv = missing;
  double size = 1;  ///< of the usual QRS complex, in the lead's units
};

using Leads = std::span<const Lead>;

struct Ecg {
  double start_ms = 0;
  Index size = 0;
  std::vector<Lead> leads{};
  std::vector<Stretch> unusable{};  ///< in every lead at once
  std::vector<double> power{};      ///< of the leads' shapes, smoothed; weighed_ecg fills it in

  double time_ms(double position) const { return start_ms + position * ecg_step_ms; }
  double position(double time) const { return (time - start_ms) / ecg_step_ms; }
};

/// The height of the QRS complexes around each block of two seconds. The wider median holds it up in a pause.
/// So does leaving out low blocks in which nothing stands out, lest f-waves come to pass for complexes.
inline std::vector<double> qrs_levels(std::span<const double> envelope, std::span<const double> usable,
                                      Index block) {
  constexpr double least_contrast = 4;
  std::vector<double> highest, contrasts;
  for (Index i = 0; i < std::ssize(envelope); i += block) {
    const std::span<const double> own = part(envelope, i, i + block);
    highest.push_back(mean(part(usable, i, i + block)) > 0.4 ? std::ranges::max(own) : missing);
    contrasts.push_back(highest.back() / quantile({own.begin(), own.end()}, 0.4));
  }
  contrasts = running_quantile(contrasts, 2, 0.5);
  std::vector<double> clear;
  for (std::size_t i = 0; i < highest.size(); ++i)
    if (contrasts[i] >= 2 * least_contrast) clear.push_back(highest[i]);
  const double low = clear.size() < 2 ? 0 : 0.5 * median(clear);
  for (std::size_t i = 0; i < highest.size(); ++i)
    if (contrasts[i] < least_contrast && highest[i] < low) highest[i] = missing;
  std::vector<double> levels = running_quantile(highest, 4, 0.5);
  const std::vector<double> wider = running_quantile(highest, 30, 0.6);
  for (std::size_t i = 0; i < levels.size(); ++i) levels[i] = std::fmax(levels[i], 0.4 * wider[i]);
  return bridge_invalid(levels);
}

/// Fills in the envelope, its background and the weight, which comes in as 1 for usable and 0 for unusable.
inline void measure_qrs_band(Lead& lead) {
  constexpr Index block = ecg_samples(2000);
  constexpr Index hop = ecg_samples(20);
  std::vector<double> power = filter_zero_phase(band_pass(2, 8, 25, ecg_rate_hz), lead.clean);
  for (double& value : power) value *= value;
  lead.envelope = moving_average(moving_average(power, ecg_samples(80)), ecg_samples(40));
  const Index size = std::ssize(power);
  for (Index i = 0; i < size; ++i)
    lead.envelope[i] = lead.weight[i] * std::sqrt(std::max(0.0, lead.envelope[i]));

  const std::vector<double> levels = qrs_levels(lead.envelope, lead.weight, block);
  std::vector<double> sparse;
  for (Index i = 0; i < size; ++i) {
    const double level = linear_at(levels, static_cast<double>(i) / block - 0.5);
    if (!(level > 0)) lead.weight[i] = 0;
    lead.envelope[i] = lead.weight[i] > 0 ? lead.envelope[i] / level : 0;
    if (i % hop == 0) sparse.push_back(lead.weight[i] > 0 ? lead.envelope[i] : missing);
  }
  sparse = bridge_invalid(running_quantile(sparse, ecg_samples(800) / hop, 0.4));
  lead.background.resize(power.size());
  for (Index i = 0; i < size; ++i) {
    lead.background[i] = linear_at(sparse, static_cast<double>(i) / hop);
    lead.weight[i] /= std::pow(lead.background[i] + 0.05, 2);
  }

  const double usual = median(levels);
  if (usual > 0) lead.size = usual;
  lead.shape = filter_zero_phase(band_pass(2, 4, 30, ecg_rate_hz), lead.clean);
  for (double& value : lead.shape) value = usual > 0 ? value / usual : 0;
}

/// Bridges pacing spikes and their ringing: lone deflections with far more above 80 Hz than a complex has.
inline std::vector<double> without_spikes(std::vector<double> x, double rate_hz) {
  if (rate_hz < 250) return x;
  std::vector<double> sharp = filter_zero_phase(high_pass(2, 80, rate_hz), x);
  for (double& value : sharp) value = std::abs(value);
  const std::vector<double> usual = moving_average(sharp, samples_in(600, rate_hz));
  const Index before = samples_in(8, rate_hz);
  const Index after = samples_in(28, rate_hz);
  std::vector<double> kept = x;
  for (Index i = 0; i < std::ssize(x); ++i) {
    if (sharp[i] <= 10 * usual[i] || sharp[i] <= 0.2 * range_of(part(x, i - after, i + after))) continue;
    for (Index k = std::max<Index>(0, i - before); k < std::min(i + after, std::ssize(x)); ++k)
      kept[k] = missing;
  }
  return bridge_invalid(kept);
}

inline double unit_in_mv(std::string_view unit) {
  if (unit == "mV" || unit == "mv") return 1;
  return unit == "uV" || unit == "uv" || unit == "\u00B5V" || unit == "\u03BCV" ? 1e-3 : missing;
}

inline Lead prepare_lead(Signal signal, const Ecg& ecg, const UnusableSettings& settings) {
  Lead lead{.unusable = find_unusable(signal, settings)};
  lead.unit_mv = unit_in_mv(signal.unit);
  fill(signal, lead.unusable, missing);  // bridged, a rail or a step does not ring through the filters
  std::vector<double> x = bridge_invalid(signal.samples);
  const double offset = x.front();
  for (double& value : x) value -= offset;
  x = resample(without_spikes(std::move(x), signal.rate_hz), signal.rate_hz, ecg_rate_hz);
  x.resize(static_cast<std::size_t>(ecg.size), x.back());

  Filter cleaning = low_pass(4, 40, ecg_rate_hz);
  for (const Filter& more :
       {high_pass(2, 0.5, ecg_rate_hz), notch(50, 4, ecg_rate_hz), notch(60, 4, ecg_rate_hz)})
    cleaning.push_back(more.front());
  lead.clean = filter_zero_phase(cleaning, x);

  Signal usable{.rate_hz = ecg_rate_hz, .start_ms = ecg.start_ms, .samples = std::vector(x.size(), 1.0)};
  fill(usable, lead.unusable, 0);
  lead.weight = std::move(usable.samples);
  measure_qrs_band(lead);
  return lead;
}

/// The leads may differ in rate, but must cover the same time.
inline Ecg prepare_ecg(std::span<const Signal> leads, const UnusableSettings& settings) {
  if (leads.empty()) throw InputError("beats cannot be found without an ECG lead");
  const Signal& first = leads.front();
  for (const Signal& lead : leads) {
    require_rate(lead, least_ecg_rate_hz, "an ECG lead");
    if (lead.samples.empty()) throw InputError(text("lead '", lead.name, "' has no samples"));
    require_same_time(first, lead);
  }
  Ecg ecg{.start_ms = first.start_ms,
          .size = std::max<Index>(1, samples_in(first.end_ms() - first.start_ms, ecg_rate_hz)),
          .unusable = {{first.start_ms, first.end_ms()}}};
  for (const Signal& lead : leads) {
    ecg.leads.push_back(prepare_lead(lead, ecg, settings));
    ecg.unusable = intersection(ecg.unusable, ecg.leads.back().unusable);
  }
  return ecg;
}

}  // namespace tawara::signal::detail
