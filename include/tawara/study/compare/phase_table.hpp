#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/avnode/summary/compare_phases.hpp>
#include <tawara/study/compare/finished_run.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study {

/// What to compare across phases.
struct PhaseOptions {
  std::string source{};    ///< a run's folder, or a cohort's manifest
  std::string phases{};    ///< a table with the columns phase, from_s and to_s
  std::string baseline{};  ///< the phase that the others are compared with; by default the first
  std::optional<avnode::PointEstimate> point{};  ///< by default the one that the method reports
  io::TableOptions table{};
};

namespace detail {

inline io::Table read_user_table(const std::filesystem::path& file, io::TableOptions options,
                                 std::vector<std::string> columns) {
  options.expected_columns = std::move(columns);
  io::Table table = io::read_table(file, options);
  if (table.rows() == 0) throw InputError(file.string() + ": it has no rows below the header");
  return table;
}

inline std::string name_in(const io::Table& table, std::size_t row, std::string_view column) {
  std::string name = table.text(row, table.column(column));
  if (name.empty()) table.fail(row, table.column(column), "it is empty");
  return name;
}

/// Whether two names differ only in letter case, or in the spaces, dashes and underscores between words.
inline bool is_same_name(std::string_view one, std::string_view other) {
  const auto folded = [](std::string_view name) {
    std::string key = io::detail::with_plain_spaces(io::detail::lower(name));
    for (std::size_t i = 1; i < key.size(); ++i) {
      if (key[i - 1] == '\xC3' && key[i] <= '\x9E') key[i] |= 0x20;  // the capitals of Latin-1
      if (key[i] == '-' && i + 1 < key.size() && io::detail::is_letter(key[i + 1])) key[i] = ' ';
    }
    std::erase_if(key, [](char letter) { return letter == ' ' || letter == '_'; });
    return key;
  };
  return folded(one) == folded(other);
}

inline std::size_t place_among(const std::vector<std::string>& names, std::string_view name) {
  const auto found =
      std::ranges::find_if(names, [&](const std::string& each) { return is_same_name(each, name); });
  return static_cast<std::size_t>(found - names.begin());
}

inline bool has_time_columns(const io::Table& table) {
  return std::ranges::any_of(std::array{"from_s", "to_s", "from_ms", "to_ms"},
                             [&](const char* name) { return table.find_column(name).has_value(); });
}

/// From from_s and to_s, or from_ms and to_ms. An empty cell is the start or the end of the recording.
inline Stretch stretch_in(const io::Table& table, std::size_t row) {
  const auto end_ms = [&](const std::string& name, double if_empty) {
    const std::optional<std::size_t> in_ms = table.find_column(name + "_ms");
    const double value = table.number_or_missing(row, in_ms ? *in_ms : table.column(name + "_s"));
    return std::isnan(value) ? if_empty : in_ms ? value : std::round(value * 1e9) / 1e6;
  };
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const Stretch stretch{end_ms("from", -infinity), end_ms("to", infinity)};
  if (!(stretch.from_ms < stretch.to_ms))
    throw InputError(table.place(row) + ": the phase must end after it begins");
  return stretch;
}

inline constexpr std::size_t most_phases = 100;

/// The one asked for, or else the first.
inline std::size_t baseline_among(const std::vector<std::string>& names, const PhaseOptions& options) {
  if (options.baseline.empty()) return 0;
  if (const std::size_t place = place_among(names, options.baseline); place < names.size()) return place;
  std::string known;
  for (const std::string& name : names) known += (known.empty() ? "'" : ", '") + name + "'";
  throw SettingError(setting_name("baseline") + " '" + options.baseline + "' is none of the phases " + known);
}

inline std::string empty_phase_message(const avnode::Phase& phase, const FinishedRun& run) {
  if (run.lacks_af(phase.stretch))
    return text("phase '", phase.name, "' of ", run.folder.string(), " is not AF, so it has no estimates");
  return text("phase '", phase.name, "' holds no estimated beat; the beats of ", run.folder.string(),
              " lie from ", run.beats.front().time_ms / 1000, " to ", run.beats.back().time_ms / 1000, " s");
}

}  // namespace detail

/// Reads a table with the columns phase, from_s and to_s (or from_ms and to_ms).
inline std::vector<avnode::Phase> read_phases(const std::filesystem::path& file,
                                              const io::TableOptions& options = {}) {
  const io::Table table =
      detail::read_user_table(file, options, {"phase", "from_s", "to_s", "from_ms", "to_ms"});
  if (table.rows() > detail::most_phases) {
    throw InputError(detail::text(file.string(), ": it has ", table.rows(), " phases, and the limit is ",
                                  detail::most_phases));
  }
  std::vector<avnode::Phase> phases;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string name = detail::name_in(table, row, "phase");
    if (std::ranges::any_of(phases,
                            [&](const auto& phase) { return detail::is_same_name(phase.name, name); })) {
      throw InputError(table.place(row) + ": there is already a phase '" + name +
                       "'; give each its own name");
    }
    phases.push_back({name, detail::stretch_in(table, row)});
  }
  return phases;
}

}  // namespace tawara::study
