// Learns the heartbeat model from the first three minutes of several records, or from a few simulated beats.
// Then it checks the first heart's forecasts, and makes one. Four records take a CPU-minute.
//
//   many_hearts [ANNOTATOR RECORD...]

#include <cstddef>
#include <iostream>
#include <optional>
#include <vector>

#include <tawara/smc/diagnostics/calibration.hpp>
#include <tawara/smc/learn/panel.hpp>
#include <tawara/smc/learn/pmmh.hpp>
#include <tawara/smc/learn/posterior_forecast.hpp>

#include "annotated_intervals.hpp"
#include "guided_heartbeats.hpp"

namespace smc = tawara::smc;
namespace dist = tawara::dist;

int main(int argc, char** argv) try {
  if (argc == 2) throw tawara::InputError("usage: many_hearts [ANNOTATOR RECORD...]");
  std::vector<std::vector<std::optional<double>>> hearts;
  for (int i = 2; i < argc; ++i) hearts.push_back(normal_intervals_s(argv[i], argv[1], 180));
  while (argc == 1 && hearts.size() < 3) {
    const auto intervals_s = smc::simulate(Heartbeats{}, 20, hearts.size()).observations;
    hearts.emplace_back(intervals_s.begin(), intervals_s.end());
  }

  const smc::PanelPrior prior(smc::FromPopulation("drift", dist::LogNormal{-3.5, 1}, dist::Gamma{4, 0.1}),
                              smc::Shared("switching", dist::Beta{2, 50}),
                              smc::Own("steady_shape_s", dist::LogNormal{7.5, 1}));
  const auto make_model = [](const smc::Vector<3>& p) { return GuidedHeartbeats{{p[0], p[1], p[2]}}; };
  const smc::PanelProblem problem(prior, make_model, hearts, smc::Blocks<float>{}, smc::ResampleBelow{});
  const std::size_t draws = argc > 1 ? 3000 : 400;
  const auto posterior = smc::Pmmh(problem, {.chains = 2, .warm_up = draws / 4, .particles = 256, .seed = 1})
                             .run(draws, tawara::Threads{});
  std::cout << posterior;

  const auto first = problem.posterior_of(0, posterior);
  auto filter = problem.series(0).filter(first.chains[0].parameters.back(), {});
  const smc::Calibration ranks = smc::check_calibration(filter, hearts[0]);
  const auto ahead = smc::forecast(problem.series(0), first, 10);
  std::cout << "90% intervals hold " << 100 * ranks.coverage(0.9)
            << "% of the first heart's beats (p = " << ranks.p_value()
            << ").\nIts tenth from now: " << ahead.observation_quantile(9, 0.05) << " to "
            << ahead.observation_quantile(9, 0.95) << " s.\n";
} catch (const tawara::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
