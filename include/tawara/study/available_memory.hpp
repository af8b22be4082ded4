#pragma once

#include <algorithm>
#include <cstddef>
#include <fstream>
#include <limits>
#include <optional>
#include <string>

#if __has_include(<sys/resource.h>)
#include <sys/resource.h>
#include <unistd.h>
#endif

#include <tawara/core/error.hpp>

namespace tawara::study {
namespace detail {

/// The least limit on the memory of the groups that `membership` lists, and of their ancestors. Slurm sets it
/// on a job's group, under either version of control groups.
inline std::size_t control_group_limit(const std::string& membership, const std::string& mount) {
  std::size_t least = std::numeric_limits<std::size_t>::max();
  std::ifstream groups(membership);
  for (std::string number, controllers, group; std::getline(groups, number, ':') &&
                                               std::getline(groups, controllers, ':') &&
                                               std::getline(groups, group);) {
    const bool unified = controllers.empty();
    if (!group.starts_with('/') ||
        (!unified && ("," + controllers + ",").find(",memory,") == std::string::npos))
      continue;
    for (group += '/'; !group.empty();) {
      group.resize(group.rfind('/'));
      const std::string file = unified
                                   ? tawara::detail::text(mount, group, "/memory.max")
                                   : tawara::detail::text(mount, "/memory", group, "/memory.limit_in_bytes");
      if (std::size_t bytes = 0; std::ifstream(file) >> bytes) least = std::min(least, bytes);
    }
  }
  return least;
}

}  // namespace detail

/// The least of the free memory and of the limits on this process and its control groups, in bytes;
/// none where the system tells none of them.
inline std::optional<std::size_t> available_memory() {
  constexpr std::size_t unlimited = std::numeric_limits<std::size_t>::max();
  std::size_t least = unlimited;
  std::size_t value = 0;
  std::ifstream meminfo("/proc/meminfo");
  for (std::string word; meminfo >> word;) {
    if (word == "MemAvailable:" && meminfo >> value) least = value * 1024;
  }
  least = std::min(least, detail::control_group_limit("/proc/self/cgroup", "/sys/fs/cgroup"));
#if __has_include(<sys/resource.h>)
  if (const auto pages = sysconf(_SC_PHYS_PAGES); pages > 0)
    least =
        std::min(least, static_cast<std::size_t>(pages) * static_cast<std::size_t>(sysconf(_SC_PAGESIZE)));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    least = std::min<std::size_t>(least, limit.rlim_cur);
  }
#endif
  return least == unlimited ? std::nullopt : std::optional(least);
}

/// For Settings::memory_limit_bytes: so many GB, or else what is free.
inline std::optional<std::size_t> memory_limit_for(std::optional<double> memory_gb) {
  if (!memory_gb) return available_memory();
  tawara::detail::require_setting(*memory_gb > 0 && *memory_gb < 1e6, setting_name("memory_gb"),
                                  " must lie between 0 and a million GB");
  return static_cast<std::size_t>(*memory_gb * 1e9);
}

}  // namespace tawara::study
