#pragma once

// When and how a chain of PMMH tunes itself.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include <tawara/core/executor.hpp>
#include <tawara/core/random_key.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara::smc::detail {

inline constexpr std::size_t first_particles = 256;

inline bool is_time_to_fit(std::size_t done, std::size_t warm_up) {
  const std::size_t tenth = std::max<std::size_t>(warm_up / 10, 1);
  return done == warm_up || (done % tenth == 0 && done + tenth <= warm_up);
}

inline bool is_time_to_count(std::size_t done, std::size_t warm_up) {
  const std::size_t tenth = std::max<std::size_t>(warm_up / 10, 1);
  return done == 2 * tenth || done == 4 * tenth || done == 7 * tenth;
}

/// The variance of `estimate(point, seed)`, a log-likelihood. It is measured at several recent points, since
/// it differs across the posterior, and is infinite if a filter dies.
template <class Point, class Estimate>
double noise_of(const std::vector<Point>& past, const Estimate& estimate, RandomKey key) {
  constexpr std::size_t points = 8;
  double noise = 0;
  for (std::size_t point = 0; point < points; ++point) {
    const Point& free = past[past.size() - 1 - point * past.size() / (2 * points)];
    std::array<double, 4> logs{};
    for (std::size_t run = 0; run < logs.size(); ++run) logs[run] = estimate(free, key[point][run].value());
    noise += variance(logs) / points;
  }
  return std::isnan(noise) ? std::numeric_limits<double>::infinity() : noise;
}

/// The count that brings this variance towards 1, which is best (Doucet and others 2015). It falls as 1 / N.
inline std::size_t wanted_particles(std::size_t particles, double noise) {
  const auto wanted = static_cast<std::size_t>(std::clamp(noise, 0.25, 4.0) * static_cast<double>(particles));
  return 16 * std::max<std::size_t>(pieces_of(wanted, 16), 4);
}

}  // namespace tawara::smc::detail
