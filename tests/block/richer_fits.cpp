#include <tawara/block/fit_interval.hpp>
#include <tawara/block/fit_mavba.hpp>
#include <tawara/block/fit_stack.hpp>

#include "brute_force.hpp"
#include "patients.hpp"
#include "series.hpp"

namespace block_test {

TEST_CASE("a trace of jitter reaches what ties reach, by a different solver") {
  for (const auto& beats_ms : {patients::no21, patients::no49}) {
    const block::Fit fit = block::fit_interval(beats_ms, {.jitter_ms = 0.001});
    CHECK(fit.sse ==
          doctest::Approx(block::fit_q(beats_ms, {.ties = block::Ties::either_way}).sse).epsilon(2e-4));
    CHECK(block::fit_interval(beats_ms, {.jitter_ms = 0}).sse == block::fit_q(beats_ms).sse);
  }
}

TEST_CASE("interval fits keep to the jitter, and gain from more of it") {
  Random random(7);
  for (std::size_t trial = 0; trial < 40; ++trial) {
    const std::vector<double> beats_ms = random_beats(random, 5 + trial % 12);
    double before = block::fit_q(beats_ms).sse;
    for (const double jitter_ms : {3.0, 15.0, 60.0}) {
      CAPTURE(trial);
      const block::Fit fit = block::fit_interval(beats_ms, {.jitter_ms = jitter_ms});
      const auto [shortest_ms, longest_ms] = std::ranges::minmax(tawara::differences(fit.ladder.atrial_ms));
      CHECK(longest_ms - shortest_ms <= 2 * jitter_ms + 1e-5);
      CHECK(fit.optimality == block::Optimality::proven);
      CHECK(fit.sse_lower_bound <= before);
      check_forward_run(fit, beats_ms);
      check_within_table_2(fit);
      before = fit.sse;
    }
  }
}

TEST_CASE("the interval solver recovers noiseless series") {
  Random random(8);
  for (int trial = 0; trial < 40; ++trial) {
    const double cycle_ms = random.uniform(215, 335);
    std::vector<double> atrial_ms{0};
    while (atrial_ms.size() < 100) atrial_ms.push_back(atrial_ms.back() + cycle_ms + random.uniform(-12, 12));
    std::vector<double> beats_ms = block::conduct(random_level(random, cycle_ms + 12), atrial_ms).exits_ms;
    beats_ms.resize(15);
    CHECK(block::fit_interval(beats_ms, {.jitter_ms = 12}).sse < 0.1);
  }
}

TEST_CASE("a stack is a forward run, and no worse than one level") {
  Random random(9);
  for (std::size_t trial = 0; trial < 20; ++trial) {
    const std::vector<double> beats_ms = random_beats(random, 10 + trial);
    const block::Fit fit = block::fit_stack(beats_ms, {.restarts = 4});
    CHECK(fit.levels.size() == 2);
    CHECK(fit.optimality == block::Optimality::best_found);
    CHECK(fit.sse <= block::fit_q(beats_ms).sse + 1e-3);
    check_forward_run(fit, beats_ms);
  }
}

TEST_CASE("the stack's search recovers a series that one level cannot explain") {
  const std::vector<double> beats_ms =
      first_beats({block::QLevel{0.6, 0.0023, 50, 90}, block::QLevel{0.8, 0.0015, 50, 150}}, 240, 20);
  const block::Fit fit = block::fit_stack(beats_ms);
  CHECK(block::fit_q(beats_ms).rms_ms() > 20);
  CHECK(fit.rms_ms() < 0.1);
  CHECK(std::abs(fit.cycle_length_ms - 240) < 3);
}

TEST_CASE("MAVBA finds a single Wenckebach level near the published cycle lengths") {
  for (const auto& [beats_ms, published_ms] :
       {std::pair{patients::no21, 285}, std::pair{patients::no49, 278}}) {
    const block::Fit fit = block::fit_mavba(beats_ms);
    CHECK(std::abs(fit.cycle_length_ms - published_ms) < 1.5);
    REQUIRE(fit.levels.size() == 1);
    CHECK(std::holds_alternative<block::WenckebachChain>(fit.levels[0]));
    check_forward_run(fit, beats_ms);
  }
}

TEST_CASE("MAVBA recovers noiseless series, with the levels in either order") {
  Random random(10);
  for (int trial = 0; trial < 8; ++trial) {
    const double cycle_ms = std::round(random.uniform(240, 340));
    block::WenckebachChain wenckebach;
    block::MobitzChain mobitz;
    for (int i = 0; i < 100; ++i) {
      const double increment_ms = 10 * std::round(random.uniform(2, 5));
      wenckebach.cycles.push_back({50, increment_ms, 50 + increment_ms * random.uniform(1, 4)});
      mobitz.cycles.push_back({50, cycle_ms * (trial % 4 == 0 ? random.uniform(1, 3) : 1.85)});
    }
    std::vector<block::Level> levels{mobitz, wenckebach};
    if (trial % 2 == 1) std::swap(levels[0], levels[1]);
    const std::vector<double> beats_ms = first_beats(levels, cycle_ms, 16);
    const block::Fit fit = block::fit_mavba(beats_ms, {.mixed_ratios = block::MixedRatios::always});
    CHECK(fit.sse < 1e-6);
    check_forward_run(fit, beats_ms);
  }
}

TEST_CASE("MAVBA's search equals trying every chain") {
  Random random(13);
  const std::vector<double> increments_ms{40, 160};
  for (int trial = 0; trial < 24; ++trial) {
    const EveryChain every{
        .beats_ms = {0, random.uniform(400, 1100), random.uniform(1500, 1900), random.uniform(2300, 3000)},
        .increments_ms = increments_ms,
        .cycle_ms = random.uniform(198, 350),
        .highest_ratio = 2 + trial % 2,
        .mobitz_first = trial % 4 < 2};
    const block::detail::Composition composition{
        {every.highest_ratio - 1, every.highest_ratio}, 3, every.mobitz_first};
    const double least = every.least_error();
    block::detail::PathSearch search(every.beats_ms, composition, increments_ms);
    CHECK(search.best_path(every.cycle_ms, 1.001 * least).value_or(block::detail::Path{}).error ==
          doctest::Approx(least).epsilon(1e-4));
    CHECK(!search.best_path(every.cycle_ms, 0.999 * least));
  }
}

TEST_CASE("every MAVBA path runs forward to the error that the search gave it") {
  Random random(11);
  int paths = 0;
  for (int trial = 0; trial < 60; ++trial) {
    std::vector<double> beats_ms = random_beats(random, 12);
    const double origin_ms = beats_ms[0];
    for (double& time_ms : beats_ms) time_ms -= origin_ms;
    for (const auto& composition : block::detail::compositions(4, trial % 2 == 0)) {
      const auto path = block::detail::PathSearch(beats_ms, composition, std::vector<double>{20, 60, 100})
                            .best_path(random.uniform(198, 350), 1e6);
      if (!path) continue;
      const auto levels = path->levels(20);
      const double first_ms = path->offset_ms - 50 * static_cast<double>(levels.size());
      const auto atrial_ms = block::regular_impulses(path->cycle_ms, path->impulses(), first_ms);
      CHECK(block::detail::run_forward(levels, atrial_ms, beats_ms).sse == doctest::Approx(path->error));
      ++paths;
    }
  }
  CHECK(paths > 100);
}

}  // namespace block_test
