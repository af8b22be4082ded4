#pragma once

// Hearts from the default method's own prior and dynamics, run on the true network. The dynamics are written
// here a second time, beat by beat, from the manual.

#include <array>
#include <cmath>
#include <vector>

#include <tawara/avnode/refined/beating_heart.hpp>
#include <tawara/avnode/refined/settings.hpp>

#include "case.hpp"

namespace accuracy {

class DriftingHeart {
  using C = avnode::Coordinate;

 public:
  DriftingHeart(const avnode::RefinedSettings& model, Random<double>& random)
      : model_(model), random_(random), slow_(random.normals<C::count>()), tone_(random.normal()) {}

  /// For a record without f-wave features.
  avnode::Heart next() {
    for (std::size_t i = 0; i < slow_.size(); ++i)
      slow_[i] =
          reverted(slow_[i], std::exp(-1 / (C::is_shape(i) ? model_.shape_beats : model_.level_beats)));
    tone_ = reverted(tone_, std::exp(-1 / model_.tone_beats));
    if (random_.chance(model_.jump_chance)) jump(random_.chance(model_.joint_jump_share));
    std::array point = slow_;
    point[C::coupling] += tone_ * model_.tone_sd / model_.prior.coupling_ms.log_sd();
    point[C::slow_period] += tone_ * model_.tone_sd / model_.prior.slow_period_ms.log_sd();
    point[C::atrial_interval] = model_.prior.atrial_interval_ms.place_of(
        model_.usual_atrial_interval_ms.at(slow_[C::atrial_interval]));
    return avnode::heart_at(point, model_.prior, {});
  }

 private:
  double reverted(double value, double kept) {
    return kept * value + std::sqrt(1 - kept * kept) * random_.normal();
  }

  void jump(bool joint) {
    const double x = joint ? 1 / model_.prior.coupling_ms.log_sd() : 0;
    const double y = 1 / model_.prior.slow_period_ms.log_sd();
    const double length = std::hypot(x, y);
    const double along = (x * slow_[C::coupling] + y * slow_[C::slow_period]) / length;
    const double change =
        reverted(along, std::sqrt(std::max(0.0, 1 - std::pow(model_.jump_sd * length, 2)))) - along;
    slow_[C::coupling] += change * x / length;
    slow_[C::slow_period] += change * y / length;
  }

  const avnode::RefinedSettings& model_;
  Random<double>& random_;
  std::array<double, C::count> slow_;
  double tone_;
};

struct PriorHeart {
  Case record;
  std::vector<double> coupling_ms;
};

/// A heart that stops for 5 s is drawn again, which depends on the beats alone and so biases nothing.
inline PriorHeart prior_heart(const avnode::RefinedSettings& model, std::size_t beats, bool egm,
                              RandomKey key) {
  constexpr std::size_t beats_to_settle = 3;
  constexpr double beat_sd_ms = 4;
  Random<double> random(key);
  DriftingHeart drifting(model, random);
  avnode::BeatingHeart beating({}, random);
  PriorHeart result;
  for (std::size_t k = 0; k < beats_to_settle + beats; ++k) {
    avnode::Heart heart = drifting.next();
    if (!egm) heart.jitter_ms = heart.latency_ms = 0;
    const auto cause = beating.next(heart, 4900);
    if (!cause) return prior_heart(model, beats, egm, key[0]);
    if (k < beats_to_settle) continue;
    result.record.beats.push_back(
        {cause->time_ms + avnode::Coupling{}.delay_ms + beat_sd_ms * random.normal()});
    result.record.truth.push_back(avnode::properties_of(beating.conductions()));
    result.coupling_ms.push_back(heart.coupling_ms);
  }
  beating.next(drifting.next(), 4900);  // for the activations after the last beat
  if (egm) result.record.atrial_ms.assign(beating.atrial_ms().begin(), beating.atrial_ms().end());
  return result;
}

}  // namespace accuracy
