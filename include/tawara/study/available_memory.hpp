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
  const auto limit_by = [&](const std::string& file) {
    if (std::ifstream(file) >> value) least = std::min(least, value);
  };
  limit_by("/sys/fs/cgroup/memory/memory.limit_in_bytes");
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (!line.starts_with("0::/")) continue;
    for (std::string group = line.substr(3) + "/"; !group.empty();) {
      group.resize(group.rfind('/'));
      limit_by("/sys/fs/cgroup" + group + "/memory.max");
    }
  }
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
