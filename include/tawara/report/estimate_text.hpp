#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>
#include <sstream>
#include <string>

#include <tawara/report/detail/clinical_summary.hpp>
#include <tawara/report/pacing.hpp>

namespace tawara::report {
namespace detail {

inline std::string pacing_summary(const avnode::PacingStudy& pacing) {
  using Measure = avnode::PacingMeasure;
  std::string words;
  for (const std::size_t i : {Measure::erp, Measure::frp, Measure::wenckebach_cycle}) {
    const avnode::PacedValue& value = pacing.measures[i];
    if (std::isnan(value.median) || is_mostly_prior(pacing, i)) continue;
    words +=
        tawara::detail::text(words.empty() ? "if paced (an extrapolation): " : ", ", Measure::names[i], ' ',
                             fixed(value.median), " (", fixed(value.q025), " to ", fixed(value.q975), ')');
  }
  return words.empty() ? words : words + '\n';
}

}  // namespace detail

/// A few lines of plain text that sum up a run.
inline std::string estimate_text(const avnode::Trends& trends, const avnode::Estimates& estimates,
                                 const EstimateInputs& inputs) {
  if (!inputs.rhythm.has_af()) return no_af_in_words(inputs.rhythm) + '\n';
  const avnode::Suitability& suitability = inputs.rhythm.suitability;
  constexpr avnode::PerProperty<const char*> labels{"refractory period, fast", "refractory period, slow",
                                                    "conduction delay, fast", "conduction delay, slow",
                                                    "coupling node's period"};
  std::ostringstream out;
  std::string caveat = detail::caveat(suitability, estimates.skill) + detail::conditions(inputs);
  if (!caveat.empty()) caveat.back() = '\n';
  out << caveat;
  if (trends.whole.not_af > 0) {
    out << trends.whole.not_af << " beats are not AF, and are left out";
    out << (std::isnan(inputs.rhythm.burden()) ? "" : "; AF burden " + detail::burden_in_words(inputs.rhythm))
        << '\n';
  }
  out << trends.whole.beats - trends.whole.not_af << " beats, " << trends.whole.flagged << " flagged; "
      << (inputs.atrial_ms.empty() ? "ECG" : "EGM") << " filter, method " << inputs.recipe.name()
      << (inputs.recipe.has_own_network() ? " on your own network" : "");
  if (trends.properties_inferred() == avnode::property_count)
    out << ", coupling period " << detail::fixed_coupling_in_words(estimates, inputs);
  out << "\nskill against a histogram: " << detail::skill_in_words(estimates.skill) << '\n';
  if (inputs.recipe.traits().gives_mc_errors)
    out << "particles: " << detail::particles_in_words(estimates, inputs.recipe) << '\n';
  if (trends.segments > 1) out << trends.segments << " segments; segments.csv says what parts them\n";
  const auto [resolved, mostly_prior] = detail::sort_properties(trends, estimates);
  if (!resolved.empty() || !trends.whole.extras.empty())
    out << "means over the beats, ms             median   95% interval   prior narrowed by\n";
  for (const std::size_t i : resolved) {
    const avnode::SummaryMeans& means = trends.whole.properties[i];
    out << std::left << std::setw(9) << avnode::estimated_names[i] << std::setw(26) << labels[i] << std::right
        << std::setw(8) << fixed(means.median.mean()) << std::setw(15)
        << fixed(means.q025.mean()) + " to " + fixed(means.q975.mean()) << std::setw(19)
        << fixed(100 * estimates.narrowing[i]) << "%  "
        << name_of(avnode::verdict_of(estimates.narrowing[i], suitability, estimates.skill)) << '\n';
  }
  for (std::size_t i = 0; i < trends.whole.extras.size(); ++i) {
    const avnode::Extra& extra = inputs.recipe.network().extras[i];
    const auto shown = [&](const RunningSpread& value) {
      return fixed(
          value.mean(),
          std::clamp(2 - static_cast<int>(std::floor(std::log10(extra.upper - extra.lower))), 0, 13));
    };
    const avnode::SummaryMeans& means = trends.whole.extras[i];
    out << std::left << std::setw(35) << extra.name << std::right << std::setw(8) << shown(means.median)
        << std::setw(15) << ' ' + shown(means.q025) + " to " + shown(means.q975) << '\n';
  }
  for (const std::size_t i : mostly_prior)
    out << (i == mostly_prior.front() ? "mostly prior, so no finding: " : ", ") << avnode::estimated_names[i];
  return out.str() + (mostly_prior.empty() ? "" : "\n") +
         (inputs.pacing != nullptr && suitability.suitable() ? detail::pacing_summary(*inputs.pacing) : "");
}

}  // namespace tawara::report
