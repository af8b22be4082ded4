#pragma once

// trends.csv and day.csv.

#include <cmath>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <tawara/avnode/summary/day_measures.hpp>
#include <tawara/avnode/summary/trends.hpp>
#include <tawara/io/csv_writer.hpp>
#include <tawara/io/time_of_day.hpp>

namespace tawara::study {
namespace detail {

class TrendTable {
 public:
  TrendTable(const std::filesystem::path& file, std::size_t properties, avnode::PointEstimate point,
             std::optional<double> start_time_s)
      : csv_(file, columns(properties)),
        properties_(properties),
        point_(point),
        start_time_s_(start_time_s) {}

  /// Gaps of up to a day get their rows too.
  void add(const char* period, double length_ms, std::size_t least_usable,
           std::span<const avnode::TrendPoint> points) {
    double before = missing;
    for (const avnode::TrendPoint& point : points) {
      const double number = std::floor(point.estimate.time_ms / length_ms);
      const bool fills = (number - before) * length_ms <= 1000 * io::seconds_per_day;
      for (int skipped = 1; fills && before + skipped < number; ++skipped)
        add_row(period, (before + skipped) * length_ms, length_ms, {.beats = 0}, "no beats");
      const std::string reason = point.usable >= least_usable ? ""
                                 : 2 * point.not_af > point.beats
                                     ? "not AF"
                                     : tawara::detail::text("under ", least_usable, " usable beats");
      add_row(period, number * length_ms, length_ms, point, reason);
      before = number;
    }
  }

  void commit() { csv_.commit(); }

 private:
  static std::vector<std::string> columns(std::size_t properties) {
    std::vector<std::string> names{"period", "from_s", "to_s", "clock", "beats", "usable_share", "rr_mean"};
    for (const std::string_view property : std::span(avnode::estimated_names).first(properties)) {
      for (const char* suffix : {"_mean", "_q025", "_q975"}) names.push_back(std::string(property) + suffix);
    }
    names.insert(names.end(), {"rr_q05", "rr_envelope", "fwave_mean", "reason"});
    return names;
  }

  void add_row(const char* period, double from_ms, double length_ms, const avnode::TrendPoint& means,
               const std::string& reason) {
    const auto add_ms = [&](double value) { csv_.number(reason.empty() ? value : missing, 1); };
    csv_.text(period).number(from_ms / 1000).number((from_ms + length_ms) / 1000);
    csv_.text(start_time_s_ ? io::time_of_day_text(*start_time_s_ + from_ms / 1000) : "")
        .integer(means.beats);
    csv_.number(
        means.beats > 0 ? static_cast<double>(means.usable) / static_cast<double>(means.beats) : missing, 3);
    add_ms(means.model_free[avnode::ModelFree::rr]);
    for (const avnode::PropertySummary& property : std::span(means.estimate.properties).first(properties_)) {
      for (const double value : {point_of(property, point_), property.q025, property.q975}) add_ms(value);
    }
    for (const double value : std::span(means.model_free).subspan(1)) add_ms(value);
    csv_.text(reason).end_row();
  }

  io::CsvWriter csv_;
  std::size_t properties_;
  avnode::PointEstimate point_;
  std::optional<double> start_time_s_;
};

}  // namespace detail

/// A row for each minute, and then for each hour. `start_time_s` is the time of day at 0 ms.
inline void write_trends(const std::filesystem::path& file, const avnode::Trends& trends,
                         avnode::PointEstimate point, std::optional<double> start_time_s) {
  std::vector<avnode::TrendPoint> hours;
  hours.reserve(trends.hours.size());
  for (const avnode::BeatMeans& hour : trends.hours) hours.push_back(hour.as_point());
  detail::TrendTable table(file, trends.properties_given(), point, start_time_s);
  table.add("minute", avnode::minute_ms, avnode::Trends::least_usable_in_minute, trends.minutes);
  table.add("hour", avnode::hour_ms, avnode::Trends::least_usable_in_hour, hours);
  table.commit();
}

/// A row for each measure.
inline void write_day_measures(const std::filesystem::path& file,
                               std::span<const avnode::DayMeasure> measures) {
  io::CsvWriter csv(file, {"measure", "value", "reason"});
  for (const avnode::DayMeasure& measure : measures)
    csv.text(measure.name).number(measure.value, 4).text(measure.reason).end_row();
  csv.commit();
}

}  // namespace tawara::study
