// Covariates, simulation, missing observations with advance(), and summaries of the filter.

#include <tawara/core/statistics.hpp>
#include <tawara/smc/kernels/gaussian.hpp>
#include <tawara/smc/models/covariates.hpp>
#include <tawara/smc/simulate.hpp>
#include <tawara/smc/smoothers/mcmc.hpp>
#include <tawara/smc/storage/lanes.hpp>

#include "linear.hpp"

namespace smc_test::modelling {

/// The linear model, seen only after `gap` of its steps.
struct Uneven : Linear {
  Linear over(double gap) const {
    const double kept = std::pow(slope, gap);
    return {.slope = kept, .step_sd = step_sd * std::sqrt((1 - kept * kept) / (1 - slope * slope))};
  }
  template <class R>
  R transition(R x, Random<R>& random, double gap) const {
    return over(gap).transition(x, random);
  }
  template <class R>
  R log_transition(R from, R to, double gap) const {
    return over(gap).log_transition(from, to);
  }
  double observe(double x, Random<double>& random) const { return x + noise_sd * random.normal(); }
};

TEST_CASE("uneven time steps match a Kalman smoother with missing observations between") {
  const std::vector<double> gaps{0, 1, 4, 1, 2, 7, 1, 1, 3, 1, 5, 2};
  Series padded;
  std::vector<std::size_t> places;
  for (std::size_t t = 0; t < gaps.size(); ++t) {
    padded.resize(t == 0 ? 1 : padded.size() + static_cast<std::size_t>(gaps[t]));
    padded.back() = series[t];
    places.push_back(padded.size() - 1);
  }
  const Answer whole = kalman({}, padded).smoothed;
  Answer exact{.log_likelihood = whole.log_likelihood};
  for (const std::size_t place : places) exact.means.push_back(whole.means[place]);

  const auto model = smc::with_covariates(Uneven{}, gaps);
  const auto make = [&](const smc::Settings& s) {
    return smc::Filter(model, s, smc::Blocks<float>{}, smc::KeepAll{});
  };
  check_converges([&](const smc::Settings& s) { return smoothed(make(s), smc::McmcBackward{}); }, exact);

  auto filter = make({});
  filter.run(series);
  CHECK(support::contains(support::message_of<tawara::InputError>([&] { filter.step(0.0); }),
                          "step 12 has no covariates"));
}

TEST_CASE("a simulation has the model's moments, and its seed fixes it") {
  const auto model = smc::with_covariates(Uneven{}, [](std::size_t /*step*/) { return 2.0; });
  const auto [states, observations] = smc::simulate(model, 50'000, 1);
  double product = 0;
  for (std::size_t t = 1; t < states.size(); ++t) product += states[t - 1] * observations[t] / 50'000;
  CHECK(std::abs(tawara::variance(states) - 1) < 0.04);
  CHECK(std::abs(tawara::variance(observations) - 1.49) < 0.05);
  CHECK(std::abs(product - 0.64) < 0.04);
  CHECK(smc::simulate(model, 9, 1).states.back() == states[8]);
  CHECK(smc::simulate(model, 9, 2).states.back() != states[8]);
}

TEST_CASE("the filter's variance and quantiles are the Kalman filter's") {
  smc::Filter filter(Linear{}, {.particles = 200'000}, smc::Blocks<float>{}, smc::KeepAll{});
  CHECK_THROWS_AS(filter.quantile(0.5), tawara::Error);
  filter.run(series);
  const Exact exact = kalman();
  const double mean = exact.filtered.means.back();
  const double sd = std::sqrt(exact.variances.back());
  CHECK(std::abs(filter.variance() - sd * sd) < 0.005);
  CHECK(std::abs(filter.quantile(0.975) - (mean + 1.96 * sd)) < 0.015);
  CHECK(std::abs(filter.quantile(0.5, [](auto& x) { return -x; }) + mean) < 0.01);
  CHECK(filter.mean([](auto& x) { return x; }) == filter.mean());
  CHECK(std::abs(tawara::mean(smc::smooth(filter, 10'000)[11]) - mean) < 0.02);
  CHECK_THROWS_AS(filter.quantile(95), tawara::SettingError);
}

struct Clock {
  struct State {
    std::array<double, 1> offset;
    double ticks;
  };
  std::string record = "plain data may bear one of our names";

  static State initial(Random<double>& random) { return {{random.normal()}, 0}; }
  static auto& drifting(State& state) { return state.offset; }
  static double advance(State& state, std::optional<double> /*y*/, Random<double>& /*random*/) {
    ++state.ticks;
    return 0;
  }
};

struct NeedsObservations : Clock {
  static double advance(State& state, double y, Random<double>& random) {
    return Clock::advance(state, y, random);
  }
};

TEST_CASE("advance() also moves the state past a missing observation") {
  smc::Filter filter(Clock{}, {}, smc::GaussianWalk<1>(smc::Matrix<1>{{{0.01}}}), smc::KeepAll{});
  filter.run(Series{std::nullopt, 0.0, std::nullopt, std::nullopt});
  CHECK(filter.particle(7).ticks == 4);

  smc::Filter unready(NeedsObservations{}, {}, filter.kernel());
  CHECK(support::contains(support::message_of<smc::StepError>([&] {
                            unready.run(Series{0.0, std::nullopt});
                          }),
                          "step 1: the observation is missing"));
}

// Each way to take a state that loses nothing.
template <class R>
struct Point {
  R x;
};
struct Starts {
  template <class R>
  static Point<R> initial(Random<R>& random);
};
struct Reads : Starts {
  template <class R>
  static R advance(const Point<R>& point, double y, Random<R>& random);
};
struct Forwards : Starts {
  static double advance(auto&& point, double y, auto& random);
};
static_assert(!smc::detail::advances_a_copy<Reads, tawara::Batch<float>, double>() &&
              !smc::detail::advances_a_copy<Forwards, double, double>());

}  // namespace smc_test::modelling
