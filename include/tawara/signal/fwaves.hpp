#pragma once

// The two-harmonic model of f-waves (Henriksson et al. 2018), and the features that it gives each beat.

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <complex>
#include <functional>
#include <map>
#include <span>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/core/simd.hpp>
#include <tawara/signal/detail/samples.hpp>
#include <tawara/signal/resample.hpp>
#include <tawara/signal/spectrum.hpp>

namespace tawara::signal {

inline constexpr double fwave_rate_hz = 50;

/// The band and the windows of fit_fwaves.
struct FwaveSettings {
  double lowest_hz = 4;  ///< what lies below is filtered out
  double highest_hz = 12;
  double global_window_ms = 5000;
  double local_window_ms = 500;
  double deviation_hz = 1.5;  ///< of the local frequency from the global one, at most
};

/// Series at 50 Hz.
struct FwaveFit {
  double start_ms = 0;
  std::vector<double> frequency_hz{};            ///< missing where the f-waves are
  std::vector<std::complex<double>> observed{};  ///< the analytic signal of the f-waves
  std::vector<std::complex<double>> model{};
};

namespace detail {

inline void check(const FwaveSettings& s) {
  require_setting(s.lowest_hz >= 2 && s.lowest_hz + 1 <= s.highest_hz && s.highest_hz <= 12.5,
                  "the f-wave band must lie within 2 to 12.5 Hz and span at least 1 Hz, not run from ",
                  s.lowest_hz, " to ", s.highest_hz, " Hz");
  require_setting(
      s.local_window_ms >= 100 && s.local_window_ms <= s.global_window_ms && s.global_window_ms <= 60'000,
      "the f-wave windows must last from 0.1 to 60 s, the local one no longer than the global one");
  require_setting(s.deviation_hz >= 0.1 && s.deviation_hz <= 12,
                  "the f-wave frequency's deviation must be from 0.1 to 12 Hz, not ", s.deviation_hz);
}

/// At least `count`, which is 8 or more, and with only small prime factors.
inline Index quick_length(Index count) {
  return rounded_up(count, static_cast<Index>(std::bit_ceil(static_cast<std::size_t>(count)) / 8));
}

/// The dominant frequency of a global window, and how much its second harmonic should count.
struct GlobalFit {
  double hz = missing;
  double harmonic_weight = 0;
};

/// Welch's spectra of windows that move along a signal. They share most of their segments.
class MovingSpectrum {
 public:
  MovingSpectrum(std::span<const double> x, Index window)
      : x_(x),
        window_(window),
        segment_(std::min<Index>(window, 100)),
        periodogram_(segment_, 512, fwave_rate_hz) {}

  /// Up to a factor.
  Spectrum from(Index first) {
    segments_.erase(segments_.begin(), segments_.lower_bound(first));
    Spectrum sum = of_segment(first);
    const Index hop = segment_ - segment_ / 2;
    for (Index start = first + hop; start + segment_ <= first + window_; start += hop)
      std::ranges::transform(sum.density, of_segment(start).density, sum.density.begin(), std::plus{});
    return sum;
  }

 private:
  const Spectrum& of_segment(Index start) {
    const auto [place, is_new] = segments_.try_emplace(start);
    if (is_new) place->second = periodogram_(part(x_, start, start + segment_));
    return place->second;
  }

