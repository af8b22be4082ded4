#pragma once

// How the network of network.hpp runs with one particle in each SIMD lane.
//
// The pathways meet at their last nodes, so together they are one chain: its positions go down the fast
// pathway and up the slow one. A round finds when each node next conducts, by a sweep down both pathways and
// one back, so all lanes are at the same node. Those times are exact up to the earliest recovery that follows
// from them, since no node can conduct twice before then. The round keeps what lies before that.
//
// Nothing marks an impulse as delivered: its node then recovers after it, so it counts as blocked.

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <limits>
#include <span>
#include <type_traits>

#include <tawara/avnode/network/detail/lane_laws.hpp>
#include <tawara/avnode/network/detail/lane_queue.hpp>

namespace tawara::avnode::detail {

inline constexpr std::size_t coupling_capacity = 4;

/// What a run is for.
enum class Goal {
  state,  // it ends where the coupling node conducts
  beat,   // likewise, but only firing() holds afterwards
};

/// K is a Keys or CoarseKeys. The latter are only for a beat's time, and lose an impulse that is overtaken.
template <StatedNetwork Policy, class K, class Laws, class Queue>
class LaneRounds {
 protected:
  using Integer = typename K::Integer;
  using Unsigned = Batch<std::make_unsigned_t<ScalarOf<Integer>>>;
  using Mask = MaskOf<Integer>;
  static constexpr auto never = std::numeric_limits<ScalarOf<Integer>>::max();
  static constexpr auto before_all = std::numeric_limits<ScalarOf<Integer>>::min();
  static constexpr bool is_exact = K::tick_shift > 0;
  static constexpr int tick_shift = K::tick_shift;
  static constexpr std::size_t nodes = Policy::nodes;
  static constexpr std::size_t chain_length = 2 * nodes;

 public:
  using Rounds = LaneRounds;
  static constexpr std::size_t most_at_once = 4;

  Laws laws;

  /// Ascending keys of atrial activations.
  Buffer<Integer> atrial;

  /// Nothing is delivered from this key on.
  void stop_at(const Integer& key, Goal goal = Goal::state) {
    stop_ = key;
    goal_ = goal;
  }

  /// Runs up to `most_at_once` networks in turns, a node at a time, until some have ended. Returns a bit for
  /// each of those. A sweep is one long chain of dependent instructions, and this lets the processor overlap
  /// several. It is not inlined, because screening and completing must run the very same instructions to get
  /// the same beats.
  [[gnu::noinline]] static std::uint32_t run_until_some_end(std::span<LaneRounds* const> busy) {
    std::uint32_t ended = 0;
    while (ended == 0) {
      std::array<LaneRounds*, most_at_once> due;
      std::size_t count = 0;
      for (LaneRounds* const network : busy) {
        due[count] = network;
        count += network->find_sources() ? 1 : 0;
      }
      auto all = std::span(due).first(count);
      for (std::size_t i = 0; i < nodes; ++i) {
        for (LaneRounds* const network : all) network->template sweep<false>(i);
      }
      for (LaneRounds* const network : all) network->turn();
      count = 0;
      for (LaneRounds* const network : all) {
        due[count] = network;
        count += network->template ends_with_beat<false>() ? 0 : 1;
      }
      all = all.first(count);
      for (std::size_t i = nodes - 1; i-- > 0;) {
        for (LaneRounds* const network : all) network->template sweep<true>(i);
      }
      for (LaneRounds* const network : all) {
        if (!network->template ends_with_beat<true>()) network->keep_what_is_sure();
      }
      for (std::size_t i = 0; i < busy.size(); ++i) ended |= busy[i]->ended_ ? 1U << i : 0U;
    }
    return ended;
  }

  /// After a run: the key of the impulse that the coupling node conducts, or `never` if the run stopped
  /// first.
  Integer firing() const { return simd::select(at_coupling_[0] < stop_, at_coupling_[0], Integer(never)); }

 protected:
  /// Its keys have no position.
  struct Node {
    Integer recovered;  // in ticks
    Integer ready;      // the same as a key
    Integer sent;       // when its latest impulse reaches both neighbours
    // What the round finds. A node that conducts nothing before `limit_` is taken to conduct as soon as it
    // can from then on.
    Unsigned wait;  // from `ready` until it conducts
    Integer sends;
    Integer recovers;  // in ticks
    [[no_unique_address]] UncheckedResponse<Policy> response;

    TAWARA_INLINE Integer conducts() const { return ready + std::bit_cast<Integer>(wait); }

    /// An impulse that is blocked wraps around, to a wait that is longer than any other.
    TAWARA_INLINE Unsigned wait_for(const Integer& impulse) const {
      return std::bit_cast<Unsigned>(impulse) - std::bit_cast<Unsigned>(ready);
    }
  };

  /// The place in `chain_` of a pathway's node, counted from the atria.
  static constexpr std::size_t place_of(std::size_t pathway, std::size_t node) {
    return pathway == 0 ? 1 + node : chain_length - node;
  }

