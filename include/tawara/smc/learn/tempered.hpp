#pragma once

// A sequential Monte Carlo sampler for fixed parameters (Del Moral, Doucet and Jasra 2006).

#include <algorithm>
#include <atomic>
#include <boost/math/tools/roots.hpp>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/core/random.hpp>
#include <tawara/core/statistics.hpp>
#include <tawara/smc/detail/fitted_normal.hpp>
#include <tawara/smc/errors.hpp>
#include <tawara/smc/progress.hpp>
#include <tawara/smc/resamplers/systematic.hpp>

namespace tawara::smc {

/// The values of some fixed parameters.
using Point = std::vector<double>;

/// `draw(Random<double>&) const` gives a Point, and `log_density(point) const` its log-density up to a
/// constant, or log_of_zero outside the support.
template <class P>
concept PointPrior = requires(const P& prior, Random<double>& random, const Point& point) {
  { prior.draw(random) } -> std::convertible_to<Point>;
  { prior.log_density(point) } -> std::convertible_to<double>;
};

/// A point's log-likelihood under the data that a sampler has learnt, and under those that replace them.
struct LogLikelihoods {
  double before = 0;
  double after = 0;
};

/// The sizes of a TemperedSampler.
struct TemperedSettings {
  std::size_t points = 500;
  std::size_t sweeps = 8;        ///< Metropolis moves of each point at each stage
  double effective_share = 0.5;  ///< a stage is as long as leaves this share of the points effective
  std::uint64_t seed = 1;
  const std::atomic<bool>* cancel = nullptr;  ///< once true, learn() and update() soon throw Cancelled
};

/// Carries equally weighted points from one distribution to the next, in stages that give the likelihood ever
/// more power. Likelihoods are called from several threads at once; the result is the same on any number.
template <PointPrior Prior>
class TemperedSampler {
 public:
  /// The points start as draws from the prior. Throws SettingError.
  explicit TemperedSampler(Prior prior, const TemperedSettings& settings = {})
      : prior_(std::move(prior)), settings_(settings) {
    using tawara::detail::require_setting;
    require_setting(settings.points >= 8, "a tempered sampler needs at least 8 points, not ",
                    settings.points);
    require_setting(settings.effective_share > 0 && settings.effective_share < 1,
                    "a tempered sampler's effective share must lie between 0 and 1");
    draw_from_prior();
  }

  /// Goes from the prior to the posterior, forgetting what was learnt before. Throws Error if a likelihood is
  /// NaN, or all are zero.
  template <std::invocable<const Point&> LogLikelihood, Executor E = Serial>
  void learn(const LogLikelihood& log_likelihood, E&& executor = {}, const OnProgress& on_progress = {}) {
    if (stages_ > 0) draw_from_prior();
    update(
        [&](const Point& point) {
          return LogLikelihoods{0, log_likelihood(point)};
        },
        executor, on_progress);
  }

  /// Goes from one posterior to another, as when data are added or dropped. The function returns
  /// LogLikelihoods. Progress is the power in per cent. Points on the way are of no use, so a stop throws
  /// Cancelled. If this throws, the sampler is as it was.
  template <std::invocable<const Point&> Both, Executor E = Serial>
  void update(const Both& log_likelihoods, E&& executor = {}, const OnProgress& on_progress = {}) {
    auto before = std::tuple(points_, log_evidence_, reach_, stages_, keys_);
    try {
      temper(log_likelihoods, executor, on_progress);
    } catch (...) {
      std::tie(points_, log_evidence_, reach_, stages_, keys_) = std::move(before);
      throw;
    }
  }

  /// Neighbours are the most closely related.
  const std::vector<Point>& points() const { return points_; }
  /// The log of the likelihood's mean over the prior.
  double log_evidence() const { return log_evidence_; }
  /// Since the points were drawn from the prior.
  std::size_t stages() const { return stages_; }
  const Prior& prior() const { return prior_; }

 private:
  static constexpr double wanted_acceptance = 0.25;
  static constexpr std::size_t groups = 8;

  RandomKey next_key() { return RandomKey(settings_.seed)[keys_++]; }

  void draw_from_prior() {
    Random<double> random(next_key());
    points_.resize(settings_.points);
    for (Point& point : points_) point = prior_.draw(random);
    log_evidence_ = 0;
    stages_ = 0;
    reach_ = 0.7;
  }

  template <class Both, Executor E>
  void temper(const Both& log_likelihoods, E& executor, const OnProgress& on_progress) {
    scores_.resize(points_.size());
    executor.for_each(points_.size(),
                      [&](std::size_t i) { scores_[i] = score(log_likelihoods, points_[i]); });
    for (double power = 0; power < 1; ++stages_) {
      const double rise = next_rise(1 - power);
      power = rise == 1 - power ? 1 : power + rise;
      resample(weights_for(rise));
      for (std::size_t sweep = 0; sweep < settings_.sweeps; ++sweep) move(log_likelihoods, power, executor);
      if (on_progress && !on_progress({static_cast<std::size_t>(100 * power), 100}) && power < 1)
        throw Cancelled(stages_);
    }
  }

