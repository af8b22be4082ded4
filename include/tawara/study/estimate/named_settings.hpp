#pragma once

// The one list of settings, which gives the flags, the entries of run.json and what a checkpoint holds.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <tawara/avnode/settings.hpp>
#include <tawara/study/estimate/options.hpp>
#include <tawara/study/words.hpp>

namespace tawara::study {

inline const Words<avnode::Method> method_words{{"paper", avnode::Method::paper},
                                                {"refined", avnode::Method::refined}};
inline const Words<avnode::Smoother> smoother_words{{"grid", avnode::Smoother::grid},
                                                    {"exact", avnode::Smoother::exact},
                                                    {"genealogy", avnode::Smoother::genealogy}};

inline const Words<avnode::PriorKind> prior_words{{"human", avnode::PriorKind::human},
                                                  {"paper", avnode::PriorKind::paper}};

/// What a run must be like for a setting to have any effect.
enum class Needs {
  paper,
  refined,
  ecg,
  free_coupling,
  whole_record,
  walk,      ///< `refined`, with parameters that walk
  baseline,  ///< `refined` without that
  steps,     ///< either method, with parameters that walk
  bounds,    ///< a prior that is uniform within bounds
};

/// A setting by its name, bound to where its value lies.
struct NamedSetting {
  /// One of a few words.
  template <class Enum>
  struct Choice {
    Enum* value;
    const Words<Enum>* words;
  };
  /// A seed, which takes all 64 bits.
  struct Seed {
    std::uint64_t* value;
  };
  /// Rows of 12 parameters.
  using Rows = std::vector<avnode::Parameters*>;

