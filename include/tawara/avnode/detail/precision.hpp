#pragma once

// How many particles a piece needs for a stated Monte Carlo error.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>

#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/settings.hpp>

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

  double minutes() const { return all().weights[r_sp]; }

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

inline std::size_t allowed_size(double particles, const Settings& settings) {
  const auto most = static_cast<double>(settings.particles);
  return static_cast<std::size_t>(std::min(1000 * std::ceil(particles / 1000), most));
}

/// A long piece starts with enough for an easy record. A short one is cheap, and its one minute has no others
/// to share the luck with, so it starts with enough for most.
inline std::size_t first_size(std::size_t beats, const Settings& settings) {
  const double precision_ms = precision_of(settings);
  if (precision_ms == 0) return settings.particles;
  const double scale = std::pow(4 / precision_ms, 2);
  const double if_short = std::min(12e6 / static_cast<double>(beats), 200'000.0) * std::min(scale, 1.0);
  return allowed_size(std::max({20'000.0, 24'000 * scale, if_short}), settings);
}

/// Whether a run had better start again with more particles. A few minutes tell that well enough, and cost
/// little of a long piece.
inline bool will_miss(const MinuteErrorTally& so_far, const Settings& settings) {
  return so_far.minutes() >= 2 && so_far.error_ms(r_sp) > precision_of(settings);
}

/// The size to try after one that gave this error; none if that will do.
inline std::optional<std::size_t> next_size(std::size_t particles, double error_ms,
                                            const Settings& settings) {
  const double precision_ms = precision_of(settings);
  if (!(error_ms > precision_ms)) return std::nullopt;
  // The margin makes another try unlikely.
  const double growth = 1.3 * std::pow(error_ms / precision_ms, 2);
  return allowed_size(static_cast<double>(particles) * growth, settings);
}

}  // namespace tawara::avnode::detail
