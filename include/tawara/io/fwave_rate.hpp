#pragma once

#include <tawara/core/statistics.hpp>

namespace tawara::io {

/// The interval in ms of an atrial rate in Hz or, from 30 on, in fibrillations a minute; no atria beat at a
/// rate that could be either. Missing unless the rate is above 0.
inline double fwave_interval_ms(double rate) {
  return rate > 0 ? (rate < 30 ? 1000 : 60'000) / rate : missing;
}

}  // namespace tawara::io
