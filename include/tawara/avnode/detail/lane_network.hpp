#pragma once

// The network of network.hpp with one particle in each SIMD lane.
//
// The pathways meet at their last nodes, so together they are one chain: positions 0 to 9 go down the fast
// pathway and 10 to 19 up the slow one. A round delivers each lane's earliest impulse, with compare and
// select in place of indexing. An impulse that is sure to be blocked, from a node or from the atria, takes no
// round.

#include <algorithm>
#include <array>
#include <cstddef>
#include <numbers>
#include <span>

#include <tawara/avnode/detail/ticks.hpp>
#include <tawara/avnode/parameters.hpp>
#include <tawara/core/buffer.hpp>
#include <tawara/core/math.hpp>

namespace tawara::avnode::detail {

inline constexpr std::size_t chain_length = 2 * nodes_per_pathway;

// While no delay exceeds two refractory periods, which check(Settings) ensures, at most two impulses travel
// along any connection at once. So these queues cannot overflow.
inline constexpr std::size_t queue_capacity = 4 * (chain_length - 1);
inline constexpr std::size_t coupling_capacity = 4;

/// A network between steps. All zero is a network at rest, and the unused end of `pending` is zero, which
/// lets the storage skip it.
template <Number R>
struct NetworkState {
  std::array<IntegerOf<R>, chain_length> recovered;
  IntegerOf<R> coupling_recovered;
  std::array<IntegerOf<R>, coupling_capacity> at_coupling;  // ascending keys, each xor `never`
  std::array<IntegerOf<R>, queue_capacity> pending;         // likewise
};

class LaneNetwork {
 public:
  using R = Batch<float>;
  using Integer = IntegerOf<R>;
  using Mask = MaskOf<Integer>;

  static constexpr std::size_t most_at_once = 4;

  /// Marks the slow pathway's entries in log().
  static constexpr std::int32_t slow_log_bit = 1 << 28;

  /// Ascending keys of atrial activations. Set them before load().
  Buffer<Integer> atrial;

