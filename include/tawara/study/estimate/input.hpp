#pragma once

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include <tawara/io/beats.hpp>
#include <tawara/io/time_of_day.hpp>
#include <tawara/study/estimate/detail/given_fwaves.hpp>
#include <tawara/study/estimate/episodes.hpp>
#include <tawara/study/estimate/options.hpp>
#include <tawara/study/files/avnode_tables.hpp>
#include <tawara/study/files/record_input.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study {

namespace detail {

/// Gives the stated f-wave features, if any, to a beat that has none. Returns whether it did.
inline bool state_fwaves(const EstimateSource& source, Beat& beat) {
  if (!source.fwave_mean_ms || !std::isnan(beat.fwave_mean_ms)) return false;
  beat.fwave_mean_ms = *source.fwave_mean_ms;
  beat.fwave_sd_ms = source.fwave_sd_ms;
  beat.sqi = 1;
  return true;
}

inline std::string ways_to_do_without_fwaves() {
  return "give " + setting_name("atrial") + " for the EGM filter, or state them with " +
         setting_name("fwave_mean_ms") + " or " + setting_name("fwave_rate");
}

inline void warn_that_no_fwaves_were_stated(const EstimateSource& source, const Listener& listener) {
  if (source.fwave_mean_ms && !source.has_measured_atria())
    listener.warn(setting_name("fwave_mean_ms") +
                  " has no effect, since every beat has its own f-wave features");
}

inline void apply_stated_fwaves(EstimateInput& input, const Listener& listener) {
  std::vector<Beat>& beats = input.record.extraction.beats;
  bool any_stated = false;
  for (Beat& beat : beats) any_stated = state_fwaves(input.source, beat) || any_stated;
  if (!any_stated) warn_that_no_fwaves_were_stated(input.source, listener);
}

/// A file may bring the f-wave signal in place of its features.
inline void measure_own_fwaves(EstimateInput& input, const Listener& listener) {
  std::vector<Beat>& beats = input.record.extraction.beats;
  if (avnode::has_any_fwaves(beats)) return;
  const std::optional<Signal> fwaves = io::read_fwaves(input.source.beats);
  if (!fwaves) return;
  signal::add_fwave_features(beats,
                             signal::fit_fwaves(*fwaves, {.lowest_hz = input.source.record.lowest_fwave_hz}));
  listener.note(
      text(input.name, ": measured the f-waves in '", fwaves->name, "', at ", fwaves->rate_hz, " Hz"));
}

/// The length of the part of the record that will be read, from its header alone.
inline double record_length_ms(const RecordOptions& options) {
  const double whole_ms = io::open_recording(options.record, quiet(options.table)).duration_ms();
  const Stretch asked = options.range.stretch();
  return std::max(0.0, std::min(asked.to_ms, whole_ms) - std::max(asked.from_ms, 0.0));
}

inline void check_source(const EstimateSource& source) {
  const RecordOptions& record = source.record;
  require_setting(record.record.empty() != source.beats.empty(), "give either a record or ",
                  setting_name("beats"));
  require_setting(
      !record.record.empty() || (record.egm + record.leads + record.annotator + record.fwave_lead).empty(),
      setting_name("egm"), ", ", setting_name("leads"), ", ", setting_name("fwave_lead"), " and ",
      setting_name("annotator"), " need a record; with ", setting_name("beats"), ", give activations by ",
      setting_name("atrial"));
  require_setting(record.egm.empty() || !source.has_atrial_file(), "give either ", setting_name("egm"),
                  " or ", setting_name("atrial"), ", not both");
  require_setting(
      source.fwave_sd_ms >= 0 && source.fwave_sd_ms <= std::max(source.fwave_mean_ms.value_or(250), 50.0),
      setting_name("fwave_sd_ms"), " must lie between 0 and the f-waves' mean interval");
  require_setting(
      source.start_time.empty() || source.start_time == "none" || io::parse_time_of_day(source.start_time),
      setting_name("start_time"), " must be a time of day such as 14:30 or 14:30:15, or none, not ",
      io::detail::shown(source.start_time));
}

/// Throws SettingError for members of the source that do not go together.
inline std::vector<std::filesystem::path> files_of(const EstimateSource& source) {
  check_source(source);
  std::vector<std::filesystem::path> files;
  if (!source.record.record.empty()) files = record_files(source.record);
  for (const std::string& file :
       {source.beats, source.has_atrial_file() && source.atrial != source.beats ? source.atrial : "",
        source.truth, source.episodes}) {
    if (!file.empty() && file != "-") files.emplace_back(file);
  }
  files.insert(files.end(), source.other_files.begin(), source.other_files.end());
  return files;
}

inline io::TableOptions table_options_of(const EstimateSource& source) {
  io::TableOptions table = source.record.table;
  table.needs_origin = source.has_atrial_file();
  return table;
}

/// The options for tables are meant for the beats, so this one takes their decimal mark only if it must.
inline std::vector<Stretch> read_episodes_beside(const EstimateSource& source, const Listener& listener) {
  io::TableOptions table =
      listener.attach({.encoding = source.record.table.encoding, .memory = source.record.table.memory});
  try {
    return read_episodes(source.episodes, table);
  } catch (const InputError&) {
    if (source.record.table.decimal == table.decimal) throw;
  }
  table.decimal = source.record.table.decimal;
  return read_episodes(source.episodes, table);
}

inline EstimateInput read_all_but_beats(const EstimateSource& source, const Listener& listener) {
  EstimateInput input{.name = source.record.record + source.beats, .source = source};
  const io::TableOptions table = listener.attach(table_options_of(source), input.record.warnings);
  for (const std::filesystem::path& file : files_of(source)) {
    std::error_code unknown;
    const std::uint64_t bytes = std::filesystem::file_size(file, unknown);
    input.files.push_back({file.string(), unknown ? std::nullopt : std::optional(bytes)});
  }
  input.record.start_time_s = io::parse_time_of_day(source.start_time);
  if (!source.truth.empty()) input.truth = read_truth(source.truth, table);
  if (!source.episodes.empty()) input.episodes = read_episodes_beside(source, listener);
  if (source.has_atrial_file()) input.record.extraction.atrial_ms = io::read_times(source.atrial, table);
  return input;
}

}  // namespace detail

