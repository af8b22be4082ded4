#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <memory>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

#include <tawara/core/statistics.hpp>
#include <tawara/smc/emulator/mixture.hpp>

namespace tawara::smc {

/// How well an emulator describes simulations that it was not trained on.
struct EmulatorFit {
  std::size_t examples = 0;
  double log_density = missing;  ///< the mean over the examples, of all outputs together
  double gain = missing;         ///< that, less what one fixed normal for each output achieves
  double coverage = missing;     ///< the share of values within the central 95%
  /// The greatest distance of the values' ranks in their predicted distributions from uniform ones.
  double rank_distance = missing;
};

/// A range of float or double.
template <class T>
concept Reals = std::ranges::contiguous_range<T> && std::floating_point<std::ranges::range_value_t<T>>;

namespace detail {

/// How one input or output was spread in training.
struct Spread {
  float centre = 0;
  float sd = 1;
  float least = 0;
  float most = 0;

  template <Number R>
  TAWARA_INLINE R standardised(const R& value) const {
    return (simd::clamp(value, R(least), R(most)) - R(centre)) * R(1 / sd);
  }
};

struct EmulatorData {
  EmulatorLayout layout;
  std::vector<Spread> parameters{};
  std::vector<Spread> context{};
  std::vector<Spread> outputs{};
  std::vector<float> weights{};
  EmulatorFit fit{};
};

/// A smooth rectifier that needs no exponential.
template <Number R>
TAWARA_INLINE R hard_swish(const R& x) {
  return x * simd::clamp(simd::multiply_add(x, R(0.25F), R(0.5F)), R(0.0F), R(1.0F));
}

/// Applies a layer to the particles in the lanes, and gives each output's place and value to `take`.
template <Number R, class Take>
TAWARA_INLINE void apply_layer(const EmulatorLayout::Layer& layer, const float* all, const R* input,
                               const Take& take) {
  constexpr std::size_t tile = EmulatorShape::width_step;
  const std::size_t outputs = layer.outputs;
  const float* const weights = all + layer.first;
  for (std::size_t first = 0; first < outputs; first += tile) {
    std::array<R, tile> sums;
    TAWARA_UNROLL
    for (std::size_t u = 0; u < tile; ++u) sums[u] = R(weights[layer.inputs * outputs + first + u]);
    const float* row = weights + first;
    for (std::size_t j = 0; j < layer.inputs; ++j, row += outputs) {
      TAWARA_UNROLL
      for (std::size_t u = 0; u < tile; ++u) sums[u] = simd::multiply_add(input[j], R(row[u]), sums[u]);
    }
    TAWARA_UNROLL
    for (std::size_t u = 0; u < tile; ++u) take(first + u, sums[u]);
  }
}

}  // namespace detail

/// A learnt likelihood: the density of a simulator's next output, given its parameters and a context such as
/// the outputs before. learn_emulator() makes one. It computes on float or Batch<float>, and takes an input
/// beyond those of its training for the nearest that it saw. Copies are cheap, and threads may share one.
class Emulator {
  static constexpr std::size_t most_values = detail::EmulatorLayout::most_values;
  template <class R>
  using Units = std::array<R, EmulatorShape::most_width>;

 public:
  /// The trunk's work on some parameters.
  template <simd::SinglePrecision R>
  struct Features {
    std::array<R, EmulatorShape::most_width + most_values> values;
  };

  /// The work on a context, which all particles share.
  struct Context {
    std::vector<float> units;
  };

  /// The distribution of each output.
  template <simd::SinglePrecision R>
  class Prediction {
   public:
    Mixture<R> operator[](std::size_t output) const& {
      const detail::Spread& spread = data_->outputs.at(output);
      return {&raw_[output * data_->layout.per_output()], data_->layout.shape.components, spread.centre,
              spread.sd};
    }
    void operator[](std::size_t output) const&& = delete;  // the Mixture would outlive what it refers to

   private:
    friend class Emulator;
    std::array<R, most_values> raw_;
    const detail::EmulatorData* data_;
  };

  /// For the library's own use.
  explicit Emulator(detail::EmulatorData data)
      : data_(std::make_shared<const detail::EmulatorData>(std::move(data))) {}
  const detail::EmulatorData& data() const { return *data_; }

  const EmulatorFit& fit() const { return data_->fit; }

