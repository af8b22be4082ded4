#pragma once

// From beats or a recording to a folder of results.

#include <algorithm>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include <tawara/study/estimate/detail/choose_episodes.hpp>
#include <tawara/study/estimate/detail/run_pieces.hpp>
#include <tawara/study/estimate/input.hpp>
#include <tawara/study/estimate/result.hpp>
#include <tawara/study/estimate/resume.hpp>

namespace tawara::study {

namespace detail {

/// So that a refusal comes before a long extraction.
inline void check_memory_early(const EstimateSource& source, const avnode::Recipe& recipe,
                               const avnode::PieceSettings& pieces) {
  if (source.record.record.empty()) return;
  constexpr double slowest_rr_ms = 2000;
  const double least_beats = std::min(record_length_ms(source.record) / slowest_rr_ms, 1e9);
  avnode::detail::check_memory(
      recipe, {source.has_measured_atria(),
               std::min(static_cast<std::size_t>(least_beats), most_beats_held(recipe.lag(), pieces))});
}

/// `read()` gives the input, once all that can be checked without it has been.
template <class Read>
EstimateResult estimate_into_folder(Run run, const std::vector<std::filesystem::path>& inputs,
                                    const Read& read) {
  avnode::check(run.options.pieces);
  avnode::check(run.options.pacing);
  results_folder(run.folder, run.recipe, run.options, inputs);
  const FolderLock lock(run.folder);
  const Checkpoint checkpoint = run.checkpoint();
  check_checkpoint(run);
  run.input = read();
  choose_episodes(run.input, run.options.episodes, run.listener);
  settle_fwaves(run.input, run.recipe);
  if (is_finished_already(run)) {
    checkpoint.remove();
    return {.summary = "this run was already finished\n", .was_finished = true};
  }
  checkpoint.tidy();
  check_feasible(run);
  try {
    const Outline outline = begin_or_resume(run);
    estimate_pieces(run, outline, unfinished_pieces(run, outline));
    return join_pieces(std::move(run), outline, lock);
  } catch (const io::OutputError& error) {
    throw io::OutputError(
        text(error.what(), "; finished pieces are kept, and ", setting_name("resume"), " goes on from them"));
  } catch (const NothingEstimated&) {
    checkpoint.remove();
    throw;
  }
}

}  // namespace detail

/// Estimates every beat, and writes the tables, run.json and report.html into the folder.
/// Finished pieces are saved on the way, for `options.resume`. Older results stay until the new are whole.
inline EstimateResult estimate(EstimateInput input, const avnode::Recipe& recipe,
                               const std::filesystem::path& folder, const EstimateOptions& options = {},
                               const Listener& listener = {}) {
  std::vector<std::filesystem::path> files;
  files.reserve(input.files.size());
  for (const InputFile& file : input.files) files.emplace_back(file.path);
  return detail::estimate_into_folder({detail::within_free_memory(recipe), options, folder, listener}, files,
                                      [&] { return std::move(input); });
}

/// The same, reading the source only after the settings, the memory and the folder have been checked.
inline EstimateResult estimate(EstimateSource source, const avnode::Recipe& recipe,
                               const std::filesystem::path& folder, const EstimateOptions& options = {},
                               const Listener& listener = {}) {
  source.record.threads = recipe.settings().threads;
  detail::check_stated_fwaves(source, recipe);
  const std::vector<std::filesystem::path> files = detail::files_of(source);
  const avnode::Recipe limited = detail::within_free_memory(recipe);
  detail::check_memory_early(source, limited, options.pieces);
  return detail::estimate_into_folder({limited, options, folder, listener}, files,
                                      [&] { return read_estimate_input(source, listener); });
}

}  // namespace tawara::study
