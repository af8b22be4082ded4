#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <span>
#include <type_traits>
#include <vector>

#include <tawara/core/detail/standard.hpp>

namespace tawara {
namespace detail {

template <class Values>
concept Floats = std::is_convertible_v<const Values&, std::span<const float>>;

template <class Values>
concept OtherNumbers = Floats<Values> || (std::is_convertible_v<const Values&, std::span<const double>> &&
                                          !std::is_convertible_v<const Values&, std::vector<double>>);

}  // namespace detail

/// Marks a value that does not exist. Test for it with std::isnan.
inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// Missing for no values.
inline double mean(std::span<const double> values) {
  if (values.empty()) return missing;
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

/// The sample variance (divisor n - 1); missing for fewer than two values.
inline double variance(std::span<const double> values) {
  if (values.size() < 2) return missing;
  const double centre = mean(values);
  double sum = 0;
  for (const double value : values) sum += (value - centre) * (value - centre);
  return sum / static_cast<double>(values.size() - 1);
}

/// The square root of variance().
inline double standard_deviation(std::span<const double> values) { return std::sqrt(variance(values)); }

/// The same for floats, such as the smoothed draws of a filter in single precision.
template <detail::Floats Values>
double mean(const Values& values) {
  return mean(std::vector<double>(values.begin(), values.end()));
}
template <detail::Floats Values>
double variance(const Values& values) {
  return variance(std::vector<double>(values.begin(), values.end()));
}
template <detail::Floats Values>
double standard_deviation(const Values& values) {
  return std::sqrt(variance(values));
}

/// Interpolates between order statistics, as NumPy and R do by default. Missing for no values.
inline double quantile_of_sorted(std::span<const double> sorted, double probability) {
  if (sorted.empty()) return missing;
  const double position = std::clamp(probability, 0.0, 1.0) * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(position);
  const double fraction = position - static_cast<double>(below);
  return fraction == 0 ? sorted[below] : sorted[below] + fraction * (sorted[below + 1] - sorted[below]);
}

/// As quantile_of_sorted, in linear time, for values in any order. Missing values are left out.
inline double quantile(std::vector<double> values, double probability) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  if (values.empty()) return missing;
  const double position = std::clamp(probability, 0.0, 1.0) * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(position);
  std::nth_element(values.begin(), below, values.end());
  const double fraction = position - std::floor(position);
  return fraction == 0 ? *below : *below + fraction * (*std::min_element(below + 1, values.end()) - *below);
}

/// The quantile() at one half.
inline double median(std::vector<double> values) { return quantile(std::move(values), 0.5); }

/// The same for a copy of other storage, such as smoothed draws.
template <detail::OtherNumbers Values>
double quantile(const Values& values, double probability) {
  return quantile(std::vector<double>(values.begin(), values.end()), probability);
}
template <detail::OtherNumbers Values>
double median(const Values& values) {
  return quantile(values, 0.5);
}

/// The greatest gap between the distribution functions of two sorted samples.
inline double kolmogorov_smirnov_distance(std::span<const double> first, std::span<const double> second) {
  double greatest = 0;
  for (std::size_t i = 0, j = 0; i < first.size() && j < second.size();) {
    const double value = std::min(first[i], second[j]);
    while (i < first.size() && first[i] <= value) ++i;
    while (j < second.size() && second[j] <= value) ++j;
    greatest = std::max(greatest, std::abs(static_cast<double>(i) / static_cast<double>(first.size()) -
                                           static_cast<double>(j) / static_cast<double>(second.size())));
  }
  return greatest;
}

/// The differences between neighbours: intervals from times.
inline std::vector<double> differences(std::span<const double> values) {
  std::vector<double> result;
  for (std::size_t i = 1; i < values.size(); ++i) result.push_back(values[i] - values[i - 1]);
  return result;
}

}  // namespace tawara
