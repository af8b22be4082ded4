#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/io/channel.hpp>
#include <tawara/io/detail/edf/source.hpp>
#include <tawara/io/detail/ishne.hpp>
#include <tawara/io/detail/locate.hpp>
#include <tawara/io/detail/matlab/source.hpp>
#include <tawara/io/detail/memory.hpp>
#include <tawara/io/detail/samples/table_source.hpp>
#include <tawara/io/detail/wfdb/segments.hpp>
#include <tawara/io/options.hpp>

namespace tawara::io {

class Recording;

/// Opens a WFDB record (with or without ".hea"), an EDF, BDF, ISHNE or MATLAB file, or a table of samples.
/// The options settle what a table or a MATLAB file leaves open, and receive the warnings about any format.
inline Recording open_recording(const std::filesystem::path& record, const TableOptions& options = {});

/// An opened recording. It holds no open file and, unless it is from MATLAB, no samples.
/// Copies are cheap, and any number of threads may read at once.
class Recording {
 public:
  /// The most that one `read` returns: 4 GiB, or three days at 2000 Hz.
  static constexpr std::int64_t most_samples = std::int64_t{1} << 29;

  const std::vector<Channel>& channels() const { return source_->channels; }
  /// 0 for a WFDB record that has neither a stated length nor a signal file.
  double duration_ms() const { return source_->duration_ms; }
  /// The time of day at 0 ms, in seconds since midnight, where the header has one.
  std::optional<double> start_time_s() const { return source_->start_time_s; }
  /// Every file that it reads, the main one first.
  const std::vector<std::filesystem::path>& files() const { return source_->files; }
  /// As in "EDF+" or "LabChart text".
  const std::string& format() const { return source_->format; }
  /// Where the file holds no samples at all; ascending.
  const std::vector<Stretch>& gaps() const { return source_->gaps; }
  /// The range less its gaps of over ten minutes, so that work on it need not wade through those.
  std::vector<Stretch> parts(Stretch range) const {
    std::vector<Stretch> found;
    for (const Stretch& gap : gaps()) {
      if (gap.length_ms() <= 600'000 || gap.from_ms >= range.to_ms) continue;
      if (gap.from_ms > range.from_ms) found.push_back({range.from_ms, gap.from_ms});
      range.from_ms = std::max(range.from_ms, gap.to_ms);
    }
    if (range.length_ms() > 0) found.push_back(range);
    return found;
  }
  /// The longest of those, or the range if it has none.
  Stretch longest_part(Stretch range) const {
    const std::vector<Stretch> found = parts(range);
    return found.empty() ? range : std::ranges::max(found, {}, &Stretch::length_ms);
  }
  /// The columns or variables that are neither channels nor their clock.
  const std::vector<std::string>& unused() const { return source_->unused; }

  /// The index of a channel, by its name in any letter case, its number from 1, or a word that only its name
  /// holds. Otherwise throws InputError with a list of the channels.
  std::size_t find_channel(std::string_view name) const {
    const std::string key = detail::name_key(name);
    const auto number = detail::to_number<std::size_t>(name);
    for (int rule = 0; rule < 6; ++rule) {
      std::vector<std::size_t> found;
      for (std::size_t i = 0; i < channels().size(); ++i) {
        if (rule == 2 ? number == i + 1 : is_named(channels()[i].name, name, key, rule)) found.push_back(i);
      }
      if (found.size() == 1) return found.front();
      if (found.size() > 1)
        fail_to_find(detail::shown(name) + " fits several channels, so give one's number");
    }
    fail_to_find("no channel " + detail::shown(name));
  }

  /// The samples whose times lie in the stretch, in physical units; NaN where invalid or in a gap.
  /// The stretch may reach beyond either end of the recording.
  Signal read(std::size_t channel, Stretch stretch) const {
    detail::require_setting(channel < channels().size(), "no channel has the index ", channel);
    detail::require_setting(stretch.from_ms <= stretch.to_ms, "cannot read from ", stretch.from_ms, " ms to ",
                            stretch.to_ms, " ms");
    const Channel& chosen = channels()[channel];
    if (!chosen.fault.empty())
      detail::refuse(files().front().string(), ": the signal ", detail::shown(chosen.name), " ",
                     chosen.fault);
    const std::int64_t first = samples_before(chosen, stretch.from_ms);
    const std::int64_t count = samples_before(chosen, stretch.to_ms) - first;
    source_->check_files(channel, first, count);
    if (count > most_samples) {
      detail::refuse(files().front().string(), ": ", count, " samples are more than the ", most_samples,
                     " that can be read at once; choose a part with ", setting_name("from_s"), " and ",
                     setting_name("to_s"));
    }
    Signal signal{chosen.name, chosen.unit, chosen.rate_hz, time_ms(chosen, first),
                  std::vector<double>(static_cast<std::size_t>(count), missing)};
    source_->read(channel, first, signal.samples);
    return signal;
  }

  Signal read(std::size_t channel) const {
    return read(channel, {0, std::numeric_limits<double>::infinity()});
  }

 private:
  friend Recording open_recording(const std::filesystem::path& record, const TableOptions& options);
  explicit Recording(std::shared_ptr<const detail::Source> source) : source_(std::move(source)) {}

  /// Later rules are looser.
  static bool is_named(const std::string& own, std::string_view name, const std::string& key, int rule) {
    if (rule == 0) return own == name;
    if (rule == 1) return detail::lower(own) == detail::lower(name);
    if (key.empty()) return false;
    if (rule == 3) return detail::name_key(own) == key;
    if (rule == 4) return detail::name_key(own.substr(0, own.find(','))) == key;
    return !detail::all_digits(key) &&
           ("_" + detail::name_key(own) + "_").find("_" + key + "_") != std::string::npos;
  }

  [[noreturn]] void fail_to_find(const std::string& cause) const {
    std::string list;
    for (std::size_t i = 0; i < channels().size(); ++i) {
      list += detail::text(i > 0 ? ", " : "", i + 1, " ", detail::shown(channels()[i].name));
    }
    detail::refuse(files().front().string(), ": ", cause, "; ",
                   list.empty() ? "it has no signals" : "the channels are " + list);
  }

  static double time_ms(const Channel& channel, std::int64_t sample) {
    return 1000 * static_cast<double>(sample) / channel.rate_hz;
  }

  /// By the very sum that gives annotations their times, so that both fall on the same side of a range's end.
  static std::int64_t samples_before(const Channel& channel, double limit_ms) {
    const double guess = std::ceil(limit_ms * channel.rate_hz / 1000);
    auto count = static_cast<std::int64_t>(std::clamp(guess, 0.0, static_cast<double>(channel.samples)));
    if (count > 0 && time_ms(channel, count - 1) >= limit_ms) --count;
    if (count < channel.samples && time_ms(channel, count) < limit_ms) ++count;
    return count;
  }

  std::shared_ptr<const detail::Source> source_;
};

namespace detail {

inline std::shared_ptr<const Source> open_source(const std::filesystem::path& record,
                                                 const TableOptions& options) {
  if (options.memory && options.memory->recordings.contains(record.string()))
    return std::make_shared<MemorySource>(record.string(), options.memory);
  const auto [kind, path] = locate(record);
  if (kind == RecordKind::edf) return std::make_shared<EdfSource>(path);
  if (kind == RecordKind::ishne) return std::make_shared<IshneSource>(path);
  if (kind == RecordKind::matlab) return std::make_shared<MatSource>(path, options);
  if (kind == RecordKind::wfdb) {
    const WfdbHeader header = read_wfdb_header(path);
    if (header.segments.empty()) return std::make_shared<WfdbSignals>(path, header);
    return std::make_shared<WfdbSegments>(path, header);
  }
  require_table(path);
  return std::make_shared<TableSource>(path, options);
}

}  // namespace detail

inline Recording open_recording(const std::filesystem::path& record, const TableOptions& options) {
  Recording recording(detail::open_source(record, options));
  for (const std::string& warning : recording.source_->warnings) detail::warn(options, warning);
  if (!recording.unused().empty())
    detail::note(options,
                 recording.files().front().string() + ": not used: " + detail::listed(recording.unused()));
  return recording;
}

}  // namespace tawara::io
