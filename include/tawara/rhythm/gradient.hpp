#pragma once

// Fitting the network: back-propagation of the cross-entropy.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <type_traits>
#include <vector>

#include <tawara/rhythm/dense_layer.hpp>
#include <tawara/rhythm/detection.hpp>
#include <tawara/rhythm/network.hpp>

namespace tawara::rhythm::detail {

/// The share of labels taken to be wrong. It keeps mislabelled hours from steering the fit.
inline constexpr float label_noise = 0.01F;

template <class Rows>
auto as_matrix(Rows& rows) {
  return Eigen::Map<std::conditional_t<std::is_const_v<Rows>, const RowMatrix, RowMatrix>>(
      rows.front().data(), std::ssize(rows), std::ssize(rows.front()));
}

/// Turns slopes after a layer's rectifier into slopes before it, and adds the gradient of its weights.
template <std::size_t Inputs>
void add_layer_gradient(const float* layer, const std::vector<std::array<float, Inputs>>& input,
                        std::span<const Units> output, std::vector<Units>& slope, float* gradient) {
  for (std::size_t i = 0; i < slope.size(); ++i) {
    for (std::size_t u = 0; u < width; ++u) slope[i][u] *= output[i][u] > 0 ? 1 : leak;
  }
  DenseLayer(layer, Inputs, width).add_gradient(as_matrix(input), as_matrix(slope), gradient);
}

/// Carries slopes back through a context layer's matrix and through gather_context.
inline std::vector<Units> through_context(const float* layer, const std::vector<Units>& slope) {
  std::vector<Context> of_context(slope.size());
  auto matrix = as_matrix(of_context);
  DenseLayer(layer, 3 * width, width).backward(as_matrix(slope), matrix);
  std::vector<Units> result(slope.size());
  for (std::size_t i = 0; i < slope.size(); ++i) std::copy_n(of_context[i].begin(), width, result[i].begin());
  Units past{};
  Units future{};
  for (std::size_t back = 0, i = slope.size() - 1; back < slope.size(); ++back, --i) {
    const Units& weights = mean_weights(i);
    for (std::size_t u = 0; u < width; ++u) {
      past[u] += of_context[i][width + u];
      future[u] += of_context[back][2 * width + u];
    }
    for (std::size_t u = 0; u < width; ++u) result[i][u] += weights[u] * past[u];
    for (std::size_t u = 0; u < width; ++u) result[back][u] += weights[u] * future[u];
    for (std::size_t u = 0; u < width; ++u) {
      past[u] *= 1 - weights[u];
      future[u] *= 1 - weights[u];
    }
  }
  return result;
}

/// Adds the gradient of the labels' negative log-likelihood to `gradient`, and returns that loss.
inline double add_gradient(const NetworkPass& pass, std::span<const Rhythm> labels, const float* weights,
                           float* gradient) {
  double loss = 0;
  if (labels.empty()) return loss;
  std::vector<Units> slope(labels.size());
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (labels[i] == Rhythm::undecided) continue;
    const float sign = labels[i] == Rhythm::af ? -1 : 1;
    const float right = 1 / (1 + std::exp(-sign * pass.log_odds[i]));
    const float likelihood = label_noise + (1 - 2 * label_noise) * right;
    const float of_odds = -sign * (1 - 2 * label_noise) * right * (1 - right) / likelihood;
    loss -= std::log(likelihood);
    gradient[output_layer + width] += of_odds;
    for (std::size_t u = 0; u < width; ++u) {
      gradient[output_layer + u] += of_odds * pass.activity.back()[i][u];
      slope[i][u] = of_odds * weights[output_layer + u];
    }
  }
  for (std::size_t k = context_layers; k-- > 0;) {
    add_layer_gradient(weights + context_layer(k), pass.context[k], pass.activity[k + 1], slope,
                       gradient + context_layer(k));
    slope = through_context(weights + context_layer(k), slope);
  }
  add_layer_gradient(weights, pass.features, pass.activity[0], slope, gradient);
  return loss;
}

}  // namespace tawara::rhythm::detail
