#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include <tawara/avnode/network/detail/lane_rounds.hpp>

namespace tawara::avnode::detail {

// While no delay exceeds two refractory periods, at most two impulses travel along any connection at once.
// check(Prior) ensures that for the published laws. With others, a full queue is an error.
constexpr std::size_t queue_capacity_for(std::size_t nodes) { return 4 * (2 * nodes - 1); }

/// A network between steps. All zero is a network at rest, and the unused end of `pending` is zero, which
/// lets the storage skip it.
template <Number R, std::size_t Nodes>
struct NetworkState {
  std::array<IntegerOf<R>, 2 * Nodes> recovered;
  IntegerOf<R> coupling_recovered;
  std::array<IntegerOf<R>, coupling_capacity> at_coupling;      // ascending keys, each xor `never`
  std::array<IntegerOf<R>, queue_capacity_for(Nodes)> pending;  // likewise
};

/// A key that counts from `elapsed` ticks ago. A rest may last longer than keys reach. The shift then wraps,
/// but there is no impulse to move.
template <class K>
LaneIntegers earlier(const LaneIntegers& key, std::int32_t elapsed, std::int32_t kept_tags = ~0) {
  return simd::select(key < LaneIntegers(never),
                      (key - (LaneIntegers(elapsed) << K::tick_shift)) & LaneIntegers(kept_tags), key);
}

/// The network of network.hpp with one particle in each SIMD lane, from one state to the next.
template <StatedNetwork Policy, class K = KeysOf<Policy>,
          class Queue = LaneQueue<queue_capacity_for(Policy::nodes)>>
class LaneNetwork : public LaneRounds<Policy, K, LaneLaws<Policy>, Queue> {
  using Base = LaneRounds<Policy, K, LaneLaws<Policy>, Queue>;
  using Integer = LaneIntegers;
  using Mask = LaneMask;
  using Base::at_coupling_, Base::chain_, Base::chain_length, Base::coupling_recovered_, Base::queue_,
      Base::stop_, Base::tick_shift;

 public:
  using State = NetworkState<Lanes, Policy::nodes>;

  /// Takes a state whose times count from `elapsed` ticks ago. Bits outside `kept_tags` are cleared in its
  /// keys.
  void load(const State& state, std::int32_t elapsed, std::int32_t kept_tags = ~0) {
    const auto shifted = [&](const Integer& stored) {
      return earlier<K>(stored ^ Integer(never), elapsed, kept_tags);
    };
    for (std::size_t i = 0; i < chain_length; ++i) {
      set_recovery(chain_[i + 1], state.recovered[i] - Integer(elapsed));
      chain_[i + 1].sent = Integer(before_all);
    }
    chain_.front().sent = chain_.back().sent = Integer(before_all);
    chain_.front().ready = chain_.back().ready = Integer(never);  // nothing is sent off the chain's ends
    coupling_recovered_ = bounded(state.coupling_recovered - Integer(elapsed));
    for (std::size_t i = 0; i < at_coupling_.size(); ++i)
      at_coupling_[i] = i < coupling_capacity ? shifted(state.at_coupling[i]) : Integer(never);
    queue_.clear();
    for (const Integer& stored : state.pending) {
      if (simd::all(stored == Integer(0))) break;
      queue_.append(shifted(stored));
    }
    this->laws.clear_log();
  }

  void store(State& state) const {
    for (std::size_t i = 0; i < chain_length; ++i) state.recovered[i] = chain_[i + 1].recovered;
    state.coupling_recovered = coupling_recovered_;
    for (std::size_t i = 0; i < coupling_capacity; ++i)
      state.at_coupling[i] = at_coupling_[i] ^ Integer(never);
    Queue pending;
    for (const Integer& key : queue_.keys()) pending.append(key);
    pending.merge(chain_length, [&](std::size_t i) { return this->on_their_way(i + 1, Mask(true)); });
    const auto unused = std::ranges::transform(pending.keys(), state.pending.begin(),
                                               [](const Integer& key) { return key ^ Integer(never); });
    std::fill(unused.out, state.pending.end(), Integer(0));
  }

  /// Makes the coupling node refractory until `ticks` in some lanes, which blocks what is due before then.
  void block_coupling(const Mask& where, const Integer& ticks) {
    coupling_recovered_ = simd::select(where, simd::max(ticks, coupling_recovered_), coupling_recovered_);
    for (std::size_t pass = 0; pass < at_coupling_.size(); ++pass) {
      const Mask blocked =
          (at_coupling_[0] >> tick_shift) < coupling_recovered_ && at_coupling_[0] < Integer(never);
      if (!simd::any(blocked)) return;
      for (std::size_t i = 0; i < at_coupling_.size(); ++i) {
        at_coupling_[i] = simd::select(
            blocked, i + 1 < at_coupling_.size() ? at_coupling_[i + 1] : Integer(never), at_coupling_[i]);
      }
    }
  }

  /// Lets the coupling node conduct, in the lanes where it is about to and that `where` allows.
  void fire(const Integer& period_ticks, const Mask& where = Mask(true)) {
    block_coupling(where && at_coupling_[0] < stop_, (at_coupling_[0] >> tick_shift) + period_ticks);
  }

 private:
  // Keeps a node that is never reached from overflowing.
  static Integer bounded(const Integer& ticks) { return simd::max(ticks, Integer(K::ticks_of(-100'000))); }

  TAWARA_INLINE static void set_recovery(typename Base::Node& node, const Integer& ticks) {
    node.recovered = bounded(Base::capped(ticks));
    node.ready = Base::key_from(simd::max(ticks, Integer((before_all >> tick_shift) + 1)));
  }
};

}  // namespace tawara::avnode::detail
