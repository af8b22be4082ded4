#pragma once

// A network's laws on a batch of particles, in ticks, and the properties that follow from them.

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <limits>
#include <numbers>
#include <span>
#include <type_traits>
#include <variant>

#include <tawara/avnode/network/detail/lane_covariate.hpp>
#include <tawara/avnode/network/detail/lane_decay.hpp>
#include <tawara/avnode/network/detail/lane_medians.hpp>
#include <tawara/core/buffer.hpp>
#include <tawara/core/math.hpp>

namespace tawara::avnode::detail {

/// The refractory period and the delay as a user's laws gave them. Those may give anything for an impulse
/// that is never delivered.
template <StatedNetwork Policy>
using UncheckedResponse = std::conditional_t<Policy::is_exponential, std::monostate, std::array<Lanes, 2>>;

/// What the laws give for one node, in ticks.
template <StatedNetwork Policy>
struct LaneResponse {
  LaneIntegers refractory_period;
  LaneIntegers delay;
  [[no_unique_address]] UncheckedResponse<Policy> unchecked{};
};

template <StatedNetwork Policy>
class LaneLaws {
  using K = KeysOf<Policy>;
  using Recovery = decltype(Policy::recovery);
  using Delay = decltype(Policy::delay);

 public:
  /// Both must outlive the runs.
  void attach(const Policy& policy, const LaneCovariate<Policy>& covariate) {
    policy_ = &policy;
    covariate_ = &covariate;
  }

  /// Takes the first Policy::dimension of `parameters`.
  void set(std::span<const Lanes> parameters) {
    TAWARA_UNROLL
    for (std::size_t pathway = 0; pathway < 2; ++pathway) {
      refractory_[pathway] = prepared<Recovery>(curve_of(parameters.data(), r_fp + pathway));
      delay_[pathway] = prepared<Delay>(curve_of(parameters.data(), d_fp + pathway));
    }
    std::copy_n(parameters.begin() + parameter_count, extras_.size(), extras_.begin());
  }

  TAWARA_INLINE LaneResponse<Policy> respond(std::size_t pathway, const LaneIntegers& diastolic_interval,
                                             const LaneIntegers& now) const {
    const Lanes interval = simd::to_number<Lanes>(diastolic_interval);
    Lanes refractory = evaluate<Recovery>(refractory_[pathway], interval);
    Lanes delay = evaluate<Delay>(delay_[pathway], interval);
    if constexpr (Policy::is_exponential) {
      return {simd::to_integer(refractory), simd::to_integer(delay)};
    } else {
      if constexpr (Policy::varies) {
        const Factors<Lanes> by = policy_->factors_of(covariate_->at(now), extras_.data());
        refractory = refractory * by.refractory;
        delay = delay * by.delay;
      }
      return {usable(refractory, &Response::refractory_period_ms),
              usable(delay, &Response::delay_ms),
              {refractory, delay}};
    }
  }

  /// Only for the published laws.
  TAWARA_INLINE LaneResponse<Policy> lower_bounds(std::size_t pathway) const {
    return {simd::to_integer(refractory_[pathway].lower_bound()),
            simd::to_integer(delay_[pathway].lower_bound())};
  }

  /// Whether the rounds from now on count towards properties().
  void keep_log(bool keep) { logging_ = keep; }
  void clear_log() {
    for (auto& logs : logs_) {
      for (auto& log : logs) log.clear();
    }
  }

  /// Whether note() has anything to do.
  bool needs_conductions() const { return logging_ || !Policy::is_exponential; }

  /// Takes a node's response in the lanes where it `conducts`, and throws LawError for one out of range.
  /// The published curves are monotonic, so one log of diastolic intervals gives the medians of both.
  TAWARA_INLINE void note(std::size_t pathway, const LaneMask& conducts,
                          const LaneIntegers& diastolic_interval, const UncheckedResponse<Policy>& response) {
    const auto log = [&](std::size_t which, const LaneIntegers& ticks) {
      logs_[which][pathway].push_back(simd::select(conducts, ticks, LaneIntegers(never)));
    };
    if constexpr (Policy::is_exponential) {
      log(0, diastolic_interval);
    } else {
      const auto& [refractory, delay] = response;
      const auto good =
          within(refractory, &Response::refractory_period_ms) && within(delay, &Response::delay_ms);
      if (const std::uint32_t bad = simd::bits_of(conducts) & ~simd::bits_of(good); bad != 0) [[unlikely]]
        refuse(refractory, delay, static_cast<std::size_t>(std::countr_zero(bad)));
      if (!logging_) return;
      log(0, usable(refractory, &Response::refractory_period_ms));
      log(1, usable(delay, &Response::delay_ms));
    }
  }

