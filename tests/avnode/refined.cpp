#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include <tawara/avnode/compare_networks.hpp>
#include <tawara/avnode/recipes.hpp>
#include <tawara/avnode/stream.hpp>

#include "avnode/records.hpp"
#include "support/test.hpp"

namespace refined_test {

using namespace tawara;
using namespace tawara::avnode;

double level(const Estimates& estimates, std::size_t property, std::size_t first = 0,
             std::size_t last = SIZE_MAX) {
  std::vector<double> medians;
  for (std::size_t i = first; i < std::min(last, estimates.beats.size()); ++i)
    medians.push_back(estimates.beats[i].properties[property].median);
  return mean(medians);
}

double true_level(const simulated::Recording& record, std::size_t property) {
  std::vector<double> values;
  for (const SimulatedBeat& beat : record.truth) {
    if (!std::isnan(beat.properties[property])) values.push_back(beat.properties[property]);
  }
  return mean(values);
}

const simulated::Heart short_coupling{simulated::human.parameters, 250};

TEST_CASE("the defaults' emulators are built in, and fit") {
  for (const bool measured_atria : {false, true}) {
    const Emulators emulators =
        emulators_for({.measured_atria = measured_atria}, {}, {}, [](double) { FAIL("it began to learn"); });
    for (const smc::Emulator& each : {emulators.timing, emulators.properties}) {
      CHECK(std::abs(each.fit().coverage - 0.95) < 0.005);
      CHECK(each.fit().rank_distance < 0.01);
    }
  }
}

TEST_CASE("the built-in emulator of intervals describes today's simulator") {
  const smc::Emulator timing = emulators_for({}, {}).timing;
  const avnode::detail::TrainingSet set{{}, {}, {}, false, avnode::detail::Emulated::timing};
  Random<double> random(7);
  std::vector<smc::Examples> examples(1);
  for (int run = 0; run < 3000; ++run) {
    const std::vector<double> coordinates = set.draw(random);
    examples[0].begin_run(coordinates);
    set.simulate(coordinates, random, examples[0]);
  }
  const smc::EmulatorFit fit = smc::detail::fit_to(timing, examples);
  CHECK(std::abs(fit.log_density - timing.fit().log_density) < 0.04);
  CHECK(fit.rank_distance < 0.01);
}

TEST_CASE("with no setting, a short and a long coupling period are told apart") {
  for (const simulated::Heart& heart : {short_coupling, simulated::human}) {
    const auto record = simulated::recording(200, 1, heart);
    for (const auto& atrial_ms : {std::vector<double>{}, record.atrial_ms}) {
      const Estimates found = estimate(record.beats, atrial_ms);
      CAPTURE(heart.coupling_ms);
      CAPTURE(atrial_ms.size());
      CHECK(std::abs(level(found, r_sp) - true_level(record, r_sp)) < 50);
      CHECK(found.coupling.q025 < heart.coupling_ms);
      CHECK(found.coupling.q975 > heart.coupling_ms);
      CHECK(found.warnings.empty());
    }
  }
}

TEST_CASE("a step of the refractory periods shows at its full size") {
  const auto steady = simulated::recording(600, 2, short_coupling);
  std::vector<Parameters> parameters(150, short_coupling.parameters);
  parameters.push_back(parameters.back());
  for (const std::size_t i : {0U, 1U, 3U, 4U}) parameters.back()[i] *= 1.25;
  std::vector<Beat> beats;
  std::array<std::vector<double>, 2> truth;
  for (const SimulatedBeat& beat : simulate(parameters, steady.atrial_ms)) {
    if (beats.size() == 300) break;
    truth.at(beats.size() / 150).push_back(beat.properties[r_sp]);
    beats.push_back({beat.time_ms, 160, 6, 0.6});
  }
  const Estimates found = estimate(beats, {});
  const double shown =
      (level(found, r_sp, 150) - level(found, r_sp, 0, 150)) / (median(truth[1]) - median(truth[0]));
  CHECK(shown > 0.75);
  CHECK(shown < 1.25);
}

TEST_CASE("a false beat is flagged, and a long pause is not") {
  auto beats = simulated::recording(120, 3, simulated::human).beats;
  for (std::size_t i = 80; i < beats.size(); ++i) beats[i].time_ms += 2500;
  beats.insert(beats.begin() + 40, {beats[39].time_ms + 200, 160, 6, 0.6});
  const Estimates found = estimate(beats, {});
  CHECK(found.beats[40].flag == BeatFlag::outlier);
  for (std::size_t i = 0; i < beats.size(); ++i) {
    if (i != 40 && i != 41) CHECK(found.beats[i].flag == BeatFlag::none);
  }
  CHECK(std::abs(found.coupling_ms - simulated::human.coupling_ms) < 30);
}

TEST_CASE("f-waves count by their quality, and unknown ones stay unknown") {
  const auto record = simulated::recording(60, 4, simulated::human);
  const auto atria_with = [&](double mean_ms, double sqi) {
    std::vector<Beat> beats = record.beats;
    for (Beat& beat : beats) beat = {beat.time_ms, mean_ms, 7, sqi};
    std::vector<double> draws;
    for (const BeatEstimate& beat : estimate(beats, {}, {.particles = 4000}).beats)
      draws.push_back(beat.replay_variation.atrial_interval_ms);
    return draws;
  };
  const std::vector<double> unknown = atria_with(missing, missing);
  CHECK(atria_with(220, 0) == unknown);
  CHECK(atria_with(2000, 1) == unknown);
  CHECK(mean(atria_with(220, 1)) > 200);
  CHECK(mean(atria_with(220, 0.02)) < 200);
  CHECK(standard_deviation(atria_with(160, 1)) < 0.7 * standard_deviation(unknown));
}

TEST_CASE("log_lik is a density, and knows nothing of later beats") {
  const auto record = simulated::recording(30, 5, simulated::human);
  for (const auto& atrial_ms : {std::vector<double>{}, record.atrial_ms}) {
    const Settings settings{.particles = 512, .trajectories = 1};
    std::vector<Beat> beats = record.beats;
    const double whole = estimate(beats, atrial_ms, settings).beats[19].log_lik;
    for (std::size_t i = 20; i < beats.size(); ++i) beats[i].time_ms += 300 * static_cast<double>(i - 19);
    CHECK(estimate(beats, atrial_ms, settings).beats[19].log_lik == doctest::Approx(whole).epsilon(1e-6));
    beats.resize(20);
    double mass = 0;
    for (int interval_ms = 100; interval_ms < 2500; interval_ms += 15) {
      beats[19].time_ms = beats[18].time_ms + interval_ms;
      Stream stream(settings, atrial_ms.empty() ? Atria::drawn : Atria::measured);
      for (const Beat& beat : beats) stream.push(beat, atrial_ms);
      mass += 15 * std::exp(stream.finish().back().log_lik);
    }
    CHECK(mass == doctest::Approx(1).epsilon(0.025));
  }
}

TEST_CASE("the stated Monte Carlo errors are those between seeds") {
  const auto record = simulated::recording(85, 6, simulated::human);
  std::vector<double> levels;
  std::vector<double> skills;
  std::array<double, 2> stated{};
  constexpr int seeds = 40;
  for (int seed = 1; seed <= seeds; ++seed) {
    const Estimates found =
        estimate(record.beats, {},
                 {.particles = 12'000, .trajectories = 256, .seed = static_cast<std::uint64_t>(seed)});
    levels.push_back(level(found, r_sp));
    skills.push_back(found.skill.nats_per_beat);
    stated[0] += std::pow(found.mc_error[r_sp], 2) / seeds;
    stated[1] += std::pow(found.skill.mc_error, 2) / seeds;
  }
  CHECK(std::abs(std::log(std::sqrt(stated[0]) / standard_deviation(levels))) < std::log(1.6));
  CHECK(std::abs(std::log(std::sqrt(stated[1]) / standard_deviation(skills))) < std::log(1.6));
}

TEST_CASE("a record beyond what the emulators have seen draws a warning") {
  auto beats = simulated::recording(100, 7, simulated::human).beats;
  for (Beat& beat : beats) beat.time_ms *= 3.5;
  const Estimates found = estimate(beats, {}, {.particles = 8000});
  CHECK(std::ranges::any_of(found.warnings,
                            [](const auto& each) { return support::contains(each, "outside what"); }));
}

TEST_CASE("another prior is learnt once, cached, and can be compared") {
  std::map<std::string, std::string> store;
  const Cache cache{
      [&](const std::string& key) { return store.contains(key) ? std::optional(store[key]) : std::nullopt; },
      [&](const std::string& key, const std::string& bytes) { store[key] = bytes; }};
  Settings wrong{.particles = 4000};
  wrong.refined.training = 0.02;
  wrong.refined.prior.entry_chance = {0.1, 0.2};
  std::size_t reports = 0;
  for (int use = 0; use < 2; ++use) {
    const std::size_t before = reports;
    refined(wrong).prepare(false, cache, [&](double) { ++reports; });
    CHECK((reports > before) == (use == 0));
  }
  CHECK(store.size() == 2);
  CHECK(store.contains(emulator_key({}, wrong.refined) + "-timing"));

  std::vector<simulated::Recording> records;
  std::vector<PatientBeats> patients;
  records.reserve(4);
  for (std::uint64_t seed = 1; seed <= 4; ++seed)
    records.push_back(simulated::recording(100, seed, simulated::human));
  patients.reserve(records.size());
  for (const auto& record : records) patients.push_back({record.beats});
  const Recipe right = refined({.particles = 4000});
  const NetworkComparison found = compare_networks(patients, right, refined(wrong), {.cache = cache});
  CHECK(found.overall.count == 4);
  CHECK(found.overall.nats_per_beat > 4 * found.overall.standard_error);
  CHECK(compare_networks(patients, right, right).overall.nats_per_beat == 0);
}

}  // namespace refined_test
