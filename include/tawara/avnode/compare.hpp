#pragma once

// Comparisons of estimates: between the two filters, between phases, and across a cohort.

#include <tawara/avnode/summary/compare_cohort.hpp>
#include <tawara/avnode/summary/compare_filters.hpp>
#include <tawara/avnode/summary/compare_phases.hpp>
