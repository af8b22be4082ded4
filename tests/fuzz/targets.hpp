#pragma once

// What the fuzzer does with its bytes. A reader may refuse them with InputError; all else is a fault.

#include <algorithm>
#include <cmath>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/io.hpp>

#include "support/files.hpp"

namespace tawara::io::fuzz {

inline void expect(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(promise);
}

template <class Call>
void may_refuse(Call call) {
  try {
    call();
  } catch (const InputError& error) {
    expect(*error.what() != '\0', "a refusal has a message");
  }
}

inline const support::Scratch& folder() {
  static const support::Scratch scratch;
  return scratch;
}

/// The first byte chooses the options, and "@" leaves them all open.
inline TableOptions take_options(std::string_view& bytes) {
  const int bits = bytes.empty() ? 0 : static_cast<unsigned char>(bytes[0]) ^ '@';
  bytes.remove_prefix(!bytes.empty());
  TableOptions options{.time_unit = static_cast<TimeUnit>(bits & 3),
                       .intervals = (bits & 4) != 0,
                       .on_note = [](const std::string&) {}};
  if (bits & 8) options.rate_hz = 250;
  if (bits & 16) options.column = "2";
  if (bits & 32) options.decimal = DecimalMark::comma;
  if (bits & 64) options.separator = Separator::space;
  if (bits & 128) options.encoding = "windows-1250";
  return options;
}

inline void expect_ascending(const std::vector<Beat>& beats) {
  for (std::size_t i = 0; i < beats.size(); ++i) {
    expect(std::isfinite(beats[i].time_ms) && (i == 0 || beats[i].time_ms > beats[i - 1].time_ms),
           "beats ascend");
  }
}

/// Reads both ends of some channels, whole and in part.
inline void exercise(const Recording& recording) {
  expect(recording.duration_ms() >= 0 && std::isfinite(recording.duration_ms()), "the duration is finite");
  may_refuse([&] { recording.find_channel("II"); });
  for (std::size_t channel = 0; channel < std::min<std::size_t>(recording.channels().size(), 3); ++channel) {
    const double span_ms = 1e6 / recording.channels()[channel].rate_hz;
    for (const double from_ms : {0.0, recording.duration_ms() - span_ms}) {
      const Signal whole = recording.read(channel, {from_ms, from_ms + span_ms});
      const Signal tail =
          recording.read(channel, {whole.time_ms(whole.samples.size() / 3), from_ms + 2 * span_ms});
      expect(std::ranges::none_of(whole.samples, [](double sample) { return std::isinf(sample); }),
             "no sample is infinite");
      const auto skipped =
          static_cast<std::size_t>(std::llround((tail.start_ms - whole.start_ms) * whole.rate_hz / 1000));
      for (std::size_t i = skipped; i < std::min(whole.samples.size(), skipped + tail.samples.size()); ++i) {
        const double a = whole.samples[i], b = tail.samples[i - skipped];
        expect(a == b || (std::isnan(a) && std::isnan(b)), "ranges agree where they overlap");
      }
    }
  }
}

inline void exercise(const std::vector<Annotation>& annotations) {
  expect_ascending(beats_of(annotations));
  for (const Rhythm& rhythm : rhythms_of(annotations))
    expect(rhythm.stretch.length_ms() >= 0, "rhythms run forwards");
}

inline void tables(std::string_view bytes) {
  const TableOptions options = take_options(bytes);
  may_refuse([&] {
    std::istringstream stream{std::string(bytes)};
    const Table table(stream, "table", options);
    for (std::size_t row = 0; row < table.rows(); ++row) {
      expect(detail::as_utf8(table.text(row, 0)) == table.text(row, 0), "text is UTF-8");
      table.number_or_missing(row, table.columns().size() - 1);
    }
  });
  may_refuse([&] {
    std::istringstream stream{std::string(bytes)};
    std::vector<Beat> beats;
    for (BeatReader reader(stream, options); const auto beat = reader.next();) beats.push_back(*beat);
    expect_ascending(beats);
  });
  const auto path = folder().write("table.csv", bytes);
  may_refuse([&] { expect_ascending(read_beats(path, options)); });
  may_refuse([&] { exercise(open_recording(path, options)); });
}

/// Whether a header could name a file that the fuzzer did not write.
inline bool may_leave_folder(std::string_view header) {
  for (std::size_t i = 0; i < header.size(); ++i) {
    const bool after_name = i > 0 && (detail::is_letter(header[i - 1]) || detail::is_digit(header[i - 1]) ||
                                      header[i - 1] == ')');
    if (header[i] == '/' && !after_name) return true;
  }
  return false;
}

/// The bytes are the files r.hea, a.hea, b.hea and r.dat, with "|||" between them.
inline void wfdb(std::string_view bytes) {
  for (const char* name : {"r.hea", "a.hea", "b.hea", "r.dat"}) {
    const std::string_view file = bytes.substr(0, bytes.find("|||"));
    if (!std::string_view(name).ends_with(".dat") && may_leave_folder(file)) return;
    folder().write(name, file);
    bytes.remove_prefix(std::min(bytes.size(), file.size() + 3));
  }
  may_refuse([&] { exercise(open_recording(folder().path() / "r")); });
}

inline void annotations(std::string_view bytes) {
  folder().write("marks.atr", bytes);
  may_refuse([&] { exercise(read_annotations(folder().path() / "marks", "atr", {.rate_hz = 360})); });
}

inline void edf(std::string_view bytes) {
  const auto path = folder().write("e.edf", bytes);
  may_refuse([&] { exercise(open_recording(path)); });
  may_refuse([&] { exercise(read_annotations(path, "edf")); });
}

/// The bytes follow either mark, as signals and as annotations.
inline void ishne(std::string_view bytes) {
  const auto signals = folder().write("h.ecg", "ISHNE1.0" + std::string(bytes));
  folder().write("h.ann", "ANN  1.0" + std::string(bytes));
  may_refuse([&] { exercise(open_recording(signals)); });
  may_refuse([&] { exercise(read_annotations(signals, "ann")); });
}

/// The bytes are the files c.inf and c.txt, with "|||" between them.
inline void cardiolab(std::string_view bytes) {
  const std::size_t end = std::min(bytes.find("|||"), bytes.size());
  folder().write("c.inf", bytes.substr(0, end));
  const auto path = folder().write("c.txt", bytes.substr(std::min(bytes.size(), end + 3)));
  may_refuse([&] { exercise(open_recording(path)); });
}

/// The bytes follow the heading of version 5.
inline void matlab(std::string_view bytes) {
  const auto path = folder().write(
      "m.mat", "MATLAB 5.0" + std::string(114, ' ') + std::string("\0\1IM", 4) + std::string(bytes));
  may_refuse([&] { expect_ascending(read_beats(path)); });
  may_refuse([&] { exercise(open_recording(path)); });
}

/// Each has a folder of inputs of the same name under corpus/.
inline const std::map<std::string, void (*)(std::string_view)> targets{
    {"annotations", annotations}, {"cardiolab", cardiolab}, {"edf", edf},  {"ishne", ishne},
    {"matlab", matlab},           {"tables", tables},       {"wfdb", wfdb}};

}  // namespace tawara::io::fuzz
