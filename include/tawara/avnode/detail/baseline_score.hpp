#pragma once

// How well the beats of a freely running network match the observed ones. A filter's own likelihood is too
// noisy to learn sixteen numbers from.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <numbers>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/network/detail/ticks.hpp>
#include <tawara/avnode/settings.hpp>
#include <tawara/core/buffer.hpp>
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
  static constexpr int steps_per_ms = 8;

  /// An interval's length in the low 16 bits, and that of the one before in the high ones, in such steps.
  Buffer<std::uint32_t> intervals{};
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
    terciles_ = {steps_of(quantile(lengths, 1.0 / 3)), steps_of(quantile(lengths, 2.0 / 3))};
    first_bin_ = bin_of(std::ranges::min(lengths));
    batches_ = (bin_of(std::ranges::max(lengths)) - first_bin_) / width + 1;
    for (std::size_t i = 0; i < lengths.size(); ++i)
      observed_.push_back({bin_of(lengths[i]) - first_bin_, kind_of(steps_of(lengths[i == 0 ? 0 : i - 1]))});
  }

  /// The log-score. The free beats ran along the last of the intervals.
  double operator()(const FreeBeats& beats, double beat_sd_ms) const {
    // The beats are not independent, and the network is not the heart, so each counts for less than one.
    constexpr double power = 0.5;
    constexpr double by_chance = 0.3;  // the share of beats whose time the activations do not explain
    const std::vector<float> logs = log_densities_of(beats, beat_sd_ms);
    double sum = 0;
    for (const auto& [bin, kind] : observed_) sum += logs[kind * batches_ * width + bin];
    for (const double times : beats.coincidence) sum += std::log(std::lerp(times, 1.0, by_chance));
    return power * sum;
  }

 private:
  static constexpr std::uint32_t bin_ms = 8;
  static constexpr std::size_t kinds = 3;  // after a short, a middling and a long interval
  static constexpr std::size_t width = lanes<Lanes>;

  struct Observed {
    std::size_t bin;  // from the first
    std::size_t kind;
  };

  static std::size_t bin_of(double length_ms) { return static_cast<std::size_t>(length_ms / bin_ms); }
  static std::uint32_t steps_of(double ms) {
    return static_cast<std::uint32_t>(ms * FreeBeats::steps_per_ms);
  }
  std::size_t kind_of(std::uint32_t before) const {
    return (before < terciles_[0] ? 0U : 1U) + (before < terciles_[1] ? 0U : 1U);
  }

  // A wide kernel beside the errors of timing fills the holes that few draws leave in a long tail.
  static std::vector<float> kernel_of(double beat_sd_ms) {
    constexpr double wide_sd_ms = 50;
    constexpr double wide_share = 0.05;
    const double sd_ms = std::hypot(std::numbers::sqrt2 * beat_sd_ms, bin_ms / 2.0);
    std::vector<float> kernel(bin_of(3.5 * std::max(sd_ms, wide_sd_ms)));
    for (const auto& [sd, share] : {std::pair{sd_ms, 1 - wide_share}, {wide_sd_ms, wide_share}}) {
      // The ratio of a normal density's neighbouring values shrinks by a constant factor.
      const double shrinking = std::exp(-std::pow(bin_ms / sd, 2));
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
    // Those out of range land in the first bin, which no kernel reaches.
    for (const std::uint32_t both : beats.intervals) {
      const std::size_t bin =
          (both & 0xffffU) / (FreeBeats::steps_per_ms * bin_ms) + kernel.size() - first_bin_;
      ++counts[kind_of(both >> 16U) * length + (bin < length ? bin : 0)];
    }
    for (std::size_t kind = 0; kind < kinds; ++kind)
      totals[kind] = std::reduce(&counts[kind * length], &counts[(kind + 1) * length]);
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
  std::array<std::uint32_t, 2> terciles_{};
  std::size_t first_bin_ = 0;
  std::size_t batches_ = 0;  // of bins, up to the last observed one
  std::vector<Observed> observed_;
};

}  // namespace tawara::avnode::detail
