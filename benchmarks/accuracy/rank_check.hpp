#pragma once

// Simulation-based calibration (Talts et al. 2018): over hearts from the prior, the truth's rank among the
// posterior's draws is uniform if the emulators and the sampler are both right.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "measures.hpp"
#include "plan.hpp"
#include "prior_hearts.hpp"

namespace accuracy {

/// At one beat; missing where its pathway did not conduct.
inline avnode::PerProperty<double> ranks_at(const PriorHeart& heart, const avnode::Trajectories& draws,
                                            std::size_t beat) {
  avnode::PerProperty<double> ranks{};
  for (std::size_t p = 0; p < ranks.size(); ++p) {
    const bool is_coupling = p == avnode::coupling_period;
    const double truth = is_coupling ? heart.coupling_ms[beat] : heart.record.truth[beat][p];
    for (std::size_t m = beat * draws.count; m < (beat + 1) * draws.count; ++m) {
      const float draw = is_coupling ? draws.coupling[m] : draws.properties[m * avnode::property_count + p];
      ranks[p] += draw < truth ? 1 / real(draws.count) : 0;
    }
    if (std::isnan(truth)) ranks[p] = missing;
  }
  return ranks;
}

/// Kolmogorov's distance from the uniform distribution, times the root of the count. Uniform ranks stay under
/// 1.63 in 99 cases of 100.
inline double scaled_distance(std::vector<double> ranks) {
  std::ranges::sort(ranks);
  const double count = real(ranks.size());
  double distance = 0;
  for (std::size_t i = 0; i < ranks.size(); ++i)
    distance = std::max({distance, ranks[i] - real(i) / count, real(i + 1) / count - ranks[i]});
  return distance * std::sqrt(count);
}

/// Each heart gives the ranks at one beat, so that they are independent. Those beats lie all over the
/// records.
inline void check_ranks(const Plan& plan, Figures& figures) {
  const auto beats = static_cast<std::size_t>(plan.length_ms(80) / 800);
  std::vector<std::size_t> numbers(plan.patients.value_or(300));
  std::iota(numbers.begin(), numbers.end(), 0);
  for (const bool egm : {false, true}) {
    const auto all = plan.map(numbers, [&](std::size_t number) {
      avnode::Settings settings = plan.settings();
      settings.keep_trajectories = true;
      settings.seed += number;
      const PriorHeart heart = prior_heart(settings.refined, beats, egm, RandomKey(plan.seed)['R'][number]);
      return ranks_at(heart, estimate_file(heart.record.beats, heart.record.atrial_ms, settings).trajectories,
                      number * beats / numbers.size());
    });
    Values distances;
    Values covered;
    double worst = 0;
    for (std::size_t p = 0; p < avnode::estimated_count; ++p) {
      std::vector<double> ranks;
      std::vector<double> inside;
      for (const auto& each : all) {
        if (std::isnan(each[p])) continue;
        ranks.push_back(each[p]);
        inside.push_back(std::abs(each[p] - 0.5) <= 0.475 ? 100 : 0);
      }
      worst =
          std::max(worst, distances.emplace_back(avnode::estimated_names[p], scaled_distance(ranks)).second);
      covered.emplace_back(avnode::estimated_names[p], mean(inside));
    }
    distances.emplace_back("worst", worst);
    const std::string group = egm ? "ranks.egm" : "ranks.ecg";
    figures.show(group, distances);
    figures.show(group + ".covered", covered);
  }
}

}  // namespace accuracy
