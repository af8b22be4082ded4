#pragma once

// The built-in recipes. Each takes parts that replace its own, in any order: a network from make_network(),
// an AtrialSource, and a kernel, resampler or backward sampler of smc. A recipe is compiled where it is made.

#include <concepts>

#include <tawara/avnode/paper/method.hpp>
#include <tawara/avnode/refined/method.hpp>
#include <tawara/avnode/run/recipe.hpp>

namespace tawara::avnode {

/// The method of Karlsson et al. 2025.
template <std::copy_constructible... Parts>
Recipe paper(Settings settings = {}, const Parts&... parts) {
  settings.method = {"paper"};
  if constexpr (sizeof...(Parts) == 0) settings.method = Method::paper;
  return Recipe(PaperMethod<decltype(detail::sort_parts(parts...))>{detail::sort_parts(parts...)}, settings);
}

/// The default method.
template <std::copy_constructible... Parts>
Recipe refined(Settings settings = {}, const Parts&... parts) {
  settings.method = Method::refined;
  return Recipe(RefinedMethod<decltype(detail::sort_parts(parts...))>{detail::sort_parts(parts...)},
                settings);
}

/// The recipe that the settings name. Like all that takes bare Settings, it is a template so that only a unit
/// that calls it compiles the filters. Its argument names the instruction set, so that a unit fails to link
/// against a tawara::compiled for another.
template <class = Batch<float>>
Recipe recipe_for(const Settings& settings) {
  if (settings.method.make != nullptr) return settings.method.make(settings);
  tawara::detail::require_setting(settings.method == Method::refined,
                                  "these are the settings of a recipe with its own parts; pass that Recipe");
  return refined(settings);
}

template <class>
Recipe detail::make_paper(const Settings& settings) {
  return paper(settings);
}

#ifdef TAWARA_COMPILED  // see compiled.cpp
extern template Recipe paper<>(Settings);
extern template Recipe refined<>(Settings);
extern template Recipe recipe_for<>(const Settings&);
#endif

}  // namespace tawara::avnode
