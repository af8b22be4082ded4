#pragma once

#include <array>
#include <cstddef>

#include <tawara/core/detail/cholesky.hpp>
#include <tawara/core/distributions/detail/densities.hpp>
#include <tawara/core/random.hpp>

namespace tawara::dist {

/// A covariance matrix, held as its Cholesky factor. Keep a constant one in the model, so that it is factored
/// once. Unless it is symmetric and positive definite, draws and densities are NaN.
template <std::size_t D, Number T = double>
class Covariance {
 public:
  explicit Covariance(const std::array<std::array<T, D>, D>& matrix) {
    detail::cholesky(
        D, [&](std::size_t row, std::size_t column) { return matrix[row][column]; },
        [&](std::size_t row, std::size_t column) -> T& { return factor_[row][column]; },
        [](const T& pivot, std::size_t /*row*/) { return simd::sqrt(pivot); });
    MaskOf<T> valid(true);
    for (std::size_t row = 0; row < D; ++row) {
      for (std::size_t column = 0; column <= row; ++column) {
        const T rounding = T(1e-5F) * simd::sqrt(matrix[row][row] * matrix[column][column]);
        valid = valid && simd::abs(matrix[row][column] - matrix[column][row]) <= rounding;
      }
      valid = valid && detail::is_positive(factor_[row][row]);
    }
    for (std::size_t row = 0; row < D; ++row) factor_[row][row] = detail::number_if(valid, factor_[row][row]);
  }

  /// An entry of the lower factor.
  const T& factor(std::size_t row, std::size_t column) const { return factor_[row][column]; }

 private:
  std::array<std::array<T, D>, D> factor_{};
};

/// The normal distribution of a std::array of D numbers.
template <simd::Value Mean, std::size_t D, Number T>
struct MultivariateNormal {
  std::array<Mean, D> mean;
  Covariance<D, T> covariance;

  template <Number R>
  std::array<R, D> sample(Random<R>& random) const {
    const std::array<R, D> z = random.template normals<D>();
    std::array<R, D> x;
    for (std::size_t row = 0; row < D; ++row)
      x[row] = centre(row, z) + detail::as<R>(covariance.factor(row, row)) * z[row];
    return x;
  }

  template <simd::Value X, Number R = detail::Real<X, Mean, T>>
  R log_density(const std::array<X, D>& x) const {
    std::array<R, D> z{};
    R sum(0.0F);
    for (std::size_t row = 0; row < D; ++row) {
      const T& sd = covariance.factor(row, row);
      z[row] = (detail::as<R>(x[row]) - centre(row, z)) / detail::as<R>(sd);
      sum = sum + simd::log_normal_density(z[row], R(0.0F), 1.0) - detail::log_as<R>(sd);
    }
    return sum;
  }

 private:
  // The mean of one coordinate, given the standardised ones before it.
  template <Number R>
  R centre(std::size_t row, const std::array<R, D>& z) const {
    R sum = detail::as<R>(mean[row]);
    for (std::size_t k = 0; k < row; ++k) sum = sum + detail::as<R>(covariance.factor(row, k)) * z[k];
    return sum;
  }
};

template <class Mean, std::size_t D, class T>
MultivariateNormal(std::array<Mean, D>, Covariance<D, T>) -> MultivariateNormal<Mean, D, T>;

}  // namespace tawara::dist
