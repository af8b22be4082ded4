#pragma once

// The definitions that estimate.hpp declares.

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/estimate.hpp>
#include <tawara/avnode/run/piece_estimator.hpp>
#include <tawara/avnode/run/piece_joiner.hpp>

namespace tawara::avnode {
namespace detail {

/// Makes room for the draws of all beats, and returns what writes them there.
inline DrawSink keep_draws(Trajectories& kept, std::size_t beats, std::size_t count, std::size_t dimension) {
  kept.count = count;
  kept.properties.assign(beats * count * property_count, static_cast<float>(missing));
  kept.parameters.assign(beats * count * dimension, static_cast<float>(missing));
  return [&kept](const BeatDraws& draws) {
    std::ranges::copy(draws.properties, &kept.properties[(draws.beat - 1) * draws.properties.size()]);
    std::ranges::copy(draws.parameters, &kept.parameters[(draws.beat - 1) * draws.parameters.size()]);
    if (draws.coupling.empty()) return;
    kept.coupling.resize(kept.properties.size() / property_count, static_cast<float>(missing));
    std::ranges::copy(draws.coupling, &kept.coupling[(draws.beat - 1) * kept.count]);
  };
}

}  // namespace detail

template <class>
Estimates estimate(std::span<const Beat> beats, std::span<const double> atrial_ms, const Recipe& recipe,
                   const RunOptions& options) {
  const Settings& settings = recipe.settings();
  const PieceEstimator estimator(beats, atrial_ms, recipe, options);
  Trajectories trajectories;
  const DrawSink sink = settings.keep_trajectories
                            ? detail::keep_draws(trajectories, beats.size(), recipe.traits().trajectories,
                                                 recipe.parameter_names().size())
                            : nullptr;
  PieceJoiner joiner;
  std::vector<BeatEstimate> all;
  all.reserve(beats.size());
  const std::size_t pieces = estimator.pieces().size();
  for (std::size_t piece = 0; piece < pieces; ++piece) {
    const auto progress = [&](double share) {
      if (options.progress)
        options.progress((static_cast<double>(piece) + share) / static_cast<double>(pieces));
    };
    for (const BeatEstimate& beat : joiner.add(estimator.run(piece, sink, progress))) all.push_back(beat);
  }
  Estimates estimates = joiner.conclusion(recipe);
  estimates.beats = std::move(all);
  estimates.trajectories = std::move(trajectories);
  return estimates;
}

template <class>
Estimates estimate(std::span<const Beat> beats, std::span<const double> atrial_ms, const Settings& settings,
                   const RunOptions& options) {
  return estimate(beats, atrial_ms, recipe_for(settings), options);
}

}  // namespace tawara::avnode
