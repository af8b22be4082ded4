#pragma once

// How well a model predicts the next beat, against a histogram of the earlier RR intervals.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara::avnode {

/// Predicts an RR interval from the earlier ones, with no model of the heart. An interval k beats old weighs
/// 0.995^k. Gaussian kernels of four widths are mixed by the softmax of their running log scores, and 1% of
/// the mass is a floor of 1/1000 per ms. Its memory and its time a beat are constant.
class HistogramForecaster {
 public:
  HistogramForecaster() {
    for (std::size_t k = 0; k < kernel_count; ++k) {
      const double sd = kernel_sds_ms[k];
      kernels_[k].resize(static_cast<std::size_t>(reach_sds * sd));
      for (std::size_t ms = 0; ms < kernels_[k].size(); ++ms) {
        const double z = static_cast<double>(ms) / sd;
        kernels_[k][ms] = std::exp(-z * z / 2) / (sd * std::sqrt(2 * std::numbers::pi));
      }
    }
  }

  /// Returns the log density, per ms, that the earlier intervals give this one, and then learns it. Throws
  /// InputError unless it is finite and above 0.
  double push(double interval_ms) {
    if (!(interval_ms > 0 && std::isfinite(interval_ms)))
      throw InputError(tawara::detail::text("an RR interval must be above 0 ms, not ", interval_ms));
    const double place = std::min(interval_ms, double{last_bin - 1});
    const auto bin = static_cast<std::size_t>(place);
    const double fraction = place - static_cast<double>(bin);

    const double best = std::ranges::max(scores_);
    double mixture = 0;
    double shares = 0;
    for (std::size_t k = 0; k < kernel_count; ++k) {
      const double smooth = std::lerp(smoothed(k, bin), smoothed(k, bin + 1), fraction);
      const double density = (1 - floor_share) * smooth + floor_share * floor_per_ms;
      const double share = std::exp(scores_[k] - best);
      mixture += share * density;
      shares += share;
      scores_[k] = score_memory * scores_[k] + std::log(density);
    }
    learn(bin, fraction);
    return std::log(mixture / shares);
  }

 private:
  static constexpr std::size_t kernel_count = 4;
  static constexpr std::array<double, kernel_count> kernel_sds_ms{8, 15, 30, 60};
  static constexpr double reach_sds = 6;
  static constexpr double memory = 0.995;
  static constexpr double score_memory = 0.99;
  static constexpr double floor_share = 0.01;
  static constexpr double floor_per_ms = 1.0 / 1000;
  static constexpr std::size_t last_bin = 6000;  // bins are 1 ms wide; longer intervals share the last

  double smoothed(std::size_t k, std::size_t bin) const {
    if (total_ == 0) return 0;
    const std::vector<double>& kernel = kernels_[k];
    double sum = 0;
    for (std::size_t ms = 0; ms < std::min(kernel.size(), bin + 1); ++ms) sum += kernel[ms] * bins_[bin - ms];
    for (std::size_t ms = 1; ms < std::min(kernel.size(), bins_.size() - bin); ++ms)
      sum += kernel[ms] * bins_[bin + ms];
    return sum / total_;
  }

  // New intervals weigh ever more, so that the old ones need rescaling only seldom.
  void learn(std::size_t bin, double fraction) {
    weight_ /= memory;
    bins_[bin] += weight_ * (1 - fraction);
    bins_[bin + 1] += weight_ * fraction;
    total_ += weight_;
    if (weight_ < 1000) return;
    for (double& mass : bins_) mass = mass < 1e-12 ? 0 : mass / weight_;
    total_ /= weight_;
    weight_ = 1;
  }

  std::array<std::vector<double>, kernel_count> kernels_;
  std::array<double, kernel_count> scores_{};
  std::vector<double> bins_ = std::vector<double>(last_bin + 1);
  double total_ = 0;
  double weight_ = 1;
};

/// The shares that independent groups of filters have in the Monte Carlo error of a beat's log density. They
/// sum to about 0, and are all 0 where that error is unknown.
using LogLikDeviations = std::array<float, 8>;

/// A model's log density of a beat less the histogram's, in nats a beat. Above 0 the model is ahead.
struct Skill {
  double nats_per_beat = missing;   ///< missing if no beat was scored
  double standard_error = missing;  ///< as for independent beats
  std::size_t beats = 0;            ///< how many were scored
  double mc_error = missing;        ///< its SD over seeds, where the method gives one
};

/// Gathers the skill of a run from its beats, in order.
class SkillTally {
 public:
  /// The histogram only learns before this beat. Beats that end no conducted interval do not count.
  static constexpr std::size_t first_scored_beat = 60;

  /// Takes the interval that ends at a beat, and the log density that the model gave the beat before it saw
  /// it. A beat with a missing `log_lik` only teaches the histogram. An interval that is not `conducted`,
  /// that is, not between two neighbouring beats that passed the AV node, is passed over.
  void add(double interval_ms, double log_lik, bool conducted = true,
           const LogLikDeviations& deviations = {}) {
    if (!conducted || std::isnan(interval_ms)) return;
    const double gain = log_lik - histogram_.push(interval_ms);
    if (++beat_ < first_scored_beat || std::isnan(gain)) return;
    ++count_;
    sum_ += gain;
    squares_ += gain * gain;
    for (std::size_t i = 0; i < deviations.size(); ++i) deviations_[i] += deviations[i];
  }

  Skill skill() const {
    if (count_ == 0) return {};
    const auto n = static_cast<double>(count_);
    const double spread = count_ > 1 ? std::max(0.0, squares_ - sum_ * sum_ / n) / (n - 1) : missing;
    const auto groups = static_cast<double>(deviations_.size());
    double variance = 0;
    for (const double sum : deviations_) variance += groups / (groups - 1) * sum * sum;
    return {sum_ / n, std::sqrt(spread / n), count_, variance > 0 ? std::sqrt(variance) / n : missing};
  }

 private:
  HistogramForecaster histogram_;
  std::size_t beat_ = 1;  // the first beat ends no interval
  std::size_t count_ = 0;
  double sum_ = 0;
  double squares_ = 0;
  std::array<double, LogLikDeviations{}.size()> deviations_{};
};

}  // namespace tawara::avnode
