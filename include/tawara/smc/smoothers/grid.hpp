#pragma once

#include <array>
#include <cstddef>
#include <span>

#include <tawara/core/random.hpp>
#include <tawara/smc/detail/cell_visits.hpp>
#include <tawara/smc/detail/open_cell.hpp>
#include <tawara/smc/smoothers/concept.hpp>

namespace tawara::smc {

/// Backward sampling for a Gaussian kernel in many dimensions, where a random particle is almost never a
/// likely parent, so that rejection never accepts and plain MCMC never moves.
///
/// Particles are sorted into cells. A path draws `cells` of them near itself, adds its ancestor's cell,
/// chooses among these by importance weight, and draws exactly within the chosen one. This step of iterated
/// sampling importance resampling leaves ExactBackward's distribution invariant, and approaches it from any
/// start as `cells` grows.
struct GridBackward {
  std::size_t cells = 32;

  template <class M, class K, class Record, Executor E>
  void step_back(const Link<M, K, Record>& link, std::span<Index> paths, RandomKey key, E& executor) const {
    static_assert(
        requires(const std::array<Batch<float>, K::dimension>& point) { link.kernel.whiten(point); },
        "tawara: GridBackward needs kernel.whiten(point) const, as GaussianWalk has");
    tawara::detail::require_setting(cells > 0 && cells <= 4096,
                                    "GridBackward needs from 1 to 4096 cells, not ", cells);
    constexpr std::size_t D = K::dimension;
    const detail::CellGrid<D> grid(link, executor);
    detail::CellVisits<D> visits(link, grid, paths, cells, key[0], executor);

    const std::size_t run = pieces_of(grid.size(), 128);
    for_each_chunk(executor, grid.size(), run, [&](Chunk chunk) { visits.weigh(link, grid, chunk); });

    const detail::SortedByCell arrivals(visits.choose(key[1], executor), grid.size() + 1, executor);
    for (const Index path : arrivals.in(grid.size())) paths[path] = link.later.ancestors[paths[path]];
    for_each_chunk(executor, grid.size(), run, [&](Chunk chunk) {
      Random<float> random(key[2][chunk.number]);
      detail::OpenCell<D> cell;
      for (std::size_t number = chunk.first; number < chunk.last; ++number) {
        if (arrivals.in(number).empty()) continue;
        cell.open(link, grid, number);
        for (const Index path : arrivals.in(number)) paths[path] = cell.draw(visits.point(path), random);
      }
    });
  }
};

}  // namespace tawara::smc
