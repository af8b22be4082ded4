#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <string_view>

#include <tawara/avnode/network/curves.hpp>

namespace tawara::avnode {

enum class Pathway { fast, slow };

inline constexpr std::size_t nodes_per_pathway = 10;  ///< in the published network
inline constexpr std::size_t parameter_count = 12;
inline constexpr std::size_t property_count = 4;

/// The longest RR interval that a filter steps across. After a longer one a new segment starts.
inline constexpr double longest_interval_ms = 5000;

/// The parameters that every network has, in ms, in the order of parameter_names.
using Parameters = std::array<double, parameter_count>;

inline constexpr std::array<std::string_view, parameter_count> parameter_names{
    "r_min_fp", "delta_r_fp", "tau_r_fp", "r_min_sp", "delta_r_sp", "tau_r_sp",
    "d_min_fp", "delta_d_fp", "tau_d_fp", "d_min_sp", "delta_d_sp", "tau_d_sp"};

/// Each pathway's refractory period and whole conduction delay in ms, in the order of property_names.
/// Missing for a pathway in which no node conducted.
using Properties = std::array<double, property_count>;

inline constexpr std::array<std::string_view, property_count> property_names{"r_fp", "r_sp", "d_fp", "d_sp"};

/// Indexes into Properties. Property p follows from the parameters 3p, 3p + 1 and 3p + 2.
enum Property : std::size_t { r_fp, r_sp, d_fp, d_sp };

namespace detail {

/// The three parameters that a property follows from.
template <class R>
Curve<R> curve_of(const R* parameters, std::size_t property) {
  return {parameters[3 * property], parameters[3 * property + 1], parameters[3 * property + 2]};
}

}  // namespace detail

/// How long a node of the published network stays refractory after it conducts.
inline double refractory_period(const Parameters& p, Pathway pathway, double diastolic_interval) {
  return ExponentialRecovery::refractory_period(
      detail::curve_of(p.data(), pathway == Pathway::fast ? r_fp : r_sp), diastolic_interval);
}

/// How long a node of the published network takes to pass an impulse on.
inline double conduction_delay(const Parameters& p, Pathway pathway, double diastolic_interval) {
  return ExponentialDelay::delay(detail::curve_of(p.data(), pathway == Pathway::fast ? d_fp : d_sp),
                                 diastolic_interval);
}

}  // namespace tawara::avnode
