#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

namespace tawara::smc::detail {

/// A normal distribution fitted to some points. It is a little wider than they are, so that a proposal from
/// it reaches what a small sample has missed.
class FittedNormal {
 public:
  /// To the points of both parts.
  FittedNormal(std::span<const std::vector<double>> some, std::span<const std::vector<double>> more)
      : size_((some.empty() ? more : some).front().size()), mean_(size_), root_(size_ * size_) {
    const auto count = static_cast<double>(some.size() + more.size());
    const auto for_each_point = [&](const auto& visit) {
      for (const auto& part : {some, more}) std::for_each(part.begin(), part.end(), visit);
    };
    for_each_point([&](const std::vector<double>& point) {
      for (std::size_t i = 0; i < size_; ++i) mean_[i] += point[i] / count;
    });
    std::vector<double> products(size_ * size_);
    std::vector<double> off(size_);
    for_each_point([&](const std::vector<double>& point) {
      for (std::size_t i = 0; i < size_; ++i) {
        off[i] = point[i] - mean_[i];
        for (std::size_t j = 0; j <= i; ++j) products[i * size_ + j] += off[i] * off[j];
      }
    });
    const double widening = 1 + 2 * static_cast<double>(size_) / count;
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = 0; j <= i; ++j) add_to_root(i, j, products[i * size_ + j] * widening / count);
    }
  }

  /// The coordinates in which the distribution is standard normal.
  std::vector<double> whiten(std::vector<double> point) const {
    for (std::size_t i = 0; i < size_; ++i) {
      point[i] -= mean_[i];
      for (std::size_t j = 0; j < i; ++j) point[i] -= root_[i * size_ + j] * point[j];
      point[i] /= root_[i * size_ + i];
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
};

}  // namespace tawara::smc::detail
