#pragma once

// Between the two ways to hold points in batches: as columns, with a point in each lane, and as rows, with a
// coordinate in each lane.

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <utility>

#include <tawara/core/simd.hpp>

namespace tawara::detail {

/// D values in as few batches as hold them.
template <simd::Value V, std::size_t D>
using Row = std::array<V, (D + lanes<V> - 1) / lanes<V>>;

/// A perfect shuffle of runs of `Unit` places, within each `Span` of them. It applies to the lanes and to the
/// batches alike.
template <std::size_t Unit, std::size_t Span>
struct Riffle {
  static constexpr std::size_t half_of(std::size_t place) { return place / Unit % 2; }
  static constexpr std::size_t source_of(std::size_t place, std::size_t half) {
    return place / Span * Span + half * Span / 2 + place % Span / Unit / 2 * Unit + place % Unit;
  }

  template <std::size_t Half, class V, std::size_t... Lanes>
  TAWARA_INLINE static V of(const V& a, const V& b, std::index_sequence<Lanes...> /*all*/) {
    using Native [[gnu::vector_size(sizeof(V))]] = ScalarOf<V>;
    return std::bit_cast<V>(__builtin_shufflevector(std::bit_cast<Native>(a), std::bit_cast<Native>(b),
                                                    (source_of(Lanes, Half) + half_of(Lanes) * lanes<V>)...));
  }

  /// Transposes the runs within each span.
  template <simd::Value V, std::size_t Stages = std::countr_zero(Span / Unit)>
  TAWARA_INLINE static std::array<V, lanes<V>> through(const std::array<V, lanes<V>>& square) {
    if constexpr (Stages == 0) {
      return square;
    } else {
      std::array<V, lanes<V>> mixed;
      TAWARA_UNROLL
      for (std::size_t i = 0; i < lanes<V>; ++i) {
        const V& a = square[source_of(i, 0)];
        const V& b = square[source_of(i, 1)];
        constexpr std::make_index_sequence<lanes<V>> all;
        mixed[i] = half_of(i) == 0 ? of<0>(a, b, all) : of<1>(a, b, all);
      }
      return through<V, Stages - 1>(mixed);
    }
  }
};

/// Lane j of batch i becomes lane i of batch j. AVX2 has one instruction for a shuffle within 128 bits, or of
/// whole 128 bits, but none for both.
template <simd::Value V>
TAWARA_INLINE std::array<V, lanes<V>> transposed(const std::array<V, lanes<V>>& square) {
  constexpr std::size_t near = std::min(lanes<V>, 16 / sizeof(ScalarOf<V>));
  return Riffle<near, lanes<V>>::through(Riffle<1, near>::through(square));
}

/// The columns of the rows `row(0)` to `row(lanes<V> - 1)`.
template <std::size_t D, simd::Value V, std::invocable<std::size_t> RowAt>
TAWARA_INLINE void to_columns(const RowAt& row, std::array<V, D>& columns) {
  TAWARA_UNROLL
  for (std::size_t part = 0; part * lanes<V> < D; ++part) {
    std::array<V, lanes<V>> square;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < lanes<V>; ++i) square[i] = row(i)[part];
    const std::array<V, lanes<V>> turned = transposed(square);
    TAWARA_UNROLL
    for (std::size_t i = 0; i < lanes<V>; ++i) {
      if (part * lanes<V> + i < D) columns[part * lanes<V> + i] = turned[i];
    }
  }
}

/// Writes lanes<V> rows, whose spare lanes are zero.
template <std::size_t D, simd::Value V>
TAWARA_INLINE void to_rows(const std::array<V, D>& columns, Row<V, D>* rows) {
  TAWARA_UNROLL
  for (std::size_t part = 0; part < rows->size(); ++part) {
    std::array<V, lanes<V>> square;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < lanes<V>; ++i)
      square[i] = part * lanes<V> + i < D ? columns[part * lanes<V> + i] : V(ScalarOf<V>{0});
    const std::array<V, lanes<V>> turned = transposed(square);
    TAWARA_UNROLL
    for (std::size_t i = 0; i < lanes<V>; ++i) rows[i][part] = turned[i];
  }
}

/// Sets a row's first D lanes, and leaves the rest.
template <simd::Value V, std::size_t Parts, class T, std::size_t D>
TAWARA_INLINE void set_row(std::array<V, Parts>& row, const std::array<T, D>& values) {
  static_assert(D <= Parts * lanes<V>);
  TAWARA_UNROLL
  for (std::size_t i = 0; i < D; ++i)
    simd::set_lane(row[i / lanes<V>], i % lanes<V>, static_cast<ScalarOf<V>>(values[i]));
}

}  // namespace tawara::detail
