#pragma once

// Phases compared across patients (section 2.8 and Table 3 of Karlsson et al. 2025).

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/avnode/summary/compare_values.hpp>
#include <tawara/core/error.hpp>
#include <tawara/core/hypothesis_tests.hpp>

namespace tawara::avnode {

/// One patient's mean properties in each phase; missing where the patient lacks a phase.
using PatientMeans = std::vector<Properties>;

/// One property in one phase. The members from `change` on stay empty for the baseline itself.
struct CohortResult {
  Spread means{};  ///< across patients
  NormalityTest normality{};
  Spread change{};  ///< from the baseline, in the patients who have both phases
  std::size_t falls = 0;
  NormalityTest change_normality{};
  SignedRankTest test{};
  double p_holm = missing;  ///< the two-sided p, corrected for all phases and properties
};

/// One measure's `values`, [phase][patient], in one phase and against the baseline; all but Holm's p.
inline CohortResult compare_with_baseline(std::span<const std::vector<double>> values, std::size_t phase,
                                          std::size_t baseline) {
  const std::vector<double>& means = values[phase];
  std::vector<double> changes;
  for (std::size_t i = 0; i < means.size() && phase != baseline; ++i)
    changes.push_back(means[i] - values[baseline].at(i));
  const auto falls = std::ranges::count_if(changes, [](double change) { return change < 0; });
  return {spread_of(means),      shapiro_wilk(means),
          spread_of(changes),    static_cast<std::size_t>(falls),
          shapiro_wilk(changes), wilcoxon_signed_rank(changes)};
}

/// Tests each phase against the baseline. The result is indexed [phase][property].
inline std::vector<std::array<CohortResult, property_count>> compare_cohort(
    std::span<const PatientMeans> patients, std::size_t baseline = 0) {
  if (patients.empty()) throw InputError("a cohort needs at least one patient");
  const std::size_t phases = patients.front().size();
  if (std::ranges::any_of(patients, [&](const PatientMeans& patient) { return patient.size() != phases; })) {
    throw InputError("every patient needs an entry for each phase; give missing values for an absent one");
  }
  tawara::detail::require_setting(baseline < phases, "the baseline is phase ", baseline + 1, " of only ",
                                  phases);

  std::vector<std::array<CohortResult, property_count>> results(phases);
  std::vector<double> p_values(phases * property_count);
  for (std::size_t p = 0; p < property_count; ++p) {
    std::vector<std::vector<double>> values(phases);
    for (const PatientMeans& patient : patients) {
      for (std::size_t phase = 0; phase < phases; ++phase) values[phase].push_back(patient[phase][p]);
    }
    for (std::size_t phase = 0; phase < phases; ++phase) {
      results[phase][p] = compare_with_baseline(values, phase, baseline);
      p_values[phase * property_count + p] = results[phase][p].test.p_two_sided;
    }
  }
  p_values = holm_adjusted(p_values);
  for (std::size_t i = 0; i < p_values.size(); ++i)
    results[i / property_count][i % property_count].p_holm = p_values[i];
  return results;
}

}  // namespace tawara::avnode
