#pragma once

// The unit of a table's times or intervals.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <tawara/core/statistics.hpp>
#include <tawara/io/detail/events/meaning.hpp>

namespace tawara::io::detail {

inline void check_unit(const EventTable& table, TimeUnit unit, double step_ms) {
  if (unit == table.options.time_unit || table.kind.is_possible(step_ms) || step_ms <= 0) return;
  refuse(table.columns().file, ": read as ", facts_of(unit).name, ", the median interval between ",
         table.kind.name, "s is ", step_ms, " ms, which no heart has; give the right unit with ",
         setting_name("time_unit"), ", or the right ", setting_name("column"));
}

/// For a table that states none.
inline TimeUnit infer_unit(const EventTable& table, bool intervals, const std::vector<double>& values,
                           const std::vector<double>& steps) {
  const double step = median(steps);
  const TimeUnit epoch = intervals ? TimeUnit::detect : epoch_unit(values.front());
  TimeUnit unit = TimeUnit::detect;
  for (const TimeUnit tried : {epoch, TimeUnit::milliseconds, TimeUnit::seconds}) {
    if (unit == TimeUnit::detect && table.kind.is_usual(step * facts_of(tried).ms)) unit = tried;
  }
  const bool counts = std::ranges::all_of(steps, [](double each) { return each == 1; });
  const bool whole = std::ranges::all_of(values, [](double value) { return value == std::floor(value); });
  if (const auto rate_hz = table.preamble().rate_hz(); whole && !intervals && epoch == TimeUnit::detect &&
                                                       rate_hz && table.kind.is_usual(1000 * step / *rate_hz))
    return TimeUnit::samples;
  const bool may_count_samples = unit != epoch && (table.options.rate_hz || (whole && table.rate_hz()));
  if (counts || may_count_samples || unit == TimeUnit::detect) {
    refuse(table.columns().file, ": the unit is not stated, and the median interval of ", step,
           " does not settle it; give ", setting_name("time_unit"), " ms, s or samples",
           intervals ? "" : ", and " + setting_name("column") + " if the times stand elsewhere");
  }
  const std::string taken = text(table.columns().file, ": no unit is stated; took ", facts_of(unit).name);
  if (!whole || unit == epoch) {
    note(table.options, text(taken, ", as the median interval is ", step, " (", setting_name("time_unit"),
                             " overrides this)"));
    return unit;
  }
  warn(table.options,
       text(taken, ", which gives ", std::round(60'000 / table.to_ms(step, unit)), " ", table.kind.name,
            "s a minute. Whole numbers may as well be sample numbers: if so, give ",
            setting_name("time_unit"), " samples and ", setting_name("rate_hz")));
  return unit;
}

inline TimeUnit settle_unit(const EventTable& table, bool intervals, std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  const std::vector<double> steps = intervals ? values : differences(values);
  const double step = steps.empty() ? missing : median(steps);
  const bool clock = table.holds_clock_times();
  TimeUnit unit = clock ? TimeUnit::seconds : table.stated_unit();
  if (!clock && table.options.time_unit != TimeUnit::detect && unit != table.options.time_unit) {
    if (unit == TimeUnit::samples || !table.kind.is_possible(table.to_ms(step, unit))) {
      unit = table.options.time_unit;
    } else {
      note(table.options,
           text(table.columns().file, ": holds ", facts_of(unit).name, " by its header and its values, so ",
                setting_name("time_unit"), " does not apply"));
    }
  }
  if (unit == TimeUnit::detect && !steps.empty()) unit = infer_unit(table, intervals, values, steps);
  if (unit == TimeUnit::samples && !table.rate_hz()) {
    refuse(table.columns().file, ": the times are sample numbers; give the sampling rate with ",
           setting_name("rate_hz"));
  }
  if (!intervals && !table.found.chosen) refuse_heart_rate_log(table, values, unit);
  if (steps.size() >= 2) check_unit(table, unit, table.to_ms(step, unit));
  return unit;
}

}  // namespace tawara::io::detail
