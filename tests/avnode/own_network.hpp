#pragma once

// Parts of networks as a user would write them.

#include <array>
#include <cmath>
#include <numbers>

#include <tawara/avnode/network/policy.hpp>
#include <tawara/core/math.hpp>

namespace own_network {

using namespace tawara;
using namespace tawara::avnode;

struct HyperbolicRecovery {
  template <Number R>
  R refractory_period(const Curve<R>& curve, const R& interval) const {
    return curve.least + curve.range * interval / (interval + curve.tau);
  }
};

struct BentDelay {
  static constexpr std::array extras{Extra{"bend", 0, 1, 0.05}};

  template <Number R>
  R delay(const Curve<R>& curve, const R& interval, const std::array<R, 1>& bend) const {
    const R x = interval / curve.tau;
    return curve.least + curve.range / (R(1.0F) + x + bend[0] * x * x);
  }
};

struct Breathing {
  static constexpr std::array extras{Extra{"amplitude", 0, 0.4, 0.02}};

  static double covariate(double time_ms) { return std::sin(2 * std::numbers::pi * time_ms / 4000); }

  template <Number R>
  Factors<R> factors(const R& breath, const std::array<R, 1>& amplitude) const {
    const R factor = R(1.0F) + R(0.5F) * amplitude[0] * breath;
    return {factor, factor};
  }
};

}  // namespace own_network
