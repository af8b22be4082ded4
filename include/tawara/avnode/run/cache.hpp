#pragma once

#include <functional>
#include <optional>
#include <string>

#include <tawara/core/detail/standard.hpp>

namespace tawara::avnode {

/// Where a method may keep, from one process to the next, what is slow to compute. A key is made of letters,
/// digits, `-` and `_`. What is loaded may be damaged. The default keeps nothing; study::folder_cache() is
/// one on disk.
struct Cache {
  std::function<std::optional<std::string>(const std::string& key)> load = [](const std::string&) {
    return std::optional<std::string>();
  };
  std::function<void(const std::string& key, const std::string& bytes)> save = [](const std::string&,
                                                                                  const std::string&) {};
};

}  // namespace tawara::avnode
