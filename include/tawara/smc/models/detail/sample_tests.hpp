#pragma once

// The statistical tests of check_model. It makes hundreds, so each raises a false alarm under once in a
// million.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/core/statistics.hpp>

namespace tawara::smc::detail {

/// Whether two values agree but for rounding in single precision.
inline bool nearly_equal(double a, double b) {
  return a == b || (std::isnan(a) && std::isnan(b)) ||
         std::abs(a - b) <= 1e-3 * (1 + std::min(std::abs(a), std::abs(b)));
}

/// Kolmogorov and Smirnov's test for samples of one size, blind to rounding.
inline bool samples_differ(std::vector<double> a, std::vector<double> b) {
  for (std::vector<double>* sample : {&a, &b}) {
    for (double& value : *sample) value = std::isnan(value) ? 1e301 : std::clamp(value, -1e300, 1e300);
    std::sort(sample->begin(), sample->end());
  }
  const auto lead = static_cast<std::size_t>(std::sqrt(16.0 * static_cast<double>(a.size())));
  const auto above = [](double x, double y) { return x - y > 1e-6 + 1e-4 * std::abs(x); };
  for (std::size_t i = 0; i + lead < a.size(); ++i) {
    if (above(a[i], b[i + lead]) || above(b[i], a[i + lead])) return true;
  }
  return false;
}

/// Whether the means of two sets of 10 runs lie too far apart.
inline bool runs_differ(std::span<const double> a, std::span<const double> b) {
  const double error = std::sqrt((variance(a) + variance(b)) / static_cast<double>(a.size()));
  return std::abs(mean(a) - mean(b)) > 0.05 + 1e-5 * std::abs(mean(a)) + 10 * error;
}

enum class Fit { untested, good, bad };

/// Takes log f(x) - log g(x) for equally many draws x from the samplers of f and of g. If the densities are
/// the samplers', a draw with the log-ratio r came from f with the odds exp(r). That needs no integral, so it
/// holds for any kind of state.
inline Fit fit_of_ratios(std::span<const double> from_f, std::span<const double> from_g) {
  constexpr std::array<double, 5> edges{-2, -0.7, 0, 0.7, 2};
  std::array<double, edges.size() + 1> residual{};
  std::array<double, edges.size() + 1> spread{};
  double information = 0;
  for (const bool is_f : {true, false}) {
    for (const double ratio : is_f ? from_f : from_g) {
      const auto bin =
          static_cast<std::size_t>(std::upper_bound(edges.begin(), edges.end(), ratio) - edges.begin());
      const double chance = 1 / (1 + std::exp(-ratio));
      residual[bin] += (is_f ? 1 : 0) - chance;
      spread[bin] += chance * (1 - chance);
      if (std::isfinite(ratio)) information += chance * (1 - chance) * ratio * ratio;
    }
  }
  for (std::size_t bin = 0; bin < residual.size(); ++bin) {
    if (!(std::abs(residual[bin]) <= 5.5 * std::sqrt(spread[bin]) + 6)) return Fit::bad;
  }
  return information > 30 ? Fit::good : Fit::untested;
}

}  // namespace tawara::smc::detail
