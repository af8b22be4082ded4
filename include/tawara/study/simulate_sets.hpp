#pragma once

// Many hearts at once, each in a lane of the SIMD network.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include <tawara/avnode/network/detail/run_blocks.hpp>
#include <tawara/avnode/pacing.hpp>
#include <tawara/core/executor.hpp>
#include <tawara/signal/synthesize.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study {

/// A heart for simulate_sets. Its parameters stay the same from beat to beat.
struct ParameterSet {
  avnode::Parameters parameters{};
  double coupling_ms = avnode::Coupling{}.refractory_period_ms;
  /// Of its drawn activations.
  double atrial_interval_ms = signal::FibrillationSettings{}.interval_ms;
  double atrial_sd_ms = signal::FibrillationSettings{}.interval_sd_ms;
};

/// What drives the sets: `atrial_ms` or `duration_s`.
struct SetOptions {
  std::vector<double> atrial_ms{};     ///< measured activations, the same for all
  std::optional<double> duration_s{};  ///< draw each its own for so long
  std::uint64_t seed = 1;              ///< the first set gets the activations that `simulate` draws with it
  std::size_t threads = 0;             ///< 0 is one for each core
  bool keep_atrial = false;  ///< return the drawn activations, which take more memory than the beats
};

/// The beats of one set.
struct SimulatedSet {
  std::vector<double> time_ms{};
  std::vector<std::array<float, avnode::property_count>> properties{};
  std::vector<double> atrial_ms{};  ///< if they were drawn and kept
};

namespace detail {

/// Steps a batch of hearts from beat to beat. Each lane's clock starts anew at its own last beat.
class LaneHearts {
  using Policy = avnode::PublishedNetwork;
  using K = avnode::detail::KeysOf<Policy>;
  using Lanes = avnode::detail::Lanes;
  using Integer = avnode::detail::LaneIntegers;
  using Network = avnode::detail::LaneNetwork<Policy>;

 public:
  static constexpr std::size_t width = lanes<Lanes>;

  /// Takes up to `width` sets, whose results hold their activations unless those are `measured_ms`.
  void begin(Network& network, std::span<const ParameterSet> sets, std::span<const double> measured_ms,
             std::span<SimulatedSet> results) {
    results_ = results;
    const auto set = [&](std::size_t lane) -> const ParameterSet& { return sets[lane % sets.size()]; };
    for (std::size_t i = 0; i < parameters_.size(); ++i)
      parameters_[i] = simd::generate<Lanes>([&](std::size_t lane) { return set(lane).parameters[i]; });
    period_ = simd::generate<Integer>([&](std::size_t lane) { return K::ticks_of(set(lane).coupling_ms); });
    clocks_ = {};
    for (std::size_t lane = 0; lane < results.size(); ++lane) {
      const std::span<const double> atrial_ms = measured_ms.empty() ? results[lane].atrial_ms : measured_ms;
      if (atrial_ms.empty()) continue;
      clocks_[lane] = {.ahead_ms = {std::ranges::lower_bound(atrial_ms, 0.0), atrial_ms.end()},
                       .end = ticks_at(std::max(0.0, atrial_ms.back() + avnode::longest_interval_ms))};
    }
    network.laws.set(parameters_);
    network.laws.keep_log(true);
    state_ = {};
    state_.recovered.fill(Integer(now));
    state_.coupling_recovered = Integer(now);
    begin_step(network);
  }

  /// After a run: prepares the next, or returns false when all hearts have stopped.
  bool go_on(Network& network) {
    const Integer firing = network.firing();
    if (simd::any(firing == Integer(avnode::detail::never) && stop_ < last_stop_)) {
      list_activations(network);
      return true;
    }
    const auto properties = network.laws.properties(parameters_);
    const Integer reached = simd::min(firing, stop_) >> K::tick_shift;
    for (std::size_t lane = 0; lane < results_.size(); ++lane) {
      clocks_[lane].origin += simd::lane(reached, lane) - now;
      if (simd::lane(firing, lane) == avnode::detail::never) continue;
      results_[lane].time_ms.push_back(static_cast<double>(clocks_[lane].origin) / K::ticks_per_ms +
                                       avnode::Coupling{}.delay_ms);
      auto& own = results_[lane].properties.emplace_back();
      for (std::size_t i = 0; i < own.size(); ++i) own[i] = simd::lane(properties[i], lane);
    }
    if (std::ranges::all_of(clocks_, [](const Clock& clock) { return clock.origin >= clock.end; }))
      return false;
    network.fire(period_);
    network.store(state_);
    move_state_back(reached - Integer(now));
    begin_step(network);
    return true;
  }

 private:
  // A step starts this long before the keys' zero and ends there at the latest, so all times stay in range.
  static constexpr auto now = static_cast<std::int32_t>(-avnode::longest_interval_ms * K::ticks_per_ms);

  /// In ticks since the start.
  struct Clock {
    std::span<const double> ahead_ms{};  // the activations from the step's start on
    std::int64_t origin = 0;
    std::int64_t end = 0;
  };

  static std::int64_t ticks_at(double time_ms) { return std::llrint(time_ms * K::ticks_per_ms); }

  /// What lies beyond this step comes at its end.
  static std::int32_t key_at(const Clock& clock, std::int64_t ticks) {
    return K::key_at(static_cast<std::int32_t>(std::min<std::int64_t>(ticks - clock.origin + now, 0)));
  }

