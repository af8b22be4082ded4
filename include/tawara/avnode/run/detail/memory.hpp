#pragma once

#include <cmath>
#include <cstddef>

#include <tawara/avnode/run/recipe.hpp>

namespace tawara::avnode::detail {

/// An upper limit of the peak in bytes, in any rhythm, at the sizes in `settings`.
inline double memory_needed(const Recipe& recipe, const Settings& settings, const Workload& work) {
  constexpr double process_bytes = 30e6;
  return process_bytes + recipe.method().memory_bytes(settings, work);
}

/// Throws SettingError, with a size that would fit, if the run would not. The trajectories of `kept_beats`
/// stay in memory.
[[gnu::cold]] inline void check_memory(const Recipe& recipe, const Workload& work,
                                       std::size_t kept_beats = 0) {
  using tawara::detail::text;
  const auto limit = static_cast<double>(recipe.settings().memory_limit_bytes.value_or(SIZE_MAX));
  const std::size_t values = recipe.parameter_names().size() + estimated_count;
  const auto need = [&](std::size_t particles, std::size_t trajectories) {
    Settings sized = recipe.settings();
    sized.particles = particles;
    sized.trajectories = trajectories;
    return memory_needed(recipe, sized, work) +
           static_cast<double>(trajectories * values * sizeof(float)) * static_cast<double>(kept_beats);
  };
  std::size_t particles = recipe.traits().particles;
  std::size_t trajectories = recipe.traits().trajectories;
  const double needed = need(particles, trajectories);
  if (needed <= limit) return;
  const auto sizes = [&] { return text(particles, " particles and ", trajectories, " trajectories"); };
  const auto gigabytes = [](double bytes) { return text(std::round(bytes / 1e7) / 100, " GB"); };
  const std::string refusal = text(sizes(), " need about ", gigabytes(needed), " of memory, but ",
                                   gigabytes(limit), " is available; ");
  const auto fewer = [](std::size_t count) {  // the next lower number with two significant digits
    std::size_t unit = 1;
    while (count > 100 * unit) unit *= 10;
    return count <= 100 ? count : (count - 1) / unit * unit;
  };
  while (need(particles, trajectories) > limit) {
    if (particles <= 100 && trajectories <= 100) throw SettingError(refusal + "no size would fit");
    const bool cut_particles =
        trajectories <= 100 || (particles > 100 && need(100, trajectories) < need(particles, 100));
    std::size_t& count = cut_particles ? particles : trajectories;
    count = fewer(count);
  }
  throw SettingError(refusal + sizes() + " would fit");
}

}  // namespace tawara::avnode::detail
