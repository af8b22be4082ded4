#pragma once

#include <tawara/avnode/compare.hpp>
#include <tawara/avnode/compare_networks.hpp>
#include <tawara/avnode/estimate.hpp>
#include <tawara/avnode/method.hpp>
#include <tawara/avnode/pacing.hpp>
#include <tawara/avnode/predictive.hpp>
#include <tawara/avnode/recipes.hpp>
#include <tawara/avnode/run/piece_estimator.hpp>
#include <tawara/avnode/run/piece_joiner.hpp>
#include <tawara/avnode/run/pieces.hpp>
#include <tawara/avnode/simulate.hpp>
#include <tawara/avnode/stream.hpp>
#include <tawara/avnode/summary/pace_estimates.hpp>