  void begin_step(Network& network) {
    for (Clock& clock : clocks_) {
      while (!clock.ahead_ms.empty() && ticks_at(clock.ahead_ms.front()) < clock.origin)
        clock.ahead_ms = clock.ahead_ms.subspan(1);
    }
    last_stop_ =
        simd::generate<Integer>([&](std::size_t lane) { return key_at(clocks_[lane], clocks_[lane].end); });
    network.load(state_, 0);
    network.atrial.clear();
    list_activations(network);
  }

  /// Every round looks at the whole list, so it grows only as far as a beat needs.
  void list_activations(Network& network) {
    constexpr std::size_t more = 8;
    const auto keys_of = [&](std::size_t place) {
      return simd::generate<Integer>([&](std::size_t lane) {
        const Clock& clock = clocks_[lane];
        return place < clock.ahead_ms.size() ? key_at(clock, ticks_at(clock.ahead_ms[place])) : 0;
      });
    };
    for (std::size_t i = 0; i < more; ++i) network.atrial.push_back(keys_of(network.atrial.size()));
    stop_ = simd::min(keys_of(network.atrial.size()), last_stop_);
    network.stop_at(stop_);
  }

  void move_state_back(const Integer& elapsed) {
    for (Integer& ticks : state_.recovered) ticks = ticks - elapsed;
    state_.coupling_recovered = state_.coupling_recovered - elapsed;
    const Integer never(avnode::detail::never);
    for (const std::span<Integer> keys : {std::span<Integer>(state_.at_coupling), {state_.pending}}) {
      for (Integer& stored : keys) {
        if (simd::all(stored == Integer(0))) break;
        stored = simd::select(stored == Integer(0), stored,
                              ((stored ^ never) - (elapsed << K::tick_shift)) ^ never);
      }
    }
  }

  std::span<SimulatedSet> results_;
  std::array<Lanes, avnode::parameter_count> parameters_;
  Integer period_;
  Integer stop_;
  Integer last_stop_;
  std::array<Clock, width> clocks_;
  Network::State state_;
};

inline void check_sets(std::span<const ParameterSet> sets, const SetOptions& options) {
  require_setting(options.atrial_ms.empty() == options.duration_s.has_value(), "give either ",
                  setting_name("atrial"), " or ", setting_name("duration_s"));
  require_setting(options.duration_s.value_or(1) > 0, setting_name("duration_s"), " must be above 0 s");
  check_ascending(options.atrial_ms, setting_name("atrial") + ": activation");
  if (!options.atrial_ms.empty() && options.atrial_ms.back() > 7 * 86'400'000.0)
    throw InputError(setting_name("atrial") + ": the network starts at 0 ms, and runs for at most 7 days");
  std::array<double, avnode::parameter_count + 1> draw{};
  for (std::size_t i = 0; i < sets.size(); ++i) {
    *std::ranges::copy(sets[i].parameters, draw.begin()).out = sets[i].coupling_ms;
    try {
      avnode::detail::check_paced<avnode::PublishedNetwork>(draw, "a simulation of many sets");
    } catch (const InputError& error) {
      throw InputError(text(setting_name("sets"), ", at index ", i, ": ", error.what()));
    }
  }
}

}  // namespace detail

/// Runs the published network from rest at 0 ms, once for each set. It rounds times to 1/256 ms, so a heart
/// whose re-entry is chaotic soon parts from avnode::simulate. A set's result depends on its place and the
/// seed, but not on other sets or on the threads.
inline std::vector<SimulatedSet> simulate_sets(std::span<const ParameterSet> sets, const SetOptions& options,
                                               const Listener& listener = {}) {
  using Work =
      avnode::detail::BlockAtWork<avnode::detail::LaneNetwork<avnode::PublishedNetwork>, detail::LaneHearts>;
  constexpr std::size_t width = detail::LaneHearts::width;
  constexpr std::uint64_t seed_step = 0x9e3779b97f4a7c15U;  // so that nearby seeds share no activations
  detail::check_sets(sets, options);
  if (!options.atrial_ms.empty() && options.atrial_ms.front() < 0)
    listener.warn("the network starts at 0 ms, so earlier atrial activations are ignored");
  std::vector<SimulatedSet> results(sets.size());
  const Progress progress = listener.begin(detail::text("simulating ", sets.size(), " sets"));
  std::mutex reporting;
  std::size_t done = 0;
  Threads threads(options.threads);
  for_each_chunk(threads, sets.size(), 16 * width, [&](Chunk chunk) {
    const auto begin = [&](Work& work) {
      const std::size_t first = chunk.first + work.block * width;
      const std::size_t count = std::min(width, chunk.last - first);
      for (std::size_t i = first; options.duration_s && i < first + count; ++i) {
        results[i].atrial_ms = signal::fibrillation_times(
            1000 * *options.duration_s,
            {sets[i].atrial_interval_ms, sets[i].atrial_sd_ms, options.seed + i * seed_step});
      }
      work.kept.begin(work.network, sets.subspan(first, count), options.atrial_ms,
                      std::span(results).subspan(first, count));
    };
    std::size_t runs = 0;
    const auto report = [&](std::size_t finished) {
      const std::lock_guard lock(reporting);
      progress(static_cast<double>(done += finished) / static_cast<double>(sets.size()));
    };
    avnode::detail::run_blocks<Work>(pieces_of(chunk.size(), width), begin, [&](Work& work) {
      if (++runs % 8192 == 0) report(0);  // a listener may want to stop a long chunk
      return work.kept.go_on(work.network);
    });
    for (std::size_t i = chunk.first; !options.keep_atrial && i < chunk.last; ++i)
      results[i].atrial_ms = std::vector<double>();
    report(chunk.size());
  });
  return results;
}

}  // namespace tawara::study
