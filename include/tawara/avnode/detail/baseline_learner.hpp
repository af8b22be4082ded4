#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/detail/baseline_prior.hpp>
#include <tawara/avnode/detail/baseline_sampler.hpp>
#include <tawara/avnode/detail/baseline_score.hpp>
#include <tawara/avnode/detail/rate_change.hpp>
#include <tawara/avnode/run/detail/plan.hpp>

namespace tawara::avnode::detail {

/// The baseline's posterior, given the beats with the numbers [from, to).
struct BaselineFit {
  std::size_t from = 0;
  std::size_t to = 0;
  std::size_t steady_from = 0;    // the beat of the latest change of rate
  std::vector<Baseline> draws{};  // by their expected r_sp
  std::size_t at_edge = 0;
  double rank_error = 0;  // the Monte Carlo error of the draws' mean rank in the true posterior, from 0 to 1
  bool closes = false;    // it was made when its beats were known to end a record or a rate
  bool rough = false;     // a later one will serve for hindsight

  /// The draw at this quantile.
  const Baseline& at(double share) const {
    return draws[static_cast<std::size_t>(share * static_cast<double>(draws.size()))];
  }
};

/// Makes a FreeRun along some intervals.
using MakeFreeRun = std::function<std::function<FreeBeats(const Baseline&)>(std::span<const HeardInterval>,
                                                                            FreeRunSize, RandomKey)>;

/// How many baselines a learner scores.
struct LearningEffort {
  std::size_t young;  // for a window that is still growing
  std::size_t full;   // several such fits overlap, and share their errors
  std::size_t alone;  // for one that must serve some beats on its own; 0 where there is no hindsight
  std::size_t last;   // for a young window that ends the record, and so may be all of it
};

/// Follows a patient's baseline from the past alone. It learns from a window of the latest intervals, which
/// starts anew where the rate has changed.
class BaselineLearner {
 public:
  using Fit = std::shared_ptr<const BaselineFit>;

  /// `threads` must outlive it.
  BaselineLearner(const Settings& settings, BaselinePrior prior, MakeFreeRun make_run, LearningEffort effort,
                  RandomKey key, Threads& threads)
      : settings_(settings),
        prior_(std::move(prior)),
        make_run_(std::move(make_run)),
        effort_(effort),
        key_(key),
        threads_(&threads),
        sampler_(prior_.dimension(), [prior = prior_](const smc::Point& z) { return prior.log_density(z); }) {
    constexpr std::size_t count = 256;
    WeightedPoints drawn{{}, std::vector<double>(count, 1.0 / count)};
    Random<double> random(key[0]);
    while (drawn.points.size() < count) drawn.points.push_back(prior_.draw(random));
    latest_ = std::make_shared<const BaselineFit>(fit_of(drawn, 700));
  }

  /// Takes the next beat of a record, and returns the fits that this gives. With `may_fit` false it only
  /// remembers the beat.
  std::vector<Fit> hear(const PlannedBeat& beat, std::span<const double> atrial_ms, bool may_fit = true) {
    const PlannedBeat before = std::exchange(previous_, beat);
    if (before.number == 0 || !is_conducted_interval(before, beat)) return {};
    const auto reaching = [&](const PlannedBeat& each) {
      return std::ranges::lower_bound(atrial_ms, each.beat.time_ms - settings_.coupling_delay_ms);
    };
    heard_.push_back({beat.beat,
                      beat.number,
                      beat.beat.time_ms - before.beat.time_ms,
                      {reaching(before), reaching(beat)}});
    ++unlearnt_;
    if (heard_.size() > settings_.refined.baseline.window) heard_.erase(heard_.begin());
    std::vector<Fit> fits;
    if (const std::optional<std::size_t> change = find_rate_change(lengths_of(heard_))) {
      if (may_fit && effort_.alone > 0) fits.push_back(closing_fit(*change, effort_.alone));
      restart_at(*change);
    }
    // A young window changes with each beat, and is cheap to learn from.
    if (may_fit && unlearnt_ >= std::clamp<std::size_t>(heard_.size() / 3, 6, longest_wait))
      fits.push_back(fit());
    return fits;
  }

  bool has_heard() const { return !heard_.empty(); }

