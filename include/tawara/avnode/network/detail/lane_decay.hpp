#pragma once

// limit + term * exp(-interval / tau), in seven products. The network spends most of its time on this.

#include <tawara/avnode/network/detail/ticks.hpp>

namespace tawara::avnode::detail {

/// The exponential is a line that is squared five times, each time with a constant added. The constants
/// minimise the largest error, which is under 5e-6 of the term: about a tick where that is a second.
class LaneDecay {
 public:
  LaneDecay() = default;
  LaneDecay(const Lanes& limit, const Lanes& term, const Lanes& tau)
      : slope_(Lanes(-fall) / tau),
        scale_(term * Lanes(gain)),
        offset_(simd::multiply_add(term, Lanes(-1.83185689e-5F), limit)) {}

  /// The interval must not be negative.
  TAWARA_INLINE Lanes operator()(const Lanes& interval) const {
    Lanes y = simd::max(simd::multiply_add(interval, slope_, Lanes(start)), Lanes(start - fall * level_from));
    y = simd::multiply_add(y, y, Lanes(0.416043564F));
    y = simd::multiply_add(y, y, Lanes(0.241766667F));
    y = simd::multiply_add(y, y, Lanes(-0.131672779F));
    y = simd::multiply_add(y, y, Lanes(-0.000432041004F));
    return simd::multiply_add(y * y, scale_, offset_);
  }

  /// No value lies below it.
  Lanes lower_bound() const { return simd::min(offset_, offset_ + scale_ * Lanes(1.0001F / gain)); }

 private:
  static constexpr float gain = 14.6981894F;
  static constexpr float start = 0.576440353F;
  static constexpr float fall = 0.0461066618F;
  static constexpr float level_from = 12.5015782F;  // in time constants

  Lanes slope_;
  Lanes scale_;
  Lanes offset_;
};

}  // namespace tawara::avnode::detail
