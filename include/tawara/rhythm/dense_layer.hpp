#pragma once

// A matrix has a row for each example.
// Eigen rounds a target's unaligned ends differently, so results go to its own arrays first: training
// repeats.

#include <cstddef>

#include <tawara/core/detail/intrinsics.hpp>

#include <Eigen/Core>

namespace tawara::rhythm::detail {

using RowMatrix = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// A dense layer's gradients. Its weights lie elsewhere: a row of outputs for each input, then the biases.
class DenseLayer {
 public:
  DenseLayer(const float* weights, std::size_t inputs, std::size_t outputs)
      : weights_(weights, static_cast<Eigen::Index>(inputs) + 1, static_cast<Eigen::Index>(outputs)) {}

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

}  // namespace tawara::rhythm::detail
