#pragma once

// Loops over samples that take a vector of them at a time.

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include <tawara/core/math.hpp>
#include <tawara/core/simd.hpp>

namespace tawara::signal::detail {

/// Signed, since windows reach before the first sample.
using Index = std::ptrdiff_t;

template <class T>
inline constexpr Index lanes_of = lanes<Batch<T>>;

/// The values in the widest vector of any processor. A multiple of it leaves no remainder on any.
template <class T>
inline constexpr Index widest = 64 / sizeof(T);

constexpr Index rounded_up(Index count, Index multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

template <class T>
TAWARA_INLINE Batch<T> load(const T* from) {
  return simd::load<Batch<T>>(from);
}

/// By halves, which the compiler keeps in vectors.
template <class T, std::size_t Count>
TAWARA_INLINE T highest_of(const std::array<T, Count>& values) {
  if constexpr (Count == 1) {
    return values[0];
  } else {
    auto [low, high] = std::bit_cast<std::array<std::array<T, Count / 2>, 2>>(values);
    for (std::size_t i = 0; i < Count / 2; ++i) low[i] = low[i] > high[i] ? low[i] : high[i];
    return highest_of(low);
  }
}

template <class T>
TAWARA_INLINE T highest_lane(const Batch<T>& values) {
  return highest_of(std::bit_cast<std::array<T, lanes<Batch<T>>>>(values));
}

/// `count` must be a multiple of `widest`.
template <class T>
TAWARA_INLINE T dot(const T* a, const T* b, Index count) {
  Batch<T> sum(T{0});
  for (Index i = 0; i < count; i += lanes_of<T>) sum = simd::multiply_add(load(a + i), load(b + i), sum);
  return simd::sum(sum);
}

/// The lowest and the highest of one value or more.
template <class T>
std::pair<T, T> extremes(std::span<const T> x) {
  const Index last = std::ssize(x) - lanes_of<T>;
  if (last < 0) return {std::ranges::min(x), std::ranges::max(x)};
  Batch<T> low = load(&x[last]), high = low;
  for (Index i = 0; i < last; i += lanes_of<T>) {
    low = simd::min(low, load(&x[i]));
    high = simd::max(high, load(&x[i]));
  }
  return {-highest_lane<T>(-low), highest_lane<T>(high)};
}

/// Calls act(i) for each i in [first, end) at which `holds`. That gets a function which gives the sample at a
/// distance from i, as a number or as a batch of them.
template <class T, class Test, class Act>
void for_each_where(const T* x, Index first, Index end, Test holds, Act act) {
  Index i = first;
  for (; i + lanes_of<T> <= end; i += lanes_of<T>) {
    std::uint32_t bits = simd::bits_of(holds([x, i](Index k) { return load(x + i + k); }));
    for (; bits != 0; bits &= bits - 1) act(i + std::countr_zero(bits));
  }
  for (; i < end; ++i)
    if (holds([x, i](Index k) { return x[i + k]; })) act(i);
}

/// The quantile of 32 values, `step` apart, without a branch: the highest that few enough lie below.
inline float quantile_of_32(const float* first, Index step, double probability) {
  using Counts = Batch<std::int32_t>;
  constexpr Index count = 32, vectors = count / lanes_of<float>;
  std::array<float, count> x;
  for (Index i = 0; i < count; ++i) x[i] = first[i * step];
  const Counts most(static_cast<std::int32_t>(probability * count));
  Batch<float> found(-HUGE_VALF);
  for (Index v = 0; v < vectors; ++v) {
    const Batch<float> own = load(&x[v * lanes_of<float>]);
    Counts below(0);
    TAWARA_UNROLL
    for (const float other : x) below = tawara::detail::count_if(Batch<float>(other) < own, below);
    found = simd::select(simd::mask_for<Batch<float>>(below > most), found, simd::max(found, own));
  }
  return highest_lane<float>(found);
}

}  // namespace tawara::signal::detail
