#include <cstring>

#include <tawara/avnode/estimate.hpp>
#include <tawara/avnode/recipes.hpp>

#include "records.hpp"
#include "support/test.hpp"

namespace estimate_test {

using namespace tawara;
using namespace tawara::avnode;

Settings small(Method method, std::size_t particles = 6000) {
  return {.method = method, .particles = particles, .trajectories = 300, .threads = 1};
}

/// Calls test(method, atrial activations) for each of the four filters.
template <class Test>
void for_each_filter(const simulated::Recording& recording, Test test) {
  for (const Method method : {Method::paper, Method::refined}) {
    for (const bool measured : {true, false}) {
      CAPTURE(name_of(method));
      CAPTURE(measured);
      test(method, measured ? std::span<const double>(recording.atrial_ms) : std::span<const double>());
    }
  }
}

std::string bytes_of(const Estimates& estimates) {
  std::string bytes;
  const auto add = [&](const auto& value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof(value));
  };
  for (const BeatEstimate& beat : estimates.beats) {
    add(beat.log_lik);
    add(beat.ess);
    add(beat.properties);
    add(beat.parameters);
  }
  return bytes;
}

double error_of(const Estimates& estimates, const simulated::Recording& recording, Property property) {
  std::vector<double> errors;
  for (std::size_t i = 0; i < estimates.beats.size(); ++i) {
    const double error =
        estimates.beats[i].properties[property].median - recording.truth[i].properties[property];
    if (!std::isnan(error)) errors.push_back(std::abs(error));
  }
  return mean(errors);
}

TEST_CASE("the same seed gives the same bytes on 1, 2 and 3 threads, and another seed does not") {
  const auto recording = simulated::recording(8);
  for_each_filter(recording, [&](Method method, std::span<const double> atrial) {
    Settings settings = small(method, 7001);
    const std::string expected = bytes_of(estimate(recording.beats, atrial, settings));
    for (settings.threads = 2; settings.threads <= 3; ++settings.threads) {
      CHECK(bytes_of(estimate(recording.beats, atrial, settings)) == expected);
    }
    ++settings.seed;
    CHECK(bytes_of(estimate(recording.beats, atrial, settings)) != expected);
  });
}

TEST_CASE("summaries are ordered, within the prior, and those of the trajectories") {
  const auto recording = simulated::recording(10);
  for_each_filter(recording, [&](Method method, std::span<const double> atrial) {
    Settings settings = small(method);
    settings.keep_trajectories = true;
    const Estimates estimates = estimate(recording.beats, atrial, settings);
    REQUIRE(estimates.beats.size() == 10);
    for (const BeatEstimate& beat : estimates.beats) {
      if (beat.beat > 1) CHECK((beat.ess >= 1 && beat.ess <= 6000 && beat.log_lik < 0));
      CHECK((beat.fast_pathway_probability >= 0 && beat.fast_pathway_probability <= 1));
      const PropertySummary& p = beat.properties[r_sp];
      CHECK(std::ranges::is_sorted(std::array{100.0, p.q025, p.q10, p.median, p.q90, p.q975, 2000.0}));
      std::vector<double> draws;
      for (std::size_t m = 0; m < 300; ++m)
        draws.push_back(estimates.trajectories.properties[((beat.beat - 1) * 300 + m) * 4 + r_sp]);
      CHECK(quantile(draws, 0.9) == doctest::Approx(p.q90));
    }
  });
}

TEST_CASE("the mode is the centre of the fullest bin") {
  CHECK(summarise_sorted(std::vector{1.0, 2.0, 11.0, 12.0, 14.9, 15.0, 16.0}, 5).mode == 12.5);
  CHECK(std::isnan(summarise_sorted({}, 5).mode));
}

