#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <istream>
#include <optional>
#include <string>
#include <vector>

#include <tawara/io/detail/files.hpp>
#include <tawara/io/detail/line_reader.hpp>
#include <tawara/io/detail/source.hpp>
#include <tawara/io/time_of_day.hpp>

namespace tawara::io::detail {

struct WfdbSignal {
  std::string file{};
  std::int64_t format = 0;
  std::int64_t per_frame = 1;
  std::int64_t skew = 0;    ///< in frames
  std::int64_t offset = 0;  ///< in bytes
  double gain = 200;
  double baseline = 0;
  std::int64_t initial_value = 0;
  std::string unit = "mV";
  std::string name{};
};

struct WfdbSegment {
  std::string name{};  ///< "~" for a gap
  std::int64_t frames = 0;
};

struct WfdbHeader {
  double frame_rate_hz = 250;
  std::int64_t frames = 0;  ///< 0 where the length is not stated
  std::optional<double> start_time_s{};
  std::vector<WfdbSignal> signals{};
  std::vector<WfdbSegment> segments{};
};

class WfdbHeaderParser {
 public:
  WfdbHeaderParser(std::istream& stream, const std::string& name) : lines_(stream, name, "") {}

  WfdbHeader parse() {
    if (!next_line()) refuse(lines_.name(), ": the header has no record line");
    if (fields_.size() < 2) fail("a WFDB header begins with the record's name and its number of signals");
    const std::string name(fields_[0]);
    const std::int64_t signals = count(fields_[1], "number of signals", most_channels);
    parse_rate_and_length();

    // "name/3" declares segments, but "folder/100" is only a name. The lines that follow tell them apart.
    const std::string segments = has(name, '/') ? name.substr(name.rfind('/') + 1) : "";
    more_ = next_line();
    if (all_digits(segments) && (more_ ? fields_.size() == 2 && !has(fields_[0], '.') : signals > 0)) {
      parse_lines(count(segments, "number of segments", 1'000'000), "segment", [&] { parse_segment(); });
      add_up_segments();
    } else {
      parse_lines(signals, "signal", [&] { parse_signal(); });
    }
    check_duration(lines_.name(), static_cast<double>(header_.frames) / header_.frame_rate_hz);
    return header_;
  }

 private:
  static constexpr std::int64_t most_frames = 1'000'000'000'000;

  bool next_line() {
    while (lines_.next(line_)) {
      fields_ = words_of(trim(line_.text));
      if (!fields_.empty() && !fields_[0].starts_with('#')) return true;
    }
    return false;
  }

  std::string place() const { return text(lines_.name(), ", line ", line_.start.number); }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... cause) const {
    refuse(place(), ": ", cause...);
  }

  double real(std::string_view field, const char* what) const {
    const auto value = to_number<double>(field);
    if (!value || !std::isfinite(*value)) fail("the ", what, " is ", shown(field), ", which is not a number");
    return *value;
  }

  std::int64_t count(std::string_view field, const char* what, std::int64_t most) const {
    const double value = real(field, what);
    if (value < 0 || value > static_cast<double>(most) || value != std::floor(value)) {
      fail("the ", what, " is ", shown(field), ", but must be a whole number from 0 to ", most);
    }
    return static_cast<std::int64_t>(value);
  }

  /// The time and date that may follow come in too many forms to be checked, so an odd time is no time.
  void parse_rate_and_length() {
    if (fields_.size() > 2) {
      header_.frame_rate_hz = real(fields_[2].substr(0, fields_[2].find_first_of("/(")), "sampling rate");
      check_rate(place(), header_.frame_rate_hz);
    }
    if (fields_.size() > 3 && fields_[3].find_first_of(":/#") == std::string_view::npos) {
      header_.frames = count(fields_[3], "length", most_frames);
    }
    for (std::size_t i = 3; i < std::min<std::size_t>(fields_.size(), 6) && !header_.start_time_s; ++i)
      header_.start_time_s = start_time_in_header(fields_[i]);
  }

  template <class Parse>
  void parse_lines(std::int64_t declared, const char* what, Parse parse_line) {
    for (std::int64_t found = 0; found < declared; ++found, more_ = next_line()) {
      if (!more_) refuse(lines_.name(), ": declares ", declared, " ", what, "s but describes only ", found);
      if (fields_.size() < 2) fail("a ", what, " line needs at least two fields");
      parse_line();
    }
  }

