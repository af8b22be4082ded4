#pragma once

#include <cstddef>
#include <vector>

#include <tawara/avnode/atria.hpp>
#include <tawara/avnode/named_setting.hpp>
#include <tawara/avnode/paper/prior.hpp>

namespace tawara::avnode {

/// How the paper's method samples its backward kernel (Equation 5).
enum class Smoother { grid, exact, genealogy };

/// What only the method of Karlsson et al. 2025 uses, with the paper's values.
struct PaperSettings {
  Smoother smoother = Smoother::grid;
  double beat_sd_ms = 30;  ///< of the simulated minus the observed beat time
  /// A particle whose beat is further off than this many SD stops there. It loses a weight of at most
  /// exp(-cutoff_sd^2 / 2) of the peak's.
  double cutoff_sd = 5;
  double coupling_margin_ms = 50;  ///< the coupling period is the shortest RR interval less this
  double lead_in_ms = 400;         ///< the network starts at rest this long before a segment's first beat
  Prior prior{};
  AtrialModel atrial{};
  std::size_t copies = 25;  ///< the ECG filter resamples one in this many particles, and copies each
};

/// Each of them by name, bound to the argument.
[[gnu::cold]] inline std::vector<NamedSetting> named_settings(PaperSettings& s) {
  using enum Needs;
  NamedSetting::Rows covariance;
  for (Parameters& row : s.prior.covariance) covariance.push_back(&row);
  AtrialModel& atrial = s.atrial;
  return {
      {"smoother", choice(s.smoother, {"grid", "exact", "genealogy"}), "How to sample backward"},
      {"beat_sd", &s.beat_sd_ms, "SD of the simulated minus the observed beat time, ms"},
      {"cutoff", &s.cutoff_sd, "A particle stops once its beat is this many SD off"},
      {"coupling_margin",
       &s.coupling_margin_ms,
       "The shortest RR less the coupling period, ms",
       {free_coupling}},
      {"lead_in", &s.lead_in_ms, "The network starts this long before the first beat, ms"},
      {"step_factor", &s.prior.step_factor, "A step's covariance over the tabulated one"},
      {"order_points", &s.prior.order.points, "Diastolic intervals at which the pathways are compared"},
      {"order_spacing", &s.prior.order.spacing_ms, "Their spacing, ms"},
      {"order_tolerated", &s.prior.order.tolerated, "At how many the pathways may be the wrong way round"},
      {"atrial_sd_factor", &atrial.sd_factor, "SD of drawn atrial intervals over the f-wave's", {ecg}},
      {"sufficient_sqi", &atrial.sufficient_sqi, "Below this the mean atrial interval is uncertain", {ecg}},
      {"sqi_spread", &atrial.sqi_spread_ms, "Its SD over the squared shortfall, ms", {ecg}},
      {"atrial_least_mean", &atrial.least_mean_ms, "Least mean atrial interval, ms", {ecg}},
      {"atrial_most_mean", &atrial.most_mean_ms, "Greatest mean atrial interval, ms", {ecg}},
      {"atrial_least_interval", &atrial.least_interval_ms, "A shorter interval is drawn again, ms", {ecg}},
      {"copies", &s.copies, "Each resampled particle is copied this often", {ecg}},
      {"bounds", NamedSetting::Rows{&s.prior.lower, &s.prior.upper},
       "The 12 parameters' lower and upper bounds, a row each"},
      {"covariance", covariance, "The 12 parameters' covariance"}};
}

/// Throws SettingError, naming the setting and its range, unless all can be used. The upper limits keep times
/// within the range of the SIMD network's keys, and its queues from overflowing.
[[gnu::cold]] inline void check(const Prior& prior) {
  using detail::require_within;
  using tawara::detail::text;
  for (std::size_t i = 0; i < parameter_count; ++i) {
    require_within(text("the lower bound of ", parameter_names[i]), prior.lower[i], i % 3 == 1 ? 0 : 1, 3000);
    require_within(text("the upper bound of ", parameter_names[i]), prior.upper[i], prior.lower[i] + 0.001,
                   3000);
  }
  for (const std::size_t first : {0U, 3U}) {
    require_within(text("the lower bound of ", parameter_names[first]), prior.lower[first], 20, 3000);
    const double longest_delay = prior.upper[6 + first] + prior.upper[7 + first];
    tawara::detail::require_setting(longest_delay + 0.1 <= 2 * prior.lower[first] && longest_delay <= 500,
                                    "the prior lets one node's delay reach ", longest_delay,
                                    " ms, which must be at most 500 ms and under twice the lower bound of ",
                                    parameter_names[first]);
  }
  require_within("the step factor", prior.step_factor, 1e-9, 100);
  detail::require_count("the number of points for the pathway order", prior.order.points, 0, 1000);
  require_within("the spacing of points for the pathway order", prior.order.spacing_ms, 0.001, 10'000);
}

/// Likewise. The lead-in must be at least `coupling_delay_ms`.
[[gnu::cold]] inline void check(const PaperSettings& settings, double coupling_delay_ms) {
  using detail::require_within;
  require_within("the beat SD in ms", settings.beat_sd_ms, 0.5, 200);
  require_within("the cutoff in SD", settings.cutoff_sd, 2, 1000 / settings.beat_sd_ms);
  require_within("the coupling margin in ms", settings.coupling_margin_ms, 0, 1000);
  require_within("the lead-in in ms", settings.lead_in_ms, coupling_delay_ms, longest_interval_ms);
  check(settings.prior);

  const AtrialModel& atrial = settings.atrial;
  require_within("the factor on the f-wave SD", atrial.sd_factor, 0, 100);
  require_within("the sufficient signal quality", atrial.sufficient_sqi, 0, 1);
  require_within("the spread for poor signal quality in ms", atrial.sqi_spread_ms, 0, 100'000);
  require_within("the least atrial interval in ms", atrial.least_interval_ms, 20, 1000);
  require_within("the least mean atrial interval in ms", atrial.least_mean_ms, atrial.least_interval_ms,
                 1000);
  require_within("the most mean atrial interval in ms", atrial.most_mean_ms, atrial.least_mean_ms, 1000);
}

}  // namespace tawara::avnode
