#pragma once

// The cells of a column of times: numbers, clock times or dates.

#include <cmath>
#include <optional>
#include <string>
#include <string_view>

#include <tawara/io/detail/table/columns.hpp>
#include <tawara/io/detail/table/dates.hpp>
#include <tawara/io/detail/table/time_names.hpp>
#include <tawara/io/time_of_day.hpp>

namespace tawara::io::detail {

inline const TableOptions& checked(const TableOptions& options) {
  require_setting(!options.rate_hz || (*options.rate_hz >= 1e-6 && *options.rate_hz <= 1e7),
                  setting_name("rate_hz"), " must lie between 1e-6 and 1e7 Hz");
  return options;
}

/// To the nanosecond, so that 1.001 s is 1001 ms exactly.
inline double rounded_ms(double time_ms) {
  return std::abs(time_ms) < 1e9 ? std::round(time_ms * 1e6) / 1e6 : time_ms;
}

/// The unit in which a number is a Unix time of our age, if there is one.
inline TimeUnit epoch_unit(double value) {
  for (const TimeUnit unit :
       {TimeUnit::seconds, TimeUnit::milliseconds, TimeUnit::microseconds, TimeUnit::nanoseconds}) {
    if (const double ms = value * facts_of(unit).ms; ms > 3e11 && ms < 5e12) return unit;
  }
  return TimeUnit::detect;
}

/// A clock time, with its day where that is written.
struct Moment {
  double seconds = 0;
  std::optional<Date> date{};
};

/// From "23:59:30.4", "11:59:30.4 PM", "2024-01-05T23:59:30.4+01:00" or WFDB's "[23:59:30.4 05/01/2024]".
inline std::optional<Moment> moment_in(std::string_view cell) {
  if (!has(cell, ':')) return std::nullopt;
  Moment moment;
  const std::size_t gap = cell.substr(0, cell.find(':')).find_last_of("T ");
  if (cell.starts_with('[') && cell.ends_with(']') && has(cell, ' ')) {
    moment.date = date_in(trim(cell.substr(cell.rfind(' '), cell.size() - cell.rfind(' ') - 1)));
    cell = cell.substr(1, cell.rfind(' ') - 1);
    if (!moment.date) return std::nullopt;
  } else if (const auto words = words_of(cell); words.size() == 3 && is_among(words[1], " day days ")) {
    const auto days = to_number<unsigned>(words[0]);  // a duration, as pandas writes it: "0 days 00:00:01.5"
    if (!days) return std::nullopt;
    moment.seconds = seconds_per_day * *days;
    cell = words[2];
  } else if (gap != cell.npos) {
    moment.date = date_in(trim(cell.substr(0, gap)));
    if (!moment.date) return std::nullopt;
    cell.remove_prefix(gap + 1);
    if (const std::size_t at = cell.find_first_of("Z+-"); at != cell.npos) {
      std::string zone(cell.substr(at + 1));
      std::erase(zone, ':');
      zone.resize(4, '0');
      if (!all_digits(zone)) return std::nullopt;
      const int minutes = 60 * std::stoi(zone.substr(0, 2)) + std::stoi(zone.substr(2));
      moment.seconds = (cell[at] == '-' ? 60 : -60) * minutes;
      cell = trim(cell.substr(0, at));
    }
    if (std::ranges::count(cell, ':') != 2) return std::nullopt;
  }
  const std::string half = lower(cell.substr(cell.size() - std::min<std::size_t>(cell.size(), 2)));
  const bool twelve_hours = half == "am" || half == "pm";
  const auto clock = clock_seconds(trim(cell.substr(0, cell.size() - (twelve_hours ? 2 : 0))));
  if (!clock) return std::nullopt;
  moment.seconds += twelve_hours
                        ? std::fmod(*clock, seconds_per_day / 2) + (half == "pm" ? seconds_per_day / 2 : 0)
                        : *clock;
  return moment;
}

/// Reads a column row by row. Clock times and dates become seconds from the midnight before the first row.
class TimeColumn {
 public:
  TimeColumn() = default;
  TimeColumn(std::size_t column, TimeUnit stated) : column_(column), stated_(stated) {}

  double next(const Columns& columns, const Row& row) {
    const std::string& cell = row[column_];
    const auto moment = moment_in(cell);
    if (moment && moment->date) {
      const std::optional<int> days = days_between(last_date_.value_or(*moment->date), *moment->date);
      if (!days)
        columns.fail(row, column_, shown(cell) + " may have day or month first; write it as yyyy-mm-dd");
      last_date_ = moment->date;
      passed_ += *days * seconds_per_day;
      return passed_ + moment->seconds;
    }
    const double value = moment ? moment->seconds : number_in(columns, row);
    if (value < last_) passed_ += period_ended(value, std::ranges::count(cell, ':'));
    last_ = value;
    return passed_ + value;
  }

 private:
  /// A day, if the clock went past midnight; an hour, if it shows only minutes and went past one; or 0.
  double period_ended(double value, std::ptrdiff_t colons) const {
    const auto ends = [&](double period, double share) {
      return last_ <= period && value >= 0 && last_ - value > share * period;
    };
    if (colons >= 2) return ends(seconds_per_day, 0.5) ? seconds_per_day : 0;
    if (colons == 1) return ends(3600, 0.98) ? 3600 : 0;
    const double day = stated_ == TimeUnit::milliseconds || last_ > seconds_per_day ? 1000 * seconds_per_day
                                                                                    : seconds_per_day;
    return stated_ != TimeUnit::samples && ends(day, 0.9998) ? day : 0;
  }

  double number_in(const Columns& columns, const Row& row) const {
    const std::string& cell = row[column_];
    // Nobody times heartbeats in whole seconds, so there the mark in "1,310" is the decimal one.
    if (facts_of(stated_).ms >= 1000 && columns.numbers.is_ambiguous(cell))
      return *number_with_mark(cell, has(cell, ',') ? ',' : '.');
    if (has(cell, ':')) {
      columns.fail(row, column_,
                   shown(cell) + " is no number, h:mm:ss or yyyy-mm-dd h:mm:ss; choose another " +
                       setting_name("column") + ", or give " + setting_name("rate_hz") +
                       " for a table of samples");
    }
    const double value = columns.finite_number(row, column_);
    const double finest_ms = stated_ == TimeUnit::detect ? 1e-6 : std::min(1.0, facts_of(stated_).ms);
    if (std::abs(value) > 1e19 || std::abs(value) * finest_ms > 1e15)
      columns.fail(row, column_, shown(cell) + " is too large for a time");
    return value;
  }

  std::size_t column_ = 0;
  TimeUnit stated_ = TimeUnit::detect;
  std::optional<Date> last_date_;
  double last_ = 0;
  double passed_ = 0;
};

}  // namespace tawara::io::detail
