#pragma once

// Small operations on runs of samples.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/signal/detail/vector_loops.hpp>
#include <tawara/signal/filter.hpp>

namespace tawara::signal::detail {

inline Index samples_in(double ms, double rate_hz) { return std::lround(ms * rate_hz / 1000); }

/// What exists of [first, end).
inline std::span<const double> part(std::span<const double> x, Index first, Index end) {
  first = std::clamp<Index>(first, 0, std::ssize(x));
  return {x.begin() + first, x.begin() + std::clamp<Index>(end, first, std::ssize(x))};
}

inline double range_of(std::span<const double> x) {
  if (x.empty()) return 0;
  const auto [low, high] = extremes(x);
  return high - low;
}

inline bool all_finite(std::span<const double> x) {
  bool finite = true;
  const auto invalid = [](auto at) { return !(simd::abs(at(0)) < decltype(at(0))(HUGE_VAL)); };
  for_each_where(x.data(), 0, std::ssize(x), invalid, [&](Index) { finite = false; });
  return finite;
}

/// At most `most` of the values, evenly spread.
template <class T>
std::vector<T> some_of(std::span<const T> values, std::size_t most) {
  std::vector<T> some;
  for (std::size_t i = 0; i < values.size(); i += 1 + values.size() / most) some.push_back(values[i]);
  return some;
}

inline double correlation_of(std::span<const double> a, std::span<const double> b) {
  const double a_mean = mean(a), b_mean = mean(b);
  double ab = 0, aa = 0, bb = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    ab += (a[i] - a_mean) * (b[i] - b_mean);
    aa += (a[i] - a_mean) * (a[i] - a_mean);
    bb += (b[i] - b_mean) * (b[i] - b_mean);
  }
  return ab / std::sqrt(aa * bb);
}

inline double quantile_of(std::span<const double> x, double probability) {
  return quantile({x.begin(), x.end()}, probability);
}

/// The quantile of each value and its `reach` neighbours on either side, missing ones left out.
inline std::vector<double> running_quantile(std::span<const double> x, Index reach, double probability) {
  std::vector<double> result(x.size());
  // The window is kept in order between infinite values, which also stand in for the missing ones.
  const Index width = rounded_up(2 * reach + 1, lanes_of<double>);
  std::vector<double> sorted(width + 2, HUGE_VAL);
  sorted[0] = -HUGE_VAL;
  std::vector<double> next = sorted;
  std::size_t count = 0;
  const auto known = [&](Index i) { return i >= 0 && i < std::ssize(x) && !std::isnan(x[i]); };
  for (Index i = -reach; i < std::ssize(x); ++i) {
    const bool enters = known(i + reach), leaves = known(i - reach - 1);
    const Batch<double> entering(enters ? x[i + reach] : HUGE_VAL),
        leaving(leaves ? x[i - reach - 1] : HUGE_VAL);
    count = count + enters - leaves;
    for (Index k = 1; k <= width; k += lanes_of<double>) {
      const auto kept = [&](Index at) {
        return simd::select(load(&sorted[at]) < leaving, load(&sorted[at]), load(&sorted[at + 1]));
      };
      simd::max(kept(k - 1), simd::min(kept(k), entering)).store_unaligned(&next[k]);
    }
    sorted.swap(next);
    if (i >= 0) result[i] = quantile_of_sorted({&sorted[1], count}, probability);
  }
  return result;
}

/// Linear interpolation, holding the values at the ends. `x` must not be empty.
inline double linear_at(std::span<const double> x, double position) {
  position = std::clamp(position, 0.0, static_cast<double>(x.size() - 1));
  const auto below = static_cast<std::size_t>(position);
  const double fraction = position - static_cast<double>(below);
  return fraction == 0 ? x[below] : x[below] + fraction * (x[below + 1] - x[below]);
}

/// Catmull-Rom interpolation, a share `t` of the way from b to c.
template <Number R>
TAWARA_INLINE R cubic(const R& a, const R& b, const R& c, const R& d, const R& t) {
  return b + t / R(2) * (c - a + t * (R(2) * a - R(5) * b + R(4) * c - d + t * (R(3) * (b - c) + d - a)));
}

/// Missing outside the samples.
inline double cubic_at(std::span<const double> x, double position) {
  const auto last = static_cast<double>(std::ssize(x) - 1);
  if (!(position >= 0 && position <= last)) return missing;
  if (position < 1 || position >= last - 1) return linear_at(x, position);
  const auto i = static_cast<std::size_t>(position);
  return cubic(x[i - 1], x[i], x[i + 1], x[i + 2], position - static_cast<double>(i));
}

/// How far from the middle of three values the parabola through them peaks, in samples.
inline double peak_offset(double before, double at, double after) {
  const double curvature = before - 2 * at + after;
  return curvature < 0 ? std::clamp((before - after) / (2 * curvature), -0.5, 0.5) : 0;
}

/// The peaks above `floor` that nothing within `reach` samples exceeds.
inline std::vector<Index> local_maxima(std::span<const double> x, Index reach, double floor = 0) {
  std::vector<Index> peaks;
  for (Index i = 1; i + 1 < std::ssize(x); ++i) {
    if (x[i] > floor && x[i] > x[i - 1] && x[i] >= x[i + 1] &&
        x[i] >= std::ranges::max(part(x, i - reach, i + reach + 1)))
      peaks.push_back(i);
  }
  return peaks;
}

inline Index samples_before(const Signal& signal, double time_ms) {
  const double position = std::ceil((time_ms - signal.start_ms) * signal.rate_hz / 1000 - 1e-6);
  return static_cast<Index>(std::clamp(position, 0.0, static_cast<double>(signal.samples.size())));
}

inline Signal cut(const Signal& signal, Stretch stretch) {
  const Index first = samples_before(signal, stretch.from_ms);
  const std::span<const double> kept = part(signal.samples, first, samples_before(signal, stretch.to_ms));
  return {signal.name, signal.unit, signal.rate_hz, signal.time_ms(first), {kept.begin(), kept.end()}};
}

/// Sets the samples within the stretches to `value`.
inline void fill(Signal& signal, std::span<const Stretch> stretches, double value) {
  for (const Stretch& stretch : stretches) {
    std::fill(signal.samples.begin() + samples_before(signal, stretch.from_ms),
              signal.samples.begin() + samples_before(signal, stretch.to_ms), value);
  }
}

/// To within two samples at 100 Hz.
inline void require_same_time(const Signal& a, const Signal& b) {
  if (std::abs(a.start_ms - b.start_ms) > 20 || std::abs(a.end_ms() - b.end_ms()) > 20)
    throw InputError(text("channels '", a.name, "' and '", b.name, "' do not cover the same time"));
}

/// Throws InputError unless the signal's rate is one that `purpose` can work at.
inline void require_rate(const Signal& signal, double least_hz, const char* purpose) {
  constexpr double most_hz = 50'000;
  if (signal.rate_hz >= least_hz && signal.rate_hz <= most_hz && std::isfinite(signal.start_ms)) return;
  throw InputError(text("channel '", signal.name, "' is sampled at ", signal.rate_hz, " Hz, but ", purpose,
                        " needs from ", least_hz, " to ", most_hz, " Hz"));
}

}  // namespace tawara::signal::detail