TEST_CASE("on constant parameters the default method beats the paper's, where its prior holds") {
  const auto recording = simulated::recording(60, 1, simulated::human);
  const Estimates paper = estimate(recording.beats, recording.atrial_ms, small(Method::paper, 30'000));
  const Estimates refined = estimate(recording.beats, recording.atrial_ms);
  CHECK(error_of(refined, recording, r_sp) < error_of(paper, recording, r_sp));
  CHECK(error_of(refined, recording, d_sp) < error_of(paper, recording, d_sp));
  CHECK(refined.narrowing[r_sp] > 0.6);
  CHECK(refined.narrowing[r_sp] > refined.narrowing[r_fp]);
}

TEST_CASE("the paper's filters flag a beat that they cannot use, and start afresh after it") {
  auto recording = simulated::recording(12);
  Settings settings = small(Method::paper);
  settings.coupling_ms = 400;
  std::span<const double> atrial;
  BeatFlag expected = BeatFlag::none;
  SUBCASE("no particle explains it") {
    recording.beats[5].time_ms = recording.beats[4].time_ms + 20;
    atrial = recording.atrial_ms;
    expected = BeatFlag::unexplained;
  }
  SUBCASE("its f-waves are impossible") {
    recording.beats[5].fwave_mean_ms = 4000;
    expected = BeatFlag::bad_fwave;
  }
  SUBCASE("it is ectopic") {
    recording.beats[5].ectopic = true;
    expected = BeatFlag::ectopic;
  }
  const Estimates estimates = estimate(recording.beats, atrial, settings);
  for (std::size_t i = 0; i < 12; ++i) {
    CHECK(estimates.beats[i].flag == (i == 5 ? expected : BeatFlag::none));
    CHECK(estimates.beats[i].segment == (i < 5 ? 1 : i == 5 ? 0 : 2));
    CHECK(std::isnan(estimates.beats[i].properties[r_sp].median) == (i == 5));
  }
  CHECK(support::contains(estimates.warnings.at(0), "(6) flagged " + std::string(name_of(expected))));
}

TEST_CASE("beats past the last atrial activation are flagged") {
  auto recording = simulated::recording(8);
  std::erase_if(recording.atrial_ms, [&](double time) { return time >= recording.beats[6].time_ms; });
  const Estimates estimates = estimate(recording.beats, recording.atrial_ms, small(Method::refined));
  for (std::size_t i = 0; i < 8; ++i)
    CHECK(estimates.beats[i].flag == (i < 6 ? BeatFlag::none : BeatFlag::no_atrial_data));
}

TEST_CASE("the refined filters bridge false, missed and ectopic beats in one segment") {
  const auto recording = simulated::recording(50, 1, simulated::human);
  std::vector<Beat> beats = recording.beats;
  beats[40].time_ms = beats[39].time_ms + 330;
  beats[40].ectopic = true;
  beats.erase(beats.begin() + 30, beats.begin() + 33);
  beats.insert(beats.begin() + 20, {beats[19].time_ms + 150, 160, 6, 0.6});
  for (const auto atrial : {std::span<const double>(recording.atrial_ms), std::span<const double>()}) {
    const Estimates estimates = estimate(beats, atrial);
    CHECK(estimates.beats[20].flag == BeatFlag::outlier);
    CHECK(estimates.beats[31].flag == BeatFlag::none);  // it may end a true pause
    CHECK(estimates.beats[38].flag == BeatFlag::ectopic);
    CHECK(std::isnan(estimates.beats[38].log_lik));
    CHECK(std::ranges::count(estimates.beats, BeatFlag::none, &BeatEstimate::flag) >= 44);
    CHECK(estimates.beats.back().segment == 1);
  }
}

TEST_CASE("any ascending beats give a row each and end") {
  Random<double> random(5);
  auto recording = simulated::recording(60);
  for (int round = 0; round < 6; ++round) {
    std::vector<Beat> beats;
    for (double time = -500; beats.size() < 15; time += std::exp(random.uniform(-1, 8.7))) {
      beats.push_back({time, random.uniform(30, 520), random.uniform(0, 200), random.uniform(-3, 1),
                       random.uniform() < 0.1});
    }
    for_each_filter(recording, [&](Method method, std::span<const double> atrial) {
      for (const BeatEstimate& beat : estimate(beats, atrial, small(method, 500)).beats) {
        CHECK(beat.time_ms == beats.at(beat.beat - 1).time_ms);
        CHECK((beat.flag != BeatFlag::none || beat.segment != 0));
        CHECK_FALSE(std::isinf(beat.log_lik));
      }
    });
  }
}

TEST_CASE("bad series and settings are refused with the cause") {
  const auto recording = simulated::recording(5);
  const auto refusal = [&](const std::vector<Beat>& beats, const Settings& settings) {
    return support::message_of<Error>([&] { estimate(beats, {}, settings); });
  };
  std::vector<Beat> beats = recording.beats;
  std::swap(beats[1], beats[2]);
  CHECK(support::contains(refusal(beats, {}), "beat 3"));
  CHECK(support::contains(refusal({beats[0]}, {}), "at least 2 beats"));
  CHECK(support::contains(refusal(beats_at(times_of(recording.beats)), {.method = Method::paper}),
                          "f-wave features"));
  CHECK(support::contains(refusal(recording.beats, {.particles = 0}), "number of particles"));
  CHECK(support::contains(refusal(recording.beats, {.coupling_ms = -5}), "coupling period"));
  CHECK(support::contains(
      refusal(recording.beats, {.method = Method::paper, .paper = {.beat_sd_ms = missing}}), "beat SD"));
  Settings long_delays{.method = Method::paper};
  long_delays.paper.prior.upper[10] = 400;
  CHECK(support::contains(refusal(recording.beats, long_delays), "twice the lower bound of r_min_sp"));
}

TEST_CASE("a run that would not fit is refused with a size that does") {
  const auto recording = simulated::recording(5);
  Settings settings{.method = Method::paper, .trajectories = 1000, .memory_limit_bytes = 60'000'000};
  const auto message = support::message_of<SettingError>([&] { estimate(recording.beats, {}, settings); });
  REQUIRE(support::contains(message, "would fit"));
  settings.particles = std::stoul(message.substr(message.find("; ") + 2));
  CHECK(*settings.particles > 10'000);
  CHECK(estimate(recording.beats, {}, settings).beats.size() == 5);
}

}  // namespace estimate_test
