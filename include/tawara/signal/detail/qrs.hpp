#pragma once

// Finds QRS complexes. Every peak of the leads' joint envelope is a candidate with some evidence for or
// against it, and dynamic programming picks the sequence that best combines evidence with a possible rhythm.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <tawara/signal/detail/shapes.hpp>

namespace tawara::signal::detail {

struct Candidate {
  Index at = 0;
  double height = 0;             ///< 1 for the usual complex
  double background = 0;         ///< in the same unit
  double evidence = 0;           ///< above 0 for what would be a beat if it stood alone
  double usual_rr_ms = missing;  ///< nearby; unknown in the first pass
  bool familiar = false;         ///< sharp, clear, and of a shape and size that the first pass found
};

inline std::vector<Index> instants_of(std::span<const Candidate> candidates) {
  std::vector<Index> instants(candidates.size());
  std::ranges::transform(candidates, instants.begin(), &Candidate::at);
  return instants;
}

/// A series of every lead, averaged with the leads' weights. Averaging roots plays down what only some leads
/// show, as when an electrode moves.
inline double joint(const Ecg& ecg, std::vector<double> Lead::*series, Index at) {
  double sum = 0;
  double weights = 0;
  for (const Lead& lead : ecg.leads) {
    sum += lead.weight[at] * std::sqrt((lead.*series)[at]);
    weights += lead.weight[at];
  }
  return weights > 0 ? std::pow(sum / weights, 2) : 0;
}

inline std::vector<Candidate> find_candidates(const Ecg& ecg) {
  constexpr double least_height = 0.15;
  constexpr double highest_threshold = 0.7;
  constexpr double convincing_height = 1.2;  // what is taller is no more likely a beat
  std::vector<double> envelope(static_cast<std::size_t>(ecg.size));
  for (Index i = 0; i < ecg.size; ++i) envelope[i] = joint(ecg, &Lead::envelope, i);
  std::vector<Candidate> candidates;
  for (const Index at : local_maxima(envelope, ecg_samples(80))) {
    const double background = joint(ecg, &Lead::background, at);
    const double threshold = std::min(least_height + background, highest_threshold);
    const double evidence = std::log(std::min(envelope[at], convincing_height) / threshold);
    if (evidence > -1) candidates.push_back({at, envelope[at], background, evidence});
  }
  return candidates;
}

inline constexpr double shortest_rr_ms = 200;
inline constexpr double longest_linked_rr_ms = 4000;

/// Favours a weak candidate in an interval that is longer than usual.
inline double pause_cost(double rr_ms, double usual_rr_ms) {
  return std::isnan(usual_rr_ms) ? 0 : 2 * std::clamp(std::log(rr_ms / (1.3 * usual_rr_ms)), 0.0, 0.4);
}

/// What speaks against two candidates being successive beats. It is mild, since any interval occurs in AF.
inline double interval_cost(const Candidate& first, const Candidate& second) {
  const double rr_ms = static_cast<double>(second.at - first.at) * ecg_step_ms;
  const double early_ms = std::isnan(second.usual_rr_ms) ? 360 : std::min(500.0, 0.65 * second.usual_rr_ms);
  const double earliness = 1.4 * std::max(0.0, std::log(early_ms / rr_ms));
  // A much lower peak close after a complex is its T wave, and close before it its P wave.
  const double drop = std::log(first.height / second.height);
  const double t_wave = std::clamp((480 - rr_ms) / 120, 0.0, 1.0) * std::clamp(drop - 0.3, 0.0, 1.0);
  const double p_wave = std::clamp((340 - rr_ms) / 80, 0.0, 1.0) * std::clamp(-drop, 0.0, 1.0);
  return earliness + (second.familiar ? 0.3 : 1) * t_wave + p_wave + pause_cost(rr_ms, second.usual_rr_ms);
}

inline std::vector<Candidate> best_sequence(std::span<const Candidate> candidates) {
  const Index count = std::ssize(candidates);
  std::vector<double> score(candidates.size());
  std::vector<Index> before(candidates.size());
  const auto score_of = [&](Index i) { return i < 0 ? 0 : score[i]; };
  const auto apart_ms = [&](Index a, Index b) {
    return static_cast<double>(candidates[b].at - candidates[a].at) * ecg_step_ms;
  };
  Index best_distant = -1;  // among those too far back to be linked
  Index best_last = -1;
  for (Index i = 0, near = 0; i < count; ++i) {
    for (; apart_ms(near, i) > longest_linked_rr_ms; ++near)
      if (score[near] > score_of(best_distant)) best_distant = near;
    const double lead_in_ms = static_cast<double>(candidates[i].at + 1) * ecg_step_ms;
    before[i] = best_distant;
    score[i] = score_of(best_distant) - pause_cost(lead_in_ms, candidates[i].usual_rr_ms);
    for (Index k = near; apart_ms(k, i) >= shortest_rr_ms; ++k) {
      const double linked = score[k] - interval_cost(candidates[k], candidates[i]);
      if (linked <= score[i]) continue;
      score[i] = linked;
      before[i] = k;
    }
    score[i] += candidates[i].evidence;
    if (score[i] > score_of(best_last)) best_last = i;
  }
  std::vector<Candidate> chosen;
  for (Index i = best_last; i >= 0; i = before[i]) chosen.push_back(candidates[i]);
  std::ranges::reverse(chosen);
  return chosen;
}

/// Adds what a first pass has taught: the shapes that recur, and the usual interval.
inline void learn_from(std::span<const Candidate> beats, const Ecg& ecg, std::span<Candidate> candidates) {
  std::vector<Index> clear;
  std::vector<double> rr_ms;
  for (std::size_t i = 0; i < beats.size(); ++i) {
    if (beats[i].evidence > 0.5) clear.push_back(beats[i].at);
    rr_ms.push_back(i > 0 ? static_cast<double>(beats[i].at - beats[i - 1].at) * ecg_step_ms : missing);
  }
  if (clear.size() < 3) return;
  const std::vector<ShapeClass> classes = find_classes(ecg.leads, clear);
  const std::vector<double> usual_rr_ms = running_quantile(rr_ms, 8, 0.5);
  const double usual_breadth = breadth(classes[0].shape, classes[0].weights);
  std::size_t next = 0;
  for (Candidate& candidate : candidates) {
    while (next + 1 < beats.size() && beats[next].at < candidate.at) ++next;
    candidate.usual_rr_ms = usual_rr_ms[next];
    const Match match = best_class(Surroundings(ecg.leads, candidate.at), classes).match;
    candidate.familiar = likeness(match) > 0.9 && std::abs(std::log(match.gain)) < 0.4 &&
                         breadth_at(ecg.leads, candidate.at) < 1.5 * usual_breadth &&
                         candidate.height > 3 * candidate.background;
    // An odd shape in a quiet signal may be an ectopic beat; amid noise it is more likely noise.
    const double noisiness = std::min(1.5, 0.5 + 4 * candidate.background);
    candidate.evidence += 1.5 * noisiness * (std::max(likeness(match), 0.4) - 0.8);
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
