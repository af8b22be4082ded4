#pragma once

// One recording on its way through the estimator, and its run.json.

#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <optional>
#include <string>
#include <vector>

#include <tawara/io/time_of_day.hpp>
#include <tawara/report/rhythm_summary.hpp>
#include <tawara/study/available_memory.hpp>
#include <tawara/study/estimate/detail/checkpoint.hpp>
#include <tawara/study/estimate/detail/saved_settings.hpp>
#include <tawara/study/estimate/folder_cache.hpp>
#include <tawara/study/files/output_folder.hpp>

namespace tawara::study::detail {

/// The tables that release 0.1.0 did not write.
inline const std::vector<std::string> derived_names{"pacing.csv", "pacing_curve.csv", "trends.csv",
                                                    "day.csv"};

/// Every file that a run writes or removes in its folder, with run.json last.
inline std::vector<std::string> result_names() {
  std::vector<std::string> names = derived_names;
  names.insert(names.end(), {"estimates.csv", "segments.csv", "properties.npy", "parameters.npy",
                             "coupling.npy", "report.html", "run.json"});
  return names;
}

/// Whether a run writes this one of them.
inline bool writes(const std::string& name, const avnode::Recipe& recipe, const EstimateOptions& options) {
  return !name.ends_with(".npy") ||
         (options.samples && (name != "coupling.npy" || recipe.traits().infers_coupling));
}

/// Throws if the results would replace an input, or a file that no estimate wrote.
inline OutputFolder results_folder(const std::filesystem::path& folder, const avnode::Recipe& recipe,
                                   const EstimateOptions& options,
                                   const std::vector<std::filesystem::path>& inputs = {}) {
  std::vector<std::string> names = result_names();
  std::erase_if(names, [&](const std::string& name) { return !writes(name, recipe, options); });
  return {"estimate", folder, inputs, names};
}

/// With the free memory as its limit, unless it has one.
inline avnode::Recipe within_free_memory(const avnode::Recipe& recipe) {
  avnode::Settings settings = recipe.settings();
  if (!settings.memory_limit_bytes) settings.memory_limit_bytes = available_memory();
  return recipe.with(settings);
}

struct Run {
  avnode::Recipe recipe;
  EstimateOptions options{};
  std::filesystem::path folder{};
  Listener listener{};
  EstimateInput input{};
  bool live = false;

  const avnode::Settings& settings() const { return recipe.settings(); }
  Checkpoint checkpoint() const { return Checkpoint(folder); }
  Identity identity() const { return identity_from(describe_recipe(recipe, options, live)); }
  avnode::Cache cache() const {
    return folder_cache(options.cache_folder.value_or(default_cache_folder()), listener);
  }

