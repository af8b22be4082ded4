#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>

#include <tawara/avnode/network/detail/lane_medians.hpp>
#include <tawara/avnode/network/policy.hpp>

namespace tawara::avnode::detail {

/// Puts a key among ascending ones, and leaves the latest of all in its place.
template <std::size_t Size>
TAWARA_INLINE void insert_sorted(std::array<LaneIntegers, Size>& slots, LaneIntegers& key) {
  TAWARA_UNROLL
  for (LaneIntegers& slot : slots) tawara::detail::put_in_order(slot, key);
}

/// Keys of impulses, in as many rows as the fullest lane needs. The other lanes are filled with `never`.
template <std::size_t Capacity>
class LaneQueue {
  using Integer = LaneIntegers;

 public:
  std::span<Integer> keys() { return std::span(rows_).first(size_); }
  std::span<const Integer> keys() const { return std::span(rows_).first(size_); }

  void clear() { size_ = 0; }
  void append(const Integer& row) { rows_[size_++] = row; }

  /// Calls `visit(impulse, position)` for each row.
  template <class K, class Visit>
  TAWARA_INLINE void for_each(const Visit& visit) const {
    for (const Integer& key : keys())
      visit(key & Integer(~K::position_bits), key & Integer(K::position_bits));
  }

  TAWARA_INLINE void drop_before(const Integer& key) {
    for (Integer& row : keys()) row = simd::select(row < key, Integer(never), row);
    trim();
  }

  /// Adds the two keys of each `pair(i)`, and sorts all. Few of them are impulses, and seldom both of a pair.
  template <std::invocable<std::size_t> Pair>
  TAWARA_INLINE void merge(std::size_t count, const Pair& pair) {
    std::array<Integer, usual> earliest;
    earliest.fill(Integer(never));
    for (std::size_t i = 0; i < count; ++i) {
      const auto [a, b] = pair(i);
      Integer left_over = simd::min(a, b);
      insert_sorted(earliest, left_over);
      if (simd::any(simd::min(left_over, simd::max(a, b)) < Integer(never))) [[unlikely]] {
        append(left_over);
        append(simd::max(a, b));
        if (size_ > Capacity) tidy();
      }
    }
    const bool sorted = size_ == 0;
    for (const Integer& row : earliest) append(row);
    sorted ? trim() : tidy();
  }

  [[noreturn]] static void overflow() {
    throw LawError("waves multiply in the network: keep each node's delay under twice its refractory period");
  }

 private:
  static constexpr std::size_t usual = 4;

  TAWARA_INLINE void trim() {
    while (size_ > 0 && !simd::any(rows_[size_ - 1] < Integer(never))) --size_;
  }

  [[gnu::noinline]] void tidy() {
    sort_lanes(keys());
    trim();
    if (size_ > Capacity) overflow();
  }

  std::size_t size_ = 0;
  std::array<Integer, Capacity + usual> rows_;
};

}  // namespace tawara::avnode::detail
