#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include <tawara/avnode/network/detail/run_blocks.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara::avnode::detail {

/// What is paced: the whole node, or one pathway with the other cut and the coupling node never refractory.
enum class Preparation { whole, fast_alone, slow_alone };

/// One value in ms for each node that is paced.
using PacedTimes = std::vector<double>;

/// Some networks under one pacemaker. An impulse carries its stimulus's number, so it may come out after
/// later stimuli went in.
template <StatedNetwork Policy>
class PacedLanes {
  using K = KeysOf<Policy>;
  using Integer = LaneIntegers;
  static constexpr std::size_t width = lanes<Lanes>;

 public:
  /// So many stimuli can be told apart.
  static constexpr std::size_t remembered = 16;
  /// So many nodes keep the processor busy, and fit its cache.
  static constexpr std::size_t best_size = 16 * width;

  /// The conduction times of the last basic stimulus and of the extra one; missing where blocked.
  struct Pair {
    PacedTimes basic;
    PacedTimes extra;
  };

  /// Paces the draws at `places`, each the parameters and last the coupling period. They have rested a cycle.
  PacedLanes(const Policy& policy, std::span<const std::vector<double>> draws,
             std::span<const std::size_t> places, Preparation preparation, double cycle_ms)
      : policy_(policy), size_(places.size()), preparation_(preparation), elapsed_(K::ticks_of(cycle_ms)) {
    for (std::size_t first = 0; first < size_; first += width) {
      const auto draw = [&](std::size_t lane) -> auto& { return draws[places[(first + lane) % size_]]; };
      Block& block = blocks_.emplace_back();
      for (std::size_t i = 0; i < block.parameters.size(); ++i)
        block.parameters[i] =
            simd::generate<Lanes>([&](std::size_t lane) { return static_cast<float>(draw(lane)[i]); });
      block.period = simd::generate<Integer>([&](std::size_t lane) {
        return preparation == Preparation::whole ? K::ticks_of(draw(lane).back()) : 1;
      });
      block.state.recovered.fill(Integer(now));
      block.state.coupling_recovered = Integer(now);
      logs_.emplace_back().stimulated.fill(Integer(now));
      logs_.back().conduction.fill(Integer(blocked));
      active_.push_back(first / width);
    }
  }

  std::size_t size() const { return size_; }

  /// Paces on only the nodes for which `is_open(i)`, and their neighbours. False if none is left.
  template <std::predicate<std::size_t> IsOpen>
  bool narrow_to(const IsOpen& is_open) {
    std::erase_if(active_, [&](std::size_t block) {
      for (std::size_t i = block * width; i < std::min(size_, (block + 1) * width); ++i) {
        if (is_open(i)) return false;
      }
      return true;
    });
    return !active_.empty();
  }

  /// Paces all again. No basic stimulus may have come since narrow_to().
  void widen() {
    active_.resize(blocks_.size());
    std::iota(active_.begin(), active_.end(), 0);
  }

  /// Gives a stimulus, and runs until the next is due.
  void beat(double cycle_ms) {
    const std::int32_t cycle = K::ticks_of(cycle_ms);
    run(logs_, {}, now + cycle, true);
    elapsed_ = cycle;
    ++count_;
  }

  /// The conduction time of the stimulus with this number, from 0, if it has come out by now.
  PacedTimes conduction_of(std::size_t stimulus) const { return times_in(logs_, stimulus); }

  /// Missing unless all stimuli so far, and one more, come out. Like `try_extra`, it changes nothing.
  PacedTimes try_basic() {
    std::vector<Log> logs = logs_;
    run(logs, {}, 0, false);
    PacedTimes last = times_in(logs, count_);
    for (std::size_t stimulus = 0; stimulus < count_; ++stimulus) {
      const PacedTimes times = times_in(logs, stimulus);
      for (std::size_t i = 0; i < size_; ++i) last[i] = std::isnan(times[i]) ? missing : last[i];
    }
    return last;
  }

  /// Gives a last basic stimulus, and an extra one so much later.
  Pair try_extra(const PacedTimes& interval_ms) {
    std::vector<Log> logs = logs_;
    run(logs, interval_ms, 0, false);
    return {times_in(logs, count_), times_in(logs, count_ + 1)};
  }

