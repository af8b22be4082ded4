#pragma once

// Back-propagation through an emulator.

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/core/detail/neural.hpp>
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
  using Matrix = Eigen::MatrixXf;
  using Lanes = Batch<float>;
  using Layer = EmulatorLayout::Layer;

 public:
  std::vector<float> sum;

  void find(const EmulatorData& data, std::span<const SimulatedRun> runs) {
    const EmulatorLayout& layout = data.layout;
    const auto width = static_cast<Eigen::Index>(layout.shape.head_width);
    weights_ = data.weights.data();
    sum.assign(data.weights.size(), 0);
    trunk_.resize(layout.trunk.size());
    head_.resize(layout.head.size());
    if (!gather(data, runs)) return;

    forward(layout.trunk, trunk_, features_);
    dense(layout.of_context).forward(context_, joined_);
    add_features(runs, 0, joined_);
    activate(joined_, head_[0]);
    forward(layout.head, head_, raw_);
    add_features(runs, width, raw_);

    raw_to_slopes(data);
    features_.setZero();
    sum_into_features(runs, width, raw_);
    backward(layout.head, head_, raw_, &joined_);
    joined_.array() *= head_[0].derivative.array();
    dense(layout.of_context).add_gradient(context_, joined_, &sum[layout.of_context.first]);
    sum_into_features(runs, 0, joined_);
    backward(layout.trunk, trunk_, features_, nullptr);
  }

 private:
  struct LayerInput {
    Matrix value;
    Matrix derivative;  // of the activation that gave it
    Matrix spare;
  };

  tawara::detail::DenseLayer dense(const Layer& layer) const {
    return {weights_ + layer.first, layer.inputs, layer.outputs};
  }

  static Eigen::Index index(std::size_t count) { return static_cast<Eigen::Index>(count); }

  // The examples are padded to whole batches.
  bool gather(const EmulatorData& data, std::span<const SimulatedRun> runs) {
    rows_ = 0;
    for (const SimulatedRun& run : runs) rows_ += index(run.size());
    const auto padded = index(pieces_of(static_cast<std::size_t>(rows_), lanes<Lanes>) * lanes<Lanes>);
    trunk_[0].value.resize(index(runs.size()), index(data.layout.parameters));
    context_.setZero(padded, index(data.layout.context));
    outputs_.setZero(padded, index(data.layout.outputs));
    Eigen::Index row = 0;
    for (std::size_t r = 0; r < runs.size(); ++r) {
      const Examples& from = *runs[r].examples;
      for (std::size_t i = 0; i < data.parameters.size(); ++i)
        trunk_[0].value(index(r), index(i)) =
            data.parameters[i].standardised(from.parameters()[runs[r].index][i]);
      for (std::size_t example = runs[r].first(); example < runs[r].first() + runs[r].size();
           ++example, ++row) {
        for (std::size_t i = 0; i < data.context.size(); ++i)
          context_(row, index(i)) = data.context[i].standardised(from.context()[example][i]);
        for (std::size_t i = 0; i < data.outputs.size(); ++i)
          outputs_(row, index(i)) = from.outputs()[example][i];
      }
    }
    return rows_ > 0;
  }

  // The widths are multiples of 8 and the rows even, so that the values fill whole batches.
  static void activate(const Matrix& sums, LayerInput& into) {
    into.value.resize(sums.rows(), sums.cols());
    into.derivative.resize(sums.rows(), sums.cols());
    for (Eigen::Index i = 0; i < sums.size(); i += lanes<Lanes>) {
      const auto x = simd::load<Lanes>(sums.data() + i);
      hard_swish(x).store_unaligned(into.value.data() + i);
      const Lanes outside = simd::select(x > Lanes(0.0F), Lanes(1.0F), Lanes(0.0F));
      simd::select(simd::abs(x) < Lanes(2.0F), Lanes(0.5F) * x + Lanes(0.5F), outside)
          .store_unaligned(into.derivative.data() + i);
    }
  }

  void forward(const std::vector<Layer>& layers, std::vector<LayerInput>& inputs, Matrix& result) const {
    for (std::size_t i = 0; i + 1 < layers.size(); ++i) {
      dense(layers[i]).forward(inputs[i].value, inputs[i + 1].spare);
      activate(inputs[i + 1].spare, inputs[i + 1]);
    }
    dense(layers.back()).forward(inputs.back().value, result);
  }

  void backward(const std::vector<Layer>& layers, std::vector<LayerInput>& inputs, const Matrix& of_result,
                Matrix* of_input) {
    const Matrix* slope = &of_result;
    for (std::size_t i = layers.size(); i-- > 0;) {
      dense(layers[i]).add_gradient(inputs[i].value, *slope, &sum[layers[i].first]);
      if (i == 0) break;
      dense(layers[i]).backward(*slope, inputs[i].spare);
      inputs[i].spare.array() *= inputs[i].derivative.array();
      slope = &inputs[i].spare;
    }
    if (of_input != nullptr) dense(layers[0]).backward(*slope, *of_input);
  }

  // Calls `visit(feature, first example, count)` for each run and each of the matrix's columns.
  template <class Visit>
  void pair_with_features(std::span<const SimulatedRun> runs, Eigen::Index first, Matrix& of_examples,
                          const Visit& visit) {
    sizes_.clear();
    for (const SimulatedRun& run : runs) sizes_.push_back(index(run.size()));
    for (Eigen::Index column = 0; column < of_examples.cols(); ++column) {
      float* values = of_examples.col(column).data();
      float* feature = features_.col(first + column).data();
      for (const Eigen::Index size : sizes_) {
        visit(*feature++, Eigen::Map<Eigen::ArrayXf>(values, size));
        values += size;
      }
    }
  }

  void add_features(std::span<const SimulatedRun> runs, Eigen::Index first, Matrix& into) {
    pair_with_features(runs, first, into, [](float feature, auto values) { values += feature; });
  }

  void sum_into_features(std::span<const SimulatedRun> runs, Eigen::Index first, Matrix& slopes) {
    pair_with_features(runs, first, slopes, [](float& feature, auto values) { feature = values.sum(); });
  }

  void raw_to_slopes(const EmulatorData& data) {
    const std::size_t count = data.layout.per_output();
    std::array<Lanes, EmulatorLayout::most_values> raw;
    std::array<Lanes, EmulatorLayout::most_values> slopes;
    for (std::size_t output = 0; output < data.outputs.size(); ++output) {
      const Spread& spread = data.outputs[output];
      const Mixture<Lanes> mixture(raw.data(), data.layout.shape.components, spread.centre, spread.sd);
      for (Eigen::Index row = 0; row < raw_.rows(); row += lanes<Lanes>) {
        const auto at = [&](std::size_t i) { return &raw_(row, index(output * count + i)); };
        for (std::size_t i = 0; i < count; ++i) raw[i] = simd::load<Lanes>(at(i));
        mixture.slopes(simd::load<Lanes>(&outputs_(row, index(output))), slopes.data());
        for (std::size_t i = 0; i < count; ++i) slopes[i].store_unaligned(at(i));
      }
    }
    raw_.rightCols(raw_.cols() - index(data.outputs.size() * count)).setZero();
    raw_.bottomRows(raw_.rows() - rows_).setZero();
  }

  const float* weights_ = nullptr;
  Eigen::Index rows_ = 0;
  std::vector<Eigen::Index> sizes_;
  std::vector<LayerInput> trunk_;
  std::vector<LayerInput> head_;
  Matrix features_;  // these three hold values on the way forward, and slopes on the way back
  Matrix joined_;
  Matrix raw_;
  Matrix context_;
  Matrix outputs_;
};

}  // namespace tawara::smc::detail
