#pragma once

// A patient's baseline, and its prior in coordinates that are standard normal.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numbers>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/avnode/network/policy.hpp>
#include <tawara/avnode/settings.hpp>
#include <tawara/smc/learn/tempered.hpp>

namespace tawara::avnode::detail {

struct Baseline {
  std::vector<double> parameters;  // the twelve, then the network's extras
  double coupling_ms = missing;
  double beat_sd_ms = missing;
  double refractory_scatter = 0;
  double delay_scatter = 0;
  double expected_r_sp_ms = missing;  // roughly, at the rate that it was learnt from

  /// The slow pathway's refractory period by the published law; by default after a usual wait in AF.
  double slow_period_ms(double diastolic_interval_ms = 100) const {
    return ExponentialRecovery::refractory_period(curve_of(parameters.data(), r_sp), diastolic_interval_ms);
  }
};

/// The lower and upper bounds that no beat's parameters pass. They keep each delay under two refractory
/// periods, as the SIMD network needs.
inline std::array<Parameters, 2> limits_of(const Settings& settings) {
  if (!has_human_prior(settings)) return {settings.prior.lower, settings.prior.upper};
  return {{{80, 0, 10, 80, 0, 10, 0.5, 0, 10, 0.5, 0, 10},
           {3000, 2500, 1000, 3000, 2500, 1000, 60, 99, 1000, 60, 99, 1000}}};
}

/// What each coordinate of the human prior stands for.
inline constexpr std::array<std::string_view, parameter_count + 1> baseline_quantities{
    "r_min_fp",   "delta_r_fp", "tau_r_fp", "r_min_sp",   "delta_r_sp", "tau_r_sp", "d_min_fp",
    "delta_d_fp", "tau_d_fp",   "d_min_sp", "delta_d_sp", "tau_d_sp",   "coupling"};

/// The coordinates are those of the twelve parameters, the coupling period, the beat's SD, both scatters
/// and the extras.
class BaselinePrior {
 public:
  using InOrderCheck = std::function<bool(const Baseline&)>;

  BaselinePrior(const Settings& settings, const AnyNetwork& network, InOrderCheck in_order)
      : settings_(settings),
        extras_(network.extras.begin(), network.extras.end()),
        nodes_(static_cast<double>(network.nodes)),
        human_(has_human_prior(settings)),
        limits_(limits_of(settings)),
        in_order_(std::move(in_order)) {}

  std::size_t dimension() const { return first_extra + extras_.size(); }

  smc::Point draw(Random<double>& random) const {
    smc::Point z(dimension());
    for (std::size_t tries = 0; tries < 10'000; ++tries) {
      for (double& value : z) value = random.normal();
      if (log_density(z) > smc::log_of_zero) return z;
    }
    throw SettingError("hardly any parameters within the prior's bounds keep the pathways in order");
  }

  double log_density(const smc::Point& z) const {
    double squares = 0;
    for (const double value : z) {
      if (std::abs(value) > cutoff) return smc::log_of_zero;
      squares += value * value;
    }
    return human_ || in_order_(baseline_at(z)) ? -squares / 2 : smc::log_of_zero;
  }

  Baseline baseline_at(const smc::Point& z) const {
    Baseline baseline{human_ ? human_parameters(z) : std::vector<double>(parameter_count)};
    const auto& [lower, upper] = limits_;
    for (std::size_t i = 0; i < parameter_count; ++i) {
      double& value = baseline.parameters[i];
      value = human_ ? std::clamp(value, lower[i], upper[i]) : uniform_at(z[i], lower[i], upper[i]);
    }
    for (std::size_t i = 0; i < extras_.size(); ++i)
      baseline.parameters.push_back(uniform_at(z[first_extra + i], extras_[i].lower, extras_[i].upper));
    const BaselineSettings& stated = settings_.refined.baseline;
    const double tied = stated.human.coupling_ratio.at(z[coupling]);
    baseline.coupling_ms = settings_.coupling_ms.value_or(std::min(tied * baseline.slow_period_ms(), 3000.0));
    baseline.beat_sd_ms = settings_.beat_sd_ms * std::min(1.0, stated.human.beat_sd_share.at(z[beat_sd]));
    baseline.refractory_scatter = stated.variation * stated.human.refractory_scatter.at(z[scatter]);
    baseline.delay_scatter = stated.variation * stated.human.delay_scatter.at(z[scatter + 1]);
    return baseline;
  }

  /// Which of baseline_quantities lies furthest out, counted from 1; 0 if none is near the edge.
  std::size_t at_edge(const std::vector<smc::Point>& points) const {
    std::size_t furthest = 0;
    double reach = edge;
    for (std::size_t i = 0; i < baseline_quantities.size(); ++i) {
      double sum = 0;
      for (const smc::Point& z : points) sum += z[i];
      const double distance = std::abs(sum) / static_cast<double>(points.size());
      if (distance <= reach) continue;
      reach = distance;
      furthest = i + 1;
    }
    return furthest == 0 && is_slow_period_at_edge(points) ? slow_r_min + 1 : furthest;
  }

 private:
  static constexpr std::size_t slow_r_min = 3;
  static constexpr std::size_t coupling = parameter_count;
  static constexpr std::size_t beat_sd = coupling + 1;
  static constexpr std::size_t scatter = beat_sd + 1;
  static constexpr std::size_t first_extra = scatter + 2;
  static constexpr double cutoff = 3;
  static constexpr double edge = 2.2;

  /// Several quantities can share the strain, so that none alone lies far out.
  bool is_slow_period_at_edge(const std::vector<smc::Point>& points) const {
    if (!human_) return false;
    double period_ms = 0;
    for (const smc::Point& z : points)
      period_ms += baseline_at(z).slow_period_ms() / static_cast<double>(points.size());
    const auto period_at = [&](double distance) {
      smc::Point z(points.front().size());
      z[slow_r_min] = distance;
      return baseline_at(z).slow_period_ms();
    };
    return period_ms < period_at(-edge) || period_ms > period_at(edge);
  }

  static double uniform_at(double z, double low, double high) {
    return std::lerp(low, high, std::erfc(-z / std::numbers::sqrt2) / 2);
  }

  std::vector<double> human_parameters(const smc::Point& z) const {
    const HumanPrior& prior = settings_.refined.baseline.human;
    const double r_min = prior.slow_r_min_ms.at(z[3]);
    const double delta_r = r_min * prior.slow_delta_r.at(z[4]);
    const double d_min = prior.fast_d_min_ms.at(z[6]) / nodes_;
    const double delta_d = prior.fast_delta_d_ms.at(z[7]) / nodes_;
    return {r_min * (1 + prior.fast_r_min_excess.at(z[0])),
            delta_r + r_min * prior.fast_delta_r_excess.at(z[1]),
            prior.time_constant_ms.at(z[2]),
            r_min,
            delta_r,
            prior.time_constant_ms.at(z[5]),
            d_min,
            delta_d,
            prior.time_constant_ms.at(z[8]),
            d_min + prior.slow_d_min_excess_ms.at(z[9]) / nodes_,
            delta_d + prior.slow_delta_d_excess_ms.at(z[10]) / nodes_,
            prior.time_constant_ms.at(z[11])};
  }

  Settings settings_;
  std::vector<Extra> extras_;
  double nodes_;
  bool human_;
  std::array<Parameters, 2> limits_;
  InOrderCheck in_order_;
};

}  // namespace tawara::avnode::detail
