#pragma once

#include <cstddef>
#include <string_view>

#include <tawara/avnode/settings.hpp>
#include <tawara/avnode/summary/compare_values.hpp>

namespace tawara::avnode::detail {

enum class CouplingRule {
  shortest,  // the record's shortest RR interval, less a margin
  nearby,    // an upper limit, from the nearest intervals
  inferred,  // part of the baseline, so nothing to plan
};

/// All that the driver must know of a recipe.
struct Habits {
  std::string_view name;
  PointEstimate point;
  std::size_t lag;
  /// How many beats each backward pass settles. Backward sampling is costly, so it runs seldom; ancestors are
  /// cheap to follow, but they merge.
  std::size_t hop;
  bool bridges;  // outliers and ectopic beats
  CouplingRule coupling;
  double lead_in_share = 1;  // of Settings::lead_in_ms
};

/// Around a baseline about one particle in nine has weight. Resampling only one in so many spares most of the
/// others a second run, and adds no error that seeds can show.
inline constexpr std::size_t baseline_copies = 4;

inline Habits paper_habits(const Settings& settings) {
  const std::size_t hop = settings.smoother == Smoother::genealogy ? 4 : 40;
  return {"paper", PointEstimate::mode, settings.lag.value_or(10), hop, false, CouplingRule::shortest};
}

inline Habits refined_habits(const Settings& settings) {
  const CouplingRule rule = settings.refined.walk ? CouplingRule::nearby : CouplingRule::inferred;
  // Human delays are shorter than those of the paper's prior, so the first beat comes sooner.
  const double lead_in = has_human_prior(settings) ? 0.7 : 1;
  return {"refined", PointEstimate::median, settings.lag.value_or(12), 4, true, rule, lead_in};
}

/// Of the built-in recipe that the settings name, without compiling it.
inline Habits habits_of(const Settings& settings) {
  return settings.method == Method::paper ? paper_habits(settings) : refined_habits(settings);
}

}  // namespace tawara::avnode::detail
