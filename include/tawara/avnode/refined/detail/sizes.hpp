#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <tawara/avnode/settings.hpp>
#include <tawara/core/executor.hpp>

namespace tawara::avnode::detail {

/// How the default method spends its particles.
struct RefinedSizes {
  static constexpr std::size_t for_minutes = 49'152;
  static constexpr std::size_t for_days = 12'288;  // a run that aims at a precision begins with these too
  static constexpr std::size_t most_for_precision = 1'000'000;
  static constexpr std::size_t least_in_island = 256;
  static constexpr std::size_t live_lag = 12;
  static constexpr std::size_t least_trajectories = 256;  // where fewer are kept, the summaries take these

  std::size_t particles;
  std::size_t trajectories;
  std::size_t lag;
  std::size_t islands = 0;
  std::size_t draws = 0;  // that an island gives at each step

  /// With a precision, `particles` is the limit.
  explicit RefinedSizes(const Settings& settings)
      : RefinedSizes(settings,
                     settings.particles.value_or(settings.precision_ms.value_or(0) > 0 ? most_for_precision
                                                 : settings.preset == Preset::day      ? for_days
                                                                                       : for_minutes)) {}

  /// Larger islands are less biased, and more of them agree better from seed to seed. So both grow.
  RefinedSizes(const Settings& settings, std::size_t count)
      : particles(count),
        trajectories(
            settings.trajectories.value_or(settings.preset == Preset::day ? least_trajectories : 1024)),
        lag(settings.lag.value_or(live_lag)) {
    const auto pairs = static_cast<std::size_t>(1.05 * std::cbrt(static_cast<double>(count)));
    const std::size_t balanced = 2 * std::min(pairs, count / (2 * least_in_island));
    islands = std::clamp<std::size_t>(settings.refined.islands.value_or(balanced), 2, count / 16);
    draws = std::clamp<std::size_t>(2 * drawn() / islands, 4, 64);
  }

  std::size_t drawn() const { return std::max(trajectories, least_trajectories); }
  std::size_t of_island(std::size_t island) const { return (particles + island) / islands; }
};

}  // namespace tawara::avnode::detail
