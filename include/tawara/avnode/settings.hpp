#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/avnode/paper/settings.hpp>
#include <tawara/avnode/refined/settings.hpp>
#include <tawara/smc/settings.hpp>

namespace tawara::avnode {

class Recipe;
struct Settings;

namespace detail {

template <class Instructions>
Recipe make_paper(const Settings& settings);  // in recipes.hpp

}  // namespace detail

/// The type of Method. Its constants are members of a template, so that only a program that names the paper's
/// method compiles it.
template <class Instructions>
struct BuiltInMethod {
  static const BuiltInMethod refined;  ///< the default
  static const BuiltInMethod paper;    ///< as published by Karlsson et al. 2025

  std::string_view name = "refined";
  Recipe (*make)(const Settings&) = nullptr;  ///< recipe_for() makes the default itself

  constexpr bool operator==(const BuiltInMethod& other) const { return name == other.name; }
};

template <class Instructions>
const BuiltInMethod<Instructions> BuiltInMethod<Instructions>::refined{};
template <class Instructions>
const BuiltInMethod<Instructions> BuiltInMethod<Instructions>::paper{"paper",
                                                                     &detail::make_paper<Instructions>};

/// `Method::refined` or `Method::paper`.
using Method = BuiltInMethod<Batch<float>>;

/// As in "refined".
constexpr std::string_view name_of(Method method) { return method.name; }

/// What a method suits its sizes to, where none are stated.
enum class Preset {
  standard,
  day,  ///< records so long that their trends matter more than single beats
};

/// What all methods take, and the built-in ones' own settings. The method chooses whatever is left unset;
/// Recipe::traits() says what it chose.
struct Settings {
  Method method{};                            ///< for recipe_for()
  std::optional<std::size_t> particles{};     ///< of a step; with a precision, the most
  std::optional<std::size_t> trajectories{};  ///< smoothed draws
  std::uint64_t seed = 1;
  std::size_t threads = 0;              ///< 0 means one for each core; the results are the same on any number
  std::optional<double> coupling_ms{};  ///< the coupling node's refractory period, if it is known
  bool keep_trajectories = false;
  std::optional<std::size_t> lag{};  ///< a beat is smoothed with at least this many later beats
  /// A run that needs more is refused. The jobs of study/ take what is free unless this is set.
  std::optional<std::size_t> memory_limit_bytes{};
  double coupling_delay_ms = 60;  ///< from the coupling node to the beat
  double mode_bin_ms = 5;
  PaperSettings paper{};
  RefinedSettings refined{};
  /// A method that can do so adds particles until the Monte Carlo error of a minute's mean r_sp is under
  /// this. With 0 it takes `particles` at once.
  std::optional<double> precision_ms{};
  Preset preset = Preset::standard;
};

/// The same settings, with the sizes that their method takes for records of a day.
inline Settings day_preset(Settings settings = {}) {
  settings.particles.reset();
  settings.trajectories.reset();
  settings.preset = Preset::day;
  return settings;
}

/// `method` by name, bound to the argument. A program that calls it compiles both methods.
template <class Choice = Method>
NamedSetting named_method(Choice& method) {
  const auto set = [&](std::size_t index) { method = index == 0 ? Choice::paper : Choice::refined; };
  return {.name = "method",
          .value = NamedSetting::Choice{{"paper", "refined"}, [&] { return method == Choice::refined; }, set},
          .help = "The published estimator, or the more accurate one",
          .everyday = true};
}

/// Each built-in method's name with its own settings, bound to the argument.
inline std::vector<std::pair<std::string_view, std::vector<NamedSetting>>> settings_by_method(Settings& all) {
  return {{"refined", named_settings(all.refined)}, {"paper", named_settings(all.paper)}};
}

/// Throws SettingError, naming the setting and its range, unless those that all methods take can be used.
inline void check(const Settings& settings) {
  using detail::require_count;
  using detail::require_within;
  if (settings.particles)
    require_count("the number of particles", *settings.particles, 100, smc::most_particles);
  require_count("the number of trajectories", settings.trajectories.value_or(1), 1, 10'000'000);
  require_within("the precision in ms", settings.precision_ms.value_or(0), 0, 1000);
  require_count("the number of threads", settings.threads, 0, 1024);
  require_count("the lag", settings.lag.value_or(0), 0, 1'000'000);
  require_within("the coupling period in ms", settings.coupling_ms.value_or(1), 1, 3000);
  require_within("the coupling delay in ms", settings.coupling_delay_ms, 0, 500);
  require_within("the mode's bin width in ms", settings.mode_bin_ms, 0.1, 1000);
}

}  // namespace tawara::avnode
