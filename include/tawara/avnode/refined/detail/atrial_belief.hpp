#pragma once

#include <algorithm>
#include <cmath>

#include <tawara/avnode/atria.hpp>
#include <tawara/avnode/refined/settings.hpp>

namespace tawara::avnode::detail {

/// A normal distribution of one of the prior's coordinates.
struct Belief {
  double mean = 0;
  double sd = 1;
};

/// What the f-waves so far say of the atria. Kalman's filter follows the log of their mean interval, and
/// trusts each beat by its quality. Features that are absent or impossible say nothing.
class AtrialBelief {
 public:
  explicit AtrialBelief(const RefinedSettings& settings)
      : settings_(settings),
        usual_sd_(settings.usual_atrial_interval_ms.log_sd()),
        variance_(square(usual_sd_)) {}

  /// `elapsed` counts the beats since the last call.
  void add(const Beat& beat, double elapsed) {
    constexpr double unstated_quality = 0.5;
    const double kept = std::exp(-elapsed / settings_.atrial_beats);
    excess_ *= kept;
    variance_ = std::lerp(square(usual_sd_), variance_, square(kept));
    quality_sum_ *= kept;
    variation_sum_ *= kept;
    const double quality = std::isnan(beat.sqi) ? unstated_quality : beat.sqi;
    if (!(has_possible_fwave_mean(beat) && quality > 0 && quality <= 1)) return;

    const double seen = std::log(beat.fwave_mean_ms / settings_.usual_atrial_interval_ms.at(0));
    const double gain = variance_ / (variance_ + square(settings_.fwave_error / quality));
    excess_ += gain * (seen - excess_);
    variance_ *= 1 - gain;
    if (!(beat.fwave_sd_ms > 0 && beat.fwave_sd_ms <= beat.fwave_mean_ms)) return;
    const double variation = AtrialModel{}.sd_factor * beat.fwave_sd_ms / beat.fwave_mean_ms;
    quality_sum_ += square(quality);
    variation_sum_ +=
        square(quality) * std::clamp(settings_.prior.atrial_variation.place_of(variation), -2.0, 2.0);
    quality_ = std::lerp(quality_, quality, square(quality) / quality_sum_);
  }

  Belief interval() const {
    const LogNormalRange& range = settings_.prior.atrial_interval_ms;
    if (range.low == range.high) return {};
    return {range.place_of(settings_.usual_atrial_interval_ms.at(0) * std::exp(excess_)),
            std::sqrt(variance_ + square(settings_.fwave_bias)) / range.log_sd()};
  }

  /// Noise widens every beat's f-wave SD alike, so many of them count as one.
  Belief variation() const {
    if (!(quality_sum_ > 1e-6)) return {};
    const double precision = std::min(quality_sum_, square(quality_)) *
                             square(settings_.prior.atrial_variation.log_sd() / settings_.fwave_sd_error);
    return {variation_sum_ / quality_sum_ * precision / (1 + precision), 1 / std::sqrt(1 + precision)};
  }

 private:
  static double square(double x) { return x * x; }

  RefinedSettings settings_;
  double usual_sd_;
  double excess_ = 0;  // of the log of the mean interval over the usual one's
  double variance_;
  double quality_sum_ = 0;
  double variation_sum_ = 0;
  double quality_ = 0;  // their mean
};

}  // namespace tawara::avnode::detail
