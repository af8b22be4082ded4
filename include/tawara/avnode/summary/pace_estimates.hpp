#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/network.hpp>
#include <tawara/avnode/run/recipe.hpp>

namespace tawara::avnode {
namespace detail {

/// A study meets the node at one moment, so the scatter between beats counts.
inline std::vector<double> draw_to_pace(const BeatEstimate& beat, std::size_t turn, double coupling_ms,
                                        Random<double>& random) {
  std::vector<double> draw(beat.parameters.begin(), beat.parameters.end());
  for (const PropertySummary& extra : beat.extras) draw.push_back(extra.median);
  draw.push_back(beat.replay_coupling_ms);
  if (!beat.more_draws.empty()) draw = beat.more_draws[turn % beat.more_draws.size()];
  if (std::isnan(draw.back())) draw.back() = coupling_ms;
  beat.replay_variation.at_rest().apply(draw, draw.back(), random);
  return draw;
}

}  // namespace detail

/// Paces the fitted node: 200 draws, spread evenly over these beats, and 100 of the prior.
/// `coupling_ms` is that of the Estimates. The intervals hold the node's changes over the beats as well as
/// the uncertainty.
inline PacingStudy pace_estimates(std::span<const BeatEstimate> beats, double coupling_ms,
                                  const Recipe& recipe, const PacingProtocol& protocol = {}) {
  std::vector<const BeatEstimate*> estimated;
  for (const BeatEstimate& beat : beats) {
    if (beat.segment != 0 && !std::isnan(beat.parameters[0])) estimated.push_back(&beat);
  }
  std::vector<std::vector<double>> draws(estimated.empty() ? 0 : PacingProtocol::draws);
  Random<double> scatter(0);
  for (std::size_t i = 0; i < draws.size(); ++i)
    draws[i] = detail::draw_to_pace(*estimated[i * estimated.size() / draws.size()], i, coupling_ms, scatter);

  return summarise_pacing(recipe.pace(draws, protocol), recipe.paced_prior(protocol));
}

}  // namespace tawara::avnode
