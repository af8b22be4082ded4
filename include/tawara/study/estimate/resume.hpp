#pragma once

// Going on from what an earlier run left in its folder, whichever release or compiler made it.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/recipes.hpp>
#include <tawara/study/estimate/detail/set_aside.hpp>

namespace tawara::study {

/// A setting by its name, and its value as text; that is empty for a table of values or a switch.
using TakenSetting = std::pair<std::string, std::string>;

namespace detail {

/// Sizes that the method would choose anyway are left unset.
template <class = void>
void unset_chosen_sizes(const StatedSettings& stated, avnode::Settings& settings) {
  const auto unset = [&](const char* name, auto member) {
    avnode::Settings without = settings;
    (without.*member).reset();
    if (!stated.contains(name) &&
        describe_recipe(avnode::recipe_for(without), {}) == describe_recipe(avnode::recipe_for(settings), {}))
      settings = without;
  };
  unset("lag", &avnode::Settings::lag);
  unset("trajectories", &avnode::Settings::trajectories);
  unset("particles", &avnode::Settings::particles);
  unset("precision", &avnode::Settings::precision_ms);
}

template <class = void>
std::vector<TakenSetting> take_unstated(const Identity& saved, const StatedSettings& stated,
                                        avnode::Settings& settings, EstimateOptions& options,
                                        const Listener& listener) {
  const std::vector<NamedSetting> named = settable(saved, settings, options);
  const auto values = [&] {
    Identity now;
    for (const NamedSetting& setting : named) now[setting.name] = std::visit(SettingToJson{}, setting.value);
    return now;
  };
  const Identity before = values();
  take_settings(saved, stated, settings, options);
  unset_chosen_sizes(stated, settings);
  const Identity after = values();
  std::vector<TakenSetting> taken;
  std::string words;
  for (const NamedSetting& setting : named) {
    const std::string& name = setting.name;
    if (after[name] == before[name]) continue;
    taken.emplace_back(
        name, after[name].is_array() || after[name].is_boolean() ? "" : setting_in_words(after, name));
    words += (words.empty() ? "" : ", ") + setting_name(name) + (taken.back().second.empty() ? "" : " ") +
             taken.back().second;
  }
  if (!taken.empty()) listener.note("as in the earlier run: " + words);
  return taken;
}

inline void note_other_build(const std::string& build, const Listener& listener) {
  if (build == this_build()) return;
  listener.note("this work was begun by " + build + " and goes on with " + this_build() +
                "; finished pieces are kept, and the bytes may differ from those of an unbroken run");
}

inline Outline outline_to_resume(const Checkpoint& checkpoint) {
  try {
    return checkpoint.outline();
  } catch (const InputError& error) {
    throw InputError(
        text("cannot resume: ", error.what(), "; delete ", checkpoint.folder().string(), " to start afresh"));
  }
}

inline void refuse_difference(const Run& run, const std::optional<std::string>& difference) {
  if (!difference) return;
  throw InputError("cannot resume: " + run.checkpoint().folder().string() +
                   " is from other inputs or settings (" + *difference +
                   "); restore them, or delete that folder to start afresh");
}

/// Throws unless the checkpoint, if there is one, suits the settings. It needs no input.
inline void check_checkpoint(const Run& run) {
  const Checkpoint checkpoint = run.checkpoint();
  require_setting(run.options.resume || !checkpoint.has_any_piece(), checkpoint.folder().string(),
                  " holds finished pieces of an interrupted run; add ", setting_name("resume"),
                  " to go on from them, or delete that folder to start afresh");
  if (!run.options.resume || !checkpoint.has_outline()) return;
  const Identity saved = outline_to_resume(checkpoint).settings;
  if (!is_of_removed_estimator(saved)) refuse_difference(run, difference_in_settings(saved, run.identity()));
}

/// Releases before 0.3.0 found other episodes in the same beats.
inline std::optional<std::string> difference_in_input(Identity then, const Identity& its_settings,
                                                      const Identity& now) {
  if (is_before_modules(its_settings)) then.erase(episodes_fingerprint);
  return difference_between(then, now, is_before_modules(its_settings));
}

/// Another build extracts from the same recording with other rounding, which changes every checksum. So the
/// counts must agree, and the beats of the finished pieces to within half a ms.
inline bool differs_by_rounding(const Run& run, const Outline& saved, const Outline& now) {
  for (const auto& entry : saved.fingerprints.items()) {
    if (entry.key() == episodes_fingerprint && is_before_modules(saved.settings)) continue;
    if (count_in(entry.value()) != count_in(now.fingerprints.value(entry.key(), Identity()))) return false;
  }
  const auto alike = [](const Beat& a, const Beat& b) {
    return std::abs(a.time_ms - b.time_ms) < 0.5 && !(std::abs(a.fwave_mean_ms - b.fwave_mean_ms) >= 0.5);
  };
  for (std::size_t index = 0; index < now.pieces.size(); ++index) {
    const auto beats =
        std::span(run.input.beats()).subspan(now.pieces[index].first, now.pieces[index].size());
    if (run.checkpoint().has_piece(index) &&
        !std::ranges::equal(run.checkpoint().read_piece(index, saved.digest).beats, beats, alike))
      return false;
  }
  return true;
}

/// The outline that the run's pieces go by: the saved one if it resumes, or else a new one, which is saved.
inline Outline begin_or_resume(const Run& run) {
  Outline now = outline_of(run);
  if (run.options.resume && run.checkpoint().has_outline()) {
    Outline saved = outline_to_resume(run.checkpoint());
    const auto difference = difference_in_input(saved.fingerprints, saved.settings, now.fingerprints);
    const bool extracted_otherwise =
        difference && saved.build != now.build && !run.input.source.record.record.empty();
    if (is_of_removed_estimator(saved.settings)) {
      set_aside_pieces(run.folder, run.listener);
    } else if (extracted_otherwise && !differs_by_rounding(run, saved, now)) {
      set_aside_pieces(run.folder, run.listener, "a beat detector");
    } else {
      if (!extracted_otherwise) refuse_difference(run, difference);
      note_other_build(saved.build, run.listener);
      return saved;
    }
  }
  run.checkpoint().write_outline(now);
  return now;
}

/// Release 0.1.0 wrote no fingerprints into run.json, so the number of beats and the files' sizes must do.
inline bool had_same_input(Json finished, const Run& run) {
  if (finished.contains("fingerprints"))
    return !difference_in_input(finished["fingerprints"], finished["settings"], outline_of(run).fingerprints);
  const auto sizes = [](Json inputs) {
    for (const char* path : {"record", "beats", "atrial", "episodes"}) inputs.erase(path);
    for (Json& file : inputs["files"]) file.erase("path");
    return inputs;
  };
  run.listener.note("these results are from an earlier release, so their input is known only by its size");
  return finished["inputs"].is_object() && sizes(finished["inputs"]) == sizes(describe_inputs(run.input)) &&
         finished["results"]["beats"] == run.input.beats().size();
}

inline bool is_finished_already(const Run& run) {
  if (!run.options.resume || run.checkpoint().has_outline() || !has_results(run.folder)) return false;
  const Json finished = read_run_json(run.folder);
  if (difference_in_settings(identity_from(finished["settings"]), run.identity()) ||
      !had_same_input(finished, run) ||
      finished.value("start_time", describe_start_time(run.input)) != describe_start_time(run.input)) {
    throw InputError(
        "cannot resume: " + run.folder.string() + " has no checkpoint, and its finished results are " +
        "from other inputs or settings; leave out " + setting_name("resume") + " to replace them");
  }
  const bool removed = is_of_removed_estimator(finished["settings"]);
  const bool of_first_release = !finished.contains("fingerprints");
  const bool whole = std::ranges::all_of(result_names(), [&](const std::string& name) {
    return !writes(name, run.recipe, run.options) || (name == "coupling.npy" && removed) ||
           (of_first_release && std::ranges::count(derived_names, name) > 0) ||
           std::filesystem::exists(run.folder / name);
  });
  if (whole && removed) {
    run.listener.note("these results are from an estimator that this release no longer has; leave out " +
                      setting_name("resume") + " to replace them");
  }
  return whole;
}

inline std::vector<std::size_t> unfinished_pieces(const Run& run, const Outline& outline) {
  const Checkpoint checkpoint = run.checkpoint();
  const std::size_t count = outline.pieces.size();
  std::vector<std::size_t> unfinished;
  for (std::size_t index = 0; index < count; ++index) {
    try {
      checkpoint.has_piece(index) ? void(checkpoint.read_piece(index, outline.digest))
                                  : unfinished.push_back(index);
    } catch (const InputError& error) {
      throw InputError(text("cannot resume: ", error.what(), "; delete that file, and ",
                            setting_name("resume"), " will redo it"));
    }
  }
  if (run.options.resume)
    run.listener.note(text(count - unfinished.size(), " of ", count, " pieces were finished"));
  return unfinished;
}

}  // namespace detail

/// Before resuming: gives each setting that is not stated the value that it had in the folder's unfinished or
/// else finished run, so that changed defaults strand no work. Returns those that it changed.
template <class = void>
std::vector<TakenSetting> take_run_settings(const std::filesystem::path& folder, const StatedSettings& stated,
                                            avnode::Settings& settings, EstimateOptions& options,
                                            const Listener& listener = {}) {
  const detail::Checkpoint checkpoint(folder);
  if (!checkpoint.has_outline() && !detail::has_results(folder)) return {};
  const detail::Identity saved = checkpoint.has_outline()
                                     ? detail::outline_to_resume(checkpoint).settings
                                     : detail::identity_from(detail::read_run_json(folder)["settings"]);
  return detail::take_unstated(saved, stated, settings, options, listener);
}

}  // namespace tawara::study
