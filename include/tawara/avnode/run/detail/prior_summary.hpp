#pragma once

#include <cstddef>
#include <vector>

#include <tawara/avnode/network.hpp>
#include <tawara/avnode/run/detail/any_method.hpp>

namespace tawara::avnode::detail {

/// The properties that the prior gives with no beat weighed, under typical AF (intervals of 110 to 210 ms).
inline PerProperty<PropertySummary> summarise_prior(const AnyMethod& method, const Settings& settings,
                                                    const AnyNetwork& policy) {
  const bool infers_coupling = method.traits(settings).infers_coupling;
  constexpr std::size_t draws = 2000;
  constexpr std::size_t beats_to_settle = 3;
  Random<float> random(0);
  PerProperty<std::vector<double>> values;
  std::vector<Conduction> log;
  for (std::size_t draw = 0; draw < draws; ++draw) {
    std::vector<double> parameters = method.draw_from_prior(settings, random);
    if (infers_coupling) values[coupling_period].push_back(parameters.back());
    parameters.pop_back();
    BasicNetwork network(0, policy);
    double next_atrial = 0;
    for (std::size_t beats = 0; beats < beats_to_settle && next_atrial < 4 * longest_interval_ms;) {
      if (next_atrial <= network.next_time_ms()) {
        network.stimulate(next_atrial);
        next_atrial += random.uniform(110, 210);
      } else if (network.deliver(parameters, {}, log) && ++beats < beats_to_settle) {
        log.clear();
      }
    }
    const Properties properties = properties_of(log, policy.nodes);
    log.clear();
    for (std::size_t i = 0; i < property_count; ++i) values[i].push_back(properties[i]);
  }
  PerProperty<PropertySummary> summaries;
  for (std::size_t i = 0; i < estimated_count; ++i) summaries[i] = summarise(values[i], settings.mode_bin_ms);
  return summaries;
}

}  // namespace tawara::avnode::detail
