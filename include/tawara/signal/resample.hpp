#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/signal/detail/vector_loops.hpp>
#include <tawara/signal/filter.hpp>

namespace tawara::signal {
namespace detail {

/// A sinc under a Blackman window, tabulated from its centre outwards.
class SincKernel {
 public:
  /// `reach` counts zero crossings.
  explicit SincKernel(double reach)
      : reach_(reach), table_(static_cast<std::size_t>((reach + 1) * steps), 0.0) {
    table_[0] = 1;
    for (std::size_t i = 1; i < static_cast<std::size_t>(reach * steps); ++i) {
      const double x = std::numbers::pi * static_cast<double>(i) / steps;
      table_[i] = std::sin(x) / x * (0.42 + 0.5 * std::cos(x / reach) + 0.08 * std::cos(2 * x / reach));
    }
  }

  double reach() const { return reach_; }

  double operator()(double x) const {
    const double position = std::min(std::abs(x), reach_) * steps;
    const auto below = static_cast<int>(position);
    return table_[below] + (position - below) * (table_[below + 1] - table_[below]);
  }

 private:
  static constexpr double steps = 128;
  double reach_;
  std::vector<double> table_;
};

/// Gives a signal's values every `step` samples. They fall at a few phases between the samples, each of which
/// has its row of weights.
template <class T>
class Resampler {
 public:
  Resampler(double step, const SincKernel& kernel) {
    const double scale = std::min(1.0, 1 / step);
    taps_ = rounded_up(2 * std::lround(std::ceil(kernel.reach() / scale)), widest<T>);
    const auto in_phases = [&] { return step * static_cast<double>(phases_); };
    const auto fine_enough = static_cast<Index>(4096 * scale);
    while (phases_ < fine_enough && std::abs(in_phases() - std::round(in_phases())) > 1e-9) ++phases_;
    whole_step_ = static_cast<Index>(step);
    part_step_ = std::llround((step - std::floor(step)) * static_cast<double>(phases_ << fraction_bits));
    std::vector<double> row(taps_);
    for (Index phase = 0; phase < phases_; ++phase) {
      const double centre =
          static_cast<double>(taps_) / 2 - 1 + static_cast<double>(phase) / static_cast<double>(phases_);
      for (Index k = 0; k < taps_; ++k) row[k] = kernel((static_cast<double>(k) - centre) * scale);
      const double gain = 1 / std::reduce(row.begin(), row.end());
      for (const double weight : row) rows_.push_back(static_cast<T>(gain * weight));
    }
  }

  void operator()(std::span<const T> x, std::span<T> result) const {
    const std::int64_t one_sample = phases_ << fraction_bits;
    std::int64_t part = std::int64_t{1} << (fraction_bits - 1);  // so that the nearest phase is taken
    Index first = 1 - taps_ / 2;
    for (T& value : result) {
      const T* row = &rows_[(part >> fraction_bits) * taps_];
      value =
          first >= 0 && first + taps_ <= std::ssize(x) ? dot(row, &x[first], taps_) : near_end(x, first, row);
      part += part_step_;
      const std::int64_t carry = part >= one_sample;
      first += whole_step_ + carry;
      part -= carry * one_sample;
    }
  }

 private:
  static constexpr int fraction_bits = 40;

  /// The weights of the samples that exist are scaled to 1, so an offset passes exactly.
  T near_end(std::span<const T> x, Index first, const T* row) const {
    if (const Index last = std::ssize(x) - taps_ / 2; first >= last)
      std::tie(first, row) = std::pair(last, rows_.data());
    T sum = 0, used = 0;
    for (Index k = std::max<Index>(0, -first); k < std::min(taps_, std::ssize(x) - first); ++k) {
      sum += row[k] * x[first + k];
      used += row[k];
    }
    return sum / used;
  }

  Index taps_ = 0;
  std::int64_t phases_ = 1;
  Index whole_step_ = 0;
  std::int64_t part_step_ = 0;  ///< in fractions of a phase
  std::vector<T> rows_;
};

}  // namespace detail

/// Band-limited resampling by any ratio. The first sample keeps its time. Frequencies under 0.38 of the
/// lower rate pass unchanged, and those over 0.62 of it are removed. A NaN spreads to its neighbours only.
inline std::vector<double> resample(std::span<const double> samples, double from_hz, double to_hz) {
  detail::check_rate(from_hz);
  detail::check_rate(to_hz);
  detail::require_setting(to_hz <= 1e4 * from_hz && from_hz <= 1e6 * to_hz, "cannot resample from ", from_hz,
                          " Hz to ", to_hz,
                          " Hz: the rate may grow by a factor of 10000 at most, or fall by a million");
  if (from_hz == to_hz || samples.empty()) return {samples.begin(), samples.end()};
  const auto count = static_cast<double>(samples.size());
  std::vector<double> result(static_cast<std::size_t>(std::ceil(count * to_hz / from_hz - 1e-9)));
  static const detail::SincKernel kernel(12);
  detail::Resampler<double>(from_hz / to_hz, kernel)(samples, result);
  return result;
}

inline Signal resample(const Signal& signal, double to_hz) {
  return {signal.name, signal.unit, to_hz, signal.start_ms, resample(signal.samples, signal.rate_hz, to_hz)};
}

}  // namespace tawara::signal
