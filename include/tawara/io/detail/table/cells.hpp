#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/io/detail/numbers.hpp>
#include <tawara/io/detail/text.hpp>

namespace tawara::io::detail {

using Cells = std::vector<std::string>;

/// The separator of a table with one column. A space stands for any run of spaces and tabs.
inline constexpr char no_separator = '\0';

/// The line without its comment marker, or nothing if it has none. "#N/A" is a value.
inline std::optional<std::string_view> comment_in(std::string_view line) {
  line = trim(line);
  if (!line.starts_with('#') && !line.starts_with('%') && !line.starts_with("//")) return std::nullopt;
  if (means_missing(line.substr(0, line.find_first_of(",;\t| ")))) return std::nullopt;
  return line.substr(std::min(line.find_first_not_of("#%/"), line.size()));
}

/// Whether the line holds only separators, or a Markdown fence. A lone "" is how one column writes a missing
/// value.
inline bool is_blank(std::string_view line) {
  line = trim(line);
  return line.starts_with("```") || (line != "\"\"" && line.find_first_not_of(",;|\t \"") == line.npos);
}

/// Appends the text between the quotes at `at`, and returns the place after them, or npos if they stay open.
inline std::size_t read_quoted(std::string_view line, std::size_t at, std::string& cell) {
  for (++at; at < line.size(); ++at) {
    if (line[at] == '"' && (++at == line.size() || line[at] != '"')) return at;
    cell += line[at];
  }
  return line.npos;
}

/// Whether a quoted cell goes on in the next line, given whether one was open before this line.
inline bool ends_within_quotes(std::string_view line, bool open) {
  if (!has(line, '"')) return open;
  char previous = open ? 'x' : ',';
  for (const char letter : line) {
    if (letter == '"' && (open || has(",;|\t\"", previous))) {
      open = !open;
    } else if (letter == '"') {
      continue;  // an inch mark, or the like
    }
    if (letter != ' ') previous = letter;
  }
  return open;
}

inline void split(std::string_view line, char separator, Cells& cells) {
  cells.clear();
  const bool spaces = separator == ' ';
  const std::string_view ends = spaces ? std::string_view(" \t") : std::string_view(&separator, 1);
  if (spaces) line = trim(line);
  for (std::size_t at = 0, end = 0; end < line.size(); at = end + 1) {
    while (at < line.size() && (line[at] == ' ' || (line[at] == '\t' && separator != '\t'))) ++at;
    std::string cell;
    if (line.substr(at).starts_with("=\"")) ++at;  // how text is kept from Excel
    if (at < line.size() && line[at] == '"') at = std::min(read_quoted(line, at, cell), line.size());
    end = std::min(line.find_first_of(ends, at), line.size());
    std::string_view rest = trim(line.substr(at, end - at));
    if (cell.empty() && rest.size() > 1 && rest.front() == '\'' && rest.back() == '\'') {
      rest = rest.substr(1, rest.size() - 2);
    }
    cell += rest;
    if (const std::string_view trimmed = trim(cell); trimmed.size() != cell.size())
      cell = std::string(trimmed);
    const bool unit = spaces && !cells.empty() && (cell.starts_with('(') || cell.starts_with('['));
    if (unit && !is_number(cell) && !is_number(cells.back())) {
      cells.back() += " " + cell;
    } else {
      cells.push_back(std::move(cell));
    }
  }
}

/// Without the empty cells at the end, which spreadsheets add and drop freely.
inline Cells filled_cells(std::string_view line, char separator) {
  Cells cells;
  split(line, separator, cells);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

}  // namespace tawara::io::detail
