#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>

#include <tawara/avnode/network/detail/lane_network.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara::avnode::detail {

/// What is paced: the whole node, or one pathway with the other cut and the coupling node never refractory.
enum class Preparation { whole, fast_alone, slow_alone };

/// One value in ms for each lane.
using LaneTimes = std::array<double, lanes<Lanes>>;

/// A batch of networks under a pacemaker. An impulse carries its stimulus's number, so it may come out after
/// later stimuli went in.
template <StatedNetwork Policy>
class PacedLanes {
  using K = KeysOf<Policy>;
  using Integer = LaneIntegers;

 public:
  /// So many stimuli can be told apart.
  static constexpr std::size_t remembered = 16;

  /// The conduction times of the last basic stimulus and of the extra one; missing where blocked.
  struct Pair {
    LaneTimes basic;
    LaneTimes extra;
  };

  /// `draws` holds, for each lane, the parameters and last the coupling period.
  PacedLanes(const Policy& policy, std::span<const std::span<const double>, lanes<Lanes>> draws,
             Preparation preparation)
      : preparation_(preparation), covariate_(policy, 0, 0, 0) {
    std::array<Lanes, Policy::dimension> parameters;
    for (std::size_t i = 0; i < parameters.size(); ++i)
      parameters[i] =
          simd::generate<Lanes>([&](std::size_t lane) { return static_cast<float>(draws[lane][i]); });
    period_ = simd::generate<Integer>([&](std::size_t lane) {
      return preparation == Preparation::whole ? K::ticks_of(draws[lane].back()) : 1;
    });
    network_.laws.attach(policy, covariate_);
    network_.laws.set(parameters);
    state_.recovered.fill(Integer(now));
    state_.coupling_recovered = Integer(now);
    log_.stimulated.fill(Integer(now));
    log_.conduction.fill(Integer(blocked));
  }
  PacedLanes(const PacedLanes&) = delete;
  PacedLanes& operator=(const PacedLanes&) = delete;

  /// Lets a cycle pass before the first stimulus.
  void rest(double cycle_ms) { elapsed_ = K::ticks_of(cycle_ms); }

  /// Gives a stimulus, and runs until the next is due.
  void beat(double cycle_ms) {
    const std::int32_t cycle = K::ticks_of(cycle_ms);
    run(log_, {Integer(now)}, now + cycle);
    network_.store(state_);
    elapsed_ = cycle;
    ++count_;
  }

  /// The conduction time of the stimulus with this number, from 0, if it has come out by now.
  LaneTimes conduction_of(std::size_t stimulus) const { return times_in(log_, stimulus); }

  /// Whether all stimuli so far, and one more, come out. Like `try_extra`, it leaves the state as it was.
  std::array<bool, lanes<Lanes>> follows() {
    Log log = log_;
    run(log, {Integer(now)}, 0);
    std::array<bool, lanes<Lanes>> all{};
    for (std::size_t lane = 0; lane < all.size(); ++lane) {
      all[lane] =
          std::ranges::none_of(std::span(log.conduction).first(std::min(count_ + 1, remembered)),
                               [&](const Integer& ticks) { return simd::lane(ticks, lane) == blocked; });
    }
    return all;
  }

  /// Gives a last basic stimulus, and an extra one so much later.
  Pair try_extra(const LaneTimes& interval_ms) {
    Log log = log_;
    const auto later =
        simd::generate<Integer>([&](std::size_t lane) { return now + K::ticks_of(interval_ms[lane]); });
    run(log, {Integer(now), later}, 0);
    return {times_in(log, count_), times_in(log, count_ + 1)};
  }

 private:
  // A run starts this long before the keys' zero and ends there at the latest, so all times stay in range.
  static constexpr auto now = static_cast<std::int32_t>(-5000 * K::ticks_per_ms);
  static constexpr auto cut_until = static_cast<std::int32_t>(7000 * K::ticks_per_ms);
  static constexpr std::int32_t blocked = -1;

  struct Log {
    std::array<Integer, remembered> stimulated;
    std::array<Integer, remembered> conduction;
  };

  static LaneTimes times_in(const Log& log, std::size_t stimulus) {
    LaneTimes times{};
    for (std::size_t lane = 0; lane < times.size(); ++lane) {
      const std::int32_t ticks = simd::lane(log.conduction[stimulus % remembered], lane);
      times[lane] = ticks == blocked ? missing : ticks / K::ticks_per_ms;
    }
    return times;
  }

  static Integer tag_of(std::size_t stimulus) {
    return Integer(static_cast<std::int32_t>(stimulus % remembered) << K::origin_shift);
  }

  void run(Log& log, std::initializer_list<Integer> stimuli, std::int32_t stop) {
    for (Integer& ticks : log.stimulated) ticks = ticks - Integer(elapsed_);
    network_.atrial.clear();
    for (std::size_t number = count_; const Integer& ticks : stimuli) {
      log.stimulated[number % remembered] = ticks;
      log.conduction[number % remembered] = Integer(blocked);
      network_.atrial.push_back((ticks << K::tick_shift) | tag_of(number++));
    }
    if (preparation_ != Preparation::whole) {
      std::fill_n(state_.recovered.begin() + (preparation_ == Preparation::fast_alone ? Policy::nodes : 0),
                  Policy::nodes, Integer(cut_until + elapsed_));
    }
    network_.load(state_, elapsed_);
    network_.stop_at(Integer(K::key_at(stop)));
    for (network_.run(); note_firing(log); network_.run()) network_.fire(period_);
  }

  // An echo carries the same number, so only the first firing counts.
  bool note_firing(Log& log) const {
    const Integer key = network_.firing();
    const LaneMask fires = key < Integer(never);
    if (!simd::any(fires)) return false;
    for (std::size_t slot = 0; slot < remembered; ++slot) {
      const LaneMask first = fires && (key & Integer(K::origin_bits)) == tag_of(slot) &&
                             log.conduction[slot] == Integer(blocked);
      log.conduction[slot] =
          simd::select(first, (key >> K::tick_shift) - log.stimulated[slot], log.conduction[slot]);
    }
    return true;
  }

  Preparation preparation_;
  LaneCovariate<Policy> covariate_;
  LaneNetwork<Policy> network_;
  typename LaneNetwork<Policy>::State state_{};
  Integer period_;
  Log log_;
  std::int32_t elapsed_ = 0;  // since the latest stimulus
  std::size_t count_ = 0;
};

}  // namespace tawara::avnode::detail
