#pragma once

// The series that beats are found in.

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <span>
#include <vector>

#include <tawara/core/buffer.hpp>
#include <tawara/signal/detail/samples.hpp>
#include <tawara/signal/resample.hpp>

namespace tawara::signal::detail {

/// Every lead is brought to this rate, so the counts of samples mean the same for every recording.
inline constexpr double ecg_rate_hz = 125;
inline constexpr double ecg_step_ms = 1000 / ecg_rate_hz;

constexpr Index ecg_samples(double ms) { return static_cast<Index>(ms / ecg_step_ms); }

using Floats = Batch<float>;

/// Samples at ecg_rate_hz. The first and the last are held for two seconds more, so that a window near an end
/// needs no test.
class Trace {
 public:
  Trace() = default;

  /// `fill` gets the samples to write.
  template <std::invocable<std::span<float>> Fill>
  Trace(Index size, Fill fill)
      : size_(size), values_(static_cast<std::size_t>(size + 2 * margin + widest<float>)) {
    first_ =
        margin + static_cast<Index>(-reinterpret_cast<std::uintptr_t>(values_.data()) % 64 / sizeof(float));
    const auto first = values_.begin() + first_;
    fill(std::span(first, size));
    std::fill(values_.begin(), first, first[0]);
    std::fill(first + size, values_.end(), first[size - 1]);
  }

  /// `make(i)` gives the samples from i on.
  template <std::invocable<Index> Make>
  Trace(Index size, Make make)
      : Trace(size, [&](std::span<float> x) {
          for (Index i = 0; i < std::ssize(x); i += lanes_of<float>) make(i).store_unaligned(x.data() + i);
        }) {}

  Index size() const { return size_; }
  const float* from(Index i) const { return values_.data() + first_ + i; }
  float operator[](Index i) const { return *from(i); }
  Floats batch(Index i) const { return load(from(i)); }
  std::span<const float> part(Index first, Index end) const { return {from(first), from(end)}; }

  /// Where a window starts, once it is moved to lie within the samples if it can.
  Index inside(Index first, Index width) const { return std::max<Index>(0, std::min(first, size_ - width)); }

 private:
  static constexpr Index margin = 256;
  Index size_ = 0;
  Index first_ = 0;  ///< at the start of a cache line
  Buffer<float> values_;
};

/// The weights of a filter without delay, from its centre outwards.
using Kernel = std::vector<float>;

/// What filter_zero_phase does with a band-pass filter, cut off at `reach` samples.
inline Kernel band_kernel(double low_hz, double high_hz, Index reach) {
  std::vector<double> pulse(8 * reach + 1, 0.0);
  pulse[4 * reach] = 1;
  pulse = filter_zero_phase(band_pass(2, low_hz, high_hz, ecg_rate_hz), pulse);
  const double leak = mean(part(pulse, 3 * reach, 5 * reach + 1));
  Kernel kernel;
  for (Index k = 0; k <= reach; ++k) kernel.push_back(static_cast<float>(pulse[4 * reach + k] - leak));
  return kernel;
}

/// Passes up to 30 Hz, and leaves nothing of mains hum.
inline Kernel low_pass_kernel() {
  constexpr double scale = 2 * 40 / ecg_rate_hz;
  const SincKernel sinc(12);
  Kernel kernel;
  for (int k = 0; k * scale < sinc.reach(); ++k)
    kernel.push_back(static_cast<float>(scale * sinc(k * scale)));
  return kernel;
}

/// The mean over `width_ms`, with edges that fade over `fade_ms`.
inline Kernel smoothing_kernel(double width_ms, double fade_ms) {
  Kernel kernel;
  for (Index k = 0; static_cast<double>(2 * k) * ecg_step_ms < width_ms + fade_ms; ++k) {
    const double height = ((width_ms + fade_ms) / 2 - static_cast<double>(k) * ecg_step_ms) / fade_ms;
    kernel.push_back(static_cast<float>(std::min(1.0, height) * ecg_step_ms / width_ms));
  }
  return kernel;
}

inline Trace filtered(const Trace& x, const Kernel& kernel) {
  return {x.size(), [&](std::span<float> y) {
            constexpr Index vectors = 4;  // whose sums do not wait for each other
            for (Index i = 0; i < x.size(); i += vectors * lanes_of<float>) {
              std::array<Floats, vectors> sums;
              TAWARA_UNROLL
              for (Index v = 0; v < vectors; ++v)
                sums[v] = Floats(kernel[0]) * x.batch(i + v * lanes_of<float>);
              for (Index k = 1; k < std::ssize(kernel); ++k) {
                TAWARA_UNROLL
                for (Index v = 0; v < vectors; ++v) {
                  const Index at = i + v * lanes_of<float>;
                  sums[v] = simd::multiply_add(Floats(kernel[k]), x.batch(at - k) + x.batch(at + k), sums[v]);
                }
              }
              TAWARA_UNROLL
              for (Index v = 0; v < vectors; ++v) sums[v].store_unaligned(y.data() + i + v * lanes_of<float>);
            }
          }};
}

/// Straight lines through values that stand in the middles of blocks of `Block` samples.
template <Index Block>
Trace interpolated(std::span<const double> values, Index size) {
  static_assert(Block / 2 % widest<float> == 0);
  const Floats ramp = simd::generate<Floats>([](std::size_t i) { return i; });
  return {size, [&](Index i) {
            const Index next = (i + Block / 2) / Block, last = std::ssize(values) - 1;
            const auto before = static_cast<float>(values[std::clamp<Index>(next - 1, 0, last)]);
            const float slope = (static_cast<float>(values[std::min(next, last)]) - before) / Block;
            return Floats(before) +
                   Floats(slope) * (ramp + Floats(static_cast<float>((i + Block / 2) % Block)));
          }};
}

/// The peaks in [first, end) above `floor` that nothing within `Reach` samples exceeds, in a trace so smooth
/// that every other sample tells.
template <Index Reach>
std::vector<Index> local_maxima(const Trace& x, Index first, Index end, float floor = 0) {
  std::vector<Index> peaks;
  const auto is_peak = [&](auto at) {
    auto highest = simd::max(at(1), decltype(at(0))(floor));
    TAWARA_UNROLL
    for (Index k = 2; k <= Reach; k += 2) highest = simd::max(highest, simd::max(at(-k), at(k)));
    return at(0) > at(-1) && at(0) >= highest;
  };
  for_each_where(x.from(0), std::max<Index>(first, 1), std::min(end, x.size() - 1), is_peak,
                 [&](Index i) { peaks.push_back(i); });
  return peaks;
}

}  // namespace tawara::signal::detail
