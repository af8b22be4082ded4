#pragma once

// Pages and figures.

#include <tawara/report/af_detection.hpp>
#include <tawara/report/block.hpp>
#include <tawara/report/compare/cohort.hpp>
#include <tawara/report/compare/filters.hpp>
#include <tawara/report/compare/phases.hpp>
#include <tawara/report/egm_features.hpp>
#include <tawara/report/egm_training.hpp>
#include <tawara/report/estimate.hpp>
#include <tawara/report/estimate_inputs.hpp>
#include <tawara/report/estimate_text.hpp>
#include <tawara/report/figure.hpp>
#include <tawara/report/format.hpp>
#include <tawara/report/ladder.hpp>
#include <tawara/report/pacing.hpp>
#include <tawara/report/page.hpp>
#include <tawara/report/style.hpp>
#include <tawara/report/trends.hpp>
