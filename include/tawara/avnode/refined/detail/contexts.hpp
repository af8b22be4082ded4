#pragma once

// What the emulators are told of a beat. Training and estimation both go through here.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include <tawara/core/math.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara::avnode::detail {

/// A beat and what came before it.
struct BeatHistory {
  double time_ms = 0;
  /// The RR interval that ends at it, and the two before. One that is unknown, or not between conducted
  /// beats, is missing.
  std::array<double, 3> intervals_ms{missing, missing, missing};
  std::span<const double> atrial_ms{};
  const std::function<double(double)>* covariate = nullptr;  // of a network that varies with time

  double previous_ms() const { return time_ms - intervals_ms[0]; }
};

/// An RR interval as the emulator of intervals takes it. The scale is linear at the coupling period, where
/// the density has an edge, and logarithmic far from there.
template <Number R>
struct ScaledInterval {
  R value;
  R per_ms;

  TAWARA_INLINE ScaledInterval(const R& interval_ms, const R& coupling_ms) {
    const R unit = R(5.0F) / coupling_ms;
    const R excess = (interval_ms - coupling_ms) * unit;
    const R root = simd::sqrt(simd::multiply_add(excess, excess, R(1.0F)));
    value = tawara::detail::log_as<R>(excess + root);
    per_ms = unit / root;
  }
};

/// Builds a context, value by value.
class ContextOf {
 public:
  ContextOf(const BeatHistory& beat, std::vector<double>& values) : beat_(beat), values_(values) {}

  /// For the interval that ends at the beat.
  std::span<const double> interval() {
    values_.clear();
    add_intervals(1, 3);
    add_covariate(beat_.previous_ms(), {-700, -300, 0, 300, 700, 1200});
    return values_;
  }

  /// The places in `atrial_ms`, [first, last), of the activations that may have caused the beat.
  std::array<std::size_t, 2> possible_causes() const {
    return {place_after(beat_.previous_ms() - oldest_cause_ms), place_after(beat_.time_ms - least_delay_ms)};
  }

  /// For whether this activation causes the next beat, and when. It knows nothing of the beat's own time.
  std::span<const double> activation(std::size_t place) {
    const double since_ms = beat_.atrial_ms[place] - beat_.previous_ms();
    values_ = {std::asinh(since_ms / 400), std::min(since_ms, 1200.0) / 1000};
    for (std::size_t back = 0; back < 5; ++back) values_.push_back(atrial_interval(place + 1 - back));
    add_intervals(1, 2);
    add_covariate(beat_.atrial_ms[place], {-700, -350, 0, 200});
    return values_;
  }

  /// For the beat's properties, which its own interval says something about.
  std::span<const double> properties() {
    values_.clear();
    add_intervals(0, 2);
    if (!beat_.atrial_ms.empty()) {
      const std::size_t last = place_after(beat_.time_ms - 140) - 1;
      values_.push_back(last < beat_.atrial_ms.size() ? std::min(beat_.time_ms - beat_.atrial_ms[last], 600.0)
                                                      : 200);
      for (std::size_t back = 0; back < 4; ++back) values_.push_back(atrial_interval(last - back));
    }
    add_covariate(beat_.time_ms, {-700, -350, -100});
    return values_;
  }

 private:
  static constexpr double oldest_cause_ms = 350;  // before the previous beat
  static constexpr double least_delay_ms = 70;

  std::size_t place_after(double time_ms) const {
    return static_cast<std::size_t>(std::ranges::upper_bound(beat_.atrial_ms, time_ms) -
                                    beat_.atrial_ms.begin());
  }

  // The one that ends at this place, which may have wrapped around below 0.
  double atrial_interval(std::size_t place) const {
    constexpr double usual_ms = 170;
    const auto& times = beat_.atrial_ms;
    return std::log(place > 0 && place < times.size() ? times[place] - times[place - 1] : usual_ms);
  }

  void add_intervals(std::size_t first, std::size_t last) {
    constexpr double usual_ms = 700;
    for (std::size_t i = first; i < last; ++i) {
      const bool known = !std::isnan(beat_.intervals_ms[i]);
      values_.insert(values_.end(),
                     {known ? 1.0 : 0.0, known ? std::log(beat_.intervals_ms[i] / usual_ms) : 0});
    }
  }

  void add_covariate(double time_ms, std::initializer_list<double> offsets_ms) {
    if (beat_.covariate == nullptr) return;
    for (const double offset_ms : offsets_ms) values_.push_back((*beat_.covariate)(time_ms + offset_ms));
  }

  const BeatHistory& beat_;
  std::vector<double>& values_;
};

}  // namespace tawara::avnode::detail
