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
  Trends trends = Trends();
  avnode::Estimates conclusion{};  ///< without beats and trajectories
  std::string summary{};           ///< a few lines on what the recording resolves
  bool was_finished = false;  ///< there was nothing to resume, so the trends and the conclusion are empty
  avnode::PacingStudy pacing{};
  std::vector<DayMeasure> day{};
  Suitability suitability{};  ///< of the rhythm, for verdict_of()
};

}  // namespace tawara::study
