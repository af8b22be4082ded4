#pragma once

// Estimates beats as they come in.

#include <cmath>
#include <cstddef>
#include <deque>
#include <filesystem>
#include <functional>
#include <optional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/stream.hpp>
#include <tawara/study/estimate/detail/result_writer.hpp>
#include <tawara/study/estimate/detail/rhythm_check.hpp>
#include <tawara/study/estimate/input.hpp>
#include <tawara/study/estimate/resume.hpp>
#include <tawara/study/files/output_folder.hpp>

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
        source_(run.input.source),
        listener_(run.listener),
        range_(source_.record.range.stretch()),
        needs_fwaves_(run.recipe.traits().needs_fwaves) {}

  std::optional<Beat> next() {
    std::optional<Beat> beat = feed_.next();
    while (beat && beat->time_ms < range_.from_ms) beat = feed_.next();
    if (!beat || beat->time_ms >= range_.to_ms) {
      if (!any_stated_) warn_that_no_fwaves_were_stated(source_, listener_);
      return std::nullopt;
    }
    any_stated_ = state_fwaves(source_, *beat) || any_stated_;
    any_features_ = any_features_ || !std::isnan(beat->fwave_mean_ms);
    if (++count_ == 10 && needs_fwaves_ && !any_features_ && !source_.has_atrial_file())
      listener_.warn("the beats so far have no f-wave features; " + ways_to_do_without_fwaves());
    return beat;
  }

 private:
  const LiveFeed& feed_;
  const EstimateSource& source_;
  const Listener& listener_;
  Stretch range_;
  bool needs_fwaves_;
  std::size_t count_ = 0;
  bool any_stated_ = false;
  bool any_features_ = false;
};

/// Writes every row, and gives it to `results` if there are any. Returns what is said of them all.
inline avnode::Estimates follow(const LiveFeed& feed, Run& run, ResultWriter* results) {
  const std::vector<double>& atrial_ms = run.input.atrial_ms();
  run.prepare();
  avnode::Stream stream(run.recipe, atrial_ms.empty() ? avnode::Atria::drawn : avnode::Atria::measured,
                        run.cache());
  LiveBeats beats(feed, run);
  RhythmCheck rhythm;
  const EstimateColumns columns = EstimateColumns::of(run.recipe);
  io::CsvWriter rows(feed.rows, columns.names());
  std::deque<Beat> waiting;
  bool any_estimated = false;
  const auto write = [&](const std::vector<avnode::BeatEstimate>& ready) {
    for (const avnode::BeatEstimate& estimate : ready) {
      columns.write(rows, estimate);
      if (results != nullptr) results->add(waiting.front(), estimate);
      waiting.pop_front();
      any_estimated = any_estimated || estimate.segment != 0;
    }
  };
  try {
    while (const std::optional<Beat> beat = beats.next()) {
      write(stream.push(waiting.emplace_back(*beat), atrial_ms));
      rhythm.add(*beat);
    }
  } catch (const InputError&) {
    write(stream.finish());
    throw;
  }
  write(stream.finish());
  warn_unless_af(rhythm.finish(), "", run.input, run.listener);
  avnode::Estimates conclusion = stream.conclusion();
  if (results == nullptr || !any_estimated) {
    for (const std::string& warning : conclusion.warnings) run.listener.warn(warning);
  }
  if (!any_estimated) throw NothingEstimated(feed.name + ": no beat could be estimated");
  return conclusion;
}

}  // namespace detail

/// Estimates the feed's beats until it ends; `source` gives all but the beats. With a folder it then writes
/// the files of study::estimate. With an empty one its memory stays bounded, and only the conclusion is
/// filled.
inline EstimateResult estimate_live(const LiveFeed& feed, EstimateSource source, const avnode::Recipe& recipe,
                                    const std::filesystem::path& folder = {},
                                    const EstimateOptions& options = {}, const Listener& listener = {}) {
  detail::require_setting(!options.resume && !options.af_only && !options.samples, setting_name("resume"),
                          ", ", setting_name("af_only"), " and ", setting_name("samples"),
                          " need the whole record, so they do not go with live beats");
  avnode::check(options.pacing);
  source.beats = "-";
  detail::Run run{detail::within_free_memory(recipe),           options, folder, listener,
                  detail::read_all_but_beats(source, listener), true};
  run.input.name = feed.name;
  if (folder.empty()) {
    if (!source.truth.empty())
      listener.warn(setting_name("truth") + " has no effect without " + setting_name("out"));
    return {.conclusion = detail::follow(feed, run, nullptr)};
  }
  const OutputFolder out(folder, detail::files_of(source), detail::result_names());
  const detail::FolderLock lock(folder);
  detail::check_checkpoint(run);
  try {
    detail::ResultWriter results(run, {});
    avnode::Estimates conclusion = detail::follow(feed, run, &results);
    return std::move(results).publish(std::move(conclusion), lock);
  } catch (const InputError&) {
    run.checkpoint().remove();
    throw;
  }
}

}  // namespace tawara::study
