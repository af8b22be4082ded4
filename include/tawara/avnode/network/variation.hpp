#pragma once

// What is random in a heart from one beat to the next. By default nothing is.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>

#include <tawara/avnode/network/parameters.hpp>
#include <tawara/core/random.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara::avnode {

/// How atrial activations get into the pathways. The defaults are those of the published network.
struct Entry {
  std::array<double, 2> chance{1, 1};  ///< that one reaches the fast and the slow pathway
  /// One that is blocked at a first node keeps it refractory for a random share, up to this, of r_min.
  double concealment = 0;
};

namespace detail {

/// A standard normal number with this correlation to another.
inline double correlated_with(double first, double correlation, Random<double>& random) {
  return correlation * first + std::sqrt(1 - correlation * correlation) * random.normal();
}

/// Far in a prior's tails, this keeps a node's delay under two refractory periods, as pacing needs.
inline void keep_within_limits(std::span<double> parameters) {
  constexpr Parameters least{60, 0, 10, 60, 0, 10, 0.5, 0, 10, 0.5, 0, 10};
  constexpr Parameters most{2500, 1500, 1000, 2500, 1500, 1000, 100, 150, 1000, 100, 150, 1000};
  for (std::size_t i = 0; i < parameter_count; ++i)
    parameters[i] = std::clamp(parameters[i], least[i], most[i]);
  for (const std::size_t side : {0U, 1U}) {
    double* const delay = &parameters[3 * (d_fp + side)];
    const double share = std::min(1.0, 1.9 * parameters[3 * (r_fp + side)] / (delay[0] + delay[1]));
    delay[0] *= share;
    delay[1] *= share;
  }
}

}  // namespace detail

/// How a heart's beats differ from each other while its parameters stay the same.
struct Variation {
  static constexpr double pathway_correlation = 0.75;  ///< between the two pathways' scatter

  Entry entry{};
  /// The SDs with which the logs of refractory periods, of delays and of the coupling period scatter.
  double refractory_scatter = 0;
  double delay_scatter = 0;
  double coupling_scatter = 0;
  double prolongation = 0;  ///< the mean log of a further factor on the coupling period, which is at least 1
  double atrial_interval_ms = missing;
  double atrial_variation = missing;  ///< the intervals' SD over their mean

  /// Without the prolongation, which fibrillation causes.
  Variation at_rest() const {
    Variation rested = *this;
    rested.prolongation = 0;
    return rested;
  }

  /// Gives the parameters and the coupling period one beat's values.
  void apply(std::span<double> parameters, double& coupling_ms, Random<double>& random) const {
    if (refractory_scatter + delay_scatter + coupling_scatter + prolongation == 0) return;
    const double rayleigh = std::sqrt(-4 / std::numbers::pi * std::log(random.uniform()));  // its mean is 1
    coupling_ms *= std::exp(coupling_scatter * random.normal() + prolongation * rayleigh);
    for (const std::size_t fast : {r_fp, d_fp}) {
      const double first = random.normal();
      for (const std::size_t property : {fast, fast + 1}) {
        const double z =
            property == fast ? first : detail::correlated_with(first, pathway_correlation, random);
        const double factor = std::exp((fast == r_fp ? refractory_scatter : delay_scatter) * z);
        parameters[3 * property] *= factor;
        parameters[3 * property + 1] *= factor;
      }
    }
    detail::keep_within_limits(parameters);
  }
};

}  // namespace tawara::avnode
