#pragma once

// Back-propagation through an emulator. It runs the emulator's own layers, with an example in each lane.

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/core/executor.hpp>
#include <tawara/smc/emulator/emulator.hpp>
#include <tawara/smc/emulator/examples.hpp>

namespace tawara::smc::detail {

/// One simulation among many.
struct SimulatedRun {
  const Examples* examples;
  std::size_t index;

  std::size_t first() const { return examples->first_of(index); }
  std::size_t size() const { return examples->first_of(index + 1) - first(); }
};

/// Works out the gradient of minus the log-likelihood of some runs, and keeps its memory between calls.
class EmulatorGradient {
  using Lanes = Batch<float>;
  using Layer = EmulatorLayout::Layer;
  static constexpr std::size_t width = lanes<Lanes>;

 public:
  std::vector<float> sum;

  void find(const EmulatorData& data, std::span<const SimulatedRun> runs) {
    const EmulatorLayout& layout = data.layout;
    const std::size_t head_width = layout.shape.head_width;
    weights_ = data.weights.data();
    sum.assign(data.weights.size(), 0);
    trunk_.resize(layout.trunk.size());
    head_.resize(layout.head.size());
    gather(data, runs);

    forward(layout.trunk, trunk_, features_);
    apply(layout.of_context, context_, joined_);
    add_features(0, joined_);
    activate(joined_, head_[0]);
    forward(layout.head, head_, raw_);
    add_features(head_width, raw_);

    raw_to_slopes(data);
    features_.clear();
    sum_into_features(head_width, raw_);
    const Units& joined = backward(layout.head, head_, raw_, 0);
    add_gradient(layout.of_context, context_, joined);
    sum_into_features(0, joined);
    add_gradient(layout.trunk[0], trunk_[0].value, backward(layout.trunk, trunk_, features_, 1));
  }

 private:
  /// A layer's values, for blocks of runs or of examples.
  struct Units {
    std::size_t blocks = 0;
    std::size_t count = 0;
    std::vector<Lanes> values;

    void resize(std::size_t new_blocks, std::size_t new_count) {
      values.resize((blocks = new_blocks) * (count = new_count));
    }
    void clear() { std::fill(values.begin(), values.end(), Lanes(0.0F)); }
    Lanes* operator[](std::size_t block) { return values.data() + block * count; }
    const Lanes* operator[](std::size_t block) const { return values.data() + block * count; }
    float get(std::size_t row, std::size_t unit) const {
      return simd::lane((*this)[row / width][unit], row % width);
    }
    void set(std::size_t row, std::size_t unit, float value) {
      simd::set_lane((*this)[row / width][unit], row % width, value);
    }
  };

  struct LayerInput {
    Units value;
    Units slope;  // of the activation that gave it, and on the way back of the loss before that activation
  };

  /// The examples of one run that lie in one block.
  struct Part {
    Lanes is_in;  // 1 or 0
    std::size_t run;
    std::size_t block;
  };

  void gather(const EmulatorData& data, std::span<const SimulatedRun> runs) {
    std::size_t rows = 0;
    for (const SimulatedRun& run : runs) rows += run.size();
    trunk_[0].value.resize(pieces_of(runs.size(), width), data.layout.parameters);
    context_.resize(pieces_of(rows, width), data.layout.context);
    outputs_.resize(context_.blocks, data.layout.outputs);
    for (Units* padded : {&trunk_[0].value, &context_, &outputs_}) padded->clear();
    parts_.clear();
    rows_ = 0;
    for (std::size_t r = 0; r < runs.size(); ++r) {
      const Examples& from = *runs[r].examples;
      for (std::size_t i = 0; i < data.parameters.size(); ++i)
        trunk_[0].value.set(r, i, data.parameters[i].standardised(from.parameters()[runs[r].index][i]));
      for (std::size_t k = 0, first = runs[r].first(); k < runs[r].size(); ++k, ++rows_) {
        if (k == 0 || rows_ % width == 0) parts_.push_back({Lanes(0.0F), r, rows_ / width});
        simd::set_lane(parts_.back().is_in, rows_ % width, 1);
        for (std::size_t i = 0; i < data.context.size(); ++i)
          context_.set(rows_, i, data.context[i].standardised(from.context()[first + k][i]));
        for (std::size_t i = 0; i < data.outputs.size(); ++i)
          outputs_.set(rows_, i, from.outputs()[first + k][i]);
      }
    }
  }

  void apply(const Layer& layer, const Units& input, Units& output) const {
    output.resize(input.blocks, layer.outputs);
    for (std::size_t block = 0; block < input.blocks; ++block)
      apply_layer(layer, weights_, input[block],
                  [to = output[block]](std::size_t u, const Lanes& value) { to[u] = value; });
  }

