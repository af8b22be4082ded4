#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <tawara/io/detail/samples/cardiolab.hpp>
#include <tawara/io/detail/samples/columns.hpp>
#include <tawara/io/detail/samples/rate.hpp>
#include <tawara/io/detail/table/row_reader.hpp>

namespace tawara::io::detail {

/// A table with a row a sample and a column a channel. Opening it reads it through once, and keeps only
/// the places of some rows. Time counts from the first row.
class TableSource : public Source {
 public:
  TableSource(const std::filesystem::path& path, const TableOptions& options) : options_(checked(options)) {
    files.push_back(path);
    std::ifstream stream = open_input(path);
    RowReader rows(stream, path.string(), options_, Purpose::samples);
    const auto description = cardiolab_description(path);
    if (description) files.push_back(*description);
    Preamble stated =
        description ? read_cardiolab_description(*description, options.encoding) : rows.preamble();
    format = stated.format;
    start_time_s = stated.start_time_s;

    std::vector<Row> first_rows;
    Row row;
    bool more = rows.next(row);
    for (; more && first_rows.size() < 500 && row.section_line == 0; more = rows.next(row)) {
      if (row.unfinished && first_rows.size() >= 10) break;
      first_rows.push_back(row);
    }
    if (const auto count =
            first_rows.size() > 2 ? count_in_first_row(rows.columns(), first_rows) : std::nullopt) {
      stated.samples = static_cast<double>(*count);
      note(options_, rows.columns().place(first_rows[0]) + ": passed over the row that counts the samples");
      first_rows.erase(first_rows.begin());
    }
    const auto is_series = [](auto& cell) {
      return std::ranges::count_if(words_of(cell, ",; []"), is_number) > 32;
    };
    const bool in_cell = !first_rows.empty() && std::ranges::any_of(first_rows[0].cells, is_series);
    if (in_cell || (rows.columns().names.size() > 32 && first_rows.size() < 32 && !rows.columns().has_header))
      refuse(path.string(), in_cell ? ": one cell" : ": one row",
             " holds a whole signal; samples must run down the rows, with a column a channel");
    if (first_rows.size() < 2)
      refuse(path.string(), ": ", first_rows.size(), " sample(s), but at least 2 are needed");
    refuse_beats(rows.columns());
    found_ = find_sample_columns(rows.columns(), first_rows, stated.channels, options_);
    if (found_.time) start_clock(rows.columns(), first_rows, options_.rate_hz || stated.rate_hz());

    for (const Row& first : first_rows) take(rows.columns(), first);
    for (; more && !ends_table(rows.columns(), row); more = rows.next(row)) take(rows.columns(), row);
    columns_ = rows.columns();
    unused = found_.unused;
    // A marker that steps up a few times stays a channel, and so does the last one left.
    for (auto each = found_.used.begin(); each != found_.used.end();) {
      const bool ramp = each->may_be_ramp && each->rises > 10 && found_.used.size() > 1;
      if (ramp) unused.push_back(columns_.names[each->place]);
      each = ramp ? found_.used.erase(each) : each + 1;
    }
    if (rows.inner_blanks() > 0 && !clock_) {
      note(options_, text(path.string(), ": passed over ", rows.inner_blanks(),
                          " empty row(s); write NaN where a sample is missing"));
    }
    if (stated.samples > static_cast<double>(rows_))
      warnings.push_back(cut_short(path.string(), static_cast<double>(rows_), *stated.samples, "samples"));
    if (!stated.rates_hz.empty() && !stated.rate_hz() && !clock_ && !options_.rate_hz)
      refuse(path.string(), ": states several sampling rates; give that of its rows with ",
             setting_name("rate_hz"));
    lay_out(SampleRate(columns_.file, options_, clock_ ? &*clock_ : nullptr, unit_, stated.rate_hz()));
    options_ = quiet(options_);
  }

