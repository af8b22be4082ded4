#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/avnode/run/summarise.hpp>
#include <tawara/core/detail/radix_sort.hpp>

namespace tawara::avnode::detail {

/// Fills in all that a beat's smoothed draws say.
template <class Draw, class Model>
void summarise_beat(std::span<const Draw> draws, const Model& model, BeatEstimate& estimate) {
  for (std::size_t i = 0; const Extra& extra : Model::NetworkType::extras) {
    std::vector<double> values(draws.size());
    std::ranges::transform(draws, values.begin(),
                           [&](const Draw& draw) { return model.drifting(draw).at(parameter_count + i); });
    estimate.extras[i++] = summarise(values, extra);
  }
  for (std::size_t property = 0; property < property_count; ++property) {
    std::vector<float> values(draws.size());
    std::ranges::transform(draws, values.begin(), [&](const Draw& draw) {
      return model.property_ms(property, draw.properties[property]);
    });
    estimate.properties[property] =
        summarise_sorted(tawara::detail::radix_sorted(values), model.settings().mode_bin_ms);
  }
  estimate.fast_pathway_probability =
      static_cast<double>(std::ranges::count(draws, true, &Draw::fast_entry)) /
      static_cast<double>(draws.size());
  const auto parameters = model.drifting(draws.front());
  std::copy_n(parameters.begin(), parameter_count, estimate.parameters.begin());
}

/// Gives a beat's draws to `sink`, in ms.
template <class Draw, class Model>
void hand_over(std::span<const Draw> draws, const Model& model, std::size_t beat, const DrawSink& sink) {
  std::vector<float> properties;
  std::vector<float> parameters;
  properties.reserve(draws.size() * property_count);
  parameters.reserve(draws.size() * Model::NetworkType::dimension);
  for (const Draw& draw : draws) {
    for (const float value : model.drifting(draw)) parameters.push_back(value);
    for (std::size_t i = 0; i < property_count; ++i)
      properties.push_back(model.property_ms(i, draw.properties[i]));
  }
  sink({beat, properties, parameters});
}

}  // namespace tawara::avnode::detail
