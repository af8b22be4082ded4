#pragma once

// What is measured on simulations: how their values are spread, and how well an emulator describes them.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/smc/emulator/emulator.hpp>
#include <tawara/smc/emulator/examples.hpp>

namespace tawara::smc::detail {

using TableOf = const Examples::Table& (Examples::*)() const;

/// Of each column, over all parts. The parts are as wide as the first that has rows.
inline std::vector<Spread> spreads_in(std::span<const Examples> parts, TableOf table_of) {
  const auto first =
      std::ranges::find_if(parts, [&](const Examples& part) { return (part.*table_of)().rows > 0; });
  if (first == parts.end()) throw InputError("the simulator added no example");
  std::vector<Spread> spreads(((*first).*table_of)().width);
  for (std::size_t column = 0; column < spreads.size(); ++column) {
    std::vector<double> values;
    for (const Examples& part : parts) {
      const Examples::Table& table = (part.*table_of)();
      for (std::size_t row = 0; row < table.rows && column < table.width; ++row) {
        if (!std::isnan(table[row][column])) values.push_back(table[row][column]);
      }
    }
    if (values.size() < 2) continue;
    const auto [least, most] = std::ranges::minmax(values);
    spreads[column] = {static_cast<float>(mean(values)),
                       least < most ? static_cast<float>(standard_deviation(values)) : 1,
                       static_cast<float>(least), static_cast<float>(most)};
  }
  return spreads;
}

[[gnu::cold]] inline EmulatorFit fit_to(const Emulator& emulator, std::span<const Examples> parts) {
  const std::vector<Spread>& spreads = emulator.data().outputs;
  std::vector<double> present(spreads.size());
  std::vector<double> ranks;
  double sum = 0;
  double plain = 0;
  std::size_t count = 0;
  const auto add = [&](const Mixture<float>& mixture, std::size_t output, float y) {
    if (std::isnan(y)) return std::log(std::max(1.0 - mixture.chance(), 1e-9));
    ++present[output];
    plain += simd::log_normal_density<double>(y, spreads[output].centre, spreads[output].sd);
    ranks.push_back(mixture.cdf(y));
    return std::log(double{mixture.chance()}) + mixture.log_density(y);
  };
  for (const Examples& part : parts) {
    for (std::size_t run = 0; run < part.parameters().rows; ++run) {
      const auto features = emulator.features(part.parameters()[run]);
      for (std::size_t row = part.first_of(run); row < part.first_of(run + 1); ++row, ++count) {
        const auto prediction = emulator.predict(features, emulator.prepare(part.context()[row]));
        for (std::size_t i = 0; i < spreads.size(); ++i) sum += add(prediction[i], i, part.outputs()[row][i]);
      }
    }
  }
  const auto examples = static_cast<double>(count);
  for (const double there : present) {
    for (const double part : {there, examples - there})
      plain += part > 0 ? part * std::log(part / examples) : 0;
  }
  if (!std::isfinite(sum / examples) || ranks.empty())
    throw Error(
        "the emulator learnt nothing: are all outputs missing or the same, or the learning rate too high?");

  EmulatorFit fit{count, sum / examples, (sum - plain) / examples, 0, 0};
  std::ranges::sort(ranks);
  const auto values = static_cast<double>(ranks.size());
  for (std::size_t i = 0; i < ranks.size(); ++i) {
    fit.coverage += std::abs(ranks[i] - 0.5) <= 0.475 ? 1 / values : 0;
    fit.rank_distance =
        std::max(fit.rank_distance, std::abs(ranks[i] - (static_cast<double>(i) + 0.5) / values));
  }
  return fit;
}

}  // namespace tawara::smc::detail