  /// Of the logged rounds, which ran on `parameters`; NaN for a pathway in which no node conducted.
  std::array<Lanes, property_count> properties(std::span<const Lanes> parameters) {
    const Lanes none(std::numeric_limits<float>::quiet_NaN());
    std::array<Lanes, property_count> values;
    for (std::size_t pathway = 0; pathway < 2; ++pathway) {
      const Middle first = middle_of(logs_[0][pathway]);
      const Middle second = Policy::is_exponential ? first : middle_of(logs_.back()[pathway]);
      const Lanes refractory = median<Recovery>(first, curve_of(parameters.data(), r_fp + pathway));
      const Lanes delay = median<Delay>(second, curve_of(parameters.data(), d_fp + pathway));
      values[r_fp + pathway] = simd::select(first.silent, none, refractory);
      values[d_fp + pathway] = simd::select(first.silent, none, Lanes(float{Policy::nodes}) * delay);
    }
    return values;
  }

 private:
  static Lanes in_ticks(double ms) { return simd::constant<Lanes>(ms * K::ticks_per_ms); }
  static Lanes rate_of(const Lanes& tau) {
    return simd::constant<Lanes>(-std::numbers::log2e / K::ticks_per_ms) / tau;
  }

  template <class Law>
  using Prepared = std::conditional_t<IsExponential<Law>, LaneDecay, Curve<Lanes>>;

  // Where no factor follows, half a tick rounds an exponential law to the nearest.
  template <class Law>
  TAWARA_INLINE static Prepared<Law> prepared(const Curve<Lanes>& curve) {
    if constexpr (IsExponential<Law>) {
      const Exponential<Lanes> form = exponential_form<Law>(curve);
      return {form.limit * in_ticks(1) + Lanes(Policy::is_exponential ? 0.5F : 0.0F), form.term * in_ticks(1),
              curve.tau * in_ticks(1)};
    } else {
      return curve;
    }
  }

  template <class Law>
  TAWARA_INLINE Lanes evaluate(const Prepared<Law>& curve, const Lanes& interval) const {
    if constexpr (IsExponential<Law>) {
      return curve(interval);
    } else if constexpr (RecoveryLaw<Law>) {
      return policy_->refractory_period_of(curve, interval / in_ticks(1), extras_.data()) * in_ticks(1);
    } else {
      return policy_->delay_of(curve, interval / in_ticks(1), extras_.data()) * in_ticks(1);
    }
  }

  template <class Law>
  static Lanes median(const Middle& middle, const Curve<Lanes>& curve) {
    if constexpr (Policy::is_exponential) {
      const Lanes rate = rate_of(curve.tau);
      return Law::at_decay(
          curve, Lanes(0.5F) * (simd::fast_exp2(rate * middle.lower) + simd::fast_exp2(rate * middle.upper)));
    } else {
      return (middle.lower + middle.upper) / in_ticks(2);
    }
  }

  TAWARA_INLINE static MaskOf<Lanes> within(const Lanes& ticks, double Response::*what) {
    return ticks >= in_ticks(least_response.*what) && ticks <= in_ticks(most_response.*what);
  }

  TAWARA_INLINE static LaneIntegers usable(const Lanes& ticks, double Response::*what) {
    return simd::to_integer(simd::select(within(ticks, what), ticks, in_ticks(most_response.*what)) +
                            Lanes(0.5F));
  }

  [[gnu::cold, gnu::noinline]] static void refuse(Lanes refractory, Lanes delay, std::size_t lane) {
    check_response(
        {simd::lane(refractory, lane) / K::ticks_per_ms, simd::lane(delay, lane) / K::ticks_per_ms});
  }

  std::array<Prepared<Recovery>, 2> refractory_;
  std::array<Prepared<Delay>, 2> delay_;
  std::array<Lanes, Policy::extras.size()> extras_;
  const Policy* policy_ = nullptr;
  const LaneCovariate<Policy>* covariate_ = nullptr;
  bool logging_ = false;
  std::array<std::array<Buffer<LaneIntegers>, 2>, Policy::is_exponential ? 1 : 2> logs_;  // by pathway
};

}  // namespace tawara::avnode::detail
