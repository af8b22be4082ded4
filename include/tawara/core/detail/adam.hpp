#pragma once

#include <cstddef>
#include <cstring>
#include <span>
#include <vector>

#include <tawara/core/math.hpp>

namespace tawara::detail {

/// Kingma and Ba's optimiser, with weight decay.
class Adam {
 public:
  Adam(std::size_t weights, float decay) : mean_(weights), square_(weights), decay_(decay) {}

  void step(std::span<float> weights, std::span<const float> gradient, float rate) {
    mean_mass_ += 0.1F * (1 - mean_mass_);
    square_mass_ += 0.01F * (1 - square_mass_);
    std::size_t i = 0;
    for (; i + lanes<Batch<float>> <= weights.size(); i += lanes<Batch<float>>)
      update<Batch<float>>(i, weights, gradient, rate);
    for (; i < weights.size(); ++i) update<float>(i, weights, gradient, rate);
  }

 private:
  static constexpr float least_square = 1e-20F;  // keeps an idle weight's from turning subnormal, and slow

  template <Number R>
  void update(std::size_t i, std::span<float> weights, std::span<const float> gradient, float rate) {
    const auto add = [](float& first, const R& change) {
      const R sum = simd::load<R>(&first) + change;
      std::memcpy(&first, &sum, sizeof(sum));
      return sum;
    };
    const R slope = simd::load<R>(&gradient[i]);
    const R mean = add(mean_[i], 0.1F * (slope - simd::load<R>(&mean_[i])));
    const R square = add(square_[i], 0.01F * (slope * slope + least_square - simd::load<R>(&square_[i])));
    add(weights[i], -rate * (mean / mean_mass_ / (simd::sqrt(square / square_mass_) + 1e-6F) +
                             decay_ * simd::load<R>(&weights[i])));
  }

  std::vector<float> mean_;
  std::vector<float> square_;
  float decay_;
  float mean_mass_ = 0;
  float square_mass_ = 0;
};

}  // namespace tawara::detail
