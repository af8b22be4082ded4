#pragma once

#include <concepts>
#include <cstddef>
#include <ranges>
#include <vector>

#include <tawara/smc/learn/panel_prior.hpp>
#include <tawara/smc/learn/posterior.hpp>
#include <tawara/smc/learn/problem.hpp>

namespace tawara::smc {
namespace detail {

/// Passes the number of the series to a make_model that takes it.
template <class MakeModel>
struct MakeSeriesModel {
  MakeModel make;
  std::size_t series;

  template <class Values>
    requires std::invocable<const MakeModel&, const Values&, std::size_t> ||
             std::invocable<const MakeModel&, const Values&>
  auto operator()(const Values& values) const {
    if constexpr (std::invocable<const MakeModel&, const Values&, std::size_t>) {
      return make(values, series);
    } else {
      return make(values);
    }
  }
};

}  // namespace detail

/// A Problem over many series, such as patients, which are independent given their parameters. Pmmh and
/// maximise_likelihood take it. `make_model(parameters [, series])` may take the number of the series, to
/// give each its own times or covariates. Each series keeps a copy of it.
template <std::size_t D, std::size_t S, class MakeModel, class Observation, Policy... Given>
  requires std::invocable<const detail::MakeSeriesModel<MakeModel>&, const Vector<D>&>
class PanelProblem {
 public:
  static constexpr std::size_t dimension = any_dimension;
  static constexpr std::size_t shared = S;
  using SeriesProblem = Problem<D, detail::MakeSeriesModel<MakeModel>, Observation, Given...>;
  using FilterType = typename SeriesProblem::FilterType;

  /// Copies the series, which may differ in length. Throws InputError if there is none, or one is empty.
  template <std::ranges::input_range AllSeries>
  PanelProblem(const PanelPrior<D, S>& prior, const MakeModel& make_model, const AllSeries& all,
               const Given&... policies)
      : prior_(prior) {
    for (const auto& observations : all) {
      if (std::ranges::empty(observations))
        throw InputError(tawara::detail::text("series ", size(), " has no observations"));
      series_.emplace_back(prior.of_model(), detail::MakeSeriesModel<MakeModel>{make_model, size()},
                           observations, policies...);
    }
    if (series_.empty()) throw InputError("learning needs at least one series");
    prior_ = prior.over(size());
  }

  const PanelPrior<D, S>& prior() const { return prior_; }
  /// How many series there are.
  std::size_t size() const { return series_.size(); }

  /// One series alone, to filter, smooth or forecast.
  const SeriesProblem& series(std::size_t i) const {
    tawara::detail::require_setting(i < size(), "there are ", size(), " series, so no series ", i);
    return series_[i];
  }

  /// The draws of the model's parameters for one series.
  template <class Record>
  Posterior<D, Record> posterior_of(std::size_t i, const Posterior<any_dimension, Record>& whole) const {
    Posterior<D, Record> part{.names = series(i).prior().names()};
    for (const auto& chain : whole.chains) {
      Draws<D, Record>& draws = part.chains.emplace_back();
      draws.particles = chain.particles;
      for (const std::vector<double>& row : chain.parameters) {
        const Vector<D> values = prior_.of_series(row, i);
        if (!draws.parameters.empty() && values != draws.parameters.back()) ++draws.moves;
        draws.parameters.push_back(values);
      }
    }
    return part;
  }

 private:
  PanelPrior<D, S> prior_;
  std::vector<SeriesProblem> series_;
};

template <std::size_t D, std::size_t S, class MakeModel, class AllSeries, class... Given>
PanelProblem(PanelPrior<D, S>, MakeModel, const AllSeries&, const Given&...)
    -> PanelProblem<D, S, MakeModel, std::ranges::range_value_t<std::ranges::range_value_t<AllSeries>>,
                    Given...>;

}  // namespace tawara::smc
