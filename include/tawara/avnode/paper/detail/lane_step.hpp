#pragma once

// What the paper's models share: a step's times in ticks, its atrial activations, and the weight of a beat.

#include <algorithm>
#include <cstdint>
#include <limits>

#include <tawara/avnode/network/detail/lane_atria.hpp>
#include <tawara/avnode/network/detail/run_blocks.hpp>
#include <tawara/avnode/run/observation.hpp>
#include <tawara/avnode/settings.hpp>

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
        cutoff(K::ticks_of(settings.paper.cutoff_sd * settings.paper.beat_sd_ms)),
        policy_(policy),
        settings_(settings.paper),
        observation_(observation),
        covariate_(policy, observation.beat.time_ms, expected - cutoff - elapsed - K::ticks_of(replayed_ms),
                   expected + cutoff),
        sd_ms_(settings_.beat_sd_ms) {}

  std::int32_t elapsed;   // since the beat before
  std::int32_t period;    // of the coupling node
  std::int32_t expected;  // when the coupling node conducts for a beat that is on time
  std::int32_t cutoff;

  /// The same, for beats whose simulated times have a further error with this SD.
  LaneStep with_error(double sd_ms) const {
    LaneStep wider = *this;
    wider.sd_ms_ = std::hypot(sd_ms_, sd_ms);
    wider.log_peak_ = log_peak(wider.sd_ms_);
    wider.cutoff = K::ticks_of(settings_.cutoff_sd * wider.sd_ms_);
    return wider;
  }

  /// No impulse from this key on can give a beat of any weight.
  std::int32_t horizon() const { return K::key_at(expected + cutoff); }

  /// Brings a network's state from the step before into this one. Its activations must be listed.
  void load(Network& network, const typename Network::State& state, std::int32_t kept_tags = ~0) const {
    network.load(state, elapsed, kept_tags);
    network.laws.attach(policy_, covariate_);
  }

  void list_measured(Buffer<Integer>& keys) const {
    const double beat = observation_.beat.time_ms;
    const double from =
        observation_.previous_ms + (observation_.first ? 0 : (expected - cutoff - 1) / K::ticks_per_ms);
    detail::list_measured<K>(keys, observation_.atrial_ms,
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
    const auto near = simd::mask_for<Lanes>(error > Integer(-cutoff) && error < Integer(cutoff));
    const Lanes error_ms = simd::to_number<Lanes>(error) * simd::constant<Lanes>(1 / K::ticks_per_ms);
    const Lanes z = error_ms * simd::constant<Lanes>(1 / sd_ms_);
    return simd::select(near, Lanes(log_peak_) - Lanes(0.5F) * z * z,
                        Lanes(-std::numeric_limits<float>::infinity()));
  }

 private:
  static float log_peak(double sd_ms) {
    return static_cast<float>(simd::log_normal_density(0.0, 0.0, sd_ms));
  }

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
  const PaperSettings& settings_;
  const Observation& observation_;
  LaneCovariate<Policy> covariate_;
  double sd_ms_;
  float log_peak_ = log_peak(sd_ms_);
};

}  // namespace tawara::avnode::detail
