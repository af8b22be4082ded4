#pragma once

// The settings that a run has under any method, by name. Each method lists its own, and
// avnode::named_method() chooses it.

#include <algorithm>
#include <set>
#include <string>
#include <vector>

#include <tawara/avnode/run/recipe.hpp>
#include <tawara/study/estimate/options.hpp>

namespace tawara::study {

/// They are bound to the arguments.
inline std::vector<avnode::NamedSetting> named_settings(avnode::Settings& s, EstimateOptions& options) {
  using enum avnode::Needs;
  return {
      {"particles", &s.particles, "All particles of a step; with a precision, the most", {}, true},
      {"precision",
       &s.precision_ms,
       "Add particles until a minute's mean r_sp has this Monte Carlo error, ms",
       {precision, whole_record},
       true},
      {"trajectories", &s.trajectories, "Smoothed draws", {}, true},
      {"seed", avnode::NamedSetting::Seed{&s.seed}, "The same seed gives the same results", {}, true},
      {"threads", &s.threads, "0 is one for each core", {}, true},
      {"coupling", &s.coupling_ms, "The coupling node's refractory period in ms, if it is known", {}, true},
      {"lag", &s.lag, "Smooth each beat with at least this many later ones"},
      {"piece_beats", &options.pieces.beats, "The most beats in one independent piece", {whole_record}},
      {"warm_up", &options.pieces.warm_up, "Beats that are filtered beside each piece", {whole_record}},
      {"jobs",
       &options.jobs,
       "Pieces at once, each with its own memory; 0 is one for each thread",
       {whole_record}},
      {"episodes",
       avnode::choice(options.episodes, episode_source_words),
       "Which beats are AF, and so get an estimate",
       {},
       true},
      {"samples", &options.samples, "Also write the smoothed trajectories as .npy", {}, true},
      {"pacing_cycle", &options.pacing.basic_cycle_ms,
       "The basic cycle at which the fitted node is paced, ms"},
      {"coupling_delay", &s.coupling_delay_ms, "From the coupling node to the beat, ms"},
      {"mode_bin", &s.mode_bin_ms, "Width of the bins for the mode, ms"}};
}

/// The names of the settings that a user stated, as opposed to those left at their defaults.
using StatedSettings = std::set<std::string>;

/// What decides, besides the recipe, which settings have an effect.
struct RunKind {
  bool measured_atria = false;
  bool live = false;
};

/// A warning for each stated setting that has no effect.
inline std::vector<std::string> settings_without_effect(const StatedSettings& stated,
                                                        const avnode::Recipe& recipe, RunKind kind) {
  using enum avnode::Needs;
  avnode::Settings settings = recipe.settings();
  std::vector<std::string> warnings;
  const auto judge = [&](const avnode::NamedSetting& setting, std::string reason) {
    const auto unless = [&](avnode::Needs need, bool met, const std::string& words) {
      if (reason.empty() && !met && std::ranges::count(setting.needs, need) > 0) reason = words;
    };
    unless(precision, recipe.traits().precision_ms.has_value(),
           "with " + setting_name("method") + " " + std::string(recipe.name()));
    unless(ecg, !kind.measured_atria, "with measured atrial activations");
    unless(free_coupling, !settings.coupling_ms, "with " + setting_name("coupling"));
    unless(whole_record, !kind.live, "in a live run");
    if (stated.contains(setting.name) && !reason.empty())
      warnings.push_back(setting_name(setting.name) + " has no effect " + reason);
  };
  EstimateOptions options;
  for (const auto& setting : named_settings(settings, options)) judge(setting, "");
  for (const auto& [method, own] : avnode::settings_by_method(settings)) {
    for (const auto& setting : own)
      judge(setting,
            method == recipe.name() ? "" : "without " + setting_name("method") + " " + std::string(method));
  }
  for (const char* of_source : {"fwave_mean", "fwave_rate", "fwave_sd"})
    judge({of_source, {}, "", {ecg}}, "");
  return warnings;
}

}  // namespace tawara::study
