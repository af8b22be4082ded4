#pragma once

#include <cmath>
#include <cstddef>
#include <string_view>

#include <tawara/avnode/settings.hpp>
#include <tawara/core/error.hpp>
#include <tawara/smc/settings.hpp>

namespace tawara::avnode {
namespace detail {

inline void require_within(std::string_view name, double value, double least, double most) {
  tawara::detail::require_setting(value >= least && value <= most, name, " must lie between ", least, " and ",
                                  most, ", not ", value);
}

inline void require_count(std::string_view name, std::size_t value, std::size_t least, std::size_t most) {
  require_within(name, static_cast<double>(value), static_cast<double>(least), static_cast<double>(most));
}

// The upper limits keep times within the range of the SIMD network's keys, and its queues from overflowing.
inline void check_prior(const Prior& prior) {
  using tawara::detail::require_setting;
  using tawara::detail::text;
  for (std::size_t i = 0; i < parameter_count; ++i) {
    require_within(text("the lower bound of ", parameter_names[i]), prior.lower[i], i % 3 == 1 ? 0 : 1, 3000);
    require_within(text("the upper bound of ", parameter_names[i]), prior.upper[i], prior.lower[i] + 0.001,
                   3000);
  }
  for (const std::size_t first : {0U, 3U}) {
    require_within(text("the lower bound of ", parameter_names[first]), prior.lower[first], 20, 3000);
    const double longest_delay = prior.upper[6 + first] + prior.upper[7 + first];
    require_setting(longest_delay + 0.1 <= 2 * prior.lower[first] && longest_delay <= 500,
                    "the prior lets one node's delay reach ", longest_delay,
                    " ms, which must be at most 500 ms and under twice the lower bound of ",
                    parameter_names[first]);
  }
  require_within("the step factor", prior.step_factor, 1e-9, 100);
  require_count("the number of points for the pathway order", prior.order.points, 0, 1000);
  require_within("the spacing of points for the pathway order", prior.order.spacing_ms, 0.001, 10'000);
}

}  // namespace detail

/// Throws SettingError, naming the setting and its range, unless all settings can be used.
inline void check(const Settings& settings) {
  using detail::require_count;
  using detail::require_within;
  require_count("the number of particles", settings.particles, 100, smc::most_particles);
  require_count("the number of trajectories", settings.trajectories, 1, 10'000'000);
  require_within("the precision in ms", settings.precision_ms.value_or(0), 0, 1000);
  require_count("the number of threads", settings.threads, 0, 1024);
  require_count("the lag", settings.lag.value_or(0), 0, 1'000'000);
  require_within("the coupling period in ms", settings.coupling_ms.value_or(1), 1, 3000);
  require_within("the beat SD in ms", settings.beat_sd_ms, 0.5, 200);
  require_within("the cutoff in SD", settings.cutoff_sd, 2, 1000 / settings.beat_sd_ms);
  require_within("the coupling margin in ms", settings.coupling_margin_ms, 0, 1000);
  require_within("the coupling delay in ms", settings.coupling_delay_ms, 0, 500);
  require_within("the lead-in in ms", settings.lead_in_ms, settings.coupling_delay_ms, longest_interval_ms);
  require_within("the mode's bin width in ms", settings.mode_bin_ms, 0.1, 1000);
  detail::check_prior(settings.prior);

  const AtrialModel& atrial = settings.atrial;
  require_within("the factor on the f-wave SD", atrial.sd_factor, 0, 100);
  require_within("the sufficient signal quality", atrial.sufficient_sqi, 0, 1);
  require_within("the spread for poor signal quality in ms", atrial.sqi_spread_ms, 0, 100'000);
  require_within("the least atrial interval in ms", atrial.least_interval_ms, 20, 1000);
  require_within("the least mean atrial interval in ms", atrial.least_mean_ms, atrial.least_interval_ms,
                 1000);
  require_within("the most mean atrial interval in ms", atrial.most_mean_ms, atrial.least_mean_ms, 1000);
  require_count("the number of copies", atrial.copies, 1, settings.particles);

  const Refinements& refined = settings.refined;
  require_within("the share of outliers", refined.outlier_share, 0, 0.5);
  require_within("the outliers' span in ms", refined.outlier_span_ms, 10, 100'000);
  require_count("the number of islands", refined.islands, 1, 100);
  require_within("the refined coupling margin in ms", refined.coupling_margin_ms, 0, 1000);
  require_within("the trust in the coupling rule", refined.coupling_trust, 0, 1);
  require_within("the least coupling period in ms", refined.least_coupling_ms, 1, 3000);
  require_within("the chance of a new coupling period", refined.coupling_redraw_chance, 0, 1);
  require_within("the most SD of atrial intervals in ms", refined.most_atrial_sd_ms, 0, 10'000);
  require_within("the scale below which steps reflect", refined.reflect_below, 0, 1e6);
  require_within("the trust in islands", refined.island_trust, 0, 1);
  require_within("the memory of islands", refined.island_memory, 0, 1);
  require_within("the ECG filter's least scale", refined.ecg_least_scale, 0, 1e6);
  require_within("the coupling density", refined.coupling_density, 1e-6, 1);
  require_count("the coupling window in beats", refined.coupling_window, 2, 100'000);
  require_count("the baseline's window in beats", refined.baseline.window, 30, 2000);
  require_within("the variation around the baseline", refined.baseline.variation, 0, 3);
  for (const auto& [low, high] : refined.baseline.human.ranges()) {
    require_within("the low end of a range of the human prior", low, 1e-6, 3000);
    require_within("the high end of a range of the human prior", high, low, 3000);
  }
}

}  // namespace tawara::avnode
