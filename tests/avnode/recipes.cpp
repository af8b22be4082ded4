// Recipes whose parts a user has replaced.

#include <atomic>

#include <tawara/avnode/estimate.hpp>
#include <tawara/avnode/recipes.hpp>
#include <tawara/avnode/stream.hpp>
#include <tawara/smc/resamplers/stratified.hpp>

#include "records.hpp"
#include "support/test.hpp"

namespace recipes_test {

using namespace tawara;
using namespace tawara::avnode;

constexpr double step_sd_ms = 0.5;

struct StatedAtria {
  double mean_ms;

  template <Number R>
  auto intervals(const Beat& /*beat*/, Random<R>& /*random*/) const {
    return [mean = simd::constant<R>(mean_ms)](Random<R>& from) { return mean + R(25.0F) * from.normal(); };
  }
};

struct CountedResampler {
  std::atomic<int>* calls;

  template <Executor E>
  void resample(const smc::Weights& weights, std::span<smc::Index> ancestors, RandomKey key,
                E& executor) const {
    ++*calls;
    smc::Stratified{}.resample(weights, ancestors, key, executor);
  }
};

Recipe own_recipe(double atrial_ms, std::atomic<int>& calls) {
  smc::Matrix<parameter_count> covariance{};
  for (std::size_t i = 0; i < parameter_count; ++i) covariance[i][i] = step_sd_ms * step_sd_ms;
  return paper(
      {.particles = 20'000, .trajectories = 50, .threads = 1, .coupling_ms = 300, .keep_trajectories = true},
      smc::Genealogy{}, CountedResampler{&calls}, StatedAtria{atrial_ms},
      smc::GaussianWalk<parameter_count>(covariance));
}

std::vector<double> log_liks(const std::vector<BeatEstimate>& beats) {
  std::vector<double> values;
  values.reserve(beats.size());
  for (const BeatEstimate& beat : beats) values.push_back(beat.log_lik);
  return values;
}

TEST_CASE("a recipe runs the user's atria, kernel, resampler and smoother") {
  std::vector<Beat> beats = simulated::recording(6).beats;
  std::atomic<int> calls = 0;
  const Estimates found = estimate(beats, {}, own_recipe(160, calls));
  REQUIRE(found.beats.back().segment == 1);
  CHECK(calls.load() >= 5);  // between every two beats

  // A line of ancestors moves by the user's kernel alone; the paper's would move r_min_fp by 180 ms.
  const std::vector<float>& paths = found.trajectories.parameters;
  const std::size_t per_beat = found.trajectories.count * parameter_count;
  double squares = 0;
  for (std::size_t i = per_beat; i < paths.size(); ++i)
    squares += std::pow(paths[i] - paths[i - per_beat], 2);
  CHECK(std::sqrt(squares / static_cast<double>(paths.size() - per_beat)) ==
        doctest::Approx(step_sd_ms).scale(0).epsilon(0.2));

  CHECK(log_liks(estimate(beats, {}, own_recipe(120, calls)).beats) != log_liks(found.beats));
  for (Beat& beat : beats) beat.fwave_mean_ms = 230;
  CHECK(log_liks(estimate(beats, {}, own_recipe(160, calls)).beats) == log_liks(found.beats));

  Stream stream(own_recipe(160, calls));
  for (const Beat& beat : beats) REQUIRE(stream.push(beat).empty());
  CHECK(log_liks(stream.finish()) == log_liks(found.beats));
}

TEST_CASE("a recipe keeps its parts under other settings") {
  std::atomic<int> calls = 0;
  const Recipe recipe =
      own_recipe(160, calls).with({.method = Method::refined, .particles = 5000, .trajectories = 10});
  CHECK(recipe.name() == "paper");
  CHECK(recipe.traits().particles == 5000);
  estimate(simulated::recording(3).beats, {}, recipe);
  CHECK(calls.load() > 0);
  CHECK_THROWS_AS(recipe.with({.particles = 0}), SettingError);
}

}  // namespace recipes_test
