#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include <tawara/core/detail/cholesky.hpp>
#include <tawara/core/error.hpp>
#include <tawara/smc/kernels/concept.hpp>

namespace tawara::smc {

/// A random walk with normal steps of a full covariance. A particle costs D normal variates and D^2 / 2
/// products.
template <std::size_t D>
class GaussianWalk {
 public:
  static constexpr std::size_t dimension = D;

  /// Throws SettingError unless the covariance is symmetric and positive definite.
  explicit GaussianWalk(const Matrix<D>& covariance) {
    using tawara::detail::require_setting;
    const auto entry = [&](std::size_t i, std::size_t j) {
      const double slack = 1e-9 * std::sqrt(std::abs(covariance[i][i] * covariance[j][j]));
      require_setting(std::abs(covariance[i][j] - covariance[j][i]) <= slack,
                      "a kernel's covariance must be finite and symmetric; see row ", i + 1, ", column ",
                      j + 1);
      return covariance[i][j];
    };
    tawara::detail::cholesky(
        D, entry, [&](std::size_t i, std::size_t j) -> double& { return root_[i][j]; },
        [](double pivot, std::size_t /*row*/) {
          require_setting(pivot > 0, "a kernel's covariance must be positive definite");
          return std::sqrt(pivot);
        });
    for (std::size_t i = 0; i < D; ++i) {
      for (std::size_t j = 0; j <= i; ++j) single_root_[i][j] = static_cast<float>(root_[i][j]);
    }
  }

  /// A step from the origin.
  template <Number R>
  TAWARA_INLINE std::array<R, D> step(Random<R>& random) const {
    std::array<R, D> origin;
    origin.fill(R(0.0F));
    return propose(origin, random);
  }

  template <Number R>
  TAWARA_INLINE std::array<R, D> propose(const std::array<R, D>& from, Random<R>& random) const {
    const std::array<R, D> normals = random.template normals<D>();
    std::array<R, D> to;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < D; ++i) {
      R sum = from[i];
      TAWARA_UNROLL
      for (std::size_t j = 0; j <= i; ++j) sum = simd::multiply_add(normals[j], root<R>(i, j), sum);
      to[i] = sum;
    }
    return to;
  }

  /// The coordinates in which a step is standard normal.
  template <Number R>
  std::array<R, D> whiten(const std::array<R, D>& point) const {
    std::array<R, D> white;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < D; ++i) {
      R rest = point[i];
      TAWARA_UNROLL
      for (std::size_t j = 0; j < i; ++j) rest = rest - white[j] * root<R>(i, j);
      white[i] = rest * (R(1.0F) / root<R>(i, i));  // the division need not wait for the rest
    }
    return white;
  }

  /// Up to a constant: at most 0, for no step.
  double log_density(const Vector<D>& from, const Vector<D>& to) const {
    Vector<D> difference;
    for (std::size_t i = 0; i < D; ++i) difference[i] = to[i] - from[i];
    double squares = 0;
    for (const double coordinate : whiten(difference)) squares += coordinate * coordinate;
    return -0.5 * squares;
  }

 private:
  template <Number R>
  R root(std::size_t i, std::size_t j) const {
    if constexpr (simd::SinglePrecision<R>) {
      return R(single_root_[i][j]);
    } else {
      return R(root_[i][j]);
    }
  }

  Matrix<D> root_{};  // the Cholesky factor
  std::array<std::array<float, D>, D> single_root_{};
};

/// A GaussianWalk whose steps Truncated may share among particles. Each move keeps its exact distribution,
/// but those of neighbouring particles are no longer independent. That pays where most tries fail.
template <std::size_t D>
struct SharedGaussianWalk : GaussianWalk<D> {
  static constexpr bool shares_steps = true;

  explicit SharedGaussianWalk(const GaussianWalk<D>& walk) : GaussianWalk<D>(walk) {}
};

}  // namespace tawara::smc
