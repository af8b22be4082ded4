#include <tawara/core/statistics.hpp>
#include <tawara/smc/diagnostics/standard_errors.hpp>
#include <tawara/smc/storage/lanes.hpp>

#include "linear.hpp"

namespace smc_test::errors {

template <class... Policies>
void check_against_repeats(const Linear& model, std::size_t steps, const Policies&... policies) {
  Random<double> random(1);
  Series observations;
  for (double x = random.normal(); observations.size() < steps; x = model.transition(x, random))
    observations.emplace_back(x + model.noise_sd * random.normal());
  observations[3].reset();
  std::array<std::vector<double>, 2> estimates;
  std::array<std::vector<double>, 2> claimed;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    smc::Filter filter(model, {.particles = 1000, .seed = seed}, smc::Blocks<float>{}, policies...);
    smc::StandardErrors errors;
    estimates[0].push_back(filter.run(observations, errors));
    estimates[1].push_back(filter.mean());
    claimed[0].push_back(errors.of_log_likelihood());
    claimed[1].push_back(errors.of_mean(filter));
  }
  for (const std::size_t i : {0U, 1U}) {
    CAPTURE(i);
    CHECK(std::abs(tawara::mean(claimed[i]) / tawara::standard_deviation(estimates[i]) - 1) < 0.2);
    CHECK(tawara::standard_deviation(claimed[i]) < 0.35 * tawara::mean(claimed[i]));
  }
}

TEST_CASE("one run's standard errors match the spread over repeated runs") {
  const Linear slow{.slope = 0.97, .step_sd = 0.2, .noise_sd = 1.5};
  check_against_repeats({}, 10);
  check_against_repeats(slow, 100);
  check_against_repeats(slow, 100, smc::ResampleBelow{0.5});
}

TEST_CASE("standard errors refuse a filter that they have not followed") {
  smc::Filter filter(Linear{}, {}, smc::Blocks<float>{});
  smc::StandardErrors errors;
  filter.step(std::nullopt);
  errors(filter);
  CHECK(errors.families() == doctest::Approx(1000));
  filter.run(series);
  CHECK_THROWS_AS(errors(filter), tawara::SettingError);
  CHECK_THROWS_AS(errors.of_mean(filter), tawara::SettingError);
}

}  // namespace smc_test::errors
