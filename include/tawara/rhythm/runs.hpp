#pragma once

// Which intervals a detector may judge, and how their scores become a Detection.

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/rhythm/detection.hpp>
#include <tawara/rhythm/markov.hpp>

namespace tawara::rhythm::detail {

/// Longer intervals are pauses or lost beats, and shorter ones double detections; neither tells the rhythm.
inline constexpr double longest_interval_ms = 3000;
inline constexpr double shortest_interval_ms = 150;

/// A rhythm is taken to carry on over this much time without a usable interval, and no more.
inline constexpr double longest_bridge_ms = 6000;

/// Beats that are judged together, with the usable intervals among them.
struct Run {
  std::vector<double> intervals_ms{};
  std::vector<std::size_t> ends{};  ///< the beat that ends each interval
};

/// Whether the interval that ends at beat `i` can be a cardiac cycle.
inline bool plausible(std::span<const Beat> beats, std::size_t i) {
  const double interval = beats[i].time_ms - beats[i - 1].time_ms;
  return !beats[i].after_gap && interval >= shortest_interval_ms && interval <= longest_interval_ms;
}

/// Marks the beats whose interval is spoilt by an ectopic beat at either end. Sustained ectopy, such as
/// bigeminy, stays: without it nothing would be left to judge, and its pattern is evidence.
inline std::vector<bool> spoilt_by_ectopy(std::span<const Beat> beats) {
  std::vector<bool> spoilt(beats.size(), false);
  const auto touched = [&](std::size_t i) { return beats[i].ectopic || beats[i - 1].ectopic; };
  for (std::size_t i = 1; i < beats.size(); ++i) {
    const std::size_t first = i;
    while (i < beats.size() && touched(i)) ++i;
    if (beats[i - 1].time_ms - beats[first - 1].time_ms > longest_bridge_ms) continue;
    for (std::size_t k = first; k < i; ++k) spoilt[k] = true;
  }
  return spoilt;
}

/// The runs that are long enough to judge.
inline std::vector<Run> find_runs(std::span<const Beat> beats, bool skip_ectopy) {
  check_ascending(times_of(beats), "beat");
  const std::vector<bool> spoilt = skip_ectopy ? spoilt_by_ectopy(beats) : std::vector<bool>(beats.size());
  std::vector<Run> runs;
  double last_seen_ms = 0;
  for (std::size_t i = 1; i < beats.size(); ++i) {
    if (!plausible(beats, i)) continue;
    if (runs.empty() || beats[i - 1].time_ms - last_seen_ms > longest_bridge_ms) runs.emplace_back();
    last_seen_ms = beats[i].time_ms;
    if (spoilt[i]) continue;
    runs.back().intervals_ms.push_back(beats[i].time_ms - beats[i - 1].time_ms);
    runs.back().ends.push_back(i);
  }
  std::erase_if(runs, [](const Run& run) { return run.ends.size() < fewest_intervals; });
  return runs;
}

/// The first and last beat of a run, with the ectopy at its edges.
inline std::pair<std::size_t, std::size_t> extent(const Run& run, std::span<const Beat> beats) {
  const auto joined = [&](std::size_t i) {
    return plausible(beats, i) && (beats[i].ectopic || beats[i - 1].ectopic);
  };
  std::size_t first = run.ends.front() - 1;
  std::size_t last = run.ends.back();
  while (first > 0 && joined(first)) --first;
  while (last + 1 < beats.size() && joined(last + 1)) ++last;
  return {first, last};
}

inline void extend(std::vector<Stretch>& stretches, Stretch next) {
  if (!stretches.empty() && stretches.back().to_ms == next.from_ms) {
    stretches.back().to_ms = next.to_ms;
  } else {
    stretches.push_back(next);
  }
}

/// The time outside AF in which a quarter of the nearby intervals differ from the one before by over 20%,
/// which sinus arrhythmia hardly reaches. Intervals beside a beat that is flagged as ectopic explain
/// themselves.
inline double patterned_ms(const Run& run, std::span<const double> scores, std::span<const Beat> beats) {
  constexpr std::size_t side = 15;
  std::vector<double> intervals;
  std::vector<std::size_t> jumps{0};  // up to each interval
  for (std::size_t k = 0; k < run.ends.size(); ++k) {
    if (scores[k] < 0 || beats[run.ends[k]].ectopic || beats[run.ends[k] - 1].ectopic) continue;
    const double now = run.intervals_ms[k], last = intervals.empty() ? now : intervals.back();
    jumps.push_back(jumps.back() + (std::max(now, last) > 1.2 * std::min(now, last) ? 1 : 0));
    intervals.push_back(now);
  }
  double sum_ms = 0;
  for (std::size_t i = 0; i < intervals.size() && intervals.size() > side; ++i) {
    const std::size_t first = i - std::min(i, side), end = std::min(intervals.size(), i + side + 1);
    if (4 * (jumps[end] - jumps[first]) >= end - first) sum_ms += intervals[i];
  }
  return sum_ms;
}

/// Gives each beat of the run the score of its interval, or else of the next usable one. A beat's rhythm
/// lasts until the next beat.
inline void record(const Run& run, std::span<const double> scores, std::span<const Beat> beats,
                   Detection& detection) {
  detection.patterned_ms += patterned_ms(run, scores, beats);
  const auto [first, last] = extent(run, beats);
  for (std::size_t i = first, k = 0; i <= last; ++i) {
    if (i > run.ends[k] && k + 1 < run.ends.size()) ++k;
    const bool in_af = scores[k] < 0;
    detection.score[i] = scores[k];
    detection.rhythm[i] = in_af ? Rhythm::af : Rhythm::not_af;

    const double now = beats[i].time_ms;
    double next = i + 1 < beats.size() ? beats[i + 1].time_ms : now + 1;
    if (i == last) next = std::min(next, now + 1);  // just enough for a half-open episode to hold this beat
    if (in_af) extend(detection.episodes, {now, next});
    if (i == last || beats[i + 1].after_gap) continue;
    extend(detection.decided, {now, next});
    detection.decided_ms += next - now;
    if (in_af) detection.af_ms += next - now;
  }
}

}  // namespace tawara::rhythm::detail
