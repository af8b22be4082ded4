#pragma once

// Finds QRS complexes. Every peak of the leads' joint envelope is a candidate with some evidence for or
// against it, and dynamic programming picks the sequence that best combines evidence with a possible rhythm.

#include <algorithm>
#include <cmath>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include <tawara/signal/detail/waves.hpp>

namespace tawara::signal::detail {

struct Candidate {
  Index at = 0;
  double height = 0;             ///< 1 for the usual complex
  double background = 0;         ///< in the same unit
  double evidence = 0;           ///< above 0 for what would be a beat if it stood alone
  double usual_rr_ms = missing;  ///< nearby; unknown in the first pass
  double t_wave_doubt = 1;       ///< falls to 0 as it outgrows the T waves of this recording
  double p_wave_doubt = 1;
  double regularity = 0;  ///< how much a steady rhythm counts here
};

inline std::vector<Index> instants_of(std::span<const Candidate> candidates) {
  std::vector<Index> instants(candidates.size());
  std::ranges::transform(candidates, instants.begin(), &Candidate::at);
  return instants;
}

/// The log of a ratio, held between 0 and `most`. Most calls need no logarithm.
inline double log_excess(double value, double limit, double most) {
  return value > limit ? std::min<double>(most, std::log(static_cast<float>(value / limit))) : 0;
}

inline std::vector<Candidate> find_candidates(const Ecg& ecg) {
  constexpr double least_height = 0.13;
  constexpr double highest_threshold = 0.7;
  constexpr double convincing_height = 1.2;  // what is taller is no more likely a beat
  const Trace& envelope = ecg.envelope;
  std::vector<Candidate> candidates;
  for (const Index at : local_maxima<ecg_samples(80)>(envelope, 0, ecg.size, 0.05F)) {
    const double background = ecg.background[at];
    const double threshold = std::min(least_height + background, highest_threshold);
    const double evidence =
        std::log(static_cast<float>(std::min<double>(envelope[at], convincing_height) / threshold));
    if (evidence > -1)
      candidates.push_back({at, envelope[at], background,
                            evidence - 1.5 * log_excess(one_sidedness(ecg.leads, at), most_one_sided, 1)});
  }
  return candidates;
}

inline constexpr double shortest_rr_ms = 200;
inline constexpr double longest_linked_rr_ms = 4000;

/// Favours a weak candidate in an interval that is longer than usual.
inline double pause_cost(double rr_ms, double usual_rr_ms) {
  return 2 * log_excess(rr_ms, 1.3 * usual_rr_ms, 0.4);
}

/// What speaks against two candidates being successive beats. It is mild, since any interval occurs in AF.
inline double interval_cost(const Candidate& first, const Candidate& second) {
  const double rr_ms = static_cast<double>(second.at - first.at) * ecg_step_ms;
  const double early_ms = std::isnan(second.usual_rr_ms) ? 300 : std::min(400.0, 0.65 * second.usual_rr_ms);
  double cost = 1.7 * log_excess(early_ms, rr_ms, 1) + pause_cost(rr_ms, second.usual_rr_ms);
  if (second.regularity > 0)
    cost += second.regularity * std::min(1.0, std::abs(rr_ms / second.usual_rr_ms - 1) / 0.25);
  if (rr_ms >= 480) return cost;
  // A much lower peak close after a complex is its T wave, and close before it its P wave.
  const double t_wave =
      std::min((480 - rr_ms) / 120, 1.0) * log_excess(first.height, 1.35 * second.height, 1);
  const double p_wave = std::clamp((340 - rr_ms) / 80, 0.0, 1.0) * log_excess(second.height, first.height, 1);
  return cost + second.t_wave_doubt * t_wave + first.p_wave_doubt * p_wave;
}

inline std::vector<Candidate> best_sequence(std::span<const Candidate> candidates) {
  const Index count = std::ssize(candidates);
  std::vector<double> score(candidates.size());
  std::vector<Index> before(candidates.size()), best_until(candidates.size());
  const auto score_of = [&](Index i) { return i < 0 ? 0 : score[i]; };
  const auto best_before = [&](Index i) { return i > 0 ? best_until[i - 1] : -1; };
  for (Index i = 0; i < count; ++i) {
    const Candidate& own = candidates[i];
    const auto link = [&](Index k, double cost) {
      if (score_of(k) - cost > score[i]) std::tie(score[i], before[i]) = std::pair(score_of(k) - cost, k);
    };
    score[i] = -HUGE_VAL;
    link(-1, pause_cost(static_cast<double>(own.at + 1) * ecg_step_ms, own.usual_rr_ms));
    for (Index k = i - 1; k >= 0 && score_of(best_until[k]) > score[i]; --k) {
      const double rr_ms = static_cast<double>(own.at - candidates[k].at) * ecg_step_ms;
      if (rr_ms > longest_linked_rr_ms) {  // all that are earlier cost the same
        if (best_until[k] >= 0) link(best_until[k], interval_cost(candidates[best_until[k]], own));
        break;
      }
      if (rr_ms >= shortest_rr_ms && score[k] > score[i]) link(k, interval_cost(candidates[k], own));
    }
    score[i] += own.evidence;
    best_until[i] = score[i] > score_of(best_before(i)) ? i : best_before(i);
  }
  std::vector<Candidate> chosen;
  for (Index i = best_before(count); i >= 0; i = before[i]) chosen.push_back(candidates[i]);
  std::ranges::reverse(chosen);
  return chosen;
}

/// What a first pass finds usual in a recording's beats.
struct UsualBeat {
  double breadth_ms = 0;
  double power = 0;
  double t_height = 0;  ///< of the envelope, where the T wave lies
  double p_height = 0;
};

inline UsualBeat usual_beat(const Ecg& ecg, std::span<const Index> beats) {
  constexpr Index clear = ecg_samples(140);  // of a complex
  std::vector<double> breadths, powers, t_heights, p_heights;
  const auto highest = [&](Index from, Index to) {
    return from < to ? extremes(ecg.envelope.part(from, to)).second : missing;
  };
  for (std::size_t i = 1; i + 1 < beats.size(); i += 1 + beats.size() / 40) {
    const Index at = beats[i];
    breadths.push_back(breadth_at(ecg.leads, at));
    powers.push_back(ecg.power[at]);
    t_heights.push_back(
        highest(at + ecg_samples(200), std::min(at + ecg_samples(480), beats[i + 1] - clear)));
    p_heights.push_back(highest(std::max(at - ecg_samples(340), beats[i - 1] + clear), at - clear));
  }
  return {median(breadths), median(powers), median(t_heights), median(p_heights)};
}

/// Gives the candidates what a first pass has taught: the shapes that recur, and the usual interval.
inline void learn_from(std::span<const Candidate> beats, const Ecg& ecg, std::span<Candidate> candidates) {
  std::vector<Index> clear;
  std::vector<double> rr_ms, changes;
  for (std::size_t i = 0; i < beats.size(); ++i) {
    if (beats[i].evidence > 0.3) clear.push_back(beats[i].at);
    rr_ms.push_back(i > 0 ? static_cast<double>(beats[i].at - beats[i - 1].at) * ecg_step_ms : missing);
  }
  if (clear.size() < 3) return;
  const std::vector<ShapeClass> classes = find_classes(ecg.leads, clear);
  const UsualBeat usual = usual_beat(ecg, clear);
  const std::vector<double> usual_rr_ms = running_quantile(rr_ms, 8, 0.5);
  for (std::size_t i = 0; i < beats.size(); ++i) changes.push_back(std::abs(rr_ms[i] / usual_rr_ms[i] - 1));
  changes = running_quantile(changes, 20, 0.4);
  std::size_t next = 0;
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    Candidate& own = candidates[i];
    while (next + 1 < beats.size() && beats[next].at < own.at) ++next;
    own.usual_rr_ms = usual_rr_ms[next];
    // Where the rhythm is steady and the signal noisy, what comes out of step is more likely noise.
    const double noise = std::sqrt(ecg.quiet[own.at] / usual.power);
    own.regularity = 0.6 * std::clamp(2 - changes[next] / 0.04, 0.0, 1.0) * std::min(1.0, noise / 0.2);
    const auto far = [&](std::size_t k) {
      return k >= candidates.size() || std::abs(candidates[k].at - own.at) > ecg_samples(480);
    };
    if (own.evidence > 1.2 && far(i - 1) && far(i + 1)) continue;  // a beat, whatever its shape

    const auto doubt = [&](double wave_height) {
      return 1 - 2 * log_excess(own.height, 1.5 * std::max(own.background, wave_height), 0.5);
    };
    // The T wave of a ventricular beat may be far higher than usual, but it is blunt.
    if (breadth_at(ecg.leads, own.at) < 1.4 * usual.breadth_ms) own.t_wave_doubt = doubt(usual.t_height);
    own.p_wave_doubt = doubt(usual.p_height);
    // An odd shape in a quiet signal may be an ectopic beat; amid noise it is more likely noise.
    const double noisiness = std::min(1.5, 0.5 + 4 * own.background);
    const double alike = best_class(ecg.leads, own.at, classes).likeness;
    own.evidence += 1.5 * noisiness * (std::max(alike, 0.4) - 0.77);
    // A very familiar shape may come at any time.
    own.regularity *= std::clamp((0.98 - alike) / 0.04, 0.0, 1.0);
  }
}

inline std::vector<Candidate> find_qrs(const Ecg& ecg) {
  std::vector<Candidate> candidates = find_candidates(ecg);
  learn_from(best_sequence(candidates), ecg, candidates);
  std::vector<Candidate> found = best_sequence(candidates);
  // In a pause, the crest of a coarse f-wave may be the best there is.
  std::erase_if(found,
                [](const Candidate& each) { return each.height < std::min(0.6, 1.45 * each.background); });
  return found;
}

}  // namespace tawara::signal::detail
