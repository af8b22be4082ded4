#pragma once

#include <cmath>
#include <cstddef>

#include <tawara/avnode/estimates.hpp>

namespace tawara::avnode::detail {

/// The Monte Carlo errors of one-minute means, as their root mean square over the minutes. A last part of a
/// minute counts by its length.
class MinuteErrorTally {
 public:
  void add(const BeatEstimate& beat) {
    if (std::isnan(beat.minute_mc_error[r_sp])) return;
    if (beat.time_ms - from_ms_ >= 60'000 || latest_.minutes == 0) {
      closed_ = all();
      from_ms_ = beat.time_ms;
    }
    latest_.minutes = (beat.time_ms - from_ms_ + 1) / 60'000;
    for (std::size_t i = 0; i < estimated_count; ++i) {
      const double error = beat.minute_mc_error[i];
      latest_.squares[i] = std::isnan(error) ? 0 : latest_.minutes * error * error;
      latest_.weights[i] = std::isnan(error) ? 0 : latest_.minutes;
    }
  }

  /// Missing where no beat had one.
  double error_ms(std::size_t property) const {
    const Sums sums = all();
    return sums.weights[property] > 0 ? std::sqrt(sums.squares[property] / sums.weights[property]) : missing;
  }

 private:
  struct Sums {
    double minutes = 0;
    PerProperty<double> squares{};
    PerProperty<double> weights{};
  };

  Sums all() const {
    Sums sums = closed_;
    for (std::size_t i = 0; i < estimated_count; ++i) {
      sums.squares[i] += latest_.squares[i];
      sums.weights[i] += latest_.weights[i];
    }
    return sums;
  }

  Sums closed_;
  Sums latest_;
  double from_ms_ = 0;
};

}  // namespace tawara::avnode::detail
