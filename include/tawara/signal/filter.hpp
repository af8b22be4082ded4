#pragma once

// Recursive filters as cascades of second-order sections, and the moving average.

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numbers>
#include <span>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/core/simd.hpp>

namespace tawara::signal {

/// (b0 + b1/z + b2/z^2) / (1 + a1/z + a2/z^2)
struct Biquad {
  double b0 = 1, b1 = 0, b2 = 0, a1 = 0, a2 = 0;
};

using Filter = std::vector<Biquad>;

namespace detail {

using tawara::detail::require_setting;
using tawara::detail::text;
using Complex = std::complex<double>;

inline constexpr double two_pi = 2 * std::numbers::pi;

inline void check_rate(double rate_hz) {
  require_setting(rate_hz > 0 && std::isfinite(rate_hz), "a sampling rate must be above 0 Hz, not ", rate_hz);
}

/// The analogue frequency that the bilinear transform maps to `hz`.
inline double prewarp(double hz, double rate_hz) {
  check_rate(rate_hz);
  require_setting(hz > 0 && hz < rate_hz / 2, "a filter's frequency must lie between 0 and ", rate_hz / 2,
                  " Hz (half the sampling rate), not at ", hz, " Hz");
  return std::tan(std::numbers::pi * hz / rate_hz);
}

/// The bilinear transform of (n2 s^2 + n1 s + n0) / (s^2 + d1 s + d0).
inline Biquad bilinear(double n2, double n1, double n0, double d1, double d0) {
  const double scale = 1 / (1 + d1 + d0);
  return {(n2 + n1 + n0) * scale, 2 * (n0 - n2) * scale, (n2 - n1 + n0) * scale, 2 * (d0 - 1) * scale,
          (1 - d1 + d0) * scale};
}

/// One of each conjugate pair of the unit Butterworth poles. An odd order has a further pole at -1.
inline std::vector<Complex> butterworth_poles(int order) {
  require_setting(order >= 1 && order <= 32, "a filter's order must be from 1 to 32, not ", order);
  std::vector<Complex> poles(static_cast<std::size_t>(order / 2));
  for (int k = 0; k < order / 2; ++k) poles[k] = std::polar(1.0, two_pi * (2 * k + 1 + order) / (4 * order));
  return poles;
}

/// Filters in place, as if the first value had always stood at the input. Each section waits for its own last
/// result, so several at once take hardly longer than one.
template <std::size_t Count, class Iterator>
void run_settled(const Biquad* first_section, Iterator first, Iterator last) {
  constexpr double against_denormals = 1e-200;  // a flat input would decay into them, and they are slow
  std::array<Biquad, Count> sections;
  std::array<double, Count> z1, z2;
  double level = *first;
  for (std::size_t k = 0; k < Count; ++k) {
    const Biquad& s = sections[k] = first_section[k];
    const double settled = level * (s.b0 + s.b1 + s.b2) / (1 + s.a1 + s.a2);
    z1[k] = settled - s.b0 * level;
    z2[k] = s.b2 * level - s.a2 * settled;
    level = settled;
  }
  for (; first != last; ++first) {
    double value = *first;
    TAWARA_UNROLL
    for (std::size_t k = 0; k < Count; ++k) {
      const Biquad& s = sections[k];
      const double in = value + against_denormals;
      value = s.b0 * in + z1[k];
      z1[k] = (s.b1 * in + z2[k]) - s.a1 * value;
      z2[k] = s.b2 * in - s.a2 * value;
    }
    *first = value;
  }
}

template <class Iterator>
void run_settled(const Filter& sections, Iterator first, Iterator last) {
  for (std::size_t k = 0; k + 1 < sections.size(); k += 2) run_settled<2>(&sections[k], first, last);
  if (sections.size() % 2 == 1) run_settled<1>(&sections.back(), first, last);
}

/// The samples that the slowest pole needs to decay by a factor of a billion.
inline double settling_samples(const Filter& sections) {
  double radius = 0.5;
  for (const Biquad& s : sections) {
    const Complex root = std::sqrt(Complex(s.a1 * s.a1 - 4 * s.a2));
    radius = std::max({radius, std::abs(root - s.a1) / 2, std::abs(root + s.a1) / 2});
  }
  return std::log(1e-9) / std::log(std::min(radius, 1 - 1e-12));
}

}  // namespace detail

/// A Butterworth filter, 3 dB down at the cutoff.
inline Filter low_pass(int order, double cutoff_hz, double rate_hz) {
  const double w = detail::prewarp(cutoff_hz, rate_hz);
  Filter sections;
  for (const auto& pole : detail::butterworth_poles(order))
    sections.push_back(detail::bilinear(0, 0, w * w, -2 * pole.real() * w, w * w));
  if (order % 2 == 1) sections.push_back({w / (1 + w), w / (1 + w), 0, (w - 1) / (1 + w), 0});
  return sections;
}

/// A Butterworth high-pass filter.
inline Filter high_pass(int order, double cutoff_hz, double rate_hz) {
  const double w = detail::prewarp(cutoff_hz, rate_hz);
  Filter sections;
  for (const auto& pole : detail::butterworth_poles(order))
    sections.push_back(detail::bilinear(1, 0, 0, -2 * pole.real() * w, w * w));
  if (order % 2 == 1) sections.push_back({1 / (1 + w), -1 / (1 + w), 0, (w - 1) / (1 + w), 0});
  return sections;
}

/// As in SciPy and MATLAB, the filter has 2 * order poles.
inline Filter band_pass(int order, double low_hz, double high_hz, double rate_hz) {
  const double low = detail::prewarp(low_hz, rate_hz);
  const double high = detail::prewarp(high_hz, rate_hz);
  detail::require_setting(low < high, "a band must end above its start, not run from ", low_hz, " to ",
                          high_hz, " Hz");
  const double width = high - low;
  Filter sections;
  for (const auto& pole : detail::butterworth_poles(order)) {
    const detail::Complex centre = pole * width / 2.0;
    const detail::Complex offset = std::sqrt(centre * centre - low * high);
    for (const detail::Complex moved : {centre + offset, centre - offset})
      sections.push_back(detail::bilinear(0, width, 0, -2 * moved.real(), std::norm(moved)));
  }
  if (order % 2 == 1) sections.push_back(detail::bilinear(0, width, 0, width, low * high));
  return sections;
}

/// Removes one frequency, such as mains hum. The band that is 3 dB down or more is about `width_hz` wide.
inline Filter notch(double hz, double width_hz, double rate_hz) {
  const double w = detail::prewarp(hz, rate_hz);
  return {detail::bilinear(1, 0, w * w, detail::prewarp(width_hz, rate_hz) * (1 + w * w), w * w)};
}

/// Filters forwards and backwards, so nothing is delayed and the gain is squared. Each end is extended by
/// its point reflection, as in SciPy's sosfiltfilt. One NaN would spoil everything: see bridge_invalid.
inline std::vector<double> filter_zero_phase(const Filter& sections, std::span<const double> samples) {
  if (samples.empty()) return {};
  const std::size_t last = samples.size() - 1;
  const auto pad =
      static_cast<std::size_t>(std::min(detail::settling_samples(sections), static_cast<double>(last)));
  std::vector<double> x(samples.size() + 2 * pad);
  std::copy(samples.begin(), samples.end(), x.begin() + static_cast<std::ptrdiff_t>(pad));
  for (std::size_t i = 1; i <= pad; ++i) {
    x[pad - i] = 2 * samples[0] - samples[i];
    x[pad + last + i] = 2 * samples[last] - samples[last - i];
  }
  detail::run_settled(sections, x.begin(), x.end());
  detail::run_settled(sections, x.rbegin(), x.rend());
  x.erase(x.begin(), x.begin() + static_cast<std::ptrdiff_t>(pad));
  x.resize(samples.size());
  return x;
}

/// The mean over `width` samples centred on each (an even width grows by one), and over fewer at the ends.
inline std::vector<double> moving_average(std::span<const double> samples, std::size_t width) {
  const std::size_t half = width / 2;
  std::vector<double> averages(samples.size());
  double sum = 0;
  for (std::size_t i = 0, first = 0, end = 0; i < samples.size(); ++i) {
    while (end < samples.size() && end <= i + half) sum += samples[end++];
    while (first + half < i) sum -= samples[first++];
    averages[i] = sum / static_cast<double>(end - first);
  }
  return averages;
}

/// Replaces values that are not finite by straight lines between their neighbours; by 0 if none is finite.
inline std::vector<double> bridge_invalid(std::span<const double> samples) {
  std::vector<double> x(samples.begin(), samples.end());
  for (std::size_t first = 0; first < x.size(); ++first) {
    if (std::isfinite(x[first])) continue;
    std::size_t end = first;
    while (end < x.size() && !std::isfinite(x[end])) ++end;
    const double before = first > 0 ? x[first - 1] : end < x.size() ? x[end] : 0;
    const double step = ((end < x.size() ? x[end] : before) - before) / static_cast<double>(end - first + 1);
    for (std::size_t i = first; i < end; ++i) x[i] = before + step * static_cast<double>(i - first + 1);
  }
  return x;
}

}  // namespace tawara::signal
