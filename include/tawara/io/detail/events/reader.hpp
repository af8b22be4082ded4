#pragma once

#include <algorithm>
#include <cstddef>
#include <istream>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/io/detail/events/form.hpp>
#include <tawara/io/detail/events/unit.hpp>
#include <tawara/io/fwave_rate.hpp>

namespace tawara::io::detail {

/// Yields the beats or activations of a table one by one, at times in ms.
class EventReader {
 public:
  EventReader(std::istream& stream, const std::string& name, const TableOptions& options, EventKind kind,
              bool live)
      : table_(stream, name, options, kind, live), live_(live) {
    const EventColumns& found = table_.found;
    const bool both = found.intervals_beside && !heads_intervals(columns().names[found.time]);
    if (both || table_.stated_unit() == TimeUnit::detect || header_contradicts_options())
      table_.look_ahead(both ? 10 : 5);
    arrivals_ = choose_times_or_intervals(table_);
    times_ = {found.time, table_.stated_unit()};
    const std::vector<double> values = table_.values_ahead();
    intervals_ = holds_intervals(table_, values);
    unit_ = settle_unit(table_, intervals_, values);
    remark_on_form();
    if (!values.empty() && table_.ahead().front().cells.size() == 1) first_value_ = values.front();
  }

  std::optional<Beat> next() {
    if (intervals_ && count_ == 0 && !table_.ahead().empty() &&
        !table_.is_unwritten_interval(table_.ahead().front()))
      return counted({});
    bool gap = std::exchange(was_poor_, false);
    for (Row row; !finished_ && table_.take_row(row) && !ends_series(row);) {
      const RowType type = table_.types.type_of(columns(), row);
      gap |= type.gap || type.poor || within_poor_;
      within_poor_ = type.starts_poor.value_or(within_poor_);
      // Like an annotation, a typed beat may be marked twice.
      if (type.beat && (intervals_ || type.label.empty() || row.cells != last_row_.cells))
        return counted(beat_in(row, type, gap));
      pass_over(row, type);
    }
    finish();
    return std::nullopt;
  }

  EventForm form() const {
    EventForm form{table_.preamble().format, facts_of(unit_).name, intervals_, {}, {}, rhythms_};
    for (std::size_t i = 0; i < columns().names.size(); ++i) {
      const bool used = i == table_.found.time || table_.types.uses(i) ||
                        i == table_.preamble().rate_column ||
                        (table_.found.features && table_.found.features->uses(i)) ||
                        std::ranges::count(table_.options.expected_columns, name_key(columns().names[i])) > 0;
      if (used || !columns().names[i].empty())
        (used ? form.used_columns : form.unused_columns).push_back(columns().names[i]);
    }
    return form;
  }

 private:
  const Columns& columns() const { return table_.columns(); }
  double to_ms(double value) const { return table_.to_ms(value, unit_); }

  bool header_contradicts_options() const {
    return (table_.options.time_unit != TimeUnit::detect &&
            table_.options.time_unit != table_.stated_unit()) ||
           (table_.options.intervals && table_.found.name && table_.found.name->kind != TimeKind::interval);
  }

  void remark_on_form() const {
    const std::string& file = columns().file;
    if (const auto unused = form().unused_columns; !unused.empty())
      note(table_.options, file + ": columns not used: " + listed(unused));
    if (intervals_ && table_.options.needs_origin) {
      warn(table_.options,
           text(file, ": intervals have no origin, so the first ", table_.kind.name,
                " is put at 0 ms. Unless it truly lies there, beats are paired with the wrong atrial "
                "activations; give times on one clock for both"));
    }
  }

  /// A new section goes on with the series only if its times do. A last row may be cut within its time.
  bool ends_series(const Row& row) {
    const bool may_be_cut = row.unfinished && count_ >= 10;
    if (row.section_line == 0 && !may_be_cut) return false;
    const std::string& cell = row[table_.found.time];
    const bool readable = is_number(cell) || moment_in(cell);
    const double value_ms = readable ? to_ms(TimeColumn(times_).next(columns(), row)) : missing;
    const bool goes_on = intervals_ ? row.section_line == 0 && value_ms >= 100 : value_ms > last_ms_;
    if (goes_on || !table_.is_beat(row)) return false;
    warn(table_.options, columns().why_ended(row));
    return true;
  }

