#pragma once

#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include <tawara/smc/kernels/concept.hpp>
#include <tawara/smc/settings.hpp>

namespace tawara::smc::detail {

/// A particle that has no allowed move yet.
struct Waiting {
  Index particle = 0;
  Index tries = 0;
};

template <std::invocable<std::size_t> Visit>
TAWARA_INLINE void for_each_lane(std::uint32_t bits, const Visit& visit) {
  for (; bits != 0; bits &= bits - 1) visit(static_cast<std::size_t>(std::countr_zero(bits)));
}

/// Takes both places modulo the lanes.
template <Number R, std::size_t D>
TAWARA_INLINE void copy_lane(const std::array<R, D>& from, std::size_t source, std::array<R, D>& to,
                             std::size_t target) {
  constexpr std::size_t size = sizeof(ScalarOf<R>);
  const std::byte* const in = reinterpret_cast<const std::byte*>(&from) + source % lanes<R> * size;
  std::byte* const out = reinterpret_cast<std::byte*>(&to) + target % lanes<R> * size;
  TAWARA_UNROLL
  for (std::size_t i = 0; i < D; ++i) std::memcpy(out + i * sizeof(R), in + i * sizeof(R), size);
}

/// Any kernel's moves within bounds, with a particle in each lane. A lane that succeeds takes the next
/// particle at once; waiting for the unluckiest lane would take several times as many rounds.
template <Kernel K, Number R>
class BoundedProposals {
  static constexpr std::size_t D = K::dimension;
  static constexpr std::size_t width = lanes<R>;
  using Points = std::array<R, D>;

 public:
  BoundedProposals(const K& kernel, const Vector<D>& lower, const Vector<D>& upper, std::size_t most_tries,
                   std::span<const Points> parents)
      : kernel_(kernel), most_tries_(most_tries), parents_(parents.begin(), parents.end()) {
    for (std::size_t i = 0; i < D; ++i) {
      lower_[i] = simd::constant<R>(lower[i]);
      upper_[i] = simd::constant<R>(upper[i]);
    }
  }

  /// Puts a particle back where it was.
  void restore(Index particle, Points& block) const {
    copy_lane(parents_[particle / width], particle, block, particle);
  }

  /// Gives waiting[i] a move in place i of `moves`, or its parent's point once it is out of tries.
  void draw(std::span<Waiting> waiting, std::span<Points> moves, Random<R>& shared_random) const {
    Random<R> random = shared_random;  // a local copy can stay in registers
    Points origins = parents_[0];
    std::array<std::size_t, width> places{};
    std::array<std::size_t, width> last_rounds{};
    std::uint32_t busy = (1U << width) - 1;
    std::size_t next = 0;
    std::size_t round = 0;
    const auto take_next = [&](std::size_t lane) {
      if (next == waiting.size()) {
        busy &= ~(1U << lane);
        return;
      }
      const Waiting one = waiting[next];
      copy_lane(parents_[one.particle / width], one.particle, origins, lane);
      last_rounds[lane] = round + most_tries_ - one.tries;
      places[lane] = next++;
    };
    const auto finish = [&](const Points& from, std::size_t lane) {
      const std::size_t place = places[lane];
      copy_lane(from, lane, moves[place / width], place);
      waiting[place].tries = static_cast<Index>(most_tries_ + round - last_rounds[lane]);
      take_next(lane);
    };

    for_each_lane(busy, take_next);
    while (busy != 0) {
      const Points tried = kernel_.propose(origins, random);
      ++round;
      for_each_lane(within(tried) & busy, [&](std::size_t lane) { finish(tried, lane); });
      if (round % 64 != 1) continue;
      for_each_lane(busy, [&](std::size_t lane) {
        if (round >= last_rounds[lane]) finish(origins, lane);
      });
    }
    shared_random = random;
  }

 private:
  TAWARA_INLINE std::uint32_t within(const Points& points) const {
    MaskOf<R> above(true);
    MaskOf<R> below(true);
    TAWARA_UNROLL
    for (std::size_t i = 0; i < D; ++i) {
      above = above && lower_[i] <= points[i];
      below = below && points[i] <= upper_[i];
    }
    return simd::bits_of(above && below);
  }

  Points lower_;
  Points upper_;
  const K& kernel_;
  std::size_t most_tries_;
  std::vector<Points> parents_;
};

}  // namespace tawara::smc::detail
