// Follows the mean RR interval and its steadiness through ten minutes of annotated beats, or of simulated
// ones.
//
//   heartbeats [RECORD ANNOTATOR]

#include <iomanip>
#include <iostream>
#include <optional>
#include <vector>

#include <tawara/smc/filter.hpp>
#include <tawara/smc/models/rao_blackwell.hpp>
#include <tawara/smc/simulate.hpp>
#include <tawara/smc/storage/lanes.hpp>

#include "annotated_intervals.hpp"
#include "heartbeats_model.hpp"

namespace smc = tawara::smc;

// A linear model beside it: the mean interval walks at random, and only the regime of the noise is sampled.
struct SwitchingNoise {
  double initial(tawara::Random<double>& random) const { return random.chance(0.25) ? 0.09 : 0.02; }
  double transition(double sd_s, tawara::Random<double>& random) const {
    return random.chance(0.02) ? 0.09 + 0.02 - sd_s : sd_s;
  }
  smc::Gaussian<double, 1> linear_start(double /*sd_s*/) const {
    return {.mean = {0.8}, .covariance = {{{0.04}}}};
  }
  smc::LinearMotion<double, 1> linear_motion(double /*sd_s*/) const {
    return {.matrix = {{{1}}}, .noise = {.covariance = {{{0.025 * 0.025}}}}};
  }
  smc::LinearMeasurement<double, 1> linear_measurement(double sd_s, double rr_s) const {
    return {.value = rr_s, .row = {1}, .variance = sd_s * sd_s};
  }
};

int main(int argc, char** argv) try {
  if (argc != 1 && argc != 3) {
    std::cerr << "usage: heartbeats [RECORD ANNOTATOR]\n";
    return 2;
  }
  const auto simulated_s = smc::simulate(Heartbeats{}, 300, 1).observations;
  const auto intervals_s = argc == 3
                               ? normal_intervals_s(argv[1], argv[2], 600)
                               : std::vector<std::optional<double>>(simulated_s.begin(), simulated_s.end());

  smc::Filter filter(Heartbeats{}, {.particles = 10'000, .seed = 1}, smc::Blocks<float>{});
  const auto mean_s = [](const auto& state) { return state.mean_s; };
  std::cout << "beat,rr_s,mean_q025_s,mean_q975_s,unsteady\n" << std::setprecision(4);
  for (const std::optional<double>& rr_s : intervals_s) {
    filter.step(rr_s);
    if (!rr_s || filter.steps() % 10 != 0) continue;
    std::cout << filter.steps() << ',' << *rr_s << ',' << filter.quantile(0.025, mean_s) << ','
              << filter.quantile(0.975, mean_s) << ','
              << filter.mean([](auto& state) { return state.regime; }) << '\n';
  }
  std::cerr << "log-likelihood " << filter.log_likelihood() << " for " << filter.steps() << " intervals\n";

  smc::Filter linear(smc::RaoBlackwellised{SwitchingNoise{}}, {.particles = 200, .seed = 1});
  linear.run(intervals_s);
  std::cerr << "and " << linear.log_likelihood() << " under a linear model\n";
} catch (const tawara::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
