#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <tawara/core/statistics.hpp>
#include <tawara/io/table.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study::detail {

/// A table of features, as measure_egm wrote it or a spreadsheet saved it.
class FeatureRows {
 public:
  FeatureRows(const std::string& path, const io::TableOptions& options,
              const std::vector<std::string>& expected_columns)
      : table_(io::read_table(path, expecting(options, expected_columns))) {}

  const io::Table& table() const { return table_; }

  /// Empty where the table has no such column.
  std::string cell(std::size_t row, const std::string& name) const {
    const std::optional<std::size_t> column = table_.find_column(name);
    return column ? table_.text(row, *column) : "";
  }

  /// Missing where the table has no such column.
  double number(std::size_t row, const std::string& name) const {
    const std::optional<std::size_t> column = table_.find_column(name);
    return column ? table_.number_or_missing(row, *column) : missing;
  }

  std::vector<std::size_t> columns(const std::vector<std::string>& names) const {
    std::vector<std::size_t> found;
    found.reserve(names.size());
    for (const std::string& name : names) found.push_back(table_.column(name));
    return found;
  }

  /// Throws unless each cell holds a finite number.
  std::vector<double> values(std::size_t row, const std::vector<std::size_t>& columns) const {
    std::vector<double> found;
    found.reserve(columns.size());
    for (const std::size_t column : columns) found.push_back(table_.number(row, column));
    return found;
  }

  double window_ms(std::size_t row) const { return number(row, "to_ms") - number(row, "from_ms"); }

  /// Many features grow with the window, so lengths must not mix. `others` names where `expected_ms` is from.
  void check_window(std::size_t row, double expected_ms, const std::string& others) const {
    if (std::abs(window_ms(row) - expected_ms) > 5) {
      throw InputError(text(table_.place(row), ": this window lasts ", window_ms(row), " ms, but ", others,
                            " last ", expected_ms, " ms"));
    }
  }

 private:
  static io::TableOptions expecting(io::TableOptions options, const std::vector<std::string>& columns) {
    options.expected_columns = columns;
    return options;
  }

  io::Table table_;
};

}  // namespace tawara::study::detail
