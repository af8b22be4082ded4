#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

#include <tawara/avnode/network/policy.hpp>
#include <tawara/avnode/run/detail/habits.hpp>
#include <tawara/core/error.hpp>

namespace tawara::avnode::detail {

inline std::size_t lag_of(const Settings& settings) { return habits_of(settings).lag; }

/// The greatest share of the particles that survive a step, and so keep a state and a place in history.
inline double most_surviving(const Settings& settings, bool measured_atria) {
  // As at each beat of an ectopic run. Around a baseline, the filter that foretells adds up to a quarter.
  if (habits_of(settings).bridges) return settings.refined.walk ? 1 : 1.25 / baseline_copies;
  const double by_weight = std::min(1.0, 0.3 * std::sqrt(std::max(1.0, settings.beat_sd_ms / 30)));
  return measured_atria ? by_weight : std::min(by_weight, 1 / static_cast<double>(settings.atrial.copies));
}

/// An upper limit of the peak in bytes, in any rhythm. Plain AF takes about half of it.
inline double memory_needed(const Settings& settings, bool measured_atria, std::size_t beats,
                            const AnyNetwork& network = {}) {
  const auto frames = static_cast<double>(std::min(beats, lag_of(settings) + habits_of(settings).hop));
  const auto values = static_cast<double>(parameter_count + network.extras.size() + property_count);
  const double record = 2 * values + 2;
  const double states = 24 * values + 50 * static_cast<double>(network.nodes);
  const double per_particle =
      100 + most_surviving(settings, measured_atria) * (states + (record + 10) * frames);
  const double per_trajectory =
      900 + record * frames + (settings.keep_trajectories ? 4 * values * static_cast<double>(beats) : 0);
  return 30e6 + static_cast<double>(settings.particles) * per_particle +
         static_cast<double>(settings.trajectories) * per_trajectory;
}

inline double memory_limit(const Settings& settings) {
  if (settings.memory_limit_bytes != 0) return static_cast<double>(settings.memory_limit_bytes);
#if defined(_SC_PHYS_PAGES)
  const double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (bytes > 0) return bytes;
#endif
  return INFINITY;
}

/// Throws SettingError, with a size that would fit, if the run would not.
inline void check_memory(const Settings& settings, bool measured_atria, std::size_t beats,
                         const AnyNetwork& network = {}) {
  using tawara::detail::text;
  const auto need = [&](const Settings& sizes) {
    return memory_needed(sizes, measured_atria, beats, network);
  };
  const double needed = need(settings);
  const double limit = memory_limit(settings);
  if (needed <= limit) return;
  Settings smaller = settings;
  const auto shrink = [](std::size_t& count) {  // to the next lower number with two significant digits
    std::size_t unit = 1;
    while (count > 100 * unit) unit *= 10;
    count = (count - 1) / unit * unit;
  };
  while (need(smaller) > limit && (smaller.particles > 100 || smaller.trajectories > 100)) {
    const auto without = [&](std::size_t Settings::*count) {
      Settings none = smaller;
      none.*count = 0;
      return need(none);
    };
    const bool particles_weigh_more = without(&Settings::particles) < without(&Settings::trajectories);
    const bool cut_particles =
        (particles_weigh_more && smaller.particles > 100) || smaller.trajectories <= 100;
    shrink(cut_particles ? smaller.particles : smaller.trajectories);
  }
  const auto gigabytes = [](double bytes) { return text(std::round(bytes / 1e7) / 100, " GB"); };
  const bool fits = need(smaller) <= limit;
  throw SettingError(
      text(settings.particles, " particles and ", settings.trajectories, " trajectories need about ",
           gigabytes(needed), " of memory, but ", gigabytes(limit), " is available; ",
           fits ? text(smaller.particles, " particles and ", smaller.trajectories, " trajectories would fit")
                : "no size would fit"));
}

}  // namespace tawara::avnode::detail
