#pragma once

#include <algorithm>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/summary/day_measures.hpp>
#include <tawara/avnode/summary/pace_estimates.hpp>
#include <tawara/report/estimate.hpp>
#include <tawara/report/estimate_text.hpp>
#include <tawara/study/estimate/detail/result_tables.hpp>
#include <tawara/study/estimate/detail/rhythm_tally.hpp>
#include <tawara/study/estimate/detail/run.hpp>
#include <tawara/study/estimate/pacing_tables.hpp>
#include <tawara/study/estimate/result.hpp>
#include <tawara/study/estimate/trend_tables.hpp>
#include <tawara/study/files/detail/folder_lock.hpp>

namespace tawara::study::detail {

/// There is nothing to write, and going on from the checkpoint would not change that.
class NothingEstimated : public InputError {
 public:
  using InputError::InputError;
};

inline report::EstimateInputs report_inputs(const Run& run, const avnode::PacingStudy& pacing,
                                            std::span<const avnode::DayMeasure> day,
                                            const report::RhythmSummary& rhythm) {
  const EstimateInput& input = run.input;
  const signal::Extraction& extraction = input.record.extraction;
  const auto if_kept = [](const Signal& signal) { return signal.samples.empty() ? nullptr : &signal; };
  return {.recipe = run.recipe,
          .source = input.name,
          .beats = input.beats(),
          .atrial_ms = input.atrial_ms(),
          .truth = input.truth,
          .ecg = if_kept(extraction.ecg),
          .fwaves = if_kept(extraction.fwaves),
          .egm = if_kept(extraction.egm),
          .unusable = extraction.unusable,
          .warnings = input.record.warnings,
          .command = run.options.command,
          .pacing = &pacing,
          .day = day,
          .start_time_s = input.record.start_time_s,
          .rhythm = rhythm,
          .stated_fwave_ms = input.atrial_ms().empty() ? input.source.fwave_mean_ms : std::nullopt};
}

/// run.json goes first and comes last, so a folder that has it holds the files of one run.
inline void replace_results(const std::filesystem::path& from, const OutputFolder& to,
                            const Listener& listener) {
  try {
    std::vector<std::string> written = result_names();
    std::erase_if(written, [&](const std::string& name) { return !std::filesystem::exists(from / name); });
    to.claim(written);
    std::filesystem::remove(to.path("run.json"));
    for (const std::string& name : result_names()) {
      if (std::ranges::count(written, name) > 0) {
        std::filesystem::rename(from / name, to.path(name));
      } else if (to.discard(name)) {
        listener.warn("removed " + (to.folder() / name).string() +
                      ", which belonged to the results that these replace");
      }
    }
  } catch (const std::filesystem::filesystem_error& error) {
    throw io::OutputError("cannot move the results from " + from.string() + ": " + error.code().message());
  }
}

/// Writes a run's results beat by beat, within the checkpoint. Older results stay until all are whole.
class ResultWriter {
 public:
  /// From here on it needs, of the run's beats, only those within the excerpts of signal.
  ResultWriter(const Run& run, Outline outline)
      : run_(run),
        outline_(std::move(outline)),
        staging_(fresh_staging(run.checkpoint())),
        columns_(EstimateColumns::of(run.recipe)),
        estimates_(staging_ / "estimates.csv", columns_.names()),
        segments_(staging_ / "segments.csv", run.input.record.extraction) {
    if (!run.options.samples) return;
    samples_.emplace(staging_, run.input.beats().size(), run.recipe.traits().trajectories,
                     run.recipe.parameter_names().size(), columns_.coupling);
  }

  /// Each of these takes the beats in order.
  void add(const Beat& beat, const avnode::BeatEstimate& estimate) {
    columns_.write(estimates_, estimate);
    segments_.add(beat, estimate);
    trends_.add(beat, estimate, run_.input.truth);
    rhythm_.add(beat, estimate, run_.input.atrial_ms());
  }

  void add(const avnode::BeatDraws& draws) {
    if (samples_) samples_->add(draws);
  }

  /// Gives the warnings, moves the results into the run's folder and removes the checkpoint.
  EstimateResult publish(avnode::Estimates conclusion, const FolderLock& lock) && {
    trends_.finish();
    const report::RhythmSummary rhythm = rhythm_.summary(run_.input.episodes_from);
    for (const std::string& warning : conclusion.warnings) run_.listener.warn(warning);
    if (trends_.segments == 0 && rhythm.has_af())
      throw NothingEstimated(run_.input.name + ": no beat could be estimated, for the reasons above");
    estimates_.commit();
    segments_.commit();
    if (samples_) samples_->commit();
    avnode::PacingStudy pacing = avnode::pace_estimates(trends_.kept_estimates, conclusion.coupling_ms,
                                                        run_.recipe, run_.options.pacing);
    write_pacing(staging_ / "pacing.csv", staging_ / "pacing_curve.csv", pacing);
    const std::optional<double> start_time_s = run_.input.record.start_time_s;
    write_trends(staging_ / "trends.csv", trends_, run_.recipe.point_estimate(), start_time_s);
    std::vector<avnode::DayMeasure> day =
        avnode::day_measures(trends_, run_.recipe.point_estimate(), start_time_s);
    write_day_measures(staging_ / "day.csv", day);
    const report::EstimateInputs inputs = report_inputs(run_, pacing, day, rhythm);
    io::write_file(staging_ / "report.html", report::estimate_report(trends_, conclusion, inputs));
    std::string summary = report::estimate_text(trends_, conclusion, inputs);
    io::write_file(staging_ / "run.json",
                   describe_run(run_, outline_, conclusion, rhythm, trends_.whole.beats, trends_.segments));
    replace_results(staging_, results_folder(run_.folder, run_.recipe, run_.options), run_.listener);
    lock.synchronise();
    run_.checkpoint().remove();
    return {std::move(trends_), std::move(conclusion), std::move(summary), false,
            std::move(pacing),  std::move(day),        rhythm.suitability, rhythm.burden()};
  }

 private:
  static std::filesystem::path fresh_staging(const Checkpoint& checkpoint) {
    checkpoint.tidy();
    return checkpoint.staging();
  }

  const Run& run_;
  Outline outline_;
  std::filesystem::path staging_;
  EstimateColumns columns_;
  io::CsvWriter estimates_;
  SegmentTable segments_;
  avnode::Trends trends_;
  RhythmTally rhythm_;
  std::optional<SampleFiles> samples_;
};

}  // namespace tawara::study::detail
