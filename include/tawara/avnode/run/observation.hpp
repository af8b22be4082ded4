#pragma once

#include <cstddef>
#include <span>

#include <tawara/core/series.hpp>

namespace tawara::avnode {

/// What the AV-node models take as one step's observation.
struct Observation {
  Beat beat{};
  /// The time of the beat before. For a segment's first, a Tracker gets any earlier time or a missing one,
  /// and the paper's models take the time at which the network is at rest.
  double previous_ms = 0;
  bool first = false;        ///< it begins a segment
  double coupling_ms = 250;  ///< for a model that takes the coupling period as given
  /// Measured activations, ascending; any stretch that covers the step will do. Empty for the ECG filter. In
  /// a live run they last only as long as the step.
  std::span<const double> atrial_ms{};
  std::size_t number = 0;  ///< the beat's place in the record, from 1
};

}  // namespace tawara::avnode