  std::string name;
  std::variant<double*, std::size_t*, bool*, std::optional<double>*, std::optional<std::size_t>*, Seed,
               Choice<avnode::Method>, Choice<avnode::Smoother>, Choice<avnode::PriorKind>, Rows>
      value;
  std::string help;
  std::vector<Needs> needs{};
};

/// Every setting, bound to the arguments. A new one also needs its line in `settings_added_later`.
inline std::vector<NamedSetting> named_settings(avnode::Settings& s, EstimateOptions& options) {
  using enum Needs;
  NamedSetting::Rows covariance;
  for (avnode::Parameters& row : s.prior.covariance) covariance.push_back(&row);
  return {
      {"method", NamedSetting::Choice<avnode::Method>{&s.method, &method_words},
       "The published estimator, or the more accurate one"},
      {"particles", &s.particles, "All particles of a step; with a precision, the most"},
      {"precision",
       &s.precision_ms,
       "Add particles until a minute's mean r_sp has this Monte Carlo error in ms; 4, or 0 with a stated "
       "size",
       {baseline, whole_record}},
      {"trajectories", &s.trajectories, "Smoothed draws"},
      {"seed", NamedSetting::Seed{&s.seed}, "The same seed gives the same results"},
      {"threads", &s.threads, "0 is one for each core"},
      {"coupling", &s.coupling_ms, "The coupling node's refractory period in ms; by default it is inferred"},
      {"prior",
       NamedSetting::Choice<avnode::PriorKind>{&s.refined.baseline.prior, &prior_words},
       "Human values, or the paper's Table S1",
       {baseline}},
      {"baseline_window",
       &s.refined.baseline.window,
       "The most beats that one baseline is learnt from",
       {baseline}},
      {"variation",
       &s.refined.baseline.variation,
       "Scales how far beats stray from the baseline",
       {baseline}},
      {"walk", &s.refined.walk, "No baseline: the parameters walk within Table S1, as in 0.1.0", {refined}},
      {"lag", &s.lag, "Smooth each beat with at least this many later ones"},
      {"smoother",
       NamedSetting::Choice<avnode::Smoother>{&s.smoother, &smoother_words},
       "How to sample backward",
       {paper}},
      {"piece_beats", &options.pieces.beats, "The most beats in one independent piece", {whole_record}},
      {"warm_up", &options.pieces.warm_up, "Beats that are filtered before each piece", {whole_record}},
      {"jobs",
       &options.jobs,
       "Pieces at once, each with its own memory; 0 is one for each thread",
       {whole_record}},
      {"af_only", &options.af_only, "Analyse only the episodes of AF"},
      {"samples", &options.samples, "Also write the smoothed trajectories as .npy"},
      {"pacing_cycle", &options.pacing.basic_cycle_ms,
       "The basic cycle at which the fitted node is paced, ms"},
      {"beat_sd", &s.beat_sd_ms,
       "SD of the simulated minus the observed beat time, ms; its limit where it is learnt"},
      {"cutoff", &s.cutoff_sd, "A particle stops once its beat is this many SD off"},
      {"coupling_margin",
       &s.coupling_margin_ms,
       "The coupling period is the shortest RR less this, ms",
       {paper, free_coupling}},
      {"coupling_delay", &s.coupling_delay_ms, "From the coupling node to the beat, ms"},
      {"lead_in", &s.lead_in_ms, "The network starts this long before the first beat, ms"},
      {"mode_bin", &s.mode_bin_ms, "Width of the bins for the mode, ms"},
      {"step_factor", &s.prior.step_factor, "A step's covariance over the tabulated one", {steps}},
      {"order_points",
       &s.prior.order.points,
       "Diastolic intervals at which the pathways are compared",
       {bounds}},
      {"order_spacing", &s.prior.order.spacing_ms, "Their spacing, ms", {bounds}},
      {"order_tolerated",
       &s.prior.order.tolerated,
       "At how many the pathways may be the wrong way round",
       {bounds}},
      {"atrial_sd_factor", &s.atrial.sd_factor, "SD of drawn atrial intervals over the f-wave's", {ecg}},
      {"sufficient_sqi",
       &s.atrial.sufficient_sqi,
       "Below this quality the mean atrial interval is uncertain",
       {ecg}},
      {"sqi_spread", &s.atrial.sqi_spread_ms, "Its SD over the squared shortfall, ms", {ecg}},
      {"atrial_least_mean", &s.atrial.least_mean_ms, "Least mean atrial interval, ms", {ecg}},
      {"atrial_most_mean", &s.atrial.most_mean_ms, "Greatest mean atrial interval, ms", {ecg}},
      {"atrial_least_interval",
       &s.atrial.least_interval_ms,
       "A shorter atrial interval is drawn again, ms",
       {ecg}},
      {"copies", &s.atrial.copies, "The ECG filter copies each resampled particle this often", {paper, ecg}},
      {"outlier_share", &s.refined.outlier_share, "Prior share of beats that are outliers", {refined}},
      {"outlier_span", &s.refined.outlier_span_ms, "An outlier's time has density 1 / this, ms", {refined}},
      {"coupling_density",
       &s.refined.coupling_density,
       "RR intervals that lie thinner are passed over",
       {walk, free_coupling}},
      {"coupling_window",
       &s.refined.coupling_window,
       "The beats that set the coupling period",
       {walk, free_coupling}},
      {"robust_margin",
       &s.refined.coupling_margin_ms,
       "The coupling period's margin, ms",
       {walk, free_coupling}},
      {"coupling_trust",
       &s.refined.coupling_trust,
       "Prior chance that the period is at its limit",
       {walk, free_coupling}},
      {"least_coupling", &s.refined.least_coupling_ms, "Least coupling period, ms", {walk, free_coupling}},
      {"coupling_redraw",
       &s.refined.coupling_redraw_chance,
       "Chance of a new coupling period",
       {walk, free_coupling}},
      {"atrial_most_sd",
       &s.refined.most_atrial_sd_ms,
       "Greatest SD of drawn atrial intervals, ms",
       {refined, ecg}},
      {"islands", &s.refined.islands, "The most independent filters to pool", {walk}},
      {"island_trust", &s.refined.island_trust, "How far the pool favours islands that predict well", {walk}},
      {"island_memory", &s.refined.island_memory, "The share of that favour kept at each beat", {walk}},
      {"ecg_least_scale",
       &s.refined.ecg_least_scale,
       "Slow pathway's least step in the ECG filter",
       {walk, ecg}},
      {"fp_least_scale", &s.refined.scales.least[0], "Fast pathway's least step, over the paper's", {walk}},
      {"fp_most_scale", &s.refined.scales.most[0], "Its greatest", {walk}},
      {"sp_least_scale", &s.refined.scales.least[1], "Slow pathway's least step, over the paper's", {walk}},
      {"sp_most_scale", &s.refined.scales.most[1], "Its greatest", {walk}},
      {"scale_overhang", &s.refined.scales.overhang, "Puts prior weight on the least and greatest", {walk}},
      {"scale_spread", &s.refined.scales.spread, "How far the pathways' step sizes may part", {walk}},
      {"scale_redraw", &s.refined.scales.redraw_chance, "Chance of new step sizes", {walk}},
      {"jump_chance", &s.refined.scales.jump_chance, "Chance that a pathway jumps", {walk}},
      {"jump_scale", &s.refined.scales.jump_scale, "A jump, over the paper's step", {walk}},
      {"reflect_below", &s.refined.reflect_below, "Smaller steps bounce off the bounds", {walk}},
      {"bounds", NamedSetting::Rows{&s.prior.lower, &s.prior.upper},
       "The 12 parameters' lower and upper bounds, a row each"},
      {"covariance", covariance, "The 12 parameters' covariance", {steps}}};
}

/// The settings that release 0.1.0 did not have, each with the value, as run.json spells it, that behaves as
/// the releases before it did. A saved run that lacks one of them goes on with this value.
inline std::vector<std::pair<std::string, std::string>> settings_added_later() {
  return {
      {"nodes_per_pathway", "10"}, {"extras", "[]"},           {"pacing_cycle", "600"}, {"walk", "true"},
      {"prior", "\"paper\""},      {"baseline_window", "300"}, {"variation", "1.0"},    {"precision", "0.0"}};
}

/// The names of the settings that a user stated, as opposed to those left at their defaults.
using StatedSettings = std::set<std::string>;

/// What decides, besides the settings themselves, which of them have an effect.
struct RunKind {
  bool measured_atria = false;
  bool live = false;
};

/// Why a setting with these needs has no effect on a run, as the end of a sentence; empty if it has one.
inline std::string why_no_effect(const std::vector<Needs>& needs, const avnode::Settings& settings,
                                 RunKind kind) {
  const auto needed = [&](Needs need) { return std::ranges::find(needs, need) != needs.end(); };
  for (const auto& [need, method] : {std::pair{Needs::paper, avnode::Method::paper},
                                     {Needs::refined, avnode::Method::refined},
                                     {Needs::walk, avnode::Method::refined},
                                     {Needs::baseline, avnode::Method::refined}}) {
    if (needed(need) && settings.method != method)
      return "without " + setting_name("method") + " " + word_for(method, method_words);
  }
  const bool walks = settings.method == avnode::Method::paper || settings.refined.walk;
  if (needed(Needs::baseline) && walks) return "with " + setting_name("walk");
  if ((needed(Needs::walk) || needed(Needs::steps)) && !walks) return "without " + setting_name("walk");
  if (needed(Needs::bounds) && avnode::has_human_prior(settings))
    return "without " + setting_name("prior") + " paper";
  if (needed(Needs::ecg) && kind.measured_atria) return "with measured atrial activations";
  if (needed(Needs::free_coupling) && settings.coupling_ms) return "with " + setting_name("coupling");
  return needed(Needs::whole_record) && kind.live ? "in a live run" : "";
}

/// A warning for each stated setting that has no effect.
inline std::vector<std::string> settings_without_effect(const StatedSettings& stated,
                                                        avnode::Settings settings, RunKind kind) {
  EstimateOptions options;
  std::vector<NamedSetting> all = named_settings(settings, options);
  for (const char* of_source : {"fwave_mean", "fwave_sd"}) all.push_back({of_source, {}, "", {Needs::ecg}});
  std::vector<std::string> warnings;
  for (const NamedSetting& setting : all) {
    const std::string reason = why_no_effect(setting.needs, settings, kind);
    if (stated.contains(setting.name) && !reason.empty())
      warnings.push_back(setting_name(setting.name) + " has no effect " + reason);
  }
  return warnings;
}

}  // namespace tawara::study