  // No recovery comes later than the longest refractory period after the last stop, and a delay still fits.
  TAWARA_INLINE static Integer capped(const Integer& ticks) {
    return simd::min(ticks, Integer(static_cast<ScalarOf<Integer>>(7000 * K::ticks_per_ms)));
  }

  TAWARA_INLINE static Integer key_from(const Integer& ticks) { return capped(ticks) << tick_shift; }

  // A sum that lies past the range of coarse keys counts as their last.
  TAWARA_INLINE static Integer later(const Integer& ticks, const Integer& by) {
    return is_exact ? ticks + by : xsimd::sadd(ticks, by);
  }

  /// A node's latest impulses to its two neighbours, with their positions; `never` for one that is blocked.
  TAWARA_INLINE std::array<Integer, 2> on_their_way(std::size_t place, const Mask& where) const {
    const Integer sent = simd::select(where, chain_[place].sent, Integer(before_all));
    const auto to = [&](std::size_t neighbour) {
      return simd::select(sent < chain_[neighbour].ready, Integer(never),
                          sent + Integer(static_cast<std::int32_t>(neighbour) - 1));
    };
    return {to(place - 1), to(place + 1)};
  }

  /// Starts a round with the impulses that are on their way, and says whether any is due.
  TAWARA_INLINE bool find_sources() {
    const Integer limit = limit_ = simd::min(stop_, at_coupling_[0]);
    Unsigned news(0);
    const auto offer = [&](Node& node, const Unsigned& wait) {
      const Unsigned idle = node.wait_for(simd::max(limit, node.ready));
      node.wait = simd::min(idle, wait);
      news = news | (node.wait ^ idle);
    };
    Node& fast = chain_[place_of(0, 0)];
    Node& slow = chain_[place_of(1, 0)];
    Unsigned fast_entry = ~Unsigned(0);
    Unsigned slow_entry = fast_entry;
    for (const Integer& key : atrial) {
      fast_entry = simd::min(fast_entry, fast.wait_for(key));
      slow_entry = simd::min(slow_entry, slow.wait_for(key));
    }
    offer(fast, simd::min(fast_entry, fast.wait_for(chain_[place_of(0, 1)].sent)));
    offer(slow,
          simd::min(slow_entry | Unsigned(K::slow_entry_bit), slow.wait_for(chain_[place_of(1, 1)].sent)));
    TAWARA_UNROLL
    for (std::size_t place = 2; place < chain_length; ++place) {
      Node& node = chain_[place];
      offer(node, simd::min(node.wait_for(chain_[place - 1].sent), node.wait_for(chain_[place + 1].sent)));
    }
    wave_.fill(Integer(before_all));
    ended_ = !simd::any(Unsigned(0) < news);
    queue_.template for_each<K>([&](const Integer& impulse, const Integer& position) {
      add_source(impulse, position);
      ended_ = ended_ && !simd::any(impulse < limit);
    });
    return !ended_;
  }

  TAWARA_INLINE void add_source(const Integer& impulse, Integer position) {
    for (Node& node : std::span(chain_).subspan(1, chain_length)) {
      node.wait = simd::select(std::bit_cast<Unsigned>(position) == Unsigned(0),
                               simd::min(node.wait, node.wait_for(impulse)), node.wait);
      position = position - Integer(1);
    }
  }

  /// Lets the waves pass a node of each pathway. On the way back, its response is final.
  template <bool Back>
  TAWARA_INLINE void sweep(std::size_t i) {
    TAWARA_UNROLL
    for (std::size_t pathway = 0; pathway < 2; ++pathway) {
      Node& node = chain_[place_of(pathway, i)];
      node.wait = simd::min(node.wait, node.wait_for(wave_[pathway]));
      const Integer key = node.conducts();
      const Integer now = key >> tick_shift;
      const auto response =
          laws.respond(pathway, is_exact ? now - node.recovered : std::bit_cast<Integer>(node.wait), now);
      const Integer sends = wave_[pathway] = key + (response.delay << tick_shift);
      if constexpr (Back) {
        node.sends = sends;
        node.recovers = later(now, response.refractory_period);
        node.response = response.unchecked;
      }
    }
  }

  // The coupling node comes last in a tie.
  TAWARA_INLINE Integer to_coupling(std::size_t pathway, const Integer& before) const {
    const Node& node = chain_[place_of(pathway, nodes - 1)];
    const Integer key = node.sends | Integer(K::position_bits);
    const Integer unless_blocked =
        simd::select((key >> tick_shift) < coupling_recovered_, Integer(never), key);
    return simd::select(node.conducts() < before, unless_blocked, Integer(never));
  }

  /// Lets the waves cross to the other pathway. That settles what reaches the coupling node in this round.
  TAWARA_INLINE void turn() {
    std::swap(wave_[0], wave_[1]);
    sweep<true>(nodes - 1);
    limit_ = simd::min(limit_, simd::min(to_coupling(0, limit_), to_coupling(1, limit_)));
  }

