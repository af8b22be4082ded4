#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <tawara/study/cohort/plan.hpp>
#include <tawara/study/estimate/detail/choose_episodes.hpp>
#include <tawara/study/estimate/detail/run_pieces.hpp>
#include <tawara/study/estimate/input.hpp>
#include <tawara/study/estimate/resume.hpp>

namespace tawara::study {

/// Why a recording of a cohort has no results yet.
struct UnfinishedWork {
  CohortRecording recording{};
  std::string work{};  ///< "reading", "piece 3" or "merging"
  std::optional<avnode::Piece> beats{};
  std::string cause{};  ///< empty for work that is missing: not started, or killed
};

namespace detail {

/// The three stages of one recording of a cohort. Each does only what is not done yet, and notes a failure in
/// place of throwing it, so that the other recordings go on.
class RecordingStages {
 public:
  /// `run` has the cohort's folder, and no input.
  RecordingStages(Run run, const CohortRecording& recording)
      : run_(std::move(run)), recording_(recording), checkpoint_(run_.folder /= recording.run_folder()) {}

  bool is_finished() const { return has_results(run_.folder); }
  bool is_read() const { return is_finished() || checkpoint_.has_outline(); }
  /// Whether a stage of this object has failed.
  bool has_failed() const { return failed_; }

  /// The slots that have work left; all of them while the pieces are not known.
  std::vector<std::size_t> pending_slots() const {
    std::vector<std::size_t> slots;
    if (is_finished()) return slots;
    const std::vector<avnode::Piece> known = pieces();
    for (std::size_t index = 0; index < (known.empty() ? recording_.slots : known.size()); ++index) {
      if (known.empty() || !checkpoint_.has_piece(index)) slots.push_back(recording_.slot_of(index));
    }
    return slots;
  }

  void read() {
    if (is_read()) return;
    attempt("reading", [&] {
      run_.listener.note(recording_.name + ": reading");
      Run run = run_;
      EstimateSource source = recording_.source;
      source.record.threads = run.settings().threads;
      run.input = read_estimate_input(source, run.listener);
      choose_episodes(run.input, run.options.episodes, run.listener);
      settle_fwaves(run.input, run.recipe);
      check_feasible(run);
      Outline outline = outline_of(run);
      checkpoint_.write_input(std::move(run.input));
      checkpoint_.write_outline(std::move(outline));
    });
  }

  /// Estimates the missing pieces in the slots that `takes` accepts.
  void estimate(const std::function<bool(std::size_t)>& takes) {
    std::vector<std::size_t> wanted;
    for (std::size_t index = 0, count = is_finished() ? 0 : pieces().size(); index < count; ++index) {
      if (takes(recording_.slot_of(index)) && !checkpoint_.has_piece(index)) wanted.push_back(index);
    }
    if (wanted.empty()) return;
    std::string note = recording_.name + (wanted.size() == 1 ? ": piece" : ": pieces");
    for (const std::size_t index : wanted) note += text(' ', index + 1);
    run_.listener.note(note);
    const auto on_failure = [&](std::size_t index, const std::string& cause) {
      fail(piece_label(index), cause);
    };
    try {
      estimate_pieces(loaded_run(), begun_outline(), wanted, on_failure);
    } catch (const std::exception& error) {
      for (const std::size_t index : wanted) on_failure(index, error.what());
    }
  }

  /// Removes damaged files, noting why, so that they count as work to be done.
  void discard_damaged() {
    if (is_finished() || !checkpoint_.has_outline()) return;
    Outline outline;
    if (!attempt("reading", [&] {
          outline = checkpoint_.outline();
          checkpoint_.input();
        })) {
      return checkpoint_.remove_outline();
    }
    for (std::size_t index = 0; index < outline.pieces.size(); ++index) {
      std::error_code ignored;
      if (checkpoint_.has_piece(index) &&
          !attempt(piece_label(index), [&] { checkpoint_.read_piece(index, outline.digest); }))
        std::filesystem::remove(checkpoint_.piece_file(index), ignored);
    }
  }

  /// Writes the results if all pieces are there. Otherwise returns what is left to do.
  std::vector<UnfinishedWork> merge() {
    if (is_finished()) {
      checkpoint_.remove();
      return {};
    }
    discard_damaged();
    const std::vector<avnode::Piece> known = pieces();
    if (known.empty()) return {unfinished("reading")};
    std::vector<UnfinishedWork> left;
    for (std::size_t index = 0; index < known.size(); ++index) {
      if (!checkpoint_.has_piece(index)) left.push_back(unfinished(piece_label(index), known[index]));
    }
    if (!left.empty()) return left;
    run_.listener.note(recording_.name + ": merging");
    if (attempt("merging", [&] { join_pieces(loaded_run(), begun_outline(), FolderLock(run_.folder)); }))
      return {};
    return {unfinished("merging")};
  }

 private:
  static std::string piece_label(std::size_t index) { return text("piece ", index + 1); }

  /// None before the recording is read.
  std::vector<avnode::Piece> pieces() const {
    try {
      return checkpoint_.outline().pieces;
    } catch (const InputError&) {
      return {};
    }
  }

  Outline begun_outline() const {
    Outline outline = checkpoint_.outline();
    note_other_build(outline.build, run_.listener);
    return outline;
  }

  Run loaded_run() const {
    Run run = run_;
    run.input = checkpoint_.input();
    run.input.source = recording_.source;
    if (run.input.episodes_from.empty())  // an earlier release read it
      run.input.episodes_from = episode_source_words[static_cast<std::size_t>(run.options.episodes)];
    return run;
  }

  UnfinishedWork unfinished(const std::string& work, std::optional<avnode::Piece> beats = {}) const {
    return {recording_, work, beats, checkpoint_.failure(work)};
  }

  void fail(const std::string& work, const std::string& cause) {
    run_.listener.warn(recording_.name + ": " + work + " failed: " + cause);
    checkpoint_.note_failure(work, cause);
    failed_ = true;
  }

  bool attempt(const std::string& work, const std::function<void()>& action) {
    try {
      action();
      return true;
    } catch (const std::exception& error) {
      fail(work, error.what());
      return false;
    }
  }

  Run run_;
  const CohortRecording& recording_;
  Checkpoint checkpoint_;
  bool failed_ = false;
};

}  // namespace detail

}  // namespace tawara::study
