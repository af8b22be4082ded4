#pragma once

// The measures of whole runs, from pacing and from the day, across a cohort.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/summary/compare_cohort.hpp>

namespace tawara::report {

/// What one run says of its recording as a whole.
struct RunMeasures {
  /// The means of one hour.
  struct Hour {
    double clock_h;  ///< of its middle
    double r_sp_ms;
    double rr_ms;
  };

  std::vector<std::pair<std::string, double>> values{};  ///< named as in pacing.csv and day.csv
  std::vector<Hour> hours{};                             ///< of a whole day with a clock

  /// Missing if the run lacks it.
  double value_of(const std::string& name) const {
    const auto found = std::ranges::find(values, name, &std::pair<std::string, double>::first);
    return found == values.end() ? missing : found->second;
  }
};

/// One of those measures across patients and phases.
struct CohortMeasure {
  std::string name{};
  std::vector<std::vector<double>> values{};    ///< [phase][patient]
  std::vector<avnode::CohortResult> results{};  ///< for each phase
};

namespace detail {

/// Moves hours of the day by 24 so that they lie within 12 of the patient's baseline, and that within 12 of
/// the baselines' circular mean. Means and changes then cross midnight rightly.
inline void unwrap_hours(std::vector<std::vector<double>>& hours, std::size_t baseline) {
  constexpr double radians_per_hour = std::numbers::pi / 12;
  double cosines = 0, sines = 0;
  for (const double hour : hours[baseline]) {
    cosines += std::isnan(hour) ? 0 : std::cos(radians_per_hour * hour);
    sines += std::isnan(hour) ? 0 : std::sin(radians_per_hour * hour);
  }
  const double centre = std::fmod(std::atan2(sines, cosines) / radians_per_hour + 24, 24);
  const auto near = [](double hour, double other) { return hour - 24 * std::round((hour - other) / 24); };
  for (std::size_t patient = 0; patient < hours[baseline].size(); ++patient) {
    const double own = near(hours[baseline][patient], centre);
    for (std::vector<double>& phase : hours)
      phase[patient] = near(phase[patient], std::isnan(own) ? centre : own);
  }
}

}  // namespace detail

/// Tests each measure that any of the runs, [patient][phase], has. Holm's correction covers all of them.
inline std::vector<CohortMeasure> compare_measures(const std::vector<std::vector<RunMeasures>>& runs,
                                                   std::size_t baseline) {
  std::vector<CohortMeasure> measures;
  for (const std::vector<RunMeasures>& patient : runs) {
    for (const RunMeasures& run : patient) {
      for (const auto& [name, value] : run.values) {
        if (std::ranges::count(measures, name, &CohortMeasure::name) == 0) measures.push_back({name});
      }
    }
  }
  std::vector<double> p_values;
  for (CohortMeasure& measure : measures) {
    measure.values.resize(runs.front().size());
    for (std::size_t phase = 0; phase < measure.values.size(); ++phase) {
      for (const auto& patient : runs)
        measure.values[phase].push_back(patient.at(phase).value_of(measure.name));
    }
    if (measure.name.ends_with("_h")) detail::unwrap_hours(measure.values, baseline);
    for (std::size_t phase = 0; phase < measure.values.size(); ++phase) {
      measure.results.push_back(avnode::compare_with_baseline(measure.values, phase, baseline));
      p_values.push_back(measure.results.back().test.p_two_sided);
    }
  }
  p_values = holm_adjusted(p_values);
  auto next = p_values.begin();
  for (CohortMeasure& measure : measures) {
    for (avnode::CohortResult& result : measure.results) result.p_holm = *next++;
  }
  return measures;
}

}  // namespace tawara::report
