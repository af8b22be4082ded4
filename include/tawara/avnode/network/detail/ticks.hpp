#pragma once

// The SIMD network counts time in whole ticks from the observed beat of the current step. Shifting such times
// is exact, however long the recording, and an impulse fits one integer that sorts by time.

#include <cmath>
#include <cstdint>
#include <limits>

#include <tawara/core/simd.hpp>

namespace tawara::avnode::detail {

using Lanes = Batch<float>;
using LaneIntegers = IntegerOf<Lanes>;
using LaneMask = MaskOf<LaneIntegers>;

/// The key of no impulse: later than all others.
inline constexpr std::int32_t never = std::numeric_limits<std::int32_t>::max();
inline constexpr std::int32_t before_all = std::numeric_limits<std::int32_t>::min();

/// An impulse's key, from the highest bit: ticks (8 s either way), 4 bits that number the atrial activation
/// it stems from, 1 for entry by the slow pathway, and the position that it travels to. A longer chain takes
/// its sixth bit from the ticks.
template <int PositionWidth>
struct Keys {
  using Integer = LaneIntegers;
  static constexpr int tick_shift = PositionWidth + 5;
  static constexpr double ticks_per_ms = 1 << (18 - tick_shift);
  static constexpr std::int32_t position_bits = (1 << PositionWidth) - 1;
  static constexpr std::int32_t slow_entry_bit = 1 << PositionWidth;
  static constexpr int origin_shift = PositionWidth + 1;
  static constexpr std::int32_t origin_bits = 15 << origin_shift;

  static std::int32_t ticks_of(double ms) {
    return static_cast<std::int32_t>(std::lround(ms * ticks_per_ms));
  }

  /// Rounds each time on its own, so that the roundings of many steps do not add up.
  static std::int32_t ticks_between(double from_ms, double to_ms) {
    return static_cast<std::int32_t>(std::round(to_ms * ticks_per_ms) - std::round(from_ms * ticks_per_ms));
  }

  static std::int32_t key_at(std::int32_t ticks) { return ticks * (1 << tick_shift); }
};

template <class Policy>
using KeysOf = Keys<(Policy::nodes < 16 ? 5 : 6)>;

}  // namespace tawara::avnode::detail
