#pragma once

// Second opinions on problem 4.13 and on MAVBA that share no code with the solvers.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

namespace block_test {

/// The least error at one (Q_0, rho). The beats are linear in the cycle length, tau_inc and tau_con, so the
/// optimum over their box is among 27 points: each is at its lower bound, at its upper bound, or free.
inline double least_error_at(double q, double rho, std::span<const double> beats_ms) {
  double least = std::numeric_limits<double>::infinity();
  std::vector<std::array<double, 3>> rows;
  for (int impulse = 0, waited = 0; rows.size() < beats_ms.size(); ++impulse, q -= rho) {
    if (q <= 1) {
      rows.push_back({static_cast<double>(impulse), q++, 1});
      waited = 0;
    } else if (++waited == 5) {
      return least;
    }
  }
  const std::array<std::array<double, 2>, 3> box{{{198, std::min(350.0, 1000 * rho)}, {60, 300}, {-300, 50}}};
  std::array<std::array<double, 4>, 3> normal{};
  for (std::size_t beat = 0; beat < rows.size(); ++beat) {
    for (std::size_t i = 0; i < 3; ++i) {
      for (std::size_t j = 0; j < 3; ++j) normal[i][j] += rows[beat][i] * rows[beat][j];
      normal[i][3] += rows[beat][i] * (beats_ms[beat] - beats_ms[0]);
    }
  }
  for (std::size_t choice = 0; choice < 27; ++choice) {
    auto system = normal;
    for (std::size_t i = 0, rest = choice; i < 3; ++i, rest /= 3) {
      if (rest % 3 == 2) continue;
      system[i] = {0, 0, 0, box[i][rest % 3]};
      system[i][i] = 1;
    }
    for (std::size_t i = 0; i < 3; ++i) {
      for (const std::size_t row : {(i + 1) % 3, (i + 2) % 3}) {
        const double factor = system[row][i] / system[i][i];
        for (std::size_t j = 0; j < 4; ++j) system[row][j] -= factor * system[i][j];
      }
    }
    std::array<double, 3> x{};
    for (std::size_t i = 0; i < 3; ++i) x[i] = std::clamp(system[i][3] / system[i][i], box[i][0], box[i][1]);
    double error = 0;
    for (std::size_t beat = 0; beat < rows.size(); ++beat) {
      error += std::pow(x[0] * rows[beat][0] + x[1] * rows[beat][1] + x[2] - beats_ms[beat] + beats_ms[0], 2);
    }
    if (error < least) least = error;
  }
  return least;
}

/// A grid over all (Q_0, rho), and ever finer ones about its best points.
inline double brute_force_error(std::span<const double> beats_ms) {
  using Point = std::array<double, 3>;  // the error, Q_0 and rho
  const auto at = [&](double q, double rho) {
    q = std::clamp(q, 0.0, 2.0);
    rho = std::clamp(rho, 0.198, 1.0);
    return Point{least_error_at(q, rho, beats_ms), q, rho};
  };
  std::vector<Point> points;
  for (int i = 0; i <= 100; ++i) {
    for (int j = 0; j <= 200; ++j) points.push_back(at(i * 0.02003, 0.198 + j * 0.004013));
  }
  std::ranges::sort(points);
  points.resize(2500);
  double least = points[0][0];
  for (std::size_t rank = 1; rank < points.size(); rank += 1 + rank / 3) {
    Point best = points[rank - 1];
    for (int round = 0; round < 30; ++round) {
      const double step = 0.01 * std::pow(0.7, round);
      const Point centre = best;
      // Skewed, to follow the cells' edges, along which Q_0 rises by a whole number of times rho.
      for (int slope = 0; slope <= 24; ++slope) {
        for (const double sign : {-1.0, 1.0})
          best = std::min(best, at(centre[1] + sign * step * slope, centre[2] + sign * step));
      }
      for (const double sign : {-1.0, 1.0}) best = std::min(best, at(best[1] + sign * step, best[2]));
    }
    least = std::min(least, best[0]);
  }
  return least;
}

/// Sends one atrial impulse after another through both levels, and tries every choice that they have.
/// Wenckebach cycles conduct up to three impulses, and the Mobitz level has two neighbouring ratios.
struct EveryChain {
  std::vector<double> beats_ms, increments_ms;
  double cycle_ms;
  int highest_ratio;
  bool mobitz_first;

  struct At {
    int impulse = 0, conducted = 0, to_block = 0;
    double increment_ms = 0;
    std::size_t beats = 0;
    double sum = 0, squares = 0;  // of the misses
  };

  double least_error() const {
    double least = std::numeric_limits<double>::infinity();
    for (const double increment_ms : increments_ms) {
      for (int conducted = 0; conducted < 3; ++conducted)
        least = std::min(least, from({.conducted = conducted, .increment_ms = increment_ms}));
    }
    return least;
  }

  double from(At at) const {
    if (at.beats == beats_ms.size()) {
      const auto count = static_cast<double>(at.beats);
      const double offset_ms = std::clamp(5 * std::round(-at.sum / count / 5), -350.0, 100.0);
      return at.squares + offset_ms * (2 * at.sum + count * offset_ms);
    }
    double least = std::numeric_limits<double>::infinity();
    const auto go_on = [&](At next, bool meets_mobitz) {
      ++next.impulse;
      if (meets_mobitz) next.to_block = at.to_block > 0 ? at.to_block - 1 : highest_ratio - 1;
      least = std::min(least, from(next));
      if (meets_mobitz && at.to_block == 0 && --next.to_block >= 0) least = std::min(least, from(next));
    };
    if (mobitz_first && at.to_block > 0) {
      go_on(at, true);
      return least;
    }
    for (At blocked = at; const double increment_ms : increments_ms) {
      blocked.conducted = 0;
      blocked.increment_ms = increment_ms;
      if (at.conducted > 0 && at.beats > 0) go_on(blocked, mobitz_first);
    }
    if (at.conducted == 3 || at.conducted * at.increment_ms > 300) return least;
    At passed = at;
    if (at.to_block == 0) {
      const double miss_ms =
          at.impulse * cycle_ms + at.conducted * at.increment_ms - beats_ms[passed.beats++];
      passed.sum += miss_ms;
      passed.squares += miss_ms * miss_ms;
    }
    ++passed.conducted;
    go_on(passed, true);
    return least;
  }
};

}  // namespace block_test