 private:
  // A run starts this long before the keys' zero and ends there at the latest, so all times stay in range.
  static constexpr auto now = static_cast<std::int32_t>(-5000 * K::ticks_per_ms);
  static constexpr auto cut_until = static_cast<std::int32_t>(7000 * K::ticks_per_ms);
  static constexpr std::int32_t blocked = -1;

  struct Block {
    std::array<Lanes, Policy::dimension> parameters;
    Integer period;
    typename LaneNetwork<Policy>::State state{};
  };

  struct Log {
    std::array<Integer, remembered> stimulated;
    std::array<Integer, remembered> conduction;
  };

  PacedTimes times_in(const std::vector<Log>& logs, std::size_t stimulus) const {
    PacedTimes times(size_);
    for (std::size_t i = 0; i < size_; ++i) {
      const std::int32_t ticks = simd::lane(logs[i / width].conduction[stimulus % remembered], i % width);
      times[i] = ticks == blocked ? missing : ticks / K::ticks_per_ms;
    }
    return times;
  }

  static Integer tag_of(std::size_t stimulus) {
    return Integer(static_cast<std::int32_t>(stimulus % remembered) << K::origin_shift);
  }

  // A stimulus now, and one more unless `extra_ms` is empty.
  void run(std::vector<Log>& logs, const PacedTimes& extra_ms, std::int32_t stop, bool goes_on) {
    using Work = BlockAtWork<LaneNetwork<Policy>>;
    const LaneCovariate<Policy> steady(policy_, 0, 0, 0);
    const auto begin = [&](Work& work) {
      Block& block = blocks_[active_[work.block]];
      Log& log = logs[active_[work.block]];
      const auto stimulate = [&](std::size_t number, const Integer& ticks) {
        log.stimulated[number % remembered] = ticks;
        log.conduction[number % remembered] = Integer(blocked);
        work.network.atrial.push_back((ticks << K::tick_shift) | tag_of(number));
      };
      for (Integer& ticks : log.stimulated) ticks = ticks - Integer(elapsed_);
      work.network.atrial.clear();
      stimulate(count_, Integer(now));
      if (!extra_ms.empty()) {
        stimulate(count_ + 1, simd::generate<Integer>([&](std::size_t lane) {
                    return now + K::ticks_of(extra_ms[(active_[work.block] * width + lane) % size_]);
                  }));
      }
      if (preparation_ != Preparation::whole) {
        std::fill_n(
            block.state.recovered.begin() + (preparation_ == Preparation::fast_alone ? Policy::nodes : 0),
            Policy::nodes, Integer(cut_until + elapsed_));
      }
      work.network.laws.attach(policy_, steady);
      work.network.laws.set(block.parameters);
      work.network.laws.keep_log(false);
      work.network.load(block.state, elapsed_);
      work.network.stop_at(Integer(K::key_at(stop)));
    };
    run_blocks<Work>(active_.size(), begin, [&](Work& work) {
      Block& block = blocks_[active_[work.block]];
      const bool fires = note_firing(work.network.firing(), logs[active_[work.block]]);
      if (fires) work.network.fire(block.period);
      if (!fires && goes_on) work.network.store(block.state);
      return fires;
    });
  }

  // An echo carries the same number, so only the first firing counts.
  static bool note_firing(const Integer& key, Log& log) {
    const LaneMask fires = key < Integer(never);
    if (!simd::any(fires)) return false;
    for (std::size_t slot = 0; slot < remembered; ++slot) {
      Integer& conduction = log.conduction[slot];
      const LaneMask first =
          fires && (key & Integer(K::origin_bits)) == tag_of(slot) && conduction == Integer(blocked);
      conduction = simd::select(first, (key >> K::tick_shift) - log.stimulated[slot], conduction);
    }
    return true;
  }

  const Policy& policy_;
  std::size_t size_;
  Preparation preparation_;
  std::vector<Block> blocks_;
  std::vector<Log> logs_;
  std::vector<std::size_t> active_;
  std::int32_t elapsed_;  // since the latest stimulus
  std::size_t count_ = 0;
};

}  // namespace tawara::avnode::detail