  void parse_segment() {
    header_.segments.push_back({std::string(fields_[0]), count(fields_[1], "segment's length", most_frames)});
  }

  void add_up_segments() {
    std::int64_t total = 0;
    for (const WfdbSegment& segment : header_.segments) total += segment.frames;
    if (header_.frames > total) {
      refuse(lines_.name(), ": declares ", header_.frames, " samples but its segments hold only ", total);
    }
    if (total > most_frames)
      refuse(lines_.name(), ": the segments claim ", total, " samples, but the limit is ", most_frames);
    header_.frames = total;
  }

  /// As in "212x4:3+512": format, samples a frame, skew and byte offset.
  void parse_format(WfdbSignal& signal) const {
    const std::string_view field = fields_[1];
    std::size_t at = field.find_first_of("x:+");
    signal.format = count(field.substr(0, at), "format", 9999);
    while (at != field.npos) {
      const std::size_t end = field.find_first_of("x:+", at + 1);
      const std::string_view value = field.substr(at + 1, end - at - 1);
      if (field[at] == 'x')
        signal.per_frame = std::max<std::int64_t>(1, count(value, "number of samples a frame", 1'000'000));
      if (field[at] == ':') signal.skew = count(value, "skew", most_frames);
      if (field[at] == '+') signal.offset = count(value, "byte offset", most_frames);
      at = end;
    }
    check_rate(place(), header_.frame_rate_hz * static_cast<double>(signal.per_frame));
  }

  /// As in "200(1024)/mV". Tells whether it held a baseline.
  bool parse_gain(WfdbSignal& signal) const {
    std::string_view field = fields_[2];
    if (const std::size_t slash = field.find('/'); slash != field.npos) {
      signal.unit = signal_unit(field.substr(slash + 1));
      field = field.substr(0, slash);
    }
    const std::size_t bracket = field.find('(');
    const double gain = real(field.substr(0, bracket), "gain");
    if (gain != 0) signal.gain = gain;
    if (std::abs(signal.gain) < 1e-100) fail("the gain ", gain, " is too small");
    if (bracket == field.npos) return false;
    if (!field.ends_with(')')) fail("the baseline in ", shown(field), " lacks its closing bracket");
    signal.baseline = real(field.substr(bracket + 1, field.size() - bracket - 2), "baseline");
    if (std::abs(signal.baseline) > 1e100) fail("the baseline ", signal.baseline, " is too large");
    return true;
  }

  void parse_signal() {
    WfdbSignal signal{.file = std::string(fields_[0])};
    parse_format(signal);
    const bool has_baseline = fields_.size() > 2 && parse_gain(signal);

    // Resolution, zero, initial value, checksum and block size; the name is the rest of the line.
    std::size_t next = 3;
    for (; next < std::min<std::size_t>(fields_.size(), 8); ++next) {
      const auto value = to_number<double>(fields_[next]);
      if (!value && (next > 5 || fields_.size() < 8)) break;
      if (next != 4 && !(next == 5 && signal.format == 8)) continue;
      const double level = real(fields_[next], next == 4 ? "ADC zero" : "initial value");
      if (std::abs(level) > 1e12) fail(shown(fields_[next]), " is too large for a sample");
      if (next == 4 && !has_baseline) signal.baseline = level;
      signal.initial_value = static_cast<std::int64_t>(level);
    }
    signal.name = next < fields_.size()
                      ? std::string(fields_[next].data(), fields_.back().data() + fields_.back().size())
                      : text("signal ", header_.signals.size() + 1);
    header_.signals.push_back(std::move(signal));
  }

  LineReader lines_;
  Line line_;
  std::vector<std::string_view> fields_;
  bool more_ = false;
  WfdbHeader header_;
};

inline WfdbHeader read_wfdb_header(const std::filesystem::path& path) {
  if (size_of(path) > 64 << 20) refuse(path.string(), ": at over 64 MB, this is no WFDB header");
  std::ifstream stream = open_input(path);
  return WfdbHeaderParser(stream, path.string()).parse();
}

}  // namespace tawara::io::detail
