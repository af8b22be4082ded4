#pragma once

// Estimates a run's pieces into its checkpoint, and joins them into its results.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/run/piece_estimator.hpp>
#include <tawara/avnode/run/piece_joiner.hpp>
#include <tawara/core/executor.hpp>
#include <tawara/study/estimate/detail/result_writer.hpp>
#include <tawara/study/estimate/input.hpp>

namespace tawara::study::detail {

inline avnode::PieceEstimator estimator_for(const Run& run, std::size_t threads) {
  avnode::Settings settings = run.settings();
  settings.threads = threads;
  try {
    return {run.input.beats(),
            run.input.atrial_ms(),
            run.recipe.with(settings),
            {.episodes = run.input.episodes, .pieces = run.options.pieces, .cache = run.cache()}};
  } catch (const InputError& error) {
    throw InputError(run.input.name + ": " + error.what());
  }
}

/// Throws if the run's memory or the disk space for its samples is lacking, or if its beats cannot be used.
inline void check_feasible(const Run& run) {
  if (run.recipe.traits().needs_fwaves && run.input.atrial_ms().empty() &&
      !avnode::has_any_fwaves(run.input.beats())) {
    throw InputError(
        text(run.input.name, ": the ECG filter of method ", run.recipe.name(),
             " needs f-wave features (a column fwave_mean_ms or fwave_rate), but no beat has them; ",
             ways_to_do_without_fwaves()));
  }
  const std::vector<avnode::Piece> pieces = estimator_for(run, 1).pieces();
  if (!run.options.samples) return;
  double beats = 0;  // each is written to its piece, and again to the .npy files
  for (std::size_t i = 0; i < pieces.size(); ++i)
    beats += static_cast<double>(pieces[i].size()) * (run.checkpoint().has_piece(i) ? 1 : 2);
  const double needed =
      beats * static_cast<double>(run.recipe.traits().trajectories) * sizeof(float) *
      static_cast<double>(EstimateColumns::of(run.recipe).estimated() + run.recipe.parameter_names().size());
  std::error_code unknown;
  const auto free = static_cast<double>(std::filesystem::space(run.folder, unknown).available);
  if (unknown || needed <= free) return;
  throw io::OutputError(text(setting_name("samples"), " needs ", std::ceil(needed / 1e7) / 100, " GB in ",
                             run.folder.string(), ", but ", std::floor(free / 1e7) / 100,
                             " GB is free; ask for fewer ", setting_name("trajectories")));
}

/// No more than there are pieces, threads or memory for.
inline std::size_t jobs_for(const Run& run, std::size_t pieces, std::size_t threads) {
  const std::size_t beats =
      std::min(run.input.beats().size(), most_beats_held(run.recipe.lag(), run.options.pieces));
  const double each =
      avnode::detail::memory_needed(run.recipe, run.settings(), {!run.input.atrial_ms().empty(), beats});
  const auto limit = static_cast<double>(run.settings().memory_limit_bytes.value_or(SIZE_MAX));
  const double fit = std::min(limit / each, static_cast<double>(threads));
  const std::size_t asked = run.options.jobs == 0 ? threads : run.options.jobs;
  return std::max<std::size_t>(1, std::min({asked, pieces, static_cast<std::size_t>(fit)}));
}

/// Makes room for the results; each piece brings its own beats back.
inline void keep_only_shown_beats(signal::Extraction& found) {
  double end_ms = -HUGE_VAL;
  for (const Signal* shown : {&found.ecg, &found.egm}) {
    if (!shown->samples.empty()) end_ms = std::max(end_ms, shown->end_ms());
  }
  found.beats = {found.beats.begin(), std::ranges::upper_bound(found.beats, end_ms, {}, &Beat::time_ms)};
  found.beats.shrink_to_fit();
}

/// Gets a piece's index and why it failed.
using PieceFailure = std::function<void(std::size_t, const std::string&)>;

/// Estimates up to `run.options.jobs` pieces at once. Without `on_failure`, the first failure ends them all.
inline void estimate_pieces(const Run& run, const Outline& outline, const std::vector<std::size_t>& wanted,
                            const PieceFailure& on_failure = {}) {
  if (wanted.empty()) return;
  run.prepare();
  const std::size_t threads = Threads(run.settings().threads).size();
  const std::size_t jobs = jobs_for(run, wanted.size(), threads);
  const avnode::PieceEstimator estimator = estimator_for(run, threads / jobs);
  std::size_t total = 0;
  for (const std::size_t index : wanted) total += estimator.pieces().at(index).size();
  const Progress progress = run.listener.begin(
      text("estimating ", total, " beats", wanted.size() > 1 ? text(" in ", wanted.size(), " pieces") : ""));
  std::mutex reporting;
  double done = 0;
  Threads(jobs).for_each(wanted.size(), [&](std::size_t i) {
    double own_share = 0;
    const auto advance = [&](double share) {
      const std::lock_guard lock(reporting);
      done += share - std::exchange(own_share, share);
      progress(done / static_cast<double>(wanted.size()));
    };
    try {
      const avnode::Piece piece = estimator.pieces().at(wanted[i]);
      const auto beats = std::span(run.input.beats()).subspan(piece.first, piece.size());
      run.checkpoint().write_piece(wanted[i], outline.digest, beats, [&](const avnode::DrawSink& sink) {
        return estimator.run(wanted[i], run.options.samples ? sink : nullptr, advance);
      });
    } catch (const std::exception& error) {
      if (!on_failure) throw;
      const std::lock_guard lock(reporting);
      on_failure(wanted[i], error.what());
    }
  });
}

/// Writes the results beside the checkpoint, then removes that.
inline EstimateResult join_pieces(Run run, const Outline& outline, const FolderLock& lock) {
  ResultWriter results(run, outline);
  avnode::PieceJoiner joiner;
  const avnode::DrawSink sink = [&](const avnode::BeatDraws& draws) { results.add(draws); };
  keep_only_shown_beats(run.input.record.extraction);
  for (std::size_t index = 0; index < outline.pieces.size(); ++index) {
    SavedPiece piece = run.checkpoint().read_piece(index, outline.digest, sink);
    const std::vector<avnode::BeatEstimate> estimates = joiner.add(std::move(piece.estimates));
    for (std::size_t k = 0; k < estimates.size(); ++k) results.add(piece.beats[k], estimates[k]);
  }
  return std::move(results).publish(joiner.conclusion(run.recipe), lock);
}

}  // namespace tawara::study::detail
