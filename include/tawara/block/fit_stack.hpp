#pragma once

// Two stacked Q levels under a regular atrial rhythm, by differential evolution (Storn and Price 1997).

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include <tawara/block/fit_q.hpp>
#include <tawara/core/random.hpp>

namespace tawara::block {

/// The bounds and the effort of fit_stack.
struct StackSettings {
  static constexpr std::size_t most_beats = 120;

  Bounds bounds{};  ///< for each level, but the offset is free and the lower may recover as slowly as needed
  std::size_t restarts = 300;
  std::uint64_t seed = 1;
  std::function<void(double)> on_progress{};  ///< gets the share that is done
};

namespace detail {

/// A stack as a point of the unit cube. The beats are linear in the lower level's increment and in the
/// offset, so those two are solved for. The first impulse passes both levels, which loses nothing.
class StackProblem {
 public:
  using Point = std::array<double, 6>;

  StackProblem(std::span<const double> beats_ms, const Bounds& bounds)
      : beats_ms_(beats_ms), bounds_(bounds) {
    // The lower level's beats stay within one period of a regular rhythm with that period.
    const double mean_ms = mean(differences(beats_ms));
    const double leeway_ms = mean_ms / static_cast<double>(beats_ms.size() - 2);
    period_ms_.min = std::max(mean_ms - leeway_ms, 1 / bounds.recovery_per_ms.max);
    period_ms_.max = std::max(mean_ms + leeway_ms, period_ms_.min);
  }

  std::size_t beats() const { return beats_ms_.size(); }

  /// The error over the first beats; infinite if Q falls below 0 or a level passes the highest ratio.
  double error(const Point& point, std::size_t beats) const { return run(point, beats).sse; }

  Fit fit(const Point& point) const {
    const Stack stack = run(point, beats());
    if (stack.sse == infinity) return {};
    return run_aligned({stack.upper, stack.lower}, stack.cycle_ms, stack.impulses, beats_ms_);
  }

 private:
  struct Stack {
    double cycle_ms = 0;
    QLevel upper{};
    QLevel lower{};
    std::size_t impulses = 0;
    double sse = infinity;
  };

  // Keeps Q clear of the threshold, so that any forward run takes the same decisions.
  static constexpr double clearance = 1e-9;

  Stack decode(const Point& point) const {
    const auto within = [](Range range, double share) { return range.min + share * range.width(); };
    const double cycle_ms = within(bounds_.cycle_length_ms, point[0]);
    const double period_ms = within(period_ms_, point[1]);
    // The upper level must pass about as many impulses as the lower, or more.
    const Range rate{bounds_.recovery_per_ms.clamp(0.9 / period_ms),
                     bounds_.recovery_per_ms.clamp(1 / cycle_ms)};
    return {cycle_ms,
            {point[2], within(rate, point[3]), level_delay_ms, within(bounds_.increment_ms, point[4])},
            {point[5], 1 / period_ms, level_delay_ms, 0}};
  }

  Stack run(const Point& point, std::size_t beats) const {
    Stack stack = decode(point);
    const double rho = stack.cycle_ms * stack.upper.recovery_per_ms;
    if (rho > 1 + 1e-12) return stack;
    double upper_q = stack.upper.exhaustion;
    const double first_arrival_ms = upper_q * stack.upper.increment_ms;
    double q_sum = 0, e_sum = 0, qq = 0, qe = 0, ee = 0;
    std::size_t passed = 0, upper_blocked = 0, lower_blocked = 0;
    for (; passed < beats; ++stack.impulses, upper_q -= rho) {
      if (std::abs(upper_q - 1) < clearance) return stack;
      if (upper_q > 1) {
        if (++upper_blocked == bounds_.max_ratio) return stack;
        continue;
      }
      const double arrival_ms =
          static_cast<double>(stack.impulses) * stack.cycle_ms + upper_q * stack.upper.increment_ms;
      upper_q += 1;
      upper_blocked = 0;

      const double q = exhaustion_at(stack.lower, passed, arrival_ms - first_arrival_ms);
      if (q < 0 || std::abs(q - 1) < clearance) return stack;
      if (q > 1) {
        if (++lower_blocked == bounds_.max_ratio) return stack;
        continue;
      }
      lower_blocked = 0;
      const double e = beats_ms_[passed++] - arrival_ms;
      q_sum += q;
      e_sum += e;
      qq += q * q;
      qe += q * e;
      ee += e * e;
    }
    const auto count = static_cast<double>(beats);
    qq -= q_sum * q_sum / count;
    qe -= q_sum * e_sum / count;
    ee -= e_sum * e_sum / count;
    const double increment = stack.lower.increment_ms = bounds_.increment_ms.clamp(qq > 1e-12 ? qe / qq : 0);
    stack.sse = ee - 2 * increment * qe + increment * increment * qq;
    return stack;
  }

