#pragma once

#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <tawara/avnode/network/detail/ticks.hpp>
#include <tawara/avnode/network/policy.hpp>

namespace tawara::avnode::detail {

/// A network's covariate over one step, for each lane at its own time. It is empty if nothing varies.
template <StatedNetwork Policy>
class LaneCovariate {
  using K = KeysOf<Policy>;
  static constexpr auto spacing = static_cast<std::uint32_t>(covariate_spacing_ms * K::ticks_per_ms);
  static constexpr std::size_t width = lanes<Lanes>;

 public:
  /// Covers the ticks from `first` to `last`, counted from `origin_ms`.
  LaneCovariate(const Policy& policy, double origin_ms, std::int32_t first, std::int32_t last) {
    if constexpr (Policy::varies) {
      const double origin = std::round(origin_ms * K::ticks_per_ms);
      double knot = std::floor((origin + first) / spacing);
      first_ = static_cast<std::int32_t>(knot * spacing - origin);
      double next = policy.covariate_at_knot(knot);
      for (std::size_t i = 0; knot * spacing <= origin + last; ++i) {
        if (i % width == 0) rows_.push_back({Lanes(0.0F), Lanes(0.0F)});
        const double value = next;
        next = policy.covariate_at_knot(++knot);
        simd::set_lane(rows_.back().values, i % width, static_cast<float>(value));
        simd::set_lane(rows_.back().slopes, i % width, static_cast<float>((next - value) / spacing));
      }
    }
  }

  // A step has few knots, so shuffling each row of them is faster than a gather.
  TAWARA_INLINE Lanes at(const LaneIntegers& ticks) const {
    const LaneIntegers since = ticks - LaneIntegers(first_);
    const LaneIntegers knot = since >> std::countr_zero(spacing);
    const auto shuffled = [&](const Lanes& row) {
      return std::bit_cast<Lanes>(tawara::detail::permute(std::bit_cast<LaneIntegers>(row), knot));
    };
    Lanes value = shuffled(rows_[0].values);
    Lanes slope = shuffled(rows_[0].slopes);
    for (std::size_t row = 1; row < rows_.size(); ++row) {
      const auto earlier = simd::mask_for<Lanes>(knot < LaneIntegers(static_cast<std::int32_t>(row * width)));
      value = simd::select(earlier, value, shuffled(rows_[row].values));
      slope = simd::select(earlier, slope, shuffled(rows_[row].slopes));
    }
    return simd::multiply_add(simd::to_number<Lanes>(since & LaneIntegers(std::int32_t{spacing - 1})), slope,
                              value);
  }

 private:
  struct Row {
    Lanes values;
    Lanes slopes;
  };

  std::int32_t first_ = 0;
  std::vector<Row> rows_;
};

}  // namespace tawara::avnode::detail
