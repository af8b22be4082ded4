#pragma once

// Hearts of another model, whose refractory periods and conduction times were measured in that model.

#include <string>
#include <vector>

#include "measures.hpp"
#include "plan.hpp"

namespace accuracy {

/// Fewer than all are taken evenly from the list, which runs from short refractory periods to long ones.
inline std::vector<CableHeart> chosen_hearts(const Plan& plan) {
  const std::vector<CableHeart> all = cable_hearts();
  const std::size_t count = std::min(all.size(), plan.patients.value_or(all.size()));
  std::vector<CableHeart> hearts;
  for (std::size_t i = 0; i < count; ++i) {
    hearts.push_back(all[(2 * i + 1) * all.size() / (2 * count)]);
    std::erase_if(hearts.back().excerpt.beats,
                  [&](const Beat& beat) { return beat.time_ms > plan.length_ms(300); });
  }
  return hearts;
}

/// Each property's mean less the measured value, and the percentage of beats whose conduction time lies in
/// the 95% interval for the pathway that they took.
inline Values cable_row(const CableHeart& heart, const avnode::Estimates& estimates,
                        const avnode::PacedValue& erp) {
  const double true_erp = std::min(heart.measured[avnode::r_fp], heart.measured[avnode::r_sp]);
  std::array<double, avnode::property_count> errors{};
  for (std::size_t p = 0; p < errors.size(); ++p) errors[p] = level(estimates, p) - heart.measured[p];
  std::vector<double> inside;
  for (std::size_t i = 0; i < estimates.beats.size(); ++i) {
    const auto& delay = estimates.beats[i].properties[heart.slow.at(i) ? avnode::d_sp : avnode::d_fp];
    const double truth = heart.conduction_ms.at(i);
    if (!std::isnan(delay.q025 + truth))
      inside.push_back(delay.q025 <= truth && truth <= delay.q975 ? 100 : 0);
  }
  Values row = by_property(errors);
  row.insert(row.end(), {{"inside", mean(inside)},
                         {"true_r_sp", heart.measured[avnode::r_sp]},
                         {"found_r_sp", level(estimates, avnode::r_sp)},
                         {"coupling", estimates.coupling_ms},
                         {"erp", erp.median - true_erp},
                         {"erp_inside", erp.q025 <= true_erp && true_erp <= erp.q975 ? 1 : 0},
                         {"skill", estimates.skill.nats_per_beat}});
  return row;
}

inline void check_hearts(const Plan& plan, Figures& figures) {
  const std::vector<CableHeart> hearts = chosen_hearts(plan);
  for (const bool egm : {true, false}) {
    const auto rows = plan.map(hearts, [&](const CableHeart& heart) {
      const avnode::Estimates estimates =
          estimate_file(heart.excerpt.beats, atria_of(heart.excerpt, egm), plan.settings());
      return cable_row(heart, estimates, paced_erp(estimates, plan.settings()));
    });
    for (std::size_t i = 0; i < rows.size(); ++i) figures.row(hearts[i].excerpt.name, rows[i]);
    std::array<double, avnode::property_count> errors{};
    std::array<double, avnode::property_count> biases{};
    for (std::size_t p = 0; p < errors.size(); ++p) {
      const std::vector<double> values = column(rows, std::string(avnode::property_names[p]));
      errors[p] = mean_size(values);
      biases[p] = mean(values);
    }
    Values summary = by_property(errors);
    summary.insert(summary.end(),
                   {{"r", correlation(column(rows, "found_r_sp"), column(rows, "true_r_sp"))},
                    {"inside", mean(column(rows, "inside"))},
                    {"erp", mean_size(column(rows, "erp"))},
                    {"erp_inside", std::round(mean(column(rows, "erp_inside")) * real(rows.size()))},
                    {"skill", mean(column(rows, "skill"))}});
    const std::string group = egm ? "hearts.egm" : "hearts.ecg";
    figures.show(group, summary);
    figures.show(group + ".bias", by_property(biases));
  }
}

}  // namespace accuracy
