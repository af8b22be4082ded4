#pragma once

// Within one pattern, beat i from impulse k comes at a * k + b * i + c, with b = tau_inc,
// a = cycle length - rho * b and c = tau_con + Q_0 * b. A few running sums over some of the beats therefore
// bound the error of every pattern that agrees on those.

#include <algorithm>
#include <array>
#include <cstddef>

#include <tawara/block/fit.hpp>

namespace tawara::block::detail {

struct Slopes {
  double a = 0;
  double b = 0;
};

/// A weighted sum of (a * k + b * i - t)^2, as a function of a and b.
class SquaredErrors {
 public:
  void add(double weight, double k, double i, double t) {
    kk_ += weight * k * k;
    ki_ += weight * k * i;
    ii_ += weight * i * i;
    kt_ += weight * k * t;
    it_ += weight * i * t;
    tt_ += weight * t * t;
  }

  double operator()(Slopes x) const { return inner(x, x) - 2 * (x.a * kt_ + x.b * it_) + tt_; }

  /// The corners run anticlockwise.
  Slopes least_within(const std::array<Slopes, 4>& corners) const {
    const double determinant = kk_ * ii_ - ki_ * ki_;
    bool inside = determinant > 1e-12 * kk_ * ii_;
    Slopes free;
    if (inside) free = {(kt_ * ii_ - it_ * ki_) / determinant, (it_ * kk_ - kt_ * ki_) / determinant};
    Slopes best = corners[0];
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const Slopes from = corners[i];
      const Slopes along{corners[(i + 1) % 4].a - from.a, corners[(i + 1) % 4].b - from.b};
      inside = inside && along.a * (free.b - from.b) > along.b * (free.a - from.a);
      if (const Slopes on_edge = least_along(from, along); (*this)(on_edge) < (*this)(best)) best = on_edge;
    }
    return inside ? free : best;
  }

 private:
  double inner(Slopes x, Slopes y) const {
    return x.a * y.a * kk_ + (x.a * y.b + x.b * y.a) * ki_ + x.b * y.b * ii_;
  }

  Slopes least_along(Slopes from, Slopes along) const {
    const double curvature = inner(along, along);
    const double descent = along.a * kt_ + along.b * it_ - inner(from, along);
    const double share = descent <= 0 ? 0 : descent >= curvature ? 1 : descent / curvature;
    return {from.a + share * along.a, from.b + share * along.b};
  }

  double kk_ = 0, ki_ = 0, ii_ = 0, kt_ = 0, it_ = 0, tt_ = 0;
};

class PatternBound {
 public:
  /// Takes in a beat. Sums about the means give the error at the best c.
  void add(double impulse, double beat, double time_ms) {
    const double share = 1 / ++count_;
    centred_.add(1 - share, impulse - mean_k_, beat - mean_i_, time_ms - mean_t_);
    mean_k_ += share * (impulse - mean_k_);
    mean_i_ += share * (beat - mean_i_);
    mean_t_ += share * (time_ms - mean_t_);
  }

  /// The least error over all a, b and c that the bounds leave for the box around a cell. A blocked first
  /// impulse can be left out, by moving tau_con a cycle later, so it is new only where that passes the bound.
  double least_error(const Bounds& bounds, Range exhaustion, Range rho, bool starts_blocked = false) const {
    const Range b = bounds.increment_ms;
    const double shortest = std::max(bounds.cycle_length_ms.min, rho.min / bounds.recovery_per_ms.max);
    const double longest = std::min(bounds.cycle_length_ms.max, rho.max / bounds.recovery_per_ms.min);
    const std::array<Slopes, 4> corners{{{shortest - rho.max * b.min, b.min},
                                         {longest - rho.min * b.min, b.min},
                                         {longest - rho.min * b.max, b.max},
                                         {shortest - rho.max * b.max, b.max}}};
    const Slopes best = centred_.least_within(corners);
    const double c = mean_t_ - best.a * mean_k_ - best.b * mean_i_;

    // The error is convex, so if the best c passes one of its limits, the optimum lies on that limit.
    SquaredErrors limited = centred_;
    const double left_out = starts_blocked ? 1 : 0;
    const double least_offset_ms = starts_blocked ? bounds.offset_ms.max : bounds.offset_ms.min;
    const double least_exhaustion = exhaustion.min - left_out * rho.max;
    if (c + left_out * best.a < least_offset_ms + least_exhaustion * best.b) {
      limited.add(count_, mean_k_ - left_out, mean_i_ + least_exhaustion, mean_t_ - least_offset_ms);
    } else if (c > bounds.offset_ms.max + exhaustion.max * best.b) {
      limited.add(count_, mean_k_, mean_i_ + exhaustion.max, mean_t_ - bounds.offset_ms.max);
    } else {
      return centred_(best);
    }
    return limited(limited.least_within(corners));
  }

 private:
  SquaredErrors centred_;
  double count_ = 0;
  double mean_k_ = 0;
  double mean_i_ = 0;
  double mean_t_ = 0;
};

}  // namespace tawara::block::detail
