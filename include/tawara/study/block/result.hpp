#pragma once

#include <optional>
#include <string>
#include <vector>

#include <tawara/block/fit.hpp>
#include <tawara/block/flutter.hpp>
#include <tawara/block/tracks.hpp>
#include <tawara/core/series.hpp>

namespace tawara::study {

/// What fit_block found.
struct BlockResult {
  std::vector<Beat> beats{};
  std::optional<block::Fit> fit{};      ///< none for q_filter; for flutter, of the window that scored highest
  std::optional<block::Track> track{};  ///< for q_filter
  std::vector<block::FlutterWindow> windows{};  ///< for flutter
  std::vector<std::string> warnings{};
  std::string summary{};  ///< in one line
};

}  // namespace tawara::study
