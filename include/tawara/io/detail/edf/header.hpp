#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/io/detail/files.hpp>
#include <tawara/io/detail/source.hpp>
#include <tawara/io/time_of_day.hpp>

namespace tawara::io::detail {

struct EdfSignal {
  std::string label{};
  std::string unit{};
  double physical_min = 0, physical_max = 0;
  double digital_min = 0, digital_max = 0;
  std::int64_t samples = 0;  ///< in each data record
  std::int64_t place = 0;    ///< in bytes, within the data record

  bool holds_annotations() const {
    return samples > 0 && (label == "EDF Annotations" || label == "BDF Annotations");
  }
};

struct EdfHeader {
  int sample_bytes = 2;
  bool discontinuous = false;
  std::int64_t header_bytes = 0;
  std::int64_t records = 0;
  std::int64_t record_bytes = 0;
  double record_s = 0;
  std::optional<double> start_time_s{};
  std::vector<EdfSignal> signals{};
  std::vector<std::string> warnings{};

  std::int64_t byte_of(std::int64_t record, const EdfSignal& signal) const {
    return header_bytes + record * record_bytes + signal.place;
  }
};

/// Reads the fixed-width fields of a header in turn.
class EdfFields {
 public:
  EdfFields(std::string bytes, std::string file) : bytes_(std::move(bytes)), file_(std::move(file)) {}

  void skip(std::size_t width) { at_ += width; }

  std::string word(std::size_t width) {
    const std::string_view field = std::string_view(bytes_).substr(at_, width);
    at_ += width;
    return as_utf8(trim(field.substr(0, field.find('\0'))));
  }

  /// NaN if the field holds no number.
  double real(std::size_t width) {
    std::string field = word(width);
    std::ranges::replace(field, ',', '.');
    return to_number<double>(field).value_or(std::nan(""));
  }

  std::int64_t count(std::size_t width, const char* what, std::int64_t least, std::int64_t most) {
    const std::string field = word(width);
    const auto value = to_number<double>(field);
    if (!value || !(*value >= static_cast<double>(least) && *value <= static_cast<double>(most)) ||
        *value != std::floor(*value)) {
      refuse(file_, ": the ", what, " is ", shown(field), ", but must be a whole number from ", least, " to ",
             most);
    }
    return static_cast<std::int64_t>(*value);
  }

 private:
  std::string bytes_;
  std::string file_;
  std::size_t at_ = 0;
};

inline bool begins_like_edf(std::string_view bytes) {
  // A table may begin with a padded 0 too, but it has line breaks.
  return bytes.starts_with(
             "\xFF"
             "BIOSEMI") ||
         (bytes.starts_with("0       ") && bytes.substr(0, 256).find_first_of("\r\n") == bytes.npos);
}

inline void read_edf_signals(BinaryFile& file, EdfHeader& header) {
  if (file.size() < header.header_bytes) {
    refuse(file.name(), ": has ", file.size(), " bytes, but a header for ", header.signals.size(),
           " signals takes ", header.header_bytes);
  }
  EdfFields fields(file.read(256, header.header_bytes - 256), file.name());
  for (EdfSignal& signal : header.signals) signal.label = fields.word(16);
  fields.skip(80 * header.signals.size());  // transducers
  for (EdfSignal& signal : header.signals) signal.unit = signal_unit(fields.word(8));
  for (const auto limit : {&EdfSignal::physical_min, &EdfSignal::physical_max, &EdfSignal::digital_min,
                           &EdfSignal::digital_max}) {
    for (EdfSignal& signal : header.signals) signal.*limit = fields.real(8);
  }
  fields.skip(80 * header.signals.size());  // filters
  for (EdfSignal& signal : header.signals) {
    signal.samples = fields.count(8, "number of samples in a data record", 0, 99'999'999);
    signal.place = header.record_bytes;
    header.record_bytes += signal.samples * header.sample_bytes;
    if (signal.samples > 0 && !signal.holds_annotations())
      check_rate(file.name(), static_cast<double>(signal.samples) / header.record_s);
  }
}

inline EdfHeader read_edf_header(BinaryFile& file) {
  if (file.size() < 256)
    refuse(file.name(), ": has ", file.size(), " bytes, but an EDF header takes at least 256");
  const std::string fixed = file.read(0, 256);
  if (!begins_like_edf(fixed)) refuse(file.name(), ": does not begin like an EDF or BDF file");
  EdfHeader header{.sample_bytes = fixed[0] == '0' ? 2 : 3};

  EdfFields fields(fixed, file.name());
  fields.skip(176);  // version, patient, recording and date
  std::string time = fields.word(8);
  std::ranges::replace(time, '.', ':');
  header.start_time_s = start_time_in_header(time);
  header.header_bytes = fields.count(8, "size of the header", 256, 99'999'999);
  const std::string kind = fields.word(44);
  header.discontinuous = kind.starts_with("EDF+D") || kind.starts_with("BDF+D");
  header.records = fields.count(8, "number of data records", -1, 99'999'999);
  header.record_s = fields.real(8);
  if (!(header.record_s >= 0))
    refuse(file.name(), ": the duration of a data record is not a number from 0 up");
  const std::int64_t signals = fields.count(4, "number of signals", 1, most_channels);
  if (header.header_bytes != 256 * (signals + 1)) {
    refuse(file.name(), ": claims a header of ", header.header_bytes, " bytes, but ", signals,
           " signals take ", 256 * (signals + 1));
  }
  header.signals.resize(static_cast<std::size_t>(signals));
  read_edf_signals(file, header);

  if (header.record_bytes == 0) refuse(file.name(), ": no signal has any samples");
  const std::int64_t stored = (file.size() - header.header_bytes) / header.record_bytes;
  if (header.records <= 0) header.records = stored;  // the recorder was stopped before it filled this in
  if (stored == 0 && header.records > 0)
    refuse(file.name(), ": holds none of the ", header.records, " data records that it declares");
  if (stored < header.records) {
    header.warnings.push_back(cut_short(file.name(), static_cast<double>(stored),
                                        static_cast<double>(header.records), "data records"));
  }
  // What follows the declared records is more of them, unless it is padding.
  const bool longer =
      stored > header.records && file.read(header.header_bytes + header.records * header.record_bytes,
                                           std::min(header.record_bytes, chunk_bytes))
                                         .find_first_not_of('\0') != std::string::npos;
  if (longer) {
    header.warnings.push_back(text(file.name(), ": holds ", stored, " data records though it declares ",
                                   header.records, "; all are read"));
  }
  if (longer || stored < header.records) header.records = stored;
  check_duration(file.name(), static_cast<double>(header.records) * header.record_s);
  return header;
}

}  // namespace tawara::io::detail
