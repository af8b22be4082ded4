#pragma once

// Text and numbers, made safe and small for a page.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara::report::detail {

using tawara::detail::text;

inline bool is_control(char c) { return static_cast<unsigned char>(c) < 0x20 || c == 0x7f; }

inline std::string html_text(std::string_view plain) {
  std::string out;
  for (const char c : plain) {
    if (std::string_view("&<>\"'").find(c) != std::string_view::npos || (is_control(c) && c != '\n')) {
      out += "&#" + std::to_string(static_cast<int>(c)) + ";";
    } else {
      out += c;
    }
  }
  return out;
}

/// The power of ten that gives typical values at least `levels` steps of resolution.
inline int decimal_exponent(std::span<const double> values, double levels) {
  std::vector<double> sizes;
  const std::size_t stride = values.size() / 5000 + 1;
  for (std::size_t i = 0; i < values.size(); i += stride) {
    if (std::isfinite(values[i]) && values[i] != 0) sizes.push_back(std::abs(values[i]));
  }
  if (sizes.empty()) return 0;
  return static_cast<int>(std::clamp(std::floor(std::log10(quantile(sizes, 0.9) / levels)), -100.0, 100.0));
}

/// Packs values into one to three characters each. A value is a multiple of
/// 10^exponent. Its change from the one before is coded as 1, 2, 3, 4... for 0, -1, 1, -2..., with 0 for NaN,
/// and written in base 32, least digit first; characters from '?' go on, and those from '_' end a number.
/// '!' stands for the backslash.
inline std::string packed(std::span<const double> values, int exponent) {
  constexpr double largest = 1e15;  // exact in JavaScript
  const double unit = std::pow(10.0, exponent);
  std::string out;
  std::int64_t previous = 0;
  for (const double value : values) {
    std::int64_t code = 0;
    if (std::isfinite(value)) {
      const std::int64_t steps = std::llround(std::clamp(value / unit, -largest, largest));
      code = steps >= previous ? 2 * (steps - previous) + 1 : 2 * (previous - steps);
      previous = steps;
    }
    for (; code >= 32; code /= 32) {
      out += static_cast<char>('?' + code % 32);
      if (out.back() == '\\') out.back() = '!';
    }
    out += static_cast<char>('_' + code);
  }
  return out;
}

}  // namespace tawara::report::detail
