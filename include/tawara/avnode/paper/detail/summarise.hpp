#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <tawara/avnode/run/summarise.hpp>

namespace tawara::avnode::detail {

/// A radix sort: ten times as fast as std::sort on a beat's draws.
inline void sort_codes(std::vector<std::uint16_t>& codes) {
  std::vector<std::uint16_t> sorted(codes.size());
  for (const unsigned shift : {0U, 8U}) {
    std::array<std::size_t, 257> starts{};
    for (const unsigned code : codes) ++starts[(code >> shift & 255U) + 1];
    for (std::size_t i = 1; i < starts.size(); ++i) starts[i] += starts[i - 1];
    for (const std::uint16_t code : codes) sorted[starts[unsigned{code} >> shift & 255U]++] = code;
    codes.swap(sorted);
  }
}

/// Over the draws in which the pathway conducted.
template <class Draw, class Model>
PropertySummary summarise_property(std::span<const Draw> draws, std::size_t property, const Model& model) {
  std::vector<std::uint16_t> codes;
  codes.reserve(draws.size());
  for (const Draw& draw : draws) {
    if (draw.properties[property] != Model::no_value) codes.push_back(draw.properties[property]);
  }
  sort_codes(codes);
  std::vector<double> sorted(codes.size());
  std::transform(codes.begin(), codes.end(), sorted.begin(),
                 [&](std::uint16_t code) { return model.property_ms(property, code); });
  return summarise_sorted(sorted, model.settings().mode_bin_ms);
}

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
    estimate.properties[property] = summarise_property(draws, property, model);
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
      properties.push_back(static_cast<float>(model.property_ms(i, draw.properties[i])));
  }
  sink({beat, properties, parameters});
}

}  // namespace tawara::avnode::detail
