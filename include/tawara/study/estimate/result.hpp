#pragma once

#include <string>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/summary/day_measures.hpp>
#include <tawara/avnode/summary/pacing_results.hpp>
#include <tawara/avnode/summary/trends.hpp>
#include <tawara/avnode/summary/verdict.hpp>

namespace tawara::study {

/// What a run found, besides the files that it wrote.
struct EstimateResult {
  avnode::Trends trends{};
  avnode::Estimates conclusion{};  ///< without beats and trajectories
  std::string summary{};           ///< a few lines on what the recording resolves
  bool was_finished = false;  ///< there was nothing to resume, so the trends and the conclusion are empty
  avnode::PacingStudy pacing{};
  std::vector<avnode::DayMeasure> day{};
  avnode::Suitability suitability{};  ///< of the rhythm, for avnode::verdict_of()
  double af_burden = missing;         ///< the share of the time in AF, unless that was assumed
};

}  // namespace tawara::study
