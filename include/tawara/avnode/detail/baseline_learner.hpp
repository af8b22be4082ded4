#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/detail/baseline_prior.hpp>
#include <tawara/avnode/detail/baseline_score.hpp>
#include <tawara/avnode/detail/plan.hpp>
#include <tawara/avnode/detail/rate_change.hpp>

namespace tawara::avnode::detail {

/// The baseline's posterior, given the beats with the numbers [from, to).
struct BaselineFit {
  std::size_t from = 0;
  std::size_t to = 0;
  std::size_t steady_from = 0;    // the beat of the latest change of rate
  std::vector<Baseline> draws{};  // by the slow pathway's refractory period
  std::size_t at_edge = 0;
  double rank_error = 0;  // the Monte Carlo error of the draws' mean rank in the true posterior, from 0 to 1

  /// The draw at this quantile.
  const Baseline& at(double share) const {
    return draws[static_cast<std::size_t>(share * static_cast<double>(draws.size()))];
  }
};

/// Makes a FreeRun along some intervals.
using MakeFreeRun = std::function<std::function<FreeBeats(const Baseline&)>(std::span<const HeardInterval>,
                                                                            FreeRunSize, RandomKey)>;

/// Follows a patient's baseline from the past alone. It learns from a window of the latest intervals, which
/// starts anew where the rate has changed.
class BaselineLearner {
 public:
  /// `threads` must outlive it.
  BaselineLearner(const Settings& settings, BaselinePrior prior, MakeFreeRun make_run, std::size_t points,
                  RandomKey key, Threads& threads)
      : settings_(settings),
        make_run_(std::move(make_run)),
        key_(key),
        threads_(threads),
        sampler_(std::move(prior), {.points = points, .sweeps = 2, .seed = key.value()}) {
    publish(0, 0);
  }

  /// Takes the next beat of a record, and says whether there is a new fit. With `may_fit` false it only
  /// remembers the beat.
  bool hear(const PlannedBeat& beat, std::span<const double> atrial_ms, bool may_fit = true) {
    const PlannedBeat before = std::exchange(previous_, beat);
    if (before.number == 0 || !is_conducted_interval(before, beat)) return false;
    const auto reaching = [&](const PlannedBeat& each) {
      return std::ranges::lower_bound(atrial_ms, each.beat.time_ms - settings_.coupling_delay_ms);
    };
    heard_.push_back({beat.beat,
                      beat.number,
                      beat.beat.time_ms - before.beat.time_ms,
                      {reaching(before), reaching(beat)}});
    ++unlearnt_;
    if (heard_.size() - first_ > settings_.refined.baseline.window) ++first_;
    restart_at_change();
    // A young window changes with each beat, and is cheap to learn from.
    const std::size_t due = std::clamp<std::size_t>((heard_.size() - first_) / 3, 6, 56);
    return may_fit && unlearnt_ >= due && fit();
  }

  /// Learns from all that it has heard, and says whether that was anything new.
  bool fit() {
    if (unlearnt_ == 0) return false;
    const bool afresh = unlearnt_ == heard_.size();
    const std::span<const HeardInterval> heard = heard_;
    // The score's noise grows with the observed intervals, and shrinks with the simulated ones.
    const std::size_t steps = std::clamp<std::size_t>((heard.size() - first_) / 12, 6, 32);
    const std::size_t variants = std::min<std::size_t>(sampler_.points().size() / 8, 64);
    const auto run = make_run_(heard.subspan(first_), {steps, variants}, key_[heard.back().number]);
    const BaselineScore score(heard, settings_);
    const auto both = [&](const smc::Point& point) {
      const Baseline baseline = sampler_.prior().baseline_at(point);
      const std::vector<double> scores = score(run(baseline), baseline.beat_sd_ms);
      smc::LogLikelihoods sums;
      for (std::size_t i = 0; i < scores.size(); ++i) {
        sums.before += i + unlearnt_ < scores.size() ? scores[i] : 0;
        sums.after += i >= first_ ? scores[i] : 0;
      }
      return sums;
    };
    if (afresh) {
      sampler_.learn([&](const smc::Point& point) { return both(point).after; }, threads_);
    } else {
      sampler_.update(both, threads_);
    }
    heard_.erase(heard_.begin(), heard_.begin() + static_cast<std::ptrdiff_t>(std::exchange(first_, 0)));
    unlearnt_ = 0;
    publish(heard_.front().number, heard_.back().number + 1);
    return true;
  }

  /// Before the first fit, draws from the prior.
  const std::shared_ptr<const BaselineFit>& latest() const { return latest_; }

 private:
  void restart_at_change() {
    std::vector<double> lengths;
    lengths.reserve(heard_.size() - first_);
    for (const HeardInterval& interval : std::span(heard_).subspan(first_))
      lengths.push_back(interval.length_ms);
    const std::optional<std::size_t> change = find_rate_change(lengths);
    if (!change) return;
    // The old posterior may lie far off, and the way from the prior is shorter.
    heard_.erase(heard_.begin(),
                 heard_.begin() + static_cast<std::ptrdiff_t>(std::exchange(first_, 0) + *change));
    unlearnt_ = heard_.size();
    steady_from_ = heard_.front().number;
  }

  // From the means of runs of neighbours, which hold the points that are related. The moves spread an error
  // over all runs, where it does not show: on real minutes, the SD over seeds is twice theirs.
  static double error_of_mean(std::span<const double> ranks) {
    constexpr std::size_t runs = 8;
    const std::size_t length = ranks.size() / runs;
    std::array<double, runs> means{};
    for (std::size_t i = 0; i < runs; ++i) means[i] = mean(ranks.subspan(i * length, length));
    const double if_independent = 1 / (12 * static_cast<double>(ranks.size()));
    return 2 * std::sqrt(std::max(variance(means) / runs, if_independent));
  }

  void publish(std::size_t from, std::size_t to) {
    BaselineFit fit{from, to, steady_from_, {}, sampler_.prior().at_edge(sampler_.points())};
    std::vector<Baseline> draws;
    std::vector<std::pair<double, std::size_t>> order;
    for (const smc::Point& point : sampler_.points())
      order.emplace_back(draws.emplace_back(sampler_.prior().baseline_at(point)).slow_period_ms(),
                         order.size());
    std::ranges::sort(order);
    std::vector<double> ranks(order.size());
    for (const auto& [period_ms, place] : order) {
      ranks[place] = static_cast<double>(fit.draws.size()) / static_cast<double>(order.size());
      fit.draws.push_back(std::move(draws[place]));
    }
    fit.rank_error = error_of_mean(ranks);
    latest_ = std::make_shared<const BaselineFit>(std::move(fit));
  }

  Settings settings_;
  MakeFreeRun make_run_;
  RandomKey key_;
  Threads& threads_;
  smc::TemperedSampler<BaselinePrior> sampler_;
  PlannedBeat previous_;
  std::vector<HeardInterval> heard_;  // those of the latest fit, and the ones since
  std::size_t first_ = 0;             // of the window
  std::size_t unlearnt_ = 0;
  std::size_t steady_from_ = 0;
  std::shared_ptr<const BaselineFit> latest_;
};

}  // namespace tawara::avnode::detail
