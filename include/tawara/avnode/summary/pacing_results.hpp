#pragma once

// What a pacing study takes and gives. All times are in ms.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/core/statistics.hpp>

namespace tawara::avnode {

/// Eight stimuli at the basic cycle and then an extra one, ever sooner; and pacing that grows ever faster.
struct PacingProtocol {
  double basic_cycle_ms = 600;  ///< lengthened in steps of 100 for a node that cannot follow it

  static constexpr std::size_t draws = 200;  ///< of a fitted node
  static constexpr double longest_cycle_ms = 2500;
  static constexpr double curve_step_ms = 10;  ///< between extra stimuli
  static constexpr double least_jump_ms = 50;
};

/// Throws SettingError.
inline void check(const PacingProtocol& protocol) {
  tawara::detail::require_setting(
      protocol.basic_cycle_ms >= 200 && protocol.basic_cycle_ms <= PacingProtocol::longest_cycle_ms,
      setting_name("pacing_cycle_ms"), " must lie between 200 and ", PacingProtocol::longest_cycle_ms,
      " ms, not ", protocol.basic_cycle_ms);
}

/// Indexes into the measures of a pacing study.
struct PacingMeasure {
  enum : std::size_t {
    erp,               ///< the longest interval at which the extra stimulus is blocked
    frp,               ///< the shortest interval between two conducted impulses
    wenckebach_cycle,  ///< the longest cycle at which a stimulus is blocked
    erp_fp,            ///< of the fast pathway alone
    erp_sp,
    conduction_time,  ///< of the last basic stimulus to the coupling node, like the AH interval
    jump,             ///< the greatest rise in that time from one extra stimulus to the next, if 50 or more
    jump_interval,    ///< of the extra stimulus that jumps
    basic_cycle,      ///< as the whole node could follow it
    count
  };

  static constexpr std::array<std::string_view, count> names{"erp",    "frp",           "wenckebach_cycle",
                                                             "erp_fp", "erp_sp",        "conduction_time",
                                                             "jump",   "jump_interval", "basic_cycle"};
};

/// What pacing finds in one node. A measure that it does not have is missing.
struct PacedNode {
  std::array<double, PacingMeasure::count> measures{};
  /// The conduction time of an extra stimulus at 0, 10, 20... ms, up to the basic cycle; missing if blocked.
  std::vector<double> curve{};
};

/// A value's median and 95% interval over the draws that have it.
struct PacedValue {
  double median = missing;
  double q025 = missing;
  double q975 = missing;
  double share = missing;  ///< of the draws
};

/// Pacing, summarised over draws of the parameters.
struct PacingStudy {
  std::size_t draws = 0;
  std::array<PacedValue, PacingMeasure::count> measures{};
  std::array<PacedValue, PacingMeasure::count> prior{};  ///< missing without draws from the prior
  std::vector<PacedValue> curve{};  ///< as PacedNode::curve, up to the median basic cycle

  /// 1 - the width of a measure's interval / the prior's, on a logarithmic scale.
  double narrowing(std::size_t measure) const {
    const double prior_width = std::log(prior[measure].q975 / prior[measure].q025);
    return prior_width > 0 ? 1 - std::log(measures[measure].q975 / measures[measure].q025) / prior_width
                           : missing;
  }
};

namespace detail {

inline PacedValue paced_value(std::vector<double> values) {
  const auto all = static_cast<double>(values.size());
  std::erase_if(values, [](double value) { return std::isnan(value); });
  std::ranges::sort(values);
  return {quantile_of_sorted(values, 0.5), quantile_of_sorted(values, 0.025),
          quantile_of_sorted(values, 0.975), all > 0 ? static_cast<double>(values.size()) / all : missing};
}

inline PacedValue paced_measure(std::span<const PacedNode> nodes, std::size_t measure) {
  std::vector<double> values;
  for (const PacedNode& node : nodes) values.push_back(node.measures[measure]);
  return paced_value(std::move(values));
}

}  // namespace detail

/// Summarises the nodes of a posterior's draws, beside those of the prior's if there are any.
inline PacingStudy summarise_pacing(std::span<const PacedNode> nodes, std::span<const PacedNode> prior = {}) {
  PacingStudy study{.draws = nodes.size()};
  for (std::size_t measure = 0; measure < PacingMeasure::count; ++measure) {
    study.measures[measure] = detail::paced_measure(nodes, measure);
    study.prior[measure] = detail::paced_measure(prior, measure);
  }
  const double cycle_ms = study.measures[PacingMeasure::basic_cycle].median;
  for (std::size_t i = 0; static_cast<double>(i) * PacingProtocol::curve_step_ms <= cycle_ms; ++i) {
    std::vector<double> times;
    for (const PacedNode& node : nodes) {
      if (i < node.curve.size()) times.push_back(node.curve[i]);
    }
    study.curve.push_back(detail::paced_value(std::move(times)));
  }
  return study;
}

}  // namespace tawara::avnode
