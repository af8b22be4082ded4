#pragma once

// Estimates beats as they come in.

#include <cmath>
#include <cstddef>
#include <deque>
#include <exception>
#include <filesystem>
#include <functional>
#include <optional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/stream.hpp>
#include <tawara/study/estimate/detail/choose_episodes.hpp>
#include <tawara/study/estimate/detail/live_rhythm.hpp>
#include <tawara/study/estimate/detail/result_writer.hpp>
#include <tawara/study/estimate/resume.hpp>

namespace tawara::study {

/// Where a live run's beats come from, and where its rows go.
struct LiveFeed {
  std::string name;  ///< for messages
  std::function<std::optional<Beat>()>
      next;            ///< waits for a beat, as io::BeatReader does; nothing ends the run
  std::ostream& rows;  ///< gets estimates.csv, each row when it is ready
};

namespace detail {

/// The feed's beats within the source's range, with the stated f-wave features.
class LiveBeats {
 public:
  LiveBeats(const LiveFeed& feed, const Run& run)
      : feed_(feed),
        run_(run),
        source_(run.input.source),
        listener_(run.listener),
        range_(source_.record.range.stretch()),
        needs_fwaves_(run.recipe.traits().needs_fwaves),
        completer_(source_, run.recipe) {}

  std::optional<Beat> next() {
    std::optional<Beat> beat = feed_.next();
    while (beat && beat->time_ms < range_.from_ms) beat = feed_.next();
    if (!beat || beat->time_ms >= range_.to_ms) {
      if (!any_stated_) warn_that_no_fwaves_were_stated(source_, listener_);
      return std::nullopt;
    }
    completer_.see(*beat);
    completer_.complete(*beat);
    any_stated_ = state_fwaves(source_, *beat) || any_stated_;
    any_features_ = any_features_ || !std::isnan(beat->fwave_mean_ms);
    if (first_.size() == judged_by) return beat;
    first_.push_back(*beat);
    if (first_.size() < judged_by) return beat;
    check_table_of_fwaves(first_, run_.input, run_.recipe);
    if (needs_fwaves_ && !any_features_ && !source_.has_atrial_file())
      listener_.warn("the beats so far have no f-wave features; " + ways_to_do_without_fwaves());
    return beat;
  }

 private:
  static constexpr std::size_t judged_by = 10;

  const LiveFeed& feed_;
  const Run& run_;
  const EstimateSource& source_;
  const Listener& listener_;
  Stretch range_;
  bool needs_fwaves_;
  FwaveCompleter completer_;
  std::vector<Beat> first_;
  bool any_stated_ = false;
  bool any_features_ = false;
};

/// Takes a feed's beats through the detector and the estimator, to its rows and to `results` if there are
/// any.
class LiveRun {
 public:
  LiveRun(const LiveFeed& feed, Run& run, ResultWriter* results)
      : feed_(feed),
        run_(run),
        results_(results),
        rhythm_(run.input, run.options.episodes),
        stream_(run.recipe, run.input.atrial_ms().empty() ? avnode::Atria::drawn : avnode::Atria::measured,
                run.cache()),
        columns_(EstimateColumns::of(run.recipe)),
        rows_(feed.rows, columns_.names()) {}

  /// Goes on until the feed ends or fails, or its rows find no reader. Live beats cannot be had again, so it
  /// finishes those that came, and only returns the failure.
  std::exception_ptr follow() {
    std::exception_ptr failure;
    try {
      LiveBeats beats(feed_, run_);
      for (std::optional<Beat> beat; has_reader_ && (beat = beats.next());) {
        avnode::detail::check_beat_time(taken_ + 1, beat->time_ms,
                                        std::exchange(previous_ms_, beat->time_ms));
        ++taken_;
        estimate(rhythm_.push(*beat));
      }
    } catch (const InputError&) {
      failure = std::current_exception();
    }
    estimate(rhythm_.finish());
    write(stream_.finish());
    warn_unless_af(rhythm_.passed_in_doubt(), taken_, run_.input, run_.listener);
    return failure;
  }

  avnode::Estimates conclusion() const { return tally_.conclusion(run_.recipe, true); }
  bool has_estimates() const { return segments_ > 0; }
  bool found_no_af() const { return taken_ > 0 && not_af_ == taken_; }

 private:
  void estimate(const std::vector<Beat>& beats) {
    for (const Beat& beat : beats) {
      std::vector<avnode::BeatEstimate> ready = stream_.push(beat, run_.input.atrial_ms());
      waiting_.push_back(beat);
      write(std::move(ready));
    }
  }

