#pragma once

// Surface leads made ready for the beat detector, the classifier and QRST cancellation.

#include <algorithm>
#include <cmath>
#include <span>
#include <string_view>
#include <vector>

#include <tawara/signal/detail/trace.hpp>
#include <tawara/signal/resample.hpp>
#include <tawara/signal/unusable.hpp>

namespace tawara::signal::detail {

inline constexpr double least_ecg_rate_hz = 100;

struct Lead {
  Trace clean{};     ///< up to 40 Hz, in units of `size`
  Trace shape{};     ///< 4 to 30 Hz: what complexes are compared on
  Trace slope{};     ///< of the shape, in which a complex far outweighs f-waves and the slow waves of motion
  Trace envelope{};  ///< of the QRS band; 1 at the usual QRS complex nearby
  Trace background{};  ///< of the envelope, between complexes
  Trace weight{};      ///< how far to trust this lead at each sample; 0 where it is unusable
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

  // Of all the leads, by their weights; weighed_ecg fills them in.
  Trace envelope{};
  Trace background{};
  Trace power{};  ///< of the shapes, smoothed
  Trace quiet{};  ///< the power between beats, of noise and f-waves

  double time_ms(double position) const { return start_ms + position * ecg_step_ms; }
  double position(double time) const { return (time - start_ms) / ecg_step_ms; }
};

inline constexpr Index level_block = 256;

/// The height of the QRS complexes around each block of two seconds. The wider median holds it up in a pause.
/// So does leaving out low blocks in which nothing stands out, lest f-waves come to pass for complexes.
inline std::vector<double> qrs_levels(const Trace& envelope, const Trace& usable) {
  constexpr double least_contrast = 4;
  std::vector<double> highest, contrasts;
  for (Index i = 0; i < envelope.size(); i += level_block) {
    const Index first = envelope.inside(i, level_block);
    const bool known = dot(usable.from(first), usable.from(first), level_block) > 0.4 * level_block;
    highest.push_back(known ? extremes(envelope.part(first, first + level_block)).second : missing);
    contrasts.push_back(highest.back() / quantile_of_32(envelope.from(first), level_block / 32, 0.4));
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

/// What lies between the complexes of an envelope, within 800 ms.
inline Trace background_of(const Trace& envelope, const Trace& usable) {
  constexpr Index block = 64, step = ecg_samples(48), width = 32 * step;
  // Where the lead is unusable, nothing is known to be quiet.
  const Trace known(envelope.size(),
                    [&](Index i) { return envelope.batch(i) + Floats(1) - usable.batch(i); });
  std::vector<double> quiet;
  for (Index i = 0; i < envelope.size(); i += block) {
    const Index first = envelope.inside(i + (block - width) / 2, width);
    const double share = dot(usable.from(first), usable.from(first), width) / width;
    quiet.push_back(share > 0.2 ? quantile_of_32(known.from(first), step, 0.4 * share) : missing);
  }
  return interpolated<block>(bridge_invalid(quiet), envelope.size());
}

/// Makes a lead's traces from the signal up to 40 Hz. `usable` is 1 or 0.
inline void add_traces(Lead& lead, const Trace& clean, const Trace& usable) {
  static const Kernel qrs_band = band_kernel(8, 25, 20), shape_band = band_kernel(4, 30, 32);
  static const Kernel smoothing = smoothing_kernel(84, 44);
  const Index size = clean.size();
  Trace band = filtered(clean, qrs_band);
  band = filtered(Trace(size, [&](Index i) { return band.batch(i) * band.batch(i); }), smoothing);
  band = Trace(size, [&](Index i) { return usable.batch(i) * simd::sqrt(band.batch(i)); });

  const std::vector<double> levels = qrs_levels(band, usable);
  const Trace level = interpolated<level_block>(levels, size);
  const auto per_level = [&](Index i, const Floats& value) {
    return simd::select(level.batch(i) > Floats(1e-9F), value, Floats(0));
  };
  lead.envelope = Trace(size, [&](Index i) { return per_level(i, band.batch(i) / level.batch(i)); });
  lead.background = background_of(lead.envelope, usable);
  lead.weight = Trace(size, [&](Index i) {
    const Floats noise = lead.background.batch(i) + Floats(0.05F);
    return per_level(i, usable.batch(i) / (noise * noise));
  });

  const double middle = median(levels), usual = middle > 1e-9 ? middle : 1;
  lead.size *= usual;
  lead.clean = Trace(size, [&](Index i) { return clean.batch(i) * Floats(static_cast<float>(1 / usual)); });
  lead.shape = filtered(lead.clean, shape_band);
  lead.slope = Trace(size, [&](Index i) { return lead.shape.batch(i) - lead.shape.batch(i - 1); });
}

/// Bridges pacing spikes and their ringing: lone deflections with far more above 80 Hz than a complex has.
inline void remove_spikes(std::span<float> x, double rate_hz) {
  if (rate_hz < 250) return;
  const Index lag = std::max<Index>(1, samples_in(3, rate_hz));
  const Index before = samples_in(8, rate_hz), after = samples_in(28, rate_hz);
  const Index block = rounded_up(samples_in(600, rate_hz), widest<float>), end = std::ssize(x) - after;
  const auto sharpness = [&](auto at) {  // the fourth difference
    return simd::abs(0.54F * at(0) - 0.36F * (at(-lag) + at(lag)) + 0.09F * (at(-2 * lag) + at(2 * lag)));
  };
  std::vector<Index> spikes;
  for (Index first = after; first < end && after + block <= end; first += block) {
    Floats sum(0);
    for (Index i = std::min(first, end - block), n = 0; n < block; n += lanes_of<float>)
      sum += sharpness([&](Index k) { return load(&x[i + n + k]); });
    const float least = 10 * simd::sum(sum) / static_cast<float>(block);
    const auto is_spike = [&](auto at) {
      const auto own = sharpness(at);
      const auto may_be = own > decltype(own)(least);
      return simd::any(may_be) ? may_be && own > 0.2F * range_at(at, -after, after) : may_be;
    };
    for_each_where(x.data(), first, std::min(first + block, end), is_spike,
                   [&](Index i) { spikes.push_back(i); });
  }
  for (auto spike = spikes.begin(); spike != spikes.end();) {
    const Index from = *spike - before - 1;
    Index to = *spike + after;
    while (++spike != spikes.end() && *spike - before <= to) to = *spike + after;
    for (Index i = from + 1; i < to; ++i)
      x[i] = std::lerp(x[from], x[to], static_cast<float>(i - from) / static_cast<float>(to - from));
  }
}

inline double unit_in_mv(std::string_view unit) {
  if (unit == "mV" || unit == "mv") return 1;
  return unit == "uV" || unit == "uv" || unit == "\u00B5V" || unit == "\u03BCV" ? 1e-3 : missing;
}

/// In single precision, which needs them less their offset, in units of `size` and without absurd values.
inline Buffer<float> standardised(std::span<const double> x, double& size) {
  std::vector<double> some = some_of(x, 100);
  const double offset = median(some);
  for (double& value : some) value = value == offset ? missing : std::abs(value - offset);
  const double spread = median(some);
  size = spread > 1e-100 ? spread : 1;
  const auto standard = [offset, gain = 1 / size](auto value) {
    return simd::clamp((value - offset) * gain, -1e6, 1e6);
  };
  Buffer<float> result(x.size());
  Index i = 0;
  for (; i + lanes_of<double> <= std::ssize(x); i += lanes_of<double>) {
    const auto values = std::bit_cast<std::array<double, lanes_of<double>>>(standard(load(&x[i])));
    for (Index k = 0; k < lanes_of<double>; ++k) result[i + k] = static_cast<float>(values[k]);
  }
  for (; i < std::ssize(x); ++i) result[i] = static_cast<float>(standard(x[i]));
  return result;
}

inline Lead prepare_lead(const Signal& signal, const Ecg& ecg, const UnusableSettings& settings) {
  static const SincKernel sinc(5.5);  // short, since what it lets fold back lies above 30 Hz
  static const Kernel low_pass = low_pass_kernel();
  Lead lead{.unusable = find_unusable(signal, settings), .unit_mv = unit_in_mv(signal.unit)};
  Signal mended;
  if (!lead.unusable.empty() || !all_finite(signal.samples)) {
    fill(mended = signal, lead.unusable,
         missing);  // bridged, a rail or a step does not ring through the filters
    mended.samples = bridge_invalid(mended.samples);
  }
  Buffer<float> x = standardised(mended.samples.empty() ? signal.samples : mended.samples, lead.size);
  remove_spikes(x, signal.rate_hz);
  const Trace resampled(
      ecg.size, [&](std::span<float> y) { Resampler<float>(signal.rate_hz / ecg_rate_hz, sinc)(x, y); });
  const Trace usable(ecg.size, [&](std::span<float> y) {
    const auto at = [&](double ms) {
      return y.begin() + std::clamp<Index>(std::lround(ecg.position(ms)), 0, ecg.size);
    };
    std::ranges::fill(y, 1.0F);
    for (const Stretch& stretch : lead.unusable) std::fill(at(stretch.from_ms), at(stretch.to_ms), 0.0F);
  });
  add_traces(lead, filtered(resampled, low_pass), usable);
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
