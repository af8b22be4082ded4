#pragma once

// Monte Carlo errors from one run. Families, the descendants of one earlier particle, err nearly
// independently, so their spread gives the variance (Chan and Lai 2013). Founders lie a bounded time back, or
// all would be one family (Olsson and Douc 2019).

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include <tawara/smc/filter.hpp>

namespace tawara::smc {
namespace detail {

template <class P>
concept LooksAhead = Method<P> && P::looks_ahead;

struct Families {
  std::vector<Index> of_particle;
  std::vector<double> gains;  ///< the share of the weight that each has won from the observations

  void found(std::size_t count) {
    of_particle.resize(count);
    std::iota(of_particle.begin(), of_particle.end(), Index{0});
    gains.assign(count, 0);
  }

  void descend(const Buffer<Index>& ancestors, std::size_t count) {
    std::vector<Index> next(count);
    for (std::size_t i = 0; i < count; ++i) next[i] = of_particle[ancestors[i]];
    of_particle = std::move(next);
  }

  double squared_gains() const { return std::inner_product(gains.begin(), gains.end(), gains.begin(), 0.0); }
};

}  // namespace detail

/// Call it with the filter after every step, or give it to run() as the observer.
class StandardErrors {
 public:
  /// Errors are followed for `lag` to 2 `lag` steps, which should be longer than the filter remembers.
  explicit StandardErrors(std::size_t lag = 15) : lag_(lag) {
    tawara::detail::require_setting(lag > 0, "standard errors need a lag of at least 1");
  }

  /// Throws SettingError if a step was left out, or the filter keeps only survivors.
  template <class M, class... Given>
  void operator()(const Filter<M, Given...>& filter) {
    static_assert(!(detail::LooksAhead<Given> || ...),
                  "tawara: StandardErrors cannot follow the auxiliary filter; compare repeated runs");
    using tawara::detail::require_setting;
    require_setting(filter.steps() == steps_ + 1,
                    "standard errors must see each step of one filter, but step ", filter.steps(),
                    " came after step ", steps_);
    require_setting(filter.settings().survivors == 0, "standard errors need a filter without `survivors`");
    follow(filter.weights(), detail::Inside::particles(filter).ancestors, filter.last_step().resampled);
  }

  /// The standard error of filter.log_likelihood().
  double of_log_likelihood() const { return std::sqrt(std::max(variance_, 0.0)); }

  /// The standard error of filter.mean(function), for a number taken from the state.
  template <class F, detail::NumberFrom<typename F::State> Function = std::identity>
  double of_mean(const F& filter, const Function& function = {}) const {
    tawara::detail::require_setting(filter.steps() == steps_ && filter.size() == weights_.size(),
                                    "standard errors have not seen the filter's last step");
    const double centre = filter.mean(function);
    return std::sqrt(sum_of_squares([&](std::size_t i) {
      const typename F::State state = filter.particle(i);
      return static_cast<double>(function(state)) - centre;
    }));
  }

  /// How many families effectively remain. Under about 10 the errors are rough and too low: add particles.
  double families() const {
    return steps_ == 0 ? 0 : 1 / sum_of_squares([](std::size_t /*particle*/) { return 1.0; });
  }

 private:
  template <class Value>
  double sum_of_squares(const Value& value) const {
    std::vector<double> sums(older_.gains.size());
    for (std::size_t i = 0; i < weights_.size(); ++i) {
      if (weights_[i] > 0) sums[older_.of_particle[i]] += weights_[i] * value(i);
    }
    return std::inner_product(sums.begin(), sums.end(), sums.begin(), 0.0);
  }

  // To first order the error of the log-likelihood is the sum of all gains, about their true means.
  void follow(const Weights& weights, const Buffer<Index>& ancestors, bool resampled) {
    const std::size_t count = weights.size();
    if (ancestors.empty()) {
      older_.found(count);
      newer_.found(count);
    } else {
      if (steps_ % lag_ == 0) {
        std::swap(older_, newer_);
        newer_.found(weights_.size());
      }
      older_.descend(ancestors, count);
      newer_.descend(ancestors, count);
    }
    if (ancestors.empty() || resampled) weights_.assign(count, 1 / static_cast<double>(count));
    variance_ -= older_.squared_gains();
    for (std::size_t i = 0; i < count; ++i) {
      for (detail::Families* families : {&older_, &newer_})
        families->gains[families->of_particle[i]] += weights[i] - weights_[i];
      weights_[i] = weights[i];
    }
    variance_ += older_.squared_gains();
    ++steps_;
  }

  std::size_t lag_;
  std::size_t steps_ = 0;
  detail::Families older_;
  detail::Families newer_;
  std::vector<double> weights_;
  double variance_ = 0;
};

}  // namespace tawara::smc
