#pragma once

// What the AV-node models share: a step's times in ticks, its atrial activations, and the weight of a beat.

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

#include <tawara/avnode/detail/lane_network.hpp>
#include <tawara/avnode/observation.hpp>
#include <tawara/avnode/settings.hpp>
#include <tawara/core/error.hpp>
#include <tawara/core/random.hpp>

namespace tawara::avnode::detail {

/// A network at work on one block of particles, with what its model keeps from one run to the next.
template <class Notes>
struct Job {
  LaneNetwork network;
  Notes notes;
  std::size_t block = 0;
  std::size_t runs = 0;  ///< that the network has made for this block
};

struct NoNotes {};

/// Calls `prepare(job)` for each block, and again after each run of its network, for as long as that returns
/// true. A network that is done takes the next block at once, so that many always run in turns.
template <class Notes = NoNotes, std::predicate<Job<Notes>&> Prepare>
void run_blocks(std::size_t blocks, const Prepare& prepare) {
  std::array<Job<Notes>, LaneNetwork::most_at_once> jobs;
  std::array<Job<Notes>*, LaneNetwork::most_at_once> busy{};
  std::array<LaneNetwork*, LaneNetwork::most_at_once> networks{};
  std::size_t count = std::min(blocks, jobs.size());
  for (std::size_t i = 0; i < count; ++i) {
    busy[i] = &jobs[i];
    networks[i] = &jobs[i].network;
    jobs[i].block = i;
  }
  std::size_t next = count;
  for (std::uint32_t due = (1U << count) - 1; count > 0;) {
    if (due == 0) due = LaneNetwork::run_until_some_end(std::span(networks).first(count));
    const auto i = static_cast<std::size_t>(std::bit_width(due) - 1);
    Job<Notes>& job = *busy[i];
    if (prepare(job)) {
      ++job.runs;
    } else if (next < blocks) {
      job.block = next++;
      job.runs = 0;
      continue;
    } else {
      busy[i] = busy[--count];
      networks[i] = networks[count];
    }
    due ^= 1U << i;
  }
}

class LaneStep {
  using R = LaneNetwork::R;
  using Integer = LaneNetwork::Integer;

 public:
  LaneStep(const Settings& settings, const Observation& observation)
      : elapsed(checked_elapsed(observation)),
        period(ticks_of(observation.coupling_ms)),
        expected(-ticks_of(settings.coupling_delay_ms)),
        cutoff(ticks_of(settings.cutoff_sd * settings.beat_sd_ms)),
        settings_(settings),
        observation_(observation) {}

  std::int32_t elapsed;   // since the beat before
  std::int32_t period;    // of the coupling node
  std::int32_t expected;  // when the coupling node conducts for a beat that is on time
  std::int32_t cutoff;

  /// No impulse from this key on can give a beat of any weight.
  std::int32_t horizon() const { return key_at(expected + cutoff); }

  /// Lists the measured activations, the same in every lane.
  void list_measured(Buffer<Integer>& keys) const {
    const double beat = observation_.beat.time_ms;
    const double from =
        observation_.previous_ms + (observation_.first ? 0 : (expected - cutoff - 1) / ticks_per_ms);
    const double to = beat + (expected + cutoff + 1) / ticks_per_ms;
    const std::span<const double> times = observation_.atrial_ms;
    keys.clear();
    for (auto time = std::lower_bound(times.begin(), times.end(), from); time != times.end() && *time < to;
         ++time) {
      keys.emplace_back(key_at(ticks_between(beat, *time)));
    }
  }

  /// Lists activations drawn from the f-wave features, from `first` ticks until past the horizon. They are
  /// numbered 1 to 15, over and over. A lane's list depends on its own random numbers alone.
  void list_drawn(Buffer<Integer>& keys, const Integer& first, Random<R>& random,
                  double most_sd_ms = INFINITY) const {
    const AtrialModel& model = settings_.atrial;
    const Beat& beat = observation_.beat;
    const auto in_ticks = [](double ms) { return simd::constant<R>(std::min(ms, 1e6) * ticks_per_ms); };
    const double shortfall = std::max(0.0, model.sufficient_sqi - beat.sqi);
    const R mean = simd::clamp(in_ticks(beat.fwave_mean_ms) +
                                   in_ticks(model.sqi_spread_ms * shortfall * shortfall) * random.normal(),
                               in_ticks(model.least_mean_ms), in_ticks(model.most_mean_ms));
    const R sd = in_ticks(std::min(model.sd_factor * beat.fwave_sd_ms, most_sd_ms));
    const R longest = in_ticks(longest_interval_ms);  // keeps the keys in range
    const Integer shortest(ticks_of(model.least_interval_ms));
    const Integer step(1 << origin_shift);
    Integer key = (first << tick_shift) | step;
    keys.assign(1, key);
    // At least half of all draws are long enough, so this bound is never met in practice.
    for (std::size_t draws = 0; draws < 2000 && simd::any(key < Integer(horizon())); ++draws) {
      const Integer interval =
          simd::to_integer(simd::clamp(simd::multiply_add(random.normal(), sd, mean), R(0.0F), longest));
      const Integer wrap = simd::select((key & Integer(origin_bits)) == Integer(origin_bits),
                                        Integer(origin_bits), Integer(0));
      // A lane that must draw again repeats its last key, which does no harm.
      key = simd::select(interval < shortest || !(key < Integer(horizon())), key,
                         key + (interval << tick_shift) + step - wrap);
      keys.push_back(key);
    }
  }

  /// The log-density of the observed beat, given when the coupling node conducts.
  R log_density(const Integer& firing) const {
    const Integer error = (firing >> tick_shift) - Integer(expected);
    const auto near = simd::mask_for<R>(error > Integer(-cutoff) && error < Integer(cutoff));
    const R error_ms = simd::to_number<R>(error) * simd::constant<R>(1 / ticks_per_ms);
    const R z = error_ms * simd::constant<R>(1 / settings_.beat_sd_ms);
    return simd::select(near, R(log_peak_) - R(0.5F) * z * z, R(-std::numeric_limits<float>::infinity()));
  }

 private:
  static std::int32_t checked_elapsed(const Observation& observation) {
    const double interval = observation.beat.time_ms - observation.previous_ms;
    if (!(interval >= 0 && interval <= longest_interval_ms) ||
        !(observation.coupling_ms >= 1 && observation.coupling_ms <= longest_interval_ms)) {
      throw InputError(tawara::detail::text(
          "the beat at ", observation.beat.time_ms, " ms needs an interval and a coupling period of at most ",
          longest_interval_ms, " ms, not ", interval, " and ", observation.coupling_ms));
    }
    return ticks_between(observation.previous_ms, observation.beat.time_ms);
  }

  const Settings& settings_;
  const Observation& observation_;
  float log_peak_ = static_cast<float>(simd::log_normal_density(0.0, 0.0, settings_.beat_sd_ms));
};

}  // namespace tawara::avnode::detail
