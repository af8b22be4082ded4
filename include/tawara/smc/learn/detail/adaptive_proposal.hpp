#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include <tawara/smc/detail/fitted_normal.hpp>
#include <tawara/smc/learn/prior.hpp>

namespace tawara::smc::detail {

/// Mixes a random walk with fresh draws from a Student distribution, both shaped like the chain's recent
/// past. Fresh draws cross a near-normal posterior in one move, and the walk finds its way through any other.
///
/// A chain that strays to where fresh draws are rare stays there long, and among many series one will. If
/// `Defensive`, some therefore come from a wider distribution, which costs a tenth of the effective size.
template <std::size_t D, bool Defensive = false>
class AdaptiveProposal {
 public:
  struct Move {
    Vector<D> to;
    double log_ratio;  ///< of the densities of going back and of going there
    bool is_fresh;
    double squared_jump;

    /// A fresh draw that changes the log-prior by more is refused unseen, which spares the model absurd
    /// parameters. That holds in either direction, so the chain stays exact.
    double most_prior_change() const { return is_fresh ? 20 : std::numeric_limits<double>::infinity(); }
  };

  AdaptiveProposal() = default;
  /// For the parameters at these places in the prior.
  template <std::size_t All>
  AdaptiveProposal(const Prior<All>& prior, const std::array<std::size_t, D>& places) {
    for (std::size_t i = 0; i < D; ++i) root_[i][i] = 0.1 * prior[places[i]].free_spread();
  }
  explicit AdaptiveProposal(const Prior<D>& prior) {
    for (std::size_t i = 0; i < D; ++i) root_[i][i] = 0.1 * prior[i].free_spread();
  }

  Move propose(const Vector<D>& from, Random<double>& random) const {
    const Vector<D> white = whiten(from);
    Move move{.to = centre_, .log_ratio = 0, .is_fresh = random.uniform() < fresh_share_, .squared_jump = 0};
    const double stretch = (Defensive && random.chance(wide_share) ? widening : 1) *
                           std::sqrt(degrees / dist::Gamma{degrees / 2, 2}.sample(random));
    Vector<D> next = random.normals<D>();
    for (std::size_t i = 0; i < D; ++i) {
      next[i] = move.is_fresh ? stretch * next[i] : white[i] + reach_ * next[i];
      move.squared_jump += (next[i] - white[i]) * (next[i] - white[i]);
      for (std::size_t j = 0; j <= i; ++j) move.to[i] += root_[i][j] * next[j];
    }
    if (move.is_fresh) move.log_ratio = log_fresh_density(white) - log_fresh_density(next);
    return move;
  }

  /// A step as long as those that the chain is to take.
  Vector<D> typical_step(Random<double>& random) const {
    const Vector<D> white = random.normals<D>();
    Vector<D> step{};
    for (std::size_t i = 0; i < D; ++i) {
      for (std::size_t j = 0; j <= i; ++j)
        step[i] += root_[i][j] * std::copysign(std::min(reach_, best_reach()) / 2, white[j]);
    }
    return step;
  }

  /// During the warm-up, after each move. Noise in the likelihood refuses even the shortest steps, so a
  /// shaped walk may not shrink far.
  void learn(const Move& move, double acceptance) {
    const std::size_t kind = move.is_fresh ? 1 : 0;
    tries_[kind] += 1;
    jumps_[kind] += acceptance * move.squared_jump;
    if (move.is_fresh) return;
    reach_ = std::clamp(reach_ * std::exp(0.15 * (acceptance - 0.2)),
                        best_reach() * (fresh_share_ > 0 ? 0.2 : 1e-3), best_reach() * 5);
  }

  /// Takes its shape from these points, if enough of them differ.
  void fit(std::span<const Vector<D>> points, bool is_last) {
    std::size_t moves = 0;
    for (std::size_t i = 1; i < points.size(); ++i) moves += points[i] != points[i - 1] ? 1 : 0;
    if (moves < 4 * D + 4) return;
    std::vector<std::vector<double>> rows;
    for (const Vector<D>& point : points) rows.emplace_back(point.begin(), point.end());
    const FittedNormal normal(rows, {});
    std::ranges::copy(normal.colour(std::vector<double>(D)), centre_.begin());
    for (std::size_t j = 0; j < D; ++j) {
      std::vector<double> unit(D);
      unit[j] = 1;
      const std::vector<double> column = normal.colour(unit);
      for (std::size_t i = j; i < D; ++i) root_[i][j] = column[i] - centre_[i];
    }
    if (fresh_share_ == 0) reach_ = best_reach();
    // A few moves say little of which kind gets further, so earlier ones count too, and a close call splits
    // evenly.
    const double fresh = std::pow(jumps_[1] * tries_[0], 2);
    const double both = fresh + std::pow(jumps_[0] * tries_[1], 2);
    fresh_share_ = is_last && both > 0 ? std::clamp(fresh / both, 0.15, 0.85) : 0.5;
    for (std::size_t kind = 0; kind < 2; ++kind) {
      tries_[kind] *= 0.7;
      jumps_[kind] *= 0.7;
    }
  }

 private:
  static constexpr double degrees = 5;
  static constexpr double wide_share = Defensive ? 0.2 : 0;
  static constexpr double widening = 3;
  static double best_reach() { return 2.4 / std::sqrt(static_cast<double>(D)); }

  Vector<D> whiten(Vector<D> point) const {
    for (std::size_t i = 0; i < D; ++i) {
      point[i] -= centre_[i];
      for (std::size_t j = 0; j < i; ++j) point[i] -= root_[i][j] * point[j];
      point[i] /= root_[i][i];
    }
    return point;
  }

  static double log_fresh_density(const Vector<D>& white) {
    double squares = 0;
    for (const double value : white) squares += value * value;
    const auto density = [&](double scale) {
      return std::pow(1 + squares / (scale * scale * degrees), -(degrees + D) / 2) / std::pow(scale, D);
    };
    return std::log((1 - wide_share) * density(1) + wide_share * density(widening));
  }

  Vector<D> centre_{};
  Matrix<D> root_{};
  double reach_ = best_reach();
  double fresh_share_ = 0;
  std::array<double, 2> tries_{};  // of the walk and of fresh draws
  std::array<double, 2> jumps_{};
};

}  // namespace tawara::smc::detail
