// Learns a heart cell's time constants from a noisy trace of its voltage, and follows its hidden recovery.

#include <iostream>

#include <tawara/smc/learn/pmmh.hpp>
#include <tawara/smc/simulate.hpp>
#include <tawara/smc/storage/lanes.hpp>

#include "cell_model.hpp"

namespace smc = tawara::smc;
namespace dist = tawara::dist;

int main() {
  const auto make_model = [](const smc::Vector<3>& p) {
    return smc::in_continuous_time(Cell{p[0], p[1], p[2]}, smc::Times::every(10), smc::EulerMaruyama{0.25});
  };
  const auto truth = smc::simulate(make_model({6, 120, 150}), 100, 1);
  const smc::Prior prior(smc::Parameter("out_ms", dist::LogNormal{1.6, 0.3}),
                         smc::Parameter("open_ms", dist::LogNormal{4.6, 0.5}),
                         smc::Parameter("close_ms", dist::LogNormal{4.8, 0.5}));
  const smc::Problem problem(prior, make_model, truth.observations, smc::Blocks<float>{});
  const auto posterior = smc::Pmmh(problem, {.chains = 2, .seed = 1}).run(2000, tawara::Threads{});
  std::cout << posterior << "\ntime_ms,recovery,estimate\n";

  auto filter =
      problem.filter({posterior.summary(0).mean, posterior.summary(1).mean, posterior.summary(2).mean}, {});
  for (std::size_t step = 0; step < truth.states.size(); ++step) {
    filter.step(truth.observations[step]);
    std::cout << 10 * step << ',' << truth.states[step][1] << ',' << filter.mean()[1] << '\n';
  }
}
