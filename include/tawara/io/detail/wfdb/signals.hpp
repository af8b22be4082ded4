#pragma once

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <span>
#include <string>
#include <vector>

#include <tawara/io/detail/source.hpp>
#include <tawara/io/detail/wfdb/formats.hpp>
#include <tawara/io/detail/wfdb/header.hpp>

namespace tawara::io::detail {

/// A file that a header names. Headers that were moved may still name the folder that they came from.
inline std::filesystem::path beside(const std::filesystem::path& header, const std::string& name) {
  const std::filesystem::path plain = header.parent_path() / name.substr(name.find_last_of("/\\") + 1);
  const std::filesystem::path literal = header.parent_path() / name;
  return is_file(literal) ? literal : plain;
}

/// A WFDB record of one segment. An absent signal file is an error only once it is read, since databases are
/// often fetched for their annotations alone.
class WfdbSignals : public Source {
 public:
  WfdbSignals(const std::filesystem::path& path, const WfdbHeader& header) : frames_(header.frames) {
    files.push_back(path);
    for (const WfdbSignal& signal : header.signals) add(path, signal);
    if (frames_ == 0) measure_length();
    start_time_s = header.start_time_s;
    format = "WFDB";
    fit_to_files(path);
    duration_ms = 1000 * static_cast<double>(frames_) / header.frame_rate_hz;
    if (std::ranges::all_of(stores_, [](const Store& store) { return store.format == nullptr; }))
      gaps.push_back({0, duration_ms});
    check_duration(path.string(), duration_ms / 1000);
    for (const WfdbSignal& signal : header.signals) {
      channels.push_back({signal.name, signal.unit,
                          header.frame_rate_hz * static_cast<double>(signal.per_frame),
                          frames_ * signal.per_frame});
    }
  }

  std::int64_t frames() const { return frames_; }

  void check_files(std::size_t channel, std::int64_t /*first*/, std::int64_t /*count*/) const override {
    const Store& store = stores_[slots_[channel].store];
    if (store.format != nullptr && !is_file(store.path)) {
      refuse(files.front().string(), ": its signal file ", store.path.string(), " is missing");
    }
  }

  void read(std::size_t channel, std::int64_t first, std::span<double> samples) const override {
    const Slot& slot = slots_[channel];
    const WfdbSignal& signal = slot.signal;
    const Store& store = stores_[slot.store];
    if (store.format == nullptr) return;
    BinaryFile file(store.path);

    // From here on, samples count as they are stored, before the skew is undone.
    const std::int64_t begin = first + signal.skew * signal.per_frame;
    const std::int64_t end = std::min(begin + std::ssize(samples), store.frames * signal.per_frame);
    const bool differences = store.format->code == 8;
    const std::int64_t invalid = store.format->invalid();
    std::int64_t level = signal.initial_value;
    for_each_stored(file, slot, differences ? 0 : begin, end, [&](std::int64_t index, std::int32_t stored) {
      level = differences ? level + stored : stored;
      if (index < begin || level == invalid) return;
      samples[static_cast<std::size_t>(index - begin)] =
          (static_cast<double>(level) - signal.baseline) / signal.gain;
    });
  }

 private:
  /// A signal file. Each of its frames holds the samples of its signals in turn.
  struct Store {
    std::filesystem::path path{};
    const WfdbFormat* format = nullptr;  ///< none for the null format, which stores nothing
    std::int64_t offset = 0;
    std::int64_t frame_samples = 0;
    std::int64_t frames = 0;  ///< fewer than the record's, if the file is cut short
  };

  struct Slot {
    WfdbSignal signal{};
    std::size_t store = 0;
    std::int64_t place = 0;  ///< within the frame
  };

