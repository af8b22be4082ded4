#pragma once

#include <map>
#include <string>
#include <vector>

#include <tawara/core/series.hpp>

namespace tawara::io {

/// Inputs that are in memory already. Given these in its TableOptions, a reader or a job takes each name in
/// place of a file's.
struct MemoryInputs {
  std::map<std::string, std::string> tables{};              ///< the text of each
  std::map<std::string, std::vector<Signal>> recordings{};  ///< the channels of each, which start at 0 ms
};

}  // namespace tawara::io
