#pragma once

// Where a channel holds no signal. Every rule is relative, so units and gain do not matter.

#include <algorithm>
#include <cmath>
#include <numeric>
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

/// Calls act(first, end) for the runs of places under `count` at which `holds`. It looks only at every
/// `stride`th place from the last, so it may miss runs that are shorter.
template <class Test, class Act>
void for_each_run(Index count, Index stride, Test holds, Act act) {
  for (Index i = count - 1; i >= 0; i -= stride) {
    if (!holds(i)) continue;
    Index end = i + 1;
    while (end < count && holds(end)) ++end;
    while (i > 0 && holds(i - 1)) --i;
    act(i, end);
  }
}

/// Appends the runs of at least `least_ms` in which `holds(sample number)`.
template <class Test>
void add_runs(const Signal& signal, double least_ms, Test holds, std::vector<Stretch>& runs) {
  const Index count = std::ssize(signal.samples);
  const double least = std::min(least_ms * signal.rate_hz / 1000, static_cast<double>(count));
  for_each_run(count, least > 1 ? static_cast<Index>(least) : 1, holds, [&](Index first, Index end) {
    const Stretch run{signal.time_ms(first), signal.time_ms(end)};
    if (run.length_ms() >= least_ms) runs.push_back(run);
  });
}

/// Means over about 8 ms, which tame amplifier noise and make the search cheap.
inline Signal coarse(const Signal& signal, std::span<const double> bridged) {
  const Index width = std::max<Index>(1, samples_in(8, signal.rate_hz)), count = std::ssize(bridged) / width;
  Signal result{.rate_hz = signal.rate_hz / static_cast<double>(width), .start_ms = signal.start_ms};
  result.samples.resize(rounded_up(std::ssize(bridged), width) / width, bridged.back());
  const double share = 1 / static_cast<double>(width);
  for (Index i = 0; i < count; ++i) {
    const double* first = &bridged[i * width];
    result.samples[i] = share * std::accumulate(first + 1, first + width, *first);
  }
  return result;
}

/// The range of the samples from `first` to `last` around a place; see for_each_where.
template <class At>
TAWARA_INLINE auto range_at(At at, Index first, Index last) {
  auto low = at(first), high = low;
  for (Index k = first + 1; k <= last; ++k) {
    low = simd::min(low, at(k));
    high = simd::max(high, at(k));
  }
  return high - low;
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
  std::vector<double>& x = signal.samples;
  const Index steady = samples_in(80, signal.rate_hz);
  const auto is_step = [&](auto at) {
    const auto jump = simd::abs(at(1) - at(-1)), most = 0.25 * jump + 0.01 * swing;
    const auto may_be = jump > decltype(jump)(0.01 * swing) &&
                        simd::abs(at(-1) - at(-steady)) + simd::abs(at(1) - at(steady)) < most;
    return simd::any(may_be) ? may_be && range_at(at, -steady, -1) + range_at(at, 1, steady) < most : may_be;
  };
  std::vector<Index> places;
  for_each_where(x.data(), steady, std::ssize(x) - steady, is_step, [&](Index i) {
    if (places.empty() || places.back() + 1 < i) places.push_back(i);
  });
  places.push_back(std::ssize(x));
  double offset = 0;
  for (std::size_t k = 0; k + 1 < places.size(); ++k) {
    const Index i = places[k];
    const double jump = x[i + 1] - offset - x[i - 1];
    if (std::abs(jump) > 0.5 * swing) steps.push_back({signal.time_ms(i - 1), signal.time_ms(i + 2)});
    offset += jump;
    x[i] = x[i - 1];
    for (Index n = i + 1; n < places[k + 1]; ++n) x[n] -= offset;
  }
}

