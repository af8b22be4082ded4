#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/predictive.hpp>
#include <tawara/avnode/recipes.hpp>
#include <tawara/core/running_statistics.hpp>

#include "support/test.hpp"

namespace predictive_test {

using namespace tawara;
using namespace tawara::avnode;

/// A simulated recording, and estimates that hold its true parameters.
struct KnownRecording {
  std::vector<double> atrial_ms{0};
  std::vector<Beat> beats;
  Estimates estimates;

  KnownRecording() {
    const Parameters truth{450, 400, 250, 280, 200, 250, 5, 8, 250, 14, 12, 250};
    std::mt19937_64 engine(5);
    std::normal_distribution<double> interval(160, 24);
    while (atrial_ms.back() < 600'000) atrial_ms.push_back(atrial_ms.back() + interval(engine));
    estimates.coupling_ms = Coupling{}.refractory_period_ms;
    for (const SimulatedBeat& beat : simulate({&truth, 1}, atrial_ms)) {
      beats.push_back({.time_ms = beat.time_ms, .fwave_mean_ms = 160, .fwave_sd_ms = 6});
      estimates.beats.push_back({.time_ms = beat.time_ms, .segment = 1, .parameters = truth});
    }
  }
};

TEST_CASE("with the true parameters, free runs have the recording's RR distribution") {
  const KnownRecording known;
  const Spread observed = spread_of(differences(times_of(known.beats)));
  for (const auto& atrial_ms : {known.atrial_ms, std::vector<double>{}}) {
    std::vector<double> all;
    const auto runs = predict_intervals(known.beats, atrial_ms, known.estimates, paper());
    for (const auto& run : runs) all.insert(all.end(), run.begin(), run.end());
    CHECK(all.size() > 3500);
    CHECK(mean(all) == doctest::Approx(observed.mean).epsilon(0.03));
    CHECK(standard_deviation(all) == doctest::Approx(observed.sd).epsilon(0.1));
    CHECK(runs == predict_intervals(known.beats, atrial_ms, known.estimates, paper()));
  }
}

TEST_CASE("free runs follow the heart's random entry") {
  KnownRecording known;
  const auto mean_interval = [&] {
    std::vector<double> all;
    for (const auto& run : predict_intervals(known.beats, {}, known.estimates, paper()))
      all.insert(all.end(), run.begin(), run.end());
    return mean(all);
  };
  const double always = mean_interval();
  for (BeatEstimate& beat : known.estimates.beats) beat.replay_variation.entry.chance = {0, 0.25};
  // After each beat, three activations in four are lost on average, of 160 ms each.
  CHECK(mean_interval() - always == doctest::Approx(3 * 160).epsilon(0.2));
}

TEST_CASE("the ladder finds the true run on measured atria, and a close one on drawn atria") {
  const KnownRecording known;
  const Ladder measured = fit_ladder(known.beats, known.atrial_ms, known.estimates, paper());
  REQUIRE(measured.beats.size() == 7);
  CHECK(measured.rms_error_ms < 1);
  for (const SimulatedBeat& beat : measured.beats) {
    const auto is_cause = [&](double time_ms) { return std::abs(time_ms - beat.atrial_time_ms) < 1e-6; };
    CHECK(std::ranges::any_of(known.atrial_ms, is_cause));
    CHECK(beat.conductions.size() >= nodes_per_pathway);
  }
  CHECK(fit_ladder(known.beats, {}, known.estimates, paper()).rms_error_ms < 15);
}

TEST_CASE("the ladder keeps clear of flags, breaks and beats without parameters") {
  KnownRecording known;
  auto& beats = known.estimates.beats;
  for (std::size_t k = 0; k < beats.size(); ++k) {
    if (k < 100) beats[k].flag = BeatFlag::outlier;
    if (k >= 105) beats[k].segment = k;
    if (k >= 300) beats[k] = {.segment = 300};
    if (k >= 400) beats[k].parameters.fill(missing);
  }
  const Ladder ladder = fit_ladder(known.beats, known.atrial_ms, known.estimates, paper());
  CHECK(ladder.observed_ms == times_of(std::span(known.beats).subspan(101, 4)));

  for (BeatEstimate& beat : beats) beat.parameters.fill(missing);
  CHECK(fit_ladder(known.beats, known.atrial_ms, known.estimates, paper()).beats.empty());
  CHECK(predict_intervals(known.beats, {}, known.estimates, paper()).empty());
  beats.pop_back();
  CHECK_THROWS_AS(fit_ladder(known.beats, {}, known.estimates, paper()), InputError);
}

}  // namespace predictive_test
