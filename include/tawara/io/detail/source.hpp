#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/io/channel.hpp>
#include <tawara/io/detail/text.hpp>

namespace tawara::io::detail {

inline constexpr std::int64_t most_channels = 4096;
inline constexpr double highest_rate_hz = 1e7;
inline constexpr double longest_recording_days = 1000;
/// How much of a file is in memory at a time.
inline constexpr std::int64_t chunk_bytes = 1 << 18;

/// A file format, opened. It keeps no file open and never changes, so threads may share it.
class Source {
 public:
  virtual ~Source() = default;

  /// Throws if a file that the range needs is absent, so that no memory is claimed for it.
  virtual void check_files(std::size_t /*channel*/, std::int64_t /*first*/, std::int64_t /*count*/) const {}

  /// Fills `samples` from sample `first` on. They arrive as NaN, and stay so where nothing valid was stored.
  virtual void read(std::size_t channel, std::int64_t first, std::span<double> samples) const = 0;

  std::vector<Channel> channels;
  std::vector<std::filesystem::path> files;
  double duration_ms = 0;
  std::optional<double> start_time_s;
  std::string format;
  std::vector<Stretch> gaps;          ///< in which no channel has samples; ascending
  std::vector<std::string> unused;    ///< columns or variables that are no channels
  std::vector<std::string> warnings;  ///< to report on opening
};

inline std::string cut_short(const std::string& file, double held, double declared, const char* what) {
  return text(file, ": is cut short: it holds ", held, " of the ", declared, " ", what,
              " that are declared, and those are read");
}

inline void check_duration(const std::string& file, double seconds) {
  if (!(seconds <= longest_recording_days * 86400)) {
    refuse(file, ": claims to last ", seconds / 86400, " days, but the limit is ", longest_recording_days);
  }
}

inline void check_rate(const std::string& place, double rate_hz) {
  if (!(rate_hz >= 1e-6 && rate_hz <= highest_rate_hz)) {
    refuse(place, ": a sampling rate of ", rate_hz, " Hz is outside the limits of 1e-6 and 1e7 Hz");
  }
}

}  // namespace tawara::io::detail
