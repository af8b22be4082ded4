#pragma once

// The part of the estimate's report that shows the raw recording and what was found in it.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include <tawara/report/estimate_inputs.hpp>
#include <tawara/report/page.hpp>
#include <tawara/report/trends.hpp>

namespace tawara::report::detail {

inline std::size_t sample_at(const Signal& signal, double time_ms) {
  const double place = std::round((time_ms - signal.start_ms) * signal.rate_hz / 1000);
  return static_cast<std::size_t>(std::clamp(place, 0.0, static_cast<double>(signal.samples.size())));
}

inline Signal excerpt_of(const Signal& signal, Stretch stretch) {
  const std::size_t from = sample_at(signal, stretch.from_ms);
  const auto part = std::span(signal.samples).subspan(from, sample_at(signal, stretch.to_ms) - from);
  return {signal.name, signal.unit, signal.rate_hz, signal.time_ms(from), {part.begin(), part.end()}};
}

/// The signal within `stretch`, with a dot on it at each event.
inline Figure trace_figure(const std::string& title, const Signal& whole, Stretch stretch, const Axis& time,
                           std::span<const Stretch> unusable, std::span<const double> events_ms, Style dots) {
  const Signal signal = excerpt_of(whole, stretch);
  std::vector<Stretch> shaded;
  for (const Stretch& each : unusable) {
    const Stretch part{std::max(each.from_ms, stretch.from_ms), std::min(each.to_ms, stretch.to_ms)};
    if (part.length_ms() > 0) shaded.push_back(part);
  }
  Trend events;
  for (const double time_ms : events_ms) {
    const std::size_t sample = sample_at(signal, time_ms);
    if (stretch.contains(time_ms) && sample < signal.samples.size())
      events.add(time_ms, signal.samples[sample]);
  }
  Figure figure({.title = signal.name.empty() ? title : title + ": " + signal.name,
                 .x = time,
                 .y = {"Amplitude", signal.unit.empty() ? "a.u." : signal.unit},
                 .height = 165});
  figure.stretches(shaded, {"unusable", Colour::grey, 0.3})
      .signal(signal, {"signal", Colour::black, 0.85, 0.9});
  figure.points(events.time_ms, events.values, std::move(dots));
  return figure;
}

inline void add_traces(Page& page, const EstimateInputs& inputs, Stretch stretch, double first_ms) {
  constexpr double first_view_ms = 10'000;
  const double from_ms = std::max(stretch.from_ms, std::min(first_ms, stretch.to_ms - first_view_ms));
  const Axis time =
      time_axis("signal" + fixed(from_ms), {from_ms, std::min(from_ms + first_view_ms, stretch.to_ms)});
  const auto add = [&](const char* title, const Signal* signal, std::span<const double> events, Style dots) {
    if (signal == nullptr || signal->samples.empty()) return;
    page.figure(trace_figure(title, *signal, stretch, time, inputs.unusable, events, std::move(dots)));
  };
  add("ECG", inputs.ecg, times_of(inputs.beats), {"detected beat", Colour::vermilion});
  add("f-waves", inputs.fwaves, {}, {});
  add("Electrogram", inputs.egm, inputs.atrial_ms, {"atrial activation", Colour::green});
}

inline void add_signal_check(Page& page, const EstimateInputs& inputs) {
  Stretch whole{missing, missing};
  for (const Signal* signal : {inputs.ecg, inputs.fwaves, inputs.egm}) {
    if (signal == nullptr || signal->samples.empty()) continue;
    whole = {std::fmin(whole.from_ms, signal->start_ms), std::fmax(whole.to_ms, signal->end_ms())};
  }
  if (!(whole.length_ms() > 0)) return;
  const bool is_long = whole.length_ms() > 1.25 * avnode::hour_ms;
  page.heading("Signals");
  page.paragraph(
      std::string("Every QRS complex should carry one dot, and the f-waves should be free of QRS residue. "
                  "If not, choose another lead. ") +
      (is_long ? "Shown is a minute each from the start, middle and end; zoom out to see all of it."
               : "Zoom out to see the whole signal."));
  double first_ms = inputs.rhythm.first_estimated_ms;
  if (std::isnan(first_ms)) first_ms = inputs.beats.empty() ? 0 : inputs.beats.front().time_ms;
  if (!is_long) return add_traces(page, inputs, whole, first_ms - 1000);
  for (const double share : {0.02, 0.5, 0.98}) {
    const double from_ms =
        avnode::minute_ms * std::floor((whole.from_ms + share * whole.length_ms()) / avnode::minute_ms);
    add_traces(page, inputs, {from_ms, from_ms + avnode::minute_ms}, from_ms);
  }
}

}  // namespace tawara::report::detail
