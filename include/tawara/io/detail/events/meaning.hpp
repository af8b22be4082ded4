#pragma once

// Whether a table is read as times or as intervals.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <tawara/io/detail/events/table.hpp>
#include <tawara/io/detail/table/arrival_times.hpp>

namespace tawara::io::detail {

/// The times at which a logger received its intervals.
struct ArrivalColumn {
  TimeColumn times{};
  double unit_ms = 1;
  LostTime lost{};
};

/// Beside a logger's clock, intervals are known by their values, whatever their heading. Beside other times
/// they could as well be a running mean, so there they only draw a warning.
inline std::optional<std::size_t> unnamed_interval_column(const EventTable& table) {
  if (table.columns().names.size() < 2 || table.beats_ahead().size() < 20) return std::nullopt;
  std::vector<double> times = table.values_ahead();
  const TimeUnit clock = table.holds_clock_times() ? TimeUnit::seconds : epoch_unit(times[0]);
  const TimeUnit unit = clock != TimeUnit::detect ? clock : table.stated_unit();
  if (unit == TimeUnit::detect || unit == TimeUnit::samples) return std::nullopt;
  for (double& time : times) time *= facts_of(unit).ms;
  for (std::size_t i = 0; i < table.columns().names.size(); ++i) {
    const std::vector<double> values = in_ms(table.numbers_ahead(i));
    if (i == table.found.time || !keeps_pace(times, values)) continue;
    if (clock != TimeUnit::detect) return i;
    if (agreeing_share(times, values) > 0.7) continue;
    warn(table.options,
         text(table.columns().file, ": column ", table.columns().title(i),
              " looks like intervals, but not those of column ", table.columns().title(table.found.time),
              "; if that holds arrival times, choose the other with ", setting_name("column"), " and ",
              setting_name("intervals")));
  }
  return std::nullopt;
}

/// Times that disagree with the intervals beside them are mostly those at which the intervals arrived. The
/// table then reads the intervals, and the result has the times, if their unit is known.
inline std::optional<ArrivalColumn> choose_times_or_intervals(EventTable& table) {
  const EventColumns beside = with_times_in(table.columns(), *table.found.intervals_beside);
  const std::vector<double> intervals = in_ms(table.numbers_ahead(beside.time), beside.unit);
  if (intervals.size() < 6 || !table.kind.is_usual(median(intervals))) return std::nullopt;

  std::vector<double> times = table.values_ahead();
  const auto take_intervals = [&] {
    table.found = {beside.time, TimeName{TimeKind::interval, beside.unit}, beside.unit, table.found.features};
  };
  if (std::ranges::all_of(differences(times), [](double step) { return step == 1; }) &&
      table.stated_unit() == TimeUnit::samples) {
    take_intervals();  // the rows are merely numbered
    return std::nullopt;
  }
  TimeUnit unit = table.holds_clock_times() ? TimeUnit::seconds : table.stated_unit();
  if (unit == TimeUnit::samples && !table.rate_hz()) return std::nullopt;
  if (unit == TimeUnit::detect && times[0] > 1e9) unit = epoch_unit(times[0]);
  if (unit == TimeUnit::detect) unit = unit_by_pace(times, median(intervals));
  for (double& time : times) time = table.to_ms(time, unit);
  const double share = agreeing_share(times, intervals);
  if (share > 0.98 && ascend(times)) return std::nullopt;
  const std::string facts =
      text(table.columns().file, ": the steps of column ", table.columns().title(table.found.time),
           " differ from column ", table.columns().title(beside.time), " in ", std::round(100 * (1 - share)),
           "% of the rows");
  if (share > 0.7 && ascend(times)) {
    warn(table.options,
         facts + "; took the times, but " + setting_name("intervals") + " takes the intervals");
    return std::nullopt;
  }
  warn(table.options, text(facts, ", so they seem to be arrival times; took the intervals (",
                           setting_name("column"), " overrides this)"));
  std::optional<ArrivalColumn> arrivals;
  if (unit != TimeUnit::detect) arrivals = {{table.found.time, table.stated_unit()}, table.to_ms(1, unit)};
  take_intervals();
  return arrivals;
}

/// One command line serves several files, so a header that agrees with its values wins over a setting.
inline bool holds_intervals(const EventTable& table, const std::vector<double>& values) {
  const bool ascending = values.size() >= 5 && ascend(values);
  bool intervals = table.found.name && table.found.name->kind == TimeKind::interval;
  if (intervals && !table.options.intervals && ascending && values.size() >= 10 &&
      values.back() > 5 * values[0]) {
    intervals = false;
    note(table.options, text(table.columns().file, ": column ", table.columns().title(table.found.time),
                             " only ascends, so took it for times, not intervals"));
  }
  if (table.options.intervals && !intervals) {
    intervals = !(table.found.name && ascending);
    if (!intervals)
      note(table.options, table.columns().file + ": holds times by its header and its values, so " +
                              setting_name("intervals") + " does not apply");
  }
  if (intervals) return true;
  const std::vector<const Row*> rows = table.beats_ahead();
  for (std::size_t i = 1; i < values.size(); ++i) {
    if (values[i] <= values[i - 1]) table.fail_order(*rows[i], (*rows[i - 1])[table.found.time], i);
  }
  return false;
}

}  // namespace tawara::io::detail
