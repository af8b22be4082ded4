#pragma once

// Which columns of a table of samples are channels, and which one is its clock.

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <tawara/io/channel.hpp>
#include <tawara/io/detail/remarks.hpp>
#include <tawara/io/detail/table/preamble.hpp>
#include <tawara/io/detail/table/time_columns.hpp>

namespace tawara::io::detail {

/// A column that only ascends is a clock or a counter, whatever its heading. A slow signal may ascend for
/// thousands of rows too, so only the whole table can tell.
struct SampleColumn {
  std::size_t place = 0;
  Channel channel{};
  double scale = 1;
  bool may_be_ramp = false;
  double highest = -HUGE_VAL;
  std::size_t rises = 0;

  void watch(const Columns& columns, const Row& row) {
    const auto moment = moment_in(row[place]);
    const double value = moment ? moment->seconds : columns.numbers.read(row[place]).value_or(missing);
    rises += value > highest;
    may_be_ramp = !(value < highest);
    highest = std::fmax(highest, value);
  }
};

struct SampleColumns {
  std::optional<std::size_t> time{};
  std::vector<SampleColumn> used{};
  std::vector<std::string> unused{};
};

/// From row to row; none unless the column could hold times.
inline std::vector<double> steps_of(const Columns& columns, std::span<const Row> rows, std::size_t column) {
  std::vector<double> values;
  TimeColumn times(column, TimeUnit::detect);
  for (const Row& row : rows) {
    if (!moment_in(row[column]) && !(std::abs(columns.numbers.read(row[column]).value_or(missing)) < 1e19))
      return {};
    values.push_back(times.next(columns, row));
  }
  return differences(values);
}

/// As a clock does that has too few digits, or a counter that wraps round.
inline bool hardly_falls(const Columns& columns, std::span<const Row> rows, std::size_t column) {
  const std::vector<double> steps = steps_of(columns, rows, column);
  const auto falls = std::ranges::count_if(steps, [](double step) { return step < 0; });
  return 10 * falls < std::ssize(steps) - falls - std::ranges::count(steps, 0);
}

inline constexpr std::string_view counter_names = " index idx n no nr row id x frame unnamed_0 nseq counter ";

/// Whether a column only counts or times the rows. Over a few rows a signal may ascend too, so there the
/// heading must allow it.
inline bool is_counter(const Columns& columns, std::span<const Row> rows, std::size_t column) {
  const std::string& heading = columns.names[column];
  const bool says_so = time_name(heading) || unit_in(heading) != TimeUnit::detect ||
                       is_among(name_key(heading), counter_names);
  const bool may_count = says_so || (column == 0 && (!columns.has_header || name_key(heading).empty() ||
                                                     name_key(heading) == "i" || rows.size() >= 100));
  if (columns.names.size() == 1 || !may_count) return false;
  const std::vector<double> steps = steps_of(columns, rows, column);  // even, but for gaps and rounding
  return quantile(steps, 0) > 0 && quantile(steps, rows.size() < 100 ? 1 : 0.98) <= 2.01 * quantile(steps, 0);
}

/// "II (mV)", "II [mV]" and "II_mV" each give a name and a unit.
inline Channel channel_headed(const std::string& heading) {
  const bool bracketed = heading.ends_with(')') || heading.ends_with(']');
  const std::size_t at = heading.find_last_of(bracketed ? "([" : "_/");
  if (at == heading.npos || at == 0) return {.name = heading};
  const std::string unit(trim(std::string_view(heading).substr(at + 1, heading.size() - at - 1 - bracketed)));
  if (!is_unit(unit) || (!bracketed && unit.size() < 2)) return {.name = heading};
  return {.name = std::string(trim(std::string_view(heading).substr(0, at))), .unit = unit};
}

inline std::optional<std::size_t> find_clock_column(const Columns& columns, std::span<const Row> rows,
                                                    const TableOptions& options,
                                                    std::size_t stated_channels) {
  if (!options.column.empty()) {
    if (const auto chosen = columns.find_chosen(options.column)) return chosen;
    refuse(columns.file, ": ", setting_name("column"), " ", shown(options.column), " is not there; ",
           columns.described());
  }
  if (columns.names.size() == 1) return std::nullopt;
  for (std::size_t i = 0; i < columns.names.size(); ++i) {
    if (const auto name = time_name(columns.names[i]); name && name->kind == TimeKind::time) return i;
  }
  for (std::size_t i = 0; i < columns.names.size(); ++i) {
    const TimeUnit unit = unit_in(columns.names[i]);
    if (unit != TimeUnit::detect && unit != TimeUnit::samples && hardly_falls(columns, rows, i)) return i;
  }
  // A first column that the stated channels leave over may be coarse, and still be the time.
  const bool left_over = stated_channels > 0 && stated_channels < columns.names.size() &&
                         is_number(rows[0][0]) &&
                         (!columns.has_header || unit_in(columns.names[0]) != TimeUnit::detect);
  if (left_over) return 0;
  if (!is_counter(columns, rows, 0)) return std::nullopt;
  if (unit_in(columns.names[0]) == TimeUnit::detect && !is_among(name_key(columns.names[0]), counter_names))
    note(options, columns.file + ": took the first column for the time, as it ascends evenly");
  return 0;
}

/// `rows` are the first ones, at least two. Channels that are stated above the table are its last columns.
inline SampleColumns find_sample_columns(const Columns& columns, std::span<const Row> rows,
                                         std::span<const StatedChannel> stated, const TableOptions& options) {
  const auto holds_words = [&](std::size_t i) {
    const auto numbers = std::ranges::count_if(rows, [&](const Row& row) { return is_number(row[i]); });
    const auto absent = std::ranges::count_if(rows, [&](const Row& row) { return means_missing(row[i]); });
    return columns.names.size() > 1 && std::ssize(rows) - numbers - absent > numbers;
  };
  std::size_t width = columns.names.size();
  while (width > stated.size() && holds_words(width - 1)) --width;
  // Nothing but a clock may be left over, or a lead would be lost and the rest misnamed.
  const bool lead_left_over = !stated.empty() && stated.size() < width && !columns.has_header &&
                              options.column.empty() && !hardly_falls(columns, rows, 0) &&
                              !steps_of(columns, rows, 0).empty() && rows[0][0] != rows.back()[0];
  if (!stated.empty() && (stated.size() > width || stated.size() + 2 < width || lead_left_over)) {
    warn(options, text(columns.file, ": names ", stated.size(), " channel(s), but has ", width,
                       " column(s); the names and scales are not used"));
    stated = {};
  }
  SampleColumns found{
      .time = find_clock_column(columns, rows, options, stated.size() < width ? stated.size() : 0)};
  for (std::size_t i = 0; i < columns.names.size(); ++i) {
    if (i == found.time) continue;
    const bool headed = columns.has_header && !columns.names[i].empty() && !is_numbered_header(columns.names);
    const bool is_stated = i < width && i + stated.size() >= width;
    const StatedChannel own = is_stated ? stated[i + stated.size() - width] : StatedChannel{};
    if (holds_words(i) || is_counter(columns, rows, i) || name_key(own.name) == "nseq") {
      found.unused.push_back(own.name.empty() ? columns.names[i] : own.name);
      continue;
    }
    Channel channel = channel_headed(headed ? columns.names[i] : own.name);
    if (headed && !own.name.empty() && own.name != channel.name)
      channel.name = own.name + ", " + channel.name;
    if (channel.name.empty()) channel.name = text("signal ", found.used.size() + 1);
    if (channel.unit.empty()) channel.unit = own.unit;
    found.used.push_back({i, channel, own.scale, rows.size() >= 100});
  }
  if (found.used.empty()) refuse(columns.file, ": no column holds samples; ", columns.described());
  return found;
}

}  // namespace tawara::io::detail
