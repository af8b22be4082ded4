#pragma once

// Tries for a SharedGaussianWalk. If s and t are independent steps, so are (s + t) / √2 and (s - t) / √2.
// Eight steps can be paired off in seven ways or left alone, and each way can be negated. So they give
// sixteen takers eight independent tries each, and no two tries are the same.

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <numbers>
#include <span>

#include <tawara/core/detail/transpose.hpp>
#include <tawara/smc/kernels/concept.hpp>

namespace tawara::smc::detail {

/// Each taker has a run of places to itself, and runs change hands only between draws. Otherwise the steps
/// would have a say in which particle gets them.
template <Kernel K, Number R>
class SharedTries {
  static constexpr std::size_t width = lanes<R>;
  static constexpr std::size_t pairings = 8;
  static constexpr std::size_t at_once = 8;  // takers, for which there are registers
  using Row = tawara::detail::Row<R, K::dimension>;

 public:
  /// A taker's tries from one draw. So many rows past the last origin are read.
  static constexpr std::size_t rounds = std::max(width, pairings);
  static constexpr std::size_t patience = 4 * rounds;

  SharedTries(const Row& lower, const Row& upper, const Row* origins, Row* tried, std::size_t count)
      : lower_(lower), upper_(upper), origins_(origins), tried_(tried), count_(count) {
    for (std::size_t i = 0; i < runs_.size(); ++i)
      runs_[i] = {i * count / runs_.size(), (i + 1) * count / runs_.size()};
  }

  /// Sets each place of `tried` to a move within bounds. `gives_up(place)` is asked after `patience` failures
  /// in a row; that place then gets its origin.
  template <std::predicate<std::size_t> GivesUp>
  void run(const K& kernel, Random<R>& random, const GivesUp& gives_up) {
    std::array<std::size_t, std::tuple_size_v<Runs>> failures{};
    while (share_out()) {
      const Runs before = runs_;
      draw_ways(kernel, random);
      if (std::ranges::any_of(std::span(runs_).first(at_once), length_of)) try_ways<0>();
      if (std::ranges::any_of(std::span(runs_).last(at_once), length_of)) try_ways<at_once>();
      for (std::size_t taker = 0; taker < runs_.size(); ++taker) {
        auto& [place, end] = runs_[taker];
        failures[taker] = (failures[taker] + rounds) * (place == before[taker].place) * (place < end);
        if (failures[taker] < patience) continue;
        failures[taker] = 0;
        if (!gives_up(place)) continue;
        tried_[place] = origins_[place];
        ++place;
      }
    }
  }

 private:
  struct Run {
    std::size_t place;
    std::size_t end;
  };
  using Runs = std::array<Run, 2 * pairings>;

  static std::size_t length_of(const Run& run) { return run.end - run.place; }

  /// An idle taker gets half of the longest run. False when no work is left.
  bool share_out() {
    for (Run& idle : runs_) {
      if (length_of(idle) > 0) continue;
      Run& longest = *std::ranges::max_element(runs_, {}, length_of);
      if (length_of(longest) < 2) return length_of(longest) == 1;
      idle = {longest.end - length_of(longest) / 2, longest.end};
      longest.end = idle.place;
    }
    return true;
  }

  void draw_ways(const K& kernel, Random<R>& shared_random) {
    Random<R> random = shared_random;  // a local copy can stay in registers
    std::array<Row, rounds> rows;
    for (std::size_t first = 0; first < rounds; first += width)
      tawara::detail::to_rows(kernel.step(random), &rows[first]);
    shared_random = random;
    for (std::size_t i = 0; i < lower_.size(); ++i) {
      std::array<R, rounds> steps;
      TAWARA_UNROLL
      for (std::size_t one = 0; one < rounds; ++one) {
        ways_[one][0][i] = rows[one][i];
        steps[one] = rows[one][i] * simd::constant<R>(std::numbers::sqrt2 / 2);
      }
      TAWARA_UNROLL
      for (std::size_t one = 0; one < rounds; ++one) {
        TAWARA_UNROLL
        for (std::size_t pairing = 1; pairing < pairings; ++pairing) {
          const std::size_t other = one ^ pairing;
          ways_[one][pairing][i] = other < one ? steps[other] - steps[one] : steps[other] + steps[one];
        }
      }
    }
  }

  template <std::size_t First>
  [[gnu::noinline]] void try_ways() {
    // Places count in bytes here, which spares a shift in each try.
    const auto* const from = reinterpret_cast<const std::byte*>(origins_);
    auto* const to = reinterpret_cast<std::byte*>(tried_);
    const std::size_t nowhere = count_ * sizeof(Row);
    std::array<std::size_t, at_once> held;
    std::array<std::size_t, at_once> ends;
    TAWARA_UNROLL
    for (std::size_t taker = 0; taker < at_once; ++taker) {
      held[taker] = runs_[First + taker].place * sizeof(Row);
      ends[taker] = runs_[First + taker].end * sizeof(Row);
    }
    const Row lower = lower_;
    const Row upper = upper_;
    for (const auto& ways : ways_) {
      TAWARA_UNROLL
      for (std::size_t taker = 0; taker < at_once; ++taker) {
        const Row& way = ways[(First + taker) / 2];
        const Row& origin = *reinterpret_cast<const Row*>(from + held[taker]);
        Row& target = *reinterpret_cast<Row*>(to + (held[taker] < ends[taker] ? held[taker] : nowhere));
        MaskOf<R> within(true);
        TAWARA_UNROLL
        for (std::size_t i = 0; i < lower.size(); ++i) {
          const R moved = taker % 2 == 0 ? origin[i] + way[i] : origin[i] - way[i];
          within = within && lower[i] <= moved && moved <= upper[i];
          target[i] = moved;
        }
        // Only a full mask carries. Compilers would turn a plain condition into a branch, which is often
        // mispredicted.
        held[taker] += ((std::size_t{simd::bits_of(within)} + 1) >> width) * sizeof(Row);
      }
    }
    TAWARA_UNROLL
    for (std::size_t taker = 0; taker < at_once; ++taker)
      runs_[First + taker].place = std::min(held[taker], ends[taker]) / sizeof(Row);
  }

  Row lower_;
  Row upper_;
  std::array<std::array<Row, pairings>, rounds> ways_;
  const Row* origins_;
  Row* tried_;  // with a row to spare, for takers that are idle
  std::size_t count_;
  Runs runs_;
};

}  // namespace tawara::smc::detail
