#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <tawara/avnode/simulate.hpp>
#include <tawara/study/simulate_sets.hpp>

#include "support/test.hpp"

namespace study_simulate_sets {

using namespace tawara;

/// From the paper's wide prior, in which many hearts re-enter.
std::vector<study::ParameterSet> drawn_sets(std::size_t count) {
  constexpr avnode::Parameters lower{100, 0, 25, 100, 0, 25, 2, 0, 25, 2, 0, 25};
  constexpr avnode::Parameters upper{1000, 1000, 500, 1000, 1000, 500, 50, 100, 500, 50, 100, 500};
  Random<double> random(1);
  std::vector<study::ParameterSet> sets(count);
  for (study::ParameterSet& set : sets) {
    for (std::size_t i = 0; i < lower.size(); ++i) set.parameters[i] = random.uniform(lower[i], upper[i]);
    set.coupling_ms = random.uniform(200, 500);
  }
  return sets;
}

std::vector<avnode::SimulatedBeat> scalar_beats(const study::ParameterSet& set,
                                                std::span<const double> atrial_ms) {
  return avnode::simulate(std::span(&set.parameters, 1), atrial_ms,
                          {.coupling = {set.coupling_ms}, .keep_conductions = true});
}

template <class Properties>
bool is_near(const avnode::SimulatedBeat& beat, double time_ms, const Properties& properties,
             double within_ms) {
  const auto near = [&](double a, double b) {
    return std::abs(a - b) <= within_ms || (std::isnan(a) && std::isnan(b));
  };
  return near(beat.time_ms, time_ms) && std::ranges::equal(beat.properties, properties, near);
}

/// Re-entry is often chaotic. These first beats move by under 0.1 ms when the inputs move by a tick.
std::vector<avnode::SimulatedBeat> stable_beats(const study::ParameterSet& set,
                                                const std::vector<double>& atrial_ms) {
  constexpr double tick_ms = 1.0 / 256;
  std::vector<avnode::SimulatedBeat> beats = scalar_beats(set, atrial_ms);
  // A conduction just after the coupling node's may be rounded into the beat before.
  const auto nearly_ties = [](const auto& beat, const auto& next) {
    return !next.conductions.empty() &&
           next.conductions.front().impulse.time_ms < beat.time_ms - avnode::Coupling{}.delay_ms + tick_ms;
  };
  beats.erase(std::ranges::adjacent_find(beats, nearly_ties), beats.end());
  Random<double> random(2);
  for (int trial = 0; trial < 8; ++trial) {
    study::ParameterSet moved = set;
    std::vector<double> moved_ms = atrial_ms;
    for (double& value : moved.parameters) value += random.uniform(-tick_ms, tick_ms);
    for (double& time_ms : moved_ms) time_ms += random.uniform(-tick_ms, tick_ms);
    const auto stays = [](const auto& beat, const auto& other) {
      return is_near(beat, other.time_ms, other.properties, 0.1);
    };
    const auto others = scalar_beats(moved, moved_ms);
    beats.erase(std::ranges::mismatch(beats, others, stays).in1, beats.end());
  }
  return beats;
}

TEST_CASE("sets beat as on the scalar network, for as long as that is stable") {
  const auto sets = drawn_sets(301);
  const auto found = study::simulate_sets(sets, {.duration_s = 10, .keep_atrial = true});
  std::size_t compared = 0;
  for (std::size_t i = 0; i < sets.size(); ++i) {
    const auto beats = stable_beats(sets[i], found[i].atrial_ms);
    REQUIRE(found[i].time_ms.size() >= beats.size());
    for (std::size_t k = 0; k < beats.size(); ++k, ++compared) {
      INFO("set ", i, ", beat ", k);
      CHECK(is_near(beats[k], found[i].time_ms[k], found[i].properties[k], 1));
    }
  }
  CHECK(compared > 1000);
}

TEST_CASE("sets pause with their measured activations, and keep time for hours") {
  std::vector<double> atrial_ms{-200};
  for (const double start_ms : {0.0, 9000.0, 40'000.0, 7'200'000.0}) {
    for (const double time_ms : signal::fibrillation_times(3000)) atrial_ms.push_back(start_ms + time_ms);
  }
  const std::vector<study::ParameterSet> sets{
      {{650, 400, 250, 400, 300, 250, 8, 10, 250, 25, 20, 250}},
      {{2500, 400, 250, 2200, 300, 250, 8, 10, 250, 25, 20, 250}, 1000}};
  const auto found = study::simulate_sets(sets, {.atrial_ms = atrial_ms});
  for (std::size_t i = 0; i < sets.size(); ++i) {
    const auto beats = scalar_beats(sets[i], atrial_ms);
    REQUIRE(found[i].time_ms.size() == beats.size());
    CHECK(beats.back().time_ms > 7'200'000);
    for (std::size_t k = 0; k < beats.size(); ++k)
      CHECK(std::abs(found[i].time_ms[k] - beats[k].time_ms) < 0.1);
  }
}

TEST_CASE("a set's beats depend on its place and the seed alone") {
  const auto sets = drawn_sets(300);
  const auto all = study::simulate_sets(sets, {.duration_s = 5, .threads = 3, .keep_atrial = true});
  const auto few = study::simulate_sets(std::span(sets).first(21), {.duration_s = 5, .threads = 1});
  for (std::size_t i = 0; i < few.size(); ++i) CHECK(few[i].time_ms == all[i].time_ms);
  CHECK(few[0].atrial_ms.empty());
  CHECK(all[0].atrial_ms == signal::fibrillation_times(5000));
  CHECK(all[1].atrial_ms !=
        study::simulate_sets(std::span(sets).first(1), {.duration_s = 5, .seed = 2, .keep_atrial = true})[0]
            .atrial_ms);
}

TEST_CASE("a set that the network cannot run is named") {
  auto sets = drawn_sets(3);
  sets[2].parameters[0] = 10;
  CHECK(support::contains(
      support::message_of<InputError>([&] { study::simulate_sets(sets, {.duration_s = 5}); }), "index 2"));
  CHECK_THROWS_AS(study::simulate_sets(drawn_sets(1), {}), SettingError);
}

}  // namespace study_simulate_sets