  void write(std::vector<avnode::BeatEstimate> ready) {
    for (avnode::BeatEstimate& row : ready) {
      if (rhythm_.has_proved_not_af(waiting_.front())) empty(row);
      // Emptied rows part a segment, or take it away.
      if (std::exchange(streams_segment_, row.segment) != row.segment && row.segment != 0) ++segments_;
      if (row.segment != 0) row.segment = segments_;
      not_af_ += row.flag == avnode::BeatFlag::not_af ? 1 : 0;
      tally_.add(row);
      if (results_ != nullptr) results_->add(waiting_.front(), row);
      waiting_.pop_front();
      print(row);
    }
  }

  static void empty(avnode::BeatEstimate& row) {
    row = {.beat = row.beat,
           .time_ms = row.time_ms,
           .flag = avnode::BeatFlag::not_af,
           .extras = std::vector<avnode::PropertySummary>(row.extras.size())};
  }

  void print(const avnode::BeatEstimate& row) {
    try {
      if (has_reader_) columns_.write(rows_, row);
    } catch (const io::OutputError&) {
      if (results_ == nullptr) throw;
      has_reader_ = false;
      run_.listener.note("the rows are no longer read, so the run ends here");
    }
  }

  const LiveFeed& feed_;
  Run& run_;
  ResultWriter* results_;
  LiveRhythm rhythm_;
  avnode::Stream stream_;
  EstimateColumns columns_;
  io::CsvWriter rows_;
  avnode::detail::RecordTally tally_;
  std::deque<Beat> waiting_;
  double previous_ms_ = missing;
  std::size_t taken_ = 0;
  std::size_t not_af_ = 0;
  std::size_t segments_ = 0;
  std::size_t streams_segment_ = 0;
  bool has_reader_ = true;
};

/// Without `results`, only the conclusion is filled.
inline EstimateResult follow(const LiveFeed& feed, Run& run, ResultWriter* results, const FolderLock* lock) {
  run.prepare();
  LiveRun live(feed, run, results);
  const std::exception_ptr failure = live.follow();
  EstimateResult result{.conclusion = live.conclusion()};
  const bool has_result = live.has_estimates() || live.found_no_af();
  if (has_result && results != nullptr) {
    result = std::move(*results).publish(std::move(result.conclusion), *lock);
    if (failure) run.listener.note("the results of the beats so far are in " + run.folder.string());
  } else {
    for (const std::string& warning : result.conclusion.warnings) run.listener.warn(warning);
    if (live.found_no_af()) run.listener.note("no AF was found, so nothing was estimated");
  }
  if (failure) std::rethrow_exception(failure);
  if (!has_result) throw NothingEstimated(feed.name + ": no beat could be estimated");
  return result;
}

}  // namespace detail

/// Estimates the feed's beats until it ends; `source` gives all but the beats. With a folder it then writes
/// the files of study::estimate. With an empty one its memory stays bounded, and only the conclusion is
/// filled. After a bad line it writes the files for the beats before it, and then throws InputError.
inline EstimateResult estimate_live(const LiveFeed& feed, EstimateSource source, const avnode::Recipe& recipe,
                                    const std::filesystem::path& folder = {},
                                    const EstimateOptions& options = {}, const Listener& listener = {}) {
  detail::require_setting(
      !options.resume && !options.samples && options.episodes != EpisodeSource::annotations,
      setting_name("resume"), ", ", setting_name("samples"), " and ", setting_name("episodes"),
      " annotations need the whole record, so they do not go with live beats");
  avnode::check(options.pacing);
  detail::check_stated_fwaves(source, recipe);
  source.beats = "-";
  detail::Run run{detail::within_free_memory(recipe),           options, folder, listener,
                  detail::read_all_but_beats(source, listener), true};
  run.input.name = feed.name;
  detail::note_source_of_episodes(run.input, options.episodes);
  if (folder.empty()) {
    if (!source.truth.empty())
      listener.warn(setting_name("truth") + " has no effect without " + setting_name("out"));
    return detail::follow(feed, run, nullptr, nullptr);
  }
  detail::results_folder(folder, recipe, options, detail::files_of(source));
  const detail::FolderLock lock(folder);
  detail::check_checkpoint(run);
  try {
    detail::ResultWriter results(run, {});
    return detail::follow(feed, run, &results, &lock);
  } catch (const InputError&) {
    run.checkpoint().remove();
    throw;
  } catch (const io::OutputError& error) {
    const std::filesystem::path staging = run.checkpoint().staging();
    if (!detail::has_results(staging)) throw;
    throw io::OutputError(
        detail::text(error.what(), "; the results are in ", staging.string(), " until the next run"));
  }
}

}  // namespace tawara::study
