#pragma once

#include <concepts>

#include <tawara/smc/weights.hpp>

namespace tawara::smc {

/// Says whether a step begins by resampling. A filter that changes its particle count resamples regardless.
/// It is asked at most once a step, from the stepping thread. Without resampling, particles carry their
/// weights on, and the log-likelihood allows for that.
template <class P>
concept Trigger = requires(const P& policy, const Weights& weights) {
  { policy.should_resample(weights) } -> std::convertible_to<bool>;
};

/// Resamples at every step but the first. The default.
struct AlwaysResample {
  static bool should_resample(const Weights& /*weights*/) { return true; }
};

/// Resamples when the effective sample size falls below a share of the particles. With 0 it never does.
struct ResampleBelow {
  double share = 0.5;

  bool should_resample(const Weights& weights) const {
    return weights.effective_size() < share * static_cast<double>(weights.size());
  }
};

}  // namespace tawara::smc
