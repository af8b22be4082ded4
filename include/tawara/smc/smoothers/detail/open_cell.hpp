#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <numbers>
#include <span>

#include <tawara/smc/smoothers/detail/cell_grid.hpp>

namespace tawara::smc::detail {

/// Never a place of zero weight, unless all are.
inline std::size_t draw_by_weight(std::span<const float> weights, float uniform) {
  float total = 0;
  for (const float weight : weights) total += weight;
  const float target = uniform * total;
  float sum = 0;
  std::size_t place = 0;
  for (const float weight : weights) {
    sum += weight;
    place += sum < target ? 1 : 0;
  }
  while (place + 1 < weights.size() && weights[place] == 0) ++place;
  return place;
}

/// One cell of a grid at a time, laid out in batches. Laying out a cell whenever it is needed costs less than
/// fetching it from a copy of the whole frame.
template <std::size_t D>
class OpenCell {
  using R = Batch<float>;
  using Point = typename CellGrid<D>::Point;
  static constexpr std::size_t width = lanes<R>;

 public:
  /// Starts to fetch the next cell too.
  template <class Link>
  void open(const Link& link, const CellGrid<D>& grid, std::size_t cell) {
    const auto& frame = link.earlier;
    particles_ = grid.particles_in(cell);
    blocks_.resize(pieces_of(particles_.size(), width));
    sums_.assign(blocks_.size() * width, 0);
    for (std::size_t i = 0; i < particles_.size(); ++i) sums_[i] = frame.weights[particles_[i]];
    for_each_whitened<D>(
        link, particles_.size(), [&](std::size_t i) -> auto& { return frame.records[particles_[i]]; },
        [&](std::size_t first, const std::array<R, D>& points) {
          const R weights = simd::load<R>(&sums_[first]);
          const R log2_weights = simd::fast_log(weights) * R(std::numbers::log2e_v<float>);
          blocks_[first / width] = {points, simd::select(weights > R(1e-37F), log2_weights, R(-1000.0F))};
        });
    for (const Index particle : grid.particles_in((cell + 1) % grid.size())) {
      const auto bytes = std::as_bytes(std::span(&frame.records[particle], 1));
      tawara::detail::prefetch(&bytes.front());
      tawara::detail::prefetch(&bytes.back());
      tawara::detail::prefetch(&frame.weights[particle]);
    }
  }

  /// The sum of weight times the density of a step, to a point in each lane.
  TAWARA_INLINE R masses(const std::array<R, D>& points) const {
    R total(0.0F);
    R last(-1000.0F);  // each power is taken a turn late, so that it need not wait for its exponent
    for (std::size_t i = 0; i < particles_.size(); ++i) {
      total = total + simd::fast_exp2(last);
      const Block& block = blocks_[i / width];
      const auto coordinate = [&](std::size_t d) { return R(simd::lane(block.points[d], i % width)); };
      last = log2_mass(R(simd::lane(block.log2_weights, i % width)), coordinate, points);
    }
    return total + simd::fast_exp2(last);
  }

  /// A particle by its share of the mass, which must be positive.
  Index draw(const Point& point, Random<float>& random) {
    const std::array<R, D> spread = broadcast(point);
    sums_.resize(blocks_.size());
    for (std::size_t i = 0; i < sums_.size(); ++i) sums_[i] = simd::sum(masses(blocks_[i], spread));
    const std::size_t block = draw_by_weight(sums_, random.uniform());
    const auto weights = std::bit_cast<std::array<float, width>>(masses(blocks_[block], spread));
    return particles_[std::min(block * width + draw_by_weight(weights, random.uniform()),
                               particles_.size() - 1)];
  }

 private:
  struct Block {
    std::array<R, D> points;
    R log2_weights;
  };

  TAWARA_INLINE static std::array<R, D> broadcast(const Point& point) {
    std::array<R, D> spread;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < D; ++i) spread[i] = R(CellGrid<D>::coordinate(point, i));
    return spread;
  }

  template <class Coordinate>
  TAWARA_INLINE static R log2_mass(const R& log2_weight, const Coordinate& from, const std::array<R, D>& to) {
    std::array<R, 2> squares{R(0.0F), R(0.0F)};
    TAWARA_UNROLL
    for (std::size_t i = 0; i < D; ++i) {
      const R difference = to[i] - from(i);
      squares[i % 2] = simd::multiply_add(difference, difference, squares[i % 2]);
    }
    return simd::multiply_add(squares[0] + squares[1], R(-0.5F * std::numbers::log2e_v<float>), log2_weight);
  }

  TAWARA_INLINE static R masses(const Block& block, const std::array<R, D>& point) {
    return simd::fast_exp2(log2_mass(
        block.log2_weights, [&](std::size_t i) { return block.points[i]; }, point));
  }

  std::span<const Index> particles_;
  Buffer<Block> blocks_;
  Buffer<float> sums_;
};

}  // namespace tawara::smc::detail
