#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <tawara/io/detail/wfdb/signals.hpp>

namespace tawara::io::detail {

/// A WFDB record of several segments. If the first has no length, it lists the channels, and each later one
/// holds some of them; otherwise all hold the same. An absent segment is an error only once it is read.
class WfdbSegments : public Source {
 public:
  WfdbSegments(const std::filesystem::path& path, const WfdbHeader& header)
      : frame_rate_hz_(header.frame_rate_hz), by_name_(header.segments.front().frames == 0) {
    files.push_back(path);
    start_time_s = header.start_time_s;
    duration_ms = 1000 * static_cast<double>(header.frames) / frame_rate_hz_;
    format = "WFDB";
    std::int64_t start = 0;
    for (const WfdbSegment& segment : header.segments) {
      if (segment.name != "~") add(beside(path, segment.name + ".hea"), start, segment.frames);
      if (segment.name == "~") gaps.push_back({time_ms(start), time_ms(start + segment.frames)});
      start += segment.frames;
    }
    if (pieces_.empty()) return;
    channels = opened(pieces_.front()).channels;
    for (Channel& channel : channels) channel.samples = header.frames * per_frame(channel);
  }

  void check_files(std::size_t channel, std::int64_t first, std::int64_t count) const override {
    for_each_part(channel, first, count,
                  [](const Part& part) { part.signals->check_files(part.channel, part.first, part.count); });
  }

  void read(std::size_t channel, std::int64_t first, std::span<double> samples) const override {
    for_each_part(channel, first, std::ssize(samples), [&](const Part& part) {
      const auto own =
          samples.subspan(static_cast<std::size_t>(part.offset), static_cast<std::size_t>(part.count));
      part.signals->read(part.channel, part.first, own);
      const double factor =
          microvolts_in(part.signals->channels[part.channel].unit) / microvolts_in(channels[channel].unit);
      if (std::isnan(factor) || factor == 1) return;
      for (double& sample : own) sample *= factor;
    });
  }

 private:
  /// What one segment adds to a range, by its own channel and samples.
  struct Part {
    const WfdbSignals* signals = nullptr;
    std::size_t channel = 0;
    std::int64_t first = 0;
    std::int64_t count = 0;
    std::int64_t offset = 0;  ///< within the range
  };

  template <class Take>
  void for_each_part(std::size_t channel, std::int64_t first, std::int64_t count, Take take) const {
    const std::int64_t scale = per_frame(channels[channel]);
    for (const Piece& piece : pieces_) {
      const std::int64_t begin = std::max(first, piece.start * scale);
      const std::int64_t end = std::min(first + count, (piece.start + piece.frames) * scale);
      if (begin >= end) continue;
      if (const auto own = counterpart(piece, channel)) {
        take(Part{piece.signals, *own, begin - piece.start * scale, end - begin, begin - first});
      }
    }
  }

  struct Piece {
    std::filesystem::path header{};
    std::int64_t start = 0;
    std::int64_t frames = 0;
    const WfdbSignals* signals = nullptr;
  };

  static double microvolts_in(const std::string& unit) {
    return unit == "V" ? 1e6 : unit == "mV" ? 1e3 : unit == "uV" || unit == "\u00B5V" ? 1 : std::nan("");
  }

  double time_ms(std::int64_t frame) const { return 1000 * static_cast<double>(frame) / frame_rate_hz_; }

  std::int64_t per_frame(const Channel& channel) const {
    return std::llround(channel.rate_hz / frame_rate_hz_);
  }

  void add(const std::filesystem::path& path, std::int64_t start, std::int64_t frames) {
    auto [known, fresh] = segments_.try_emplace(path);
    if (fresh && is_file(path)) known->second = open_segment(path);
    const WfdbSignals* signals = known->second.get();
    if (signals != nullptr && signals->frames() < frames && signals->warnings.empty()) {
      refuse(path.string(), ": holds ", signals->frames(), " of the ", frames, " samples that ",
             files.front().filename().string(), " declares");
    }
    pieces_.push_back(
        {path, start, signals != nullptr ? std::min(frames, signals->frames()) : frames, signals});
  }

  std::unique_ptr<WfdbSignals> open_segment(const std::filesystem::path& path) {
    WfdbHeader header = read_wfdb_header(path);
    if (!header.segments.empty()) refuse(path.string(), ": a segment cannot have segments of its own");
    if (std::abs(header.frame_rate_hz / frame_rate_hz_ - 1) > 1e-6) {
      refuse(path.string(), ": is sampled at ", header.frame_rate_hz, " Hz, but its record at ",
             frame_rate_hz_, " Hz");
    }
    header.frame_rate_hz = frame_rate_hz_;
    auto signals = std::make_unique<WfdbSignals>(path, header);
    files.insert(files.end(), signals->files.begin(), signals->files.end());
    warnings.insert(warnings.end(), signals->warnings.begin(), signals->warnings.end());
    return signals;
  }

  const WfdbSignals& opened(const Piece& piece) const {
    if (piece.signals == nullptr) {
      refuse(files.front().string(), ": the segment at ", static_cast<double>(piece.start) / frame_rate_hz_,
             " s needs ", piece.header.string(), ", which is missing");
    }
    return *piece.signals;
  }

  /// The segment's own index for a channel of the record, if it holds that channel.
  std::optional<std::size_t> counterpart(const Piece& piece, std::size_t channel) const {
    const std::vector<Channel>& own = opened(piece).channels;
    std::size_t found = channel;
    if (by_name_) {
      const std::string& name = channels[channel].name;
      auto namesakes_before = std::ranges::count(std::span(channels).first(channel), name, &Channel::name);
      for (found = 0; found < own.size() && (own[found].name != name || namesakes_before-- > 0);) ++found;
      if (found == own.size()) return std::nullopt;
    } else if (own.size() != channels.size()) {
      refuse(piece.header.string(), ": has ", own.size(), " signals, but its record has ", channels.size());
    }
    if (own[found].rate_hz != channels[channel].rate_hz) {
      refuse(piece.header.string(), ": samples ", shown(own[found].name), " at ", own[found].rate_hz,
             " Hz, but its record at ", channels[channel].rate_hz, " Hz");
    }
    return found;
  }

  double frame_rate_hz_;
  bool by_name_;
  std::map<std::filesystem::path, std::unique_ptr<WfdbSignals>> segments_;
  std::vector<Piece> pieces_;
};

}  // namespace tawara::io::detail
