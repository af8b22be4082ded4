#include <cmath>
#include <numbers>
#include <vector>

#include <doctest/doctest.h>

#include <tawara/smc/kernels/mean_reverting.hpp>
#include <tawara/smc/learn/tempered.hpp>

namespace tempered_test {
namespace {

using namespace tawara;

struct StandardNormals {
  smc::Point draw(Random<double>& random) const {
    return {random.normal(), random.normal(), random.normal()};
  }
  double log_density(const smc::Point& x) const { return -(x[0] * x[0] + x[1] * x[1] + x[2] * x[2]) / 2; }
};

struct UnitInterval {
  smc::Point draw(Random<double>& random) const { return {random.uniform()}; }
  double log_density(const smc::Point& x) const { return x[0] > 0 && x[0] < 1 ? 0 : smc::log_of_zero; }
};

template <class Sampler, class Value>
std::vector<double> values_of(const Sampler& sampler, const Value& value) {
  std::vector<double> values;
  for (const smc::Point& point : sampler.points()) values.push_back(value(point));
  return values;
}

// The sum of the first two coordinates is measured with an SD of 0.05: a narrow ridge.
double measured(const smc::Point& x, double sum) { return simd::log_normal_density(sum, x[0] + x[1], 0.05); }

void check_ridge(const smc::TemperedSampler<StandardNormals>& sampler, double sum) {
  const double total_variance = 2 + 0.05 * 0.05;
  const auto across = values_of(sampler, [](const auto& x) { return x[0] + x[1]; });
  const auto along = values_of(sampler, [](const auto& x) { return x[0] - x[1]; });
  CHECK(std::abs(mean(across) - 2 * sum / total_variance) < 0.005);
  CHECK(std::abs(standard_deviation(across) / 0.05 - 1) < 0.07);
  CHECK(std::abs(mean(along)) < 0.15);
  CHECK(std::abs(variance(along) / 2 - 1) < 0.14);
  CHECK(std::abs(sampler.log_evidence() - simd::log_normal_density(sum, 0.0, std::sqrt(total_variance))) <
        0.3);
}

TEST_CASE("the tempered sampler finds a conjugate posterior and its evidence, and follows changed data") {
  smc::TemperedSampler sampler(StandardNormals{}, {.points = 2000});
  sampler.learn([](const smc::Point& x) { return measured(x, 3); });
  check_ridge(sampler, 3);
  CHECK(sampler.stages() > 2);
  sampler.update([](const smc::Point& x) { return smc::LogLikelihoods{measured(x, 3), measured(x, 2.7)}; });
  check_ridge(sampler, 2.7);
  sampler.learn([](const smc::Point& x) { return measured(x, -1); });
  check_ridge(sampler, -1);
}

TEST_CASE("the tempered sampler keeps to a bounded prior, on any number of threads") {
  const auto nine_of_ten = [](const smc::Point& p) { return 9 * std::log(p[0]) + std::log(1 - p[0]); };
  smc::TemperedSampler serial(UnitInterval{}, {.points = 2000});
  smc::TemperedSampler parallel = serial;
  serial.learn(nine_of_ten);
  parallel.learn(nine_of_ten, Threads(3));
  CHECK(serial.points() == parallel.points());
  CHECK(std::abs(mean(values_of(serial, [](const auto& p) { return p[0]; })) - 10.0 / 12) < 0.01);
  CHECK(std::abs(serial.log_evidence() + std::log(110)) < 0.15);
}

TEST_CASE("a tempered sampler that was stopped gives the same points when run again") {
  std::atomic<bool> cancel = false;
  const auto ridge = [](const smc::Point& x) { return measured(x, 3); };
  smc::TemperedSampler stopped(StandardNormals{}, {.points = 100, .cancel = &cancel});
  smc::TemperedSampler unbroken = stopped;
  std::size_t per_cent = 0;
  unbroken.learn(ridge, Serial{}, [&](smc::Progress at) { return per_cent = at.done, true; });
  CHECK(per_cent == 100);
  CHECK_THROWS_AS(stopped.learn(ridge, Serial{}, [](smc::Progress) { return false; }), smc::Cancelled);
  CHECK_THROWS_AS(stopped.learn(ridge, Serial{}, [&](smc::Progress) { return cancel = true; }),
                  smc::Cancelled);
  cancel = false;
  stopped.learn(ridge);
  CHECK(stopped.points() == unbroken.points());
  CHECK(stopped.log_evidence() == unbroken.log_evidence());
}

TEST_CASE("the tempered sampler refuses likelihoods that it cannot use") {
  smc::TemperedSampler sampler(UnitInterval{});
  CHECK_THROWS_AS(sampler.learn([](const smc::Point&) { return missing; }), Error);
  CHECK_THROWS_AS(sampler.learn([](const smc::Point&) { return smc::log_of_zero; }), Error);
  CHECK_THROWS_AS(smc::TemperedSampler(UnitInterval{}, {.points = 3}), SettingError);
}

TEST_CASE("a mean-reverting kernel has the moments of its autoregression") {
  const smc::MeanReverting<2> kernel(
      {{{.sd = 2, .persistence = 0.8}, {.sd = 1, .persistence = 0.5, .jump_sd = 3}}}, 0.1);
  Random<double> random(1);
  std::vector<double> steady;
  std::vector<double> jumping;
  std::vector<double> products;
  for (auto point = kernel.settled(random); steady.size() < 200'000;) {
    const auto next = kernel.propose(point, random);
    steady.push_back(next[0]);
    jumping.push_back(next[1]);
    products.push_back(next[0] * point[0]);
    point = next;
  }
  CHECK(std::abs(variance(steady) - 4) < 0.11);
  CHECK(std::abs(mean(products) - 0.8 * 4) < 0.11);
  CHECK(std::abs(variance(jumping) - (1 + 0.1 * 9 / 0.75)) < 0.08);
  CHECK_THROWS_AS(smc::MeanReverting(std::array{smc::Reversion{.persistence = 1}}), SettingError);
}

}  // namespace
}  // namespace tempered_test
