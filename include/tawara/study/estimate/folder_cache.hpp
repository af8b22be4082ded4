#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <optional>
#include <sstream>
#include <string>

#include <tawara/avnode/run/cache.hpp>
#include <tawara/io/output.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study {

/// $TAWARA_CACHE, or else `tawara` in $XDG_CACHE_HOME or in ~/.cache. Empty if none of these is set.
inline std::filesystem::path default_cache_folder() {
  const auto named = [](const char* variable) {
    const char* value = std::getenv(variable);
    return std::filesystem::path(value != nullptr ? value : "");
  };
  if (!named("TAWARA_CACHE").empty()) return named("TAWARA_CACHE");
  if (!named("XDG_CACHE_HOME").empty()) return named("XDG_CACHE_HOME") / "tawara";
  return named("HOME").empty() ? "" : named("HOME") / ".cache" / "tawara";
}

/// A file for each key, which appears whole or not at all, so processes may share the folder. With an empty
/// path it keeps nothing. A file that cannot be written costs only time, so the listener gets a warning.
inline avnode::Cache folder_cache(const std::filesystem::path& folder = default_cache_folder(),
                                  const Listener& listener = {}) {
  if (folder.empty()) return {};
  return {.load = [folder](const std::string& key) -> std::optional<std::string> {
            const std::ifstream file(folder / key, std::ios::binary);
            std::ostringstream bytes;
            if (!file || !(bytes << file.rdbuf())) return std::nullopt;
            return bytes.str();
          },
          .save =
              [folder, listener](const std::string& key, const std::string& bytes) {
                std::error_code seen_below;
                std::filesystem::create_directories(folder, seen_below);
                try {
                  io::write_file(folder / key, bytes);
                } catch (const io::OutputError& error) {
                  listener.warn(detail::text(error.what(), "; the next run will have to compute it again"));
                }
              }};
}

}  // namespace tawara::study