  /// Ends a run for the beat alone, if no second conduction can be felt at the coupling node before the
  /// limit. That is mostly plain before the way back, which only brings conductions that are later and
  /// further up.
  template <bool Back>
  TAWARA_INLINE bool ends_with_beat() {
    if constexpr (Policy::is_exponential) {
      if (goal_ != Goal::beat) return false;
      Integer felt(never >> tick_shift);
      TAWARA_UNROLL
      for (std::size_t pathway = 0; pathway < 2; ++pathway) {
        const auto least = laws.lower_bounds(pathway);
        Integer arrives(never >> tick_shift);
        TAWARA_UNROLL
        for (std::size_t i = 0; i < nodes; ++i) {
          const Node& node = chain_[place_of(pathway, i)];
          arrives =
              later(simd::min(arrives, Back ? node.recovers : node.conducts() >> tick_shift), least.delay);
        }
        felt = simd::min(felt, Back ? arrives : later(arrives, least.refractory_period));
      }
      if (simd::any(key_from(felt) < limit_)) return false;
      for (std::size_t pathway = 0; pathway < 2; ++pathway) send_to_coupling(to_coupling(pathway, limit_));
      ended_ = true;
    }
    return ended_;
  }

  /// In ticks, of a node that conducts in this round.
  TAWARA_INLINE Integer first_recovery() const {
    Integer first = chain_[1].recovers;
    TAWARA_UNROLL
    for (std::size_t place = 2; place <= chain_length; ++place)
      first = simd::min(first, chain_[place].recovers);
    return first;
  }

  TAWARA_INLINE void keep_what_is_sure() {
    const Integer sure = simd::min(limit_, key_from(first_recovery()));
    for (std::size_t pathway = 0; pathway < 2; ++pathway) send_to_coupling(to_coupling(pathway, sure));
    if constexpr (is_exact) {
      if (laws.needs_conductions()) note_conductions(sure);
      for (std::size_t place = keep_from(1, sure); place <= chain_length; place = keep_from(place, sure))
        set_aside(place, sure);
    } else {
      keep_from(1, sure);
    }
    queue_.drop_before(sure);
    ended_ = !simd::any(sure < limit_);
  }

  void note_conductions(const Integer& sure) {
    for (std::size_t pathway = 0; pathway < 2; ++pathway) {
      for (std::size_t i = 0; i < nodes; ++i) {
        const Node& node = chain_[place_of(pathway, i)];
        laws.note(pathway, node.conducts() < sure, (node.conducts() >> tick_shift) - node.recovered,
                  node.response);
      }
    }
  }

  /// Takes over what the nodes conduct before `sure`. It stops at one that conducts again while its last
  /// impulse is still on its way, and returns that place. A call in this loop would cost it its registers.
  TAWARA_INLINE std::size_t keep_from(std::size_t place, const Integer sure) {
    for (; place <= chain_length; ++place) {
      Node& node = chain_[place];
      const Mask conducts = node.conducts() < sure;
      if (is_exact && (simd::bits_of(conducts) & ~simd::bits_of(node.sent < sure)) != 0) [[unlikely]]
        break;
      const Integer recovered = capped(node.recovers);
      if constexpr (is_exact) node.recovered = simd::select(conducts, recovered, node.recovered);
      node.ready = simd::select(conducts, recovered << tick_shift, node.ready);
      node.sent = simd::select(conducts, node.sends, node.sent);
    }
    return place;
  }

  [[gnu::cold, gnu::noinline]] void set_aside(std::size_t place, const Integer sure) {
    Node& node = chain_[place];
    const Mask overtaken = node.conducts() < sure && !(node.sent < sure);
    queue_.merge(1, [&](std::size_t /*first*/) { return on_their_way(place, overtaken); });
    node.sent = simd::select(overtaken, Integer(before_all), node.sent);
  }

  TAWARA_INLINE void send_to_coupling(Integer key) {
    if constexpr (is_exact) {
      insert_sorted(at_coupling_, key);
    } else {
      at_coupling_[0] = simd::min(at_coupling_[0], key);
    }
    if constexpr (!Policy::is_exponential) {
      if (simd::any(at_coupling_[coupling_capacity] < Integer(never))) Queue::overflow();
    }
  }

  std::array<Node, chain_length + 2> chain_;
  std::array<Integer, 2> wave_;  // when each pathway's sweep reaches its next node
  Integer limit_;                // from which the round delivers nothing
  Integer stop_;
  Integer coupling_recovered_;
  std::array<Integer, coupling_capacity + 1> at_coupling_;
  Queue queue_;  // impulses that came with the state, or that a node's `sent` has no room for
  Goal goal_ = Goal::state;
  bool ended_ = false;
};

}  // namespace tawara::avnode::detail
