#pragma once

// Phases compared across patients (section 2.8 and Table 3 of Karlsson et al. 2025).

#include <algorithm>
#include <array>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <cstddef>
#include <ranges>
#include <span>
#include <string>
#include <vector>

#include <tawara/avnode/summary/model_free.hpp>
#include <tawara/avnode/summary/verdict.hpp>
#include <tawara/core/error.hpp>
#include <tawara/core/hypothesis_tests.hpp>

namespace tawara::avnode {

/// A mean change with the heart rate taken out: the intercept of the patients' changes, regressed on those of
/// their mean RR interval.
struct AdjustedChange {
  double change = missing;
  double low = missing;  ///< the 95% confidence interval
  double high = missing;
  double p = missing;  ///< of Student's two-sided test
  double p_holm = missing;
  double correlation = missing;  ///< of the two changes
};

/// Missing for under three whole pairs, or if all RR intervals changed alike.
inline AdjustedChange adjust_for_rate(std::span<const double> changes, std::span<const double> rr_changes) {
  const tawara::detail::Line line(rr_changes, changes);
  if (line.count < 3 || !(line.xx > 0)) return {};
  const double residual = std::max(0.0, line.yy - line.xy * line.xy / line.xx) / (line.count - 2);
  const double error = std::sqrt(residual * (1 / line.count + line.mean_x * line.mean_x / line.xx));
  const boost::math::students_t student(line.count - 2);
  const double change = line.at(0);
  const double margin = error * boost::math::quantile(student, 0.975);
  return {.change = change,
          .low = change - margin,
          .high = change + margin,
          .p = error > 0 ? 2 * boost::math::cdf(student, -std::abs(change) / error) : missing,
          .correlation = line.xy / std::sqrt(line.xx * line.yy)};
}

/// One measure in one phase. The members from `change` on stay empty for the baseline itself.
struct CohortResult {
  Spread means{};  ///< across patients
  NormalityTest normality{};
  std::size_t resolved = 0;  ///< the patients whose value is a finding
  Spread change{};           ///< from the baseline, in the patients in whom both values are
  std::size_t withheld = 0;  ///< the others who have both
  std::size_t falls = 0;
  NormalityTest change_normality{};
  SignedRankTest test{};
  double p_holm = missing;  ///< the two-sided p, corrected for all phases and measures that are tested
  AdjustedChange adjusted{};
};

/// One measure across phases and patients.
struct CohortMeasure {
  std::string name{};
  std::vector<std::vector<double>> values{};     ///< [phase][patient]
  std::vector<std::vector<Verdict>> verdicts{};  ///< likewise; without them every value is a finding
  std::vector<CohortResult> results{};           ///< for each phase

  /// The patient's value; missing unless it is a finding.
  double finding(std::size_t phase, std::size_t patient) const {
    return verdicts.empty() || is_finding(verdicts[phase][patient]) ? values[phase][patient] : missing;
  }
};

namespace detail {

inline CohortResult compare_with_baseline(const CohortMeasure& measure, std::size_t phase,
                                          std::size_t baseline, std::span<const std::vector<double>> rr_ms) {
  const std::vector<double>& values = measure.values[phase];
  CohortResult result{spread_of(values), shapiro_wilk(values)};
  std::vector<double> changes;
  std::vector<double> rr_changes;
  for (std::size_t i = 0; i < values.size(); ++i) {
    result.resolved += std::isnan(measure.finding(phase, i)) ? 0U : 1U;
    if (phase == baseline || std::isnan(values[i] - measure.values[baseline].at(i))) continue;
    const double change = measure.finding(phase, i) - measure.finding(baseline, i);
    if (std::isnan(change)) {
      ++result.withheld;
      continue;
    }
    changes.push_back(change);
    rr_changes.push_back(rr_ms.empty() ? missing : rr_ms[phase].at(i) - rr_ms[baseline].at(i));
    result.falls += change < 0 ? 1U : 0U;
  }
  result.change = spread_of(changes);
  result.change_normality = shapiro_wilk(changes);
  result.test = wilcoxon_signed_rank(changes);
  result.adjusted = adjust_for_rate(changes, rr_changes);
  return result;
}

}  // namespace detail

/// Tests each phase of each measure against the baseline, with one Holm correction for them all. `rr_ms`,
/// [phase][patient], has the mean RR intervals; the measure "rr" is not adjusted for itself.
inline void compare_measures(std::span<CohortMeasure> family, std::size_t baseline,
                             const std::vector<std::vector<double>>& rr_ms = {}) {
  std::vector<double> plain;
  std::vector<double> adjusted;
  for (CohortMeasure& measure : family) {
    tawara::detail::require_setting(baseline < measure.values.size(), "the baseline is phase ", baseline + 1,
                                    " of only ", measure.values.size());
    measure.results.clear();
    for (std::size_t phase = 0; phase < measure.values.size(); ++phase) {
      const bool is_rate = measure.name == quantity_names[estimated_count + ModelFree::rr];
      measure.results.push_back(detail::compare_with_baseline(
          measure, phase, baseline, std::span(rr_ms).first(is_rate ? 0 : rr_ms.size())));
      plain.push_back(measure.results.back().test.p_two_sided);
      adjusted.push_back(measure.results.back().adjusted.p);
    }
  }
  plain = holm_adjusted(plain);
  adjusted = holm_adjusted(adjusted);
  std::size_t next = 0;
  for (CohortMeasure& measure : family) {
    for (CohortResult& result : measure.results) {
      result.p_holm = plain[next];
      result.adjusted.p_holm = adjusted[next++];
    }
  }
}

/// One patient's means of the network's properties in each phase; missing where the patient lacks a phase.
using PatientMeans = std::vector<Properties>;

/// Tests each phase against the baseline. A patient is PatientMeans, or the like with PerProperty<double> for
/// all five. The result is indexed [phase][property].
template <std::ranges::random_access_range Patients>
auto compare_cohort(const Patients& patients, std::size_t baseline = 0) {
  constexpr std::size_t count = std::tuple_size_v<typename std::ranges::range_value_t<Patients>::value_type>;
  if (std::ranges::empty(patients)) throw InputError("a cohort needs at least one patient");
  const std::size_t phases = patients[0].size();
  std::vector measures(count, CohortMeasure{.values = std::vector<std::vector<double>>(phases)});
  for (const auto& patient : patients) {
    if (patient.size() != phases)
      throw InputError("every patient needs an entry for each phase; give missing values for an absent one");
    for (std::size_t i = 0; i < phases * count; ++i)
      measures[i % count].values[i / count].push_back(patient[i / count][i % count]);
  }
  compare_measures(measures, baseline);
  std::vector<std::array<CohortResult, count>> results(phases);
  for (std::size_t i = 0; i < phases * count; ++i)
    results[i / count][i % count] = measures[i % count].results[i / count];
  return results;
}

}  // namespace tawara::avnode
