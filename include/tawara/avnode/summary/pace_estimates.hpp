#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/avnode/detail/baseline_prior.hpp>
#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/network.hpp>
#include <tawara/avnode/run/recipe.hpp>

namespace tawara::avnode {
namespace detail {

/// The beat's draw of the baseline; for a recipe without one, its own parameters.
inline std::vector<double> draw_to_pace(const BeatEstimate& beat, double coupling_ms) {
  if (!beat.baseline.empty()) return beat.baseline;
  std::vector<double> draw(beat.parameters.begin(), beat.parameters.end());
  for (const PropertySummary& extra : beat.extras) draw.push_back(extra.median);
  draw.push_back(std::isnan(beat.replay_coupling_ms) ? coupling_ms : beat.replay_coupling_ms);
  return draw;
}

/// A study meets the node at one moment's tone. The baseline is learnt to stand for half of that tone, whose
/// SD is 20% in the long run, so the other half is added here, in opposite pairs.
inline void add_tone(std::vector<std::vector<double>>& draws, const Settings& settings) {
  const double sd = 0.1 * settings.refined.baseline.variation;
  const auto [lower, upper] = limits_of(settings);
  Random<double> random(0);
  double factor = 1;
  for (std::size_t i = 0; i < draws.size(); ++i) {
    factor = i % 2 == 0 ? std::exp(sd * random.normal()) : 1 / factor;
    for (std::size_t k = 0; k < parameter_count; ++k) {
      if (k % 3 != 2) draws[i][k] = std::clamp(factor * draws[i][k], lower[k], upper[k]);
    }
  }
}

}  // namespace detail

/// Paces the fitted node: up to 200 draws, spread evenly over these beats, and 100 of the prior.
/// `coupling_ms` is that of the Estimates. The intervals hold the node's changes over the beats as well as
/// the uncertainty.
inline PacingStudy pace_estimates(std::span<const BeatEstimate> beats, double coupling_ms,
                                  const Recipe& recipe, const PacingProtocol& protocol = {}) {
  constexpr std::size_t most_draws = 200;
  std::vector<const BeatEstimate*> estimated;
  for (const BeatEstimate& beat : beats) {
    if (beat.segment != 0 && !std::isnan(beat.parameters[0])) estimated.push_back(&beat);
  }
  std::vector<std::vector<double>> draws(std::min(most_draws, estimated.size()));
  for (std::size_t i = 0; i < draws.size(); ++i)
    draws[i] = detail::draw_to_pace(*estimated[i * estimated.size() / draws.size()], coupling_ms);

  std::vector<std::vector<double>> prior(most_draws / 2);
  Random<float> random(0);
  for (std::vector<double>& draw : prior)
    draw = recipe.procedure().draw_from_prior(recipe.settings(), random);
  if (recipe.habits().coupling == detail::CouplingRule::inferred) {
    detail::add_tone(draws, recipe.settings());
    detail::add_tone(prior, recipe.settings());
  }
  return summarise_pacing(recipe.pace(draws, protocol), recipe.pace(prior, protocol));
}

}  // namespace tawara::avnode
