#pragma once

// What Holter studies report of a day: day against night, a cosine fit, and short-term variability.

#include <array>
#include <bitset>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/avnode/summary/trends.hpp>

namespace tawara::avnode {

/// One row of day.csv, named as in "r_sp_night".
struct DayMeasure {
  std::string name{};
  double value = missing;
  std::string reason{};      ///< why it is missing
  std::size_t quantity = 0;  ///< of quantity_names
};

/// What day_measures() gives of each quantity, in its order.
inline constexpr std::array<std::string_view, 8> day_measure_kinds{
    "day",          "night",        "day_night_ratio", "cosine_mean", "cosine_amplitude",
    "peak_clock_h", "peak_after_h", "variability"};

namespace detail {

/// A minute's mean, at so many hours after midnight or, without a clock, after the start.
struct TimedValue {
  double hour;
  double value;
};

inline double within_day(double hours) { return std::fmod(std::fmod(hours, 24) + 24, 24); }

inline std::size_t hours_covered(const std::vector<TimedValue>& minutes) {
  std::bitset<24> covered;
  for (const TimedValue& minute : minutes) covered.set(static_cast<std::size_t>(minute.hour));
  return covered.count();
}

inline DayMeasure mean_between(std::vector<TimedValue> minutes, std::size_t from, std::size_t to) {
  std::erase_if(minutes, [&](TimedValue each) {
    return each.hour < static_cast<double>(from) || each.hour >= static_cast<double>(to);
  });
  if (2 * hours_covered(minutes) < to - from)
    return {.reason = tawara::detail::text("under half of the hours from ", from, ":00 to ", to,
                                           ":00 have usable AF")};
  RunningSpread values;
  for (const TimedValue& minute : minutes) values.add(minute.value);
  return {.value = values.mean()};
}

struct CosineFit {
  double mean = missing;
  double amplitude = missing;
  double peak_hour = missing;
};

/// Least squares, on centred cosines and sines.
inline CosineFit fit_cosine(const std::vector<TimedValue>& minutes) {
  constexpr double radians_per_hour = std::numbers::pi / 12;
  RunningSpread cosine, sine, value;
  for (const TimedValue& minute : minutes) {
    cosine.add(std::cos(radians_per_hour * minute.hour));
    sine.add(std::sin(radians_per_hour * minute.hour));
    value.add(minute.value);
  }
  double cc = 0, cs = 0, ss = 0, cy = 0, sy = 0;
  for (const TimedValue& minute : minutes) {
    const double c = std::cos(radians_per_hour * minute.hour) - cosine.mean();
    const double s = std::sin(radians_per_hour * minute.hour) - sine.mean();
    cc += c * c;
    cs += c * s;
    ss += s * s;
    cy += c * minute.value;
    sy += s * minute.value;
  }
  const double a = (cy * ss - sy * cs) / (cc * ss - cs * cs);
  const double b = (sy * cc - cy * cs) / (cc * ss - cs * cs);
  return {value.mean() - a * cosine.mean() - b * sine.mean(), std::hypot(a, b),
          within_day(std::atan2(b, a) / radians_per_hour)};
}

inline std::array<DayMeasure, day_measure_kinds.size()> measures_of(const std::vector<TimedValue>& minutes,
                                                                    std::optional<double> start_h,
                                                                    double variability) {
  const DayMeasure no_clock{.reason = "the clock time is unknown"};
  const DayMeasure day = start_h ? mean_between(minutes, 9, 21) : no_clock;
  const DayMeasure night = start_h ? mean_between(minutes, 2, 6) : no_clock;
  const bool whole_day = hours_covered(minutes) >= 18;
  const CosineFit fit = whole_day ? fit_cosine(minutes) : CosineFit{};
  const auto fitted = [&](double value) {
    return DayMeasure{"", value, whole_day ? "" : "under 18 of the day's hours have usable AF"};
  };
  return {day,
          night,
          DayMeasure{"", day.value / night.value, day.reason.empty() ? night.reason : day.reason},
          fitted(fit.mean),
          fitted(fit.amplitude),
          start_h ? fitted(fit.peak_hour) : no_clock,
          fitted(within_day(fit.peak_hour - start_h.value_or(0))),
          DayMeasure{"", variability,
                     std::isnan(variability)
                         ? "no two neighbouring ten minutes have a value at 100 usable beats each"
                         : ""}};
}

}  // namespace detail

/// From the means of the minutes that have enough usable beats. The day runs from 9:00 to 21:00, and the
/// night from 2:00 to 6:00. `start_time_s` is the time of day at 0 ms.
inline std::vector<DayMeasure> day_measures(const Trends& trends, PointEstimate point,
                                            std::optional<double> start_time_s) {
  const std::optional<double> start_h = start_time_s ? std::optional(*start_time_s / 3600) : std::nullopt;
  std::vector<DayMeasure> all;
  for (std::size_t q = 0; q < quantity_names.size(); ++q) {
    if (q >= trends.properties_inferred() && q < estimated_count) continue;
    std::vector<detail::TimedValue> minutes;
    for (const TrendPoint& minute : trends.minutes) {
      const double value = minute.value(q, point);
      if (minute.usable >= Trends::least_usable_in_minute && !std::isnan(value))
        minutes.push_back(
            {detail::within_day(start_h.value_or(0) + minute.estimate.time_ms / hour_ms), value});
    }
    const auto measures = detail::measures_of(minutes, start_h, trends.variability[q].value());
    for (std::size_t kind = 0; kind < measures.size(); ++kind) {
      all.push_back({tawara::detail::text(quantity_names[q], '_', day_measure_kinds[kind]),
                     measures[kind].value, measures[kind].reason, q});
    }
  }
  return all;
}

}  // namespace tawara::avnode
