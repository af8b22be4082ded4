#pragma once

// SMC² (Chopin, Jacob and Papaspiliopoulos 2013), on the tempered sampler.

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include <tawara/smc/learn/problem.hpp>
#include <tawara/smc/learn/tempered.hpp>
#include <tawara/smc/progress.hpp>

namespace tawara::smc {

/// A Prior on its free scale, as TemperedSampler takes it.
template <std::size_t D>
struct FreePrior {
  Prior<D> prior;

  Point draw(Random<double>& random) const {
    const Vector<D> free = prior.to_free(prior.draw(random));
    return {free.begin(), free.end()};
  }
  double log_density(const Point& free) const { return prior.free_log_density(free); }
};

/// The sizes of SmcSquared.
struct SmcSquaredSettings {
  std::size_t points = 500;
  std::size_t particles = 64;           ///< of each point's filter, at first
  std::size_t most_particles = 16'384;  ///< they double while the log-likelihood's variance is over 1.5
  std::size_t sweeps = 3;
  std::uint64_t seed = 0;
  const std::atomic<bool>* cancel =
      nullptr;  ///< once true, run() soon throws Cancelled, and can be called again
};

/// The posterior of the parameters, and the evidence, after each observation. Each point has a filter; when
/// their weights have grown uneven, the tempered sampler carries the points over the observations since the
/// last time.
template <LearningProblem P>
class SmcSquared {
  static constexpr std::size_t size = P::dimension;
  using Sampler = TemperedSampler<FreePrior<size>>;
  using F = typename P::FilterType;

 public:
  /// Throws SettingError.
  explicit SmcSquared(P problem, const SmcSquaredSettings& settings = {})
      : problem_(std::move(problem)),
        settings_(settings),
        sampler_({problem_.prior()},
                 {.points = settings.points, .sweeps = settings.sweeps, .seed = settings.seed}),
        particles_(settings.particles),
        weights_(Weights::from_logs(std::vector<double>(settings.points))) {
    tawara::detail::require_setting(settings.particles > 0 && settings.sweeps > 0,
                                    "SMC² needs at least one particle and one sweep");
  }

  /// Takes the observations that are left, and returns log_evidence(). The executor shares out the points.
  template <Executor E = Serial>
  double run(E&& executor = {}, const OnProgress& on_progress = {}) {
    const std::size_t total = problem_.observations().size();
    while (steps_ < total) {
      step(executor);
      if (on_progress && !on_progress({steps_, total})) break;
    }
    return log_evidence();
  }

  std::size_t steps() const { return steps_; }
  std::size_t particles() const { return particles_; }
  /// The log of the probability of the observations so far, given only the model and its prior.
  double log_evidence() const {
    return sampler_.log_evidence() + weights_.log_sum() - std::log(static_cast<double>(weights_.size()));
  }

  Vector<size> point(std::size_t i) const { return problem_.prior().from_free(sampler_.points().at(i)); }
  const Weights& weights() const { return weights_; }
  /// The posterior mean of the parameters, and their covariance.
  std::pair<Vector<size>, Matrix<size>> moments() const {
    const detail::Moments moments(size, weights_, [&](std::size_t i) { return point(i); });
    return moments.as_arrays<size>();
  }

 private:
  struct Member {
    std::optional<F> filter{};
    double before = 0;  // the log-likelihood when the points last moved
    bool alive = true;
  };

  // A point's own bits seed its filter, so a second run gives the estimate that the point was accepted with.
  F filter_at(const Point& free, std::size_t particles, std::uint64_t run = 0) const {
    RandomKey key = RandomKey(settings_.seed)[run];
    for (const double value : free) key = key[std::bit_cast<std::uint64_t>(value)];
    return problem_.filter(problem_.prior().from_free(free),
                           {.particles = particles, .seed = key.value(), .cancel = settings_.cancel});
  }

  double run_to(F& filter, std::size_t steps, const Point& free) const {
    return problem_.run_to(filter, steps, problem_.prior().from_free(free));
  }

  // A filter that is ahead stays so, which lets a step that threw be taken again.
  template <Executor E>
  void step(E& executor) {
    members_.resize(settings_.points);
    std::vector<double> logs(members_.size(), log_of_zero);
    executor.for_each(members_.size(), [&](std::size_t i) {
      const Point& free = sampler_.points()[i];
      Member& member = members_[i];
      if (!member.filter) {
        F filter = filter_at(free, particles_);
        member.before = run_to(filter, moved_at_, free);
        member.filter.emplace(std::move(filter));
      }
      if (member.alive) logs[i] = run_to(*member.filter, steps_ + 1, free) - member.before;
      member.alive = logs[i] > log_of_zero;
    });
    Weights weights = Weights::from_logs(logs);
    if (weights.all_zero()) throw ZeroWeights(steps_);
    if (weights.effective_size() < 0.6 * static_cast<double>(weights.size())) {
      move_points(steps_ + 1, executor);
      weights = Weights::from_logs(std::vector<double>(weights.size()));
    }
    weights_ = std::move(weights);
    ++steps_;
  }

  template <Executor E>
  void move_points(std::size_t steps, E& executor) {
    const std::size_t particles = wanted_particles(steps, executor);
    sampler_.update(
        [&](const Point& free) {
          F filter = filter_at(free, particles_);
          const double before = run_to(filter, moved_at_, free);
          if (particles == particles_) return LogLikelihoods{before, run_to(filter, steps, free)};
          F larger = filter_at(free, particles);
          return LogLikelihoods{before, run_to(larger, steps, free)};
        },
        executor);
    particles_ = particles;
    moved_at_ = steps;
    members_.clear();
  }

  // By the median difference between two runs, over some points that the last step favoured.
  template <Executor E>
  std::size_t wanted_particles(std::size_t steps, E& executor) const {
    if (2 * particles_ > settings_.most_particles) return particles_;
    std::vector<Index> chosen(32);
    Systematic{}.resample(weights_, chosen, RandomKey(settings_.seed)[steps], executor);
    std::vector<double> gaps(chosen.size());
    executor.for_each(chosen.size(), [&](std::size_t i) {
      const Point& free = sampler_.points()[chosen[i]];
      F first = filter_at(free, particles_, 2 * i + 1);
      F second = filter_at(free, particles_, 2 * i + 2);
      const double gap = std::abs(run_to(first, steps, free) - run_to(second, steps, free));
      gaps[i] = gap < 100 ? gap : 100;
    });
    const double sd = median(gaps) / 0.954;
    return sd * sd > 1.5 ? 2 * particles_ : particles_;
  }

  P problem_;
  SmcSquaredSettings settings_;
  Sampler sampler_;
  std::size_t particles_;
  Weights weights_;
  std::vector<Member> members_;
  std::size_t steps_ = 0;
  std::size_t moved_at_ = 0;
};

}  // namespace tawara::smc
