#pragma once

#include <cstddef>
#include <vector>

#include <tawara/avnode/network.hpp>
#include <tawara/avnode/run/recipe.hpp>

namespace tawara::avnode::detail {

/// The properties that the prior gives with no beat weighed, under typical AF (intervals of 110 to 210 ms).
inline PerProperty<PropertySummary> summarise_prior(const Recipe& recipe) {
  constexpr std::size_t draws = 2000;
  constexpr std::size_t beats_to_settle = 3;
  Random<float> random(0);
  PerProperty<std::vector<double>> values;
  std::vector<Conduction> log;
  for (std::size_t draw = 0; draw < draws; ++draw) {
    std::vector<double> parameters = recipe.draw_from_prior(random);
    if (recipe.traits().infers_coupling) values[coupling_period].push_back(parameters.back());
    parameters.pop_back();
    BasicNetwork network(0, recipe.network());
    double next_atrial = 0;
    for (std::size_t beats = 0; beats < beats_to_settle && next_atrial < 4 * longest_interval_ms;) {
      if (next_atrial <= network.next_time_ms()) {
        network.stimulate(next_atrial);
        next_atrial += random.uniform(110, 210);
      } else if (network.deliver(parameters, {}, log) && ++beats < beats_to_settle) {
        log.clear();
      }
    }
    const Properties properties = properties_of(log, recipe.nodes_per_pathway());
    log.clear();
    for (std::size_t i = 0; i < property_count; ++i) values[i].push_back(properties[i]);
  }
  PerProperty<PropertySummary> summaries;
  for (std::size_t i = 0; i < estimated_count; ++i)
    summaries[i] = summarise(values[i], recipe.settings().mode_bin_ms);
  return summaries;
}

}  // namespace tawara::avnode::detail
