#pragma once

// The published laws' network in 16 bits, so that a vector holds two blocks of particles. It finds a beat to
// about a ms, and about one in 500 differently, where an impulse nearly ties with a recovery.

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <variant>

#include <tawara/avnode/network/detail/lane_network.hpp>

namespace tawara::avnode::detail {

/// The upper half of a key: its time in quarters of a ms, and nothing else.
struct CoarseKeys {
  using Integer = Batch<std::int16_t>;
  static constexpr int tick_shift = 0;
  static constexpr double ticks_per_ms = 4;
  static constexpr std::int16_t position_bits = 0;
  static constexpr std::int16_t slow_entry_bit = 0;

  /// Two blocks take turns in the lanes.
  TAWARA_INLINE static Integer from(const LaneIntegers& first, const LaneIntegers& second) {
    return std::bit_cast<Integer>(((first >> 16) & LaneIntegers(0xffff)) | (second & LaneIntegers(~0xffff)));
  }

  /// The keys of one of them.
  static LaneIntegers of_block(const Integer& both, std::size_t which) {
    return ((std::bit_cast<LaneIntegers>(both) << (which == 0 ? 16 : 0)) & LaneIntegers(~0xffff)) |
           LaneIntegers(0x8000);
  }
};

class CoarseLaws {
  using Integer = CoarseKeys::Integer;
  using Fraction = Batch<std::uint16_t>;  // in 65536ths

 public:
  struct Response {
    Integer refractory_period;
    Integer delay;
    std::monostate unchecked{};
  };

  void set(std::span<const Lanes> first, std::span<const Lanes> second) {
    TAWARA_UNROLL
    for (std::size_t property = 0; property < property_count; ++property) {
      const auto a = constants_of(first, property), b = constants_of(second, property);
      TAWARA_UNROLL
      for (std::size_t i = 0; i < a.size(); ++i)
        laws_[property][i] = std::bit_cast<Fraction>(a[i] | (b[i] << 16));
    }
  }

  TAWARA_INLINE Response respond(std::size_t pathway, const Integer& interval, const Integer& /*now*/) const {
    const auto &refractory = laws_[r_fp + pathway], &delay = laws_[d_fp + pathway];
    return {std::bit_cast<Integer>(refractory[limit] - decayed(refractory, interval)),
            std::bit_cast<Integer>(delay[limit] + decayed(delay, interval))};
  }

  TAWARA_INLINE Response lower_bounds(std::size_t pathway) const {
    return {std::bit_cast<Integer>(laws_[r_fp + pathway][limit] - laws_[r_fp + pathway][range]),
            std::bit_cast<Integer>(laws_[d_fp + pathway][limit])};
  }

 private:
  // An interval of `longest`, which is 8 to 16 time constants, times `stretch` just fits 16 bits.
  enum : std::size_t { limit, range, longest, stretch, rate, count };

  // The limit makes up for the products' rounding down.
  TAWARA_INLINE static std::array<LaneIntegers, count> constants_of(std::span<const Lanes> parameters,
                                                                    std::size_t property) {
    const auto [least, span, tau] = curve_of(parameters.data(), property);
    const LaneIntegers whole = simd::to_integer(simd::max(Lanes(2047.0F) / tau, Lanes(1.0F)));
    const Lanes inverse = Lanes(65535.0F) / (simd::to_number<Lanes>(whole) * tau);
    return {simd::to_integer(Lanes(4.0F) * (property < d_fp ? least + span : least + Lanes(0.25F))),
            simd::to_integer(Lanes(4.0F) * span + Lanes(0.5F)), simd::to_integer(inverse * tau - Lanes(0.5F)),
            whole, simd::to_integer(Lanes(1023.0F) * inverse)};
  }

