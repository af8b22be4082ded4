#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <ranges>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include <tawara/smc/filter.hpp>
#include <tawara/smc/learn/detail/marginal_chain.hpp>
#include <tawara/smc/learn/prior.hpp>

namespace tawara::smc {

/// What every method of learning takes: a prior, `make_model(parameters)`, the observations, and the policies
/// of the filter. Threads call make_model at once, and only for parameters that the prior allows.
template <std::size_t D, std::invocable<const Vector<D>&> MakeModel, class Observation, Policy... Given>
class Problem {
  static_assert(!(Executor<Given> || ...) && !(HistoryPolicy<Given> || ...),
                "tawara: a Problem takes no executor and no history; give the executor to the method");

 public:
  static constexpr std::size_t dimension = D;
  using ModelType = std::invoke_result_t<const MakeModel&, const Vector<D>&>;
  using FilterType = Filter<ModelType, Given...>;
  using StorageType =
      decltype(detail::choose<Storage<Given>...>(ArrayOfStructs<>{}, std::declval<const Given&>()...));

  /// Copies the observations. Throws InputError if there are none.
  template <std::ranges::common_range Observations>
  Problem(Prior<D> prior, MakeModel make_model, const Observations& observations, const Given&... policies)
      : prior_(std::move(prior)),
        make_model_(std::move(make_model)),
        observations_(std::ranges::begin(observations), std::ranges::end(observations)),
        policies_(policies...) {
    if (observations_.empty()) throw InputError("learning needs at least one observation");
  }

  const Prior<D>& prior() const { return prior_; }
  const std::vector<Observation>& observations() const { return observations_; }
  const MakeModel& make_model() const { return make_model_; }

  /// A new filter for these parameters.
  template <Policy... More>
  Filter<ModelType, Given..., More...> filter(const Vector<D>& parameters, const Settings& settings,
                                              const More&... more) const {
    return std::apply(
        [&](const Given&... policies) {
          return Filter<ModelType, Given..., More...>(make_model_(parameters), settings, policies...,
                                                      more...);
        },
        policies_);
  }

  /// One filter's estimate; log_of_zero if all its particles die. An error for NaN names the parameters.
  double log_likelihood(const Vector<D>& parameters, const Settings& settings) const {
    FilterType running = filter(parameters, settings);
    return run_to(running, observations_.size(), parameters);
  }

  /// Likewise takes a filter for these parameters on, until it has had `steps` observations.
  template <Policy... More>
  double run_to(Filter<ModelType, More...>& running, std::size_t steps, const Vector<D>& parameters) const {
    tawara::detail::require_setting(steps <= observations_.size(), "there are only ", observations_.size(),
                                    " observations, not ", steps);
    const auto place = [&](std::size_t step) {
      return observations_.begin() + static_cast<std::ptrdiff_t>(step);
    };
    try {
      return detail::log_likelihood_or_zero(
          running, std::ranges::subrange(place(std::min(running.steps(), steps)), place(steps)));
    } catch (const InvalidWeight& error) {
      throw StepError(error.step(),
                      "the model gave a log-weight of NaN or +infinity with " + describe(parameters));
    }
  }

  /// As "mu = 1, rho = 0.5".
  std::string describe(const Vector<D>& parameters) const {
    std::string words;
    for (std::size_t i = 0; i < D; ++i)
      words += tawara::detail::text(i > 0 ? ", " : "", prior_[i].name(), " = ", parameters[i]);
    return words;
  }

 private:
  Prior<D> prior_;
  MakeModel make_model_;
  std::vector<Observation> observations_;
  std::tuple<Given...> policies_;
};

template <std::size_t D, class MakeModel, class Observations, class... Given>
Problem(Prior<D>, MakeModel, const Observations&, const Given&...)
    -> Problem<D, MakeModel, std::ranges::range_value_t<Observations>, Given...>;

/// Some Problem.
template <class P>
concept LearningProblem =
    P::dimension != any_dimension && requires(const P& problem, const Vector<P::dimension>& parameters) {
      typename P::FilterType;
      { problem.prior() } -> std::convertible_to<Prior<P::dimension>>;
      { problem.log_likelihood(parameters, Settings{}) } -> std::same_as<double>;
    };

/// Some PanelProblem.
template <class P>
concept ManySeries = LearningProblem<typename P::SeriesProblem>;

/// A Problem or a PanelProblem.
template <class P>
concept AnyProblem = LearningProblem<P> || ManySeries<P>;

}  // namespace tawara::smc
