#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/io/detail/line_reader.hpp>
#include <tawara/io/detail/table/cells.hpp>

namespace tawara::io::detail {

struct Row {
  Cells cells{};  ///< may stop short of the last columns
  LinePosition start{};
  bool undecodable = false;      ///< as in Line
  bool unfinished = false;       ///< the file ends within it
  std::size_t section_line = 0;  ///< of a heading that stands between it and the row above

  const std::string& operator[](std::size_t column) const {
    static const std::string nothing;
    return column < cells.size() ? cells[column] : nothing;
  }
};

/// What it takes to understand a table's rows, and to say where one is wrong.
struct Columns {
  std::string file{};
  std::vector<std::string> names{};  ///< "1", "2" and so on where there is no header
  bool has_header = false;
  NumberReader numbers{};
  std::size_t first_line = 0;  ///< of the first row
  std::string encoding{};

  std::optional<std::size_t> find(std::string_view name) const {
    const std::string key = name_key(name);
    std::optional<std::size_t> found;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (key.empty() || name_key(names[i]) != key) continue;
      if (found) refuse(file, ": columns ", *found + 1, " and ", i + 1, " are both named ", shown(name));
      found = i;
    }
    return found;
  }

  /// As a user names one: by its name, or its number from 1.
  std::optional<std::size_t> find_chosen(std::string_view name) const {
    if (const auto found = find(name)) return found;
    const auto number = to_number<std::size_t>(name);
    if (number && *number >= 1 && *number <= names.size()) return *number - 1;
    return std::nullopt;
  }

  std::string described() const {
    return has_header ? "the columns are " + listed(names)
                      : text("the table has no header and ", names.size(), " column(s)");
  }

  /// As in "'rr'", or "2" where there is no header.
  std::string title(std::size_t column) const {
    return has_header && !names.at(column).empty() ? shown(names[column]) : std::to_string(column + 1);
  }

  std::string why_ended(const Row& row) const {
    if (row.section_line == 0)
      return place(row) + ": the file is cut short within this row, which is passed over";
    return text(file, ", line ", row.section_line,
                ": a second recording starts here, and only the first is read; ", setting_name("skip_rows"),
                " ", row.section_line - 1, " reads the second");
  }

  std::string place(const Row& row) const { return text(file, ", line ", row.start.number); }

  void require_decoded(const Row& row, std::size_t column) const {
    if (row.undecodable && is_garbled(row[column]))
      refuse(place(row), ", column ", title(column), ": ", encoding_complaint(row[column], encoding));
  }

  [[noreturn]] void fail(const Row& row, std::size_t column, const std::string& cause) const {
    require_decoded(row, column);
    refuse(place(row), ", column ", title(column), ": ", cause);
  }

  double number_or_missing(const Row& row, std::size_t column) const {
    const auto value = numbers.read(row[column]);
    const bool may_be_title = !has_header && row.start.number == first_line;
    if (!value)
      fail(row, column,
           numbers.complaint(row[column]) +
               (may_be_title ? "; if this line is a title, give " + setting_name("skip_rows") : ""));
    return *value;
  }

  double finite_number(const Row& row, std::size_t column) const {
    const double value = number_or_missing(row, column);
    if (row[column].empty()) fail(row, column, "the cell is empty");
    if (!std::isfinite(value)) fail(row, column, shown(row[column]) + " is not a finite number");
    return value;
  }
};

}  // namespace tawara::io::detail
