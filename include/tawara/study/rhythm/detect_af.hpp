#pragma once

#include <algorithm>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <tawara/io/annotations.hpp>
#include <tawara/io/beats.hpp>
#include <tawara/study/files/output_folder.hpp>
#include <tawara/study/files/record_input.hpp>
#include <tawara/study/rhythm/files.hpp>
#include <tawara/study/rhythm/pulses.hpp>

namespace tawara::study {

/// Where the beats come from, and how to judge them.
struct DetectAfOptions {
  RecordOptions input{.beats_only = true};  ///< its range and table apply to `beats` too
  std::string beats{};                      ///< a table of times, in place of a record
  std::string ppg{};                        ///< use the pulses of this channel
  bool pulses = false;                      ///< the given times are pulses, not ECG beats
  rhythm::Method method = rhythm::Method::refined;
  std::string model{};                ///< a file from train_af, in place of the shipped model
  std::optional<double> threshold{};  ///< in place of the model's
  std::optional<double> switch_cost{};
};

namespace detail {

inline void check_usage(const DetectAfOptions& options) {
  if (options.beats.empty() && options.input.record.empty())
    throw SettingError("give a RECORD or " + setting_name("beats"));
  const int ways = (options.ppg.empty() ? 0 : 1) + (options.input.annotator.empty() ? 0 : 1) +
                   (options.input.leads.empty() ? 0 : 1);
  if (ways > 1)
    throw SettingError(setting_name("ppg") + ", " + setting_name("annotator") + " and " +
                       setting_name("leads") + " each choose the beats; give one of them");
  if (options.pulses && options.beats.empty() && options.ppg.empty() && options.input.annotator.empty()) {
    throw SettingError(setting_name("pulses") + " describes " + setting_name("beats") + " or " +
                       setting_name("annotator") + "; to find pulses in a record, use " +
                       setting_name("ppg"));
  }
  if (options.switch_cost && options.method == rhythm::Method::paper)
    throw SettingError(setting_name("switch_cost") + " needs " + setting_name("method") + " refined");
  if (options.switch_cost.value_or(0) < 0)
    throw SettingError(setting_name("switch_cost") + " must be 0 or more");
  options.input.range.stretch();
}

inline std::vector<std::filesystem::path> input_files(const DetectAfOptions& options) {
  const RecordOptions& input = options.input;
  if (!options.beats.empty()) return {options.beats, options.model};
  // Annotations need no signals, so the record is not opened.
  if (!input.annotator.empty())
    return {input.record, io::annotation_file(input.record, input.annotator), options.model};
  std::vector<std::filesystem::path> files = record_files(input);
  files.emplace_back(options.model);
  return files;
}

inline report::AfFindings from_times(std::vector<Beat> beats, const Range& range, const std::string& file,
                                     const Listener& listener, std::vector<std::string> warnings) {
  if (range.from_s) range.within(beats.back().time_ms + 1);  // refuses a start past the end
  if (const std::string cause = range.complaint(beats, file); !cause.empty()) listener.warn(cause, warnings);
  std::erase_if(beats,
                [wanted = range.stretch()](const Beat& beat) { return !wanted.contains(beat.time_ms); });
  const Stretch span = beats.empty() ? Stretch{} : Stretch{beats.front().time_ms, beats.back().time_ms};
  return {.beats = std::move(beats), .range = span, .warnings = std::move(warnings)};
}

inline report::AfFindings from_ppg(const DetectAfOptions& options, const Listener& listener) {
  const io::Recording recording =
      io::open_recording(options.input.record, listener.attach(options.input.table));
  const Stretch range = options.input.range.within(recording.duration_ms());
  report::AfFindings findings{.beats = read_pulses(recording, options.ppg, range, listener).beats,
                              .range = range};
  const double start_ms =
      findings.beats.empty() ? range.from_ms : std::max(range.from_ms, findings.beats[0].time_ms - 1000);
  findings.excerpt = recording.read(recording.find_channel(options.ppg),
                                    {start_ms, std::min(range.to_ms, start_ms + 60'000)});
  return findings;
}

inline report::AfFindings gather_beats(const DetectAfOptions& options, const Listener& listener) {
  RecordOptions input = options.input;
  input.beats_only = true;
  std::vector<std::string> warnings;
  const io::TableOptions table = listener.attach(input.table, warnings);
  if (!options.beats.empty()) {
    std::vector<Beat> beats = io::read_beats(options.beats, table);
    return from_times(std::move(beats), input.range, options.beats, listener, std::move(warnings));
  }
  if (!options.ppg.empty()) return from_ppg(options, listener);
  if (!input.annotator.empty()) {
    auto beats = io::beats_of(io::read_annotations(input.record, input.annotator, table));
    if (beats.empty())
      throw InputError(input.record + ": the annotations '" + input.annotator +
                       "' mark no beats; try another " + setting_name("annotator"));
    return from_times(std::move(beats), input.range, input.record, listener, std::move(warnings));
  }
  RecordInput read = RecordReader(input, listener).read(false);
  return {.beats = std::move(read.extraction.beats),
          .range = read.extraction.range,
          .excerpt = std::move(read.extraction.ecg),
          .warnings = std::move(read.warnings)};
}

}  // namespace detail

/// Searches for AF, and writes rhythm.csv, episodes.csv, summary.json and report.html.
inline report::AfFindings detect_af(const DetectAfOptions& options, const Destination& to,
                                    const Listener& listener = {}) {
  detail::check_usage(options);
  rhythm::Model model = read_af_model(options.model);
  if (options.threshold)
    model.markov.thresholds = model.network.thresholds = {*options.threshold, *options.threshold};
  const OutputFolder out("detect-af", to.folder, detail::input_files(options),
                         {"rhythm.csv", "episodes.csv", "summary.json", "report.html"});

  report::AfFindings findings = detail::gather_beats(options, listener);
  findings.name = options.beats.empty() ? options.input.record : options.beats;
  findings.method = word_for(options.method, af_method_words);
  findings.pulses = options.pulses || !options.ppg.empty();
  rhythm::Settings settings{.method = options.method,
                            .source = findings.pulses ? rhythm::Source::pulses : rhythm::Source::ecg_beats};
  settings.switch_cost = options.switch_cost.value_or(settings.switch_cost);
  findings.detection = rhythm::detect_af(findings.beats, settings, model);

  const double judged = findings.detection.decided_ms / findings.range.length_ms();
  if (judged > 0 && judged < 0.8) {
    listener.warn("only " + report::share_text(judged) + " of the time could be judged; the rest may hold AF",
                  findings.warnings);
  }
  if (findings.detection.is_patterned()) {
    listener.warn("for " + report::duration(findings.detection.patterned_ms) +
                      " the rhythm is irregular but patterned, as in flutter with varying block or frequent "
                      "ectopy; fit-block tests for block",
                  findings.warnings);
  }
  write_rhythm(out.path("rhythm.csv"), findings);
  write_episodes(out.path("episodes.csv"), findings);
  write_af_summary(out.path("summary.json"), summary_of(findings));
  out.write("report.html", report::af_page(findings).command(to.command).html());
  return findings;
}

}  // namespace tawara::study
