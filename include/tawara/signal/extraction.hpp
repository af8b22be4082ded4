#pragma once

// The result of `extract`, apart from it so that code which only reads one compiles quickly.

#include <cstddef>
#include <vector>

#include <tawara/core/series.hpp>

namespace tawara::signal {

/// What extract() finds.
struct Extraction {
  Stretch range{};
  std::vector<Beat> beats{};        ///< `after_gap` also follows a gap in the electrogram
  std::vector<double> atrial_ms{};  ///< empty without an electrogram
  std::vector<Stretch> unusable{};  ///< in all the leads at once
  std::vector<Stretch> egm_unusable{};
  std::vector<std::size_t> fwave_leads{};  ///< which lead gave the f-waves, window by window

  // The first minutes, for display. Each is empty if it was not used.
  Signal ecg{};     ///< the first lead, at 250 Hz or less
  Signal fwaves{};  ///< at 50 Hz
  Signal egm{};     ///< less its far field, at 500 Hz or less

  std::vector<Stretch> noisy{};  ///< where some beats may be false or missing, so that all are `after_gap`
};

}  // namespace tawara::signal
