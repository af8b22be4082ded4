#pragma once

#include <cstddef>
#include <vector>

#include <tawara/avnode/simulate.hpp>

namespace tawara::avnode {

/// A run of the network that follows a few observed beats.
struct Ladder {
  std::vector<SimulatedBeat> beats{};  ///< with their conductions; none if no run was found
  std::vector<double> observed_ms{};   ///< one for each of them
  std::vector<double> atrial_ms{};     ///< measured or drawn
  std::vector<Conduction> lead_in{};   ///< of the beat before the first, whose waves run on
  double coupling_delay_ms = 0;
  double rms_error_ms = missing;
  std::size_t nodes_per_pathway = avnode::nodes_per_pathway;
};

}  // namespace tawara::avnode
