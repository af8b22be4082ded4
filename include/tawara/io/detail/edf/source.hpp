#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <tawara/io/detail/edf/annotations.hpp>
#include <tawara/io/detail/edf/header.hpp>
#include <tawara/io/detail/source.hpp>

namespace tawara::io::detail {

/// EDF, BDF and their extensions. Time counts from the first sample.
class EdfSource : public Source {
 public:
  explicit EdfSource(const std::filesystem::path& path) {
    files.push_back(path);
    BinaryFile file(path);
    header_ = read_edf_header(file);
    format = header_.sample_bytes == 2 ? "EDF" : "BDF";
    warnings = header_.warnings;
    find_runs(file);
    const Run& last = runs_.back();
    start_time_s = header_.start_time_s;
    duration_ms = 1000 * (last.onset_s + static_cast<double>(last.records) * header_.record_s);
    for (const EdfSignal& signal : header_.signals) {
      if (signal.holds_annotations()) format.resize(4, '+');
      if (signal.samples == 0) unused.push_back(signal.label);
      if (signal.holds_annotations() || signal.samples == 0) continue;
      signals_.push_back(signal);
      channels.push_back({signal.label.empty() ? text("signal ", signals_.size()) : signal.label, signal.unit,
                          rate_hz(signal), first_sample(last, signal) + last.records * signal.samples,
                          fault_of(signal)});
    }
  }

  void read(std::size_t channel, std::int64_t first, std::span<double> samples) const override {
    const EdfSignal& signal = signals_[channel];
    const double step = step_of(signal), shift = shift_of(signal);
    BinaryFile file(files.front());
    const int width = header_.sample_bytes;
    for (const Run& run : runs_) {
      const std::int64_t origin = first_sample(run, signal);
      const std::int64_t end = std::min(first + std::ssize(samples), origin + run.records * signal.samples);
      for (std::int64_t at = std::max(first, origin); at < end;) {
        const std::int64_t record = run.first_record + (at - origin) / signal.samples;
        const std::int64_t within = (at - origin) % signal.samples;
        const std::int64_t count = std::min({end - at, signal.samples - within, chunk_bytes});
        const std::string bytes = file.read(header_.byte_of(record, signal) + within * width, count * width);
        for (std::int64_t i = 0; i < count; ++i, ++at) {
          const double digital = sign_extended(little_endian(bytes.data() + i * width, width), 8 * width);
          samples[static_cast<std::size_t>(at - first)] =
              step * (shift + std::clamp(digital, signal.digital_min, signal.digital_max));
        }
      }
    }
  }

 private:
  static double step_of(const EdfSignal& signal) {
    return (signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min);
  }
  static double shift_of(const EdfSignal& signal) {
    return signal.physical_max / step_of(signal) - signal.digital_max;
  }

  static std::string fault_of(const EdfSignal& signal) {
    const double step = step_of(signal);
    if (signal.digital_min < signal.digital_max && std::isfinite(step * shift_of(signal)) &&
        std::abs(step) < 1e100)
      return "";
    return text("has no valid scale: digital ", signal.digital_min, " to ", signal.digital_max, ", physical ",
                signal.physical_min, " to ", signal.physical_max);
  }

  /// Data records that follow one another without a gap.
  struct Run {
    std::int64_t first_record = 0;
    std::int64_t records = 0;
    double onset_s = 0;
  };

  double rate_hz(const EdfSignal& signal) const {
    const double rate = static_cast<double>(signal.samples) / header_.record_s;
    return std::abs(rate - std::round(rate)) < 1e-12 * rate ? std::round(rate) : rate;  // 7 / 0.07 is not 100
  }

  std::int64_t first_sample(const Run& run, const EdfSignal& signal) const {
    return std::llround(run.onset_s * rate_hz(signal));
  }

  void find_runs(BinaryFile& file) {
    runs_ = {{.records = header_.records}};
    if (!header_.discontinuous || header_.records == 0) return;
    runs_.front().records = 0;
    constexpr double rounding_s = 1e-3;  // recorders write few decimals
    const double origin_s = edf_onset_s(file, header_, 0);
    double previous_s = -header_.record_s, ahead_s = 0;
    for (std::int64_t record = 0; record < header_.records; ++record) {
      const double onset_s = edf_onset_s(file, header_, record) - origin_s;
      const double overlap_s = std::exchange(previous_s, onset_s) + header_.record_s - onset_s;
      if (overlap_s > std::max(rounding_s, 0.01 * header_.record_s)) {
        refuse(file.name(), ", data record ", record + 1, ": begins ", overlap_s,
               " s before the one before it ends");
      }
      check_duration(file.name(), onset_s);
      const double end_s =
          runs_.back().onset_s + static_cast<double>(runs_.back().records) * header_.record_s;
      ahead_s = std::max(ahead_s, end_s - onset_s);
      if (onset_s - end_s > rounding_s) {
        runs_.push_back({.first_record = record, .onset_s = onset_s});
        gaps.push_back({1000 * end_s, 1000 * onset_s});
      }
      ++runs_.back().records;
    }
    if (ahead_s > rounding_s) {
      warnings.push_back(text(file.name(), ": its clock falls up to ", std::round(1e4 * ahead_s) / 10,
                              " ms behind its samples; times follow the samples"));
    }
  }

  EdfHeader header_;
  std::vector<EdfSignal> signals_;
  std::vector<Run> runs_;
};

}  // namespace tawara::io::detail
