#pragma once

#include <cstddef>
#include <vector>

#include <tawara/core/error.hpp>

namespace tawara::smc {

/// The size of an emulator's neural network. Its trunk sees only the parameters, so one pass serves many
/// observations. Its head adds each observation's context.
struct EmulatorShape {
  std::size_t components = 4;  ///< normals in the mixture of each output
  std::size_t trunk_width = 32;
  std::size_t trunk_layers = 2;
  std::size_t head_width = 16;
  std::size_t head_layers = 1;

  static constexpr std::size_t width_step = 8;  ///< both widths are multiples of this
  static constexpr std::size_t most_width = 128;
  static constexpr std::size_t most_components = 12;
};

namespace detail {

/// Where each layer's weights lie.
struct EmulatorLayout {
  static constexpr std::size_t most_values = 64;  // of the parameters, the context, or the last layer

  struct Layer {
    std::size_t inputs = 0;
    std::size_t outputs = 0;
    std::size_t first = 0;
  };

  EmulatorShape shape;
  std::size_t parameters = 0;
  std::size_t context = 0;
  std::size_t outputs = 0;
  std::vector<Layer> trunk;  // the last gives the head's units, and then a first guess at the mixtures
  Layer of_context;
  std::vector<Layer> head;  // the last corrects that guess
  std::size_t weights = 0;

  [[gnu::cold]] EmulatorLayout(const EmulatorShape& sizes, std::size_t parameter_count,
                               std::size_t context_count, std::size_t output_count)
      : shape(sizes), parameters(parameter_count), context(context_count), outputs(output_count) {
    check();
    const auto add = [&](std::size_t from, std::size_t to) {
      const Layer layer{from, to, weights};
      weights += (from + 1) * to;
      return layer;
    };
    for (std::size_t i = 0; i < shape.trunk_layers; ++i)
      trunk.push_back(add(i == 0 ? parameters : shape.trunk_width, shape.trunk_width));
    trunk.push_back(add(shape.trunk_width, shape.head_width + last_width()));
    of_context = add(context, shape.head_width);
    for (std::size_t i = 1; i < shape.head_layers; ++i)
      head.push_back(add(shape.head_width, shape.head_width));
    head.push_back(add(shape.head_width, last_width()));
  }

  /// The odds that an output is there, and each component's weight, mean and precision.
  std::size_t per_output() const { return 1 + 3 * shape.components; }

  std::size_t last_width() const {
    constexpr std::size_t step = EmulatorShape::width_step;
    return (outputs * per_output() + step - 1) / step * step;
  }

 private:
  void check() const {
    const auto require = [](const char* what, std::size_t value, std::size_t least, std::size_t most) {
      tawara::detail::require_setting(value >= least && value <= most, "an emulator takes ", least, " to ",
                                      most, " ", what, ", not ", value);
    };
    require("parameters", parameters, 1, most_values);
    require("values of context", context, 0, most_values);
    require("components", shape.components, 1, EmulatorShape::most_components);
    require("outputs with so many components", outputs, 1, most_values / per_output());
    for (const std::size_t layers : {shape.trunk_layers, shape.head_layers}) require("layers", layers, 1, 8);
    for (const std::size_t width : {shape.trunk_width, shape.head_width}) {
      require("units in a layer", width, EmulatorShape::width_step, EmulatorShape::most_width);
      tawara::detail::require_setting(width % EmulatorShape::width_step == 0,
                                      "an emulator's widths must be multiples of ", EmulatorShape::width_step,
                                      ", not ", width);
    }
  }
};

}  // namespace detail
}  // namespace tawara::smc