  /// The listener learns of the task only if there is work to do.
  void prepare() const {
    Progress progress;
    recipe.prepare(!input.atrial_ms().empty(), cache(), [&](double share) {
      if (!progress) progress = listener.begin("learning the model, which is needed only once");
      progress(share);
    });
  }
};

inline constexpr const char* episodes_fingerprint = "episodes of AF";

/// As in "83 with checksum 1f...".
template <class Item, class Add>
std::string fingerprint_of(const std::vector<Item>& items, const Add& add) {
  Checksum checksum;
  for (const Item& item : items) add(checksum, item);
  return text(items.size(), " with checksum ", checksum.hex());
}

/// The number of items in a fingerprint.
inline std::size_t count_in(const Identity& fingerprint) {
  return fingerprint.is_string()
             ? std::strtoull(fingerprint.get_ref<const std::string&>().c_str(), nullptr, 10)
             : 0;
}

inline Outline outline_of(const Run& run) {
  const EstimateInput& input = run.input;
  Outline outline{
      .build = this_build(),
      .settings = run.identity(),
      .pieces = avnode::cut_into_pieces(input.beats().size(), run.recipe.lag(), run.options.pieces)};
  outline.fingerprints["beats"] = fingerprint_of(input.beats(), [](Checksum& sum, const Beat& beat) {
    sum.add(beat.time_ms).add(beat.fwave_mean_ms).add(beat.fwave_sd_ms).add(beat.sqi);
    sum.add(beat.ectopic).add(beat.after_gap);
    if (beat.not_af) sum.add(beat.not_af);  // earlier releases' checksums lack it
  });
  outline.fingerprints["atrial activations"] =
      fingerprint_of(input.atrial_ms(), [](Checksum& sum, double time_ms) { sum.add(time_ms); });
  outline.fingerprints[episodes_fingerprint] =
      fingerprint_of(input.episodes.value_or(std::vector<Stretch>{}),
                     [](Checksum& sum, Stretch each) { sum.add(each.from_ms).add(each.to_ms); });
  if (const auto& covariate = run.recipe.network().covariate) {
    outline.fingerprints["covariate"] = fingerprint_of(input.beats(), [&](Checksum& sum, const Beat& beat) {
      sum.add(avnode::detail::rounded_for_hash(covariate(beat.time_ms)));
    });
  }
  outline.digest = digest_of(Identity::array({outline.settings, outline.fingerprints}));
  return outline;
}

inline Json describe_inputs(const EstimateInput& input) {
  const EstimateSource& source = input.source;
  const auto named = [](const std::string& name) { return name.empty() ? Json() : Json(name); };
  Json files = Json::array();
  for (const InputFile& file : input.files)
    files.push_back({{"path", file.path}, {"bytes", value_or_null(file.bytes)}});
  return {{"record", named(source.record.record)},
          {"beats", named(source.beats)},
          {"atrial", named(source.atrial)},
          {"episodes", named(source.episodes)},
          {"leads", input.record.leads},
          {"egm", named(input.record.egm)},
          {"annotator", named(source.record.annotator)},
          {"from_s", value_or_null(source.record.range.from_s)},
          {"to_s", value_or_null(source.record.range.to_s)},
          {"fwave_mean", value_or_null(source.fwave_mean_ms)},
          {"fwave_sd", source.fwave_mean_ms ? Json(source.fwave_sd_ms) : Json()},
          {"files", files}};
}

inline Json describe_start_time(const EstimateInput& input) {
  return input.record.start_time_s ? Json(io::time_of_day_text(*input.record.start_time_s)) : Json();
}

inline Json describe_results(const EstimateInput& input, const avnode::Estimates& estimates,
                             const report::RhythmSummary& rhythm, std::size_t beats, std::size_t segments) {
  Json json{{"beats", beats},
            {"segments", segments},
            {"particles", estimates.particles},
            {"coupling_ms", estimates.coupling_ms},
            {"coupling_q025", estimates.coupling.q025},
            {"coupling_q975", estimates.coupling.q975},
            {"skill", estimates.skill.nats_per_beat},
            {"skill_se", estimates.skill.standard_error},
            {"skill_mc_error", estimates.skill.mc_error},
            {"skill_beats", estimates.skill.beats},
            {"rhythm", name_of(rhythm.suitability.rhythm)},
            {"episodes_from", rhythm.episodes_from},
            {"af_burden", rhythm.burden()}};
  for (std::size_t i = 0; i < avnode::estimated_count; ++i) {
    if (i == avnode::coupling_period && std::isnan(estimates.coupling.median)) continue;
    const avnode::PropertySummary& prior = estimates.prior[i];
    json[std::string(avnode::estimated_names[i])] = {
        {"prior_median", prior.median},
        {"prior_q025", prior.q025},
        {"prior_q975", prior.q975},
        {"narrowing", estimates.narrowing[i]},
        {"mc_error", estimates.mc_error[i]},
        {"verdict",
         name_of(avnode::verdict_of(estimates.narrowing[i], rhythm.suitability, estimates.skill))}};
  }
  json["warnings"] = input.record.warnings;
  for (const std::string& warning : estimates.warnings) json["warnings"].push_back(warning);
  return json;
}

/// The text of run.json. Neither `run` nor `conclusion` need hold the beats.
inline std::string describe_run(const Run& run, const Outline& outline, const avnode::Estimates& conclusion,
                                const report::RhythmSummary& rhythm, std::size_t beats,
                                std::size_t segments) {
  Json json{
      {"format_version", 1},
      {"program_version", version},
      {"instruction_set", instruction_set()},
      {"digest", run.live ? Json() : Json(outline.digest)},
      {"fingerprints", outline.fingerprints},
      {"command", run.options.command},
      {"filter", run.input.atrial_ms().empty() ? "ecg" : "egm"},
      {"point_estimate", run.recipe.point_estimate() == avnode::PointEstimate::mode ? "mode" : "median"},
      {"network",
       {{"fingerprint", fingerprint(run.recipe.network())}, {"own", run.recipe.has_own_network()}}},
      {"start_time", describe_start_time(run.input)},
      {"inputs", describe_inputs(run.input)},
      {"settings", describe_recipe(run.recipe, run.options, run.live)},
      {"results", describe_results(run.input, conclusion, rhythm, beats, segments)}};
  if (!run.live && outline.build != this_build()) json["begun_by"] = outline.build;
  return json_text(json);
}

inline bool has_results(const std::filesystem::path& folder) {
  return io::detail::is_file(folder / "run.json");
}

/// The run.json of a folder, which has at least its settings.
inline Json read_run_json(const std::filesystem::path& folder) {
  Json json = Json::parse(std::ifstream(folder / "run.json"), nullptr, false);
  require_intact(json.contains("settings") && json["settings"].is_object(), (folder / "run.json").string(),
                 "it lists no settings");
  return json;
}

}  // namespace tawara::study::detail
