#pragma once

// How well `r_sp` follows a simulated change of autonomic tone. The tone leaves the coupling period alone,
// which is tied to the slow pathway in one group of hearts, and is a short 250 ms in the other.

#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include "hearts.hpp"
#include "measures.hpp"
#include "plan.hpp"

namespace accuracy {

struct ToneCase {
  Case record;
  std::vector<double> tone;  // at each beat
};

/// Half of the steps fall and half rise, in the middle of the record. Breaths last 3.3 to 5 s.
inline ToneCase tone_case(bool step, bool tied, std::size_t number, const Plan& plan) {
  const double length_ms = plan.length_ms(120);
  Random<float> random(RandomKey(plan.seed)['T'][number]);
  const avnode::Parameters heart = human_parameters(random);
  const double tied_ms = tied_coupling_ms(heart, random);
  const double breath_ms = random.uniform(3300, 5000);
  const double cycle_ms = random.uniform(140, 180);
  const double cycle_sd_ms = random.uniform(20, 30);
  Excerpt atria{"", {{0, cycle_ms, cycle_sd_ms / 4, stated_sqi}}, {0}};
  while (atria.atrial_ms.back() < length_ms)
    atria.atrial_ms.push_back(atria.atrial_ms.back() +
                              std::max(50.0, cycle_ms + cycle_sd_ms * random.normal()));

  ToneCase result;
  result.record = simulate_case(atria, tied ? tied_ms : 250, [&](std::size_t, double time_ms) {
    const bool high = (time_ms < length_ms / 2) == (number % 2 == 0);
    result.tone.push_back(step ? (high ? 0.125 : -0.125)
                               : 0.08 * std::sin(2 * std::numbers::pi * time_ms / breath_ms));
    return under_tone(heart, result.tone.back());
  });
  return result;
}

/// `followed` is the estimate's slope against the tone, in percent of the truth's.
inline Values following(const ToneCase& heart, const avnode::Estimates& estimates, Stretch stretch) {
  std::vector<double> tone;
  std::vector<double> truths;
  std::vector<double> medians;
  std::vector<double> errors;
  std::vector<double> inside;
  for (std::size_t i = 0; i < estimates.beats.size(); ++i) {
    const avnode::PropertySummary& found = estimates.beats[i].properties[avnode::r_sp];
    const double truth = heart.record.truth[i][avnode::r_sp];
    if (std::isnan(truth + found.median) || !stretch.contains(estimates.beats[i].time_ms)) continue;
    tone.push_back(heart.tone[i]);
    truths.push_back(truth);
    medians.push_back(found.median);
    errors.push_back(found.median - truth);
    inside.push_back(found.q025 <= truth && truth <= found.q975 ? 100 : 0);
  }
  return {{"error", mean_size(errors)},
          {"bias", mean(errors)},
          {"inside", mean(inside)},
          {"followed", 100 * covariance(medians, tone) / covariance(truths, tone)}};
}

/// A step of 25%, or else breathing of 8%. `within_10s` is `followed` for the 10 s on each side of the step.
template <bool step>
void check_tone(const Plan& plan, Figures& figures) {
  const double middle_ms = plan.length_ms(120) / 2;
  for (const bool tied : {true, false}) {
    std::vector<ToneCase> hearts;
    for (std::size_t i = 0; i < plan.patients.value_or(6); ++i)
      hearts.push_back(tone_case(step, tied, i, plan));
    for (const bool egm : {true, false}) {
      const auto rows = plan.map(hearts, [&](const ToneCase& heart) {
        const auto estimates =
            estimate_file(heart.record.beats, atria_of(heart.record, egm), plan.settings());
        Values row = following(heart, estimates, all_time);
        if (step)
          row.emplace_back(
              "within_10s",
              following(heart, estimates, {middle_ms - 10'000, middle_ms + 10'000}).back().second);
        return row;
      });
      for (std::size_t i = 0; i < rows.size(); ++i) figures.row("heart " + std::to_string(i + 1), rows[i]);
      figures.show(
          std::string(step ? "step" : "breathing") + (tied ? ".tied" : ".short") + (egm ? ".egm" : ".ecg"),
          mean_row(rows));
    }
  }
}

}  // namespace accuracy
