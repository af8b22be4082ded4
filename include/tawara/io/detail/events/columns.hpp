#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include <tawara/io/detail/remarks.hpp>
#include <tawara/io/detail/table/arrival_times.hpp>
#include <tawara/io/detail/table/time_columns.hpp>

namespace tawara::io::detail {

/// What a series is of, and the median intervals that it can have. They span less than a factor of 1000,
/// so that at most one of ms and seconds fits.
struct EventKind {
  const char* name;
  double least_ms;
  double most_ms;
  bool ventricular;

  bool is_possible(double interval_ms) const { return interval_ms >= least_ms && interval_ms <= most_ms; }
  bool is_usual(double interval_ms) const {
    return interval_ms >= (ventricular ? 250 : 80) && interval_ms <= 2500;
  }
};
inline constexpr EventKind beat_events{"beat", 20, 15'000, true};
inline constexpr EventKind atrial_events{"activation", 10, 8'000, false};

/// Where a table of beats holds its f-wave features.
struct FeatureColumns {
  std::size_t mean = 0;
  std::optional<std::size_t> sd{};
  std::optional<std::size_t> quality{};
  bool mean_is_rate = false;

  bool uses(std::size_t column) const { return column == mean || column == sd || column == quality; }
};

/// Where a table of beats or activations holds what.
struct EventColumns {
  std::size_t time = 0;
  std::optional<TimeName> name{};
  TimeUnit unit = TimeUnit::detect;  ///< as the header states it
  std::optional<FeatureColumns> features{};
  bool intervals_beside = false;  ///< by a heading, unless the user chose the column
  bool chosen = false;
};

inline EventColumns with_times_in(const Columns& columns, std::size_t time) {
  return {.time = time, .name = time_name(columns.names[time]), .unit = unit_in(columns.names[time])};
}

/// Where no heading tells: the only column of clock times, or of numbers, or of uneven times, or of
/// intervals.
inline std::optional<std::size_t> column_by_values(const Columns& columns, const std::deque<Row>& rows) {
  std::array<std::vector<std::size_t>, 4> found;
  for (std::size_t i = 0; i < columns.names.size(); ++i) {
    std::vector<double> values;
    values.reserve(rows.size());
    for (const Row& row : rows) values.push_back(columns.numbers.read(row[i]).value_or(missing));
    if (!rows.empty() && moment_in(rows[0][i])) found[0].push_back(i);
    if (columns.names.size() == 1 || std::ranges::any_of(rows, [&](auto& row) { return is_number(row[i]); }))
      found[1].push_back(i);
    if (rows.size() >= 10 && ascend(values) && standard_deviation(differences(values)) > 1e-4)
      found[2].push_back(i);
    if (look_like_intervals(in_ms(values))) found[3].push_back(i);
  }
  if (found[2].size() > 1) found[3].clear();  // beside times, they may be any duration
  const auto* only = std::ranges::find(found, 1U, std::ranges::size);
  return only != found.end() ? std::optional(only->front()) : std::nullopt;
}

inline std::optional<std::size_t> best_named_column(const Columns& columns, bool intervals) {
  std::optional<std::size_t> best;
  int best_rank = 0;
  bool tied = false;
  for (std::size_t i = 0; i < columns.names.size(); ++i) {
    const auto name = time_name(columns.names[i]);
    if (!name) continue;
    const int kind_rank =
        intervals && name->kind == TimeKind::interval ? 5 : 4 - static_cast<int>(name->kind);
    const int rank = 2 * kind_rank + (name->unit == TimeUnit::milliseconds);
    if (rank < best_rank) continue;
    tied = rank == best_rank;
    best_rank = rank;
    best = i;
  }
  if (tied)
    refuse(columns.file, ": several columns could hold the times; ", columns.described(),
           "; choose one with ", setting_name("column"));
  return best;
}

/// A heading such as fwave_sd_s is refused, since passing over it would lose what the user meant to give.
inline std::optional<FeatureColumns> find_feature_columns(const Columns& columns) {
  std::optional<std::size_t> mean, rate, sd, unknown;
  for (std::size_t i = 0; i < columns.names.size(); ++i) {
    std::string key = name_key(columns.names[i]);
    if (key.starts_with("f_wave_")) key.erase(1, 1);
    const auto is_rate_of = [&](std::string_view name) {
      return key.starts_with(name) &&
             (key == name ||
              is_among(key.substr(name.size()), " _hz _per_min _per_minute _min _1_min _fpm _bpm "));
    };
    if (key == "fwave_mean_ms") {
      mean = i;
    } else if (key == "fwave_sd_ms") {
      sd = i;
    } else if (std::ranges::any_of(std::array{"fwave_rate", "fwave_frequency", "afr"}, is_rate_of)) {
      rate = i;
    } else if (key.starts_with("fwave_")) {
      unknown = i;
    }
  }
  if (!mean && !rate && !sd && !unknown) return std::nullopt;
  if (!mean && !rate)
    refuse(columns.file, ": no column 'fwave_mean_ms' or 'fwave_rate' beside the other f-wave columns; ",
           columns.described());
  if (unknown && !sd && name_key(columns.names[*unknown]).find("_sd") != std::string::npos)
    refuse(columns.file, ": column ", columns.title(*unknown),
           " is none of 'fwave_mean_ms', 'fwave_rate' and 'fwave_sd_ms'");
  return FeatureColumns{mean ? *mean : *rate, sd, columns.find("sqi"), !mean};
}

/// `rows` are the first ones.
inline EventColumns find_event_columns(const Columns& columns, const std::deque<Row>& rows,
                                       const TableOptions& options, EventKind kind) {
  const bool own_choice = !kind.ventricular && !options.atrial_column.empty();
  const std::string& wanted = own_choice ? options.atrial_column : options.column;
  const std::string setting = setting_name(own_choice ? "atrial_column" : "column");
  const std::optional<std::size_t> chosen = columns.find_chosen(wanted);
  if (!chosen && !wanted.empty() && (kind.ventricular || own_choice))
    refuse(columns.file, ": ", setting, " ", shown(wanted), " is not there; ", columns.described());
  std::optional<std::size_t> time = chosen ? chosen : best_named_column(columns, options.intervals);

  // Without a header, only the documented order is safe.
  const std::size_t width = columns.names.size();
  if (!time && !columns.has_header && kind.ventricular && (width == 4 || width == 5)) {
    note(options,
         columns.file + ": no header, so took the columns for time, fwave_mean_ms, fwave_sd_ms and sqi");
    return {.features = FeatureColumns{1, 2, 3}};
  }
  if (!time) {
    time = column_by_values(columns, rows);
    if (!time)
      refuse(columns.file, ": no column 'time_ms'; ", columns.described(), "; choose one with ", setting,
             columns.has_header ? "" : " (the times must run down it)");
    if (columns.has_header || width > 1)
      note(options, text(columns.file, ": took column ", columns.title(*time), " by its values"));
  }
  EventColumns found = with_times_in(columns, *time);
  found.chosen = chosen.has_value();
  if (kind.ventricular) found.features = find_feature_columns(columns);
  found.intervals_beside = !chosen && std::ranges::any_of(columns.names, heads_intervals);
  return found;
}

}  // namespace tawara::io::detail
