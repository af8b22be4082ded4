#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include <tawara/core/error.hpp>
#include <tawara/smc/kernels/concept.hpp>

namespace tawara::smc {

/// How one coordinate varies around 0.
struct Reversion {
  double sd = 1;             ///< in the long run, without jumps
  double persistence = 0.9;  ///< the share of its value that a step keeps
  double jump_sd = 0;        ///< of what a jump adds
};

/// Coordinates that vary around 0 and return to it, each as an autoregression of first order. With
/// `jump_chance` a step, all of a particle's coordinates also jump.
template <std::size_t D>
class MeanReverting {
 public:
  static constexpr std::size_t dimension = D;

  /// Throws SettingError.
  explicit MeanReverting(const std::array<Reversion, D>& laws, double jump_chance = 0)
      : laws_(laws), jump_chance_(jump_chance) {
    using tawara::detail::require_setting;
    require_setting(jump_chance >= 0 && jump_chance <= 1, "the chance of a jump must lie between 0 and 1");
    for (std::size_t i = 0; i < D; ++i) {
      const auto [sd, persistence, jump_sd] = laws[i];
      require_setting(sd >= 0 && jump_sd >= 0 && std::isfinite(sd + jump_sd) && std::abs(persistence) < 1,
                      "coordinate ", i + 1,
                      " needs finite SDs of 0 or more, and a persistence within 1 of 0");
      step_sds_[i] = sd * std::sqrt(1 - persistence * persistence);
      jump_sds_[i] = std::hypot(step_sds_[i], jump_sd);
    }
  }

  /// A draw from where the coordinates lie in the long run, without jumps.
  template <Number R>
  std::array<R, D> settled(Random<R>& random) const {
    std::array<R, D> point = random.template normals<D>();
    for (std::size_t i = 0; i < D; ++i) point[i] = point[i] * simd::constant<R>(laws_[i].sd);
    return point;
  }

  template <Number R>
  TAWARA_INLINE std::array<R, D> propose(const std::array<R, D>& from, Random<R>& random) const {
    const auto jumps = random.chance(simd::constant<R>(jump_chance_));
    std::array<R, D> to = random.template normals<D>();
    TAWARA_UNROLL
    for (std::size_t i = 0; i < D; ++i) {
      const R sd = simd::select(jumps, simd::constant<R>(jump_sds_[i]), simd::constant<R>(step_sds_[i]));
      to[i] = simd::multiply_add(to[i], sd, from[i] * simd::constant<R>(laws_[i].persistence));
    }
    return to;
  }

 private:
  std::array<Reversion, D> laws_;
  double jump_chance_;
  Vector<D> step_sds_{};
  Vector<D> jump_sds_{};
};

}  // namespace tawara::smc
