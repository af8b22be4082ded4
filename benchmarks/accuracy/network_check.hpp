#pragma once

// Hearts from a separate implementation of the published network, and the manual's first example.

#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "measures.hpp"
#include "plan.hpp"

namespace accuracy {

/// The error of `r_sp` is that of its mean before and after the step, and `step` the share of that step
/// shown. The properties' names give the percentage of beats whose truth lies in the 95% interval.
inline Values network_row(const NetworkHeart& heart, const avnode::Estimates& estimates) {
  std::array<std::vector<double>, 2> found;
  std::array<std::vector<double>, 2> truth;
  avnode::PerProperty<std::vector<double>> inside;
  for (std::size_t i = 0; i < estimates.beats.size(); ++i) {
    const auto& properties = estimates.beats[i].properties;
    for (std::size_t p = 0; p < inside.size(); ++p) {
      const double value = heart.truth[p].at(i);
      if (std::isnan(value + properties[p].median)) continue;
      inside[p].push_back(properties[p].q025 <= value && value <= properties[p].q975 ? 100 : 0);
      if (p != avnode::r_sp) continue;
      found[i < NetworkHeart::beats_before_step ? 0 : 1].push_back(properties[p].median);
      truth[i < NetworkHeart::beats_before_step ? 0 : 1].push_back(value);
    }
  }
  const std::vector errors{mean(found[0]) - mean(truth[0]), mean(found[1]) - mean(truth[1])};
  Values row{{"error", mean_size(errors)},
             {"bias", mean(errors)},
             {"step", 100 * (mean(found[1]) - mean(found[0])) / (mean(truth[1]) - mean(truth[0]))}};
  for (std::size_t p = 0; p < inside.size(); ++p)
    row.emplace_back(avnode::estimated_names[p], mean(inside[p]));
  row.insert(row.end(), {{"true_r_sp", mean(truth[0])}, {"found_r_sp", mean(found[0])}});
  return row;
}

template <bool egm>
void check_network(const Plan& plan, Figures& figures) {
  for (const std::string kind : {"short", "near"}) {
    const std::vector<NetworkHeart> hearts = network_hearts(kind);
    const auto rows = plan.map(hearts, [&](const NetworkHeart& heart) {
      return network_row(heart,
                         estimate_file(heart.excerpt.beats, atria_of(heart.excerpt, egm), plan.settings()));
    });
    for (std::size_t i = 0; i < rows.size(); ++i) figures.row(hearts[i].excerpt.name, rows[i]);
    Values summary = mean_row(rows);
    summary.resize(summary.size() - 2);
    summary.emplace_back("worst", largest(column(rows, "error")));
    figures.show((egm ? "network.egm." : "network.ecg.") + kind, summary);
  }
}

/// `tawara synthesize --duration 120`, from the raw signal. The manual's has the first seed.
inline void check_example(const Plan& plan, Figures& figures) {
  std::vector<std::size_t> seeds(plan.patients.value_or(8));
  std::iota(seeds.begin(), seeds.end(), 1);
  const auto rows = plan.map(seeds, [&](std::size_t seed) {
    const auto [excerpt, true_r_sp] = synthetic_record(seed);
    const avnode::Estimates estimates = estimate_file(excerpt.beats, {}, plan.settings());
    return Values{{"error", level(estimates, avnode::r_sp) - true_r_sp},
                  {"coupling", estimates.coupling_ms},
                  {"warnings", real(estimates.warnings.size())}};
  });
  for (std::size_t i = 0; i < rows.size(); ++i) figures.row("seed " + std::to_string(seeds[i]), rows[i]);
  const std::vector<double> errors = column(rows, "error");
  figures.show("example", {{"first", std::abs(errors[0])},
                           {"mean", mean_size(errors)},
                           {"warnings", largest(column(rows, "warnings"))}});
}

}  // namespace accuracy
