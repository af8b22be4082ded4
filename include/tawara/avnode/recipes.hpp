#pragma once

// The built-in recipes. Each takes parts that replace its own, in any order: a network from make_network(),
// an AtrialSource, and a kernel, resampler or backward sampler of smc. A recipe is compiled where it is made.

#include <concepts>
#include <memory>

#include <tawara/avnode/detail/refined_procedure.hpp>
#include <tawara/avnode/pacing.hpp>
#include <tawara/avnode/paper/detail/paper_procedure.hpp>
#include <tawara/avnode/run/recipe.hpp>

namespace tawara::avnode {
namespace detail {

template <template <class> class Kind, class Parts>
Recipe make_recipe(Method method, Settings settings, const Parts& parts) {
  settings.method = method;
  const auto pacer = [network = parts.network](auto draws, const PacingProtocol& protocol) {
    return pace(network, draws, protocol);
  };
  return {std::make_shared<const Kind<Parts>>(parts), pacer, settings};
}

}  // namespace detail

/// The method of Karlsson et al. 2025.
template <std::copy_constructible... Parts>
Recipe paper(const Settings& settings = {}, const Parts&... parts) {
  return detail::make_recipe<detail::PaperProcedure>(Method::paper, settings, detail::sort_parts(parts...));
}

/// The default method.
template <std::copy_constructible... Parts>
Recipe refined(const Settings& settings = {}, const Parts&... parts) {
  return detail::make_recipe<detail::RefinedProcedure>(Method::refined, settings,
                                                       detail::sort_parts(parts...));
}

/// The recipe that the settings name. Like all that takes bare Settings, it is a template so that only a unit
/// that calls it compiles the filters.
template <class = void>
Recipe recipe_for(const Settings& settings) {
  return settings.method == Method::paper ? paper(settings) : refined(settings);
}

}  // namespace tawara::avnode
