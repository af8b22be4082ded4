#pragma once

#include <cstddef>

#include <tawara/io/recording.hpp>
#include <tawara/signal/detail/samples.hpp>

namespace tawara::study::detail {

/// Refuses a rate that is too high, before memory is claimed for the samples.
inline void check_rate(const io::Recording& recording, std::size_t index, double least_hz,
                       const char* purpose) {
  const io::Channel& channel = recording.channels()[index];
  if (channel.rate_hz < least_hz) return;
  try {
    signal::detail::require_rate({channel.name, channel.unit, channel.rate_hz}, least_hz, purpose);
  } catch (const InputError& error) {
    throw InputError(recording.files().front().string() + ": " + error.what());
  }
}

}  // namespace tawara::study::detail
