#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include <tawara/avnode/network/detail/ticks.hpp>

namespace tawara::avnode::detail {

/// Compares rows that lie `Distance` apart, then half as far, and so on. That sorts each run of twice the
/// distance that rises and then falls, or the other way round (Batcher 1968).
template <std::size_t Distance, bool Mirrored = false, std::size_t Size>
TAWARA_INLINE void sort_bitonic(std::array<LaneIntegers, Size>& rows) {
  TAWARA_UNROLL
  for (std::size_t i = 0; i < Size; ++i) {
    if ((i & Distance) != 0) continue;
    const std::size_t other = i ^ (Mirrored ? 2 * Distance - 1 : Distance);
    tawara::detail::put_in_order(rows[i], rows[other]);
  }
  if constexpr (Distance > 1) sort_bitonic<Distance / 2>(rows);
}

/// Sorts each lane on its own. It is an insertion sort of runs that fit in the registers.
inline void sort_lanes(std::span<LaneIntegers> rows) {
  constexpr std::size_t run = 8;
  for (std::size_t first = 0; first < rows.size(); first += run) {
    const std::size_t count = std::min(run, rows.size() - first);
    std::array<LaneIntegers, run> fresh;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < run; ++i) fresh[i] = i < count ? rows[first + i] : LaneIntegers(never);
    sort_bitonic<1, true>(fresh);
    sort_bitonic<2, true>(fresh);
    sort_bitonic<4, true>(fresh);
    for (std::size_t older = 0; older < first; older += run) {
      std::array<LaneIntegers, 2 * run> both;
      TAWARA_UNROLL
      for (std::size_t i = 0; i < run; ++i) both[i] = rows[older + i], both[run + i] = fresh[i];
      sort_bitonic<run, true>(both);
      TAWARA_UNROLL
      for (std::size_t i = 0; i < run; ++i) rows[older + i] = both[i], fresh[i] = both[run + i];
    }
    TAWARA_UNROLL
    for (std::size_t i = 0; i < run; ++i) {
      if (i < count) rows[first + i] = fresh[i];
    }
  }
}

/// The two middle entries of a pathway, which are the same one for an odd count.
struct Middle {
  Lanes lower;
  Lanes upper;
  MaskOf<Lanes> silent;  // there are none
};

/// It sorts the log, in which `never` stands for no entry.
inline Middle middle_of(std::span<LaneIntegers> log) {
  using Integer = LaneIntegers;
  sort_lanes(log);
  Integer lower(0);
  Integer upper(0);
  // With each entry, one of the two moves on.
  for (std::size_t i = 0; i < log.size(); ++i) {
    Integer& middle = i % 2 == 0 ? lower : upper;
    const LaneMask present = log[i] < Integer(never);
    middle = simd::select(present, log[(i + 1) / 2], middle);
    if (i == 0) upper = lower;
  }
  const LaneMask silent = log.empty() ? LaneMask(true) : log[0] == Integer(never);
  return {simd::to_number<Lanes>(lower), simd::to_number<Lanes>(upper), simd::mask_for<Lanes>(silent)};
}

}  // namespace tawara::avnode::detail
