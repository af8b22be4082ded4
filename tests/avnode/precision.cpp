#include <tawara/avnode/estimate.hpp>
#include <tawara/avnode/recipes.hpp>
#include <tawara/avnode/stream.hpp>

#include "records.hpp"
#include "support/test.hpp"

namespace precision_test {

using namespace tawara;
using namespace tawara::avnode;

const std::vector<Beat> beats = simulated::recording(25).beats;

std::vector<double> medians_of(const Estimates& estimates, Property property = r_sp) {
  std::vector<double> medians;
  for (const BeatEstimate& beat : estimates.beats) {
    if (!std::isnan(beat.properties[property].median)) medians.push_back(beat.properties[property].median);
  }
  return medians;
}

bool warns_of_precision(const Estimates& estimates) {
  return std::ranges::any_of(estimates.warnings,
                             [](const std::string& text) { return support::contains(text, "Monte Carlo"); });
}

TEST_CASE("the stated Monte Carlo errors are the spread over seeds") {
  std::vector<Estimates> runs;
  for (std::uint64_t seed = 1; seed <= 150; ++seed)
    runs.push_back(
        estimate(beats, {}, {.particles = 12'000, .trajectories = 1000, .seed = seed, .threads = 1}));
  // These beats have two explanations. Rare runs favour the other one, so a few seeds would not show the SD.
  const auto check_ratio = [&](const auto& value, const auto& error) {
    std::vector<double> values;
    std::vector<double> squares;
    for (const Estimates& run : runs) {
      values.push_back(value(run));
      squares.push_back(std::pow(error(run), 2));
    }
    CHECK(std::abs(std::log(standard_deviation(values) / std::sqrt(mean(squares)))) < 0.4);
  };
  for (const Property p : {r_fp, r_sp, d_fp, d_sp}) {
    CAPTURE(p);
    check_ratio([&](const Estimates& run) { return mean(medians_of(run, p)); },
                [&](const Estimates& run) { return run.mc_error[p]; });
    check_ratio([&](const Estimates& run) { return run.beats[15].properties[p].median; },
                [&](const Estimates& run) { return run.beats[15].mc_error[p]; });
  }
}

TEST_CASE("a run adds particles until it is precise, and is then the run of that size") {
  Settings settings{.trajectories = 1000, .threads = 2, .precision_ms = 100};
  const Estimates rough = estimate(beats, {}, settings);
  settings.precision_ms = 0.7 * rough.mc_error[r_sp];
  std::vector<double> shares;
  const Estimates found =
      estimate(beats, {}, settings, {.progress = [&](double share) { shares.push_back(share); }});
  CHECK(found.mc_error[r_sp] <= *settings.precision_ms);
  CHECK(found.particles > 2 * rough.particles);
  CHECK_FALSE(warns_of_precision(found));
  CHECK(std::ranges::is_sorted(shares));
  CHECK(shares.back() == 1);

  settings.keep_trajectories = true;
  const Estimates with_draws = estimate(beats, {}, settings);
  const Estimates fixed =
      estimate(beats, {},
               {.particles = found.particles, .trajectories = 1000, .threads = 1, .keep_trajectories = true});
  CHECK(medians_of(with_draws) == medians_of(found));
  CHECK(medians_of(fixed) == medians_of(found));
  CHECK(fixed.trajectories.parameters == with_draws.trajectories.parameters);
}

TEST_CASE("the particles limit a precision, with a warning") {
  Settings settings{.particles = 3000, .trajectories = 300, .threads = 1, .precision_ms = 0.1};
  const Estimates limited = estimate(beats, {}, settings);
  CHECK(limited.particles == 3000);
  CHECK(warns_of_precision(limited));

  Stream stream(settings);
  for (const Beat& beat : beats) stream.push(beat);
  CHECK(stream.conclusion().mc_error[r_sp] > 0.1);
  CHECK_FALSE(warns_of_precision(stream.conclusion()));

  settings.method = Method::paper;
  const Estimates paper = estimate(beats, {}, settings);
  CHECK(paper.particles == 3000);
  CHECK(std::isnan(paper.mc_error[r_sp]));
}

TEST_CASE("a stated size or precision holds, whatever its value, and the method chooses the rest") {
  CHECK(refined({.particles = 1'000'000}).traits().precision_ms == 0);
  CHECK(refined(day_preset({.precision_ms = 3})).traits().precision_ms == 3);
  CHECK(paper().traits().particles == 1'000'000);
  CHECK(paper(day_preset({.particles = 500})).traits().particles == 120'000);
  CHECK_FALSE(paper({.precision_ms = 2}).traits().precision_ms);
  CHECK_THROWS_AS(check(Settings{.precision_ms = -1}), SettingError);
}

}  // namespace precision_test
