#pragma once

// A log may hold both the intervals that a sensor measured and the times at which they arrived.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include <tawara/core/statistics.hpp>
#include <tawara/io/detail/table/time_names.hpp>

namespace tawara::io::detail {

inline constexpr double longest_delay_ms = 3000;

inline bool ascend(const std::vector<double>& values) {
  return std::ranges::adjacent_find(values, std::not_fn(std::less{})) == values.end();
}

/// The unit in which the times advance about as fast as the intervals add up.
inline TimeUnit unit_by_pace(std::span<const double> times, double interval_ms) {
  const std::size_t reach = std::min<std::size_t>(times.size() - 1, 30);  // rows may arrive in batches
  std::vector<double> steps;
  for (std::size_t i = reach; i < times.size(); ++i)
    steps.push_back((times[i] - times[i - reach]) / static_cast<double>(reach));
  const double step = quantile(steps, 0.3);  // and may have gaps between them
  for (const TimeUnit unit :
       {TimeUnit::seconds, TimeUnit::milliseconds, TimeUnit::microseconds, TimeUnit::nanoseconds}) {
    if (std::abs(std::log10(step * facts_of(unit).ms / interval_ms)) < 1) return unit;
  }
  return TimeUnit::detect;
}

/// The share of the intervals that agree with the times. A row's interval may end at its beat or begin there.
inline double agreeing_share(std::span<const double> times_ms, std::span<const double> intervals_ms) {
  constexpr double rounding_ms = 8.5;  // a sample at 120 Hz
  double best = 0;
  for (const std::size_t shift : {0, 1}) {
    double compared = 0, agreeing = 0;
    for (std::size_t i = 1; i < times_ms.size(); ++i) {
      const double misfit_ms = std::abs(times_ms[i] - times_ms[i - 1] - intervals_ms[i - shift]);
      compared += !std::isnan(misfit_ms);
      agreeing += misfit_ms <= rounding_ms;
    }
    best = std::max(best, compared > 0 ? agreeing / compared : 1);
  }
  return best;
}

/// Intervals in no stated unit are in ms or in seconds.
inline std::vector<double> in_ms(std::vector<double> intervals, TimeUnit unit = TimeUnit::detect) {
  if (unit == TimeUnit::detect && median(intervals) < 10) unit = TimeUnit::seconds;
  for (double& interval : intervals) interval *= facts_of(unit).ms;
  return intervals;
}

/// Whether values in ms rise and fall within a heart's range. A sampled signal does so by far smaller steps.
inline bool look_like_intervals(const std::vector<double>& values) {
  const auto in_range = std::ranges::count_if(values, [](double ms) { return ms >= 250 && ms <= 2500; });
  if (values.size() < 10 || 10 * in_range < 9 * std::ssize(values)) return false;
  const std::vector<double> steps = differences(values);
  const double least = 0.03 * (quantile(values, 0.99) - quantile(values, 0.01));
  return quantile(steps, 0.25) < -least && quantile(steps, 0.75) > least;
}

/// Whether values in ms add up to the times, row after row, as only their intervals would.
inline bool keeps_pace(std::span<const double> times_ms, std::span<const double> values) {
  if (values.size() < 20 || !(std::ranges::min(values) < std::ranges::max(values))) return false;
  double sum_ms = 0;
  for (std::size_t i = 1; i < values.size(); ++i) {
    sum_ms += values[i];
    if (!(std::abs(times_ms[i] - times_ms[0] - sum_ms) < longest_delay_ms)) return false;
  }
  return true;
}

/// Finds the intervals that never arrived, by how far the arrival times run ahead of those that did.
class LostTime {
 public:
  /// How much time was lost before this row; mostly 0.
  double before(double arrival_ms, double beat_ms) {
    const double lag_ms = arrival_ms - beat_ms;
    if (lag_ms - longest_lag_ms_ > longest_delay_ms) return std::round(lag_ms - longest_lag_ms_);
    longest_lag_ms_ = std::fmax(longest_lag_ms_, lag_ms);
    return 0;
  }

 private:
  double longest_lag_ms_ = missing;
};

}  // namespace tawara::io::detail
