#pragma once

#include <cstddef>
#include <filesystem>
#include <istream>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/io/detail/files.hpp>
#include <tawara/io/detail/memory.hpp>
#include <tawara/io/detail/table/row_reader.hpp>
#include <tawara/io/options.hpp>

namespace tawara::io {

/// Delimited text, held whole. Rows and columns count from 0. Every InputError gives file, line and cause.
class Table {
 public:
  /// `name` stands for the stream in messages.
  Table(std::istream& stream, const std::string& name, const TableOptions& options = {}) {
    detail::RowReader reader(stream, name, options);
    for (detail::Row row; reader.next(row);) rows_.push_back(row);
    columns_ = reader.columns();
    if (columns_.names.empty()) detail::refuse(name, ": the file holds no table");
  }

  const std::string& file() const { return columns_.file; }
  std::size_t rows() const { return rows_.size(); }
  bool has_header() const { return columns_.has_header; }
  /// The names as written; "1", "2" and so on where there is no header.
  const std::vector<std::string>& columns() const { return columns_.names; }

  /// Letter case and punctuation do not count: "time_ms" finds "Time (ms)".
  std::optional<std::size_t> find_column(std::string_view name) const { return columns_.find(name); }

  /// The same, but throws with a list of the columns.
  std::size_t column(std::string_view name) const {
    const auto found = find_column(name);
    if (!found) detail::refuse(file(), ": no column ", detail::shown(name), "; ", columns_.described());
    return *found;
  }

  /// UTF-8, trimmed. Throws if the cell is not valid in the file's encoding.
  std::string text(std::size_t row, std::size_t column) const {
    const std::string& cell = rows_.at(row)[column];
    columns_.require_decoded(rows_[row], column);
    const std::size_t first = cell.find_first_not_of(" \t\r\n'");
    const bool guarded = cell.starts_with('\'') && first != cell.npos && detail::has("=+-@", cell[first]);
    return guarded ? cell.substr(1) : cell;
  }

  /// Throws unless the cell holds a finite number.
  double number(std::size_t row, std::size_t column) const {
    return columns_.finite_number(rows_.at(row), column);
  }

  /// NaN for an empty cell, NA and the like; infinities pass.
  double number_or_missing(std::size_t row, std::size_t column) const {
    return columns_.number_or_missing(rows_.at(row), column);
  }

  std::vector<double> numbers(std::string_view name) const { return whole_column(name, &Table::number); }
  std::vector<double> numbers_or_missing(std::string_view name) const {
    return whole_column(name, &Table::number_or_missing);
  }

  /// As in "beats.csv, line 7".
  std::string place(std::size_t row) const { return columns_.place(rows_.at(row)); }

  /// Throws InputError about a cell, for the caller's own checks.
  [[noreturn]] void fail(std::size_t row, std::size_t column, const std::string& cause) const {
    columns_.fail(rows_.at(row), column, cause);
  }

 private:
  std::vector<double> whole_column(std::string_view name,
                                   double (Table::*read)(std::size_t, std::size_t) const) const {
    const std::size_t index = column(name);
    std::vector<double> values(rows());
    for (std::size_t row = 0; row < rows(); ++row) values[row] = (this->*read)(row, index);
    return values;
  }

  detail::Columns columns_;
  std::vector<detail::Row> rows_;
};

/// Set `options.expected_columns` where you can: it finds the header under any title.
inline Table read_table(const std::filesystem::path& path, const TableOptions& options = {}) {
  return {*detail::open_table(path, options), path.string(), options};
}

}  // namespace tawara::io
