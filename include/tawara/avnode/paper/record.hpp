#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <utility>

#include <tawara/avnode/network/detail/ticks.hpp>
#include <tawara/avnode/network/policy.hpp>
#include <tawara/avnode/settings.hpp>
#include <tawara/core/detail/transpose.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara::avnode {

/// What history keeps of a particle. Values are 16-bit steps of their range, under 0.04 ms each by default;
/// the model turns them back into ms.
template <std::size_t Dimension>
struct BasicRecord {
  std::array<std::uint16_t, Dimension> parameters;
  std::array<std::uint16_t, property_count> properties;
  bool fast_entry;  ///< the beat's impulse entered by the fast pathway
};

namespace detail {

/// The twelve values, then that member of each of the network's extras.
template <StatedNetwork Policy>
typename Policy::Values with_extras(const Parameters& twelve, double Extra::*member) {
  typename Policy::Values all{};
  std::ranges::copy(twelve, all.begin());
  std::size_t next = parameter_count;
  for (const Extra& extra : Policy::extras) all[next++] = extra.*member;
  return all;
}

}  // namespace detail

/// What the paper's models have in common: their settings and network, and how they write and read records.
template <StatedNetwork Policy>
class BasicModelBase {
  static constexpr std::size_t dimension = Policy::dimension;

 public:
  using NetworkType = Policy;
  using RecordType = BasicRecord<dimension>;

  static constexpr bool screens = true;
  static constexpr std::uint16_t no_value = 0xffff;

  explicit BasicModelBase(const Settings& settings, Policy network = {})
      : settings_(settings), network_(std::move(network)) {
    check(settings);
    check(settings.paper, settings.coupling_delay_ms);
    const auto lower = detail::with_extras<Policy>(settings.paper.prior.lower, &Extra::lower);
    const auto upper = detail::with_extras<Policy>(settings.paper.prior.upper, &Extra::upper);
    for (std::size_t i = 0; i < dimension; ++i) {
      lower_[i] = static_cast<float>(lower[i]);
      parameter_step_[i] = static_cast<float>((upper[i] - lower[i]) / largest_code);
      steps_per_ms_[i] = 1 / parameter_step_[i];
    }
    for (std::size_t i = 0; i < property_count; ++i) {
      const auto [most_refractory, most_delay] = detail::most_response;
      const double of_node = Policy::is_exponential ? upper[3 * i] + upper[3 * i + 1]
                             : i < d_fp             ? most_refractory
                                                    : most_delay;
      property_step_[i] = static_cast<float>(of_node * (i < d_fp ? 1 : double{Policy::nodes}) / largest_code);
      steps_per_ms_[dimension + i] = 1 / property_step_[i];
    }
  }

  const Settings& settings() const { return settings_; }
  const Policy& network() const { return network_; }

  /// The part of a model's state that the kernel moves.
  template <class State>
    requires requires(State state) { state.network; }
  static auto& drifting(State& state) {
    return state.parameters;
  }

  /// A record's parameters, in ms.
  TAWARA_INLINE std::array<float, dimension> drifting(const RecordType& record) const {
    std::array<float, dimension> values{};
    TAWARA_UNROLL
    for (std::size_t i = 0; i < dimension; ++i) {
      values[i] = lower_[i] + parameter_step_[i] * static_cast<float>(record.parameters[i]);
    }
    return values;
  }

  /// A code from a record's properties in ms; missing for no_value.
  float property_ms(std::size_t property, std::uint16_t code) const {
    return code == no_value ? static_cast<float>(missing)
                            : property_step_[property] * static_cast<float>(code);
  }

  /// Takes a state with `parameters`, `properties` and `firing`.
  template <class State, Number R = typename decltype(State::properties)::value_type>
  TAWARA_INLINE std::array<RecordType, lanes<R>> records(const State& state) const {
    using Integer = IntegerOf<R>;
    constexpr std::size_t pair_count = (value_count + 1) / 2;
    std::array<Integer, 2 * pair_count> codes;
    codes.back() = Integer(0);
    TAWARA_UNROLL
    for (std::size_t i = 0; i < dimension; ++i)
      codes[i] = simd::to_integer(rounded(state.parameters[i] - R(lower_[i]), i));
    TAWARA_UNROLL
    for (std::size_t i = dimension; i < value_count; ++i) {
      const R value = state.properties[i - dimension];  // NaN if the pathway did not conduct
      codes[i] = simd::to_integer(simd::select(value >= R(0.0F), rounded(value, i), R(float{no_value})));
    }
    std::array<Integer, pair_count> pairs;
    constexpr std::size_t low = std::endian::native == std::endian::little ? 0 : 1;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < pairs.size(); ++i)
      pairs[i] = codes[2 * i + low] | (codes[2 * i + 1 - low] << 16);
    std::array<tawara::detail::Row<Integer, pair_count>, lanes<R>> rows;
    tawara::detail::to_rows(pairs, rows.data());

    const std::uint32_t fast_lanes =
        simd::bits_of((state.firing & Integer(detail::KeysOf<Policy>::slow_entry_bit)) == Integer(0));
    std::array<RecordType, lanes<R>> records;
    TAWARA_UNROLL
    for (std::size_t lane = 0; lane < lanes<R>; ++lane) {
      static_assert(offsetof(RecordType, fast_entry) == sizeof(std::uint16_t) * value_count);
      std::memcpy(&records[lane], &rows[lane], offsetof(RecordType, fast_entry));
      records[lane].fast_entry = (fast_lanes >> lane & 1U) != 0;
    }
    return records;
  }

 private:
  static constexpr std::size_t value_count = dimension + property_count;
  static constexpr float largest_code = 65'000;  // leaves room for rounding

  // The value is within its bounds, so never negative.
  template <Number R>
  TAWARA_INLINE R rounded(const R& ms, std::size_t i) const {
    return simd::multiply_add(ms, R(steps_per_ms_[i]), R(0.5F));
  }

  Settings settings_;
  Policy network_;
  std::array<float, dimension> lower_{};
  std::array<float, dimension> parameter_step_{};
  std::array<float, property_count> property_step_{};
  std::array<float, value_count> steps_per_ms_{};
};

}  // namespace tawara::avnode
