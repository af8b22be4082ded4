#pragma once

// Atrial activations as keys for the SIMD network.

#include <algorithm>
#include <cstddef>
#include <span>

#include <tawara/avnode/atria.hpp>
#include <tawara/avnode/network/detail/ticks.hpp>
#include <tawara/avnode/network/policy.hpp>
#include <tawara/core/buffer.hpp>

namespace tawara::avnode::detail {

/// Lists the measured activations within a stretch, the same in every lane, counted from `origin_ms`.
template <class K>
void list_measured(Buffer<LaneIntegers>& keys, std::span<const double> times_ms, Stretch within,
                   double origin_ms) {
  keys.clear();
  for (auto time = std::ranges::lower_bound(times_ms, within.from_ms);
       time != times_ms.end() && *time < within.to_ms; ++time) {
    keys.emplace_back(K::key_at(K::ticks_between(origin_ms, *time)));
  }
}

[[noreturn, gnu::noinline]] inline void refuse_atrial_source(double least_interval_ms) {
  throw LawError(tawara::detail::text("the atrial source draws hardly any interval of ", least_interval_ms,
                                      " ms or more"));
}

/// Lists drawn activations, from `first` ticks until past the key `horizon`. They are numbered 1 to 15, over
/// and over. A lane's list depends on its own random numbers alone.
template <class K, class DrawInterval>
[[gnu::flatten]] void list_drawn(Buffer<LaneIntegers>& keys, const LaneIntegers& first, std::int32_t horizon,
                                 double least_interval_ms, const DrawInterval& draw_interval,
                                 Random<Lanes>& shared_random) {
  using Integer = LaneIntegers;
  Random<Lanes> random = shared_random;                              // a local copy can stay in registers
  const Lanes longest = simd::constant<Lanes>(longest_interval_ms);  // keeps the keys in range
  const Integer shortest(K::ticks_of(least_interval_ms));
  const Integer step(1 << K::origin_shift);
  Integer key = (first << K::tick_shift) | step;
  keys.assign(1, key);
  while (simd::any(key < Integer(horizon))) {
    if (keys.size() > 2000) refuse_atrial_source(least_interval_ms);
    const Lanes drawn = draw_interval(random);
    const Integer interval =
        simd::to_integer(simd::select(drawn > Lanes(0.0F), simd::min(drawn, longest), Lanes(0.0F)) *
                         simd::constant<Lanes>(K::ticks_per_ms));
    const Integer wrap = simd::select((key & Integer(K::origin_bits)) == Integer(K::origin_bits),
                                      Integer(K::origin_bits), Integer(0));
    // A lane that must draw again repeats its last key, which does no harm.
    key = simd::select(interval < shortest || !(key < Integer(horizon)), key,
                       key + (interval << K::tick_shift) + step - wrap);
    keys.push_back(key);
  }
  shared_random = random;
}

}  // namespace tawara::avnode::detail
