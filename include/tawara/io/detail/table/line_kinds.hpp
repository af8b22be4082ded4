#pragma once

// Tells rows from the titles, headers, units and rules that stand above them.

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>

#include <tawara/io/detail/table/cells.hpp>

namespace tawara::io::detail {

inline std::size_t count_numbers(const Cells& cells) { return std::ranges::count_if(cells, is_number); }

inline bool begins_with_number(std::string_view line) {
  constexpr std::string_view between = ",;|\t \"'=";
  line = trim(line);
  line.remove_prefix(std::min(line.find_first_not_of(between), line.size()));
  return is_number(line.substr(0, line.find_first_of(between)));
}

/// A number with a slip in it, such as "31O" or "about 0.3", is a bad value and must not pass for a header.
inline bool resembles_number(std::string_view cell) {
  if (cell.empty()) return false;
  if (is_number(cell) || (cell >= "\uFF10" && cell < "\uFF1A")) return true;  // full-width digits
  const std::string_view last_word = cell.substr(cell.rfind(' ') + 1);
  const auto digits = static_cast<std::size_t>(std::ranges::count_if(cell, is_digit));
  return (2 * digits > cell.size() && !is_letter(cell[0])) || (last_word == "samples" && is_digit(cell[0])) ||
         (has(last_word, '.') && is_number(last_word) && words_of(cell).size() == 2);
}

/// Whether the cells are all numbers, or have numbers wherever a known row has them.
inline bool is_row_like(const Cells& row, const Cells& model) {
  const auto is_word = [](const std::string& cell) {
    return !means_missing(cell) && !resembles_number(cell);
  };
  if (std::ranges::all_of(row, means_missing)) return false;
  if (std::ranges::none_of(row, is_word)) return true;
  if (count_numbers(row) == 0 || count_numbers(model) == 0) return false;
  for (std::size_t k = 0; k < std::min(row.size(), model.size()); ++k) {
    if (is_number(model[k]) && is_word(row[k])) return false;
  }
  return row.size() <= model.size() + 1 && model.size() <= row.size() + 1;
}

/// The ",0,1,2" that pandas writes over columns without names.
inline bool is_numbered_header(const Cells& row) {
  for (std::size_t k = 1; k < row.size(); ++k) {
    if (row[k] != std::to_string(k - 1)) return false;
  }
  return row.size() > 1 && row.front().empty();
}

inline bool is_unit(std::string_view cell) {
  return is_among(
      name_key(cell),
      " s sec secs second seconds ms msec millisecond milliseconds samples hh_mm_ss_mmm min minutes us ns "
      "hh_mm_ss_mmm_dd_mm_yyyy "
      "v mv uv \u00B5v \u03BCv nu au a_u adu mmhg hz bpm ");
}

/// As in "s,mV,-". A few of the cells may be units that are not known here.
inline bool is_units_row(const Cells& row) {
  const auto units = std::ranges::count_if(
      row, [](const std::string& cell) { return is_unit(cell) || is_among(cell, " - [-] (-) "); });
  const auto filled = std::ranges::count_if(row, [](const std::string& cell) { return !cell.empty(); });
  return units > 0 && count_numbers(row) == 0 && (units == filled || (filled > 2 && 2 * units > filled));
}

/// As in "[Tilt]", "Interval=" or "Block: 2".
inline bool is_section_heading(std::string_view line) {
  line = trim(line);
  if (line.size() > 2 && line.front() == '[' && is_letter(line[1])) return line.back() == ']';
  const std::string_view first = line.substr(0, line.find_first_of(",;|\t"));
  return !first.empty() && is_letter(first[0]) &&
         (has(first, '=') || first.ends_with(':') || first.find(": ") != first.npos);
}

/// Where a remark such as "#* drug given" begins in a row of numbers, or npos. After a comma it may be a
/// cell, so there it must be the last.
inline std::size_t find_remark(std::string_view line) {
  for (std::size_t at = 0; (at = line.find_first_of("#%/\"", at + 1)) != line.npos && line[at] != '"';) {
    const std::string_view rest = line.substr(at);
    const bool marks = rest[0] == '%' ? rest.size() > 1 && (rest[1] == ' ' || is_letter(rest[1]))
                                      : comment_in(rest).has_value();
    if (marks && rest[0] == '#' && is_digit(line[at - 1])) return at;
    if (marks && (has(" \t", line[at - 1]) || (has(",;", line[at - 1]) && !has(rest, line[at - 1]))))
      return at - 1;
  }
  return line.npos;
}

/// WFDB's symbol for a comment is a quotation mark, which scripts write bare. It must open no quoted cell.
inline void quote_bare_mark(std::string& line) {
  const std::size_t at = line.find('"');
  if (at == line.npos || at == 0 || at != line.rfind('"') || !has(",;\t", line[at - 1])) return;
  if (at + 1 == line.size() || line[at + 1] == line[at - 1]) line.insert(at, 3, '"');
}

/// As in "-----" under a header.
inline bool is_rule(std::string_view line) {
  return line.find_first_not_of("-=_+|:,;\t ") == line.npos &&
         (line.find("---") != line.npos || line.find_first_of("=_") != line.npos);
}

}  // namespace tawara::io::detail
