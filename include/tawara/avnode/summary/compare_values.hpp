#pragma once

// What the comparisons share.

#include <cmath>
#include <cstddef>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara::avnode {

/// Which value stands for a beat's posterior. The paper takes the mode.
enum class PointEstimate { mode, median };

/// The summary's mode or median.
inline double point_of(const PropertySummary& summary, PointEstimate point) {
  return point == PointEstimate::mode ? summary.mode : summary.median;
}

/// The mean and SD of some values, and how many they are.
struct Spread {
  std::size_t count = 0;
  double mean = missing;
  double sd = missing;
};

/// Missing values are left out.
inline Spread spread_of(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return {values.size(), mean(values), standard_deviation(values)};
}

}  // namespace tawara::avnode
