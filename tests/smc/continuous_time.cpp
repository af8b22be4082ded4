// Models in continuous time, against solutions in closed form.

#include <boost/numeric/odeint/stepper/euler.hpp>

#include <tawara/core/statistics.hpp>
#include <tawara/smc/forecast.hpp>
#include <tawara/smc/models/ode_steps.hpp>

#include "linear.hpp"

namespace smc_test::continuous_time {

using support::contains;
using support::message_of;

template <class R>
using Pair = std::array<R, 2>;

/// From (1, 1) at time 0 its solution is exp(sin t) and 1 / (1 + t).
struct Solvable {
  template <class R>
  Pair<R> initial(Random<R>& /*unused*/) const {
    return {R(1.0F), R(1.0F)};
  }
  template <class R>
  Pair<R> derivative(const Pair<R>& x, double time) const {
    return {simd::constant<R>(std::cos(time)) * x[0], -x[1] * x[1]};
  }
};

const smc::Times uneven(std::vector{0.0, 0.25, 0.25, 1.0, 1.5, 3.0});

template <class R, class Steps>
double error_of(const Steps& steps) {
  const auto model = smc::in_continuous_time(Solvable{}, uneven, steps);
  Random<R> random(0);
  Pair<R> x = model.initial(random);
  for (std::size_t step = 1; step < 6; ++step) x = model.transition(x, random, step);
  constexpr std::size_t last = tawara::lanes<R> - 1;
  return std::hypot(simd::lane(x[0], last) - std::exp(std::sin(3.0)), simd::lane(x[1], last) - 0.25);
}

TEST_CASE_TEMPLATE("ODE steps converge with their orders", R, double, tawara::Batch<double>) {
  using Euler = smc::OdeSteps<boost::numeric::odeint::euler>;
  CHECK(std::abs(std::log2(error_of<R>(smc::OdeSteps{1.0 / 64}) / error_of<R>(smc::OdeSteps{1.0 / 128})) -
                 4) < 0.1);
  CHECK(std::abs(std::log2(error_of<R>(Euler{1.0 / 64}) / error_of<R>(Euler{1.0 / 128})) - 1) < 0.1);
}

TEST_CASE("ODE steps in single precision come as near as it allows") {
  CHECK(error_of<tawara::Batch<float>>(smc::OdeSteps{0.05}) < 2e-6);
}

/// Geometric Brownian motion, dx = rate x dt + volatility x dW, from 1.
struct Growth {
  double rate = 0, volatility = 0;

  template <class R>
  std::array<R, 1> initial(Random<R>& /*unused*/) const {
    return {R(1.0F)};
  }
  template <class R>
  std::array<R, 1> derivative(const std::array<R, 1>& x, double /*time*/) const {
    return {rate * x[0]};
  }
  template <class R>
  std::array<R, 1> diffusion(const std::array<R, 1>& x, double /*time*/) const {
    return {volatility * x[0]};
  }
};

/// The mean error at time 1, and the root of its mean square, against the solution on the same noise.
template <class R>
Pair<double> errors_of(const Growth& growth, int steps) {
  const auto model = smc::in_continuous_time(growth, smc::Times::every(1), smc::EulerMaruyama{1.0 / steps});
  Random<R> random(1);
  constexpr std::size_t paths = 16'000;
  Pair<double> sums{};
  for (std::size_t path = 0; path < paths; path += tawara::lanes<R>) {
    Random<R> same = random;
    R wiener(0.0F);
    for (int step = 0; step < steps; ++step) wiener += same.normal() / simd::constant<R>(std::sqrt(steps));
    const R error =
        model.transition(model.initial(random), random, 1)[0] -
        simd::exp(growth.rate - growth.volatility * growth.volatility / 2 + growth.volatility * wiener);
    sums = {sums[0] + simd::sum(error) / paths, sums[1] + simd::sum(error * error) / paths};
  }
  return {sums[0], std::sqrt(sums[1])};
}

TEST_CASE_TEMPLATE("Euler-Maruyama has weak order 1 and strong order 1/2", R, double, tawara::Batch<float>) {
  CHECK(std::abs(std::log2(errors_of<R>({1, 0.3}, 16)[0] / errors_of<R>({1, 0.3}, 64)[0]) / 2 - 1) < 0.07);
  CHECK(std::abs(std::log2(errors_of<R>({0, 0.5}, 16)[1] / errors_of<R>({0, 0.5}, 64)[1]) / 2 - 0.5) < 0.07);
}

/// Ornstein and Uhlenbeck's process, which over whole times is Linear with some observations missing.
struct Reverting {
  double rate = -std::log(0.8);

  template <class R>
  Pair<R> initial(Random<R>& random) const {
    return {random.normal(), R(0.0F)};
  }
  template <class R>
  Pair<R> derivative(const Pair<R>& x, double /*time*/) const {
    return {-rate * x[0], R(0.0F)};
  }
  template <class R>
  Pair<R> diffusion(const Pair<R>& /*x*/, double /*time*/) const {
    return {simd::constant<R>(std::sqrt(2 * rate)), R(0.0F)};
  }
  template <class R>
  R log_likelihood(const Pair<R>& x, double y) const {
    return Linear{}.log_likelihood(x[0], y);
  }
};

TEST_CASE("a diffusion at uneven times is filtered as by Kalman, on any threads") {
  const std::vector<double> times{0, 1, 4, 5, 7, 11};
  Series gaps(series.size());
  std::vector<double> seen;
  seen.reserve(times.size());
  for (const double time : times)
    seen.push_back(*(gaps[static_cast<std::size_t>(time)] = series[static_cast<std::size_t>(time)]));
  const auto model = smc::in_continuous_time(Reverting{}, smc::Times(times), smc::EulerMaruyama{0.03});
  const auto on = [&](std::size_t threads) {
    return smc::Filter(model, {.particles = 50'000}, smc::Blocks<float>{}, tawara::Threads{threads});
  };
  auto filter = on(1);
  const Answer exact = kalman({}, gaps).filtered;
  CHECK(std::abs(filter.run(seen) - exact.log_likelihood) < 0.03);
  CHECK(std::abs(filter.mean()[0] - exact.means.back()) < 0.015);
  CHECK(on(3).run(seen) == filter.log_likelihood());
  CHECK(contains(message_of([&] { smc::forecast(filter, 1); }), "step 6 has no time"));
}

TEST_CASE("impossible times and steps are refused") {
  CHECK(contains(message_of([] { smc::Times(std::vector{0.0, 2.0, 1.0}); }), "step 2 is 1"));
  CHECK(contains(message_of([] { smc::Times(std::vector{tawara::missing}); }), "step 0"));
  CHECK(contains(message_of([] { smc::Times::every(0); }), "above 0"));
  CHECK(contains(message_of([] { error_of<double>(smc::OdeSteps{0.0}); }), "above 0"));
  CHECK(contains(message_of([] { error_of<double>(smc::OdeSteps{1e-12}); }), "over 1e9 steps"));
}

}  // namespace smc_test::continuous_time
