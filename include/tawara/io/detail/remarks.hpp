#pragma once

// What a reader tells its user on the way.

#include <string>

#include <tawara/io/detail/text.hpp>
#include <tawara/io/options.hpp>

namespace tawara::io::detail {

inline void note(const TableOptions& options, const std::string& remark) {
  if (options.on_note) options.on_note(remark);
}

inline void warn(const TableOptions& options, const std::string& doubt) {
  if (!options.on_warning) return note(options, doubt);
  options.on_warning(doubt);
}

/// For a second look at a file, whose remarks would come twice.
inline TableOptions quiet(TableOptions options) {
  options.on_note = nullptr;
  options.on_warning = nullptr;
  return options;
}

}  // namespace tawara::io::detail