  static void activate(const Units& sums, LayerInput& into) {
    into.value.resize(sums.blocks, sums.count);
    into.slope.resize(sums.blocks, sums.count);
    for (std::size_t i = 0; i < sums.values.size(); ++i) {
      const Lanes x = sums.values[i];
      into.value.values[i] = hard_swish(x);
      into.slope.values[i] = simd::select(simd::abs(x) < Lanes(2.0F), Lanes(0.5F) * x + Lanes(0.5F),
                                          simd::select(x > Lanes(0.0F), Lanes(1.0F), Lanes(0.0F)));
    }
  }

  void forward(const std::vector<Layer>& layers, std::vector<LayerInput>& inputs, Units& result) const {
    for (std::size_t i = 0; i < layers.size(); ++i) {
      apply(layers[i], inputs[i].value, result);
      if (i + 1 < layers.size()) activate(result, inputs[i + 1]);
    }
  }

  // Goes back through the layers from `first` on, and returns the slope before the activation that fed them.
  const Units& backward(const std::vector<Layer>& layers, std::vector<LayerInput>& inputs,
                        const Units& of_result, std::size_t first) {
    const Units* slope = &of_result;
    for (std::size_t i = layers.size(); i-- > first; slope = &inputs[i].slope) {
      const Layer& layer = layers[i];
      add_gradient(layer, inputs[i].value, *slope);
      transposed_.assign((layer.outputs + 1) * layer.inputs, 0);
      for (std::size_t in = 0; in < layer.inputs; ++in) {
        for (std::size_t out = 0; out < layer.outputs; ++out)
          transposed_[out * layer.inputs + in] = weights_[layer.first + in * layer.outputs + out];
      }
      for (std::size_t block = 0; block < slope->blocks; ++block) {
        apply_layer({layer.outputs, layer.inputs}, transposed_.data(), (*slope)[block],
                    [to = inputs[i].slope[block]](std::size_t u, const Lanes& value) { to[u] *= value; });
      }
    }
    return *slope;
  }

  // The biases follow the weights, as those of an input that is always 1.
  void add_gradient(const Layer& layer, const Units& input, const Units& slope) {
    constexpr std::size_t tile = EmulatorShape::width_step;
    for (std::size_t first = 0; first < layer.outputs; first += tile) {
      for (std::size_t in = 0; in <= layer.inputs; ++in) {
        std::array<Lanes, tile> sums;
        sums.fill(Lanes(0.0F));
        for (std::size_t block = 0; block < slope.blocks; ++block) {
          const Lanes value = in < layer.inputs ? input[block][in] : Lanes(1.0F);
          TAWARA_UNROLL
          for (std::size_t u = 0; u < tile; ++u)
            sums[u] = simd::multiply_add(value, slope[block][first + u], sums[u]);
        }
        TAWARA_UNROLL
        for (std::size_t u = 0; u < tile; ++u)
          sum[layer.first + in * layer.outputs + first + u] = simd::sum(sums[u]);
      }
    }
  }

  void add_features(std::size_t first, Units& into) const {
    for (const auto& [is_in, run, block] : parts_) {
      for (std::size_t u = 0; u < into.count; ++u)
        into[block][u] += is_in * Lanes(features_.get(run, first + u));
    }
  }

  void sum_into_features(std::size_t first, const Units& slopes) {
    for (const auto& [is_in, run, block] : parts_) {
      for (std::size_t u = 0; u < slopes.count; ++u)
        features_.set(run, first + u, features_.get(run, first + u) + simd::sum(is_in * slopes[block][u]));
    }
  }

  void raw_to_slopes(const EmulatorData& data) {
    const std::size_t count = data.layout.per_output();
    for (std::size_t block = 0; block < raw_.blocks; ++block) {
      std::array<Lanes, EmulatorLayout::most_values> slopes;
      for (std::size_t output = 0; output < data.outputs.size(); ++output) {
        const Spread& spread = data.outputs[output];
        Mixture<Lanes>(raw_[block] + output * count, data.layout.shape.components, spread.centre, spread.sd)
            .slopes(outputs_[block][output], &slopes[output * count]);
      }
      const auto is_example =
          simd::generate<Lanes>([&](std::size_t lane) { return block * width + lane < rows_; }) > Lanes(0.0F);
      for (std::size_t u = 0; u < raw_.count; ++u)
        raw_[block][u] =
            u < data.outputs.size() * count ? simd::select(is_example, slopes[u], Lanes(0.0F)) : Lanes(0.0F);
    }
  }

  const float* weights_ = nullptr;
  std::size_t rows_ = 0;
  std::vector<Part> parts_;
  std::vector<float> transposed_;
  std::vector<LayerInput> trunk_;
  std::vector<LayerInput> head_;
  Units features_;  // these two hold values on the way forward, and slopes on the way back
  Units raw_;
  Units joined_;
  Units context_;
  Units outputs_;
};

}  // namespace tawara::smc::detail