/// Appends slower jumps, such as the edges of calibration pulses. The levels must hold for longer than any ST
/// segment does.
inline void add_slow_steps(const Signal& signal, double swing, std::vector<Stretch>& steps) {
  const std::vector<double>& x = signal.samples;
  const Index edge = std::max<Index>(1, samples_in(32, signal.rate_hz)),
              steady = samples_in(280, signal.rate_hz);
  std::vector<Stretch> edges;
  const Index reach = edge + steady;
  const auto is_edge = [&](auto at) {
    const auto jump = simd::abs(at(edge) - at(-edge)), most = 0.25 * jump;
    const auto may_be = jump > decltype(jump)(0.2 * swing) && simd::abs(at(edge) - at(reach - 1)) < most &&
                        simd::abs(at(-edge) - at(-reach)) < most;
    if (!simd::any(may_be)) return may_be;
    return may_be && range_at(at, edge, reach - 1) < most && range_at(at, -reach, -edge) < most &&
           range_at(at, -edge, edge - 1) < 1.6 * jump;
  };
  for_each_where(x.data(), reach, std::ssize(x) - reach, is_edge, [&](Index i) {
    edges.push_back({signal.time_ms(i - reach), signal.time_ms(i + reach)});
  });
  for (const Stretch& train : merged(edges, 3500)) steps.push_back(train);
}

/// Appends short stretches that are dead still, in a channel that hardly ever is so otherwise.
inline void add_dropouts(const Signal& signal, double swing, std::vector<Stretch>& found) {
  const std::vector<double>& x = signal.samples;
  const auto still = [&](Index i) { return i > 0 && std::abs(x[i] - x[i - 1]) <= 1e-6 * swing; };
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
  const Index hop = std::max<Index>(1, width / 6);
  const auto start = [&](Index window) { return std::max<Index>(0, std::min(window * hop, size - width)); };
  const auto is_quiet = [&](Index window) {
    return range_of(part(signal.samples, start(window), start(window) + width)) <=
           settings.flat_share * swing;
  };
  std::vector<Stretch> quiet;
  for_each_run(size / hop + 1, settings.flat_ms < 1000 ? 1 : 6, is_quiet, [&](Index first, Index end) {
    quiet.push_back({signal.time_ms(start(first)), signal.time_ms(std::min(size, start(end - 1) + width))});
  });
  const std::vector<Stretch> faults = merged(found);
  for (const Stretch& run : merged(quiet)) {
    const bool ends_in_fault = run.to_ms == signal.end_ms() && touches(faults, run.from_ms - 100, run.to_ms);
    if (run.length_ms() >= settings.flat_ms || swing == 0 || ends_in_fault) found.push_back(run);
  }
}

inline void add_clipped(const Signal& signal, std::span<const double> bridged, double swing, double least_ms,
                        std::vector<Stretch>& found) {
  const auto [low, high] = extremes(bridged);
  const double centre = median(some_of(bridged, 200));
  for (const double rail : {low, high}) {
    if (std::abs(rail - centre) < 0.2 * swing) continue;  // a noiseless baseline
    add_runs(
        signal, least_ms, [&](Index i) { return std::abs(bridged[i] - rail) <= 0.004 * swing; }, found);
  }
}

}  // namespace detail

/// The stretches in which a channel is invalid, clipped, flat or jumping between levels.
inline std::vector<Stretch> find_unusable(const Signal& signal, const UnusableSettings& settings = {}) {
  detail::require_rate(signal, 20, "the search for unusable stretches");
  if (signal.samples.empty()) return {};
  std::vector<Stretch> found;
  std::vector<double> mended;
  if (!detail::all_finite(signal.samples)) {
    const auto invalid = [&](detail::Index i) { return !std::isfinite(signal.samples[i]); };
    detail::add_runs(signal, settings.invalid_ms, invalid, found);
    mended = bridge_invalid(signal.samples);
  }
  const std::span<const double> bridged = mended.empty() ? signal.samples : mended;
  Signal coarse = detail::coarse(signal, bridged);
  const double swing = detail::usual_swing(coarse);
  detail::add_clipped(signal, bridged, swing, settings.clipped_ms, found);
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
