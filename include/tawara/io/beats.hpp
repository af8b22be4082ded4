#pragma once

// Tables of beats, `time_ms[,fwave_mean_ms,fwave_sd_ms,sqi][,flag]`, and of atrial activations, `time_ms`.
// Times may also be in seconds or sample numbers, or be intervals, whose first beat then stands at 0.
// MATLAB files and annotation files serve as well.

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <istream>
#include <optional>
#include <sstream>
#include <string>
#include <system_error>
#include <type_traits>
#include <utility>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/io/annotations.hpp>
#include <tawara/io/detail/events/reader.hpp>
#include <tawara/io/detail/matlab/events.hpp>
#include <tawara/io/detail/memory.hpp>
#include <tawara/io/options.hpp>

namespace tawara::io {

/// Yields each beat as soon as its line has arrived. Only where neither header nor options give the unit
/// does it hold back the first five. The stream must outlive the reader.
class BeatReader {
 public:
  /// `name` stands for the stream in messages.
  explicit BeatReader(std::istream& stream, TableOptions options = {}, std::string name = "standard input")
      : stream_(&stream), options_(std::move(options)), name_(std::move(name)) {}

  /// Waits for the next beat; gives nothing at the end.
  std::optional<Beat> next() {
    if (!reader_) reader_.emplace(*stream_, name_, options_, detail::beat_events, true);
    return reader_->next();
  }

 private:
  std::istream* stream_;
  TableOptions options_;
  std::string name_;
  std::optional<detail::EventReader> reader_;
};

namespace detail {

template <class Event>
struct Events {
  std::vector<Event> events{};
  EventForm form{};
};

template <class Event>
Events<Event> read_rows(std::istream& stream, const std::filesystem::path& path, const TableOptions& options,
                        EventKind kind) {
  EventReader reader(stream, path.string(), options, kind, false);
  std::vector<Event> events;
  // Room that stays untouched costs nothing, whereas growing holds two copies at once.
  std::error_code unknown;
  const std::uintmax_t bytes = std::filesystem::file_size(path, unknown);
  if (!unknown) events.reserve(static_cast<std::size_t>(std::min<std::uintmax_t>(bytes / 4, 1'000'000)));
  while (const auto event = reader.next()) {
    if constexpr (std::is_same_v<Event, Beat>) {
      events.push_back(*event);
    } else {
      events.push_back(event->time_ms);
    }
  }
  return {std::move(events), reader.form()};
}

template <class Event>
Events<Event> read_mat_events(const std::filesystem::path& path, TableOptions options, EventKind kind) {
  const MatFile file(path);
  const MatEventTable table(file, options, kind);
  std::istringstream stream(table.text_of_table());
  options.separator = Separator::comma;
  options.decimal = DecimalMark::point;
  options.encoding = "";
  options.skip_rows = 0;
  options.column = options.atrial_column = table.column;
  Events<Event> read = read_rows<Event>(stream, path, options, kind);
  read.form.format = "MATLAB";
  table.rename(read.form.used_columns);
  table.rename(read.form.unused_columns);
  if (kind.ventricular && !table.other_variables.empty())
    note(options, file.name() + ": variables not used for the beats: " + listed(table.other_variables));
  read.form.unused_columns.insert(read.form.unused_columns.end(), table.other_variables.begin(),
                                  table.other_variables.end());
  return read;
}

template <class Event>
Events<Event> read_events(const std::filesystem::path& path, const TableOptions& options, EventKind kind) {
  const std::string start = first_bytes(path, 4096);
  if (is_matlab(start)) return read_mat_events<Event>(path, options, kind);
  refuse_foreign_format(path, start);
  if (is_ishne_signal(start) || (begins_like_edf(start) && start.size() >= 256)) {
    refuse(path.string(), ": this is a recording, not a table of ", kind.name, "s; give it as the record");
  }
  return read_rows<Event>(*open_table(path, options), path, options, kind);
}

}  // namespace detail

/// Beats, and how their file was understood.
struct BeatFile {
  std::vector<Beat> beats{};
  EventForm form{};
};

/// As `read_beats`, which gives the beats alone.
inline BeatFile read_beat_file(const std::filesystem::path& path, const TableOptions& options = {}) {
  if (!detail::may_be_annotation_file(path)) {
    auto [beats, form] = detail::read_events<Beat>(path, options, detail::beat_events);
    return {std::move(beats), std::move(form)};
  }
  std::vector<Annotation> annotations =
      detail::read_annotation_file({detail::RecordKind::table, path}, path, options);
  std::ranges::stable_sort(annotations, {}, &Annotation::time_ms);
  const bool ishne = detail::is_ishne_annotation(detail::first_bytes(path, 8));
  BeatFile file{beats_of(annotations), {ishne ? "ISHNE annotations" : "WFDB annotations", "sample numbers"}};
  if (file.beats.size() < 2)
    detail::refuse(path.string(), ": marks ", file.beats.size(), " beat(s), but at least 2 are needed");
  file.form.rhythms = rhythms_of(annotations, file.beats.back().time_ms + 1);
  return file;
}

/// At least two beats, at finite and strictly ascending times. F-wave values pass as they are, NaN if empty.
inline std::vector<Beat> read_beats(const std::filesystem::path& path, const TableOptions& options = {}) {
  return read_beat_file(path, options).beats;
}

/// Whether a file of beats also holds atrial activations, as those of Karlsson et al.'s MATLAB program may.
inline bool holds_activations(const std::filesystem::path& path) {
  return detail::is_matlab(detail::first_bytes(path, 128)) &&
         detail::MatFile(path).find(detail::AuthorsNames::activations) != nullptr;
}

/// The f-wave signal that such a file may hold beside its beats.
inline std::optional<Signal> read_fwaves(const std::filesystem::path& path) {
  if (!detail::is_matlab(detail::first_bytes(path, 128))) return std::nullopt;
  const detail::MatFile file(path);
  const detail::MatSeries* series = file.find(detail::AuthorsNames::fwaves);
  if (series == nullptr) return std::nullopt;
  return Signal{.name = series->name,
                .rate_hz = file.rate_hz().value_or(detail::AuthorsNames::fwave_rate_hz),
                .samples = series->variable->numbers};
}

/// At least two atrial activations, in ms, finite and strictly ascending. `options.column` applies only
/// if the table has it, so that the same options serve a table of beats.
inline std::vector<double> read_times(const std::filesystem::path& path, const TableOptions& options = {}) {
  return detail::read_events<double>(path, options, detail::atrial_events).events;
}

}  // namespace tawara::io
