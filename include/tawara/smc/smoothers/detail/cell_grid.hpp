#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <tawara/core/buffer.hpp>
#include <tawara/core/detail/transpose.hpp>
#include <tawara/core/executor.hpp>
#include <tawara/core/random.hpp>
#include <tawara/smc/settings.hpp>

namespace tawara::smc::detail {

using CellNumber = std::uint16_t;

/// Calls `visit(first, points)` for batches of the records `record(0)` to `record(count - 1)`, with their
/// drifting parts in coordinates where a step is standard normal. The last batch repeats the last record.
template <std::size_t D, class Link, std::invocable<std::size_t> RecordAt, class Visit>
void for_each_whitened(const Link& link, std::size_t count, const RecordAt& record, const Visit& visit) {
  using R = Batch<float>;
  constexpr std::size_t width = lanes<R>;
  constexpr std::size_t staged = 64;  // a row that was just written in parts is slow to read whole
  std::array<tawara::detail::Row<R, D>, staged> rows;
  for (auto& row : rows) row.back() = R(0.0F);
  for (std::size_t first = 0; first < count; first += staged) {
    const std::size_t batches = pieces_of(std::min(staged, count - first), width);
    for (std::size_t i = 0; i < batches * width; ++i)
      tawara::detail::set_row(rows[i], link.model.drifting(record(std::min(first + i, count - 1))));
    for (std::size_t batch = 0; batch < batches; ++batch) {
      std::array<R, D> points;
      tawara::detail::to_columns([&](std::size_t i) -> auto& { return rows[batch * width + i]; }, points);
      visit(first + batch * width, link.kernel.whiten(points));
    }
  }
}

/// The numbers from 0 up, in the order of their cells.
class SortedByCell {
 public:
  template <Executor E>
  void sort(std::span<const CellNumber> cell_of, std::size_t cells, E& executor) {
    tawara::detail::resize_for_overwrite(order_, cell_of.size());
    const std::size_t part_size =
        std::max<std::size_t>(4 * cells + chunk_size, pieces_of(cell_of.size(), 64));
    std::vector<std::vector<Index>> places(pieces_of(cell_of.size(), part_size), std::vector<Index>(cells));
    for_each_chunk(executor, cell_of.size(), part_size, [&](Chunk part) {
      for (std::size_t i = part.first; i < part.last; ++i) ++places[part.number][cell_of[i]];
    });
    starts_.resize(cells + 1);
    for (std::size_t cell = 0; cell < cells; ++cell) {
      Index next = starts_[cell];
      for (std::vector<Index>& part : places) next += std::exchange(part[cell], next);
      starts_[cell + 1] = next;
    }
    for_each_chunk(executor, cell_of.size(), part_size, [&](Chunk part) {
      for (std::size_t i = part.first; i < part.last; ++i)
        order_[places[part.number][cell_of[i]]++] = static_cast<Index>(i);
    });
  }

  std::span<const Index> in(std::size_t cell) const {
    return std::span(order_).subspan(starts_[cell], starts_[cell + 1] - starts_[cell]);
  }

 private:
  Buffer<Index> order_;
  std::vector<Index> starts_;
};

/// The particles of a link's earlier frame, sorted into the cells that come from halving the widest whitened
/// coordinates at their means. Cells that would still be large are halved by the particles' numbers.
template <std::size_t D>
class CellGrid {
  using R = Batch<float>;
  using Integer = IntegerOf<R>;
  static constexpr std::size_t width = lanes<R>;
  static constexpr std::size_t most_bits = 15;  // leaves a CellNumber that stands for none

 public:
  using Point = tawara::detail::Row<R, D>;

  template <class Link, Executor E>
  void build(const Link& link, E& executor) {
    const auto& records = link.earlier.records;
    tawara::detail::resize_for_overwrite(cell_of_, pieces_of(records.size(), width) * width);
    const auto wanted = static_cast<std::size_t>(std::bit_width(records.size() / (2 * cell_size)));
    bits_ = std::min(wanted, most_bits);
    choose_splits(link);
    for_each_chunk(executor, records.size(), 4 * chunk_size, [&](Chunk chunk) {
      for_each_whitened<D>(
          link, chunk.size(), [&](std::size_t i) -> auto& { return records[chunk.first + i]; },
          [&](std::size_t first, const std::array<R, D>& points) { set_cells(chunk.first + first, points); });
    });
    particles_.sort(std::span(cell_of_).first(records.size()), size(), executor);
  }

