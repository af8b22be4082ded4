#include <tawara/avnode/estimate.hpp>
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
  for (std::uint64_t seed = 1; seed <= 30; ++seed)
    runs.push_back(
        estimate(beats, {}, {.particles = 12'000, .trajectories = 1000, .seed = seed, .threads = 1}));
  // An SD from 30 runs is itself 13% off, so this allows three times that.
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

TEST_CASE("a long piece that will miss its precision starts again early") {
  // So slow a rhythm has an error of about 10 ms at the first size. The limit keeps the second run short.
  Random<double> random(1);
  std::vector<Beat> slow;
  for (double time_ms = 500; slow.size() < 300; time_ms += 750 + 650 * std::abs(random.normal()))
    slow.push_back({time_ms, 160, 6, 0.6});
  Settings settings{.particles = 21'000, .trajectories = 1000, .threads = 2, .precision_ms = 6};
  std::size_t steps = 0;
  const Estimates found = estimate(slow, {}, settings, {.progress = [&](double /*share*/) { ++steps; }});
  CHECK(found.particles == 21'000);
  CHECK(steps > slow.size() + 50);
  CHECK(steps < slow.size() * 3 / 2);
  settings.precision_ms = 0;
  CHECK(medians_of(found) == medians_of(estimate(slow, {}, settings)));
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

TEST_CASE("only the default size and method aim at a precision unasked") {
  CHECK(precision_of({}) == 4);
  CHECK(precision_of({.particles = 50'000}) == 0);
  CHECK(precision_of(day_preset()) == 5);
  CHECK(precision_of(day_preset({.precision_ms = 3})) == 3);
  CHECK(day_preset({.refined = {.walk = true}}).particles == 64'000);
  CHECK(precision_of({.method = Method::paper, .precision_ms = 2}) == 0);
  CHECK_THROWS_AS(check(Settings{.precision_ms = -1}), SettingError);
}

}  // namespace precision_test
