#pragma once

// A small neural network over intervals. The first layer describes each interval. Each further layer sees
// that description together with its running means over the past and over the future.
//
// Plain loops of fixed length vectorise well here, and spare detection the time that Eigen takes to compile.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/rhythm/features.hpp>
#include <tawara/rhythm/model.hpp>

namespace tawara::rhythm::detail {

using Units = std::array<float, width>;
using Context = std::array<float, 3 * width>;  ///< the present, then the past, then the future

/// The slope of a unit below zero.
inline constexpr float leak = 0.05F;

// A layer's weights are a row of outputs for each input, then a row of biases.
constexpr std::size_t context_layer(std::size_t index) { return input_weights + index * context_weights; }
inline constexpr std::size_t output_layer = context_layer(context_layers);

inline Units rectified(Units sum, const float* biases) {
  for (std::size_t u = 0; u < width; ++u) {
    const float biased = sum[u] + biases[u];
    sum[u] = std::max(biased, leak * biased);
  }
  return sum;
}

template <std::size_t Inputs>
void activate(const float* layer, const std::vector<std::array<float, Inputs>>& input,
              std::vector<Units>& output) {
  constexpr std::size_t group = 4;  // one interval's additions would each wait for the one before
  output.resize(input.size());
  for (std::size_t first = 0; first < input.size(); first += group) {
    const auto member = [&](std::size_t g) { return std::min(first + g, input.size() - 1); };
    std::array<Units, group> sums{};
    for (std::size_t j = 0; j < Inputs; ++j) {
#pragma GCC unroll 4
      for (std::size_t g = 0; g < group; ++g) {
        const float value = input[member(g)][j];
#pragma GCC unroll 4
        for (std::size_t u = 0; u < width; ++u) sums[g][u] += layer[j * width + u] * value;
      }
    }
#pragma GCC unroll 4
    for (std::size_t g = 0; g < group; ++g) output[member(g)] = rectified(sums[g], layer + Inputs * width);
  }
}

inline constexpr std::size_t longest_memory = 32;

/// The weight of the newest value in each unit's running mean, after `seen` values. The units remember from
/// 3 to 32 beats, and take a plain mean until they have seen that many.
inline const Units& mean_weights(std::size_t seen) {
  static const auto table = [] {
    std::array<Units, longest_memory> weights{};
    for (std::size_t u = 0; u < width; ++u) {
      const float memory = 3 * std::pow(longest_memory / 3.0F, static_cast<float>(u) / (width - 1));
      for (std::size_t i = 0; i < longest_memory; ++i)
        weights[i][u] = 1 / std::min(memory, static_cast<float>(i + 1));
    }
    return weights;
  }();
  return table[std::min(seen, longest_memory - 1)];
}

inline void gather_context(std::span<const Units> activity, std::vector<Context>& context) {
  context.resize(activity.size());
  Units past{};
  Units future{};
  for (std::size_t i = 0, back = activity.size() - 1; i < activity.size(); ++i, --back) {
    const Units& weights = mean_weights(i);
    for (std::size_t u = 0; u < width; ++u) {
      past[u] += weights[u] * (activity[i][u] - past[u]);
      future[u] += weights[u] * (activity[back][u] - future[u]);
    }
    std::copy(activity[i].begin(), activity[i].end(), context[i].begin());
    std::copy(past.begin(), past.end(), context[i].begin() + width);
    std::copy(future.begin(), future.end(), context[back].begin() + 2 * width);
  }
}

/// One evaluation of the network, with the values in between that training needs.
struct NetworkPass {
  std::vector<Features> features;
  std::array<std::vector<Units>, context_layers + 1> activity;
  std::array<std::vector<Context>, context_layers> context;
  std::vector<float> log_odds;  ///< not AF over AF, for each interval

  void run(std::span<const double> intervals_ms, const float* weights) {
    const std::size_t count = intervals_ms.size();
    find_features(intervals_ms, features);
    activate(weights, features, activity[0]);
    for (std::size_t k = 0; k < context_layers; ++k) {
      gather_context(activity[k], context[k]);
      activate(weights + context_layer(k), context[k], activity[k + 1]);
    }
    log_odds.assign(count, weights[output_layer + width]);
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t u = 0; u < width; ++u)
        log_odds[i] += weights[output_layer + u] * activity.back()[i][u];
    }
  }
};

/// The log odds against AF of each interval. Long series go in overlapping blocks, which stay in the cache.
inline std::vector<double> network_log_odds(std::span<const double> intervals_ms, const NetworkModel& model) {
  constexpr std::size_t block = 4096;
  constexpr std::size_t margin = 8 * longest_memory;
  std::vector<double> result(intervals_ms.size());
  NetworkPass pass;
  for (std::size_t start = 0; start < result.size(); start += block) {
    const std::size_t stop = std::min(result.size(), start + block);
    const std::size_t from = start - std::min(start, margin);
    pass.run(intervals_ms.subspan(from, std::min(result.size(), stop + margin) - from), model.weights.data());
    for (std::size_t i = start; i < stop; ++i) result[i] = pass.log_odds[i - from];
  }
  return result;
}

}  // namespace tawara::rhythm::detail
