#pragma once

// With tawara::compiled this header only declares, so that it is quick to read; recipes.hpp then has to be
// included to make a Recipe. The template argument is as for recipe_for().

#include <span>

#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/run/pieces.hpp>
#include <tawara/avnode/settings.hpp>

namespace tawara::avnode {

class Recipe;

/// Estimates the properties at every beat. With atrial activation times it runs the EGM filter; with none,
/// the ECG filter, which takes the beats' f-wave features. Throws InputError or SettingError before any work.
/// PieceEstimator and PieceJoiner give the same result without holding all of it.
template <class = Batch<float>>
Estimates estimate(std::span<const Beat> beats, std::span<const double> atrial_ms, const Recipe& recipe,
                   const RunOptions& options = {});

/// With the recipe that the settings name.
template <class = Batch<float>>
Estimates estimate(std::span<const Beat> beats, std::span<const double> atrial_ms,
                   const Settings& settings = {}, const RunOptions& options = {});

}  // namespace tawara::avnode

#ifndef TAWARA_COMPILED
#include <tawara/avnode/run/detail/estimate.hpp>
#endif
