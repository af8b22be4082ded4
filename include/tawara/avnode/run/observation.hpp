#pragma once

#include <span>

#include <tawara/core/series.hpp>

namespace tawara::avnode {

/// What the AV-node models take as one step's observation.
struct Observation {
  Beat beat{};
  /// The beat before; for the first, when the network is at rest. At most longest_interval_ms earlier.
  double previous_ms = 0;
  bool first = false;
  double coupling_ms = 250;
  /// Measured activations, ascending; any stretch that covers the step will do. Empty for the ECG filter.
  std::span<const double> atrial_ms{};
};

}  // namespace tawara::avnode
