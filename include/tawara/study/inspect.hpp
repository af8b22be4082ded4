#pragma once

// What Tawara takes a file to be.

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <tawara/io/beats.hpp>
#include <tawara/study/files/record_input.hpp>

namespace tawara::study {

/// A file as a recording or, failing that, as beats.
struct Inspection {
  std::optional<io::Recording> recording{};
  io::EventForm form{};              ///< of a file of beats
  std::vector<Beat> beats{};         ///< all of such a file, or those of a minute of a recording
  std::vector<std::string> leads{};  ///< in which those were found
  std::string why_no_beats{};
  std::vector<double> atrial_ms{};  ///< that a file of beats also holds

  /// A minute, by the median interval; missing without beats.
  double heart_rate() const { return 60'000 / median(differences(times_of(beats))); }
};

namespace detail {

inline void find_first_beats(Inspection& found, RecordOptions options) {
  const Stretch part = found.recording->longest_part(options.range.within(found.recording->duration_ms()));
  if (part.length_ms() > 0)
    options.range = {part.from_ms / 1000, std::min(part.to_ms, part.from_ms + 60'000) / 1000};
  options.beats_only = true;
  options.table = quiet(options.table);
  try {
    RecordInput input = read_record(options);
    found.beats = std::move(input.extraction.beats);
    found.leads = std::move(input.leads);
  } catch (const InputError& error) {
    found.why_no_beats = error.what();
  }
}

/// Calls `read(options)`, and passes its remarks on only if it succeeds. Returns the refusal, if any.
template <class Read>
std::string attempt_reading(io::TableOptions options, const Listener& listener, const Read& read) {
  std::vector<std::string> notes, warnings;
  options.on_note = [&](const std::string& note) { notes.push_back(note); };
  options.on_warning = [&](const std::string& warning) { warnings.push_back(warning); };
  try {
    read(options);
  } catch (const InputError& error) {
    return error.what();
  }
  for (const std::string& note : notes) listener.note(note);
  for (const std::string& warning : warnings) listener.warn(warning);
  return "";
}

}  // namespace detail

/// Reads `options.record` as the jobs would. Throws InputError if it is neither a recording nor beats.
inline Inspection inspect(const RecordOptions& options, const Listener& listener = {}) {
  Inspection found;
  const std::string as_recording = detail::attempt_reading(options.table, listener, [&](const auto& table) {
    found.recording = io::open_recording(options.record, table);
  });
  const io::detail::RecordKind kind = io::detail::locate(options.record).kind;
  const bool may_be_beats = kind == io::detail::RecordKind::table || kind == io::detail::RecordKind::matlab;
  if (found.recording) detail::find_first_beats(found, options);
  if (found.recording && (!may_be_beats || !found.beats.empty())) return found;
  if (!may_be_beats) throw InputError(as_recording);

  // Given a rate, a column of sample numbers opens as a recording too, but has no beats in it.
  const std::string as_beats = detail::attempt_reading(options.table, listener, [&](const auto& table) {
    auto [beats, form] = io::read_beat_file(options.record, table);
    found = {.form = std::move(form), .beats = options.range.select(std::move(beats), options.record)};
    if (io::holds_activations(options.record) || !table.atrial_column.empty())
      found.atrial_ms = io::read_times(options.record, table);
  });
  if (as_beats.empty() || found.recording) return found;
  throw InputError(
      as_beats == as_recording ? as_beats : "as a recording: " + as_recording + "\n  as beats: " + as_beats);
}

/// A line for each fact.
inline std::string describe(const Inspection& found) {
  using detail::text;
  std::string lines;
  const auto add = [&](std::string label, std::string value) {
    std::ranges::replace_if(
        value, [](char letter) { return letter >= 0 && letter < ' '; }, '?');
    label.resize(12, ' ');
    if (!value.empty()) lines += label + value + '\n';
  };
  if (found.recording) {
    add("format", found.recording->format() + ", a recording");
    if (const auto start_s = found.recording->start_time_s()) add("start", io::time_of_day_text(*start_s));
    add("length", text(std::round(found.recording->duration_ms()) / 1000, " s"));
    if (const auto& gaps = found.recording->gaps(); !gaps.empty())
      add("gaps", text(gaps.size(), ", of ", std::round(signal::total_length_ms(gaps)) / 1000, " s in all"));
    std::size_t number = 0;
    for (const io::Channel& channel : found.recording->channels()) {
      add(text("channel ", ++number),
          text(channel.name, ": ", channel.rate_hz, " Hz, ", channel.unit.empty() ? "no unit" : channel.unit,
               channel.fault.empty() ? "" : "; ", channel.fault));
    }
    add("not used", detail::joined(found.recording->unused()));
    add("leads", detail::joined(found.leads));
  } else {
    add("format", found.form.format + ", a list of beats");
    add("values", (found.form.intervals ? "intervals in " : "times in ") + found.form.unit);
    add("used", detail::joined(found.form.used_columns));
    add("not used", detail::joined(found.form.unused_columns));
    add("length", text(std::round(found.beats.back().time_ms - found.beats.front().time_ms) / 1000, " s"));
    std::map<std::string, double> rhythms_ms;
    for (const io::Rhythm& each : found.form.rhythms) rhythms_ms[each.name] += each.stretch.length_ms();
    for (const auto& [name, ms] : rhythms_ms) {
      add("rhythm", text(name, ": ", std::round(ms / 1000), " s in ",
                         std::ranges::count(found.form.rhythms, name, &io::Rhythm::name), " episode(s)"));
    }
    if (!found.atrial_ms.empty()) add("atrial", text(found.atrial_ms.size(), " activations"));
  }
  if (found.beats.empty()) {
    add("heart rate", "unknown: " + found.why_no_beats);
    return lines;
  }
  add("beats", text(found.beats.size(), " from ", std::round(found.beats.front().time_ms) / 1000, " to ",
                    std::round(found.beats.back().time_ms) / 1000, " s, ",
                    std::ranges::count(found.beats, true, &Beat::ectopic), " of them ventricular"));
  add("heart rate", text(std::round(found.heart_rate()), " a minute, by the median interval"));
  return lines;
}

}  // namespace tawara::study
