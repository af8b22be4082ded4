#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include <tawara/smc/learn/prior.hpp>

namespace tawara::smc {

/// A parameter with one value for all series.
struct Shared : Parameter {
  using Parameter::Parameter;
};

/// A parameter of which each series has a value, with this prior.
struct Own : Parameter {
  using Parameter::Parameter;
};

/// A parameter of which each series has a value, drawn from a population that is learnt too. That is normal
/// on the free scale of the centre's prior: log-normal, say, if the centre must be positive.
struct FromPopulation : Parameter {
  /// The centre is the population's median. The spread is its SD on the free scale, and is kept above 0.
  template <RealDistribution Centre, RealDistribution Spread>
  FromPopulation(const std::string& parameter, const Centre& centre_prior, const Spread& spread_prior,
                 Support bounds = {})
      : Parameter(parameter, centre_prior, bounds),
        spread(parameter + "_spread", spread_prior, {.lower = 0}) {}

  Parameter spread;
};

/// A Parameter that says how it differs among the series.
template <class P>
concept PanelParameter = std::same_as<P, Shared> || std::same_as<P, Own> || std::same_as<P, FromPopulation>;

/// The priors of a model's D parameters, S of which are shared. The unknowns of a whole panel stand in one
/// row: the shared ones, each population's `name_centre` and `name_spread`, and then `name[i]` for each
/// series i in turn.
template <std::size_t D, std::size_t S>
class PanelPrior {
 public:
  /// Where a population stands.
  struct Members {
    std::size_t place;   ///< in the model's parameters
    std::size_t own;     ///< among those of one series that are not shared
    std::size_t centre;  ///< in the row; the spread follows
    Parameter spread;
  };

  /// In the order in which make_model takes them. Throws SettingError if two have one name.
  template <PanelParameter... Parameters>
    requires(sizeof...(Parameters) == D && (std::size_t{std::same_as<Parameters, Shared>} + ...) == S)
  explicit PanelPrior(const Parameters&... parameters)
      : model_(static_cast<const Parameter&>(parameters)...) {
    std::size_t shared = 0;
    std::size_t own = 0;
    const auto add = [&]<class P>(const P& parameter) {
      const std::size_t place = shared + own;
      if constexpr (std::same_as<P, FromPopulation>)
        populations_.push_back({place, own, first_of(0), parameter.spread});
      if constexpr (std::same_as<P, Shared>) {
        shared_places_[shared++] = place;
      } else {
        own_places_[own++] = place;
      }
    };
    (add(parameters), ...);
  }

  /// The same for so many series.
  PanelPrior over(std::size_t series) const {
    PanelPrior wider = *this;
    wider.series_ = series;
    std::vector<std::string> all = wider.names();
    std::ranges::sort(all);
    if (const auto twice = std::ranges::adjacent_find(all); twice != all.end())
      throw SettingError("two parameters are called " + *twice);
    return wider;
  }

  /// In the model's order, with each population's centre in its members' place.
  const Prior<D>& of_model() const { return model_; }
  const std::array<std::size_t, S>& shared_places() const { return shared_places_; }
  const std::array<std::size_t, D - S>& own_places() const { return own_places_; }
  const std::vector<Members>& populations() const { return populations_; }

  /// The length of the row.
  std::size_t size() const { return first_of(series_); }
  /// Where a series' values begin in it.
  std::size_t first_of(std::size_t series) const { return S + 2 * populations_.size() + series * (D - S); }

  std::vector<std::string> names() const {
    std::vector<std::string> all;
    for_each_unknown(
        [&](const Parameter& unknown, const std::string& ending) { all.push_back(unknown.name() + ending); });
    return all;
  }

  /// The model's parameters for one series, from a row on either scale.
  Vector<D> of_series(std::span<const double> row, std::size_t series) const {
    require_whole(row);
    tawara::detail::require_setting(series < series_, "there are ", series_, " series, so no series ",
                                    series);
    Vector<D> values{};
    std::size_t column = 0;
    for (const std::size_t place : shared_places_) values[place] = row[column++];
    column = first_of(series);
    for (const std::size_t place : own_places_) values[place] = row[column++];
    return values;
  }

  /// Writes into the row those of a series' parameters that are not shared.
  void set_own(std::span<double> row, std::size_t series, const Vector<D>& values) const {
    std::size_t column = first_of(series);
    for (const std::size_t place : own_places_) row[column++] = values[place];
  }

  /// Likewise the shared ones.
  void set_shared(std::span<double> row, const Vector<D>& values) const {
    std::size_t column = 0;
    for (const std::size_t place : shared_places_) row[column++] = values[place];
  }

  /// Throws SettingError for a value that its prior does not allow.
  std::vector<double> to_free(std::span<const double> row) const {
    require_whole(row);
    std::vector<double> free;
    for_each_unknown([&](const Parameter& unknown, const std::string& ending) {
      const double value = row[free.size()];
      tawara::detail::require_setting(unknown.allows(value), unknown.name(), ending, " = ", value,
                                      " lies outside its prior");
      free.push_back(unknown.to_free(value));
    });
    return free;
  }

  std::vector<double> from_free(std::span<const double> free) const {
    require_whole(free);
    std::vector<double> row;
    for_each_unknown([&](const Parameter& unknown, const std::string& /*ending*/) {
      row.push_back(unknown.from_free(free[row.size()]));
    });
    return row;
  }

 private:
  void require_whole(std::span<const double> row) const {
    tawara::detail::require_setting(row.size() == size(), "the row has ", row.size(), " values for ", size(),
                                    " unknowns");
  }

  void for_each_unknown(const auto& visit) const {
    for (const std::size_t place : shared_places_) visit(model_[place], "");
    for (const Members& members : populations_) {
      visit(model_[members.place], "_centre");
      visit(members.spread, "");
    }
    for (std::size_t series = 0; series < series_; ++series) {
      std::string ending = "[";
      ending.append(std::to_string(series)).push_back(']');
      for (const std::size_t place : own_places_) visit(model_[place], ending);
    }
  }

  Prior<D> model_;
  std::array<std::size_t, S> shared_places_{};
  std::array<std::size_t, D - S> own_places_{};
  std::vector<Members> populations_;
  std::size_t series_ = 1;
};

template <class... Parameters>
PanelPrior(const Parameters&...)
    -> PanelPrior<sizeof...(Parameters), (std::size_t{std::same_as<Parameters, Shared>} + ...)>;

}  // namespace tawara::smc
