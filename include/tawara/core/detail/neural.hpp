#pragma once

// What it takes to train a small neural network. A matrix has a row for each example.
// Eigen rounds a target's unaligned ends differently, so results go to its own arrays first: training
// repeats.

#include <cmath>
#include <cstddef>
#include <span>

#include <tawara/core/detail/intrinsics.hpp>

#include <Eigen/Core>

namespace tawara::detail {

using RowMatrix = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// A dense layer over weights that lie elsewhere: a row of outputs for each input, then a row of biases.
class DenseLayer {
 public:
  DenseLayer(const float* weights, std::size_t inputs, std::size_t outputs)
      : weights_(weights, static_cast<Eigen::Index>(inputs) + 1, static_cast<Eigen::Index>(outputs)) {}

  template <class Input, class Output>
  void forward(const Input& input, Output& output) const {
    output.noalias() = input * matrix();
    output.rowwise() += weights_.row(inputs());
  }

  /// `slope` is the loss's with respect to the output, and `gradient` is laid out as the weights are.
  template <class Input, class Slope>
  void add_gradient(const Input& input, const Slope& slope, float* gradient) const {
    Eigen::Map<RowMatrix> sum(gradient, weights_.rows(), weights_.cols());
    sum.topRows(inputs()).noalias() += input.transpose() * slope;
    sum.row(inputs()) += slope.colwise().sum().eval();
  }

  /// Gives the slope with respect to the input.
  template <class Slope, class Earlier>
  void backward(const Slope& slope, Earlier& earlier) const {
    earlier.noalias() = slope * matrix().transpose();
  }

 private:
  Eigen::Index inputs() const { return weights_.rows() - 1; }
  Eigen::Map<const RowMatrix> matrix() const { return {weights_.data(), inputs(), weights_.cols()}; }

  Eigen::Map<const RowMatrix> weights_;
};

/// Kingma and Ba's optimiser, with weight decay.
class Adam {
 public:
  Adam(std::size_t weights, float decay)
      : mean_(Eigen::ArrayXf::Zero(static_cast<Eigen::Index>(weights))), square_(mean_), decay_(decay) {}

  void step(std::span<float> weights, std::span<const float> gradient, float rate) {
    const auto size = static_cast<Eigen::Index>(weights.size());
    Eigen::Map<Eigen::ArrayXf> values(weights.data(), size);
    const Eigen::Map<const Eigen::ArrayXf> slope(gradient.data(), size);
    mean_mass_ += 0.1F * (1 - mean_mass_);
    square_mass_ += 0.01F * (1 - square_mass_);
    mean_ += 0.1F * (slope - mean_);
    square_ += 0.01F * (slope.square() + least_square - square_);
    values -=
        (rate * (mean_ / mean_mass_ / ((square_ / square_mass_).sqrt() + 1e-6F) + decay_ * values)).eval();
  }

 private:
  static constexpr float least_square = 1e-20F;  // keeps an idle weight's from turning subnormal, and slow

  Eigen::ArrayXf mean_;
  Eigen::ArrayXf square_;
  float decay_;
  float mean_mass_ = 0;
  float square_mass_ = 0;
};

}  // namespace tawara::detail
