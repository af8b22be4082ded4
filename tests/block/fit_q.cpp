#include <tawara/block/fit_q.hpp>

#include "brute_force.hpp"
#include "patients.hpp"
#include "series.hpp"

namespace block_test {

TEST_CASE("the appendix patients meet the figures of a grid search") {
  const auto check_meets = [](std::span<const double> beats_ms, double sse) {
    const block::Fit fit = block::fit_q(beats_ms);
    CHECK(fit.sse <= sse);
    CHECK(fit.sse > sse - 0.2);
    CHECK(fit.optimality == block::Optimality::proven);
    check_forward_run(fit, beats_ms);
    check_within_table_2(fit);
  };
  check_meets(std::span(patients::no21).first(8), 30'679.3);
  check_meets(std::span(patients::no49).first(9), 19'175.8);
  check_meets(patients::no21, 302'203.7);
  check_meets(patients::no49, 92'432.0);
}

TEST_CASE("with ties the solver finds the thesis's Table 4, and beats its Table 3") {
  const block::QSettings ties{.ties = block::Ties::either_way};
  const block::Fit fit = block::fit_q(std::span(patients::no49).first(9), ties);
  const auto& level = std::get<block::QLevel>(fit.levels[0]);
  CHECK(fit.uses_ties);
  CHECK(fit.sse == doctest::Approx(970.4285).epsilon(1e-6));
  CHECK(fit.cycle_length_ms == doctest::Approx(278.4762).epsilon(1e-6));
  CHECK(level.increment_ms == doctest::Approx(105.0714).epsilon(1e-6));
  CHECK(fit.ladder.atrial_ms[0] + level.delay_ms == doctest::Approx(-56.2381).epsilon(1e-5));
  CHECK(fit.ladder.pattern() == std::vector<std::size_t>{1, 2, 1, 1, 2, 2, 1, 1, 2});
  CHECK(block::fit_q(std::span(patients::no21).first(8), ties).sse < 46'218.48);
}

TEST_CASE("the pattern of the thesis's Table 3 gives its error") {
  const std::vector<std::size_t> pattern{1, 1, 2, 2, 1, 2, 1, 1};
  constexpr auto ties = block::Ties::either_way;
  block::detail::Cell cell({0.198, 1});
  double beat = 0;
  double impulse = -1;
  for (const std::size_t count : pattern) {
    impulse += static_cast<double>(count);
    cell = cell.where_first_to_pass(beat++, impulse, ties);
  }
  block::detail::Incumbent best{.absolute_gap = 0.005};
  block::detail::PatternFit(std::span(patients::no21).first(8), pattern, cell, {}, ties).improve(best);
  CHECK(best.fit.sse == doctest::Approx(46'218.4762).epsilon(1e-8));
  CHECK(best.fit.cycle_length_ms == doctest::Approx(320.4603).epsilon(1e-6));
}

TEST_CASE("the solver equals brute force on short series") {
  Random random(4);
  for (std::size_t trial = 0; trial < 30; ++trial) {
    std::vector<double> beats_ms = random_beats(random, 5 + trial % 3);
    // Slow beats press on the bound of Q_reg, and an early first beat on that of tau_con.
    for (std::size_t i = 1; i < beats_ms.size(); ++i) {
      if (trial % 5 == 0) beats_ms[i] = beats_ms[i - 1] + random.uniform(800, 1100);
      if (trial % 5 == 1) beats_ms[i] += 500;
    }
    const block::Fit fit = block::fit_q(beats_ms);
    const double expected = brute_force_error(beats_ms);
    CAPTURE(trial);
    CHECK(fit.sse <= expected + 0.02);
    CHECK(fit.sse == doctest::Approx(expected).epsilon(1e-3));
  }
}

TEST_CASE("every fit is proven, lies within the bounds and is a forward run") {
  Random random(5);
  for (std::size_t trial = 0; trial < 200; ++trial) {
    const std::vector<double> beats_ms = random_beats(random, 5 + trial % 20);
    const block::Fit fit = block::fit_q(beats_ms);
    CHECK(fit.optimality == block::Optimality::proven);
    CHECK(block::is_feasible(std::get<block::QLevel>(fit.levels[0]), fit.cycle_length_ms,
                             fit.ladder.pattern()));
    check_forward_run(fit, beats_ms);
    check_within_table_2(fit);
  }
}

TEST_CASE("a long irregular series is proven, and no sampled level fits it better") {
  Random random(12);
  for (int trial = 0; trial < 3; ++trial) {
    const std::vector<double> beats_ms = random_beats(random, 120);
    const block::Fit fit = block::fit_q(beats_ms, {.max_nodes = 3'000'000});
    CHECK(fit.optimality == block::Optimality::proven);
    check_forward_run(fit, beats_ms);
    double least = least_error_at(0.5, 0.5, beats_ms);
    for (int i = 0; i < 3000; ++i)
      least = std::min(least, least_error_at(random.uniform(0, 2), random.uniform(0.198, 1), beats_ms));
    CHECK(fit.sse <= least * (1 + 1e-7));
  }
}

TEST_CASE("the solver recovers noiseless series") {
  Random random(6);
  for (int trial = 0; trial < 200; ++trial) {
    const double cycle_ms = random.uniform(200, 350);
    const std::vector<double> beats_ms = first_beats({random_level(random, cycle_ms)}, cycle_ms, 20);
    const block::Fit fit = block::fit_q(beats_ms);
    CHECK(fit.sse < 0.01);
    check_forward_run(fit, beats_ms);
  }
  // The cycle length is known only as closely as the pattern fixes rho.
  const block::Fit fit = block::fit_q(first_beats({block::QLevel{0.7, 0.0022, 50, 120}}, 270, 100));
  CHECK(std::abs(fit.cycle_length_ms - 270) < 0.5);
  CHECK(std::abs(std::get<block::QLevel>(fit.levels[0]).increment_ms - 120) < 0.01);
}

TEST_CASE("a search that is cut short says so, and its bound holds") {
  const block::Fit fit = block::fit_q(patients::no21, {.max_nodes = 10});
  CHECK(fit.optimality == block::Optimality::best_found);
  CHECK(fit.sse_lower_bound <= 302'203.7);
  check_forward_run(fit, patients::no21);
}

TEST_CASE("bounds may pin a parameter") {
  const block::Fit fit =
      block::fit_q(patients::no49, {.bounds = {.cycle_length_ms = {278, 278}, .increment_ms = {100, 100}}});
  CHECK(fit.cycle_length_ms == doctest::Approx(278));
  CHECK(fit.optimality == block::Optimality::proven);
  check_forward_run(fit, patients::no49);
}

TEST_CASE("the solver names what it cannot fit") {
  const auto message = [](const std::vector<double>& beats_ms) {
    return support::message_of<tawara::InputError>([&] { block::fit_q(beats_ms); });
  };
  CHECK(support::contains(message({0, 500, 1000, 1500}), "too few beats"));
  CHECK(support::contains(message(block::regular_impulses(500, 501)), "too many beats"));
  CHECK(support::contains(message({0, 500, 400, 1500, 2000}), "beat 3"));
  CHECK(support::contains(message(block::regular_impulses(3000, 10)), "no feasible fit"));
  CHECK(support::contains(message(block::regular_impulses(0.5, 10)), "no feasible fit"));
  CHECK_THROWS_AS(block::fit_q(patients::no21, {.bounds = {.cycle_length_ms = {300, 200}}}),
                  tawara::SettingError);
}

}  // namespace block_test