  /// The log-likelihood of the first output's value y, or of its absence if y is NaN. Throws SettingError if
  /// the inputs are not as many as in training.
  template <simd::SinglePrecision R, std::size_t P, Reals Values = std::array<double, 0>>
  R log_likelihood(double y, const std::array<R, P>& parameters, const Values& context = {}) const {
    const Prediction<R> prediction = predict(features(parameters), prepare(context));
    const R chance = prediction[0].chance();
    if (std::isnan(y)) return simd::log(simd::max(R(1.0F) - chance, R(1e-9F)));
    return simd::fast_log(chance) + prediction[0].log_density(simd::constant<R>(y));
  }

  /// The costly part of a prediction. It holds for as long as the parameters do.
  template <simd::SinglePrecision R, std::size_t P>
  Features<R> features(const std::array<R, P>& parameters) const {
    return features(std::span<const R>(parameters));
  }

  template <simd::SinglePrecision R>
  Features<R> features(std::span<const R> parameters) const {
    const detail::EmulatorLayout& layout = data_->layout;
    require_count("parameters", parameters.size(), layout.parameters);
    std::array<Units<R>, 2> units;
    for (std::size_t i = 0; i < parameters.size(); ++i)
      units[0][i] = data_->parameters[i].standardised(parameters[i]);
    Features<R> result;
    pass(layout.trunk, units, [&](std::size_t u, const R& sum) { result.values[u] = sum; });
    return result;
  }

  /// Throws InputError for a value that is NaN.
  template <Reals Values>
  Context prepare(const Values& context) const {
    const detail::EmulatorLayout& layout = data_->layout;
    require_count("values of context", std::ranges::size(context), layout.context);
    std::array<float, most_values> inputs{};
    for (std::size_t i = 0; i < layout.context; ++i) {
      const auto value = static_cast<float>(std::ranges::data(context)[i]);
      if (std::isnan(value)) throw InputError(tawara::detail::text("value ", i + 1, " of a context is NaN"));
      inputs[i] = data_->context[i].standardised(value);
    }
    Context result{std::vector<float>(layout.shape.head_width)};
    detail::apply_layer(layout.of_context, data_->weights.data(), inputs.data(),
                        [&](std::size_t u, float sum) { result.units[u] = sum; });
    return result;
  }

  /// Both arguments must come from this emulator.
  template <simd::SinglePrecision R>
  Prediction<R> predict(const Features<R>& features, const Context& context) const {
    const detail::EmulatorLayout& layout = data_->layout;
    const std::size_t width = layout.shape.head_width;
    require_count("units in its head", context.units.size(), width);
    std::array<Units<R>, 2> units;
    for (std::size_t u = 0; u < width; ++u)
      units[0][u] = detail::hard_swish(features.values[u] + R(context.units[u]));
    Prediction<R> result;
    result.data_ = data_.get();
    pass(layout.head, units,
         [&](std::size_t u, const R& sum) { result.raw_[u] = sum + features.values[width + u]; });
    return result;
  }

  /// Whether training saw values as far out as each of these.
  template <Reals Values>
  bool has_seen_parameters(const Values& parameters) const {
    return lie_within(parameters, data_->parameters);
  }
  template <Reals Values>
  bool has_seen_context(const Values& context) const {
    return lie_within(context, data_->context);
  }

 private:
  static void require_count(const char* what, std::size_t given, std::size_t trained) {
    if (given != trained) [[unlikely]]
      throw SettingError(tawara::detail::text("this emulator takes ", trained, " ", what, ", not ", given));
  }

  template <Reals Values>
  static bool lie_within(const Values& values, const std::vector<detail::Spread>& spreads) {
    return std::ranges::equal(values, spreads, [](auto value, const detail::Spread& spread) {
      return static_cast<float>(value) >= spread.least && static_cast<float>(value) <= spread.most;
    });
  }

  // From units[0] through the layers, of which the last is linear.
  template <class R, class Take>
  TAWARA_INLINE void pass(const std::vector<detail::EmulatorLayout::Layer>& layers,
                          std::array<Units<R>, 2>& units, const Take& take) const {
    const float* const weights = data_->weights.data();
    const std::size_t last = layers.size() - 1;
    for (std::size_t i = 0; i < last; ++i) {
      detail::apply_layer(layers[i], weights, units[i % 2].data(), [&](std::size_t u, const R& sum) {
        units[1 - i % 2][u] = detail::hard_swish(sum);
      });
    }
    detail::apply_layer(layers[last], weights, units[last % 2].data(), take);
  }

  std::shared_ptr<const detail::EmulatorData> data_;
};

}  // namespace tawara::smc
