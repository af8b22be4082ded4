#pragma once

// Fitting a model to labelled beats.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include <tawara/core/detail/adam.hpp>
#include <tawara/rhythm/detect.hpp>
#include <tawara/rhythm/excerpts.hpp>
#include <tawara/rhythm/gradient.hpp>

namespace tawara::rhythm {

/// How long train() runs, and on which random numbers.
struct TrainingSettings {
  std::size_t steps = 12000;  ///< of the network's optimiser, each on about 3000 intervals
  std::uint64_t seed = 1;
  std::function<void(double)> progress{};  ///< hears the share that is done
};

namespace detail {

inline void check_labelled(std::span<const LabelledBeats> records) {
  constexpr std::size_t fewest = 100;
  std::size_t af = 0;
  std::size_t not_af = 0;
  for (std::size_t r = 0; r < records.size(); ++r) {
    const auto& [beats, labels] = records[r];
    if (beats.size() != labels.size()) {
      throw InputError(tawara::detail::text("record ", r + 1, " has ", labels.size(), " labels for ",
                                            beats.size(), " beats"));
    }
    for (const Run& run : find_runs(beats, false)) {
      for (const std::size_t beat : run.ends) {
        if (labels[beat] != Rhythm::undecided) ++(labels[beat] == Rhythm::af ? af : not_af);
      }
    }
  }
  if (std::min(af, not_af) < fewest) {
    throw InputError(tawara::detail::text("fitting needs at least ", fewest,
                                          " usable intervals in AF and as many ",
                                          "outside it, but there are ", af, " and ", not_af));
  }
}

inline std::vector<float> fit_network(std::span<const LabelledBeats> records,
                                      const TrainingSettings& settings) {
  constexpr int excerpts_per_step = 16;
  constexpr double first_rate = 0.01;
  constexpr float weight_decay = 0.02F;
  const ExcerptSource source(records);
  Random<double> random(settings.seed);
  std::vector<float> weights(weight_count);
  for (float& weight : weights) weight = static_cast<float>(0.15 * random.normal());
  tawara::detail::Adam adam(weight_count, weight_decay);
  NetworkPass pass;
  for (std::size_t step = 0; step < settings.steps; ++step) {
    std::vector<float> gradient(weight_count);
    for (int k = 0; k < excerpts_per_step; ++k) {
      const Excerpt excerpt = source.draw(random);
      pass.run(excerpt.intervals_ms, weights.data());
      add_gradient(pass, excerpt.labels, weights.data(), gradient.data());
    }
    const double done = static_cast<double>(step) / static_cast<double>(settings.steps);
    adam.step(weights, gradient, static_cast<float>(first_rate * (1 - done)));
    if (settings.progress) settings.progress(done);
  }
  return weights;
}

}  // namespace detail

/// Both transition matrices as relative frequencies, with one added to each count so that no ratio is
/// infinite. A transition counts when both its intervals have the same label. The thresholds stay at zero.
inline MarkovModel fit_markov(std::span<const LabelledBeats> records) {
  detail::check_labelled(records);
  MarkovModel model;
  for (const auto& [beats, labels] : records) {
    for (const detail::Run& run : detail::find_runs(beats, false)) {
      detail::StateCoder coder;
      std::size_t from = coder.push(run.intervals_ms[0]);
      for (std::size_t k = 1; k < run.ends.size(); ++k) {
        const std::size_t to = coder.push(run.intervals_ms[k]);
        const Rhythm label = labels[run.ends[k]];
        if (label != Rhythm::undecided && label == labels[run.ends[k - 1]]) {
          ++(label == Rhythm::af ? model.af : model.not_af)[from][to];
        }
        from = to;
      }
    }
  }
  for (TransitionMatrix* matrix : {&model.af, &model.not_af}) {
    for (auto& row : *matrix) {
      const double total = (mean(row) + 1) * markov_states;
      for (double& count : row) count = (count + 1) / total;
    }
  }
  return model;
}

/// The threshold that gives `settings.method` the highest sum of per-beat sensitivity and specificity. Where
/// a range of thresholds does about equally well, as on a few subjects, it is the middle of that range.
inline double tune_threshold(std::span<const LabelledBeats> records, const Settings& settings,
                             const Model& model) {
  constexpr std::size_t candidates = 61;
  constexpr double about_equal = 0.001;
  detail::check_labelled(records);
  const double spacing = settings.method == Method::paper ? 0.04 : 0.2;
  const auto candidate = [&](std::size_t k) {
    return spacing * (static_cast<double>(k) - (candidates - 1) / 2.0);
  };
  std::vector<Agreement> agreements(candidates);
  for (const auto& [beats, labels] : records) {
    const detail::Evidence evidence(beats, settings, model);
    for (std::size_t k = 0; k < candidates; ++k)
      agreements[k].add(labels, evidence.decide(candidate(k)).rhythm);
  }
  std::vector<double> merits;
  merits.reserve(candidates);
  for (const Agreement& agreement : agreements)
    merits.push_back(agreement.sensitivity() + agreement.specificity());
  const double best = *std::max_element(merits.begin(), merits.end());
  std::vector<double> good;
  for (std::size_t k = 0; k < candidates; ++k) {
    if (merits[k] >= best - about_equal) good.push_back(candidate(k));
  }
  return good[good.size() / 2];
}

/// The model with the pulse thresholds of both methods tuned on labelled pulses, and all else as it was.
inline Model tune_for_pulses(std::span<const LabelledBeats> pulses, Model model) {
  model.markov.thresholds.pulses = tune_threshold(pulses, {.method = Method::paper}, model);
  model.network.thresholds.pulses = tune_threshold(pulses, {.method = Method::refined}, model);
  return model;
}

/// Fits both methods to ECG beats. The pulse thresholds are tuned on pulses simulated from those beats.
inline Model train(std::span<const LabelledBeats> records, const TrainingSettings& settings = {}) {
  tawara::detail::require_setting(settings.steps >= 1 && settings.steps <= 10'000'000,
                                  "training takes from 1 to 10000000 steps, not ", settings.steps);
  Model model{.markov = fit_markov(records), .network = {.weights = detail::fit_network(records, settings)}};
  model.markov.thresholds.ecg_beats = tune_threshold(records, {.method = Method::paper}, model);
  Random<double> random(settings.seed);
  std::vector<LabelledBeats> pulses;
  pulses.reserve(records.size());
  for (const LabelledBeats& record : records) pulses.push_back(detail::as_pulses(record, random));
  return tune_for_pulses(pulses, model);
}

}  // namespace tawara::rhythm
