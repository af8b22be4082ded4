#pragma once

// A smoother lets a density leave out its constant. If that depends on a parameter, particle Gibbs would go
// wrong in silence. Over draws from one density, the mean ratio of any other to it is at most 1, which
// exposes this.

#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/core/statistics.hpp>
#include <tawara/smc/detail/one_particle.hpp>

namespace tawara::smc::detail {

/// `other` is the model with the named parameter changed a little. Throws SettingError.
template <Storage S, class M>
void require_whole_densities(const M& model, const M& other, const std::string& parameter,
                             const std::vector<StateOf<M, ScalarOf<typename S::Number>>>& path,
                             RandomKey key) {
  OneParticle<M, S> draw_one(model, key);
  const auto require_whole = [&](const char* member, const auto& log_ratio) {
    std::vector<double> ratios(2000);
    for (std::size_t i = 0; i < ratios.size(); ++i) ratios[i] = std::exp(static_cast<double>(log_ratio(i)));
    const double error = standard_deviation(ratios) / std::sqrt(static_cast<double>(ratios.size()));
    tawara::detail::require_setting(!(mean(ratios) > 1.01 + 6 * error),
                                    "particle Gibbs needs whole densities, but model.", member,
                                    " lacks a term in ", parameter, ", or is not its sampler's density");
  };
  require_whole("log_initial", [&](std::size_t /*draw*/) {
    const auto state = draw_one.initial();
    return other.log_initial(state) - model.log_initial(state);
  });
  if (path.size() < 2) return;
  require_whole("log_transition", [&](std::size_t draw) {
    const std::size_t step = 1 + draw % (path.size() - 1);
    const auto to = draw_one.transition(path[step - 1], step);
    return detail::log_transition(other, path[step - 1], to, step) -
           detail::log_transition(model, path[step - 1], to, step);
  });
}

}  // namespace tawara::smc::detail
