#pragma once

// What a run says of its recording as a whole, read back for a cohort.

#include <cmath>
#include <cstddef>
#include <filesystem>
#include <string>

#include <tawara/io/table.hpp>
#include <tawara/io/time_of_day.hpp>
#include <tawara/report/cohort_measures.hpp>

namespace tawara::study::detail {

/// Runs of release 0.1.0 have none of these files, and so no measures.
inline report::RunMeasures read_run_measures(const std::filesystem::path& folder) {
  report::RunMeasures run;
  for (const auto& [name, column] : {std::pair{"pacing.csv", "median"}, {"day.csv", "value"}}) {
    if (!io::detail::is_file(folder / name)) continue;
    const io::Table table = io::read_table(folder / name, {.expected_columns = {"measure", column}});
    for (std::size_t row = 0; row < table.rows(); ++row) {
      const double value = table.number_or_missing(row, table.column(column));
      if (std::isinf(value)) table.fail(row, table.column(column), "a measure must be finite");
      if (!std::isnan(value)) run.values.emplace_back(table.text(row, table.column("measure")), value);
    }
  }
  if (std::isnan(run.value_of("r_sp_peak_clock_h")) || !io::detail::is_file(folder / "trends.csv"))
    return run;
  const io::Table table = io::read_table(folder / "trends.csv", {.expected_columns = {"period", "clock"}});
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto from_s = io::parse_time_of_day(table.text(row, table.column("clock")));
    if (!from_s || table.text(row, table.column("period")) != "hour") continue;
    run.hours.push_back({std::fmod(*from_s / 3600 + 0.5, 24),
                         table.number_or_missing(row, table.column("r_sp_mean")),
                         table.number_or_missing(row, table.column("rr_mean"))});
  }
  return run;
}

}  // namespace tawara::study::detail
