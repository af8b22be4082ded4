#pragma once

// One window of a bipolar electrogram: screened, brought to 1000 Hz, and taken apart into waves.

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/egm/deflections.hpp>
#include <tawara/egm/morphology.hpp>
#include <tawara/egm/screen.hpp>
#include <tawara/egm/waves.hpp>
#include <tawara/signal/resample.hpp>

namespace tawara::egm {

inline constexpr double analysis_rate_hz = 1000;
inline constexpr double lowest_rate_hz = 400;
inline constexpr double shortest_window_ms = 600;
inline constexpr double longest_window_ms = 20'000;

/// How a channel is cut into windows, of 600 to 20,000 ms.
struct WindowSettings {
  double length_ms = 1500;
  double step_ms = 0;           ///< from one window's start to the next; 0 takes the length
  double flat_below_mv = 0.06;  ///< peak to peak
};

/// What analyse_window finds.
struct Window {
  Stretch stretch{};
  Defect defect = Defect::none;
  std::vector<double> samples{};  ///< at 1000 Hz, in mV, less their median; none if too short or invalid
  Activity activity{};            ///< empty for any defect but too_few_waves
  Deflections deflections{};      ///< empty for any defect
  Morphology morphology{};        ///< empty for any defect

  bool usable() const { return defect == Defect::none; }
};

/// What one unit is in mV; nothing if it is not a voltage. No unit at all is taken for mV.
inline std::optional<double> millivolts_per(std::string unit) {
  for (char& letter : unit) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  if (unit.empty() || unit == "mv" || unit.starts_with("millivolt")) return 1;
  if (unit == "uv" || unit == "\u00b5v" || unit == "\u03bcv" || unit.starts_with("microvolt")) return 1e-3;
  if (unit == "v" || unit.starts_with("volt")) return 1e3;
  return std::nullopt;
}

/// Throws SettingError for settings that cannot be used.
inline void check(const WindowSettings& settings) {
  detail::require_setting(settings.length_ms >= shortest_window_ms && settings.length_ms <= longest_window_ms,
                          "a window must last from ", shortest_window_ms, " to ", longest_window_ms,
                          " ms, not ", settings.length_ms);
  detail::require_setting(
      settings.step_ms == 0 || (settings.step_ms >= 10 && std::isfinite(settings.step_ms)),
      "the step between windows must be at least 10 ms, not ", settings.step_ms);
  detail::require_setting(settings.flat_below_mv >= 0, "the voltage of a flat window cannot be ",
                          settings.flat_below_mv, " mV");
}

namespace detail {

inline void check_rate(double rate_hz, const std::string& what) {
  if (rate_hz >= lowest_rate_hz && std::isfinite(rate_hz)) return;
  throw InputError(
      text(what, " is sampled at ", rate_hz, " Hz; its deflections need at least ", lowest_rate_hz, " Hz"));
}

}  // namespace detail

/// Analyses all the samples as one window, whatever length the settings give.
///
/// Duque et al. give the scales, the two spans of 40 ms, the 90 ms wave and the threshold of crossings. The
/// other numbers are ours.
///
/// 1. The **envelope** is the part of the signal in scales 1 to 3 of the Mexican-hat wavelet, rectified and
///    averaged over 40 ms.
/// 2. The **threshold** lies a quarter of the way from the running level of noise peaks to that of waves, as
///    in Pan and Tompkins' detector. In a pause of over 1.66 median intervals, it drops halfway to the floor
///    for the highest peak.
/// 3. A **detection** is a peak of the envelope that passes the threshold and is the highest within 40 ms. It
///    is placed on the largest deflection within 20 ms.
/// 4. A **wave** is the 45 ms on each side of a detection. Detections within 80 ms of a stronger one, or
///    within 45 ms of the window's ends, are dropped.
/// 5. Waves are **synchronised** by shifting each up to 20 ms, to where its angle to the first wave is least.
/// 6. A **crossing**, the paper's zero crossing of the first derivative, is a maximum or minimum beyond rms/3
///    plus a fifth of the nearest wave's height. The signal must swing by rms/3 on both sides of it.
/// 7. A **max-min pair** is two successive crossings of opposite sign within 45 ms. No crossing is in two
///    pairs.
/// 8. **Local activity** is where the rectified scales, averaged over 9 ms, pass the threshold. Joined across
///    pauses under 40 ms, it gives the **continuous segments**.
///
/// A window is flat if its range is under `flat_below_mv`; or under 2.5 times that, and under 15 standard
/// deviations of its sample-to-sample noise. It is clipped if four or more samples lie in plateaus at its
/// highest or lowest value. A plateau has steep sides, and at least three samples within 0.5% of the range.
inline Window analyse_window(std::span<const double> samples_mv, double rate_hz,
                             const WindowSettings& settings = {}) {
  check(settings);
  detail::check_rate(rate_hz, "the electrogram");
  Window window{.stretch = {0, 1000 * detail::count(samples_mv) / rate_hz}};
  const double rounding_ms = 500 / rate_hz;
  if (window.stretch.to_ms > longest_window_ms + rounding_ms) {
    throw InputError(detail::text("a window of ", window.stretch.to_ms, " ms is over the limit of ",
                                  longest_window_ms, " ms"));
  }
  window.defect = window.stretch.to_ms < shortest_window_ms - rounding_ms
                      ? Defect::too_short
                      : detail::screen(samples_mv, settings.flat_below_mv);
  if (window.defect == Defect::too_short || window.defect == Defect::invalid_samples) return window;

  const std::vector<double> resampled = signal::resample(samples_mv, rate_hz, analysis_rate_hz);
  window.samples = detail::less(resampled, median(resampled));
  if (!window.usable()) return window;

  window.activity = detail::detect_activity(window.samples);
  if (window.activity.waves.size() < 2) {
    window.defect = Defect::too_few_waves;
    return window;
  }
  window.deflections = detail::find_deflections(window.samples, window.activity.waves);
  window.morphology = detail::describe_waves(window.samples, window.activity.waves);
  return window;
}

/// The windows that cover a stretch. Where the last is cut short by the end, it is still listed.
inline std::vector<Stretch> plan_windows(Stretch whole, const WindowSettings& settings = {}) {
  check(settings);
  const double step_ms = settings.step_ms > 0 ? settings.step_ms : settings.length_ms;
  detail::require_setting(whole.length_ms() / step_ms <= 1e7, "a step of ", step_ms,
                          " ms gives over ten million windows");
  std::vector<Stretch> windows;
  constexpr double rounding_ms = 1e-3;
  for (double from = whole.from_ms; from < whole.to_ms - rounding_ms;
       from = whole.from_ms + detail::count(windows) * step_ms) {
    windows.push_back({from, std::min(from + settings.length_ms, whole.to_ms)});
    if (windows.back().to_ms >= whole.to_ms - rounding_ms) break;
  }
  return windows;
}

/// Analyses a stretch of a channel. Many features grow with the window's length, so one that falls short
/// of the length in the settings is refused.
inline Window analyse_window(const Signal& channel, Stretch stretch, const WindowSettings& settings = {}) {
  check(settings);
  detail::check_rate(channel.rate_hz, "channel " + channel.name);
  const std::optional<double> scale = millivolts_per(channel.unit);
  if (!scale)
    throw InputError(detail::text("channel ", channel.name, " is in ", channel.unit, ", not in V, mV or uV"));

  const auto samples_in = [&](double ms) { return std::round(ms * channel.rate_hz / 1000); };
  const double first = samples_in(stretch.from_ms - channel.start_ms);
  const double size = std::min(samples_in(stretch.length_ms()), detail::count(channel.samples) - first);
  if (!(first >= -1 && size >= samples_in(settings.length_ms) - 1))
    return {.stretch = stretch, .defect = Defect::too_short};

  const auto begin = static_cast<std::size_t>(std::max(first, 0.0));
  const auto part =
      std::span(channel.samples)
          .subspan(begin, std::min(static_cast<std::size_t>(size), channel.samples.size() - begin));
  Window window = analyse_window(detail::each(part, [&](double value) { return value * *scale; }),
                                 channel.rate_hz, settings);
  window.stretch = stretch;
  return window;
}

/// From 0 for chaos towards 1 for like waves, at even intervals, on a quiet baseline; missing if the window
/// has a defect. It is the geometric mean of those three qualities, so the lack of any one brings it down.
inline double organisation(const Window& window) {
  if (!window.usable()) return missing;
  const double likeness = std::max(0.0, window.morphology.correlation_similarity);
  const double quiet = 1 - detail::total_ms(window.activity.continuous) / detail::count(window.samples);
  // A pause at either end that could have held a wave counts as an interval, or two waves would be even.
  std::vector<double> cycles = detail::intervals(window.activity.waves);
  const double typical = median(cycles);
  for (const std::size_t pause :
       {window.activity.waves.front(), window.samples.size() - window.activity.waves.back()})
    if (static_cast<double>(pause) > typical + wave_reach)
      cycles.push_back(static_cast<double>(pause - wave_reach));
  const double evenness = std::max(0.0, 1 - detail::spread(cycles) / detail::average(cycles));
  return std::cbrt(likeness * quiet * evenness);
}

}  // namespace tawara::egm