  Beat beat_in(const Row& row, const RowType& type, bool gap) {
    Beat beat{.time_ms = time_of(row), .ectopic = type.ectopic, .after_gap = gap, .not_af = type.not_af};
    if (arrivals_) {
      const double lost_ms =
          arrivals_->lost.before(arrivals_->unit_ms * arrivals_->times.next(columns(), row), beat.time_ms);
      beat.time_ms += lost_ms;
      beat.after_gap |= lost_ms > 0;
    }
    if (const auto& features = table_.found.features) {
      const double mean = columns().number_or_missing(row, features->mean);
      beat.fwave_mean_ms = features->mean_is_rate ? fwave_interval_ms(mean) : mean;
      if (features->sd) beat.fwave_sd_ms = columns().number_or_missing(row, *features->sd);
      if (features->quality) beat.sqi = columns().number_or_missing(row, *features->quality);
    }
    was_poor_ = type.poor;
    if (!rhythms_.empty()) rhythms_.back().stretch.to_ms = beat.time_ms;
    if (!type.rhythm.empty() && (rhythms_.empty() || rhythms_.back().name != type.rhythm))
      rhythms_.push_back({type.rhythm, {beat.time_ms, 0}});
    if (!rhythms_.empty()) rhythms_.back().stretch.to_ms = beat.time_ms + 1;
    if (!type.unknown.empty() && unknown_labels_.size() < 3 && unknown_labels_.insert(type.unknown).second) {
      warn(table_.options, text(columns().place(row), ": the beat type ", shown(type.unknown),
                                " is not known, so such rows count as conducted beats"));
    }
    return beat;
  }

  /// Among intervals, the time of a row that marks no beat passes all the same.
  void pass_over(const Row& row, const RowType& type) {
    ++rows_passed_;
    if (labels_passed_.size() < 20) labels_passed_.insert(type.label);
    if (intervals_ && !means_missing(row[table_.found.time]))
      time_passed_ms_ += std::max(0.0, to_ms(times_.next(columns(), row)));
  }

  void finish() {
    if (std::exchange(finished_, true) && count_ >= 2) return;
    if (const auto below = static_cast<double>(count_) - (intervals_ ? 2 : 1);
        below >= 20 && first_value_ == below) {
      warn(table_.options,
           text(columns().file, ": the first value, ", below,
                ", is the number of rows below it; if it is a count, give ", setting_name("skip_rows")));
    }
    if (rows_passed_ > 0) {
      note(table_.options, text(columns().file, ": passed over ", rows_passed_, " row(s) that mark no beat: ",
                                listed({labels_passed_.begin(), labels_passed_.end()})));
    }
    if (count_ < 2)
      refuse(columns().file, ": ", count_, " ", table_.kind.name, "(s), but at least 2 are needed");
  }

  double time_of(const Row& row) {
    if (intervals_ && table_.is_unwritten_interval(row)) return 0;
    const std::string& cell = row[table_.found.time];
    const double value_ms = to_ms(times_.next(columns(), row));
    const double time_ms =
        intervals_ ? rounded_ms(last_ms_ + std::exchange(time_passed_ms_, 0) + value_ms) : value_ms;
    if (intervals_ && !(value_ms > 0 && time_ms > last_ms_))
      columns().fail(row, table_.found.time, "an interval must be above 0, not " + shown(cell));
    // Among intervals in ms, "1.102" is far likelier to be 1102.
    if (intervals_ && value_ms < 10 && table_.options.decimal == DecimalMark::detect && reads_both_ways(cell))
      columns().fail(row, table_.found.time, columns().numbers.complaint(cell));
    if (count_ > 0 && !(time_ms > last_ms_)) table_.fail_order(row, last_row_[table_.found.time], count_);
    last_row_.cells = row.cells;
    return time_ms;
  }

  /// A live stream's unit can be checked only once some beats have passed.
  Beat counted(const Beat& beat) {
    if (live_ && count_ >= 1 && count_ <= 3) first_steps_ms_.push_back(beat.time_ms - last_ms_);
    if (live_ && count_ == 3) check_unit(table_, unit_, median(first_steps_ms_));
    ++count_;
    last_ms_ = beat.time_ms;
    return beat;
  }

  EventTable table_;
  bool live_;
  double first_value_ = missing;
  TimeColumn times_;
  std::optional<ArrivalColumn> arrivals_;
  TimeUnit unit_ = TimeUnit::detect;
  bool intervals_ = false;

  std::size_t count_ = 0;
  double last_ms_ = 0;
  Row last_row_;
  bool was_poor_ = false;
  bool within_poor_ = false;
  std::vector<Rhythm> rhythms_;
  bool finished_ = false;
  std::size_t rows_passed_ = 0;
  double time_passed_ms_ = 0;
  std::set<std::string> labels_passed_;
  std::set<std::string> unknown_labels_;
  std::vector<double> first_steps_ms_;
};

}  // namespace tawara::io::detail
