#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>
#include <vector>

#include <tawara/avnode/refined/detail/model.hpp>
#include <tawara/avnode/refined/emulators.hpp>

namespace tawara::avnode::detail {

/// Turns beats, in order, into what the model weighs.
class BeatPreparer {
 public:
  BeatPreparer(const Settings& settings, Emulators emulators, const AnyNetwork& network)
      : settings_(settings.refined),
        later_ms_(settings.coupling_delay_ms - Coupling{}.delay_ms),
        emulators_(std::move(emulators)),
        atria_(settings.refined) {
    if (!network.covariate) return;
    covariate_ = [network, reach = settings_.covariate_reach](double time_ms) {
      const double value = covariate_at(network.covariate, time_ms);
      if (std::abs(value) <= reach) return value;
      throw LawError(tawara::detail::text("the network's covariate is ", value, " at ", time_ms,
                                          " ms, but its emulators cover only -", reach, " to ", reach,
                                          "; scale it, or raise ", setting_name("covariate_reach")));
    };
  }

  /// `atrial_ms` is empty unless the atria were measured.
  PreparedBeat next(const Beat& beat, bool begins_segment, std::span<const double> atrial_ms) {
    constexpr double usual_interval_ms = 800;
    const double time_ms = beat.time_ms - later_ms_;
    const double since_ms = time_ms - history_.time_ms;
    // A false beat splits a usual interval in two, and the second part would pass for a true one.
    const double before_ms = history_.intervals_ms[0];
    const bool ends_split = before_ms < settings_.split_below * expected_ms_ &&
                            std::abs((before_ms + since_ms) / expected_ms_ - 1) < settings_.split_tolerance;
    const bool conducted = !begins_segment && !beat.ectopic && !after_ectopic_ && !ends_split;
    const double elapsed = begins_segment && clock_ > 0 ? std::max(1.0, since_ms / usual_interval_ms) : 1;
    after_ectopic_ = beat.ectopic;
    history_ = {time_ms,
                {conducted ? since_ms : missing, history_.intervals_ms[0], history_.intervals_ms[1]},
                atrial_ms,
                covariate_ ? &covariate_ : nullptr};
    atria_.add(beat, elapsed);

    ContextOf context(history_, values_);
    PreparedBeat prepared{.clock = clock_ += elapsed,
                          .interval_ms = history_.intervals_ms[0],
                          .for_properties = emulators_.properties.prepare(context.properties()),
                          .atrial_interval = atria_.interval(),
                          .atrial_variation = atria_.variation()};
    if (!conducted) return prepared;
    constexpr double recent_beats = 20;
    expected_ms_ = weighed_ > 0 ? recent_interval_ms_ : usual_interval_ms;
    prepared.is_short = since_ms < expected_ms_;
    weighed_ = std::min(weighed_ + 1, recent_beats);
    recent_interval_ms_ += (since_ms - recent_interval_ms_) / weighed_;
    const LogNormalRange& outliers = settings_.outlier_interval_ms;
    prepared.outlier_density =
        settings_.outlier_share / since_ms *
        std::exp(simd::log_normal_density(std::log(since_ms / outliers.at(0)), 0.0, outliers.log_sd()));
    const auto add = [&](std::span<const double> values, double delay_ms) {
      prepared.is_unseen = prepared.is_unseen || !emulators_.timing.has_seen_context(values);
      prepared.causes.push_back({emulators_.timing.prepare(values), static_cast<float>(delay_ms)});
    };
    if (atrial_ms.empty()) {
      add(context.interval(), since_ms);
    } else {
      const auto [first, last] = context.possible_causes();
      for (std::size_t i = first; i < last; ++i) add(context.activation(i), time_ms - atrial_ms[i]);
    }
    return prepared;
  }

 private:
  RefinedSettings settings_;
  double later_ms_;  // than the emulators take a beat to follow the coupling node
  Emulators emulators_;
  std::function<double(double)> covariate_;
  AtrialBelief atria_;
  BeatHistory history_;
  std::vector<double> values_;
  double clock_ = 0;
  double recent_interval_ms_ = 0;
  double expected_ms_ = 0;  // of the last interval, before it was seen
  double weighed_ = 0;
  bool after_ectopic_ = false;
};

}  // namespace tawara::avnode::detail
