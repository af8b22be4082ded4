#pragma once

// One patient's properties in named phases (section 2.7 of Karlsson et al. 2025).

#include <algorithm>
#include <array>
#include <boost/math/tools/roots.hpp>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/core/error.hpp>
#include <tawara/core/running_statistics.hpp>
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
/// Trajectories come from finitely many particles, so slow errors can cancel along them more than they
/// should, and `posterior` can be too narrow. Such errors show between the means of five equal batches of the
/// phase's beats. `widened` adds their standard error to each draw, as Student's t with four degrees of
/// freedom.
struct PhaseMean {
  Spread points{};  ///< of the beats' point estimates, whose mean is the paper's measure
  Credible posterior{};
  Credible widened{};
  std::vector<double> draws{};      ///< the mean along each trajectory; missing where it has no value
  double batch_error_ms = missing;  ///< the standard error from the five batches' means
};

using PhaseMeans = PerProperty<PhaseMean>;

/// One property in a phase, minus the same in a baseline.
struct PhaseChange {
  double of_points = missing;
  Credible posterior{};
  double probability_of_fall = missing;  ///< the share of trajectories that fall; a tie counts half
  Credible widened{};
  double widened_probability_of_fall = missing;
};

/// Gives a beat's draws, by its index: for samples too large to hold in memory.
using DrawsOfBeat = std::function<BeatDraws(std::size_t)>;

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
  if (std::isnan(scale + quantile(draws, 0))) return {};
  const double reach = 3 * scale + 1;
  const auto bracket = [&](double probability) {
    const auto excess = [&](double value) { return share_below(value, draws, scale) - probability; };
    const auto is_narrow = [](double low, double high) { return high - low < 1e-6; };
    return boost::math::tools::bisect(excess, quantile(draws, 0) - reach, quantile(draws, 1) + reach,
                                      is_narrow);
  };
  const Credible plain = credible_of(draws);
  return {plain.mean, std::min(bracket(0.025).second, plain.q025),
          std::max(bracket(0.975).first, plain.q975)};
}

inline double batch_means_error(std::span<const double> values) {
  constexpr std::size_t batches = 5;
  std::vector<double> means;
  for (std::size_t part = 0; part < batches; ++part) {
    const std::size_t from = part * values.size() / batches;
    means.push_back(mean(values.subspan(from, (part + 1) * values.size() / batches - from)));
  }
  return std::sqrt(variance(means) / batches);
}

}  // namespace detail

/// Averages over the beats within a stretch. A pathway that did not conduct at a beat adds nothing there.
inline PhaseMeans phase_means(std::span<const BeatEstimate> beats, Stretch stretch, PointEstimate point,
                              const DrawsOfBeat& draws_of = {}) {
  PerProperty<std::vector<double>> points;
  PerProperty<std::vector<double>> beat_means;
  PerProperty<std::vector<RunningSpread>> along;  // each trajectory
  for (std::size_t k = 0; k < beats.size(); ++k) {
    if (!stretch.contains(beats[k].time_ms)) continue;
    const BeatDraws draws = draws_of ? draws_of(k) : BeatDraws{};
    for (std::size_t p = 0; p < estimated_count; ++p) {
      const bool of_network = p < property_count;
      const std::size_t count = of_network ? draws.properties.size() / property_count : draws.coupling.size();
      along[p].resize(std::max(along[p].size(), count));
      RunningSpread across;
      for (std::size_t m = 0; m < count; ++m) {
        const double value = of_network ? draws.properties[m * property_count + p] : draws.coupling[m];
        along[p][m].add(value);
        across.add(value);
      }
      points[p].push_back(point_of(beats[k].properties[p], point));
      if (!std::isnan(across.mean())) beat_means[p].push_back(across.mean());
    }
  }
  PhaseMeans means;
  for (std::size_t p = 0; p < estimated_count; ++p) {
    for (const RunningSpread& trajectory : along[p]) means[p].draws.push_back(trajectory.mean());
    means[p].points = spread_of(points[p]);
    means[p].batch_error_ms = detail::batch_means_error(beat_means[p]);
    means[p].posterior = detail::credible_of(means[p].draws);
    means[p].widened = detail::widened_credible_of(means[p].draws, means[p].batch_error_ms);
  }
  return means;
}

/// The same, with the trajectories in `estimates` if it has any.
inline PhaseMeans phase_means(const Estimates& estimates, Stretch stretch, PointEstimate point) {
  const Trajectories& all = estimates.trajectories;
  const auto row = [&](std::span<const float> values, std::size_t width, std::size_t k) {
    if (values.empty()) return values;
    if (values.size() != width * estimates.beats.size()) {
      throw InputError(tawara::detail::text("the trajectories hold ", values.size(), " values, but ",
                                            estimates.beats.size(), " beats need ", width, " each"));
    }
    return values.subspan(k * width, width);
  };
  return phase_means(estimates.beats, stretch, point, [&](std::size_t k) {
    return BeatDraws{.properties = row(all.properties, all.count * property_count, k),
                     .coupling = row(all.coupling, all.count, k)};
  });
}

/// Both phases must come from one run: each trajectory is compared with itself.
inline PhaseChange change_between(const PhaseMean& baseline, const PhaseMean& phase) {
  std::vector<double> changes(std::min(baseline.draws.size(), phase.draws.size()));
  for (std::size_t m = 0; m < changes.size(); ++m) changes[m] = phase.draws[m] - baseline.draws[m];
  const double error = std::hypot(baseline.batch_error_ms, phase.batch_error_ms);
  return {phase.points.mean - baseline.points.mean, detail::credible_of(changes),
          detail::share_below(0, changes, 0), detail::widened_credible_of(changes, error),
          detail::share_below(0, changes, error)};
}

}  // namespace tawara::avnode
