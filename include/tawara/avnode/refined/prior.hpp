#pragma once

// Where a heart lies before any beat is seen. docs/reference/av-node.md gives the sources.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>
#include <string_view>
#include <vector>

#include <tawara/avnode/network.hpp>

namespace tawara::avnode {

/// A log-normal distribution, by the values between which 95% of it lie. Equal ones fix the value.
struct LogNormalRange {
  double low = 1;
  double high = 1;

  /// The value `z` SDs above the median.
  double at(double z) const { return std::sqrt(low * high) * std::exp(z * log_sd()); }
  double log_sd() const { return std::log(high / low) / (2 * 1.96); }
  /// The inverse of at(); 0 for a fixed value.
  double place_of(double value) const { return low < high ? std::log(value / at(0)) / log_sd() : 0; }
  bool operator==(const LogNormalRange&) const = default;
};

/// A normal distribution, by the values between which 95% of it lie.
struct NormalRange {
  double low = 0;
  double high = 0;

  /// The value `z` SDs above the mean.
  double at(double z) const { return std::lerp(low, high, 0.5 + z / (2 * 1.96)); }
  bool operator==(const NormalRange&) const = default;
};

/// A uniform distribution of a share. What lies below 0 or above 1 counts as exactly that.
struct ShareRange {
  double low = 0;
  double high = 1;

  /// The value at the quantile of a standard normal `z`.
  double at(double z) const {
    return std::clamp(std::lerp(low, high, std::erfc(-z / std::numbers::sqrt2) / 2), 0.0, 1.0);
  }
  bool operator==(const ShareRange&) const = default;
};

/// The default method's prior. Its quantities are independent. Another one needs its own emulators, which are
/// learnt on first use.
struct HeartPrior {
  LogNormalRange coupling_ms{220, 950};
  LogNormalRange slow_period_ms{165, 810};      ///< the refractory period at a diastolic interval of 100 ms
  LogNormalRange slow_delta_r{0.07, 0.65};      ///< over the slow pathway's r_min, as are the next two
  LogNormalRange fast_r_min_excess{0.08, 1.3};  ///< what the fast pathway has more than the slow one
  LogNormalRange fast_delta_r_excess{0.03, 0.6};
  LogNormalRange fast_d_min_ms{65, 200};  ///< of the whole pathway, as are the next three
  LogNormalRange fast_delta_d_ms{55, 340};
  LogNormalRange slow_d_min_excess_ms{25, 160};  ///< what the slow pathway has more than the fast one
  LogNormalRange slow_delta_d_excess_ms{20, 300};
  LogNormalRange time_constant_ms{60, 320};
  // Variation and Heart say what the rest mean.
  LogNormalRange refractory_scatter{0.025, 0.22};
  LogNormalRange delay_scatter{0.04, 0.35};
  LogNormalRange coupling_scatter{0.012, 0.07};
  LogNormalRange atrial_interval_ms{110, 280};  ///< its mean, as far as the emulators cover it
  LogNormalRange atrial_variation{0.09, 0.26};
  LogNormalRange jitter_ms{1.5, 40};
  NormalRange latency_ms{-30, 30};
  ShareRange entry_chance{0.1, 1.35};
  ShareRange concealment{-0.2, 1.1};
  ShareRange prolongation{-0.2, 0.55};
  /// A factor on the pathways' scatter, the jitter and the concealment. Without it, a heart that is quiet in
  /// all of them would be so rare that a wrong explanation of its beats would win.
  ShareRange noise{0, 2};

  /// About as wide as Table S1 of the paper.
  static HeartPrior paper() {
    return {.slow_period_ms = {130, 1100},
            .slow_delta_r = {0.1, 2.5},
            .fast_r_min_excess = {0.05, 2},
            .fast_delta_r_excess = {0.03, 1.5},
            .fast_d_min_ms = {30, 400},
            .fast_delta_d_ms = {40, 700},
            .slow_d_min_excess_ms = {15, 350},
            .slow_delta_d_excess_ms = {15, 600},
            .time_constant_ms = {40, 500}};
  }

  /// The same, but with neither random entry nor concealed conduction, as in the published network.
  HeartPrior with_published_entry() const {
    HeartPrior prior = *this;
    prior.entry_chance = {1, 1};
    prior.concealment = {0, 0};
    return prior;
  }

  /// Calls `visit(name, range)` for each member.
  template <class Visit>
  void for_each(const Visit& visit) const {
    visit("coupling_ms", coupling_ms);
    visit("slow_period_ms", slow_period_ms);
    visit("slow_delta_r", slow_delta_r);
    visit("fast_r_min_excess", fast_r_min_excess);
    visit("fast_delta_r_excess", fast_delta_r_excess);
    visit("fast_d_min_ms", fast_d_min_ms);
    visit("fast_delta_d_ms", fast_delta_d_ms);
    visit("slow_d_min_excess_ms", slow_d_min_excess_ms);
    visit("slow_delta_d_excess_ms", slow_delta_d_excess_ms);
    visit("time_constant_ms", time_constant_ms);
    visit("refractory_scatter", refractory_scatter);
    visit("delay_scatter", delay_scatter);
    visit("coupling_scatter", coupling_scatter);
    visit("atrial_interval_ms", atrial_interval_ms);
    visit("atrial_variation", atrial_variation);
    visit("jitter_ms", jitter_ms);
    visit("latency_ms", latency_ms);
    visit("entry_chance", entry_chance);
    visit("concealment", concealment);
    visit("prolongation", prolongation);
    visit("noise", noise);
  }

