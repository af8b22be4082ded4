#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <limits>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <tawara/core/distributions.hpp>
#include <tawara/core/error.hpp>
#include <tawara/smc/kernels/concept.hpp>

namespace tawara::smc {

/// In place of a number of parameters: it is known only at run time, as with many series.
inline constexpr std::size_t any_dimension = std::dynamic_extent;

/// A T for each of D parameters.
template <class T, std::size_t D>
using PerParameter = std::conditional_t<D == any_dimension, std::vector<T>, std::array<T, D>>;

/// An open interval, either end of which may be infinite.
struct Support {
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
};

/// Has `sample(random)` and `log_density(x)` for one real number, as those of tawara::dist do.
template <class D>
concept RealDistribution = requires(const D& distribution, Random<double>& random) {
  { distribution.sample(random) } -> std::same_as<double>;
  { distribution.log_density(0.0) } -> std::convertible_to<double>;
};

namespace detail {

template <class D, template <class...> class Family>
inline constexpr bool is_one_of = false;
template <class... Types, template <class...> class Family>
inline constexpr bool is_one_of<Family<Types...>, Family> = true;

template <class D>
Support support_of([[maybe_unused]] const D& distribution) {
  static_assert(!is_one_of<D, dist::Poisson> && !is_one_of<D, dist::Binomial>,
                "tawara: a parameter needs a continuous prior; put a whole number in the state");
  if constexpr (is_one_of<D, dist::Uniform>)
    return {static_cast<double>(distribution.low), static_cast<double>(distribution.high)};
  if (is_one_of<D, dist::Beta>) return {0, 1};
  if (is_one_of<D, dist::LogNormal> || is_one_of<D, dist::Gamma> || is_one_of<D, dist::InverseGaussian>)
    return {.lower = 0};
  return {};
}

}  // namespace detail

/// A fixed parameter with its prior. Methods move it on a free scale, the whole real line, which a logarithm
/// or a logit maps onto its support.
class Parameter {
 public:
  /// `bounds` truncate the distribution. Throws SettingError if it then cannot be drawn from.
  template <RealDistribution D>
  Parameter(std::string name, const D& distribution, Support bounds = {})
      : name_(std::move(name)),
        support_{std::max(bounds.lower, detail::support_of(distribution).lower),
                 std::min(bounds.upper, detail::support_of(distribution).upper)},
        sample_([distribution](Random<double>& random) { return distribution.sample(random); }),
        log_density_([distribution](double x) { return distribution.log_density(x); }) {
    Random<double> random(0);
    std::array<double, 101> free{};
    for (double& value : free) value = to_free(draw(random));
    std::ranges::sort(free);
    free_spread_ = (free[84] - free[16]) / 2;
  }

  const std::string& name() const { return name_; }
  bool allows(double value) const { return value > support_.lower && value < support_.upper; }
  /// About the prior's standard deviation on the free scale.
  double free_spread() const { return free_spread_; }

  double draw(Random<double>& random) const {
    for (int tries = 0; tries < 100'000; ++tries) {
      if (const double value = sample_(random); allows(value)) return value;
    }
    throw SettingError("the prior of " + name_ + " is impossible, or lies almost wholly outside its bounds");
  }

  double to_free(double value) const {
    if (!has_lower() && !has_upper()) return value;
    return (has_lower() ? std::log(value - support_.lower) : 0) -
           (has_upper() ? std::log(support_.upper - value) : 0);
  }

  template <Number R>
  R from_free(const R& free) const {
    const R lower = simd::constant<R>(support_.lower);
    const R upper = simd::constant<R>(support_.upper);
    if (has_lower() && has_upper()) return lower + (upper - lower) / (R(1.0F) + simd::exp(-free));
    if (has_lower()) return lower + simd::exp(free);
    return has_upper() ? upper - simd::exp(-free) : free;
  }

  /// On the free scale, and up to a constant.
  double free_log_density(double free) const {
    const double value = from_free(free);
    if (!allows(value)) return -std::numeric_limits<double>::infinity();
    const double log_density = log_density_(value);
    if (std::isnan(log_density))
      throw SettingError(tawara::detail::text("the prior's density is NaN at ", name_, " = ", value));
    return log_density + (has_lower() ? std::log(value - support_.lower) : 0) +
           (has_upper() ? std::log(support_.upper - value) : 0);
  }

 private:
  bool has_lower() const { return std::isfinite(support_.lower); }
  bool has_upper() const { return std::isfinite(support_.upper); }

  std::string name_;
  Support support_;
  std::function<double(Random<double>&)> sample_;
  std::function<double(double)> log_density_;
  double free_spread_ = 0;
};

/// Independent priors for D parameters.
template <std::size_t D>
class Prior {
 public:
  /// Throws SettingError if two have one name.
  template <std::same_as<Parameter>... Parameters>
    requires(sizeof...(Parameters) == D && D > 0)
  explicit Prior(const Parameters&... parameters) : parameters_{parameters...} {
    for (std::size_t i = 0; i < D; ++i) {
      tawara::detail::require_setting(place_of(parameters_[i].name()) == i, "two parameters are called ",
                                      parameters_[i].name());
    }
  }

  const Parameter& operator[](std::size_t i) const { return parameters_[i]; }

  std::array<std::string, D> names() const {
    std::array<std::string, D> all;
    std::ranges::transform(parameters_, all.begin(), &Parameter::name);
    return all;
  }

  /// Throws SettingError if no parameter has this name.
  std::size_t place_of(const std::string& name) const {
    const auto found = std::ranges::find(parameters_, name, &Parameter::name);
    tawara::detail::require_setting(found != parameters_.end(), "no parameter is called ", name);
    return static_cast<std::size_t>(found - parameters_.begin());
  }

  Vector<D> draw(Random<double>& random) const {
    Vector<D> values;
    for (std::size_t i = 0; i < D; ++i) values[i] = parameters_[i].draw(random);
    return values;
  }

  /// Throws SettingError for a value that the prior does not allow.
  Vector<D> to_free(Vector<D> values) const {
    for (std::size_t i = 0; i < D; ++i) {
      tawara::detail::require_setting(parameters_[i].allows(values[i]), parameters_[i].name(), " = ",
                                      values[i], " lies outside its prior");
      values[i] = parameters_[i].to_free(values[i]);
    }
    return values;
  }

  /// From D values on the free scale, in any list.
  template <class Values>
  auto from_free(const Values& free) const {
    std::array<typename Values::value_type, D> values;
    for (std::size_t i = 0; i < D; ++i) values[i] = parameters_[i].from_free(free[i]);
    return values;
  }

  double free_log_density(std::span<const double> free) const {
    double sum = 0;
    for (std::size_t i = 0; i < D; ++i) sum += parameters_[i].free_log_density(free[i]);
    return sum;
  }

 private:
  std::array<Parameter, D> parameters_;
};

template <class... Parameters>
Prior(const Parameters&...) -> Prior<sizeof...(Parameters)>;

}  // namespace tawara::smc
