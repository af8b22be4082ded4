#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/network/parts.hpp>

namespace tawara::avnode {

/// The quantiles and the mode of equally weighted draws, which ascend. All are missing for no draws.
inline PropertySummary summarise_sorted(std::span<const double> sorted, double mode_bin_ms) {
  PropertySummary summary{missing,
                          quantile_of_sorted(sorted, 0.5),
                          quantile_of_sorted(sorted, 0.025),
                          quantile_of_sorted(sorted, 0.1),
                          quantile_of_sorted(sorted, 0.9),
                          quantile_of_sorted(sorted, 0.975)};
  std::ptrdiff_t fullest = 0;
  for (auto first = sorted.begin(); first != sorted.end();) {
    const double bin = std::floor(*first / mode_bin_ms);
    const auto last = std::lower_bound(first + 1, sorted.end(), (bin + 1) * mode_bin_ms);
    if (last - first > fullest) {
      fullest = last - first;
      summary.mode = (bin + 0.5) * mode_bin_ms;
    }
    first = last;
  }
  return summary;
}

/// The same for draws in any order, leaving out those that are missing.
inline PropertySummary summarise(std::vector<double> draws, double mode_bin_ms) {
  std::erase_if(draws, [](double draw) { return std::isnan(draw); });
  std::sort(draws.begin(), draws.end());
  return summarise_sorted(draws, mode_bin_ms);
}

/// The same for an extra parameter. The mode's bins are a fiftieth of its range.
inline PropertySummary summarise(std::vector<double> draws, const Extra& extra) {
  return summarise(std::move(draws), (extra.upper - extra.lower) / 50);
}

}  // namespace tawara::avnode
