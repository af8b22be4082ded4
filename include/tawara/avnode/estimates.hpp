#pragma once

// What the estimator returns.

#include <array>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/avnode/network/variation.hpp>
#include <tawara/avnode/summary/skill.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara::avnode {

/// Why a beat was not treated as an ordinary one.
enum class BeatFlag {
  none,
  unexplained,     ///< no particle came near it
  no_atrial_data,  ///< it lies outside the measured atrial activations
  bad_fwave,       ///< its f-wave features are absent or impossible
  ectopic,         ///< it did not pass the AV node
  outlier,         ///< more likely false or mistimed than conducted; the filter bridged it
  after_gap,       ///< the first of a new segment
  not_af,          ///< it lies outside the episodes of AF
};

/// The flag as estimates.csv spells it; empty for none.
constexpr std::string_view name_of(BeatFlag flag) {
  constexpr std::array<std::string_view, 8> names{"",        "unexplained", "no_atrial_data", "bad_fwave",
                                                  "ectopic", "outlier",     "after_gap",      "not_af"};
  return names[static_cast<std::size_t>(flag)];
}

/// What is estimated at a beat: the network's four properties, and then the coupling node's refractory
/// period.
inline constexpr std::size_t estimated_count = property_count + 1;
inline constexpr std::array<std::string_view, estimated_count> estimated_names{"r_fp", "r_sp", "d_fp", "d_sp",
                                                                               "coupling"};

/// The fifth index. That entry is missing throughout under a method that does not infer the period.
inline constexpr Property coupling_period{property_count};

/// One value for each of estimated_names.
template <class Value>
using PerProperty = std::array<Value, estimated_count>;

inline constexpr PerProperty<double> all_missing{missing, missing, missing, missing, missing};

/// The posterior of one property at one beat, in ms.
struct PropertySummary {
  double mode = missing;  ///< the centre of the fullest 5 ms bin
  double median = missing;
  double q025 = missing;
  double q10 = missing;
  double q90 = missing;
  double q975 = missing;
};

/// Which value stands for a beat's posterior. The paper takes the mode.
enum class PointEstimate { mode, median };

/// The summary's mode or median.
inline double point_of(const PropertySummary& summary, PointEstimate point) {
  return point == PointEstimate::mode ? summary.mode : summary.median;
}

/// The posterior at one beat, and how well the filter did there.
struct BeatEstimate {
  std::size_t beat = 0;  ///< its place in the input, from 1
  double time_ms = 0;
  BeatFlag flag = BeatFlag::none;
  std::size_t segment = 0;  ///< counts from 1 the unbroken runs of usable beats; 0 outside any
  double log_lik = missing;
  double ess = missing;
  PerProperty<PropertySummary> properties{};
  double fast_pathway_probability = missing;  ///< that its impulse entered by the fast pathway
  /// Of one smoothed trajectory, for replaying the model; missing without estimates.
  Parameters parameters{missing, missing, missing, missing, missing, missing,
                        missing, missing, missing, missing, missing, missing};
  std::vector<PropertySummary> extras{};  ///< one for each of the network's parameters past the twelfth
  double replay_coupling_ms = missing;    ///< the coupling period that goes with `parameters`
  Variation replay_variation{};           ///< and how beats vary around them
  double given_coupling_ms = missing;     ///< the period that the filter took, where it infers none
  /// Which of MethodTraits::edge_names lies at the edge of what the method covers, from 1; 0 for none.
  std::size_t at_edge = 0;
  /// The Monte Carlo error of each property's median, where the method gives one: its SD over seeds, in ms.
  PerProperty<double> mc_error = all_missing;
  /// The same for the mean of those medians over the 60 s up to this beat.
  PerProperty<double> minute_mc_error = all_missing;
  std::size_t particles = 0;  ///< of its step
  LogLikDeviations log_lik_deviations{};
  /// Where beats are too few for pacing to take one draw of each: all parameters, and the coupling period.
  std::vector<std::vector<double>> more_draws{};
};

/// The smoothed draws of one beat, laid out [trajectory][value].
struct BeatDraws {
  std::size_t beat = 0;                 ///< its place in the record, from 1
  std::span<const float> properties{};  ///< the network's four
  std::span<const float> parameters{};
  std::span<const float> coupling{};  ///< empty unless the method infers it
};

/// Gets the draws of each beat that has any, not in order.
using DrawSink = std::function<void(const BeatDraws&)>;

/// Smoothed draws, laid out [beat][trajectory][value]; NaN where a beat has none.
struct Trajectories {
  std::size_t count = 0;
  std::vector<float> properties;  ///< 4 values
  std::vector<float> parameters;  ///< 12 values, and the network's extras
  std::vector<float> coupling;    ///< 1 value; empty unless the method infers it
};

/// A whole run's result.
struct Estimates {
  std::vector<BeatEstimate> beats;       ///< one for every input beat
  double coupling_ms = missing;          ///< the coupling node's refractory period; its median if it varied
  PerProperty<PropertySummary> prior{};  ///< the properties before any beat is weighed
  PerProperty<double> narrowing = all_missing;  ///< 1 - mean width of the 95% interval / the prior's
  Trajectories trajectories;                    ///< filled on request
  std::vector<std::string> warnings;
  PropertySummary coupling{};  ///< where the recipe infers the period: each figure's median over the beats
  Skill skill{};               ///< in predicting each beat before it was seen
  /// The Monte Carlo error of a one-minute mean of each property's medians: the RMS over the minutes, in ms.
  PerProperty<double> mc_error = all_missing;
  std::size_t particles = 0;  ///< the most that a step took
};

}  // namespace tawara::avnode
