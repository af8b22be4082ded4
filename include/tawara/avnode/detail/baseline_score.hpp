#pragma once

// How well the beats of a freely running network match the observed ones. A filter's own likelihood is too
// noisy to learn sixteen numbers from.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <numbers>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/detail/ticks.hpp>
#include <tawara/avnode/settings.hpp>
#include <tawara/core/math.hpp>
#include <tawara/core/series.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara::avnode::detail {

/// An interval between two conducted beats.
struct HeardInterval {
  Beat beat;  // that ends it
  std::size_t number = 0;
  double length_ms = 0;
  std::vector<double> atrial_ms{};  // the measured activations that may reach the coupling node within it
};

struct FreeRunSize {
  std::size_t steps = 1;  // the intervals that each run lasts
  std::size_t variants = 1;
};

/// What a network gives under one baseline.
struct FreeBeats {
  struct Interval {
    double before_ms;
    double length_ms;
  };

  std::vector<Interval> intervals{};
  /// At each of the latest observed beats, how many times the usual number of its own come at that time.
  /// Empty unless the atrial activations were measured.
  std::vector<double> coincidence{};
};

/// Scores free beats against some observed intervals.
class BaselineScore {
 public:
  BaselineScore(std::span<const HeardInterval> heard, const Settings& settings)
      : share_(1 - settings.refined.outlier_share),
        floor_(std::max(settings.refined.outlier_share, 1e-3) / settings.refined.outlier_span_ms) {
    std::vector<double> lengths;
    for (const HeardInterval& interval : heard) lengths.push_back(interval.length_ms);
    terciles_ = {quantile(lengths, 1.0 / 3), quantile(lengths, 2.0 / 3)};
    first_bin_ = bin_of(std::ranges::min(lengths));
    batches_ = (bin_of(std::ranges::max(lengths)) - first_bin_) / width + 1;
    for (std::size_t i = 0; i < lengths.size(); ++i)
      observed_.push_back({bin_of(lengths[i]) - first_bin_, kind_of(lengths[i == 0 ? 0 : i - 1])});
  }

  /// Each interval's log-score. The free beats ran along the last of them.
  std::vector<double> operator()(const FreeBeats& beats, double beat_sd_ms) const {
    // The beats are not independent, and the network is not the heart, so each counts for less than one.
    constexpr double power = 0.5;
    constexpr double by_chance = 0.3;  // the share of beats whose time the activations do not explain
    const std::vector<float> logs = log_densities_of(beats, beat_sd_ms);
    std::vector<double> scores;
    scores.reserve(observed_.size());
    for (const auto& [bin, kind] : observed_) scores.push_back(power * logs[kind * batches_ * width + bin]);
    const std::size_t first = scores.size() - beats.coincidence.size();
    for (std::size_t i = first; i < scores.size(); ++i)
      scores[i] += power * std::log(std::lerp(beats.coincidence[i - first], 1.0, by_chance));
    return scores;
  }

 private:
  static constexpr double bin_ms = 8;
  static constexpr std::size_t kinds = 3;  // after a short, a middling and a long interval
  static constexpr std::size_t width = lanes<Lanes>;

  struct Observed {
    std::size_t bin;  // from the first
    std::size_t kind;
  };

  static std::size_t bin_of(double length_ms) { return static_cast<std::size_t>(length_ms / bin_ms); }
  std::size_t kind_of(double before_ms) const {
    return (before_ms < terciles_[0] ? 0U : 1U) + (before_ms < terciles_[1] ? 0U : 1U);
  }

  // A wide kernel beside the errors of timing fills the holes that few draws leave in a long tail.
  static std::vector<float> kernel_of(double beat_sd_ms) {
    constexpr double wide_sd_ms = 50;
    constexpr double wide_share = 0.05;
    const double sd_ms = std::hypot(std::numbers::sqrt2 * beat_sd_ms, bin_ms / 2);
    std::vector<float> kernel(bin_of(3.5 * std::max(sd_ms, wide_sd_ms)));
    for (const auto& [sd, share] : {std::pair{sd_ms, 1 - wide_share}, {wide_sd_ms, wide_share}}) {
      // The ratio of a normal density's neighbouring values shrinks by a constant factor.
      const double shrinking = std::exp(-bin_ms * bin_ms / (sd * sd));
      double ratio = std::sqrt(shrinking);
      double value = share / (sd * std::sqrt(2 * std::numbers::pi));
      for (float& weight : kernel) {
        weight += value > 1e-20 ? static_cast<float>(value) : 0;
        value *= std::exchange(ratio, ratio * shrinking);
      }
    }
    return kernel;
  }

  // A network can match the intervals' histogram with a memory that no heart in AF has, and would then
  // foretell badly. So each density depends on the interval before.
  std::vector<float> log_densities_of(const FreeBeats& beats, double beat_sd_ms) const {
    const std::vector<float> kernel = kernel_of(beat_sd_ms);
    const std::size_t length = batches_ * width + 2 * kernel.size();
    std::vector<float> counts((kinds + 1) * length);  // of each kind, and of the one at work
    std::array<float, kinds> totals{};
    for (const auto& [before_ms, length_ms] : beats.intervals) {
      const std::size_t kind = kind_of(before_ms);
      const std::size_t bin = bin_of(length_ms) + kernel.size() - first_bin_;  // wraps below the first
      ++totals[kind];
      if (bin < length) ++counts[kind * length + bin];
    }
    constexpr float borrowed = 0.1F;  // from the intervals after any, to steady the three
    std::vector<float> logs(kinds * batches_ * width);
    float* const own = &counts[kinds * length];
    for (std::size_t kind = 0; kind < kinds; ++kind) {
      for (std::size_t i = 0; i < length; ++i)
        own[i] =
            counts[kind * length + i] + borrowed * (counts[i] + counts[length + i] + counts[2 * length + i]);
      const float total = totals[kind] + borrowed * (totals[0] + totals[1] + totals[2]) + 1e-3F;
      for (std::size_t batch = 0; batch < batches_; ++batch) {
        const float* const middle = own + kernel.size() + batch * width;
        Lanes sum = simd::load<Lanes>(middle) * Lanes(kernel[0]);
        for (std::size_t i = 1; i < kernel.size(); ++i)
          sum = simd::multiply_add(simd::load<Lanes>(middle - i) + simd::load<Lanes>(middle + i),
                                   Lanes(kernel[i]), sum);
        const Lanes log =
            simd::fast_log(simd::constant<Lanes>(floor_) + simd::constant<Lanes>(share_ / total) * sum);
        std::memcpy(&logs[(kind * batches_ + batch) * width], &log, sizeof(log));
      }
    }
    return logs;
  }

  double share_;
  double floor_;
  std::array<double, 2> terciles_{};
  std::size_t first_bin_ = 0;
  std::size_t batches_ = 0;  // of bins, up to the last observed one
  std::vector<Observed> observed_;
};

}  // namespace tawara::avnode::detail