  void add(const std::filesystem::path& header, const WfdbSignal& signal) {
    const WfdbFormat* coding = signal.file == "~" ? nullptr : find_wfdb_format(signal.format);
    if (signal.format == 508 || signal.format == 516 || signal.format == 524) {
      refuse(header.string(), ": the signal ", shown(signal.name), " is FLAC-coded (format ", signal.format,
             "), which Tawara cannot read; convert the record to format 16 with xform, or with wfdb-python");
    }
    if (coding == nullptr && signal.format != 0 && signal.file != "~") {
      refuse(header.string(), ": the signal ", shown(signal.name), " has the unknown format ", signal.format);
    }
    const auto sibling =
        std::ranges::find(slots_, signal.file, [](const Slot& slot) -> auto& { return slot.signal.file; });
    const std::size_t index = sibling != slots_.end() ? sibling->store : stores_.size();
    if (index == stores_.size()) {
      stores_.push_back({.path = beside(header, signal.file), .format = coding, .offset = signal.offset});
      if (coding != nullptr) files.push_back(stores_.back().path);
    }
    Store& store = stores_[index];
    if (store.format != coding)
      refuse(header.string(), ": gives ", shown(signal.file), " two different formats");
    slots_.push_back({signal, index, store.frame_samples});
    store.frame_samples += signal.per_frame;
    if (store.frame_samples > 1 << 20) refuse(header.string(), ": claims over a million samples a frame");
  }

  static std::int64_t frames_in(const Store& store) {
    return store.format->samples_in(std::max<std::int64_t>(0, size_of(store.path) - store.offset)) /
           store.frame_samples;
  }

  void measure_length() {
    constexpr std::int64_t unknown = std::numeric_limits<std::int64_t>::max();
    std::int64_t least = unknown;
    for (const Store& store : stores_) {
      if (store.format != nullptr && is_file(store.path)) least = std::min(least, frames_in(store));
    }
    frames_ = least == unknown ? 0 : least;
  }

  /// The record ends with its longest file.
  void fit_to_files(const std::filesystem::path& header) {
    std::int64_t longest = stores_.empty() ? frames_ : 0;
    for (Store& store : stores_) {
      const bool present = store.format != nullptr && is_file(store.path);
      store.frames = present ? std::min(frames_, frames_in(store)) : frames_;
      longest = std::max(longest, store.frames);
      if (store.frames == frames_) continue;
      if (store.frames == 0)
        refuse(store.path.string(), ": holds none of the ", frames_, " samples that ",
               header.filename().string(), " declares");
      warnings.push_back(cut_short(store.path.string(), static_cast<double>(store.frames),
                                   static_cast<double>(frames_), "samples a signal"));
    }
    frames_ = longest;
  }

  template <class Take>
  void for_each_stored(BinaryFile& file, const Slot& slot, std::int64_t begin, std::int64_t end,
                       Take take) const {
    const Store& store = stores_[slot.store];
    const WfdbFormat coding = *store.format;
    const std::int64_t per_frame = slot.signal.per_frame;
    const auto stored_at = [&](std::int64_t index) {
      return index / per_frame * store.frame_samples + slot.place + index % per_frame;
    };
    const std::int64_t step = per_frame * std::max<std::int64_t>(1, chunk_bytes / 2 / store.frame_samples);
    for (; begin < end; begin += step) {
      const std::int64_t stop = std::min(end, begin + step);
      const std::int64_t base = stored_at(begin) / coding.block_samples * coding.block_samples;
      std::string bytes =
          file.read(store.offset + coding.bytes_for(base), coding.bytes_for(stored_at(stop - 1) + 1 - base));
      bytes.append(4, '\0');
      std::int64_t at = stored_at(begin) - base, within = begin % per_frame;
      for (std::int64_t index = begin; index < stop; ++index) {
        take(index, coding.sample(bytes.data(), at++));
        if (++within < per_frame) continue;
        within = 0;
        at += store.frame_samples - per_frame;
      }
    }
  }

  std::int64_t frames_;
  std::vector<Store> stores_;
  std::vector<Slot> slots_;
};

}  // namespace tawara::io::detail