  bool operator==(const HeartPrior&) const = default;
};

/// The places of a heart's coordinates, which are standard normal under the prior. The network's extras
/// follow.
struct Coordinate {
  enum : std::size_t {
    coupling,
    slow_period,
    slow_delta_r,
    tau_r_sp,
    fast_r_min,
    fast_delta_r,
    tau_r_fp,
    fast_d_min,
    fast_delta_d,
    tau_d_fp,
    slow_d_min,
    slow_delta_d,
    tau_d_sp,
    refractory_scatter,
    delay_scatter,
    coupling_scatter,
    atrial_interval,
    atrial_variation,
    jitter,
    latency,
    fast_entry,
    slow_entry,
    concealment,
    prolongation,
    noise,
    count
  };

  static constexpr std::array<std::string_view, count> names{"the coupling period",
                                                             "the slow refractory period",
                                                             "delta_r_sp",
                                                             "tau_r_sp",
                                                             "r_min_fp",
                                                             "delta_r_fp",
                                                             "tau_r_fp",
                                                             "d_min_fp",
                                                             "delta_d_fp",
                                                             "tau_d_fp",
                                                             "d_min_sp",
                                                             "delta_d_sp",
                                                             "tau_d_sp",
                                                             "the refractory periods' scatter",
                                                             "the delays' scatter",
                                                             "the coupling period's scatter",
                                                             "the atrial interval",
                                                             "the atrial intervals' variation",
                                                             "the electrogram's jitter",
                                                             "the electrogram's latency",
                                                             "the fast pathway's chance of entry",
                                                             "the slow pathway's chance of entry",
                                                             "concealed conduction",
                                                             "the coupling period's prolongation",
                                                             "the noise"};

  /// The curves' shapes, the atria and the extras drift faster than the two periods and what is random.
  static constexpr bool is_shape(std::size_t i) {
    return (i > slow_period && i <= tau_d_sp) || i == atrial_interval || i == atrial_variation || i >= count;
  }

  /// No emulator has seen a coordinate further out, so such a one counts as this.
  static constexpr double reach = 3.6;
};

/// An AV node and its atria at one time.
struct Heart {
  std::vector<double> parameters{};  ///< the twelve, then the network's extras
  double coupling_ms = missing;
  Variation variation{};
  double jitter_ms = 0;   ///< the SD of the time from an activation at a catheter to the same at the node,
  double latency_ms = 0;  ///< and its mean
};

/// An extra parameter's value at its coordinate. Its prior is uniform.
inline double extra_at(double coordinate, const Extra& extra) {
  return std::lerp(extra.lower, extra.upper, ShareRange{}.at(coordinate));
}

/// The heart with these coordinates.
inline Heart heart_at(std::span<const double> coordinates, const HeartPrior& prior,
                      const AnyNetwork& network) {
  using C = Coordinate;
  const auto z = [&](std::size_t i) { return std::clamp(coordinates[i], -C::reach, C::reach); };
  const auto tau = [&](std::size_t i) { return prior.time_constant_ms.at(z(i)); };
  const auto nodes = static_cast<double>(network.nodes);
  const double range = prior.slow_delta_r.at(z(C::slow_delta_r));
  const double r_min =
      prior.slow_period_ms.at(z(C::slow_period)) /
      ExponentialRecovery::refractory_period(Curve<double>{1, range, tau(C::tau_r_sp)}, 100.0);
  const double d_min = prior.fast_d_min_ms.at(z(C::fast_d_min)) / nodes;
  const double delta_d = prior.fast_delta_d_ms.at(z(C::fast_delta_d)) / nodes;
  const double noise = prior.noise.at(z(C::noise));
  Heart heart{
      .parameters = {r_min * (1 + prior.fast_r_min_excess.at(z(C::fast_r_min))),
                     r_min * (range + prior.fast_delta_r_excess.at(z(C::fast_delta_r))), tau(C::tau_r_fp),
                     r_min, r_min * range, tau(C::tau_r_sp), d_min, delta_d, tau(C::tau_d_fp),
                     d_min + prior.slow_d_min_excess_ms.at(z(C::slow_d_min)) / nodes,
                     delta_d + prior.slow_delta_d_excess_ms.at(z(C::slow_delta_d)) / nodes, tau(C::tau_d_sp)},
      .coupling_ms = prior.coupling_ms.at(z(C::coupling)),
      .variation = {.entry = {{prior.entry_chance.at(z(C::fast_entry)),
                               prior.entry_chance.at(z(C::slow_entry))},
                              noise * prior.concealment.at(z(C::concealment))},
                    .refractory_scatter = noise * prior.refractory_scatter.at(z(C::refractory_scatter)),
                    .delay_scatter = noise * prior.delay_scatter.at(z(C::delay_scatter)),
                    .coupling_scatter = prior.coupling_scatter.at(z(C::coupling_scatter)),
                    .prolongation = prior.prolongation.at(z(C::prolongation)),
                    .atrial_interval_ms = prior.atrial_interval_ms.at(z(C::atrial_interval)),
                    .atrial_variation = prior.atrial_variation.at(z(C::atrial_variation))},
      .jitter_ms = noise * prior.jitter_ms.at(z(C::jitter)),
      .latency_ms = prior.latency_ms.at(z(C::latency))};
  for (std::size_t i = 0; i < network.extras.size(); ++i)
    heart.parameters.push_back(extra_at(z(C::count + i), network.extras[i]));
  detail::keep_within_limits(heart.parameters);
  return heart;
}

}  // namespace tawara::avnode
