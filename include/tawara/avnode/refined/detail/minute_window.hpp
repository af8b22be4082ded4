#pragma once

#include <cmath>
#include <cstddef>
#include <deque>
#include <utility>
#include <vector>

#include <tawara/avnode/estimates.hpp>

namespace tawara::avnode::detail {

/// Turns the islands' deviations into the Monte Carlo errors of a beat, and of the minute up to it.
class MinuteWindow {
 public:
  using Deviations = std::vector<PerProperty<double>>;

  /// Takes the beats in order.
  void add(Deviations deviations, BeatEstimate& estimate) {
    estimate.mc_error = error_of(deviations, 1);
    sums_.resize(deviations.size());
    count(deviations, 1);
    beats_.emplace_back(estimate.time_ms, std::move(deviations));
    for (; beats_.front().first <= estimate.time_ms - 60'000; beats_.pop_front())
      count(beats_.front().second, -1);
    estimate.minute_mc_error = error_of(sums_, static_cast<double>(beats_.size()));
  }

 private:
  static PerProperty<double> error_of(const Deviations& sums, double beats) {
    PerProperty<double> errors{};
    for (const PerProperty<double>& island : sums) {
      for (std::size_t p = 0; p < errors.size(); ++p) errors[p] += island[p] * island[p];
    }
    for (double& error : errors) error = std::sqrt(error) / beats;
    return errors;
  }

  void count(const Deviations& deviations, double sign) {
    for (std::size_t i = 0; i < sums_.size(); ++i) {
      for (std::size_t p = 0; p < estimated_count; ++p) sums_[i][p] += sign * deviations[i][p];
    }
  }

  std::deque<std::pair<double, Deviations>> beats_;
  Deviations sums_;
};

}  // namespace tawara::avnode::detail
