#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/smc/kernels/concept.hpp>
#include <tawara/smc/kernels/detail/bounded_moves.hpp>
#include <tawara/smc/settings.hpp>

namespace tawara::smc {

/// Closed limits for each coordinate; infinite for none.
template <std::size_t D>
struct Bounds {
  Vector<D> lower{};
  Vector<D> upper{};
};

/// `MaskOf<R> operator()(std::array<R, D>)` is true in the lanes that hold an allowed point.
template <class C, std::size_t D>
concept Constraint =
    std::predicate<const C&, const Vector<D>&> || std::predicate<const C&, const std::array<float, D>&> ||
    std::invocable<const C&, const std::array<Batch<float>, D>&>;

/// The Constraint that allows every point. The default.
struct Unconstrained {
  template <Number R, std::size_t D>
  MaskOf<R> operator()(const std::array<R, D>& /*point*/) const {
    return MaskOf<R>(true);
  }
};

/// Draws a kernel's move again, from the same parent, until it lies within bounds and meets a constraint.
/// A particle that has failed `most_tries` times, or somewhat more, stays where it was.
template <Kernel Inner, Constraint<Inner::dimension> Allowed = Unconstrained>
class Truncated {
  static constexpr std::size_t D = Inner::dimension;

 public:
  static constexpr std::size_t dimension = D;

  Truncated(Inner inner, const Bounds<D>& bounds, Allowed allowed = {}, std::size_t most_tries = 2000)
      : inner_(std::move(inner)), bounds_(bounds), allowed_(std::move(allowed)), most_tries_(most_tries) {
    tawara::detail::require_setting(most_tries > 0, "a truncated kernel needs at least one try");
    for (std::size_t i = 0; i < D; ++i) {
      tawara::detail::require_setting(bounds.lower[i] < bounds.upper[i], "the lower bound of coordinate ",
                                      i + 1, " must lie below its upper bound");
    }
  }

  /// The constraint may be costly, so it only sees full batches of points that are within bounds.
  template <Number R>
  void move_all(std::span<std::array<R, D>> points, std::size_t count, Random<R>& random) const {
    constexpr std::size_t width = lanes<R>;
    detail::BoundedMoves<Inner, R> drawer(inner_, bounds_.lower, bounds_.upper, most_tries_, points);
    std::vector<detail::Waiting> waiting(count);
    for (std::size_t i = 0; i < count; ++i) waiting[i].particle = static_cast<Index>(i);
    Buffer<std::array<R, D>> redrawn;
    for (bool first_pass = true; !waiting.empty(); first_pass = false) {
      if (!first_pass) redrawn.resize((waiting.size() + width - 1) / width);
      const std::span<std::array<R, D>> moves = first_pass ? points : std::span(redrawn);
      drawer.draw(waiting, moves, random);
      std::size_t failed = 0;
      for (std::size_t first = 0; first < waiting.size(); first += width) {
        const std::array<R, D>& block = moves[first / width];
        const std::uint32_t present = (1U << std::min(width, waiting.size() - first)) - 1;
        const std::uint32_t allowed = simd::bits_of(allowed_(block)) & present;
        for_each_lane(first_pass ? 0 : allowed, [&](std::size_t lane) {
          const Index particle = waiting[first + lane].particle;
          TAWARA_UNROLL
          for (std::size_t i = 0; i < D; ++i)
            simd::set_lane(points[particle / width][i], particle % width, simd::lane(block[i], lane));
        });
        for_each_lane(present & ~allowed, [&](std::size_t lane) {
          const detail::Waiting one = waiting[first + lane];
          if (one.tries < most_tries_) {
            waiting[failed++] = one;
          } else {
            drawer.restore(one.particle, points[one.particle / width]);
          }
        });
      }
      waiting.resize(failed);
    }
  }

  /// The inner kernel's: it leaves out the share of moves that were rejected, which depends on `from`.
  double log_density(const Vector<D>& from, const Vector<D>& to) const
    requires KernelWithDensity<Inner>
  {
    return inner_.log_density(from, to);
  }

  template <Number R>
    requires requires(const Inner& inner, const std::array<R, D>& point) { inner.whiten(point); }
  std::array<R, D> whiten(const std::array<R, D>& point) const {
    return inner_.whiten(point);
  }

  void adapt(const Vector<D>& mean, const Matrix<D>& covariance)
    requires AdaptiveKernel<Inner>
  {
    inner_.adapt(mean, covariance);
  }

  template <class Archive>
    requires requires(Inner& inner, Archive& archive) { inner.serialize(archive); }
  void serialize(Archive& archive) {
    inner_.serialize(archive);
  }

 private:
  template <std::invocable<std::size_t> Visit>
  TAWARA_INLINE static void for_each_lane(std::uint32_t bits, const Visit& visit) {
    for (; bits != 0; bits &= bits - 1) visit(static_cast<std::size_t>(std::countr_zero(bits)));
  }

  Inner inner_;
  Bounds<D> bounds_;
  Allowed allowed_;
  std::size_t most_tries_;
};

}  // namespace tawara::smc
