#pragma once

#include <algorithm>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <tawara/study/cohort/detail/manifest.hpp>
#include <tawara/study/estimate/resume.hpp>
#include <tawara/study/files/detail/folder_lock.hpp>
#include <tawara/study/files/output_folder.hpp>

namespace tawara::study {

namespace detail {

inline bool is_finished(const CohortPlan& plan) {
  return std::ranges::all_of(plan.recordings,
                             [&](const auto& each) { return has_results(plan.folder_of(each)); });
}

inline void write_plan(CohortPlan& plan) {
  const OutputFolder out("cohort", plan.folder, {});
  write_saved(out.path(plan_name), [&](auto& archive) { transfer(archive, plan); });
}

/// A cohort is compared as a whole, so its finished recordings go too. A second call does nothing.
inline void set_aside_removed_estimator(const CohortPlan& plan, const Listener& listener) {
  for (const CohortRecording& recording : plan.recordings) {
    const std::filesystem::path folder = plan.folder_of(recording);
    const Checkpoint checkpoint(folder);
    if (has_results(folder)) {
      if (is_of_removed_estimator(read_run_json(folder)["settings"])) set_aside_results(folder, listener);
    } else if (checkpoint.has_outline() && is_of_removed_estimator(outline_to_resume(checkpoint).settings)) {
      set_aside_pieces(folder, listener);
    }
  }
}

/// Throws if results or pieces in the plan's folder were made otherwise than the plan says. Forgets what was
/// merely read otherwise.
inline void check_earlier_work(const CohortPlan& old, const CohortPlan& plan) {
  std::map<std::string, std::string> fingerprints;
  for (const CohortRecording& recording : old.recordings)
    fingerprints[recording.name] = recording.fingerprint;
  const auto difference =
      old.recordings.empty() ? std::nullopt : difference_in_settings(old.saved_settings, plan.saved_settings);
  for (const CohortRecording& recording : plan.recordings) {
    const std::string& saved = fingerprints[recording.name];
    if (!difference &&
        (saved == recording.fingerprint || (!saved.empty() && is_before_modules(old.saved_settings) &&
                                            saved == earlier_fingerprint(recording.source, old))))
      continue;
    const std::filesystem::path folder = plan.folder_of(recording);
    const Checkpoint checkpoint(folder);
    if (!has_results(folder) && !checkpoint.has_any_piece()) {
      checkpoint.remove();
    } else if (!difference) {
      throw InputError(folder.string() +
                       " holds work on other inputs than its row of the manifest now gives; " +
                       "delete that folder to redo it, or choose another " + setting_name("out"));
    } else {
      throw InputError(plan.folder.string() + " holds work with other settings (" + *difference +
                       "); restore them, or choose another " + setting_name("out"));
    }
  }
}

/// The manifest that a comparison of the cohort reads.
inline void write_run_list(const CohortPlan& plan, const OutputFolder& out) {
  const auto any = [&](std::string CohortRecording::*cell) {
    return std::ranges::any_of(plan.recordings,
                               [&](const CohortRecording& each) { return !(each.*cell).empty(); });
  };
  const bool named = any(&CohortRecording::phase);
  const bool with_phases = named || any(&CohortRecording::phases);
  std::vector<std::string> columns{"patient", "run"};
  if (with_phases) columns.emplace_back(named ? "phase" : "phases");
  io::CsvWriter csv(out.path("runs.csv"), columns);
  for (const CohortRecording& each : plan.recordings) {
    csv.text(each.patient).text(each.run_folder().string());
    if (with_phases) csv.text(named ? each.phase : each.phases);
    csv.end_row();
  }
  csv.commit();
}

}  // namespace detail

/// As take_run_settings, from the plan in a cohort's folder, if any of that plan's work is done.
template <class = void>
std::vector<TakenSetting> take_cohort_settings(const std::filesystem::path& folder,
                                               const StatedSettings& stated, avnode::Settings& settings,
                                               EstimateOptions& options, const Listener& listener = {}) {
  if (!io::detail::is_file(folder / detail::plan_name)) return {};
  const CohortPlan old = read_cohort_plan(folder);
  const bool begun = std::ranges::any_of(old.recordings, [&](const CohortRecording& each) {
    return detail::has_results(old.folder_of(each)) ||
           detail::Checkpoint(old.folder_of(each)).has_any_piece();
  });
  return begun ? detail::take_unstated(old.saved_settings, stated, settings, options, listener)
               : std::vector<TakenSetting>{};
}

/// Reads a manifest, and writes plan.tawara and runs.csv into the folder. `shared` fills the cells that a row
/// leaves empty. Throws InputError if the folder holds work on other inputs or settings.
inline CohortPlan plan_cohort(const std::string& manifest, const EstimateSource& shared,
                              const avnode::Recipe& recipe, const std::filesystem::path& folder,
                              const EstimateOptions& options = {}, std::optional<double> memory_gb = {},
                              const Listener& listener = {}) {
  CohortPlan plan{folder, recipe.settings(), options, memory_gb};
  detail::check_stated_fwaves(shared, recipe);
  avnode::check(plan.options.pieces);
  avnode::check(plan.options.pacing);
  plan.saved_settings = detail::identity_from(detail::describe_recipe(recipe, options));
  plan.build = detail::this_build();
  plan.recordings = detail::CohortManifest(manifest, shared, listener).recordings();

  std::vector<std::filesystem::path> inputs(shared.other_files.begin(), shared.other_files.end());
  inputs.emplace_back(manifest);
  const std::vector<std::string> names{detail::plan_name, "runs.csv", "missing.csv", "slurm/job.sh",
                                       "slurm/submit.sh"};
  std::size_t slots = 0;
  for (CohortRecording& recording : plan.recordings) {
    for (const std::filesystem::path& file : detail::survey(recording, plan, recipe.lag(), listener))
      inputs.push_back(file);
    inputs.emplace_back(recording.phases);
    recording.first_slot = std::exchange(slots, slots + recording.slots);
  }
  for (const CohortRecording& recording : plan.recordings) {
    const std::filesystem::path run = plan.folder_of(recording);
    if (std::filesystem::is_directory(run) && !detail::has_results(run))
      detail::results_folder(run, recipe, options, inputs);
  }
  const OutputFolder out("cohort", plan.folder, inputs, names);
  const detail::FolderLock lock(plan.folder);
  const CohortPlan old =
      io::detail::is_file(folder / detail::plan_name) ? read_cohort_plan(folder) : CohortPlan{};
  const bool removed = !old.recordings.empty() && detail::is_of_removed_estimator(old.saved_settings);
  const bool stands = removed && detail::is_finished(plan);
  if (removed && !stands) detail::set_aside_removed_estimator(old, listener);
  detail::check_earlier_work(old, plan);
  if (stands) plan.saved_settings = old.saved_settings;  // so that a row added later is not mixed with these
  detail::write_plan(plan);
  detail::write_run_list(plan, out);
  return plan;
}

}  // namespace tawara::study
