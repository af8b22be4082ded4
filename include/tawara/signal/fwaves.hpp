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

using Harmonics = std::array<Complex, 2>;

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

/// The dominant frequency of a global window, and how much its second harmonic should count.
struct GlobalFit {
  double hz = missing;
  double harmonic_weight = 0;
};

/// Welch's spectra of windows that move along a signal. They share most of their segments.
class MovingSpectrum {
 public:
  MovingSpectrum(std::span<const double> x, Index window)
      : x_(x), window_(window), segment_(std::min<Index>(window, 100)) {}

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
    if (is_new)
      place->second = power_spectrum(part(x_, start, start + segment_), fwave_rate_hz, {.transform = 512});
    return place->second;
  }

  std::span<const double> x_;
  Index window_;
  Index segment_;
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

/// Fits two harmonics to short windows, over a grid of frequencies.
class LocalFitter {
 public:
  LocalFitter(const FwaveSettings& settings, Index length) : settings_(settings), length_(length) {
    for (Index n = 0; n < length; ++n)
      taper_.push_back(std::sin(two_pi / 2 * (static_cast<double>(n) + 0.5) / static_cast<double>(length)));
    const double sum = mean(taper_) * static_cast<double>(length);
    const Index groups = step_of(settings.highest_hz) / group + 1;
    probes_.resize(groups * length);
    for (Index k = 0; k < groups * group; ++k) {
      for (Index n = 0; n < length; ++n) {
        for (const Index harmonic : {0, 1}) {
          const auto turns = static_cast<double>((harmonic + 1) * k * n) * step_hz / fwave_rate_hz;
          const Complex probe = std::polar(taper_[n] / sum, -two_pi * turns);
          Group& probes = probes_[k / group * length + n];
          simd::set_lane(probes.real[harmonic], k % group, probe.real());
          simd::set_lane(probes.imaginary[harmonic], k % group, probe.imag());
        }
      }
    }
    amplitudes_.resize(groups);
  }

  /// Returns the window's frequency, and adds its fitted harmonics to `waves`.
  double fit(std::span<const Complex> z, const GlobalFit& global, std::span<Harmonics> waves) {
    const auto amplitude = [&](Index k, Index harmonic) { return amplitudes_[k / group].at(k, harmonic); };
    const auto power = [&](Index k) {
      return std::norm(amplitude(k, 0)) + global.harmonic_weight * std::norm(amplitude(k, 1));
    };
    const Index low = step_of(std::max(settings_.lowest_hz, global.hz - settings_.deviation_hz));
    const Index high = step_of(std::min(settings_.highest_hz, global.hz + settings_.deviation_hz));
    for (Index i = low / group; i <= high / group; ++i) probe(z, &probes_[i * length_], amplitudes_[i]);
    Index best = low;
    double most = -1;
    for (Index k = low; k <= high; ++k) {
      const double here = power(k);
      if (here > most) std::tie(best, most) = std::pair(k, here);
    }
    for (const Index harmonic : {0, 1}) {
      const Complex a = amplitude(best, harmonic);
      for (Index n = 0; n < length_; ++n) {
        const Complex b = probes_[best / group * length_ + n].at(best, harmonic);
        // a times the conjugate of b; std::complex would check that for NaN
        waves[n][harmonic] +=
            Complex(a.real() * b.real() + a.imag() * b.imag(), a.imag() * b.real() - a.real() * b.imag());
      }
    }
    const double offset = best > low && best < high ? peak_offset(power(best - 1), most, power(best + 1)) : 0;
    return (static_cast<double>(best) + offset) * step_hz;
  }

 private:
  static constexpr double step_hz = 0.1;
  using Values = Batch<double>;
  static constexpr Index group = lanes<Values>;
  static Index step_of(double hz) { return std::lround(hz / step_hz); }

  /// A number for each harmonic, with neighbouring frequencies in the lanes.
  struct Group {
    std::array<Values, 2> real{Values(0.0), Values(0.0)};
    std::array<Values, 2> imaginary{Values(0.0), Values(0.0)};

    Complex at(Index step, Index harmonic) const {
      return {simd::lane(real[harmonic], step % group), simd::lane(imaginary[harmonic], step % group)};
    }
  };

  static void probe(std::span<const Complex> z, const Group* probes, Group& sums) {
    std::array<Values, 2> real{Values(0.0), Values(0.0)};
    std::array<Values, 2> imaginary{Values(0.0), Values(0.0)};
    for (std::size_t n = 0; n < z.size(); ++n) {
      const Values x(z[n].real());
      const Values y(z[n].imag());
      TAWARA_UNROLL
      for (std::size_t i = 0; i < 2; ++i) {
        real[i] = real[i] + (x * probes[n].real[i] - y * probes[n].imaginary[i]);
        imaginary[i] = imaginary[i] + (x * probes[n].imaginary[i] + y * probes[n].real[i]);
      }
    }
    TAWARA_UNROLL
    for (std::size_t i = 0; i < 2; ++i) {
      sums.real[i] = real[i];
      sums.imaginary[i] = imaginary[i];
    }
  }

  FwaveSettings settings_;
  Index length_;
  std::vector<double> taper_;
  std::vector<Group> probes_;
  std::vector<Group> amplitudes_;
};

/// The model keeps the phases of the local fits, but has one amplitude for each harmonic in a global window.
inline void fit_amplitudes(std::span<const Complex> z, std::span<const Harmonics> waves,
                           std::span<Complex> model) {
  for (const std::size_t harmonic : {0, 1}) {
    const auto phase = [&](std::size_t n) {
      const double size = std::sqrt(std::norm(waves[n][harmonic]));
      return size > 0 ? waves[n][harmonic] / size : 0.0;
    };
    Complex sum = 0;
    double count = 0;
    for (std::size_t n = 0; n < z.size(); ++n) {
      sum += (z[n] - model[n]) * std::conj(phase(n));
      count += std::norm(phase(n));
    }
    for (std::size_t n = 0; n < z.size() && count > 0; ++n) model[n] += sum / count * phase(n);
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
  x.resize(std::bit_ceil(given.size() + 50));
  fit.observed = analytic_signal(x);
  fit.observed.resize(given.size());
  if (size < local) return fit;

  std::vector<double> valid(given.size());
  std::ranges::transform(given, valid.begin(), [](double value) { return std::isfinite(value) ? 1 : 0; });
  const std::vector<double> valid_share = moving_average(valid, local);
  detail::LocalFitter fitter(settings, local);
  const std::span<const detail::Complex> z = fit.observed;
  std::vector<detail::Harmonics> waves(given.size());
  detail::MovingSpectrum spectra(x, global);
  detail::GlobalFit around;
  for (Index n = 0; n < size; ++n) {
    if (n % local == 0) {
      const Index first = std::clamp<Index>(n + (local - global) / 2, 0, size - global);
      around = detail::fit_global(spectra.from(first), settings);
    }
    if (valid[n] == 0 || valid_share[n] < 0.6 || std::isnan(around.hz)) continue;
    const Index first = std::clamp<Index>(n - local / 2, 0, size - local);
    fit.frequency_hz[n] = fitter.fit(z.subspan(first, local), around, std::span(waves).subspan(first, local));
  }
  for (Index window = 0, windows = size / global; window < windows; ++window) {
    const Index first = window * size / windows;
    const Index count = (window + 1) * size / windows - first;
    detail::fit_amplitudes(z.subspan(first, count), std::span(waves).subspan(first, count),
                           std::span(fit.model).subspan(first, count));
  }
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
