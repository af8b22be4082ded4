// Tracks an outbreak's reproduction number, with a likelihood that is learnt from a simulator.

#include <array>
#include <cmath>
#include <iostream>
#include <random>

#include <tawara/smc.hpp>
#include <tawara/smc/emulator.hpp>

using namespace tawara;

// Each case infects some others, and a few infect many. Five more come from abroad.
double next_week(double cases, double reproduction, Random<double>& random) {
  double next = 5;
  for (int i = 0; i < cases; ++i) {
    const double contacts = reproduction * std::exp(random.normal() - 0.5);
    next += std::poisson_distribution<>(contacts)(random);
  }
  return next;
}

smc::Emulator learn() {
  const auto prior = [](Random<double>& random) { return std::array{random.uniform(-1, 1)}; };
  const auto simulator = [](const std::array<double, 1>& log_r, Random<double>& random, smc::Examples& out) {
    const double cases = std::round(std::exp(random.uniform(1, 6.5)));
    out.add({std::log(cases)}, std::log(next_week(cases, std::exp(log_r[0]), random) / cases));
  };
  return smc::learn_emulator(prior, simulator, {.passes = 20});
}

struct Week {
  double cases_before;
  double cases;
};

struct Outbreak {  // the state is the log of the reproduction number
  smc::Emulator emulator;

  template <Number R>
  R initial(Random<R>& random) const {
    return random.uniform(-1, 1);
  }
  template <Number R>
  R transition(const R& log_r, Random<R>& random) const {
    return log_r + R(0.05F) * random.normal();
  }
  template <Number R>
  R log_likelihood(const R& log_r, const Week& week) const {
    return emulator.log_likelihood(std::log(week.cases / week.cases_before), std::array{log_r},
                                   std::array{std::log(week.cases_before)});
  }
};

int main() {
  const smc::Emulator emulator = learn();
  std::cout << "95% intervals cover " << 100 * emulator.fit().coverage << "% of fresh simulations\n";
  smc::Filter filter(Outbreak{emulator}, {.particles = 4000, .seed = 1}, smc::Blocks<float>{});
  Random<double> random(1);
  double cases = 50;
  int inside = 0;
  for (int week = 0; week < 60; ++week) {
    const double truth = -0.08 + 0.2 * std::sin(week / 5.0);
    const double before = std::exchange(cases, next_week(cases, std::exp(truth), random));
    filter.step(Week{before, cases});
    inside += filter.quantile(0.025) <= truth && truth <= filter.quantile(0.975) ? 1 : 0;
    std::cout << cases << " cases: " << std::exp(filter.mean()) << ", truly " << std::exp(truth) << '\n';
  }
  return inside >= 50 ? 0 : 1;
}
