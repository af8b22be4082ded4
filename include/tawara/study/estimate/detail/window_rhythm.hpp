#pragma once

// The rhythm of about a minute of beats.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/avnode/summary/verdict.hpp>
#include <tawara/core/series.hpp>
#include <tawara/rhythm/detect.hpp>

namespace tawara::study::detail {

/// The median size of the change from one interval to the next, over the median interval.
inline double irregularity(const std::vector<double>& intervals_ms) {
  std::vector<double> changes_ms = differences(intervals_ms);
  for (double& change : changes_ms) change = std::abs(change);
  return median(changes_ms) / median(intervals_ms);
}

/// Of the pairs of intervals within 60 ms of each other, the share within 12 ms. It is about 0.2 where the
/// intervals spread smoothly, and higher where a pacemaker or flutter allows only a few values.
inline double clustering(std::span<const double> intervals_ms) {
  double close = 0;
  double near = 20;  // some imagined pairs of a smooth spread, so that a few real ones decide nothing
  for (std::size_t i = 0; i < intervals_ms.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const double distance_ms = std::abs(intervals_ms[i] - intervals_ms[j]);
      close += distance_ms < 12.5 ? 1 : 0;
      near += distance_ms < 62.5 ? 1 : 0;
    }
  }
  return (close + 0.2 * 20) / near;
}

enum class AtrialRhythm { unknown, slow, flutter, fibrillation };

inline AtrialRhythm rhythm_of_cycles(const std::vector<double>& cycles_ms) {
  if (cycles_ms.size() < rhythm::fewest_intervals) return AtrialRhythm::unknown;
  if (median(cycles_ms) > 400) return AtrialRhythm::slow;
  const bool steady = irregularity(cycles_ms) < 0.04 && median(cycles_ms) > 170;
  return steady ? AtrialRhythm::flutter : AtrialRhythm::fibrillation;
}

/// Flutter waves are slow, and keep their rate from beat to beat. Features that never vary were stated by
/// the user, and tell nothing.
inline bool has_flutter_waves(std::span<const Beat> beats) {
  std::vector<double> cycles_ms;
  for (const Beat& beat : beats)
    if (beat.sqi >= 0.3) cycles_ms.push_back(beat.fwave_mean_ms);
  if (2 * cycles_ms.size() < beats.size()) return false;
  const double spread = (quantile(cycles_ms, 0.75) - quantile(cycles_ms, 0.25)) / median(cycles_ms);
  return median(cycles_ms) > 190 && spread > 0 && spread < 0.025;
}

/// `cycles_ms` are the intervals between measured atrial activations, if there are any.
inline avnode::Rhythm rhythm_of_window(std::span<const Beat> beats, const std::vector<double>& cycles_ms) {
  std::vector<double> intervals_ms;
  for (std::size_t i = 1; i < beats.size(); ++i) {
    if (!beats[i - 1].ectopic && !beats[i].ectopic && !beats[i].after_gap)
      intervals_ms.push_back(beats[i].time_ms - beats[i - 1].time_ms);
  }
  if (2 * std::ranges::count(beats, true, &Beat::ectopic) > std::ssize(beats))
    return avnode::Rhythm::ventricular;
  if (intervals_ms.size() < rhythm::fewest_intervals) return avnode::Rhythm::too_few_beats;

  const AtrialRhythm atria = rhythm_of_cycles(cycles_ms);
  if (atria == AtrialRhythm::flutter) return avnode::Rhythm::flutter;
  const bool fibrillating = atria == AtrialRhythm::fibrillation;
  if (irregularity(intervals_ms) < 0.03)
    return fibrillating ? avnode::Rhythm::regular_af : avnode::Rhythm::regular;
  if (!fibrillating && has_flutter_waves(beats)) return avnode::Rhythm::flutter;
  if (clustering(intervals_ms) > 0.4) return avnode::Rhythm::clustered;
  const rhythm::Rhythm detected = rhythm::detect_af(beats).predominant();
  if (detected == rhythm::Rhythm::undecided) return avnode::Rhythm::too_few_beats;
  return detected == rhythm::Rhythm::af && atria != AtrialRhythm::slow ? avnode::Rhythm::af
                                                                       : avnode::Rhythm::not_af;
}

}  // namespace tawara::study::detail