  // A parabola gives exp(-x) for x in sixteen time constants, and is squared four times.
  TAWARA_INLINE static Fraction decayed(const std::array<Fraction, count>& law, const Integer& interval) {
    using tawara::detail::multiply_high;
    const Fraction x =
        multiply_high(simd::min(std::bit_cast<Fraction>(interval), law[longest]) * law[stretch], law[rate]);
    Fraction y = ~multiply_high(x, ~multiply_high(x, Fraction(31'400)));
    TAWARA_UNROLL
    for (int i = 0; i < 4; ++i) y = multiply_high(y, y);
    return multiply_high(y, law[range]);
  }

  std::array<std::array<Fraction, count>, property_count> laws_;
};

/// The impulses that came with the state, and the positions that they travel to.
struct CoarseQueue {
  Buffer<std::array<CoarseKeys::Integer, 2>> rows;

  template <class K, class Visit>
  TAWARA_INLINE void for_each(const Visit& visit) const {
    for (const auto& [impulse, position] : rows) visit(impulse, position);
  }

  void drop_before(const CoarseKeys::Integer& key) {
    // One later than never is before all.
    while (!rows.empty() && !simd::any(key < rows.back()[0] + CoarseKeys::Integer(1))) rows.pop_back();
  }
};

template <StatedNetwork Policy>
  requires Policy::is_exponential
class CoarseNetwork : public LaneRounds<Policy, CoarseKeys, CoarseLaws, CoarseQueue> {
  using K = KeysOf<Policy>;
  using Integer = CoarseKeys::Integer;
  using State = typename LaneNetwork<Policy>::State;

 public:
  /// As LaneNetwork::load, for two blocks. A reference from `state_of(which)` holds until its next call.
  template <std::invocable<std::size_t> StateOf>
  void load(const StateOf& state_of, std::int32_t elapsed) {
    // The part of the first block's state that is in use.
    const State& first = state_of(0);
    const auto used = std::ranges::find_if(first.pending,
                                           [](const auto& row) { return simd::all(row == LaneIntegers(0)); });
    std::copy(first.pending.begin(), used, first_.pending.begin());
    const auto rows = static_cast<std::size_t>(used - first.pending.begin());
    for (std::size_t i = 0; i < first.recovered.size(); ++i) first_.recovered[i] = first.recovered[i];
    first_.coupling_recovered = first.coupling_recovered;
    first_.at_coupling[0] = first.at_coupling[0];
    const State& second = state_of(1);

    const auto recovery = [&](const LaneIntegers& a, const LaneIntegers& b) {
      const auto key = [&](const LaneIntegers& ticks) {
        return simd::max(ticks - LaneIntegers(elapsed), LaneIntegers(K::ticks_of(-8000))) << K::tick_shift;
      };
      return CoarseKeys::from(key(a), key(b));
    };
    const auto impulse = [&](const LaneIntegers& a, const LaneIntegers& b) {
      return CoarseKeys::from(earlier<K>(a ^ LaneIntegers(never), elapsed),
                              earlier<K>(b ^ LaneIntegers(never), elapsed));
    };
    for (auto& node : this->chain_) node.sent = Integer(INT16_MIN);
    for (std::size_t i = 0; i < second.recovered.size(); ++i)
      this->chain_[i + 1].ready = recovery(first_.recovered[i], second.recovered[i]);
    this->coupling_recovered_ = recovery(first_.coupling_recovered, second.coupling_recovered);
    this->at_coupling_[0] = impulse(first_.at_coupling[0], second.at_coupling[0]);
    this->queue_.rows.clear();
    for (std::size_t i = 0;
         i < second.pending.size() && (i < rows || !simd::all(second.pending[i] == LaneIntegers(0))); ++i) {
      const LaneIntegers a = i < rows ? first_.pending[i] : LaneIntegers(0), b = second.pending[i];
      this->queue_.rows.push_back(
          {impulse(a, b), CoarseKeys::from(~a << 16, ~b << 16) & Integer(K::position_bits)});
    }
  }

 private:
  State first_;
};

}  // namespace tawara::avnode::detail
