#pragma once

// An emulator as text: named lines of numbers, the same on every machine.

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <locale>
#include <ostream>
#include <sstream>
#include <string>
#include <vector>

#include <tawara/smc/emulator/emulator.hpp>

namespace tawara::smc {
namespace detail {

inline constexpr int emulator_format = 1;
/// Weights are whole multiples of this, so that they are short to write.
inline constexpr float weight_unit = 0x1p-11F;

/// `field(name, values...)` writes or reads one line.
template <class Data, class Field>
void emulator_statistics(Data& data, const Field& field) {
  field("fit", data.fit.examples, data.fit.log_density, data.fit.gain, data.fit.coverage,
        data.fit.rank_distance);
  const auto spreads = [&](const char* name, auto& all) {
    for (auto& each : all) field(name, each.centre, each.sd, each.least, each.most);
  };
  spreads("parameter", data.parameters);
  spreads("context", data.context);
  spreads("output", data.outputs);
}

/// Of all that predictions depend on.
inline std::uint32_t checksum_of(const EmulatorData& data) {
  std::uint32_t sum = 0;
  const auto add = [&](float value) { sum = sum * 31U + std::bit_cast<std::uint32_t>(value + 0.0F); };
  for (const auto* spreads : {&data.parameters, &data.context, &data.outputs}) {
    for (const Spread& each : *spreads)
      std::ranges::for_each(std::array{each.centre, each.sd, each.least, each.most}, add);
  }
  std::ranges::for_each(data.weights, add);
  return sum;
}

}  // namespace detail

/// Writes the emulator in version 1 of its format.
[[gnu::cold]] inline void save_emulator(const Emulator& emulator, std::ostream& out) {
  constexpr std::size_t weights_in_line = 24;
  const detail::EmulatorData& data = emulator.data();
  const detail::EmulatorLayout& layout = data.layout;
  const auto line = [&](const char* name, const auto&... values) {
    out << name << (tawara::detail::text(' ', values) + ...) << '\n';
  };
  line("tawara_emulator", detail::emulator_format);
  line("counts", layout.parameters, layout.context, layout.outputs);
  line("shape", layout.shape.components, layout.shape.trunk_width, layout.shape.trunk_layers,
       layout.shape.head_width, layout.shape.head_layers);
  detail::emulator_statistics(data, line);
  for (std::size_t i = 0; i < data.weights.size(); ++i) {
    const long units = std::lround(data.weights[i] / detail::weight_unit);
    out << std::to_string(units)
        << ((i + 1) % weights_in_line == 0 || i + 1 == data.weights.size() ? '\n' : ' ');
  }
  line("checksum", detail::checksum_of(data));
}

/// Reads what save_emulator() wrote. Throws InputError, which begins with `name`, if that is damaged or of a
/// later version.
[[gnu::cold]] inline Emulator load_emulator(std::istream& from, const std::string& name = "the emulator") {
  std::stringstream in;
  in.imbue(std::locale::classic());
  in << from.rdbuf();
  const auto line = [&](const char* expected, auto&... values) {
    std::string word;
    if (!((in >> word) >> ... >> values) || word != expected)
      throw InputError(name + " is damaged, or no emulator: a line '" + expected + "' is missing or wrong");
  };
  int format = 0;
  line("tawara_emulator", format);
  if (format != detail::emulator_format) {
    throw InputError(tawara::detail::text(name, " has format ", format, ", but this version reads ",
                                          detail::emulator_format));
  }
  std::size_t parameters = 0;
  std::size_t context = 0;
  std::size_t outputs = 0;
  EmulatorShape shape;
  line("counts", parameters, context, outputs);
  line("shape", shape.components, shape.trunk_width, shape.trunk_layers, shape.head_width, shape.head_layers);
  detail::EmulatorData data = [&] {
    try {
      return detail::EmulatorData{{shape, parameters, context, outputs}};
    } catch (const SettingError& error) {
      throw InputError(name + " is damaged: " + error.what());
    }
  }();
  data.parameters.resize(parameters);
  data.context.resize(context);
  data.outputs.resize(outputs);
  detail::emulator_statistics(data, line);
  for (long units = 0; data.weights.size() < data.layout.weights && in >> units;) {
    data.weights.push_back(static_cast<float>(units) * detail::weight_unit);
  }
  std::uint32_t saved = 0;
  line("checksum", saved);
  if (saved != detail::checksum_of(data)) throw InputError(name + " is damaged: its checksum does not match");
  return Emulator(std::move(data));
}

}  // namespace tawara::smc
