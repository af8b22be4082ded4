#pragma once

#include <algorithm>
#include <cstddef>
#include <deque>
#include <istream>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <tawara/io/detail/events/columns.hpp>
#include <tawara/io/detail/events/type_columns.hpp>
#include <tawara/io/detail/table/row_reader.hpp>

namespace tawara::io::detail {

/// The rows of a table of beats or activations. The first are held back, to tell what its columns mean.
class EventTable {
 public:
  EventTable(std::istream& stream, const std::string& name, const TableOptions& wanted, EventKind of,
             bool live)
      : options(checked(wanted)), kind(of), rows_(stream, name, options, Purpose::events, live) {
    if (columns().names.empty()) refuse(name, ": the file holds no ", kind.name, "s");
    look_ahead(live ? 1 : 2000);
    found = find_event_columns(columns(), ahead_, options, kind);
    if (kind.ventricular) types = TypeColumns(columns(), ahead_, options);
  }

  TableOptions options;
  EventKind kind;
  EventColumns found;
  TypeColumns types;

  const Columns& columns() const { return rows_.columns(); }
  const Preamble& preamble() const { return rows_.preamble(); }
  const std::deque<Row>& ahead() const { return ahead_; }
  bool is_beat(const Row& row) const { return types.type_of(columns(), row).beat; }

  void look_ahead(std::size_t rows) {
    for (Row row; ahead_.size() < rows && next_row(row);) ahead_.push_back(row);
    if (!ahead_.empty()) first_line_ = ahead_.front().start.number;
  }

  bool take_row(Row& row) {
    if (ahead_.empty()) return next_row(row);
    row = std::move(ahead_.front());
    ahead_.pop_front();
    return true;
  }

  /// The rows of beats that are sure to be whole and of the first section.
  std::vector<const Row*> beats_ahead() const {
    std::vector<const Row*> rows;
    for (const Row& row : ahead_) {
      if (row.section_line > 0 || (row.unfinished && rows.size() >= 10)) break;
      if (is_beat(row)) rows.push_back(&row);
    }
    return rows;
  }

  std::vector<double> values_ahead() const {
    std::vector<double> values;
    TimeColumn times(found.time, stated_unit());
    for (const Row* row : beats_ahead())
      values.push_back(is_unwritten_interval(*row) ? missing : times.next(columns(), *row));
    return values;
  }

  bool holds_clock_times() const {
    return std::ranges::any_of(ahead_,
                               [&](const Row& row) { return moment_in(row[found.time]).has_value(); });
  }

  std::vector<double> numbers_ahead(std::size_t column) const {
    std::vector<double> numbers;
    for (const Row* row : beats_ahead())
      numbers.push_back(columns().numbers.read((*row)[column]).value_or(missing));
    return numbers;
  }

  std::optional<double> rate_hz() const { return options.rate_hz ? options.rate_hz : preamble().rate_hz(); }
  TimeUnit stated_unit() const { return found.unit != TimeUnit::detect ? found.unit : options.time_unit; }

  double to_ms(double value, TimeUnit unit) const {
    if (unit == TimeUnit::samples) return 1000 * value / *rate_hz();
    return facts_of(unit).ms == 1 ? value : rounded_ms(facts_of(unit).ms * value);
  }

  /// The first beat has no interval, so its row may leave that cell empty.
  bool is_unwritten_interval(const Row& row) const {
    const bool may_be = options.intervals || (found.name && found.name->kind == TimeKind::interval);
    return may_be && row.start.number == first_line_ && columns().names.size() > 1 &&
           means_missing(row[found.time]);
  }

  /// Intervals would fail within the first few rows.
  [[noreturn]] void fail_order(const Row& row, const std::string& previous, std::size_t rows_before) const {
    const std::string& cell = row[found.time];
    const std::string hint = rows_before < 10 || found.intervals_beside
                                 ? "; if the values are intervals, give " + setting_name("intervals")
                                 : "";
    columns().fail(row, found.time,
                   cell == previous ? text("the time ", cell, " stands twice", hint)
                                    : text("the times must ascend, but ", cell, " follows ", previous, hint));
  }

 private:
  bool next_row(Row& row) {
    while (rows_.next(row)) {
      if (!row.cells.empty()) return true;
      note(options, columns().place(row) + ": passed over an empty cell");
    }
    return false;
  }

  RowReader rows_;
  std::deque<Row> ahead_;
  std::size_t first_line_ = 0;
};

}  // namespace tawara::io::detail
