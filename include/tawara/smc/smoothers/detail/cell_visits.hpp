#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include <tawara/smc/smoothers/detail/open_cell.hpp>

namespace tawara::smc::detail {

/// The cells that each path weighs: its ancestor's, and some drawn near it. Each group of paths has its
/// visits in the order of the cells, so that a cell is opened once for all, and threads write to separate
/// memory.
template <std::size_t D>
class CellVisits {
  using R = Batch<float>;
  using Integer = IntegerOf<R>;
  using Point = typename CellGrid<D>::Point;
  static constexpr std::size_t width = lanes<R>;

 public:
  template <class Link, Executor E>
  void plan(const Link& link, const CellGrid<D>& grid, std::span<const Index> paths, std::size_t draws,
            RandomKey key, E& executor) {
    paths_ = paths.size();
    cells_ = grid.size();
    group_size_ = std::min<std::size_t>(4096, 128 * (paths_ / 1024 + 1));
    points_.resize(pieces_of(paths_, width) * width);
    visits_.resize(paths_ * (draws + 1));
    groups_.resize(pieces_of(paths_, group_size_));
    for_each_chunk(executor, paths_, group_size_, [&](Chunk chunk) {
      Group& group = groups_[chunk.number];
      group.points = &points_[chunk.first];
      group.visits = std::span(visits_).subspan(chunk.first * (draws + 1), chunk.size() * (draws + 1));
      sort(draw(link, grid, paths.subspan(chunk.first, chunk.size()), draws, key[chunk.number], group.points),
           group);
    });
  }

  /// Where a path is, in whitened coordinates.
  const Point& point(Index path) const { return points_[path]; }

  /// Gives the visits to some cells their importance weights.
  template <class Link>
  void weigh(const Link& link, const CellGrid<D>& grid, Chunk cells) {
    struct Due {
      const Point* point;
      float* weight;
    };
    std::vector<Due> due;
    OpenCell<D> cell;
    for (std::size_t number = cells.first; number < cells.last; ++number) {
      due.clear();
      for (const Group& group : groups_) {
        for (std::size_t i = group.starts[number]; i < group.starts[number + 1]; ++i) {
          due.push_back({&group.points[group.visits[i].path], &group.visits[i].weight});
          tawara::detail::prefetch(due.back().point);
        }
      }
      if (!due.empty()) cell.open(link, grid, number);
      for (std::size_t first = 0; first < due.size(); first += width) {
        const std::size_t last = std::min(first + width, due.size());
        std::array<R, D> points;
        tawara::detail::to_columns(
            [&](std::size_t i) -> auto& { return *due[std::min(first + i, last - 1)].point; }, points);
        const R masses = cell.masses(points);
        for (std::size_t i = first; i < last; ++i) *due[i].weight *= simd::lane(masses, i - first);
      }
    }
  }

  /// A cell for each path, drawn by weight; the number of cells for a path whose weights are all zero.
  template <Executor E>
  std::vector<CellNumber> choose(RandomKey key, E& executor) const {
    std::vector<CellNumber> chosen(paths_, static_cast<CellNumber>(cells_));
    for_each_chunk(executor, paths_, group_size_, [&](Chunk chunk) {
      const std::span<const Visit> visits = groups_[chunk.number].visits;
      Random<float> random(key[chunk.number]);
      std::vector<double> left(chunk.size());
      for (const Visit& visit : visits) left[visit.path] += visit.weight;
      for (double& total : left) total *= random.uniform();
      for (const Visit& visit : visits) {
        CellNumber& cell = chosen[chunk.first + visit.path];
        cell = std::array{cell, visit.cell}[left[visit.path] > 0 ? 1 : 0];  // spares a branch
        left[visit.path] -= visit.weight;
      }
    });
    return chosen;
  }

 private:
  struct Visit {
    std::uint16_t path;  // within its group
    CellNumber cell;
    float weight;  // one over the chance of drawing the cell, and then times its mass
  };

  struct Group {
    Point* points = nullptr;
    std::span<Visit> visits;
    std::vector<Index> starts;  // of each cell's visits
  };

  // Sets `points` too, in whole batches.
  template <class Link>
  static Buffer<Visit> draw(const Link& link, const CellGrid<D>& grid, std::span<const Index> paths,
                            std::size_t draws, RandomKey key, Point* points) {
    Random<R> random(key);
    Buffer<Visit> visits(paths.size() * (draws + 1));
    Visit* next = visits.data();
    for_each_whitened<D>(
        link, paths.size(), [&](std::size_t i) -> auto& { return link.later.records[paths[i]]; },
        [&](std::size_t first, const std::array<R, D>& white) {
          const std::size_t count = std::min(width, paths.size() - first);
          tawara::detail::to_rows(white, points + first);
          const typename CellGrid<D>::Proposal proposal(grid, white);
          const auto own = simd::generate<Integer>([&](std::size_t lane) {
            return grid.cell_of(link.later.ancestors[paths[first + std::min(lane, count - 1)]]);
          });
          for (std::size_t i = 0; i <= draws; ++i) {
            const Integer cells = i == 0 ? own : proposal.draw(random);
            const R weights = R(1.0F) / proposal.chance_of(cells);
            for (std::size_t lane = 0; lane < count; ++lane) {
              *next++ = {static_cast<std::uint16_t>(first + lane),
                         static_cast<CellNumber>(simd::lane(cells, lane)), simd::lane(weights, lane)};
            }
          }
        });
    return visits;
  }

  void sort(std::span<const Visit> visits, Group& group) const {
    group.starts.assign(cells_ + 2, 0);
    for (const Visit& visit : visits) ++group.starts[visit.cell + 2U];
    std::partial_sum(group.starts.begin(), group.starts.end(), group.starts.begin());
    for (const Visit& visit : visits) group.visits[group.starts[visit.cell + 1U]++] = visit;
  }

  std::size_t paths_ = 0;
  std::size_t cells_ = 0;
  std::size_t group_size_ = 0;
  Buffer<Point> points_;
  Buffer<Visit> visits_;
  std::vector<Group> groups_;
};

}  // namespace tawara::smc::detail