  void read(std::size_t channel, std::int64_t first, std::span<double> samples) const override {
    std::ifstream stream = open_input(files.front());
    RowReader reader(stream, columns_.file, options_, Purpose::samples);
    const SampleColumn& column = found_.used[channel];
    Row row;
    std::int64_t next_row = -1;
    for (const Piece& piece : pieces_) {
      const std::int64_t begin = std::max(first, piece.first_sample);
      const std::int64_t end = std::min(first + std::ssize(samples), piece.first_sample + piece.rows);
      for (std::int64_t at = begin; at < end; ++at) {
        const std::int64_t wanted = piece.first_row + at - piece.first_sample;
        if (next_row < 0) {
          reader.seek(index_[static_cast<std::size_t>(wanted / index_step)]);
          next_row = wanted / index_step * index_step;
        }
        for (; next_row <= wanted; ++next_row) {
          if (!reader.next(row)) refuse(columns_.file, ": the file changed while it was being read");
        }
        const double value = column.scale * columns_.number_or_missing(row, column.place);
        samples[static_cast<std::size_t>(at - first)] = std::isfinite(value) ? value : missing;
      }
    }
  }

 private:
  static constexpr std::int64_t index_step = 1024;

  struct Piece {
    std::int64_t first_row = 0;
    std::int64_t rows = 0;
    std::int64_t first_sample = 0;
  };

  /// The largest number of a first row that counts each channel's samples. Such a row has no time, dwarfs the
  /// fractions under it, or is far from the next sample and gives the number of rows below it.
  std::optional<std::int64_t> count_in_first_row(const Columns& columns, std::span<const Row> rows) const {
    std::int64_t count = 0;
    for (const std::string& cell : rows[0].cells) {
      const auto words = words_of(cell);
      if (words.empty()) continue;
      const auto value = to_number<std::int64_t>(words[0]);
      if (!value || *value < 20) return std::nullopt;
      count = std::max(count, *value);
    }
    if (count == 0) return std::nullopt;
    if (rows[0][0].empty() && unit_in(columns.names[0]) != TimeUnit::detect) return count;
    const std::size_t last = rows[0].cells.size() - 1;
    const auto ratio = [&](const Row& row, std::size_t column) {
      return columns.numbers.read(row[column]).value_or(missing) /
             to_number<double>(rows[0][column]).value_or(static_cast<double>(count));
    };
    for (std::size_t i = 0; i <= last && std::ssize(rows) >= 100 && count >= std::ssize(rows); ++i) {
      const auto is_small = [&](const Row& row) { return std::abs(ratio(row, i)) < 0.01; };
      const auto is_fraction = [&](const Row& row) { return !to_number<std::int64_t>(row[i]); };
      if (std::ranges::all_of(rows.subspan(1), is_small) && std::ranges::any_of(rows.subspan(1), is_fraction))
        return count;
    }
    if (std::abs(ratio(rows[1], last) - 1) < 0.1) return std::nullopt;
    std::ifstream stream = open_input(files.front());
    RowReader again(stream, columns.file, quiet(options_), Purpose::samples);
    std::int64_t below = -1;
    for (Row row; below <= count && again.next(row) && row.section_line == 0;) ++below;
    return below == count ? std::optional(count) : std::nullopt;
  }

  void start_clock(const Columns& columns, const std::vector<Row>& rows, bool rate_is_known) {
    const std::string& first = rows.front()[*found_.time];
    if (rate_is_known && !is_number(first) && !moment_in(first))
      return;  // the rate makes such times needless
    unit_ = moment_in(first) ? TimeUnit::seconds : unit_in(columns.names[*found_.time]);
    if (moment_in(first)) options_.time_unit = TimeUnit::detect;
    times_ = {*found_.time, options_.time_unit != TimeUnit::detect ? options_.time_unit : unit_};
    TimeColumn trial = times_;
    std::vector<double> times(rows.size());
    std::ranges::transform(rows, times.begin(), [&](const Row& row) { return trial.next(columns, row); });
    clock_.emplace(times);
  }

