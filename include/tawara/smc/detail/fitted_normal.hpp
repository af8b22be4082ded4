#pragma once

#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <tawara/core/detail/cholesky.hpp>
#include <tawara/smc/detail/moments.hpp>

namespace tawara::smc::detail {

/// A normal distribution fitted to some points. It is a little wider than they are, so that a proposal from
/// it reaches what a small sample has missed.
class FittedNormal {
 public:
  /// With the covariance times `widening`.
  FittedNormal(const Moments& moments, double widening)
      : size_(moments.mean.size()), mean_(moments.mean), root_(size_ * size_) {
    const auto covariance = [&](std::size_t i, std::size_t j) {
      return moments.covariance[i * size_ + j] * widening;
    };
    tawara::detail::cholesky(
        size_, covariance, [&](std::size_t i, std::size_t j) -> double& { return root_[i * size_ + j]; },
        [&](double pivot, std::size_t i) {
          // It keeps the factor whole when few of the points differ.
          const double ridge = 1e-4 * covariance(i, i) + 1e-18 * (1 + mean_[i] * mean_[i]);
          return std::sqrt(std::abs(pivot) + ridge);
        });
    for (std::size_t i = 0; i < size_; ++i) log_scale_ += std::log(root_[i * size_ + i]);
  }

  /// To the points of both parts.
  FittedNormal(std::span<const std::vector<double>> some, std::span<const std::vector<double>> more)
      : FittedNormal(some, more, (some.empty() ? more : some).front().size(),
                     static_cast<double>(some.size() + more.size())) {}

  /// Up to a constant that depends on the dimension alone. It overwrites `scratch`, which spares an
  /// allocation.
  double log_density(const std::vector<double>& point, std::vector<double>& scratch) const {
    scratch = point;
    scratch = whiten(std::move(scratch));
    return -std::inner_product(scratch.begin(), scratch.end(), scratch.begin(), 0.0) / 2 - log_scale_;
  }

  /// The coordinates in which the distribution is standard normal.
  std::vector<double> whiten(std::vector<double> point) const {
    for (std::size_t i = 0; i < size_; ++i) point[i] -= mean_[i];
    // By columns, so that the subtractions need not wait for each other.
    for (std::size_t j = 0; j < size_; ++j) {
      const double white = point[j] /= root_[j * size_ + j];
      for (std::size_t i = j + 1; i < size_; ++i) point[i] -= root_[i * size_ + j] * white;
    }
    return point;
  }

  std::vector<double> colour(const std::vector<double>& white) const {
    std::vector<double> point = mean_;
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = 0; j <= i; ++j) point[i] += root_[i * size_ + j] * white[j];
    }
    return point;
  }

 private:
  FittedNormal(std::span<const std::vector<double>> some, std::span<const std::vector<double>> more,
               std::size_t size, double count)
      : FittedNormal(Moments(size,
                             [&](const auto& visit) {
                               for (const auto& part : {some, more}) {
                                 for (const std::vector<double>& point : part) visit(point, 1 / count);
                               }
                             }),
                     1 + 2 * static_cast<double>(size) / count) {}

  std::size_t size_;
  std::vector<double> mean_;
  std::vector<double> root_;
  double log_scale_ = 0;
};

}  // namespace tawara::smc::detail