  template <class Both>
  LogLikelihoods score(const Both& log_likelihoods, const Point& point) const {
    if (settings_.cancel != nullptr && settings_.cancel->load()) throw Cancelled(stages_);
    const LogLikelihoods scores = log_likelihoods(point);
    if (!(scores.before < -log_of_zero && scores.after < -log_of_zero))
      throw Error("a log-likelihood is NaN or +infinity");
    return scores;
  }

  Weights weights_for(double rise) const {
    std::vector<double> logs;
    logs.reserve(scores_.size());
    for (const auto& [before, after] : scores_)
      logs.push_back(before == log_of_zero ? log_of_zero : rise * (after - before));
    return Weights::from_logs(logs);
  }

  // Points of zero likelihood are lost at any rise, so the share counts from those that are left.
  double next_rise(double most) const {
    const double least = std::min(most, 1e-12);
    const double wanted = settings_.effective_share * weights_for(least).effective_size();
    if (wanted == 0) throw Error("every point of the tempered sampler has a likelihood of zero");
    if (weights_for(most).effective_size() >= wanted) return most;
    const double log_least = std::log(least);
    const double log_most = std::log(most);
    // The signs at the ends are known, and must not hang on how exp(log(rise)) rounds.
    const auto side = [&](double log_rise) {
      if (log_rise == log_least || log_rise == log_most) return log_rise == log_least ? 1.0 : -1.0;
      return weights_for(std::exp(log_rise)).effective_size() >= wanted ? 1.0 : -1.0;
    };
    const auto is_narrow = [](double low, double high) { return high - low <= std::log(1.01); };
    if (is_narrow(log_least, log_most)) return least;
    return std::exp(boost::math::tools::bisect(side, log_least, log_most, is_narrow).first);
  }

  void resample(const Weights& weights) {
    log_evidence_ += weights.log_sum() - std::log(static_cast<double>(weights.size()));
    std::vector<Index> ancestors(points_.size());
    Serial serial;
    Systematic{}.resample(weights, ancestors, next_key(), serial);
    const std::vector<Point> points = points_;
    const std::vector<LogLikelihoods> scores = scores_;
    for (std::size_t i = 0; i < ancestors.size(); ++i) {
      points_[i] = points[ancestors[i]];
      scores_[i] = scores[ancestors[i]];
    }
  }

  static double tempered(const LogLikelihoods& scores, double power) {
    return power == 1 ? scores.after : (1 - power) * scores.before + power * scores.after;
  }

  // Each group moves by a distribution fitted to the others, since a proposal must not depend on its point.
  // Resampling keeps the order, so a point's copies lie in its own group.
  template <class Both, Executor E>
  void move(const Both& log_likelihoods, double power, E& executor) {
    const std::span<const Point> all = points_;
    std::vector<double> accepted(all.size());
    for (std::size_t group = 0; group < groups; ++group) {
      const std::size_t first = group * all.size() / groups;
      const std::size_t last = (group + 1) * all.size() / groups;
      const detail::FittedNormal normal(all.first(first), all.subspan(last));
      const RandomKey key = next_key();
      executor.for_each(last - first, [&](std::size_t k) {
        accepted[first + k] =
            move_one(first + k, normal, log_likelihoods, power, Random<double>(key[k])) ? 1 : 0;
      });
    }
    reach_ = std::clamp(reach_ * std::exp(2 * (mean(accepted) - wanted_acceptance)), 0.03, 1.0);
  }

  // The proposal keeps the fitted distribution as it is: at a reach of 1 it is a fresh draw.
  template <class Both>
  bool move_one(std::size_t i, const detail::FittedNormal& normal, const Both& log_likelihoods, double power,
                Random<double> random) {
    std::vector<double> white = normal.whiten(points_[i]);
    double log_ratio = -prior_.log_density(points_[i]) - tempered(scores_[i], power);
    for (double& value : white) {
      const double next = std::sqrt(1 - reach_ * reach_) * value + reach_ * random.normal();
      log_ratio += (next * next - value * value) / 2;
      value = next;
    }
    Point proposal = normal.colour(white);
    log_ratio += prior_.log_density(proposal);
    if (!(log_ratio > log_of_zero)) return false;
    const LogLikelihoods scores = score(log_likelihoods, proposal);
    if (!(std::log(random.uniform()) < log_ratio + tempered(scores, power))) return false;
    points_[i] = std::move(proposal);
    scores_[i] = scores;
    return true;
  }

  Prior prior_;
  TemperedSettings settings_;
  std::vector<Point> points_;
  std::vector<LogLikelihoods> scores_;
  double log_evidence_ = 0;
  double reach_ = 1;
  std::size_t stages_ = 0;
  std::uint64_t keys_ = 0;
};

}  // namespace tawara::smc
