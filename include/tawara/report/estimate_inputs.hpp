#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include <tawara/avnode/run/recipe.hpp>
#include <tawara/avnode/simulate.hpp>
#include <tawara/avnode/summary/day_measures.hpp>
#include <tawara/core/series.hpp>
#include <tawara/report/rhythm_summary.hpp>

namespace tawara::report {

/// What the report of `estimate` shows beside the estimates. Spans and pointers may be empty.
struct EstimateInputs {
  avnode::Recipe recipe;
  std::string source{};                            ///< the record or table, for the title
  std::span<const Beat> beats{};                   ///< at least those within the signals
  std::span<const double> atrial_ms{};             ///< empty for the ECG filter
  std::span<const avnode::SimulatedBeat> truth{};  ///< only the times, ascending, and the properties count

  const Signal* ecg = nullptr;  ///< the lead in which the beats were found; any length
  const Signal* fwaves = nullptr;
  const Signal* egm = nullptr;
  std::span<const Stretch> unusable{};

  std::vector<std::string> warnings{};  ///< besides Estimates::warnings
  std::vector<std::string> command{};

  const avnode::PacingStudy* pacing = nullptr;
  std::span<const avnode::DayMeasure> day{};
  std::optional<double> start_time_s{};  ///< the time of day at 0 ms
  RhythmSummary rhythm{};
  std::optional<double> stated_fwave_ms{};
};

}  // namespace tawara::report
