#pragma once

// One patient's properties in named phases (section 2.7 of Karlsson et al. 2025).

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include <tawara/avnode/summary/compare_values.hpp>
#include <tawara/core/error.hpp>
#include <tawara/core/series.hpp>

namespace tawara::avnode {

/// A named stretch of a recording, such as rest or tilt.
struct Phase {
  std::string name{};
  Stretch stretch{};
};

/// A posterior mean and its 95% credible interval, in ms; missing without trajectories.
struct Credible {
  double mean = missing;
  double q025 = missing;
  double q975 = missing;
};

/// One property, averaged over a phase.
///
/// Trajectories are smoothed piece by piece, from finitely many particles, so slow errors cancel along them
/// more than they should and `posterior` is too narrow. Such errors show as scatter between the fifths of
/// the phase. `widened` adds that scatter to each draw, as Student's t with four degrees of freedom.
struct PhaseMean {
  Spread points{};  ///< of the beats' point estimates, whose mean is the paper's measure
  Credible posterior{};
  Credible widened{};
  std::vector<double> draws{};  ///< the mean along each trajectory; missing where it has no value
  double scatter_ms = missing;  ///< the standard error of the mean of the five fifths
};

using PhaseMeans = std::array<PhaseMean, property_count>;

/// One property in a phase, minus the same in a baseline.
struct PhaseChange {
  double of_points = missing;
  Credible posterior{};
  double probability_of_fall = missing;  ///< the share of trajectories that fall; a tie counts half
  Credible widened{};
  double widened_probability_of_fall = missing;
};

/// Gives a beat's draws, by its index, as [trajectory][property]: for samples too large to hold in memory.
using DrawsOfBeat = std::function<std::span<const float>(std::size_t)>;

namespace detail {

/// The probability that a draw lies below `value`, once t-distributed noise of this scale is added.
inline double share_below(double value, std::span<const double> draws, double scale) {
  std::vector<double> shares;
  for (const double draw : draws) {
    const double gap = value - draw;
    const double x = gap == 0 ? 0 * scale : gap / std::sqrt(gap * gap + 4 * scale * scale);
    shares.push_back(0.5 + x * (3 - x * x) / 4);  // the distribution function for 4 degrees of freedom
  }
  return spread_of(std::move(shares)).mean;
}

inline Credible credible_of(const std::vector<double>& draws) {
  return {spread_of(draws).mean, quantile(draws, 0.025), quantile(draws, 0.975)};
}

/// Never narrower than credible_of.
inline Credible widened_credible_of(const std::vector<double>& draws, double scale) {
  if (std::isnan(scale)) return {};
  const auto bisect = [&](double probability, double low, double high) {
    for (int round = 0; round < 30; ++round) {
      const double middle = (low + high) / 2;
      (share_below(middle, draws, scale) < probability ? low : high) = middle;
    }
    return (low + high) / 2;
  };
  const Credible plain = credible_of(draws);
  return {plain.mean, bisect(0.025, quantile(draws, 0) - 3 * scale, plain.q025),
          bisect(0.975, plain.q975, quantile(draws, 1) + 3 * scale)};
}

inline double scatter_of_fifths(std::span<const double> values) {
  constexpr std::size_t parts = 5;
  std::vector<double> means;
  for (std::size_t part = 0; part < parts; ++part) {
    const std::size_t from = part * values.size() / parts;
    means.push_back(mean(values.subspan(from, (part + 1) * values.size() / parts - from)));
  }
  return std::sqrt(variance(means) / parts);
}

/// A mean that leaves out missing values.
struct RunningMean {
  double sum = 0;
  double count = 0;

  void add(double value) {
    if (std::isnan(value)) return;
    sum += value;
    ++count;
  }
  double value() const { return count > 0 ? sum / count : missing; }
};

}  // namespace detail

/// Averages over the beats within a stretch. A pathway that did not conduct at a beat adds nothing there.
inline PhaseMeans phase_means(std::span<const BeatEstimate> beats, Stretch stretch, PointEstimate point,
                              const DrawsOfBeat& draws_of = {}) {
  std::array<std::vector<double>, property_count> points;
  std::array<std::vector<double>, property_count> beat_means;
  std::vector<detail::RunningMean> along;  // [trajectory][property]
  for (std::size_t k = 0; k < beats.size(); ++k) {
    if (!stretch.contains(beats[k].time_ms)) continue;
    const std::span<const float> draws = draws_of ? draws_of(k) : std::span<const float>{};
    along.resize(std::max(along.size(), draws.size()));
    std::array<detail::RunningMean, property_count> across;
    for (std::size_t i = 0; i < draws.size(); ++i) {
      along[i].add(draws[i]);
      across[i % property_count].add(draws[i]);
    }
    for (std::size_t p = 0; p < property_count; ++p) {
      points[p].push_back(point_of(beats[k].properties[p], point));
      if (across[p].count > 0) beat_means[p].push_back(across[p].value());
    }
  }
  PhaseMeans means;
  for (std::size_t i = 0; i < along.size(); ++i) means[i % property_count].draws.push_back(along[i].value());
  for (std::size_t p = 0; p < property_count; ++p) {
    means[p].points = spread_of(points[p]);
    means[p].scatter_ms = detail::scatter_of_fifths(beat_means[p]);
    means[p].posterior = detail::credible_of(means[p].draws);
    means[p].widened = detail::widened_credible_of(means[p].draws, means[p].scatter_ms);
  }
  return means;
}

/// The same, with the trajectories in `estimates` if it has any.
inline PhaseMeans phase_means(const Estimates& estimates, Stretch stretch, PointEstimate point) {
  const std::span<const float> all = estimates.trajectories.properties;
  const std::size_t width = all.empty() ? 0 : estimates.trajectories.count * property_count;
  if (all.size() != width * estimates.beats.size()) {
    throw InputError(tawara::detail::text("the trajectories hold ", all.size(), " values, but ",
                                          estimates.beats.size(), " beats need ", width, " each"));
  }
  return phase_means(estimates.beats, stretch, point,
                     [&](std::size_t k) { return all.subspan(k * width, width); });
}

/// Both phases must come from one run: each trajectory is compared with itself.
inline PhaseChange change_between(const PhaseMean& baseline, const PhaseMean& phase) {
  std::vector<double> changes(std::min(baseline.draws.size(), phase.draws.size()));
  for (std::size_t m = 0; m < changes.size(); ++m) changes[m] = phase.draws[m] - baseline.draws[m];
  const double scatter = std::hypot(baseline.scatter_ms, phase.scatter_ms);
  return {phase.points.mean - baseline.points.mean, detail::credible_of(changes),
          detail::share_below(0, changes, 0), detail::widened_credible_of(changes, scatter),
          detail::share_below(0, changes, scatter)};
}

}  // namespace tawara::avnode
