#pragma once

#include <cmath>

#include "heartbeats_model.hpp"

// The same model, whose particles move towards each interval and pay for that in weight. A healthy heart's
// interval tells its mean far more closely than the drift does, so few blind moves would land near it.
struct GuidedHeartbeats : Heartbeats {
  template <class R>
  R advance(State<R>& s, double rr_s, tawara::Random<R>& random) const {
    namespace dist = tawara::dist;
    namespace simd = tawara::simd;
    // The log of an interval is nearly normal about the mean before it, with these variances.
    const double steady = drift * drift + rr_s / steady_shape_s;
    const double unsteady = drift * drift + rr_s / unsteady_shape_s;
    const R before = simd::log(s.mean_s);
    const R surprise = std::log(rr_s) - before;

    const R chance = simd::pick(s.regime, switching, 1 - switching);  // of an unsteady beat
    const R odds = chance / (1 - chance) * std::sqrt(steady / unsteady) *
                   simd::exp(surprise * surprise * (0.5 / steady - 0.5 / unsteady));
    const R proposed = 0.96 - 0.92 / (1 + odds);  // never sure, since a switch may pay only some beats later
    s.regime = dist::Categorical{1 - proposed, proposed}.sample(random);

    const R gain = simd::pick(s.regime, drift * drift / steady, drift * drift / unsteady);
    const dist::Normal proposal{gain * surprise, drift * simd::sqrt(1 - gain)};
    const R step = proposal.sample(random);
    s.mean_s = simd::exp(before + step);
    return log_likelihood(s, rr_s) + dist::Normal{0, drift}.log_density(step) - proposal.log_density(step) +
           simd::log(simd::pick(s.regime, (1 - chance) / (1 - proposed), chance / proposed));
  }
};
