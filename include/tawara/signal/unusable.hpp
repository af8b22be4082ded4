#pragma once

// Where a channel holds no signal. Every rule is relative, so units and gain do not matter.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <tawara/signal/detail/samples.hpp>
#include <tawara/signal/stretches.hpp>

namespace tawara::signal {

/// How long a fault must last for find_unusable to mark it.
struct UnusableSettings {
  double invalid_ms = 20;    ///< shorter runs of invalid samples are bridged
  double clipped_ms = 120;   ///< a shorter stay at a rail is the tip of a deflection
  double flat_ms = 2000;     ///< the shortest stretch that counts as flat
  double flat_share = 0.02;  ///< of the channel's usual swing; a flat stretch moves less in any 300 ms
  double margin_ms = 60;     ///< added on both sides
};

namespace detail {

/// Appends the runs of at least `least_ms` in which `holds(sample number)`.
template <class Test>
void add_runs(const Signal& signal, double least_ms, Test holds, std::vector<Stretch>& runs) {
  for (std::size_t i = 0; i < signal.samples.size(); ++i) {
    const std::size_t first = i;
    while (i < signal.samples.size() && holds(i)) ++i;
    const Stretch run{signal.time_ms(first), signal.time_ms(i)};
    if (i > first && run.length_ms() >= least_ms) runs.push_back(run);
  }
}

/// Means over about 8 ms, which tame amplifier noise and make the search cheap.
inline Signal coarse(const Signal& signal, std::span<const double> bridged) {
  const Index width = std::max<Index>(1, samples_in(8, signal.rate_hz));
  Signal result{.rate_hz = signal.rate_hz / static_cast<double>(width), .start_ms = signal.start_ms};
  for (Index i = 0; i < std::ssize(bridged); i += width)
    result.samples.push_back(mean(part(bridged, i, i + width)));
  return result;
}

/// The median range of the two-second blocks that move at all.
inline double usual_swing(const Signal& signal) {
  const Index block = samples_in(2000, signal.rate_hz);
  std::vector<double> ranges;
  for (Index i = 0; i < std::ssize(signal.samples); i += block)
    ranges.push_back(range_of(part(signal.samples, i, i + block)));
  std::erase(ranges, 0.0);
  return ranges.empty() ? 0 : median(ranges);
}

/// Takes out jumps from one steady level to another, as a disconnected amplifier makes and no heart does.
/// Appends those that could pass for a beat.
inline void remove_steps(Signal& signal, double swing, std::vector<Stretch>& steps) {
  const std::vector<double> x = signal.samples;
  const Index steady = samples_in(80, signal.rate_hz);
  double offset = 0;
  for (Index i = 1; i + 1 < std::ssize(x); ++i) {
    const double jump = std::abs(x[i + 1] - x[i - 1]);
    if (jump > 0.01 * swing && range_of(part(x, i - steady, i)) + range_of(part(x, i + 1, i + 1 + steady)) <
                                   0.25 * jump + 0.01 * swing) {
      if (jump > 0.5 * swing) steps.push_back({signal.time_ms(i - 1), signal.time_ms(i + 2)});
      signal.samples[i] = signal.samples[i - 1];
      offset += x[i + 1] - x[i - 1];
      ++i;
    }
    signal.samples[i] = x[i] - offset;
  }
  signal.samples.back() = x.back() - offset;
}

/// Appends slower jumps, such as the edges of calibration pulses. The levels must hold for longer than any ST
/// segment does.
inline void add_slow_steps(const Signal& signal, double swing, std::vector<Stretch>& steps) {
  const std::vector<double>& x = signal.samples;
  const Index edge = std::max<Index>(1, samples_in(32, signal.rate_hz)),
              steady = samples_in(280, signal.rate_hz);
  std::vector<Stretch> edges;
  for (Index i = edge + steady; i + edge + steady < std::ssize(x); ++i) {
    const double jump = std::abs(x[i + edge] - x[i - edge]);
    if (jump > 0.2 * swing && range_of(part(x, i + edge, i + edge + steady)) < 0.25 * jump &&
        range_of(part(x, i - edge - steady, i - edge + 1)) < 0.25 * jump &&
        range_of(part(x, i - edge, i + edge)) < 1.6 * jump)
      edges.push_back({signal.time_ms(i - edge - steady), signal.time_ms(i + edge + steady)});
  }
  for (const Stretch& train : merged(edges, 3500)) steps.push_back(train);
}

/// Appends short stretches that are dead still, in a channel that hardly ever is so otherwise.
inline void add_dropouts(const Signal& signal, double swing, std::vector<Stretch>& found) {
  const std::vector<double>& x = signal.samples;
  const auto still = [&](std::size_t i) { return i > 0 && std::abs(x[i] - x[i - 1]) <= 1e-6 * swing; };
  std::vector<Stretch> brief, lasting;
  add_runs(signal, 100, still, brief);
  for (const Stretch& run : brief)
    if (run.length_ms() >= 500) lasting.push_back(run);
  const double rest_ms = signal.end_ms() - signal.start_ms - total_length_ms(lasting);
  // A noiseless signal is still between all its beats.
  const bool habitual = total_length_ms(brief) - total_length_ms(lasting) > 0.02 * rest_ms ||
                        static_cast<double>(lasting.size()) > rest_ms / 2000;
  if (!habitual) found.insert(found.end(), lasting.begin(), lasting.end());
}

inline void add_flat(const Signal& signal, double swing, const UnusableSettings& settings,
                     std::vector<Stretch>& found) {
  const Index width = samples_in(300, signal.rate_hz);
  const Index size = std::ssize(signal.samples);
  std::vector<Stretch> quiet;
  for (Index i = 0; i < size; i += std::max<Index>(1, width / 6)) {
    const Index first = std::max<Index>(0, std::min(i, size - width));
    if (range_of(part(signal.samples, first, first + width)) <= settings.flat_share * swing)
      quiet.push_back({signal.time_ms(first), signal.time_ms(std::min(size, first + width))});
  }
  const std::vector<Stretch> faults = merged(found);
  for (const Stretch& run : merged(quiet)) {
    const bool ends_in_fault = run.to_ms == signal.end_ms() && touches(faults, run.from_ms - 100, run.to_ms);
    if (run.length_ms() >= settings.flat_ms || swing == 0 || ends_in_fault) found.push_back(run);
  }
}

inline void add_clipped(const Signal& signal, std::span<const double> bridged, double centre, double swing,
                        double least_ms, std::vector<Stretch>& found) {
  const auto [low, high] = std::ranges::minmax(bridged);
  for (const double rail : {low, high}) {
    if (std::abs(rail - centre) < 0.2 * swing) continue;  // a noiseless baseline
    add_runs(
        signal, least_ms, [&](std::size_t i) { return std::abs(bridged[i] - rail) <= 0.004 * swing; }, found);
  }
}

}  // namespace detail

/// The stretches in which a channel is invalid, clipped, flat or jumping between levels.
inline std::vector<Stretch> find_unusable(const Signal& signal, const UnusableSettings& settings = {}) {
  detail::require_rate(signal, 20, "the search for unusable stretches");
  if (signal.samples.empty()) return {};
  std::vector<Stretch> found;
  detail::add_runs(
      signal, settings.invalid_ms, [&](std::size_t i) { return !std::isfinite(signal.samples[i]); }, found);

  const std::vector<double> bridged = bridge_invalid(signal.samples);
  Signal coarse = detail::coarse(signal, bridged);
  const double swing = detail::usual_swing(coarse);
  detail::add_clipped(signal, bridged, median(coarse.samples), swing, settings.clipped_ms, found);
  detail::add_dropouts(coarse, swing, found);
  detail::remove_steps(coarse, swing, found);
  detail::add_flat(coarse, swing, settings, found);
  detail::add_slow_steps(coarse, swing, found);

  for (Stretch& stretch : found) {
    stretch = {std::max(signal.start_ms, stretch.from_ms - settings.margin_ms),
               std::min(signal.end_ms(), stretch.to_ms + settings.margin_ms)};
  }
  return merged(found, 300);  // too little lies between closer ones to judge a beat by
}

}  // namespace tawara::signal
