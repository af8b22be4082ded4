#pragma once

// Mends what the height of the QRS envelope gets wrong: it favours a peaked T wave, and overlooks beats that
// are much smaller or broader than their neighbours.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include <tawara/signal/detail/qrs.hpp>
#include <tawara/signal/detail/waves.hpp>

namespace tawara::signal::detail {

/// Whether the wave at `at` also stands that long after most of the beats around `leader`.
inline bool follows_every_beat(const Ecg& ecg, Index at, std::span<const Index> beats, Index leader) {
  const Shape wave = shape_at(ecg.leads, at);
  Index tried = 0, alike = 0;
  for (Index i = std::max<Index>(0, leader - 4); i < std::min(leader + 5, std::ssize(beats)); ++i) {
    if (i == leader) continue;
    ++tried;
    alike += likeness(match_at(ecg.leads, beats[i] + at - beats[leader], wave)) > 0.85;
  }
  return tried > 0 && 4 * alike >= 3 * tried;
}

/// A T wave is blunter than its complex, and follows the other beats alike. So does the ventricular beat in
/// bigeminy, but that comes later and has a T wave of its own.
inline void drop_t_waves(const Ecg& ecg, std::vector<Candidate>& found) {
  std::vector<Index> beats;
  std::vector<std::pair<Index, Index>> suspects;  // the wave's instant, and its leader among the beats
  for (const Candidate& each : found) {
    if (!beats.empty() && each.at - beats.back() < ecg_samples(420) &&
        breadth_at(ecg.leads, each.at) > 1.3 * breadth_at(ecg.leads, beats.back())) {
      suspects.emplace_back(each.at, std::ssize(beats) - 1);
    } else {
      beats.push_back(each.at);
    }
  }
  for (const auto& [at, leader] : suspects) {
    const Index room = leader + 1 < std::ssize(beats) ? beats[leader + 1] - at - ecg_samples(80) : ecg.size;
    const Index until = std::clamp(room, shape_reach + 2, ecg_samples(440));
    const bool beat_like =
        at - beats[leader] > ecg_samples(280) && t_wave_share(ecg.leads, {&at, 1}, until) > 0.15;
    if (!beat_like && follows_every_beat(ecg, at, beats, leader))
      found.erase(std::ranges::lower_bound(found, at, {}, &Candidate::at));
  }
}

/// The swing of the leads around an instant, in units of their usual complexes.
inline double swing_at(const Ecg& ecg, Index at) {
  double sum = 0, weights = 0;
  for (const Lead& lead : ecg.leads) {
    sum += lead.weight[at] * swing_at(lead, at);
    weights += lead.weight[at];
  }
  return weights > 0 ? sum / weights : 0;
}

/// Adds the complexes of a recurring shape that stand alone between the beats, and are either too sharp or
/// too large for P waves.
inline void add_overlooked(const Ecg& ecg, std::vector<Candidate>& found) {
  constexpr Index after = ecg_samples(480), before = ecg_samples(360);
  if (found.size() < 3) return;
  const std::vector<Index> beats = instants_of(found);
  std::vector<double> swings, breadths, rr;
  for (std::size_t i = 0; i < beats.size(); ++i) {
    rr.push_back(i > 0 ? static_cast<double>(beats[i] - beats[i - 1]) : missing);
    if (i % (1 + beats.size() / 40) != 0) continue;
    swings.push_back(swing_at(ecg, beats[i]));
    breadths.push_back(breadth_at(ecg.leads, beats[i]));
  }
  rr = running_quantile(rr, 8, 0.3);
  const double large = 0.25 * median(swings), sharp = std::min(bluntest_narrow, median(breadths));

  std::vector<Index> waves;
  std::vector<bool> in_pause;
  for (Index next = 0; next <= std::ssize(beats); ++next) {
    const Index from = next > 0 ? beats[next - 1] : -after,
                to = next < std::ssize(beats) ? beats[next] : ecg.size + before;
    for (const Index at : local_maxima<ecg_samples(200)>(ecg.power, from + after, to - before + 1)) {
      if (!waves.empty() && at - waves.back() < after) continue;
      if (ecg.power[at] < 4 * ecg.quiet[at]) continue;  // one of a train of atrial waves
      const bool clear = ecg.envelope[at] > 4 * ecg.background[at];
      if (!(clear && breadth_at(ecg.leads, at) < sharp) && swing_at(ecg, at) < large) continue;
      if (next > 0 && at - from < ecg_samples(640) && follows_every_beat(ecg, at, beats, next - 1)) continue;
      waves.push_back(at);
      in_pause.push_back(static_cast<double>(to - from) > 1.6 * rr[std::min(next, std::ssize(rr) - 1)]);
    }
  }
  if (waves.empty()) return;
  std::vector<Index> faint = waves;  // with those that the rhythm alone has let in
  for (const Candidate& each : found)
    if (each.evidence < 0) faint.push_back(each.at);
  const std::vector<ShapeClass> classes = find_classes(ecg.leads, faint);
  for (std::size_t i = 0; i < waves.size(); ++i) {
    const auto [index, match, alike] = best_class(ecg.leads, waves[i], classes);
    // Where every other beat was overlooked, no interval is longer than the rest.
    const std::size_t fewest = in_pause[i] ? 3 : std::max<std::size_t>(3, beats.size() / 2);
    const double background = ecg.background[waves[i]];
    if (alike < 0.9 || classes[index].count < fewest || background > 0.12) continue;
    found.push_back({waves[i], std::max<double>(ecg.envelope[waves[i]], 4 * background), background});
  }
  std::ranges::sort(found, {}, &Candidate::at);
}

}  // namespace tawara::signal::detail
