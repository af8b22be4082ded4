#pragma once

// Which of two networks, or priors, explains some patients better.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/estimate.hpp>
#include <tawara/avnode/recipes.hpp>

namespace tawara::avnode {

/// One patient's beats, and the atrial activations if they were measured.
struct PatientBeats {
  std::span<const Beat> beats{};
  std::span<const double> atrial_ms{};
};

/// By how much one model predicts beats better than another, in nats a beat.
struct Gain {
  double nats_per_beat = missing;
  double standard_error = missing;  ///< missing for fewer than two values
  std::size_t count = 0;            ///< of the beats or patients that it is the mean over
};

/// The gain of the first recipe over the second.
struct NetworkComparison {
  Gain overall;  ///< over the patients; with just one, over that one's beats
  std::vector<Gain> patients;
};

namespace detail {

inline Gain mean_gain(std::vector<double> gains) {
  std::erase_if(gains, [](double gain) { return std::isnan(gain); });
  return {mean(gains), std::sqrt(variance(gains) / static_cast<double>(gains.size())), gains.size()};
}

/// Longer training would itself be a gain. So where two recipes need different emulators, this one's are
/// learnt with the effort that either states, or else the usual one, even if some are built in.
inline Recipe trained_alike(const Recipe& recipe, const Recipe& other) {
  const auto key_of = [](const Recipe& each) {
    return emulator_key({each.network()}, each.settings().refined);
  };
  Settings settings = recipe.settings();
  if (!settings.refined.training && key_of(recipe) != key_of(other))
    settings.refined.training = other.settings().refined.training.value_or(1);
  return recipe.with(settings);
}

}  // namespace detail

/// The first's log_lik less the second's, over the beats that both predicted. Throws InputError unless they
/// are of the same beats.
inline Gain gain_of(const Estimates& first, const Estimates& second) {
  if (!std::ranges::equal(first.beats, second.beats, {}, &BeatEstimate::time_ms, &BeatEstimate::time_ms))
    throw InputError("two models can be compared only on the same beats");
  std::vector<double> gains;
  for (std::size_t i = 0; i < first.beats.size(); ++i)
    gains.push_back(first.beats[i].log_lik - second.beats[i].log_lik);
  return detail::mean_gain(std::move(gains));
}

/// Estimates every patient under both recipes. Each beat is predicted before it is seen, so a network pays
/// for parameters that it does not need.
inline NetworkComparison compare_networks(std::span<const PatientBeats> patients, const Recipe& first,
                                          const Recipe& second, const RunOptions& options = {}) {
  if (patients.empty()) throw InputError("a comparison of networks needs at least one patient");
  const Recipe one = detail::trained_alike(first, second);
  const Recipe other = detail::trained_alike(second, first);
  NetworkComparison comparison;
  std::vector<double> gains;
  for (const auto& [beats, atrial_ms] : patients) {
    comparison.patients.push_back(
        gain_of(estimate(beats, atrial_ms, one, options), estimate(beats, atrial_ms, other, options)));
    gains.push_back(comparison.patients.back().nats_per_beat);
  }
  comparison.overall = patients.size() == 1 ? comparison.patients[0] : detail::mean_gain(std::move(gains));
  return comparison;
}

}  // namespace tawara::avnode