  /// Learns from all that it has heard, which must be something.
  Fit fit() {
    const bool young = heard_.size() + longest_wait < settings_.refined.baseline.window;
    const bool alone = !young && !std::exchange(was_full_, true);
    BaselineFit made = learn(sampler_, heard_,
                             young   ? effort_.young
                             : alone ? std::max(effort_.alone, effort_.full)
                                     : effort_.full);
    made.rough = young;
    unlearnt_ = 0;
    return latest_ = std::make_shared<const BaselineFit>(std::move(made));
  }

  /// A fit to end the record with. Later fits are as they would be without it.
  Fit closing_fit() const { return closing_fit(heard_.size(), was_full_ ? effort_.alone : effort_.last); }

  /// Before the first fit, draws from the prior.
  const Fit& latest() const { return latest_; }

 private:
  static constexpr std::size_t longest_wait = 56;

  static std::vector<double> lengths_of(std::span<const HeardInterval> heard) {
    std::vector<double> lengths(heard.size());
    std::ranges::transform(heard, lengths.begin(), &HeardInterval::length_ms);
    return lengths;
  }

  // The old posterior may lie far off, and the way from the prior is shorter.
  void restart_at(std::size_t change) {
    heard_.erase(heard_.begin(), heard_.begin() + static_cast<std::ptrdiff_t>(change));
    unlearnt_ = heard_.size();
    steady_from_ = heard_.front().number;
    was_full_ = false;
    sampler_.forget();
  }

  Fit closing_fit(std::size_t intervals, std::size_t count) const {
    BaselineSampler sampler = sampler_;
    BaselineFit made = learn(sampler, std::span(heard_).first(intervals), count);
    made.closes = true;
    return std::make_shared<const BaselineFit>(std::move(made));
  }

  BaselineFit learn(BaselineSampler& sampler, std::span<const HeardInterval> heard, std::size_t count) const {
    // The score's noise grows with the observed intervals, and shrinks with the simulated ones.
    const std::size_t steps = std::clamp<std::size_t>(heard.size() / 12, 6, 32);
    const RandomKey key = key_[heard.back().number][count];
    const auto run = make_run_(heard, {steps, std::min<std::size_t>(count / 32, 64)}, key[0]);
    const BaselineScore score(heard, settings_);
    const auto log_likelihood = [&](const smc::Point& point) {
      const Baseline baseline = prior_.baseline_at(point);
      return score(run(baseline), baseline.beat_sd_ms);
    };
    BaselineFit fit =
        fit_of(sampler.sample(log_likelihood, count, key[1], *threads_), mean(lengths_of(heard)));
    fit.from = heard.front().number;
    fit.to = heard.back().number + 1;
    return fit;
  }

  BaselineFit fit_of(const WeightedPoints& sample, double mean_interval_ms) const {
    constexpr double resting_share = 0.2;  // of an RR interval, at a typical node
    std::vector<Baseline> baselines;
    std::vector<std::pair<double, std::size_t>> order;
    for (const smc::Point& point : sample.points) {
      Baseline& baseline = baselines.emplace_back(prior_.baseline_at(point));
      baseline.expected_r_sp_ms = baseline.slow_period_ms(resting_share * mean_interval_ms);
      order.emplace_back(baseline.expected_r_sp_ms, order.size());
    }
    std::ranges::sort(order);
    const auto count = static_cast<double>(std::min<std::size_t>(order.size(), 2048));
    BaselineFit fit{.steady_from = steady_from_};
    std::vector<smc::Point> drawn;
    double rank = 0;
    double variance = 0;
    for (const auto& [period_ms, place] : order) {
      const double weight = sample.weights[place];
      variance += std::pow(weight * (rank + weight / 2 - 0.5), 2);
      for (rank += weight; static_cast<double>(drawn.size()) + 0.5 < rank * count;) {
        drawn.push_back(sample.points[place]);
        fit.draws.push_back(baselines[place]);
      }
    }
    fit.at_edge = prior_.at_edge(drawn);
    fit.rank_error = std::sqrt(variance);
    return fit;
  }

  Settings settings_;
  BaselinePrior prior_;
  MakeFreeRun make_run_;
  LearningEffort effort_;
  RandomKey key_;
  Threads* threads_;
  BaselineSampler sampler_;
  PlannedBeat previous_;
  std::vector<HeardInterval> heard_;  // the window
  std::size_t unlearnt_ = 0;
  std::size_t steady_from_ = 0;
  bool was_full_ = false;  // at a fit since the latest change
  Fit latest_;
};

}  // namespace tawara::avnode::detail
