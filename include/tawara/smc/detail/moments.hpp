#pragma once

#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include <tawara/smc/kernels/concept.hpp>
#include <tawara/smc/weights.hpp>

namespace tawara::smc::detail {

/// A mean, and the lower triangle of a covariance in rows.
struct Moments {
  std::vector<double> mean;
  std::vector<double> covariance;

  explicit Moments(std::size_t size) : mean(size), covariance(size * size) {}

  /// Of the points that `for_each(visit)` gives to `visit(point, weight)`. The weights must sum to 1.
  template <class ForEach>
  Moments(std::size_t size, const ForEach& for_each) : Moments(size) {
    for_each([&](const auto& point, double weight) {
      for (std::size_t i = 0; i < size; ++i) mean[i] += point[i] * weight;
    });
    std::vector<double> off(size);
    for_each([&](const auto& point, double weight) {
      for (std::size_t i = 0; i < size; ++i) {
        off[i] = point[i] - mean[i];
        const double weighted = off[i] * weight;
        for (std::size_t j = 0; j <= i; ++j) covariance[i * size + j] += weighted * off[j];
      }
    });
  }

  /// Of point(0), point(1), ...
  template <std::invocable<std::size_t> Point>
  Moments(std::size_t size, const Weights& weights, const Point& point)
      : Moments(size, [&](const auto& visit) {
          for (std::size_t n = 0; n < weights.size(); ++n) {
            if (weights[n] != 0) visit(point(n), weights[n]);  // any other state may hold anything
          }
        }) {}

  /// The mean and the whole covariance, where D is the size.
  template <std::size_t D>
  std::pair<Vector<D>, Matrix<D>> as_arrays() const {
    std::pair<Vector<D>, Matrix<D>> arrays;
    for (std::size_t i = 0; i < D; ++i) {
      arrays.first[i] = mean[i];
      for (std::size_t j = 0; j <= i; ++j) arrays.second[i][j] = arrays.second[j][i] = covariance[i * D + j];
    }
    return arrays;
  }
};

}  // namespace tawara::smc::detail
