#include <tawara/avnode/detail/baseline_sampler.hpp>

#include <tawara/core/statistics.hpp>

#include "support/test.hpp"

namespace sampler_test {

using namespace tawara;
using avnode::detail::BaselineSampler;
using avnode::detail::WeightedPoints;
using Point = std::vector<double>;

// Standard normal in 16 dimensions, with the last coordinate positive.
double log_prior(const Point& z) {
  return z.back() < 0 ? smc::log_of_zero : -std::inner_product(z.begin(), z.end(), z.begin(), 0.0) / 2;
}

/// The sum of the first two coordinates was seen, and the score has as much noise as a free run's.
BaselineSampler::LogDensity having_seen(double sum, double sd) {
  return [=](const Point& z) {
    Random<double> luck(std::bit_cast<std::uint64_t>(z[5]));
    return -std::pow((z[0] + z[1] - sum) / sd, 2) / 2 + luck.normal();
  };
}

double mean_of(const WeightedPoints& sample, const std::function<double(const Point&)>& function) {
  double sum = 0;
  for (std::size_t i = 0; i < sample.points.size(); ++i)
    sum += sample.weights[i] * function(sample.points[i]);
  return sum;
}

TEST_CASE("the baseline's sampler finds exact posteriors through a noisy score, one after another") {
  Threads threads(2);
  BaselineSampler sampler(16, log_prior);
  for (const double seen : {3.0, 2.0, -3.0}) {
    CAPTURE(seen);
    const WeightedPoints sample = sampler.sample(having_seen(seen, 0.2), 20'000, RandomKey(1), threads);
    const double sum = seen * 2 / 2.04;
    CHECK(mean_of(sample, [](const Point&) { return 1.0; }) == doctest::Approx(1));
    // Each limit is four standard errors, if a tenth of the points is effective.
    CHECK(std::abs(mean_of(sample, [](const Point& z) { return z[0] + z[1]; }) - sum) < 0.018);
    CHECK(std::abs(mean_of(sample, [&](const Point& z) { return std::pow(z[0] + z[1] - sum, 2); }) -
                   0.08 / 2.04) < 0.005);
    CHECK(std::abs(mean_of(sample, [](const Point& z) { return z[7] * z[7]; }) - 1) < 0.13);
    CHECK(std::abs(mean_of(sample, [](const Point& z) { return z.back(); }) -
                   std::sqrt(2 / std::numbers::pi)) < 0.054);
  }
}

TEST_CASE("it keeps both of two explanations, in their shares") {
  Threads threads(1);
  const auto two_peaks = [](const Point& z) {
    return std::log(3 * std::exp(-8 * std::pow(z[0] - 1, 2)) + std::exp(-8 * std::pow(z[0] + 1, 2)) + 1e-300);
  };
  const WeightedPoints sample =
      BaselineSampler(16, log_prior).sample(two_peaks, 10'000, RandomKey(1), threads);
  CHECK(std::abs(mean_of(sample, [](const Point& z) { return z[0] > 0 ? 1 : 0; }) - 0.75) < 0.04);
}

TEST_CASE("no lucky score takes over, and the threads do not matter") {
  const auto wild = [](const Point& z) {
    return 300 * Random<double>(std::bit_cast<std::uint64_t>(z[5])).normal();
  };
  Threads one(1);
  Threads three(3);
  const WeightedPoints sample = BaselineSampler(16, log_prior).sample(wild, 400, RandomKey(1), one);
  CHECK(std::ranges::max(sample.weights) <= 0.1);
  CHECK(mean_of(sample, [](const Point&) { return 1.0; }) == doctest::Approx(1));
  CHECK(BaselineSampler(16, log_prior).sample(wild, 400, RandomKey(1), three).weights == sample.weights);
}

}  // namespace sampler_test
