#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include <tawara/avnode/check_settings.hpp>
#include <tawara/avnode/detail/ticks.hpp>
#include <tawara/core/detail/transpose.hpp>
#include <tawara/core/simd.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara::avnode {

/// What history keeps of a particle. Values are 16-bit steps of their range, under 0.04 ms each by default;
/// the model turns them back into ms.
struct Record {
  std::array<std::uint16_t, parameter_count> parameters;
  std::array<std::uint16_t, property_count> properties;
  bool fast_entry;  ///< the beat's impulse entered by the fast pathway
  bool bridged;     ///< the beat was taken as an outlier or ectopic
};

/// What the AV-node models have in common: their settings, and how they write and read records.
class ModelBase {
 public:
  static constexpr bool screens = true;
  static constexpr std::uint16_t no_value = 0xffff;

  explicit ModelBase(const Settings& settings) : settings_(settings) {
    check(settings);
    const Prior& prior = settings.prior;
    for (std::size_t i = 0; i < parameter_count; ++i) {
      lower_[i] = static_cast<float>(prior.lower[i]);
      parameter_step_[i] = static_cast<float>((prior.upper[i] - prior.lower[i]) / largest_code);
      steps_per_ms_[i] = 1 / parameter_step_[i];
    }
    for (std::size_t i = 0; i < property_count; ++i) {
      const double longest =
          (prior.upper[3 * i] + prior.upper[3 * i + 1]) * (i < d_fp ? 1 : double{nodes_per_pathway});
      property_step_[i] = static_cast<float>(longest / largest_code);
      steps_per_ms_[parameter_count + i] = 1 / property_step_[i];
    }
  }

  const Settings& settings() const { return settings_; }

  /// A record's parameters, in ms.
  TAWARA_INLINE std::array<float, parameter_count> drifting(const Record& record) const {
    std::array<float, parameter_count> values{};
    TAWARA_UNROLL
    for (std::size_t i = 0; i < parameter_count; ++i) {
      values[i] = lower_[i] + parameter_step_[i] * static_cast<float>(record.parameters[i]);
    }
    return values;
  }

  /// A code from Record::properties in ms; missing for no_value.
  double property_ms(std::size_t property, std::uint16_t code) const {
    return code == no_value ? missing : double{property_step_[property]} * code;
  }

 protected:
  /// Takes a state with `parameters`, `properties` and `firing`.
  template <class State, Number R = typename decltype(State::properties)::value_type>
  TAWARA_INLINE std::array<Record, lanes<R>> make_records(const State& state,
                                                          std::uint32_t bridged_lanes) const {
    using Integer = IntegerOf<R>;
    std::array<Integer, value_count> codes;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < parameter_count; ++i)
      codes[i] = simd::to_integer(rounded(state.parameters[i] - R(lower_[i]), i));
    TAWARA_UNROLL
    for (std::size_t i = parameter_count; i < value_count; ++i) {
      const R value = state.properties[i - parameter_count];  // NaN if the pathway did not conduct
      codes[i] = simd::to_integer(simd::select(value >= R(0.0F), rounded(value, i), R(float{no_value})));
    }
    std::array<Integer, value_count / 2> pairs;
    constexpr std::size_t low = std::endian::native == std::endian::little ? 0 : 1;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < pairs.size(); ++i)
      pairs[i] = codes[2 * i + low] | (codes[2 * i + 1 - low] << 16);
    std::array<tawara::detail::Row<Integer, value_count / 2>, lanes<R>> rows;
    tawara::detail::to_rows(pairs, rows.data());

    const std::uint32_t fast_lanes =
        simd::bits_of((state.firing & Integer(detail::slow_entry_bit)) == Integer(0));
    std::array<Record, lanes<R>> records;
    TAWARA_UNROLL
    for (std::size_t lane = 0; lane < lanes<R>; ++lane) {
      static_assert(offsetof(Record, fast_entry) == sizeof(std::uint16_t) * value_count);
      std::memcpy(&records[lane], &rows[lane], offsetof(Record, fast_entry));
      records[lane].fast_entry = (fast_lanes >> lane & 1U) != 0;
      records[lane].bridged = (bridged_lanes >> lane & 1U) != 0;
    }
    return records;
  }

 private:
  static constexpr std::size_t value_count = parameter_count + property_count;
  static constexpr float largest_code = 65'000;  // leaves room for rounding

  // The value is within its bounds, so never negative.
  template <Number R>
  TAWARA_INLINE R rounded(const R& ms, std::size_t i) const {
    return simd::multiply_add(ms, R(steps_per_ms_[i]), R(0.5F));
  }

  Settings settings_;
  std::array<float, parameter_count> lower_{};
  std::array<float, parameter_count> parameter_step_{};
  std::array<float, property_count> property_step_{};
  std::array<float, value_count> steps_per_ms_{};
};

}  // namespace tawara::avnode
