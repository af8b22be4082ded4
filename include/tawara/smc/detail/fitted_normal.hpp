#pragma once

#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace tawara::smc::detail {

/// A mean, and the lower triangle of a covariance in rows.
struct Moments {
  std::vector<double> mean;
  std::vector<double> covariance;

  explicit Moments(std::size_t size) : mean(size), covariance(size * size) {}

  /// Of the points that `for_each(visit)` gives to `visit(point, weight)`. The weights must sum to 1.
  template <class ForEach>
  Moments(std::size_t size, const ForEach& for_each) : Moments(size) {
    for_each([&](const std::vector<double>& point, double weight) {
      for (std::size_t i = 0; i < size; ++i) mean[i] += point[i] * weight;
    });
    std::vector<double> off(size);
    for_each([&](const std::vector<double>& point, double weight) {
      for (std::size_t i = 0; i < size; ++i) {
        off[i] = point[i] - mean[i];
        const double weighted = off[i] * weight;
        for (std::size_t j = 0; j <= i; ++j) covariance[i * size + j] += weighted * off[j];
      }
    });
  }
};

/// A normal distribution fitted to some points. It is a little wider than they are, so that a proposal from
/// it reaches what a small sample has missed.
class FittedNormal {
 public:
  /// With the covariance times `widening`.
  FittedNormal(const Moments& moments, double widening)
      : size_(moments.mean.size()), mean_(moments.mean), root_(size_ * size_) {
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = 0; j <= i; ++j) add_to_root(i, j, moments.covariance[i * size_ + j] * widening);
      log_scale_ += std::log(root_[i * size_ + i]);
    }
  }

  /// To the points of both parts.
  FittedNormal(std::span<const std::vector<double>> some, std::span<const std::vector<double>> more)
      : FittedNormal(some, more, (some.empty() ? more : some).front().size(),
                     static_cast<double>(some.size() + more.size())) {}

  /// Up to a constant that depends on the dimension alone. It overwrites `room`, which spares an allocation.
  double log_density(const std::vector<double>& point, std::vector<double>& room) const {
    room = point;
    room = whiten(std::move(room));
    return -std::inner_product(room.begin(), room.end(), room.begin(), 0.0) / 2 - log_scale_;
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

  // One entry of Cholesky's decomposition. The ridge keeps it whole when few of the points differ.
  void add_to_root(std::size_t i, std::size_t j, double covariance) {
    double rest = covariance;
    for (std::size_t k = 0; k < j; ++k) rest -= root_[i * size_ + k] * root_[j * size_ + k];
    const double ridge = 1e-4 * covariance + 1e-18 * (1 + mean_[i] * mean_[i]);
    root_[i * size_ + j] = j < i ? rest / root_[j * size_ + j] : std::sqrt(std::abs(rest) + ridge);
  }

  std::size_t size_;
  std::vector<double> mean_;
  std::vector<double> root_;
  double log_scale_ = 0;
};

}  // namespace tawara::smc::detail