/// The same source, with the atrial activations that its file of beats holds, unless it names others.
inline EstimateSource with_own_activations(EstimateSource source) {
  if (source.atrial.empty() && !source.beats.empty() &&
      (io::holds_activations(source.beats) || !source.record.table.atrial_column.empty()))
    source.atrial = source.beats;
  return source;
}

/// Reads the tables, or extracts the beats of a recording. Throws InputError.
inline EstimateInput read_estimate_input(const EstimateSource& given, const Listener& listener = {}) {
  const EstimateSource source = with_own_activations(given);
  EstimateInput input = detail::read_all_but_beats(source, listener);
  std::vector<std::string>& warnings = input.record.warnings;
  if (source.beats.empty()) {
    RecordInput record = read_record(source.record, listener);
    if (!source.start_time.empty()) record.start_time_s = input.record.start_time_s;
    if (source.has_atrial_file()) record.extraction.atrial_ms = std::move(input.record.extraction.atrial_ms);
    record.warnings.insert(record.warnings.end(), warnings.begin(), warnings.end());
    input.record = std::move(record);
  } else {
    io::BeatFile file =
        io::read_beat_file(source.beats, listener.attach(detail::table_options_of(source), warnings));
    input.record.extraction.beats = source.record.range.select(std::move(file.beats), source.beats);
    input.labelled_rhythms = std::move(file.form.rhythms);
    detail::measure_own_fwaves(input, listener);
    if (source.atrial == source.beats) {
      listener.note(detail::text(source.beats, ": took its atrial activations too; ", setting_name("atrial"),
                                 " ", EstimateSource::no_atrial, " leaves them out"));
    }
  }
  detail::apply_stated_fwaves(input, listener);
  return input;
}

}  // namespace tawara::study
