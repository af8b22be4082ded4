#pragma once

// The plain data that readers, signal processing and models hand to each other.

#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara {

/// Evenly spaced samples of one channel, in physical units. An invalid sample is NaN.
struct Signal {
  std::string name{};
  std::string unit{};
  double rate_hz = 0;
  double start_ms = 0;  ///< of the first sample, from the start of the recording
  std::vector<double> samples{};

  double time_ms(std::size_t sample) const { return start_ms + 1000 * static_cast<double>(sample) / rate_hz; }
  double end_ms() const { return time_ms(samples.size()); }
};

/// The half-open stretch [from_ms, to_ms).
struct Stretch {
  double from_ms = 0;
  double to_ms = 0;

  bool contains(double time_ms) const { return time_ms >= from_ms && time_ms < to_ms; }
  double length_ms() const { return to_ms - from_ms; }
  bool operator==(const Stretch&) const = default;
};

/// A ventricular activation. The f-wave features describe the interval that ends at it.
struct Beat {
  double time_ms = 0;
  double fwave_mean_ms = missing;
  double fwave_sd_ms = missing;
  double sqi = missing;
  bool ectopic = false;    ///< began in the ventricles, so it did not pass the AV node
  bool after_gap = false;  ///< beats before this one may be absent
  bool not_af = false;     ///< known to lie outside AF, so it gets no estimate
};

/// The times of the beats, in ms.
inline std::vector<double> times_of(std::span<const Beat> beats) {
  std::vector<double> times;
  times.reserve(beats.size());
  for (const Beat& beat : beats) times.push_back(beat.time_ms);
  return times;
}

/// Beats at these times, without features or flags.
inline std::vector<Beat> beats_at(std::span<const double> times_ms) {
  std::vector<Beat> beats;
  beats.reserve(times_ms.size());
  for (const double time : times_ms) beats.push_back({.time_ms = time});
  return beats;
}

/// Throws InputError unless the times are finite and strictly ascending. `what` names one, as in "beat".
inline void check_ascending(std::span<const double> times_ms, std::string_view what) {
  for (std::size_t i = 0; i < times_ms.size(); ++i) {
    if (!std::isfinite(times_ms[i])) throw InputError(detail::text(what, " ", i + 1, " has no finite time"));
    if (i > 0 && times_ms[i] <= times_ms[i - 1]) {
      throw InputError(detail::text(what, " ", i + 1, " at ", times_ms[i],
                                    " ms does not come after the one at ", times_ms[i - 1], " ms"));
    }
  }
}

}  // namespace tawara