  std::span<const double> beats_ms_;
  Bounds bounds_;
  Range period_ms_;
};

class Evolution {
 public:
  Evolution(const StackProblem& problem, std::uint64_t seed) : problem_(problem), random_(seed) {}

  /// Most runs take in the beats one by one, since over all at once an exact fit is a needle in a haystack.
  /// Where nothing fits well the first beats mislead, so every fourth run is a larger one over all of them.
  StackProblem::Point run(std::size_t number) {
    const bool all_at_once = number % 4 == 3;
    const std::size_t first_beats = all_at_once ? problem_.beats() : 6 + 2 * (number % 4);
    members_.resize(all_at_once ? 100 : 30);
    for (Member& member : members_) std::ranges::generate(member.point, [&] { return random_.uniform(); });
    for (std::size_t beats = first_beats; beats < problem_.beats(); beats += 1 + beats / 20)
      evolve(beats, 15);
    evolve(problem_.beats(), 200);
    return std::ranges::min(members_, {}, &Member::error).point;
  }

 private:
  struct Member {
    StackProblem::Point point{};
    double error = infinity;
  };

  const Member& any() { return members_[random_.below(members_.size())]; }

  void evolve(std::size_t beats, int generations) {
    for (Member& member : members_) member.error = problem_.error(member.point, beats);
    for (int generation = 0; generation < generations; ++generation) {
      for (Member& member : members_) {
        const StackProblem::Point trial = offspring(member.point);
        if (const double error = problem_.error(trial, beats); error <= member.error) member = {trial, error};
      }
    }
  }

  StackProblem::Point offspring(StackProblem::Point point) {
    const Member& base = any();
    const double crossover = 0.6 + 0.4 * random_.uniform();
    const Member& from = any();
    const Member& to = any();
    const double reach = random_.uniform();
    for (std::size_t i = 0; i < point.size(); ++i) {
      if (random_.uniform() < crossover)
        point[i] = std::clamp(base.point[i] + reach * (to.point[i] - from.point[i]), 0.0, 1.0);
    }
    return point;
  }

  const StackProblem& problem_;
  Random<double> random_;
  std::vector<Member> members_;
};

/// The best single level, under one that passes everything.
inline Fit single_level_as_stack(std::span<const double> beats_ms, const Bounds& bounds) {
  const Fit single = PatternSearch(beats_ms, {.bounds = bounds, .max_nodes = 3'000'000}).run().fit;
  if (single.sse == infinity || !bounds.recovery_per_ms.contains(1 / single.cycle_length_ms, 1e-12))
    return {};
  const QLevel open{0.5, 1 / single.cycle_length_ms, level_delay_ms, bounds.increment_ms.min};
  return run_aligned({open, single.levels[0]}, single.cycle_length_ms, single.ladder.atrial_ms.size(),
                     beats_ms);
}

}  // namespace detail

/// Returns the best stack that it found, which is proven optimal only if its error is under 0.005 ms^2.
///
/// Both levels keep the bounds and Q >= 0. The search is differential evolution with seeded restarts, and it
/// also tries the best single level under one that passes everything. It recovers 38 of 40 noiseless stacks.
inline Fit fit_stack(std::span<const double> beats_ms, const StackSettings& settings = {}) {
  const Bounds& bounds = settings.bounds;
  detail::check(bounds);
  detail::require_setting(settings.restarts >= 1 && settings.restarts <= 100'000,
                          "restarts must be 1 to 100000, but are ", settings.restarts);
  const auto relative_ms = detail::from_first_beat(
      beats_ms, StackSettings::most_beats, detail::reach_of(bounds.cycle_length_ms, 2 * bounds.max_ratio));
  detail::Incumbent best{.absolute_gap = 0.005, .unresolved = 0};
  best.offer(detail::single_level_as_stack(relative_ms, bounds));
  const detail::StackProblem problem(relative_ms, bounds);
  detail::Evolution evolution(problem, settings.seed);
  for (std::size_t restart = 0; restart < settings.restarts && best.cutoff() > 0; ++restart) {
    best.offer(problem.fit(evolution.run(restart)));
    if (settings.on_progress)
      settings.on_progress(static_cast<double>(restart + 1) / static_cast<double>(settings.restarts));
  }
  return best.result(beats_ms.front());
}

}  // namespace tawara::block
