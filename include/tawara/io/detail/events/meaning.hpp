#pragma once

// Whether a table is read as times or as intervals.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <tawara/io/detail/events/table.hpp>

namespace tawara::io::detail {

/// The times at which a logger received its intervals.
struct ArrivalColumn {
  TimeColumn times{};
  double unit_ms = 1;
  LostTime lost{};
};

/// Intervals beside the times are known by their heading, or by adding up to them. Times that disagree are
/// mostly those at which a logger received the intervals. The table then reads the intervals, and the result
/// has the times, if their unit is known.
inline std::optional<ArrivalColumn> choose_times_or_intervals(EventTable& table) {
  const Columns& columns = table.columns();
  const std::size_t time = table.found.time;
  if (table.found.chosen || heads_intervals(columns.names[time])) return std::nullopt;
  const std::vector<double> values = table.values_ahead();
  for (std::size_t i = 0; i < columns.names.size() && values.size() >= 6; ++i) {
    const EventColumns beside = with_times_in(columns, i);
    const std::vector<double> intervals = in_ms(table.numbers_ahead(i), beside.unit);
    if (i == time || !table.kind.is_usual(median(intervals))) continue;
    const TimeUnit clock = table.holds_clock_times() ? TimeUnit::seconds : epoch_unit(values[0]);
    TimeUnit unit =
        table.holds_clock_times() || table.stated_unit() == TimeUnit::detect ? clock : table.stated_unit();
    const bool numbered =
        unit == TimeUnit::samples && std::ranges::count(differences(values), 1) + 1 == std::ssize(values);
    if (unit == TimeUnit::samples && !numbered && !table.rate_hz()) break;
    if (unit == TimeUnit::detect || numbered) unit = unit_by_pace(values, median(intervals));
    std::vector<double> times = values;
    for (double& each : times) each = table.to_ms(each, unit);
    const bool named = heads_intervals(columns.names[i]);
    if (!named && !keeps_pace(times, intervals)) continue;
    const double share = ascend(times) ? agreeing_share(times, intervals) : 0;
    // Other durations that add up may be a running mean.
    const bool keeps_times =
        !table.options.intervals && !numbered &&
        (share > 0.98 ? columns.has_header : clock == TimeUnit::detect && (share > 0.7 || !named));
    if (share <= 0.98 && !numbered) {
      warn(table.options,
           text(columns.file, ": column ", columns.title(i),
                " looks like intervals, but differs from the steps of column ", columns.title(time), " in ",
                std::round(100 * (1 - share)), "% of the rows; took the ",
                keeps_times ? "times, but " + setting_name("intervals") + " takes the intervals"
                            : "intervals, as those seem to be arrival times (" + setting_name("column") +
                                  " overrides this)"));
    }
    if (keeps_times) break;
    const ArrivalColumn arrivals{{time, table.stated_unit()}, table.to_ms(1, unit)};
    table.found = {i, TimeName{TimeKind::interval, beside.unit}, beside.unit, table.found.features};
    return unit == TimeUnit::detect || numbered ? std::nullopt : std::optional(arrivals);
  }
  return std::nullopt;
}

/// Beside beats, a heart rate is that of the rows. A log of it has a pace of its own, mostly whole seconds.
/// At that pace, whole numbers that drift are a heart rate under any heading.
inline void refuse_heart_rate_log(const EventTable& table, const std::vector<double>& times, TimeUnit unit) {
  std::vector<double> paces;
  for (std::size_t i = 10; i < times.size(); ++i)
    paces.push_back(table.to_ms(times[i] - times[i - 10], unit) / 1e4);
  const double pace_s = median(paces), whole = std::round(pace_s);
  const bool ticks = quantile(paces, 0.2) > whole - 0.02 && quantile(paces, 0.8) < whole + 0.02;
  for (std::size_t i = 0; i < table.columns().names.size(); ++i) {
    const std::vector<double> values = table.numbers_ahead(i);
    std::vector<double> steps = differences(values);
    const bool drifts = ticks && 2 * std::erase(steps, 0.0) + 1 > values.size() && steps.size() >= 3 &&
                        std::ranges::all_of(steps, [](double step) { return step == std::round(step); });
    const bool named = has_word_among(name_key(table.columns().names[i]), " hr bpm heartrate heart pulse ");
    const double rate = median(values);
    if ((named || drifts) && rate > 20 && rate < 300 && (ticks || std::abs(rate * pace_s / 60 - 1) > 0.25))
      refuse(table.columns().file,
             ": a log of the heart rate holds no beats; export the RR intervals, or name a column of beats "
             "with ",
             setting_name("column"));
  }
}

/// One command line serves several files, so a header that agrees with its values wins over a setting.
inline bool holds_intervals(const EventTable& table, const std::vector<double>& values) {
  const bool ascending = values.size() >= 5 && ascend(values);
  const bool told = table.options.intervals;
  const std::optional<TimeName>& name = table.found.name;
  const bool named = name && name->kind == TimeKind::interval;
  const bool outgrows = ascending && values.size() >= 10 && values.back() > 5 * values[0];
  const bool intervals = named  ? told || !outgrows
                         : told ? !(name && ascending)
                                : !name && table.kind.ventricular && look_like_intervals(in_ms(values));
  if (intervals != (named || told)) {
    note(table.options, text(table.columns().file, ": column ", table.columns().title(table.found.time),
                             " holds ", intervals ? "intervals" : "times", " by its values",
                             told ? ", so " + setting_name("intervals") + " does not apply" : ""));
  }
  if (intervals) return true;
  const std::vector<const Row*> rows = table.beats_ahead();
  for (std::size_t i = 1; i < values.size(); ++i) {
    if (values[i] < values[i - 1]) table.fail_order(*rows[i], (*rows[i - 1])[table.found.time], i);
  }
  return false;
}

}  // namespace tawara::io::detail
