#pragma once

// The methods that learn a model's fixed parameters. <tawara/smc.hpp> leaves most of them out, to compile
// faster.

#include <tawara/smc/learn/evidence.hpp>
#include <tawara/smc/learn/iterated_filtering.hpp>
#include <tawara/smc/learn/panel.hpp>
#include <tawara/smc/learn/panel_filtering.hpp>
#include <tawara/smc/learn/particle_gibbs.hpp>
#include <tawara/smc/learn/pmmh.hpp>
#include <tawara/smc/learn/posterior_forecast.hpp>
#include <tawara/smc/learn/smc_squared.hpp>
#include <tawara/smc/learn/tempered.hpp>
#include <tawara/smc/learn/untuned_pmmh.hpp>