  std::span<const double> x_;
  Index window_;
  Index segment_;
  Periodogram periodogram_;
  std::map<Index, Spectrum> segments_;
};

inline GlobalFit fit_global(const Spectrum& spectrum, const FwaveSettings& settings) {
  GlobalFit best;
  double most = 0;
  for (std::size_t k = 0; 2 * k < spectrum.density.size(); ++k) {
    const double hz = spectrum.frequency_hz(k);
    // At full weight, half the true frequency would explain as much as the true one.
    const double power = spectrum.density[k] + 0.5 * spectrum.density[2 * k];
    if (hz < settings.lowest_hz || hz > settings.highest_hz || power <= most) continue;
    most = power;
    best = {hz, std::min(1.0, spectrum.density[2 * k] / spectrum.density[k])};
  }
  return best;
}

/// Fits two harmonics to short windows of an analytic signal, over a grid of frequencies.
class LocalFitter {
 public:
  LocalFitter(std::span<const Complex> z, const FwaveSettings& settings, Index length)
      : settings_(settings),
        length_(length),
        padded_(rounded_up(length, widest<float>)),
        steps_(step_of(settings.highest_hz) + 1 + widest<float>),
        signal_(z.size()),
        amplitudes_{Series(steps_), Series(steps_)},
        probes_{Series(steps_ * length), Series(steps_ * length)},
        tones_{Series(steps_ * padded_), Series(steps_ * padded_)},
        waves_{Series(z.size() + padded_), Series(z.size() + padded_)},
        powers_(steps_) {
    double highest = 1e-300;  // single precision has no room for every unit
    for (const Complex value : z) highest = std::max(highest, std::abs(value.real()));
    for (Index n = 0; n < std::ssize(z); ++n) signal_.set(n, z[n] / highest);
    const auto turn = std::lround(fwave_rate_hz / step_hz);
    std::vector<Complex> circle;
    for (Index k = 0; k < turn; ++k)
      circle.push_back(std::polar(1.0, two_pi * step_hz / fwave_rate_hz * static_cast<double>(k)));
    for (Index n = 0; n < length; ++n) {
      const double taper =
          std::sin(two_pi / 2 * (static_cast<double>(n) + 0.5) / static_cast<double>(length));
      for (const Index harmonic : {0, 1}) {
        for (Index k = 0; k < steps_; ++k) {
          const Complex tone = taper * circle[(harmonic + 1) * k * n % turn];
          tones_[harmonic].set(k * padded_ + n, tone);
          probes_[harmonic].set(n * steps_ + k, std::conj(tone));
        }
      }
    }
  }

  /// Returns the frequency of the window from `first` on, and adds its fitted harmonics to the waves.
  double fit(Index first, const GlobalFit& global) {
    const Index low = step_of(std::max(settings_.lowest_hz, global.hz - settings_.deviation_hz));
    const Index high = step_of(std::min(settings_.highest_hz, global.hz + settings_.deviation_hz));
    for (Index k = low; k <= high; k += lanes_of<float>) {
      const Values fundamental = amplitudes(first, probes_[0], k), second = amplitudes(first, probes_[1], k);
      amplitudes_[0].store(k, fundamental);
      amplitudes_[1].store(k, second);
      (fundamental.power() + static_cast<float>(global.harmonic_weight) * second.power())
          .store_unaligned(&powers_[k]);
    }
    const float most = extremes<float>({&powers_[low], &powers_[high + 1]}).second;
    const Index best = std::find(&powers_[low], &powers_[high], most) - powers_.data();
    for (const Index harmonic : {0, 1}) {
      for (Index n = 0; n < length_; n += lanes_of<float>) {
        Values sum = waves_[harmonic].from(first + n);
        const Values amplitude = amplitudes_[harmonic].repeated(best),
                     tone = tones_[harmonic].from(best * padded_ + n);
        sum.add(amplitude.real, tone);
        sum.add(amplitude.imaginary, {-tone.imaginary, tone.real});
        waves_[harmonic].store(first + n, sum);
      }
    }
    const double offset =
        best > low && best < high ? peak_offset(powers_[best - 1], powers_[best], powers_[best + 1]) : 0;
    return (static_cast<double>(best) + offset) * step_hz;
  }

  /// Of a harmonic at a sample, over all the windows fitted: of size 1, or 0 if there was none.
  Complex phase(Index harmonic, Index n) const {
    const Complex wave(waves_[harmonic].real[n], waves_[harmonic].imaginary[n]);
    return std::norm(wave) > 0 ? wave / std::sqrt(std::norm(wave)) : 0.0;
  }