  /// A new section goes on with the recording only if its times do. A last row may be cut anywhere.
  bool ends_table(const Columns& columns, const Row& row) {
    if (row.section_line == 0 && !row.unfinished) return false;
    const bool timed = clock_ && (is_number(row[*found_.time]) || moment_in(row[*found_.time]));
    const bool later = timed && TimeColumn(times_).next(columns, row) > clock_->runs().back().last_time;
    const bool goes_on = row.section_line > 0
                             ? later && row.cells.size() <= columns.names.size()
                             : (later || !clock_) && is_number(row[found_.used.back().place]);
    if (!goes_on) warnings.push_back(columns.why_ended(row));
    return !goes_on;
  }

  static void refuse_beats(const Columns& columns) {
    const auto first = time_name(columns.names.front());
    const bool timed = first && first->unit != TimeUnit::detect && first->unit != TimeUnit::samples;
    if (columns.find("fwave_mean_ms") || (timed && columns.names.size() == (columns.find("flag") ? 2 : 1))) {
      refuse(columns.file, ": this is a table of beats, not of samples; give it with ",
             setting_name("beats"));
    }
  }

  void take(const Columns& columns, const Row& row) {
    if (rows_++ % index_step == 0) index_.push_back(row.start);
    for (SampleColumn& each : found_.used)
      if (each.may_be_ramp) each.watch(columns, row);
    if (!clock_) return;
    const double time = times_.next(columns, row);
    if (rows_ > 1 && time < clock_->runs().back().last_time && !options_.rate_hz) {
      columns.fail(row, *found_.time,
                   text("the times must ascend, but ", row[*found_.time], " follows ", last_cell_, "; give ",
                        setting_name("rate_hz"), " to pass over them"));
    }
    clock_->add(time);
    last_cell_ = row[*found_.time];
  }

  void lay_out(const SampleRate& rate) {
    const double rate_hz = rate.hz();
    if (rate.follows_clock()) {
      lay_out_runs(rate.rows_a_unit(), rate_hz);
    } else {
      pieces_.push_back({.rows = rows_});
    }
    clock_.reset();
    const std::int64_t samples = pieces_.back().first_sample + pieces_.back().rows;
    duration_ms = 1000 * static_cast<double>(samples) / rate_hz;
    check_duration(columns_.file, duration_ms / 1000);
    for (const auto& each : found_.used)
      channels.push_back({each.channel.name, each.channel.unit, rate_hz, samples});
  }

  void lay_out_runs(double rows_a_unit, double rate_hz) {
    const double origin = clock_->runs().front().first_time;
    std::int64_t end = 0;
    for (const SampleClock::Run& run : clock_->runs()) {
      const double sample = (run.first_time - origin) * rows_a_unit;
      check_duration(columns_.file, sample / rate_hz);
      pieces_.push_back({run.first_row, run.rows, std::max<std::int64_t>(end, std::llround(sample))});
      if (pieces_.back().first_sample > end) {
        gaps.push_back({1000 * static_cast<double>(end) / rate_hz,
                        1000 * static_cast<double>(pieces_.back().first_sample) / rate_hz});
      }
      end = pieces_.back().first_sample + run.rows;
    }
    if (pieces_.size() > 1)
      note(options_, text(columns_.file, ": ", end - rows_, " sample(s) are missing, in ", pieces_.size() - 1,
                          " gap(s)"));
    if (std::abs(origin * rows_a_unit) > 1.5) {
      note(options_,
           text(columns_.file, ": times count from the first row, which the table puts at ", origin));
    }
  }

  TableOptions options_;
  Columns columns_;
  SampleColumns found_;
  TimeColumn times_;
  std::string last_cell_;
  TimeUnit unit_ = TimeUnit::detect;
  std::optional<SampleClock> clock_;
  std::int64_t rows_ = 0;
  std::vector<LinePosition> index_;
  std::vector<Piece> pieces_;
};

}  // namespace tawara::io::detail
