#pragma once

// The listing of annotations that WFDB's rdann prints. Its symbols include quotes and bars, and its notes
// hold spaces and commas, so no separator splits it.

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>

#include <tawara/io/detail/table/cells.hpp>

namespace tawara::io::detail {

/// Time, sample number, type, subtype, channel, number and note, if the line is a row of a listing. With
/// "rdann -x" the second is the time in minutes.
inline std::optional<Cells> listing_cells(std::string_view line) {
  std::vector<std::string_view> words = words_of(line);
  if (words.size() < 6) return std::nullopt;
  const bool dated = words[0].starts_with('[') && !words[0].ends_with(']') && words[1].ends_with(']');
  const bool in_hours = !has(words[0], ':') && has(words[1], '.') && has(words[2], '.');
  if (dated) words[0].remove_prefix(1);
  if (dated || in_hours) words.erase(words.begin() + (dated ? 1 : 2));
  const auto is_whole = [](std::string_view word) { return to_number<int>(word).has_value(); };
  const bool timed = in_hours ? is_number(words[0]) : clock_seconds(words[0]) && all_digits(words[1]);
  if (words.size() < 6 || !timed || is_number(words[2]) || !std::all_of(&words[3], &words[5] + 1, is_whole))
    return std::nullopt;
  Cells cells(words.begin(), words.begin() + 6);
  if (words.size() > 6) cells.emplace_back(words[6].data(), words.back().data() + words.back().size());
  return cells;
}

inline Cells listing_header(const Cells& row) {
  const bool clock = has(row[0], ':');
  return {clock ? "Time" : "Time (s)", clock ? "Sample #" : "Minutes", "Type", "Sub", "Chan", "Num", "Aux"};
}

}  // namespace tawara::io::detail
