#pragma once

// Simulated hearts with human values. They are stated here, apart from the estimator's prior, so that the
// checks stay the same when that prior changes.

#include <cmath>

#include <tawara/avnode/network/parameters.hpp>
#include <tawara/core/random.hpp>

namespace accuracy {

inline tawara::avnode::Parameters human_parameters(tawara::Random<float>& random) {
  const auto between = [&](double low, double high) { return double{random.uniform(low, high)}; };
  const double slow_ms = 220 * std::pow(2.5, between(0, 1));
  const double range_ms = slow_ms * between(0.1, 0.6);
  const double delay_ms = between(6, 14);
  const double delay_range_ms = between(2, 14);
  return {slow_ms * between(1.15, 1.7),
          range_ms + slow_ms * between(0, 0.4),
          between(70, 280),
          slow_ms,
          range_ms,
          between(70, 280),
          delay_ms,
          delay_range_ms,
          between(70, 280),
          delay_ms + between(3, 12),
          delay_range_ms + between(2, 20),
          between(70, 280)};
}

/// A coupling period near the slow pathway's refractory period.
inline double tied_coupling_ms(const tawara::avnode::Parameters& heart, tawara::Random<float>& random) {
  const std::size_t first = 3 * tawara::avnode::r_sp;
  return (heart[first] + 0.3 * heart[first + 1]) * random.uniform(0.9, 1.3);
}

/// Autonomic tone lengthens refractory periods and delays by this share, and leaves the time constants.
inline tawara::avnode::Parameters under_tone(tawara::avnode::Parameters heart, double tone) {
  for (std::size_t i = 0; i < heart.size(); ++i) heart[i] *= i % 3 == 2 ? 1 : 1 + tone;
  return heart;
}

}  // namespace accuracy
