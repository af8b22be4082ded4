// Forecasts, their calibration and the evidence, against the Kalman filter.

#include <sstream>

#include <tawara/smc.hpp>
#include <tawara/smc/learn.hpp>

#include "linear.hpp"

namespace smc_test::forecasts {

namespace dist = tawara::dist;
using support::contains;
using support::message_of;

struct Observed : Linear {
  template <class R>
  R observe(R x, Random<R>& random) const {
    return x + offset + noise_sd * random.normal();
  }
};

struct MakeModel {
  double slope = 0.8;
  Observed operator()(const smc::Vector<1>& p) const { return {{.slope = slope, .offset = p[0]}}; }
};

struct Normal {
  double mean, variance;
  double below(double x) const { return std::erfc((mean - x) / std::sqrt(2 * variance)) / 2; }
};

/// The state so many steps after the next, which is the Kalman filter's after missing observations.
Normal exact_state(const Linear& model, Series seen, std::size_t step) {
  seen.resize(seen.size() + step + 1);
  const Exact exact = kalman(model, seen);
  return {exact.filtered.means.back(), exact.variances.back()};
}

Normal exact_observation(const Linear& model, const Series& seen, std::size_t step) {
  const Normal state = exact_state(model, seen, step);
  return {state.mean + model.offset, state.variance + model.noise_sd * model.noise_sd};
}

template <class F>
void check_forecast(F filter, const Series& seen) {
  filter.run(seen);
  const auto ahead = smc::forecast(filter, 4);
  const auto count = static_cast<double>(filter.settings().particles);
  for (std::size_t step = 0; step < 4; ++step) {
    REQUIRE(ahead.observations[step].size() == filter.settings().particles);
    for (const double p : {0.025, 0.5, 0.9}) {
      const double error = 5 * std::sqrt(p * (1 - p) / count);
      CHECK(std::abs(exact_state({}, seen, step).below(ahead.state_quantile(step, p)) - p) < error);
      CHECK(std::abs(exact_observation({}, seen, step).below(ahead.observation_quantile(step, p)) - p) <
            error);
    }
  }
  // Draws with one number form a path, with its observations.
  double squares = 0;
  for (std::size_t i = 0; i < ahead.states[0].size(); ++i)
    squares += std::pow(ahead.observations[3][i] - 0.8 * ahead.states[2][i], 2) / count;
  CHECK(std::abs(squares / (0.36 + 0.49) - 1) < 5 * std::sqrt(2 / count));
  const auto threaded = smc::forecast(filter, 4, tawara::Threads{3});
  CHECK(threaded.states == ahead.states);
  CHECK(threaded.observations == ahead.observations);
  CHECK(contains(message_of([&] { ahead.state_quantile(4, 0.5); }), "no step 4"));
}

TEST_CASE("a filter's forecast is the Kalman filter's") {
  check_forecast(smc::Filter(Observed{}, {.particles = 50'001}), series);
  check_forecast(smc::Filter(Observed{}, {.particles = 50'001}, smc::Blocks<float>{}), series);
  check_forecast(smc::Filter(Observed{}, {.particles = 50'001, .survivors = 40'000}, smc::Blocks<float>{}),
                 series);
  check_forecast(smc::Filter(Observed{}, {.particles = 50'001}, smc::Blocks<float>{}), {});
}

struct Walk {
  using State = std::array<double, 1>;
  static State initial(Random<double>& random) { return {random.normal()}; }
  static State& drifting(State& x) { return x; }
  static double log_likelihood(const State& x, double y) { return Linear{}.log_likelihood(x[0], y); }
};

TEST_CASE("a forecast moves by the kernel, and needs no observe") {
  smc::Filter filter(Walk{}, {.particles = 50'000}, smc::GaussianWalk<1>(smc::Matrix<1>{{{0.36}}}));
  filter.run(series);
  const auto ahead = smc::forecast(filter, 3);
  CHECK(ahead.observations.empty());
  const double found = ahead.state_quantile(2, 0.9, [](const Walk::State& x) { return x[0]; });
  CHECK(std::abs(exact_state({.slope = 1}, series, 2).below(found) - 0.9) < 0.007);
}

/// Under the prior N(0, 1), on a fine grid: each offset, with its prior mass times its likelihood.
std::vector<smc::Vector<2>> offset_masses(const MakeModel& make_model) {
  std::vector<smc::Vector<2>> masses;
  for (int i = -100; i <= 100; ++i) {
    const double offset = 0.05 * i;
    const double log_likelihood = kalman(make_model({offset})).filtered.log_likelihood;
    masses.push_back(
        {offset, 0.05 * std::exp(log_likelihood - offset * offset / 2) / std::sqrt(2 * std::numbers::pi)});
  }
  return masses;
}

double exact_evidence(const MakeModel& make_model) {
  double sum = 0;
  for (const auto& [offset, mass] : offset_masses(make_model)) sum += mass;
  return sum;
}

auto problem_of(const MakeModel& make_model, const Series& seen = series) {
  return smc::Problem(smc::Prior(smc::Parameter("offset", dist::Normal{0, 1})), make_model, seen,
                      smc::Blocks<float>{});
}

TEST_CASE("a posterior's forecast holds the uncertainty of the parameters") {
  smc::Posterior<1, float> posterior;
  posterior.chains.emplace_back().parameters = {{-2.0}, {-2.0}};
  posterior.chains.emplace_back().parameters = {{1.0}, {3.0}};
  const auto ahead = smc::forecast(problem_of({}), posterior, 6);
  REQUIRE(ahead.observations[5].size() == 200'000);
  for (const double p : {0.025, 0.5, 0.9}) {
    double below = 0;
    for (const double offset : {-2, -2, 1, 3})
      below += exact_observation({.offset = offset}, series, 5).below(ahead.observation_quantile(5, p)) / 4;
    CHECK(std::abs(below - p) < 5 * std::sqrt(p * (1 - p) / 200'000));
  }
  CHECK(smc::forecast(problem_of({}), posterior, 6, {}, tawara::Threads{2}).states == ahead.states);
  posterior.chains.clear();
  CHECK(contains(message_of([&] { smc::forecast(problem_of({}), posterior, 1); }), "at least one draw"));
}

TEST_CASE("ranks are the Kalman filter's, and show a wrong model") {
  const std::vector<double> drawn = smc::simulate(Observed{}, 400, 1).observations;
  Series seen(drawn.begin(), drawn.end());
  seen[7].reset();
  const auto check = [&](const Linear& model) {
    smc::Filter filter(Observed{model}, {.particles = 5000}, smc::Blocks<float>{});
    return smc::check_calibration(filter, seen);
  };
  const smc::Calibration right = check({});
  CHECK(std::isnan(right.ranks[7]));
  for (std::size_t t = 0; t < 40; ++t) {
    const Series before(seen.begin(), seen.begin() + static_cast<std::ptrdiff_t>(t));
    if (seen[t]) CHECK(std::abs(right.ranks[t] - exact_observation({}, before, 0).below(*seen[t])) < 0.035);
  }
  CHECK(right.p_value() > 0.01);
  CHECK(std::abs(right.coverage(0.9) - 0.9) < 0.045);
  CHECK(std::abs(right.autocorrelation()) < 0.15);
  CHECK(check({.noise_sd = 2}).p_value() < 1e-4);
  CHECK(check({.slope = 0, .step_sd = 1}).autocorrelation() > 0.3);

  smc::Filter threaded(Observed{}, {.particles = 5000}, smc::Blocks<float>{}, tawara::Threads{2});
  CHECK(smc::check_calibration(threaded, std::span(seen).first(7)).ranks ==
        std::vector(right.ranks.begin(), right.ranks.begin() + 7));
}

struct Coin : Linear {
  static double observe(double /*x*/, Random<double>& random) { return random.chance(0.3) ? 1 : 0; }
};

TEST_CASE("tied ranks are uniform, and the p-value is SciPy's") {
  smc::Filter filter(Coin{}, {.particles = 50});
  CHECK(smc::check_calibration(filter, smc::simulate(Coin{}, 2000).observations).p_value() > 0.01);

  smc::Calibration bent;
  CHECK(std::isnan(bent.p_value()));
  for (int i = 0; i < 100; ++i) bent.ranks.push_back(std::pow((i + 0.5) / 100, 1.4));
  CHECK(std::abs(bent.p_value() - 0.06828) < 0.002);  // scipy.stats.kstest(ranks, "uniform")
}

TEST_CASE("the evidence of two models is the Kalman filter's, within its error") {
  const smc::EvidenceSettings settings{.runs = 16, .each = {.points = 200}};
  const auto both =
      smc::compare_evidence(problem_of({0.8}), problem_of({-0.5}), settings, tawara::Threads{2});
  CAPTURE(both);
  const smc::LogEstimate factor = both.log_bayes_factor();
  CHECK(std::abs(both.first.value - std::log(exact_evidence({0.8}))) < 4 * both.first.standard_error);
  CHECK(std::abs(factor.value - std::log(exact_evidence({0.8}) / exact_evidence({-0.5}))) <
        4 * factor.standard_error);
  CHECK(factor.standard_error < 0.1);
  CHECK(smc::log_evidence(problem_of({0.8}), settings).value == both.first.value);
  CHECK(
      contains(message_of([] { smc::compare_evidence(problem_of({}), problem_of({}, {1.0})); }), "12 and 1"));
  CHECK(contains(message_of([] { smc::log_evidence(problem_of({}), {.runs = 1}); }), "at least 2 runs"));
}

}  // namespace smc_test::forecasts