  std::size_t size() const { return std::size_t{1} << bits_; }
  CellNumber cell_of(Index particle) const { return cell_of_[particle]; }
  std::span<const Index> particles_in(std::size_t cell) const { return particles_.in(cell); }

  static float coordinate(const Point& point, std::size_t i) {
    return simd::lane(point[i / width], i % width);
  }

  /// Independent draws of cells that favour those near a point, for a point in each lane.
  class Proposal {
   public:
    Proposal(const CellGrid& grid, const std::array<R, D>& points) : bits_(grid.bits_) {
      shares_.fill(R(0.5F));
      upper_.fill(Integer(128));
      for (std::size_t bit = 0; bit < grid.splits_.size(); ++bit) {
        const Split& split = grid.splits_[bit];
        const R z = (points[split.coordinate] - R(split.mean)) * R(split.slope);
        const R in_256ths = R(128.5F) + R(128.0F) * z / simd::sqrt(R(1.2F) + z * z);
        upper_[bit] = simd::clamp(simd::to_integer(in_256ths), Integer(6), Integer(250));
        shares_[bit] = simd::to_number<R>(upper_[bit]) * R(1.0F / 256);
      }
    }

    Integer draw(Random<R>& random) const {
      Integer cell(0);
      Integer bytes(0);
      for (std::size_t bit = 0; bit < bits_; ++bit) {
        bytes = bit % 4 == 0 ? std::bit_cast<Integer>(random()) : bytes >> 8;
        cell = simd::select((bytes & Integer(255)) < upper_[bit], cell + Integer(1 << bit), cell);
      }
      return cell;
    }

    R chance_of(const Integer& cell) const {
      R chance(1.0F);
      for (std::size_t bit = 0; bit < bits_; ++bit) {
        const auto below = simd::mask_for<R>((cell & Integer(1 << bit)) == Integer(0));
        chance = chance * simd::select(below, R(1.0F) - shares_[bit], shares_[bit]);
      }
      return chance;
    }

   private:
    std::array<Integer, most_bits> upper_;  // the chance of each upper half, in 256ths
    std::array<R, most_bits> shares_;       // and as a number
    std::size_t bits_;
  };

 private:
  static constexpr std::size_t cell_size = 32;  // the least, on average

  struct Split {
    std::size_t coordinate;
    float mean;
    float slope;  // how far a child's distance from the mean sways which side its parent is on
  };

  // The splits only steer the proposals, so a thin, unweighted sample is enough to place them.
  template <class Link>
  void choose_splits(const Link& link) {
    const auto& records = link.earlier.records;
    constexpr std::size_t count = 1024;
    std::vector<std::array<R, D>> sample;
    for_each_whitened<D>(
        link, count, [&](std::size_t i) -> auto& { return records[i * records.size() / count]; },
        [&](std::size_t /*first*/, const std::array<R, D>& points) { sample.push_back(points); });
    splits_.clear();
    for (std::size_t i = 0; i < D; ++i) {
      R sum(0.0F);
      for (const auto& points : sample) sum = sum + points[i];
      const float mean = simd::sum(sum) / count;
      R squares(0.0F);
      for (const auto& points : sample) squares = squares + (points[i] - R(mean)) * (points[i] - R(mean));
      const float variance = simd::sum(squares) / count;
      splits_.push_back({i, mean, std::sqrt(variance / (1 + variance))});
    }
    std::stable_sort(splits_.begin(), splits_.end(),
                     [](const Split& a, const Split& b) { return a.slope > b.slope; });
    splits_.resize(std::min(bits_, D));
  }

  TAWARA_INLINE void set_cells(std::size_t first, const std::array<R, D>& points) {
    const auto numbers = simd::generate<Integer>([&](std::size_t lane) { return (first + lane) % size(); });
    Integer cell = (numbers << static_cast<int>(splits_.size())) & Integer(static_cast<int>(size() - 1));
    for (std::size_t bit = 0; bit < splits_.size(); ++bit) {
      const auto above = simd::mask_for<Integer>(points[splits_[bit].coordinate] > R(splits_[bit].mean));
      cell = simd::select(above, cell + Integer(1 << bit), cell);
    }
    for (std::size_t lane = 0; lane < width; ++lane)
      cell_of_[first + lane] = static_cast<CellNumber>(simd::lane(cell, lane));
  }

  std::size_t bits_ = 0;
  std::vector<Split> splits_;
  Buffer<CellNumber> cell_of_;
  SortedByCell particles_;
};

}  // namespace tawara::smc::detail
