#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/estimates.hpp>

namespace tawara::avnode {

/// Short-term variability (Karlsson et al. 2024): the mean Kolmogorov-Smirnov distance between a quantity's
/// distributions in neighbouring ten minutes.
class ShortTermVariability {
 public:
  static constexpr std::size_t least_beats = 100;  ///< in each of the ten minutes

  /// Takes a beat's measured values, in order of time.
  void add(double time_ms, std::span<const double> values) {
    if (std::isnan(values.front())) return;
    if (const double window = std::floor(time_ms / 600'000); window != window_) {
      finish();
      if (window != window_ + 1) before_.clear();
      window_ = window;
    }
    present_.insert(present_.end(), values.begin(), values.end());
    ++beats_;
  }

  /// Pools the beat's posterior, as its quantiles at 0.1, 0.3... 0.9, interpolated between the known ones.
  void add(double time_ms, const PropertySummary& p) {
    add(time_ms, std::array{p.q10, (p.q10 + p.median) / 2, p.median, (p.median + p.q90) / 2, p.q90});
  }

  /// Call it after the last beat.
  void finish() {
    if (std::exchange(beats_, 0) < least_beats) present_.clear();
    std::ranges::sort(present_);
    if (!before_.empty() && !present_.empty())
      distances_.push_back(kolmogorov_smirnov_distance(before_, present_));
    before_ = std::exchange(present_, {});
  }

  /// Missing without two such neighbours.
  double value() const { return mean(distances_); }

 private:
  double window_ = missing;
  std::size_t beats_ = 0;
  std::vector<double> before_;
  std::vector<double> present_;
  std::vector<double> distances_;
};

}  // namespace tawara::avnode
