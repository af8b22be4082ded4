#pragma once

#include <cmath>
#include <cstddef>
#include <iomanip>
#include <ostream>
#include <sstream>
#include <vector>

#include <tawara/smc/diagnostics/mean_likelihood.hpp>
#include <tawara/smc/learn/smc_squared.hpp>

namespace tawara::smc {

/// The sizes of log_evidence() and compare_evidence().
struct EvidenceSettings {
  std::size_t runs = 8;  ///< independent ones, whose scatter gives the error
  SmcSquaredSettings each{};
};

/// The log of the observations' probability, given only the model and its prior. The executor shares out the
/// points of each run of SMC².
template <LearningProblem P, Executor E = Serial>
LogEstimate log_evidence(const P& problem, const EvidenceSettings& settings = {}, E&& executor = {}) {
  tawara::detail::require_setting(settings.runs >= 2, "the evidence's error needs at least 2 runs, not ",
                                  settings.runs);
  std::vector<double> logs;
  for (std::size_t run = 0; run < settings.runs; ++run) {
    SmcSquaredSettings each = settings.each;
    each.seed = RandomKey(each.seed)[run].value();
    logs.push_back(SmcSquared(problem, each).run(executor));
  }
  return mean_likelihood(logs);
}

/// The log-evidence of two models, from independent runs. A stream prints it as a table.
struct EvidenceComparison {
  LogEstimate first{};
  LogEstimate second{};

  /// Above 0 where the observations favour the first.
  LogEstimate log_bayes_factor() const {
    return {first.value - second.value, std::hypot(first.standard_error, second.standard_error)};
  }

  friend std::ostream& operator<<(std::ostream& out, const EvidenceComparison& both) {
    std::ostringstream table;
    table << std::fixed << std::setprecision(2);
    const auto row = [&](const char* name, const auto& value, const auto& error) {
      table << std::left << std::setw(10) << name << std::right << std::setw(14) << value << std::setw(8)
            << error << '\n';
    };
    row("", "log-evidence", "error");
    row("first", both.first.value, both.first.standard_error);
    row("second", both.second.value, both.second.standard_error);
    row("difference", both.log_bayes_factor().value, both.log_bayes_factor().standard_error);
    return out << table.str();
  }
};

/// Both problems must hold the same observations, and their likelihoods must include all constants. Throws
/// SettingError if their numbers of observations differ.
template <LearningProblem First, LearningProblem Second, Executor E = Serial>
EvidenceComparison compare_evidence(const First& first, const Second& second,
                                    const EvidenceSettings& settings = {}, E&& executor = {}) {
  tawara::detail::require_setting(first.observations().size() == second.observations().size(),
                                  "models can be compared only on the same observations, but these have ",
                                  first.observations().size(), " and ", second.observations().size());
  EvidenceSettings other = settings;
  other.each.seed = ~settings.each.seed;
  return {log_evidence(first, settings, executor), log_evidence(second, other, executor)};
}

}  // namespace tawara::smc