  /// Takes a state whose times count from `elapsed` ticks ago. Bits outside `kept_tags` are cleared in its
  /// keys.
  void load(const NetworkState<R>& state, std::int32_t elapsed, std::int32_t kept_tags = ~0) {
    const Integer long_ago(ticks_of(-100'000));  // keeps a node that is never reached from overflowing
    const auto shifted = [&](const Integer& stored) {
      const Integer key = ((stored ^ Integer(never)) - Integer(key_at(elapsed))) & Integer(kept_tags);
      return simd::select(stored == Integer(0), Integer(never), key);
    };
    recovered_.front() = recovered_.back() = Integer(never);  // nothing is sent off the chain's ends
    for (std::size_t i = 0; i < chain_length; ++i)
      recovered_[i + 1] = simd::max(state.recovered[i] - Integer(elapsed), long_ago);
    coupling_recovered_ = simd::max(state.coupling_recovered - Integer(elapsed), long_ago);
    for (std::size_t i = 0; i < coupling_capacity; ++i) at_coupling_[i] = shifted(state.at_coupling[i]);
    depth_ = least_depth;
    while (depth_ < queue_capacity && !simd::all(state.pending[depth_ - 1] == Integer(0))) depth_ += 2;
    for (std::size_t i = 0; i < depth_; ++i) queue_[i] = shifted(state.pending[i]);
    next_fast_ = first_atrial_from(recovered_[1]);
    next_slow_ = first_atrial_from(recovered_[chain_length]) | Integer(slow_entry);
    log_.clear();
  }

  void store(NetworkState<R>& state) const {
    std::copy_n(recovered_.begin() + 1, chain_length, state.recovered.begin());
    state.coupling_recovered = coupling_recovered_;
    for (std::size_t i = 0; i < coupling_capacity; ++i)
      state.at_coupling[i] = at_coupling_[i] ^ Integer(never);
    for (std::size_t i = 0; i < queue_capacity; ++i)
      state.pending[i] = i < depth_ ? queue_[i] ^ Integer(never) : Integer(0);
  }

  /// Takes the first 12 of `parameters`.
  void set_parameters(std::span<const R> parameters) {
    const R scale(static_cast<float>(ticks_per_ms));
    const R rate(static_cast<float>(-std::numbers::log2e / ticks_per_ms));
    for (std::size_t pathway = 0; pathway < 2; ++pathway) {
      const R* refractory = &parameters[3 * pathway];
      const R* delay = &parameters[6 + 3 * pathway];
      // The half tick rounds to the nearest.
      refractory_[pathway] = {(refractory[0] + refractory[1]) * scale + R(0.5F), -refractory[1] * scale,
                              rate / refractory[2]};
      delay_[pathway] = {delay[0] * scale + R(0.5F), delay[1] * scale, rate / delay[2]};
    }
  }

  /// A run goes on until the coupling node conducts, but delivers nothing from this key on.
  void stop_at(const Integer& key) { stop_ = key; }

  /// From now on, log() gains a row in each round: the diastolic interval of the node that conducted, or
  /// `never`.
  void keep_log(bool keep) { logging_ = keep; }
  std::span<Integer> log() { return log_; }

  /// Runs up to `most_at_once` networks in turns, a stage at a time, until some have ended. Returns a bit for
  /// each of those. A round is one long chain of dependent instructions, and this lets the processor overlap
  /// several. It is not inlined, because screening and completing must run the very same instructions to get
  /// the same beats.
  [[gnu::noinline]] static std::uint32_t run_until_some_end(std::span<LaneNetwork* const> busy) {
    std::array<Delivery, most_at_once> deliveries;
    const std::size_t count = busy.size();
    while (true) {
      std::uint32_t ended = 0;
      for (std::size_t i = count; i-- > 0;) ended = 2 * ended + (busy[i]->choose(deliveries[i]) ? 0 : 1);
      if (ended != 0) return ended;
      for (std::size_t i = 0; i < count; ++i) busy[i]->look_up(deliveries[i]);
      for (std::size_t i = 0; i < count; ++i) busy[i]->conduct(deliveries[i]);
      for (std::size_t i = 0; i < count; ++i) busy[i]->send(deliveries[i]);
      for (std::size_t i = 0; i < count; ++i) busy[i]->recover(deliveries[i]);
      for (std::size_t i = 0; i < count; ++i) busy[i]->meet_ends(deliveries[i]);
    }
  }

  void run() { run_until_some_end(std::array{this}); }

  /// After a run: the key of the impulse that the coupling node conducts, or `never` if the run stopped
  /// first.
  Integer firing() const { return simd::select(at_coupling_[0] < stop_, at_coupling_[0], Integer(never)); }

  /// Makes the coupling node refractory until `ticks` in some lanes, which blocks what is due before then.
  void block_coupling(const Mask& where, const Integer& ticks) {
    coupling_recovered_ = simd::select(where, simd::max(ticks, coupling_recovered_), coupling_recovered_);
    for (std::size_t pass = 0; pass < coupling_capacity; ++pass) {
      const Mask blocked = (at_coupling_[0] >> tick_shift) < coupling_recovered_;
      if (!simd::any(blocked)) return;
      for (std::size_t i = 0; i < coupling_capacity; ++i) {
        at_coupling_[i] = simd::select(
            blocked, i + 1 < coupling_capacity ? at_coupling_[i + 1] : Integer(never), at_coupling_[i]);
      }
    }
  }

  /// Lets the coupling node conduct, in the lanes where it is about to and that `where` allows.
  void fire(const Integer& period_ticks, const Mask& where = Mask(true)) {
    block_coupling(where && at_coupling_[0] < stop_, (at_coupling_[0] >> tick_shift) + period_ticks);
  }

  /// The key of the first atrial activation at or after `ticks`, or `never`.
  TAWARA_INLINE Integer first_atrial_from(const Integer& ticks) const {
    const Integer from = simd::max(ticks, Integer(before_all >> tick_shift)) << tick_shift;
    Integer first(never);
    for (auto key = atrial.rbegin(); key != atrial.rend(); ++key)
      first = simd::select(*key < from, first, *key);
    return first;
  }

 private:
  static constexpr std::size_t least_depth = 6;
  static constexpr std::int32_t last_position = chain_length - 1;
  static constexpr std::int32_t slow_entry = slow_entry_bit | last_position;

  /// One round's impulse, as the stages learn about it.
  struct Delivery {
    Integer key;
    Integer before;  // when the node before its own recovers
    Integer after;
    Integer interval;  // diastolic
    Integer changed;   // the position that conducts, or -1
    Integer recovers;
    Integer arrives;
    Integer sent;
    Mask active;
  };

  /// limit + range * 2^(rate * diastolic interval), in ticks.
  struct Curve {
    R limit;
    R range;
    R rate;
  };

  TAWARA_INLINE static Integer evaluate(const std::array<Curve, 2>& curves, const MaskOf<R>& slow,
                                        const R& interval) {
    const R decay = simd::fast_exp2(interval * simd::select(slow, curves[1].rate, curves[0].rate));
    return simd::to_integer(simd::multiply_add(decay, simd::select(slow, curves[1].range, curves[0].range),
                                               simd::select(slow, curves[1].limit, curves[0].limit)));
  }

  // Moves a window of recovery times on by `Bit` places, in the lanes whose position has that bit.
  template <std::int32_t Bit, std::size_t Size>
  TAWARA_INLINE static std::array<Integer, Bit + 2> narrow(const std::array<Integer, Size>& window,
                                                           const Integer& key) {
    const Mask stays = (key & Integer(Bit)) == Integer(0);
    std::array<Integer, Bit + 2> narrower;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < narrower.size(); ++i) {
      narrower[i] = i + Bit < Size ? simd::select(stays, window[i], window[i + Bit]) : window[i];
    }
    return narrower;
  }

  TAWARA_INLINE bool choose(Delivery& next) const {
    next.key = simd::min(queue_[0], simd::min(next_fast_, next_slow_));
    next.active = next.key < simd::min(stop_, at_coupling_[0]);
    return simd::any(next.active);
  }

  TAWARA_INLINE void look_up(Delivery& next) const {
    const Integer key = next.key;
    const auto [before, own, after] =
        narrow<1>(narrow<2>(narrow<4>(narrow<8>(narrow<16>(recovered_, key), key), key), key), key);
    const Integer interval = (key >> tick_shift) - own;
    next.before = before;
    next.after = after;
    next.interval = simd::max(interval, Integer(0));
    next.changed =
        simd::select(next.active && interval > Integer(-1), key & Integer(position_bits), Integer(-1));
  }

  TAWARA_INLINE void conduct(Delivery& next) const {
    const auto slow = simd::mask_for<R>(next.changed > Integer(nodes_per_pathway - 1));
    const R interval = simd::to_number<R>(next.interval);
    next.recovers = (next.key >> tick_shift) + evaluate(refractory_, slow, interval);
    next.arrives = (next.key >> tick_shift) + evaluate(delay_, slow, interval);
  }

  TAWARA_INLINE void send(Delivery& next) {
    const Mask conducts = next.changed > Integer(-1);
    const Integer sent = (next.arrives << tick_shift) | (next.key & Integer((1 << tick_shift) - 1));
    const Integer reaches = simd::select(conducts, next.arrives, Integer(before_all));
    const Integer down = simd::select(reaches < next.before, Integer(never), sent - Integer(1));
    const Integer up = simd::select(reaches < next.after, Integer(never), sent + Integer(1));
    next.sent = sent | Integer(position_bits);  // for the coupling node, which comes last in a tie
    // A lane that took nothing from the queue sends at most one impulse, so it can put its head back instead.
    const Integer head = queue_[0];
    const Mask popped = next.active && next.key == head;
    replace_head(simd::select(popped, down, head), simd::select(popped, up, simd::min(down, up)));
  }

  TAWARA_INLINE void recover(const Delivery& next) {
    const Integer changed = next.changed;
    const Integer recovers = next.recovers;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < chain_length; ++i) {
      recovered_[i + 1] = simd::select(changed == Integer(positions_[i]), recovers, recovered_[i + 1]);
    }
  }

