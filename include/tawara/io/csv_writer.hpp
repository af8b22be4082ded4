#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <ostream>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/io/output.hpp>

namespace tawara::io {

/// Writes comma-separated UTF-8 text, a row at a time:
///
///     CsvWriter csv(path, {"time_ms", "note"});
///     csv.number(310.25, 1).text("first").end_row();
///     csv.commit();
class CsvWriter {
 public:
  /// To a file, which appears at `commit`.
  CsvWriter(const std::filesystem::path& path, const std::vector<std::string>& columns)
      : file_(std::in_place, path), width_(columns.size()) {
    write_header(columns);
  }
  /// To a stream, which is flushed after every row so that a reader sees it at once.
  CsvWriter(std::ostream& stream, const std::vector<std::string>& columns)
      : stream_(&stream), width_(columns.size()) {
    write_header(columns);
  }

  /// The shortest text that reads back as the same number. NaN is an empty cell.
  CsvWriter& number(double value) {
    if (std::isnan(value)) return empty();
    if (value == std::floor(value) && std::abs(value) < 1e15) return number(value, 0);
    std::array<char, 32> digits{};
    return cell({digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr});
  }

  /// Rounded to so many decimals, without trailing zeros. NaN is an empty cell.
  CsvWriter& number(double value, int decimals) {
    if (!(std::abs(value) < 1e15)) return number(value);
    std::array<char, 48> digits{};
    std::string_view written(digits.data(),
                             std::to_chars(digits.data(), digits.data() + digits.size(), value,
                                           std::chars_format::fixed, std::clamp(decimals, 0, 24))
                                 .ptr);
    if (decimals > 0) {
      written = written.substr(0, written.find_last_not_of('0') + 1);
      if (written.ends_with('.')) written.remove_suffix(1);
    }
    return cell(written == "-0" ? "0" : written);
  }

  template <std::integral Integer>
  CsvWriter& integer(Integer value) {
    return cell(std::to_string(value));
  }

  /// Text that a spreadsheet would run as a formula gets a leading apostrophe, which `read_table` removes.
  CsvWriter& text(std::string_view value) {
    const std::size_t first = value.find_first_not_of(" \t\r\n'");
    const bool formula = first != value.npos && std::string_view("=+-@").find(value[first]) != value.npos;
    const bool plain = value.find_first_of(",;|\t\r\n\"#%'") == value.npos && !value.starts_with(' ') &&
                       !value.ends_with(' ') && !value.starts_with("//");
    if (plain && !formula) return cell(value);
    std::string quoted = formula ? "\"'" : "\"";
    for (const char letter : value) quoted.append(letter == '"' ? 2 : 1, letter);
    return cell(quoted + '"');
  }

  CsvWriter& empty() { return cell(""); }

  void end_row() {
    if (cells_ != width_) {
      throw OutputError(tawara::detail::text("a row has ", cells_, " cells for ", width_, " columns"));
    }
    row_ += row_.empty() ? "\"\"\n" : "\n";  // a blank line would be no row
    if (file_) {
      file_->write(row_);
    } else if (!(*stream_ << row_ << std::flush)) {
      throw OutputError("cannot write to the output stream");
    }
    row_.clear();
    cells_ = 0;
  }

  void commit() {
    if (cells_ > 0) end_row();
    if (file_) file_->commit();
  }

 private:
  void write_header(const std::vector<std::string>& columns) {
    for (const std::string& column : columns) text(column);
    end_row();
  }

  CsvWriter& cell(std::string_view written) {
    if (cells_++ > 0) row_ += ',';
    row_ += written;
    return *this;
  }

  std::optional<AtomicFile> file_;
  std::ostream* stream_ = nullptr;
  std::size_t width_;
  std::size_t cells_ = 0;
  std::string row_;
};

/// Writes `time_ms`, then the f-wave columns if any beat has features and `flag` if any has a flag.
/// Numbers are exact, so `read_beats` gives the same beats back.
inline void write_beats(const std::filesystem::path& path, std::span<const Beat> beats) {
  const bool features = std::ranges::any_of(beats, [](const Beat& beat) {
    return !std::isnan(beat.fwave_mean_ms) || !std::isnan(beat.fwave_sd_ms) || !std::isnan(beat.sqi);
  });
  const bool flags = std::ranges::any_of(
      beats, [](const Beat& beat) { return beat.ectopic || beat.after_gap || beat.not_af; });
  std::vector<std::string> columns{"time_ms"};
  if (features) columns.insert(columns.end(), {"fwave_mean_ms", "fwave_sd_ms", "sqi"});
  if (flags) columns.emplace_back("flag");

  CsvWriter csv(path, columns);
  for (const Beat& beat : beats) {
    csv.number(beat.time_ms);
    if (features) csv.number(beat.fwave_mean_ms).number(beat.fwave_sd_ms).number(beat.sqi);
    const std::string words = std::string(beat.ectopic ? " ectopic" : "") +
                              (beat.after_gap ? " after_gap" : "") + (beat.not_af ? " not_af" : "");
    if (flags) csv.text(words.empty() ? words : words.substr(1));
    csv.end_row();
  }
  csv.commit();
}

/// Writes one column, `time_ms`, exactly.
inline void write_times(const std::filesystem::path& path, std::span<const double> times_ms) {
  write_beats(path, beats_at(times_ms));
}

}  // namespace tawara::io
