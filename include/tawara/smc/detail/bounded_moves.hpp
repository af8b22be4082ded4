#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <span>

#include <tawara/core/buffer.hpp>
#include <tawara/core/detail/transpose.hpp>
#include <tawara/smc/kernels/concept.hpp>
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
  static constexpr std::size_t takers = shares_steps ? 8 : width;
  static constexpr std::size_t spare = takers * (width + 1);  // rows for takers that have run out of work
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

    Held held;
    std::iota(held.begin(), held.end(), std::size_t{0});
    for (std::size_t next = takers; std::ranges::min(held) < count; next = std::min(next, count)) {
      const Held before = held;
      if constexpr (shares_steps) {
        next = try_shared_steps(origins, tried, held, next, random);
      } else {
        next = try_proposals(std::span(origins, count), tried, held, next, random);
      }
      for (std::size_t taker = 0; taker < takers; ++taker) {
        std::size_t& place = held[taker];
        if (place == before[taker] && place < count && fails_again(waiting[place])) {
          tried[place] = origins[place];
          place = next++;
        }
        place = std::min(place, count);
      }
    }
    std::fill_n(&tried[count], width, origins[0]);
    for (std::size_t first = 0; first < count; first += width)
      tawara::detail::to_columns([&](std::size_t i) -> auto& { return tried[first + i]; },
                                 moves[first / width]);
  }

 private:
  using Held = std::array<std::size_t, takers>;  // the place that each taker tries for
  using Steps = std::array<std::array<Row, width>, 2>;

  // Counting each try would be slow, so only `width` failures in a row count. True if that was the last.
  bool fails_again(Waiting& one) const { return (one.tries += Index{width}) > most_tries_; }

  // Gives each taker up to `width` tries, and returns the first place that nobody has taken.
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

  // Likewise, for a SharedGaussianWalk. If s and t are independent steps, then -s, -t and (±s ± t) / √2 are
  // steps too, so a pair serves all eight takers. Each particle's tries are still independent, and no two
  // particles take the same step.
  std::size_t try_shared_steps(const Row* origins, Row* tried, Held& held, std::size_t next,
                               Random<R>& shared_random) const {
    Random<R> random = shared_random;
    Steps steps;
    for (auto& rows : steps) tawara::detail::to_rows(kernel_.step(random), rows.data());
    shared_random = random;
    return try_steps(steps, origins, tried, held, next);
  }

  // On its own, this has registers for all takers.
  [[gnu::noinline]] std::size_t try_steps(const Steps& steps, const Row* origins, Row* tried, Held& places,
                                          std::size_t first_free) const {
    // Places count in bytes here, which spares a shift in each try.
    const auto* const from = reinterpret_cast<const std::byte*>(origins);
    auto* const to = reinterpret_cast<std::byte*>(tried);
    Held held;
    TAWARA_UNROLL
    for (std::size_t taker = 0; taker < takers; ++taker) held[taker] = places[taker] * sizeof(Row);
    std::size_t next = first_free * sizeof(Row);
    const Row lower = lower_;
    const Row upper = upper_;
    const R root_half = simd::constant<R>(std::numbers::sqrt2 / 2);
    for (std::size_t round = 0; round < width; ++round) {
      std::array<Row, takers / 2> ways{steps[0][round], steps[1][round]};
      TAWARA_UNROLL
      for (std::size_t i = 0; i < lower.size(); ++i) {
        ways[2][i] = (ways[0][i] + ways[1][i]) * root_half;
        ways[3][i] = (ways[0][i] - ways[1][i]) * root_half;
      }
      TAWARA_UNROLL
      for (std::size_t taker = 0; taker < takers; ++taker) {
        const Row& origin = *reinterpret_cast<const Row*>(from + held[taker]);
        MaskOf<R> outside(false);
        TAWARA_UNROLL
        for (std::size_t i = 0; i < lower.size(); ++i) {
          const R moved = taker % 2 == 0 ? origin[i] + ways[taker / 2][i] : origin[i] - ways[taker / 2][i];
          outside = outside || simd::clamp(moved, lower[i], upper[i]) != moved;
          (*reinterpret_cast<Row*>(to + held[taker]))[i] = moved;
        }
        // All bits or none. Compilers would turn a plain condition into a branch, which is often
        // mispredicted.
        const auto done = static_cast<std::size_t>((std::int64_t{simd::bits_of(outside)} - 1) >> 63);
        held[taker] ^= (held[taker] ^ next) & done;
        next += sizeof(Row) & done;
      }
    }
    TAWARA_UNROLL
    for (std::size_t taker = 0; taker < takers; ++taker) places[taker] = held[taker] / sizeof(Row);
    return next / sizeof(Row);
  }

  Row lower_;
  Row upper_;
  const K& kernel_;
  std::size_t most_tries_;
  std::size_t room_;
  Buffer<Row> rows_;  // all parents, those of the particles that wait again, and the tries
};

}  // namespace tawara::smc::detail