  // The last nodes also send to the coupling node, and the first ones wait for the atria.
  TAWARA_INLINE void meet_ends(const Delivery& next) {
    const Integer changed = next.changed;
    const Mask last_node = changed == Integer(nodes_per_pathway - 1) || changed == Integer(nodes_per_pathway);
    send_to_coupling(
        simd::select(last_node && !(next.arrives < coupling_recovered_), next.sent, Integer(never)));
    const Integer next_atrial = first_atrial_from(next.recovers);
    next_fast_ = simd::select(changed == Integer(0), next_atrial, next_fast_);
    next_slow_ =
        simd::select(changed == Integer(last_position), next_atrial | Integer(slow_entry), next_slow_);
    if (!logging_) return;
    const Integer entry = simd::select(changed > Integer(nodes_per_pathway - 1),
                                       next.interval | Integer(slow_log_bit), next.interval);
    log_.push_back(simd::select(changed > Integer(-1), entry, Integer(never)));
  }

  // Merges two keys into the sorted queue, less its head. The last slot in use stays empty, as room to grow.
  TAWARA_INLINE void replace_head(const Integer& a, const Integer& b) {
    const Integer low = simd::min(a, b);
    const Integer high = simd::max(a, b);
    Integer with_low = simd::max(queue_[1], low);
    Integer with_high = high;
    Integer next = queue_[1];
    queue_[0] = simd::min(next, low);
    const auto merge_slot = [&](std::size_t i, const Integer& following) {
      queue_[i] = simd::min(following, simd::min(with_low, with_high));
      with_high = simd::max(next, high);
      with_low = simd::max(following, low);
      next = following;
    };
    TAWARA_UNROLL
    for (std::size_t i = 1; i + 1 < least_depth; ++i) merge_slot(i, queue_[i + 1]);
    for (std::size_t i = least_depth - 1; i + 1 < depth_; ++i) merge_slot(i, queue_[i + 1]);
    merge_slot(depth_ - 1, Integer(never));
    if (simd::any(queue_[depth_ - 1] < Integer(never)) && depth_ < queue_capacity) {
      queue_[depth_++] = Integer(never);
      queue_[depth_++] = Integer(never);
    }
  }

  TAWARA_INLINE void send_to_coupling(Integer key) {
    TAWARA_UNROLL
    for (Integer& slot : at_coupling_) {
      const Integer later = simd::max(slot, key);
      slot = simd::min(slot, key);
      key = later;
    }
  }

  std::array<Integer, chain_length + 2> recovered_;
  Integer next_fast_;  // the next atrial activation that each pathway's first node will conduct
  Integer next_slow_;
  Integer stop_;
  Integer coupling_recovered_;
  std::array<Integer, coupling_capacity> at_coupling_;
  std::array<Curve, 2> refractory_;
  std::array<Curve, 2> delay_;
  std::size_t depth_ = least_depth;  // the slots of the queue in use, enough for the fullest lane
  bool logging_ = false;
  // Comparing with memory takes one instruction, and with a literal three.
  std::array<std::int32_t, chain_length> positions_{0,  1,  2,  3,  4,  5,  6,  7,  8,  9,
                                                    10, 11, 12, 13, 14, 15, 16, 17, 18, 19};
  Buffer<Integer> log_;
  std::array<Integer, queue_capacity> queue_;
};

}  // namespace tawara::avnode::detail
