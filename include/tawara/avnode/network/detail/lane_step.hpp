#pragma once

// What the AV-node models share: a step's times in ticks, its atrial activations, and the weight of a beat.

#include <algorithm>
#include <cstdint>
#include <limits>

#include <tawara/avnode/network/detail/lane_atria.hpp>
#include <tawara/avnode/paper/detail/run_blocks.hpp>
#include <tawara/avnode/run/observation.hpp>

namespace tawara::avnode::detail {

template <StatedNetwork Policy>
class LaneStep {
  using K = KeysOf<Policy>;
  using Integer = LaneIntegers;
  using Network = LaneNetwork<Policy>;

 public:
  /// A model that replays the last beat says how far before it a network may start.
  LaneStep(const Policy& policy, const Settings& settings, const Observation& observation,
           double replayed_ms = 0)
      : elapsed(checked_elapsed(observation)),
        period(K::ticks_of(observation.coupling_ms)),
        expected(-K::ticks_of(settings.coupling_delay_ms)),
        cutoff(K::ticks_of(settings.cutoff_sd * settings.beat_sd_ms)),
        policy_(policy),
        settings_(settings),
        observation_(observation),
        covariate_(policy, observation.beat.time_ms, expected - cutoff - elapsed - K::ticks_of(replayed_ms),
                   expected + cutoff) {
    set_beat_sd(settings.beat_sd_ms);
  }

  std::int32_t elapsed;   // since the beat before
  std::int32_t period;    // of the coupling node
  std::int32_t expected;  // when the coupling node conducts for a beat that is on time
  std::int32_t cutoff;

  /// Takes another SD of the beat's time than the settings'. A smaller one brings the horizon nearer.
  void set_beat_sd(double sd_ms) {
    beat_sd_ms_ = sd_ms;
    reach_ = std::min(cutoff, K::ticks_of(settings_.cutoff_sd * sd_ms));
    log_peak_ = static_cast<float>(simd::log_normal_density(0.0, 0.0, sd_ms));
  }

  /// No impulse from this key on can give a beat of any weight.
  std::int32_t horizon() const { return K::key_at(expected + reach_); }

  /// Brings a network's state from the step before into this one. Its activations must be listed.
  void load(Network& network, const typename Network::State& state, std::int32_t kept_tags = ~0) const {
    network.load(state, elapsed, kept_tags);
    network.laws.attach(policy_, covariate_);
  }

  void list_measured(Network& network) const {
    const double beat = observation_.beat.time_ms;
    const double from =
        observation_.previous_ms + (observation_.first ? 0 : (expected - cutoff - 1) / K::ticks_per_ms);
    detail::list_measured<K>(network.atrial, observation_.atrial_ms,
                             {from, beat + (expected + cutoff + 1) / K::ticks_per_ms}, beat);
  }

  template <AtrialSource Source>
  void list_drawn(Network& network, const Source& source, const Integer& first, Random<Lanes>& random) const {
    detail::list_drawn<K>(network.atrial, first, horizon(), settings_.atrial.least_interval_ms,
                          source.intervals(observation_.beat, random), random);
  }

  /// The log-density of the observed beat, given when the coupling node conducts.
  Lanes log_density(const Integer& firing) const {
    const Integer error = (firing >> K::tick_shift) - Integer(expected);
    const auto near = simd::mask_for<Lanes>(error > Integer(-reach_) && error < Integer(reach_));
    const Lanes error_ms = simd::to_number<Lanes>(error) * simd::constant<Lanes>(1 / K::ticks_per_ms);
    const Lanes z = error_ms * simd::constant<Lanes>(1 / beat_sd_ms_);
    return simd::select(near, Lanes(log_peak_) - Lanes(0.5F) * z * z,
                        Lanes(-std::numeric_limits<float>::infinity()));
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
    return K::ticks_between(observation.previous_ms, observation.beat.time_ms);
  }

  const Policy& policy_;
  const Settings& settings_;
  const Observation& observation_;
  LaneCovariate<Policy> covariate_;
  double beat_sd_ms_ = 0;
  std::int32_t reach_ = 0;  // the cutoff for that SD
  float log_peak_ = 0;
};

}  // namespace tawara::avnode::detail