 private:
  static constexpr double step_hz = 0.1;
  static Index step_of(double hz) { return std::lround(hz / step_hz); }

  /// Complex numbers, in lanes.
  struct Values {
    Batch<float> real = Batch<float>(0.0F), imaginary = real;

    void add(const Batch<float>& factor, const Values& more) {
      real = simd::multiply_add(factor, more.real, real);
      imaginary = simd::multiply_add(factor, more.imaginary, imaginary);
    }
    Batch<float> power() const { return real * real + imaginary * imaginary; }
  };

  struct Series {
    std::vector<float> real, imaginary;

    explicit Series(std::size_t size) : real(size), imaginary(size) {}
    Values from(Index i) const { return {load(&real[i]), load(&imaginary[i])}; }
    Values repeated(Index i) const { return {Batch<float>(real[i]), Batch<float>(imaginary[i])}; }
    void set(Index i, Complex value) {
      real[i] = static_cast<float>(value.real());
      imaginary[i] = static_cast<float>(value.imag());
    }
    void store(Index i, const Values& values) {
      values.real.store_unaligned(&real[i]);
      values.imaginary.store_unaligned(&imaginary[i]);
    }
  };

  /// At the frequencies from step `k` on.
  TAWARA_INLINE Values amplitudes(Index first, const Series& probes, Index k) const {
    Values of_real, of_imaginary;  // apart, so that no sum waits for another
    for (Index n = 0; n < length_; ++n) {
      const Values z = signal_.repeated(first + n), probe = probes.from(n * steps_ + k);
      of_real.add(z.real, probe);
      of_imaginary.add(z.imaginary, probe);
    }
    return {of_real.real - of_imaginary.imaginary, of_real.imaginary + of_imaginary.real};
  }

