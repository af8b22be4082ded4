#pragma once

// Fourier transforms and power spectra. The one header here that includes Eigen, which is slow to compile.

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <cstddef>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include <tawara/core/detail/intrinsics.hpp>

#include <unsupported/Eigen/FFT>

#include <tawara/core/statistics.hpp>
#include <tawara/signal/filter.hpp>

namespace tawara::signal {

/// One-sided power spectral density, in squared units per Hz. Bin k lies at k * step_hz.
struct Spectrum {
  double step_hz = 0;
  std::vector<double> density{};

  double frequency_hz(std::size_t bin) const { return static_cast<double>(bin) * step_hz; }

  /// The power of the bins in [low_hz, high_hz].
  double power(double low_hz, double high_hz) const {
    double sum = 0;
    for (std::size_t k = 0; k < density.size(); ++k)
      if (frequency_hz(k) >= low_hz && frequency_hz(k) <= high_hz) sum += density[k];
    return sum * step_hz;
  }

  /// The frequency of the highest bin in [low_hz, high_hz]; missing where the band has no power.
  double peak_hz(double low_hz, double high_hz) const {
    double highest = 0;
    double found = missing;
    for (std::size_t k = 0; k < density.size(); ++k) {
      if (frequency_hz(k) < low_hz || frequency_hz(k) > high_hz || !(density[k] > highest)) continue;
      highest = density[k];
      found = frequency_hz(k);
    }
    return found;
  }
};

/// The segments of Welch's method.
struct WelchSettings {
  std::size_t segment = 0;    ///< samples in each; 0, or more than there are, takes all as one segment
  std::size_t transform = 0;  ///< zeros pad a segment to this length; 0 takes the next power of two
};

namespace detail {

/// The spectra of segments of one length. Its window and its transform cost more to make than to use.
class Periodogram {
 public:
  Periodogram(std::size_t length, std::size_t size, double rate_hz)
      : rate_hz_(rate_hz), window_(length), segment_(size, 0.0), bins_(size) {
    for (std::size_t i = 0; i < length; ++i) {
      window_[i] = 0.5 - 0.5 * std::cos(two_pi * static_cast<double>(i) / static_cast<double>(length));
      window_energy_ += window_[i] * window_[i];
    }
    fft_.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  }

  Spectrum operator()(std::span<const double> samples) {
    const std::size_t size = segment_.size();
    const double level = mean(samples), scale = 1 / (rate_hz_ * window_energy_);
    for (std::size_t i = 0; i < window_.size(); ++i) segment_[i] = (samples[i] - level) * window_[i];
    fft_.fwd(bins_.data(), segment_.data(), static_cast<Eigen::Index>(size));
    Spectrum spectrum{rate_hz_ / static_cast<double>(size), std::vector<double>(size / 2 + 1)};
    for (std::size_t k = 0; k < spectrum.density.size(); ++k)
      spectrum.density[k] = (k == 0 || 2 * k == size ? 1 : 2) * scale * std::norm(bins_[k]);
    return spectrum;
  }

 private:
  double rate_hz_;
  double window_energy_ = 0;
  std::vector<double> window_, segment_;
  std::vector<Complex> bins_;
  Eigen::FFT<double> fft_;
};

}  // namespace detail

/// Welch's estimate: half-overlapping segments, each less its mean and under a Hann window.
inline Spectrum power_spectrum(std::span<const double> samples, double rate_hz,
                               const WelchSettings& settings = {}) {
  detail::check_rate(rate_hz);
  if (samples.size() < 2) return {};
  detail::require_setting(settings.segment != 1, "a spectrum's segment needs at least 2 samples");
  const std::size_t length =
      settings.segment == 0 ? samples.size() : std::min(settings.segment, samples.size());
  const std::size_t size = settings.transform == 0 ? std::bit_ceil(length) : settings.transform;
  detail::require_setting(size >= length, "a transform of ", size, " samples cannot hold a segment of ",
                          length);

  detail::Periodogram of_segment(length, size, rate_hz);
  Spectrum spectrum = of_segment(samples.first(length));
  double count = 1;
  for (std::size_t hop = length - length / 2, first = hop; first + length <= samples.size();
       first += hop, ++count) {
    std::ranges::transform(spectrum.density, of_segment(samples.subspan(first, length)).density,
                           spectrum.density.begin(), std::plus{});
  }
  for (double& density : spectrum.density) density /= count;
  return spectrum;
}

/// The samples plus i times their Hilbert transform. Lengths with a large prime factor are slow.
inline std::vector<std::complex<double>> analytic_signal(std::span<const double> samples) {
  const std::size_t size = samples.size();
  std::vector<detail::Complex> result(samples.begin(), samples.end());
  if (size < 2) return result;
  // Its tables cost more than the transform, and the next length is mostly the same.
  thread_local Eigen::FFT<double> fft;
  thread_local std::size_t last_size = 0;
  if (std::exchange(last_size, size) != size) fft = {};
  std::vector<detail::Complex> bins(size);
  fft.fwd(bins.data(), samples.data(), static_cast<Eigen::Index>(size));
  for (std::size_t k = 1; k < size; ++k) bins[k] *= 2 * k < size ? 2 : 2 * k == size ? 1 : 0;
  fft.inv(result.data(), bins.data(), static_cast<Eigen::Index>(size));
  return result;
}

}  // namespace tawara::signal
