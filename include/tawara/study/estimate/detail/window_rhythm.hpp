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

/// AF lies within these.
inline constexpr double least_irregularity = 0.03;
inline constexpr double most_clustering = 0.4;

/// The atrial cycles that end in (from_ms, to_ms].
inline std::vector<double> cycles_within(std::span<const double> atrial_ms, double from_ms, double to_ms) {
  auto first = std::ranges::upper_bound(atrial_ms, from_ms);
  const auto last = std::upper_bound(first, atrial_ms.end(), to_ms);
  if (first != atrial_ms.begin()) --first;
  return differences({first, last});
}

enum class AtrialRhythm { unknown, slow, flutter, fibrillation };

inline AtrialRhythm rhythm_of_cycles(const std::vector<double>& cycles_ms) {
  if (cycles_ms.size() < rhythm::fewest_intervals) return AtrialRhythm::unknown;
  if (median(cycles_ms) > 400) return AtrialRhythm::slow;
  const bool steady = irregularity(cycles_ms) < 0.04 && median(cycles_ms) > 170;
  return steady ? AtrialRhythm::flutter : AtrialRhythm::fibrillation;
}

/// The f-wave intervals of the beats that have this quality; empty unless most do. Features that never vary
/// were stated by the user, and tell nothing.
inline std::vector<double> measured_fwaves(std::span<const Beat> beats, double least_quality) {
  std::vector<double> cycles_ms;
  for (const Beat& beat : beats)
    if (beat.sqi >= least_quality) cycles_ms.push_back(beat.fwave_mean_ms);
  const bool measured =
      2 * cycles_ms.size() >= beats.size() && quantile(cycles_ms, 0.25) < quantile(cycles_ms, 0.75);
  return measured ? cycles_ms : std::vector<double>{};
}

inline constexpr double least_flutter_cycle_ms = 190;

/// Sinus rhythm reaches a quality of 0.39.
inline bool has_fibrillation_waves(std::span<const Beat> beats) {
  return median(measured_fwaves(beats, 0.45)) < least_flutter_cycle_ms;
}

/// Flutter waves are slow, and keep their rate from beat to beat.
inline bool has_flutter_waves(std::span<const Beat> beats) {
  const std::vector<double> cycles_ms = measured_fwaves(beats, 0.3);
  const double spread = (quantile(cycles_ms, 0.75) - quantile(cycles_ms, 0.25)) / median(cycles_ms);
  return median(cycles_ms) > least_flutter_cycle_ms && spread < 0.025;
}

/// The detector's decision, and one that leaves out only what is clearly another rhythm.
struct TwoDecisions {
  rhythm::Detection usual;
  rhythm::Detection lenient;
};

inline TwoDecisions decide_twice(std::span<const Beat> beats) {
  constexpr double clear_log_odds = 5;
  const rhythm::Model& model = rhythm::default_model();
  const rhythm::detail::Evidence evidence(beats, {}, model);
  const double threshold = model.network.thresholds.of(rhythm::Source::ecg_beats);
  return {evidence.decide(threshold), evidence.decide(threshold + clear_log_odds)};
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
  if (irregularity(intervals_ms) < least_irregularity)
    return fibrillating ? avnode::Rhythm::regular_af : avnode::Rhythm::regular;
  if (!fibrillating && has_flutter_waves(beats)) return avnode::Rhythm::flutter;
  if (clustering(intervals_ms) > most_clustering) return avnode::Rhythm::clustered;
  const auto [detection, lenient] = decide_twice(beats);
  const bool seen_to_fibrillate =
      fibrillating || (atria == AtrialRhythm::unknown && has_fibrillation_waves(beats));
  if (seen_to_fibrillate && lenient.burden() > 0.99) return avnode::Rhythm::af;
  const rhythm::Rhythm detected = detection.predominant();
  if (detected == rhythm::Rhythm::not_af && 2 * detection.patterned_ms > detection.decided_ms)
    return avnode::Rhythm::clustered;
  if (detected == rhythm::Rhythm::undecided) return avnode::Rhythm::too_few_beats;
  return detected == rhythm::Rhythm::af && atria != AtrialRhythm::slow ? avnode::Rhythm::af
                                                                       : avnode::Rhythm::not_af;
}

}  // namespace tawara::study::detail
