#pragma once

// How a panel's chain shares out its effort among the series.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include <tawara/core/executor.hpp>

namespace tawara::smc::detail {

/// All that fixes a series' estimate, besides its parameters.
struct SeriesRun {
  std::size_t particles = 0;
  std::uint64_t seed = 0;
  bool coupled = false;  ///< see coupled_log_likelihood, which costs about twice as much

  void serialize(auto& archive) { archive(particles, seed, coupled); }
};

/// What the warm-up found of one series.
struct SeriesNoise {
  std::size_t steps = 0;
  std::size_t fewest = 0;  ///< particles
  std::size_t most = 0;
  std::array<double, 2> shared{};  ///< its variance in a shared move, times the particles; plain and coupled
};

/// The runs that minimise their cost times exp(half the variance of a shared move). Where only more particles
/// can lower that variance, it comes to 2.
inline std::vector<SeriesRun> cheapest_runs(std::span<const SeriesNoise> all) {
  std::vector<SeriesRun> runs(all.size());
  double price = 0;  // of a unit of variance, which at the optimum is half the whole cost
  for (int round = 0; round < 10; ++round) {
    double whole_cost = 0;
    for (std::size_t i = 0; i < all.size(); ++i) {
      double least = std::numeric_limits<double>::infinity();
      double its_cost = 0;
      for (const bool coupled : {false, true}) {
        const auto unit = static_cast<double>((coupled ? 2 : 1) * all[i].steps);
        const double noise = price * all[i].shared[coupled ? 1 : 0];
        const std::size_t particles =
            std::clamp(16 * pieces_of(static_cast<std::size_t>(std::min(std::sqrt(noise / unit), 1e9)), 16),
                       all[i].fewest, all[i].most);
        const double cost = unit * static_cast<double>(particles);
        if (const double total = cost + noise / static_cast<double>(particles); total < least || !coupled) {
          least = total;
          its_cost = cost;
          runs[i] = {.particles = particles, .coupled = coupled};
        }
      }
      whole_cost += its_cost;
    }
    price = whole_cost / 2;
  }
  return runs;
}

}  // namespace tawara::smc::detail
