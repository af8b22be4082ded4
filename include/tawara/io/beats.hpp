#pragma once

// Tables of beats, `time_ms[,fwave_mean_ms,fwave_sd_ms,sqi][,flag]`, and of atrial activations, `time_ms`.
// Times may also be in seconds or sample numbers, or be intervals, whose first beat then stands at 0.

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <istream>
#include <optional>
#include <string>
#include <system_error>
#include <type_traits>
#include <utility>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/io/detail/event_reader.hpp>
#include <tawara/io/detail/files.hpp>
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

/// `part(event)` of each event in a file.
template <std::invocable<const Beat&> Part>
auto read_events(const std::filesystem::path& path, const TableOptions& options, EventKind kind, Part part) {
  std::ifstream stream = open_input(path);
  EventReader reader(stream, path.string(), options, kind, false);
  std::vector<std::remove_cvref_t<std::invoke_result_t<Part, const Beat&>>> events;
  // Room that stays untouched costs nothing, whereas growing holds two copies at once.
  std::error_code unknown;
  const std::uintmax_t bytes = std::filesystem::file_size(path, unknown);
  if (!unknown) events.reserve(static_cast<std::size_t>(std::min<std::uintmax_t>(bytes / 4, 1'000'000)));
  while (const auto event = reader.next()) events.push_back(std::invoke(part, *event));
  return events;
}

}  // namespace detail

/// At least two beats, at finite and strictly ascending times. F-wave values pass as they are, NaN if empty.
inline std::vector<Beat> read_beats(const std::filesystem::path& path, const TableOptions& options = {}) {
  return detail::read_events(path, options, detail::beat_events, std::identity{});
}

/// At least two atrial activations, in ms, finite and strictly ascending. `options.column` applies only
/// if the table has it, so that the same options serve a table of beats.
inline std::vector<double> read_times(const std::filesystem::path& path, const TableOptions& options = {}) {
  return detail::read_events(path, options, detail::atrial_events, &Beat::time_ms);
}

}  // namespace tawara::io
