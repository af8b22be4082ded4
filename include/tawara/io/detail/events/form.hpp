#pragma once

#include <string>
#include <vector>

#include <tawara/io/annotation.hpp>

namespace tawara::io {

/// How a file of beats or activations was understood.
struct EventForm {
  std::string format{};
  std::string unit{};
  bool intervals = false;  ///< it holds intervals, so its first event was put at 0 ms
  std::vector<std::string> used_columns{};
  std::vector<std::string> unused_columns{};
  std::vector<Rhythm> rhythms{};  ///< from a column of rhythm labels
};

}  // namespace tawara::io