  FwaveSettings settings_;
  Index length_, padded_, steps_;
  Series signal_;
  // For each harmonic. Neighbours in `probes_` differ in frequency, and those in `tones_` in time.
  std::array<Series, 2> amplitudes_, probes_, tones_, waves_;
  std::vector<float> powers_;
};

/// The model keeps the phases of the local fits, but has one amplitude for each harmonic in a global window.
inline void fit_amplitudes(const LocalFitter& fitter, Index first, Index end, FwaveFit& fit) {
  std::vector<Complex> phases(end - first);
  for (const Index harmonic : {0, 1}) {
    Complex sum = 0;
    double count = 0;
    for (Index n = first; n < end; ++n) {
      const Complex phase = phases[n - first] = fitter.phase(harmonic, n);
      sum += (fit.observed[n] - fit.model[n]) * std::conj(phase);
      count += std::norm(phase);
    }
    for (Index n = first; n < end && count > 0; ++n) fit.model[n] += sum / count * phases[n - first];
  }
}

}  // namespace detail

/// Fits the model to f-waves of any rate, as cancel_qrst or another tool leaves them. NaN marks a gap.
///
/// The model has two harmonics, a global frequency from 5 s, and every 20 ms a local one from 0.5 s, within
/// 1.5 Hz of the global. Unlike in the publication, the windows are tapered and the second harmonic counts by
/// its share of the power, which keeps the fit from settling on half the frequency.
inline FwaveFit fit_fwaves(const Signal& fwaves, const FwaveSettings& settings = {}) {
  using detail::Index;
  detail::check(settings);
  detail::require_rate(fwaves, fwave_rate_hz, "an f-wave signal");
  const std::vector<double> given = resample(fwaves.samples, fwaves.rate_hz, fwave_rate_hz);
  std::vector<double> x =
      filter_zero_phase(high_pass(8, settings.lowest_hz, fwave_rate_hz), bridge_invalid(given));
  const Index size = std::ssize(x);
  const Index local = detail::samples_in(settings.local_window_ms, fwave_rate_hz);
  const Index global = std::min(size, detail::samples_in(settings.global_window_ms, fwave_rate_hz));
  FwaveFit fit{
      fwaves.start_ms, std::vector(given.size(), missing), {}, std::vector<detail::Complex>(given.size())};
  x.resize(detail::quick_length(size + 50));
  fit.observed = analytic_signal(x);
  fit.observed.resize(given.size());
  if (size < local) return fit;

  std::vector<double> valid(given.size());
  std::ranges::transform(given, valid.begin(), [](double value) { return std::isfinite(value) ? 1 : 0; });
  const std::vector<double> valid_share = moving_average(valid, local);
  detail::LocalFitter fitter(fit.observed, settings, local);
  detail::MovingSpectrum spectra(x, global);
  detail::GlobalFit around;
  for (Index n = 0; n < size; ++n) {
    if (n % local == 0) {
      const Index first = std::clamp<Index>(n + (local - global) / 2, 0, size - global);
      around = detail::fit_global(spectra.from(first), settings);
    }
    if (valid[n] == 0 || valid_share[n] < 0.6 || std::isnan(around.hz)) continue;
    const Index first = std::clamp<Index>(n - local / 2, 0, size - local);
    fit.frequency_hz[n] = fitter.fit(first, around);
  }
  for (Index window = 0, windows = size / global; window < windows; ++window)
    detail::fit_amplitudes(fitter, window * size / windows, (window + 1) * size / windows, fit);
  return fit;
}

/// Gives each beat the mean and SD of the inverse frequency since the beat before, and the quality index
/// 1 - SD(residual) / SD(signal), at least 0. The first beat, and one after a gap, look back one second.
/// Where under 100 ms of f-waves are known, as after a blanked beat, the features are those of the last two
/// seconds, or else missing.
inline void add_fwave_features(std::span<Beat> beats, const FwaveFit& fit) {
  constexpr std::ptrdiff_t fewest_samples = 5;
  const auto sample = [&](double time_ms) {
    const double position = std::ceil((time_ms - fit.start_ms) * fwave_rate_hz / 1000);
    return static_cast<std::size_t>(std::clamp(position, 0.0, static_cast<double>(fit.frequency_hz.size())));
  };
  const auto rounded = [](double value) { return std::round(1000 * value) / 1000; };
  check_ascending(times_of(beats), "beat");
  for (std::size_t i = 0; i < beats.size(); ++i) {
    Beat& beat = beats[i];
    const double from_ms = i == 0 || beat.after_gap ? beat.time_ms - 1000 : beats[i - 1].time_ms;
    const std::size_t end = sample(beat.time_ms);
    std::size_t first = sample(from_ms);
    const auto frequencies = std::span(fit.frequency_hz).subspan(first, end - first);
    if (std::ranges::count_if(frequencies, [](double hz) { return hz > 0; }) < fewest_samples)
      first = std::min(first, sample(beat.time_ms - 2000));
    std::vector<double> intervals_ms;
    double residual = 0;  // both series have a mean of 0, after the high-pass filter
    double total = 0;
    for (std::size_t n = first; n < end; ++n) {
      if (std::isnan(fit.frequency_hz[n])) continue;
      intervals_ms.push_back(1000 / fit.frequency_hz[n]);
      residual += std::norm(fit.observed[n] - fit.model[n]);
      total += std::norm(fit.observed[n]);
    }
    const bool known = std::ssize(intervals_ms) >= fewest_samples && total > 0;
    beat.fwave_mean_ms = known ? rounded(mean(intervals_ms)) : missing;
    beat.fwave_sd_ms = known ? rounded(standard_deviation(intervals_ms)) : missing;
    beat.sqi = known ? rounded(std::max(0.0, 1 - std::sqrt(residual / total))) : missing;
  }
}

}  // namespace tawara::signal
