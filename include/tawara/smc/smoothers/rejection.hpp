#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <tawara/smc/smoothers/detail/alias_table.hpp>
#include <tawara/smc/smoothers/exact.hpp>

namespace tawara::smc {

/// Draws particles by weight until one is accepted, and weighs them all for a path that is unlucky (Douc and
/// others 2011; Dau and Chopin 2023). The paths have the same distribution as those of ExactBackward.
struct RejectionBackward {
  /// No log-density of a transition may exceed this; if one does, SettingError is thrown. A loose bound only
  /// costs time. The library's kernels have a bound of 0.
  double log_bound = 0;
  std::size_t most_tries = 0;  ///< before the exact draw; 0 means as many as there are particles

  template <class M, class K, class Record, Executor E>
  void step_back(const Link<M, K, Record>& link, std::span<Index> paths, RandomKey key, E& executor) const {
    const detail::AliasTable by_weight(link.earlier.weights);
    const std::size_t tries = most_tries != 0 ? most_tries : link.earlier.size();
    for_each_chunk(executor, paths.size(), chunk_size / 8, [&](Chunk chunk) {
      Random<double> random(key[chunk.number]);
      std::vector<double> sums;
      const auto draw = [&](Index to) {
        for (std::size_t i = 0; i < tries; ++i) {
          const Index from = by_weight.draw(random);
          if (detail::log_uniform(random) < log_chance(link.log_density(from, to))) return from;
        }
        return detail::draw_exactly(link, to, random.uniform(), sums);
      };
      for (Index& place : paths.subspan(chunk.first, chunk.size())) place = draw(place);
    });
  }

 private:
  double log_chance(double log_density) const {
    constexpr double rounding = 1e-4;  // the density may be in single precision
    if (log_density - log_bound > rounding) {
      throw SettingError(tawara::detail::text("RejectionBackward's log_bound of ", log_bound,
                                              " is too low: a transition has the log-density ", log_density));
    }
    return log_density - log_bound;
  }
};

}  // namespace tawara::smc
