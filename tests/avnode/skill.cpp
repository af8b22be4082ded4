#include <array>
#include <cmath>
#include <numbers>
#include <random>
#include <vector>

#include <tawara/avnode/summary/skill.hpp>

#include <tawara/core/random.hpp>

#include "support/test.hpp"

namespace skill_test {

using namespace tawara;
using namespace tawara::avnode;

/// The definition, with a sum over all earlier intervals at every beat.
std::vector<double> brute_force(const std::vector<double>& intervals) {
  constexpr std::array<double, 4> sds{8, 15, 30, 60};
  std::array<double, 4> scores{};
  std::vector<double> logs;
  for (std::size_t i = 0; i < intervals.size(); ++i) {
    double mixture = 0;
    double shares = 0;
    for (std::size_t k = 0; k < sds.size(); ++k) {
      double sum = 0;
      double total = 0;
      double weight = 1;
      for (std::size_t j = i; j-- > 0; weight *= 0.995) {
        const double z = (intervals[i] - intervals[j]) / sds[k];
        sum += weight * std::exp(-z * z / 2) / (sds[k] * std::sqrt(2 * std::numbers::pi));
        total += weight;
      }
      const double density = 0.99 * (i > 0 ? sum / total : 0) + 0.01 / 1000;
      const double share = std::exp(scores[k] + 600);  // the offset only keeps it from underflowing
      mixture += share * density;
      shares += share;
      scores[k] = 0.99 * scores[k] + std::log(density);
    }
    logs.push_back(std::log(mixture / shares));
  }
  return logs;
}

/// Broad at first, then narrow, so that the favoured kernel changes.
std::vector<double> changing_intervals(std::size_t count) {
  std::mt19937_64 engine(7);
  std::gamma_distribution<double> broad(3, 120);
  std::normal_distribution<double> narrow(520, 12);
  std::vector<double> intervals(count);
  for (std::size_t i = 0; i < count; ++i) intervals[i] = i < count / 2 ? 300 + broad(engine) : narrow(engine);
  return intervals;
}

TEST_CASE("the histogram forecaster agrees with its definition") {
  const std::vector<double> intervals = changing_intervals(1600);  // long enough to rescale its bins
  const std::vector<double> expected = brute_force(intervals);
  HistogramForecaster histogram;
  double worst = 0;
  double sum = 0;
  for (std::size_t i = 0; i < intervals.size(); ++i) {
    const double error = histogram.push(intervals[i]) - expected[i];
    worst = std::max(worst, std::abs(error));
    sum += error;
  }
  CHECK(worst < 0.03);  // bins of 1 ms, three SD out on the narrowest kernel
  CHECK(std::abs(sum) / 1600 < 0.001);
}

TEST_CASE("the histogram forecaster lasts for days, and takes any interval above 0") {
  HistogramForecaster histogram;
  CHECK(histogram.push(0.2) == doctest::Approx(std::log(1e-5)));
  CHECK(histogram.push(1e9) == doctest::Approx(std::log(1e-5)));
  double last = 0;
  for (int i = 0; i < 150'000; ++i) last = histogram.push(700);
  CHECK(last == doctest::Approx(std::log(0.99 / (8 * std::sqrt(2 * std::numbers::pi)) + 1e-5)));
  CHECK_THROWS_AS(histogram.push(0), InputError);
  CHECK_THROWS_AS(histogram.push(missing), InputError);
}

TEST_CASE("skill counts conducted intervals with a likelihood, from beat 60 on") {
  const std::vector<double> intervals = changing_intervals(200);
  const std::vector<double> histogram = brute_force(intervals);
  SkillTally tally;
  tally.add(missing, -1);
  std::vector<double> gains;
  for (std::size_t i = 0; i < intervals.size(); ++i) {
    const std::size_t beat = i + 2;
    if (beat == 60) CHECK(std::isnan(tally.skill().nats_per_beat));
    const double log_lik = i % 7 == 0 ? missing : -6.0;
    tally.add(intervals[i], log_lik);
    tally.add(250, -100, false);
    if (beat >= 60 && i % 7 != 0) gains.push_back(log_lik - histogram[i]);
  }
  const Skill skill = tally.skill();
  CHECK(skill.beats == gains.size());
  CHECK(std::abs(skill.nats_per_beat - mean(gains)) < 0.001);
  CHECK(std::abs(skill.standard_error - std::sqrt(variance(gains) / static_cast<double>(gains.size()))) <
        0.001);
}

TEST_CASE("the skill's Monte Carlo error is the standard error of the groups' own skills") {
  Random<double> random(1);
  SkillTally tally;
  std::vector<double> skills(LogLikDeviations{}.size());
  for (int beat = 2; beat < 160; ++beat) {
    std::vector<double> log_liks(skills.size());
    for (double& each : log_liks) each = -6 + 0.1 * random.normal();
    LogLikDeviations shares{};
    for (std::size_t i = 0; i < skills.size(); ++i) {
      shares[i] = static_cast<float>((log_liks[i] - mean(log_liks)) / 8);
      skills[i] += beat >= 60 ? log_liks[i] / 100 : 0;
    }
    tally.add(700, mean(log_liks), true, shares);
  }
  CHECK(std::abs(tally.skill().mc_error / (standard_deviation(skills) / std::sqrt(8)) - 1) < 1e-4);
}

}  // namespace skill_test
