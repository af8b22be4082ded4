#pragma once

// What several checks measure.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/summary/skill.hpp>

#include "figures.hpp"
#include "recordings.hpp"

namespace accuracy {

inline constexpr Stretch all_time{-1e18, 1e18};

inline double real(std::size_t count) { return static_cast<double>(count); }

inline double largest(const std::vector<double>& values) { return quantile(values, 1); }

inline double mean_size(std::vector<double> values) {
  for (double& value : values) value = std::abs(value);
  return mean(values);
}

inline double covariance(std::span<const double> x, std::span<const double> y) {
  const double x_mean = mean(x);
  const double y_mean = mean(y);
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) sum += (x[i] - x_mean) * (y[i] - y_mean);
  return sum / (real(x.size()) - 1);
}

inline double correlation(std::span<const double> x, std::span<const double> y) {
  return covariance(x, y) / std::sqrt(variance(x) * variance(y));
}

/// The mean of a property's medians over the beats within a stretch.
inline double level(const avnode::Estimates& estimates, std::size_t property, Stretch stretch = all_time) {
  std::vector<double> medians;
  for (const avnode::BeatEstimate& beat : estimates.beats) {
    const double value = beat.properties[property].median;
    if (stretch.contains(beat.time_ms) && !std::isnan(value)) medians.push_back(value);
  }
  return mean(medians);
}

/// Judged from the input alone, so that an estimator gains nothing by flagging the beats that it missed.
inline bool ends_conducted_interval(std::span<const Beat> beats, std::size_t i) {
  return i > 0 && !beats[i - 1].ectopic && !beats[i].ectopic && !beats[i].after_gap &&
         beats[i].time_ms - beats[i - 1].time_ms <= 5000;
}

inline std::vector<double> conducted_intervals(std::span<const Beat> beats) {
  std::vector<double> intervals;
  for (std::size_t i = 1; i < beats.size(); ++i)
    if (ends_conducted_interval(beats, i)) intervals.push_back(beats[i].time_ms - beats[i - 1].time_ms);
  return intervals;
}

/// `unscored` counts the beats that could have been scored but have no likelihood.
inline Values skill_of(std::span<const Beat> beats, const avnode::Estimates& estimates) {
  avnode::SkillTally tally;
  std::size_t counted = 1;
  double unscored = 0;
  for (std::size_t i = 1; i < beats.size(); ++i) {
    if (!ends_conducted_interval(beats, i)) continue;
    const double log_lik = estimates.beats.at(i).log_lik;
    tally.add(beats[i].time_ms - beats[i - 1].time_ms, log_lik);
    if (++counted >= avnode::SkillTally::first_scored_beat && std::isnan(log_lik)) ++unscored;
  }
  const avnode::Skill skill = tally.skill();
  return {{"skill", skill.nats_per_beat},
          {"se", skill.standard_error},
          {"beats", real(skill.beats)},
          {"unscored", unscored}};
}

/// `mean` weighs each record alike, and `pooled` each beat.
inline Values skill_summary(const std::vector<Values>& rows) {
  const std::vector<double> skills = column(rows, "skill");
  const std::vector<double> beats = column(rows, "beats");
  const double pooled = std::inner_product(skills.begin(), skills.end(), beats.begin(), 0.0);
  return {
      {"mean", mean(skills)},
      {"se", std::sqrt(variance(skills) / real(skills.size()))},
      {"pooled", pooled / (mean(beats) * real(beats.size()))},
      {"worst", quantile(skills, 0)},
      {"ahead", static_cast<double>(std::ranges::count_if(skills, [](double skill) { return skill > 0; }))},
      {"of", real(skills.size())},
      {"unscored", std::round(mean(column(rows, "unscored")) * real(rows.size()))}};
}

}  // namespace accuracy
