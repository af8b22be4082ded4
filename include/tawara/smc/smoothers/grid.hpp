#pragma once

#include <array>
#include <cstddef>
#include <span>

#include <tawara/core/random.hpp>
#include <tawara/smc/smoothers/concept.hpp>
#include <tawara/smc/smoothers/detail/cell_visits.hpp>
#include <tawara/smc/smoothers/detail/open_cell.hpp>

namespace tawara::smc {
namespace detail {

/// GridBackward, with working memory that it keeps from step to step.
template <std::size_t D>
class GridSampler {
 public:
  explicit GridSampler(std::size_t draws) : draws_(draws) {}

  template <class Link, Executor E>
  void step_back(const Link& link, std::span<Index> paths, RandomKey key, E& executor) {
    static_assert(
        requires(const std::array<Batch<float>, D>& point) { link.kernel.whiten(point); },
        "tawara: GridBackward needs kernel.whiten(point) const, as GaussianWalk has");
    static_assert(!NamesTransitionDensity<std::remove_cvref_t<decltype(link.model)>, double>,
                  "tawara: GridBackward uses the kernel's density, and would pass over model.log_transition; "
                  "use McmcBackward");
    grid_.build(link, executor);
    visits_.plan(link, grid_, paths, draws_, key[0], executor);
    const std::size_t cells = grid_.size();
    const std::size_t run = pieces_of(cells, 128);
    for_each_chunk(executor, cells, run, [&](Chunk chunk) { visits_.weigh(link, grid_, chunk); });

    arrivals_.sort(visits_.choose(key[1], executor), cells + 1, executor);
    for (const Index path : arrivals_.in(cells)) paths[path] = link.later.ancestors[paths[path]];
    for_each_chunk(executor, cells, run, [&](Chunk chunk) {
      Random<float> random(key[2][chunk.number]);
      OpenCell<D> cell;
      for (std::size_t number = chunk.first; number < chunk.last; ++number) {
        if (arrivals_.in(number).empty()) continue;
        for (const Index path : arrivals_.in(number)) tawara::detail::prefetch(&visits_.point(path));
        cell.open(link, grid_, number);
        for (const Index path : arrivals_.in(number)) paths[path] = cell.draw(visits_.point(path), random);
      }
    });
  }

 private:
  std::size_t draws_;
  CellGrid<D> grid_;
  CellVisits<D> visits_;
  SortedByCell arrivals_;  // the paths, by the cell that they chose
};

}  // namespace detail

/// Backward sampling for a Gaussian kernel in many dimensions, where a random particle is almost never a
/// likely parent, so that rejection never accepts and plain MCMC never moves.
///
/// Particles are sorted into cells. A path draws `cells` of them near itself, adds its ancestor's cell,
/// chooses among these by importance weight, and draws exactly within the chosen one. This step of iterated
/// sampling importance resampling leaves ExactBackward's distribution invariant, and approaches it from any
/// start as `cells` grows.
///
/// It always uses the kernel's density. Where that leaves something out, the ancestor is no exact draw, and
/// more cells bring the result closer to ExactBackward's. A cell holds 32 to 64 particles. Each coordinate is
/// halved at most once, so it gains nothing in few dimensions.
struct GridBackward {
  std::size_t cells = 16;

  template <Kernel K>
  detail::GridSampler<K::dimension> start(const K& /*kernel*/) const {
    tawara::detail::require_setting(cells > 0 && cells <= 4096,
                                    "GridBackward needs from 1 to 4096 cells, not ", cells);
    return detail::GridSampler<K::dimension>(cells);
  }

  template <class M, class K, class Record, Executor E>
  void step_back(const Link<M, K, Record>& link, std::span<Index> paths, RandomKey key, E& executor) const {
    start(link.kernel).step_back(link, paths, key, executor);
  }
};

}  // namespace tawara::smc
