// Learns the volatility model's parameters in three ways. With no arguments it takes eight returns.
//
//   learn_volatility [RETURNS [CHAINS.csv]]

#include <filesystem>
#include <fstream>
#include <iostream>
#include <vector>

#include <tawara/smc/learn.hpp>

#include "volatility_problem.hpp"

int main(int argc, char** argv) try {
  namespace smc = tawara::smc;
  if (argc > 2 && std::filesystem::exists(argv[2]))
    throw tawara::InputError(std::string(argv[2]) + " exists already");
  const std::vector<double> returns =
      argc > 1 ? read_returns(argv[1]) : std::vector{-0.24, 0.30, -0.57, 1.21, -1.43, 0.88, 0.12, -0.31};

  const auto problem = volatility_problem(returns);

  smc::Pmmh pmmh(problem, {.chains = 4, .seed = 1});
  const auto& posterior = pmmh.run(2000, tawara::Threads{}, [](smc::Progress at) {
    if (at.done % 1000 == 0) std::cerr << at.done << " of " << at.total << '\n';
    return true;
  });
  std::cout << posterior;
  if (argc > 2) {
    std::ofstream file(argv[2]);
    smc::write_csv(posterior, file);
  }

  smc::ParticleGibbs gibbs(problem, {.path_every = 100, .seed = 1});
  const auto& with_paths = gibbs.run(2000, tawara::Threads{});
  std::cout << with_paths << "one path starts at " << with_paths.chains[0].paths[0][0] << '\n';

  const smc::Maximum best = smc::maximise_likelihood(problem, {.seed = 1}, tawara::Threads{});
  std::cout << problem.describe(best.parameters) << " has the log-likelihood " << best.log_likelihood << '\n';
} catch (const tawara::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
