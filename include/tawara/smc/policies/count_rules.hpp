#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>

#include <tawara/smc/weights.hpp>

namespace tawara::smc {

/// Lets a step draw round after round of Settings::particles, until the weights so far are enough or `cap`
/// particles are drawn. Stopping by the weights biases the likelihood slightly, by the order of 1 / count.
///
/// The first round has Settings::particles. Later ones have that many or a quarter of the count so far,
/// whichever is more, rounded up to whole blocks. Reaching the cap is no error, and StepReport::particles
/// shows it; a cap of 0 means one round.
///
/// `is_enough` is called after each round, from the stepping thread. Time and memory follow the count that a
/// step reaches, and each round also passes over the parents' weights and all of the step's weights so far.
/// Set Settings::survivors to keep a hard step from filling the history.
template <class P>
concept CountRule = requires(const P& policy, const Weights& weights) {
  { policy.is_enough(weights) } -> std::convertible_to<bool>;
  { policy.cap } -> std::convertible_to<std::size_t>;
};

/// One round. The default.
struct ConstantCount {
  static constexpr std::size_t cap = 0;
  static bool is_enough(const Weights& /*weights*/) { return true; }
};

/// Draws until the effective sample size reaches `size`.
struct UntilEffectiveSize {
  double size = 0;
  std::size_t cap = 1'000'000;

  bool is_enough(const Weights& weights) const { return weights.effective_size() >= size; }
};

/// Draws until the weights add up to `sum`, on the model's own scale: for a bootstrap filter, likelihoods.
struct UntilWeightSum {
  double sum = 0;
  std::size_t cap = 1'000'000;

  bool is_enough(const Weights& weights) const { return weights.log_sum() >= std::log(sum); }
};

}  // namespace tawara::smc
