#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <tawara/smc/forecast.hpp>
#include <tawara/smc/learn/posterior.hpp>
#include <tawara/smc/learn/problem.hpp>

namespace tawara::smc {

/// The sizes of a forecast from a posterior, which has `draws * particles` paths.
struct ForecastSettings {
  std::size_t draws = 200;    ///< of the parameters, evenly spaced along the chains
  std::size_t particles = 0;  ///< of each draw's filter; 0 as in Settings
  std::uint64_t seed = 0;
  const std::atomic<bool>* cancel = nullptr;  ///< once true, the forecast soon throws Cancelled
};

/// Forecasts from the end of the problem's observations, with the uncertainty of the parameters. The executor
/// shares out the draws. If all particles of a draw's filter die, this throws ZeroWeights.
template <LearningProblem P, class Record, Executor E = Serial>
auto forecast(const P& problem, const Posterior<P::dimension, Record>& posterior, std::size_t steps,
              const ForecastSettings& settings = {}, E&& executor = {}) {
  std::vector<Vector<P::dimension>> all;
  for (const auto& chain : posterior.chains)
    all.insert(all.end(), chain.parameters.begin(), chain.parameters.end());
  tawara::detail::require_setting(!all.empty() && settings.draws > 0,
                                  "a forecast needs at least one draw of the parameters");
  using Result = decltype(forecast(problem.filter(all[0], {}), steps));
  std::vector<Result> parts(settings.draws);
  executor.for_each(parts.size(), [&](std::size_t i) {
    auto filter = problem.filter(all[(2 * i + 1) * all.size() / (2 * parts.size())],
                                 {.particles = settings.particles,
                                  .seed = RandomKey(settings.seed)[i].value(),
                                  .cancel = settings.cancel});
    filter.run(problem.observations());
    parts[i] = forecast(filter, steps);
  });
  const auto append = [](auto& to, auto& from) {
    to.resize(from.size());
    for (std::size_t step = 0; step < to.size(); ++step)
      to[step].insert(to[step].end(), from[step].begin(), from[step].end());
    from.clear();
  };
  Result pooled;
  for (Result& part : parts) {
    append(pooled.states, part.states);
    append(pooled.observations, part.observations);
  }
  return pooled;
}

}  // namespace tawara::smc
