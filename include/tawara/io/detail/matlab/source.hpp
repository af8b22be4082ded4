#pragma once

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <span>
#include <vector>

#include <tawara/io/detail/matlab/events.hpp>
#include <tawara/io/detail/samples/rate.hpp>

namespace tawara::io::detail {

/// Signals in a MATLAB file, which is held whole. Its longest series are the channels.
class MatSource : public Source {
 public:
  MatSource(const std::filesystem::path& path, const TableOptions& options) : file_(path) {
    files.push_back(path);
    format = "MATLAB";
    if (AuthorsNames::beats(file_) != nullptr)
      refuse(file_.name(), ": this file holds beats, not an ECG; give it with ", setting_name("beats"));
    if (file_.find("datastart") != nullptr && file_.find("dataend") != nullptr) {
      refuse(file_.name(),
             ": LabChart has put several channels or blocks end to end in 'data'; export them as text");
    }
    std::size_t longest = 0;
    for (const MatSeries& each : file_.series()) longest = std::max(longest, each.size());
    const MatSeries* times = nullptr;
    const MatSeries* ramp = nullptr;
    for (const MatSeries& each : file_.series()) {
      const bool timing = options.column.empty() ? is_usual_heading(leaf_of(each.name), Purpose::samples)
                                                 : &each == file_.find(options.column);
      if (each.size() != longest) {
        unused.push_back(each.name);
      } else if (timing) {
        times = &each;
      } else if (only_ascends(each)) {
        unused.push_back(each.name);
        if (ramp == nullptr) ramp = &each;
      } else {
        series_.push_back(each);
      }
    }
    if (times == nullptr && ramp != nullptr && !series_.empty() && !options.rate_hz && !file_.rate_hz()) {
      times = ramp;
      std::erase(unused, ramp->name);
      note(options, text(file_.name(), ": took ", shown(ramp->name), " for the time, as it only ascends"));
    }
    if (series_.empty() || std::ssize(series_) > most_channels)
      refuse(file_.name(), ": holds ", series_.size(), " signals; ", file_.described());
    const double rate_hz = settle_rate(times, checked(options));
    duration_ms = 1000 * static_cast<double>(longest) / rate_hz;
    check_duration(file_.name(), duration_ms / 1000);
    const auto names = file_.words(" labels label channels channel_names leads lead_names ", series_.size());
    const auto units = file_.words(" units unit ", series_.size());
    for (std::size_t i = 0; i < series_.size(); ++i) {
      channels.push_back({names.empty() ? series_[i].name : names[i], units.empty() ? "" : units[i], rate_hz,
                          static_cast<std::int64_t>(longest)});
    }
  }

  void read(std::size_t channel, std::int64_t first, std::span<double> samples) const override {
    for (std::size_t i = 0; i < samples.size(); ++i) {
      if (const double value = series_[channel][static_cast<std::size_t>(first) + i]; std::isfinite(value))
        samples[i] = value;
    }
  }

 private:
  /// As a clock or a list of beats does, and no signal.
  static bool only_ascends(const MatSeries& series) {
    std::size_t rising = 1;
    while (rising < series.size() && series[rising] > series[rising - 1]) ++rising;
    return rising == series.size() && rising >= 20;
  }

  double settle_rate(const MatSeries* times, const TableOptions& options) {
    if (times == nullptr && !options.rate_hz && !file_.rate_hz()) {
      refuse(file_.name(), ": no variable such as 'fs' or 'time' gives the sampling rate; give it with ",
             setting_name("rate_hz"), ", or beats with ", setting_name("beats"), "; ", file_.described());
    }
    std::optional<SampleClock> clock;
    if (times != nullptr) {
      std::vector<double> values(times->size());
      for (std::size_t i = 0; i < values.size(); ++i) values[i] = (*times)[i];
      if (!std::ranges::all_of(values, [](double value) { return std::abs(value) < 1e19; }))
        refuse(file_.name(), ": the times in ", shown(times->name), " are not all finite");
      clock.emplace(values);
      for (const double value : values) clock->add(value);
    }
    const TimeUnit unit = times != nullptr ? unit_in(leaf_of(times->name)) : TimeUnit::detect;
    const SampleRate rate(file_.name(), options, clock ? &*clock : nullptr, unit, file_.rate_hz());
    if (rate.follows_clock() && clock->runs().size() > 1)
      refuse(file_.name(), ": the times in ", shown(times->name), " have gaps; fill those with NaN");
    return rate.hz();
  }

  MatFile file_;
  std::vector<MatSeries> series_;
};

}  // namespace tawara::io::detail
