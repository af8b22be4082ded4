#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>

#include <tawara/core/buffer.hpp>
#include <tawara/core/detail/transpose.hpp>
#include <tawara/smc/kernels/concept.hpp>
#include <tawara/smc/kernels/detail/shared_tries.hpp>
#include <tawara/smc/settings.hpp>

namespace tawara::smc::detail {

/// A particle that has no allowed move yet.
struct Waiting {
  Index particle = 0;
  Index tries = 0;
};

/// Draws a kernel's moves until they lie within bounds. Several takers try at once, each for one particle,
/// and one that succeeds takes the next at once; waiting for the unluckiest would take several times as long.
/// Points are held as rows, so that this needs no branch and no copying lane by lane.
template <Kernel K, Number R>
class BoundedMoves {
  static constexpr std::size_t D = K::dimension;
  static constexpr std::size_t width = lanes<R>;
  static constexpr bool shares_steps = width > 1 && requires { requires K::shares_steps; };
  // Rows for takers that have run out of work.
  static constexpr std::size_t spare = std::max(2 * width, SharedTries<K, R>::rounds);
  using Points = std::array<R, D>;
  using Row = tawara::detail::Row<R, D>;

 public:
  BoundedMoves(const K& kernel, const Vector<D>& lower, const Vector<D>& upper, std::size_t most_tries,
               std::span<const Points> parents)
      : kernel_(kernel), most_tries_(most_tries), room_(parents.size() * width + spare), rows_(3 * room_) {
    lower_.back() = upper_.back() = R(0.0F);
    tawara::detail::set_row(lower_, lower);
    tawara::detail::set_row(upper_, upper);
    for (std::size_t i = 0; i < parents.size(); ++i) tawara::detail::to_rows(parents[i], &rows_[i * width]);
    for (const std::size_t end : {room_, 2 * room_}) std::fill_n(&rows_[end - spare], spare, rows_[0]);
  }

  /// Puts a particle back where it was.
  void restore(Index particle, Points& block) const {
    for (std::size_t i = 0; i < D; ++i)
      simd::set_lane(block[i], particle % width, simd::lane(rows_[particle][i / width], i % width));
  }

  /// Gives waiting[i] a move in place i of `moves`, or its parent's point once it is out of tries. The
  /// waiting particles must ascend.
  void draw(std::span<Waiting> waiting, std::span<Points> moves, Random<R>& random) {
    const std::size_t count = waiting.size();
    const bool in_place = waiting.back().particle + 1 == count;
    Row* const origins = &rows_[in_place ? 0 : 2 * room_ - spare - count];
    Row* const tried = &rows_[2 * room_];
    for (std::size_t i = 0; i < count && !in_place; ++i) origins[i] = rows_[waiting[i].particle];
    for (Waiting& one : waiting) ++one.tries;

    if constexpr (shares_steps) {
      using Tries = SharedTries<K, R>;
      Tries(lower_, upper_, origins, tried, count).run(kernel_, random, [&](std::size_t place) {
        return fails_again(waiting[place], Tries::patience);
      });
    } else {
      draw_in_lanes(waiting, std::span(origins, count), tried, random);
    }
    std::fill_n(&tried[count], width, origins[0]);
    for (std::size_t first = 0; first < count; first += width)
      tawara::detail::to_columns([&](std::size_t i) -> auto& { return tried[first + i]; },
                                 moves[first / width]);
  }

 private:
  using Held = std::array<std::size_t, width>;  // the place that each lane tries for

  // Counting each try would be slow, so only some failures in a row count. True if those were the last.
  bool fails_again(Waiting& one, std::size_t failures) const {
    return (one.tries += static_cast<Index>(failures)) > most_tries_;
  }

  void draw_in_lanes(std::span<Waiting> waiting, std::span<const Row> origins, Row* tried,
                     Random<R>& random) const {
    const std::size_t count = waiting.size();
    Held held;
    std::iota(held.begin(), held.end(), std::size_t{0});
    for (std::size_t next = width; std::ranges::min(held) < count; next = std::min(next, count)) {
      const Held before = held;
      next = try_proposals(origins, tried, held, next, random);
      for (std::size_t lane = 0; lane < width; ++lane) {
        std::size_t& place = held[lane];
        if (place == before[lane] && place < count && fails_again(waiting[place], width)) {
          tried[place] = origins[place];
          place = next++;
        }
        place = std::min(place, count);
      }
    }
  }

  // Gives each lane up to `width` tries, and returns the first place that nobody has taken.
  std::size_t try_proposals(std::span<const Row> origins, Row* tried, Held& held, std::size_t next,
                            Random<R>& shared_random) const {
    Random<R> random = shared_random;  // a local copy can stay in registers
    std::uint32_t busy = 0;
    for (std::size_t lane = 0; lane < width; ++lane) busy |= (held[lane] < origins.size() ? 1U : 0U) << lane;
    for (std::size_t round = 0; round < width && busy != 0; ++round) {
      Points points;
      tawara::detail::to_columns([&](std::size_t lane) -> auto& { return origins.data()[held[lane]]; },
                                 points);
      points = kernel_.propose(points, random);
      MaskOf<R> within(true);
      TAWARA_UNROLL
      for (std::size_t i = 0; i < D; ++i) {
        const auto limit = [&](const Row& row) { return R(simd::lane(row[i / width], i % width)); };
        within = within && limit(lower_) <= points[i] && points[i] <= limit(upper_);
      }
      std::array<Row, width> rows;
      tawara::detail::to_rows(points, rows.data());
      const std::uint32_t done = simd::bits_of(within) & busy;
      TAWARA_UNROLL
      for (std::size_t lane = 0; lane < width; ++lane) tried[held[lane]] = rows[lane];
      for (std::uint32_t left = done; left != 0; left &= left - 1) {
        const auto lane = static_cast<std::size_t>(std::countr_zero(left));
        held[lane] = next++;
        busy ^= (held[lane] >= origins.size() ? 1U : 0U) << lane;
      }
    }
    shared_random = random;
    return next;
  }

  Row lower_;
  Row upper_;
  const K& kernel_;
  std::size_t most_tries_;
  std::size_t room_;
  Buffer<Row> rows_;  // all parents, those of the particles that wait again, and the tries
};

}  // namespace tawara::smc::detail
