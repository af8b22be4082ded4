#pragma once

// What Holter studies report of a day: day against night, a cosine fit, and short-term variability.

#include <array>
#include <cstddef>
#include <string>
#include <string_view>

#include <tawara/core/statistics.hpp>

namespace tawara::avnode {

/// One row of day.csv, named as in "r_sp_night".
struct DayMeasure {
  std::string name{};
  double value = missing;
  std::string reason{};      ///< why it is missing
  std::size_t quantity = 0;  ///< of quantity_names
};

/// What study::day_measures gives of each quantity, in its order.
inline constexpr std::array<std::string_view, 8> day_measure_kinds{
    "day",          "night",        "day_night_ratio", "cosine_mean", "cosine_amplitude",
    "peak_clock_h", "peak_after_h", "variability"};

}  // namespace tawara::avnode
