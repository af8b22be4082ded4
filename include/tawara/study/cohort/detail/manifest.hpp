#pragma once

// From a manifest to a plan's recordings.

#include <algorithm>
#include <cctype>
#include <cmath>
#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/io/beats.hpp>
#include <tawara/io/table.hpp>
#include <tawara/study/cohort/plan.hpp>
#include <tawara/study/estimate/detail/choose_episodes.hpp>

namespace tawara::study::detail {

inline constexpr std::size_t most_recordings = 100'000;

/// Letters, digits and -_. stay, so that the name is harmless in a path or a command.
inline std::string folder_name(const std::string& wanted) {
  constexpr std::size_t longest = 80;
  std::string name;
  for (const char letter : wanted) {
    const auto byte = static_cast<unsigned char>(letter);
    if (name.size() >= longest && (byte & 0xC0U) != 0x80U) break;  // never within a UTF-8 letter
    const bool plain =
        byte >= 0x80 || std::isalnum(byte) != 0 || (!name.empty() && (letter == '-' || letter == '.'));
    name += plain ? letter : '_';
  }
  return name;
}

/// Reads the rows. A row's cells override those of the shared source, and its paths start at the
/// manifest.
class CohortManifest {
 public:
  CohortManifest(const std::string& file, const EstimateSource& shared, const Listener& listener)
      : table_(io::read_table(
            file, {.encoding = shared.record.table.encoding, .expected_columns = known_columns()})),
        base_(std::filesystem::absolute(file).parent_path()),
        shared_(shared) {
    require_setting(shared.episodes.empty(),
                    "a table of episodes belongs to one recording, so name it in the ",
                    "manifest's column 'episodes', and not in ", setting_name("episodes"));
    table_.column("patient");
    if (!table_.find_column("beats")) table_.column("record");
    if (table_.rows() == 0) throw InputError(file + ": it has no rows below the header");
    if (table_.rows() > most_recordings)
      throw InputError(text(file, ": it has ", table_.rows(), " rows, and the limit is ", most_recordings));
    note_unknown_columns(listener);
  }

  std::vector<CohortRecording> recordings() const {
    std::vector<CohortRecording> all;
    std::set<std::string> taken;
    std::map<std::string, std::size_t> repeats;
    for (std::size_t row = 0; row < table_.rows(); ++row) {
      CohortRecording each{cell(row, "patient"), cell(row, "phase"), file_in(row, "phases"), "",
                           source_in(row)};
      if (each.patient.empty()) table_.fail(row, table_.column("patient"), "it is empty");
      const std::string stem = folder_name(each.patient + (each.phase.empty() ? "" : "-" + each.phase));
      each.name = stem;
      while (!taken.insert(folded(each.name)).second)
        each.name = text(stem, "-", ++repeats[folded(stem)] + 1);
      all.push_back(std::move(each));
    }
    return all;
  }

 private:
  static std::vector<std::string> known_columns() {
    return {"patient",    "record",    "beats",      "atrial",     "egm",      "lead",
            "fwave_lead", "annotator", "fwave_mean", "fwave_rate", "fwave_sd", "from_s",
            "to_s",       "phase",     "phases",     "start_time", "episodes"};
  }

  // Some file systems do not tell letter cases apart.
  static std::string folded(std::string name) {
    for (char& letter : name) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    return name;
  }

  void note_unknown_columns(const Listener& listener) const {
    std::vector<std::string> unknown = table_.columns();
    for (const std::string& name : known_columns()) {
      if (const auto column = table_.find_column(name)) unknown[*column].clear();
    }
    for (const std::string& name : unknown) {
      if (!name.empty())
        listener.note(table_.file() + ": the column " + io::detail::shown(name) + " is not used");
    }
  }

  std::string cell(std::size_t row, std::string_view name, const std::string& otherwise = "") const {
    const auto column = table_.find_column(name);
    const std::string value = column ? table_.text(row, *column) : "";
    return value.empty() ? otherwise : value;
  }

  std::string file_in(std::size_t row, std::string_view name) const {
    return cell(row, name).empty() ? "" : (base_ / cell(row, name)).string();
  }

  std::optional<double> number_in(std::size_t row, std::string_view name) const {
    const auto column = table_.find_column(name);
    if (!column || std::isnan(table_.number_or_missing(row, *column))) return std::nullopt;
    return table_.number(row, *column);
  }

  EstimateSource source_in(std::size_t row) const {
    EstimateSource source = shared_;
    source.other_files.clear();
    RecordOptions& record = source.record;
    record.record = file_in(row, "record");
    source.beats = file_in(row, "beats");
    source.atrial =
        cell(row, "atrial") == EstimateSource::no_atrial ? EstimateSource::no_atrial : file_in(row, "atrial");
    if (record.record.empty() == source.beats.empty())
      throw InputError(table_.place(row) + ": give either a record or a table of beats");
    const bool raw = source.beats.empty();
    record.egm = cell(row, "egm", raw && !source.has_atrial_file() ? record.egm : "");
    record.leads = cell(row, "lead", raw ? record.leads : "");
    record.annotator = cell(row, "annotator", raw ? record.annotator : "");
    record.fwave_lead = cell(row, "fwave_lead");
    record.range = {number_in(row, "from_s"), number_in(row, "to_s")};
    if (const auto mean_ms = number_in(row, "fwave_mean")) source.fwave_mean_ms = mean_ms;
    if (const auto rate = number_in(row, "fwave_rate")) {
      if (!(*rate > 0) || number_in(row, "fwave_mean"))
        table_.fail(row, table_.column("fwave_rate"),
                    "a rate must be above 0, and takes the place of fwave_mean");
      source.fwave_mean_ms = io::fwave_interval_ms(*rate);
    }
    source.fwave_sd_ms = number_in(row, "fwave_sd").value_or(source.fwave_sd_ms);
    if (!cell(row, "episodes").empty()) source.episodes = file_in(row, "episodes");
    source.start_time = cell(row, "start_time", source.start_time);
    try {
      return with_own_activations(source);
    } catch (const InputError&) {
      return source;  // a damaged file stays in the plan, to be named when it is read
    }
  }

  io::Table table_;
  std::filesystem::path base_;
  const EstimateSource& shared_;
};

/// Earlier releases saved this checksum in their plans, so the values and their order must stay.
inline void add_row(Checksum& checksum, const EstimateSource& source, bool samples, bool af_only = false) {
  const auto add_lines = [&](const auto&... values) { (checksum.add(values).add('\n'), ...); };
  const RecordOptions& record = source.record;
  const io::TableOptions& table = record.table;
  add_lines(source.beats, source.atrial);
  checksum.add(source.fwave_mean_ms.value_or(-1));
  add_lines(source.fwave_sd_ms, af_only, samples, record.record, record.leads, record.annotator);
  checksum.add(record.range.from_s.value_or(-1)).add(record.range.to_s.value_or(-1));
  add_lines(record.egm, record.fwave_lead, record.lowest_fwave_hz, word_for(table.separator, separator_words),
            word_for(table.decimal, decimal_words), table.encoding, std::uint64_t{table.skip_rows},
            word_for(table.time_unit, time_unit_words), table.intervals, table.column);
  checksum.add(table.rate_hz.value_or(-1));
  if (!source.start_time.empty()) checksum.add(source.start_time);
  if (!table.atrial_column.empty()) checksum.add(table.atrial_column);
  if (!table.beat_types.empty()) checksum.add(table.beat_types);
  if (!source.episodes.empty()) checksum.add(source.episodes);
}

/// The fingerprint that a release before 0.3.0 gave this row, under the settings of its plan.
inline std::string earlier_fingerprint(const EstimateSource& source, const CohortPlan& earlier) {
  Checksum checksum;
  try {
    for (const std::filesystem::path& file : files_of(source)) add_ends(checksum, file);
  } catch (const Error&) {
    // survey() has named the cause.
  }
  add_row(checksum, source, earlier.options.samples, earlier.saved_settings.value("af_only", Json()) == true);
  return checksum.hex();
}

/// Sets the fingerprint and the number of slots, and returns the recording's files. One that cannot be opened
/// stays in the plan, to be named when it is read.
inline std::vector<std::filesystem::path> survey(CohortRecording& recording, const CohortPlan& plan,
                                                 std::size_t lag, const Listener& listener) {
  const EstimateSource& source = recording.source;
  Checksum checksum;
  std::vector<std::filesystem::path> files{source.record.record, source.beats, source.atrial};
  try {
    files = files_of(source);
    if (plan.options.episodes == EpisodeSource::annotations) {
      for (const std::string& annotator : label_annotators(source.record))
        files.push_back(io::annotation_file(source.record.record, annotator));
    }
    for (const std::filesystem::path& file : files) add_contents(checksum, file);
    constexpr double usual_rr_ms = 600;
    const std::size_t beats =
        source.beats.empty()
            ? static_cast<std::size_t>(std::clamp(record_length_ms(source.record) / usual_rr_ms, 1.0, 1e7))
            : source.record.range
                  .select(io::read_beats(source.beats, quiet(source.record.table)), source.beats)
                  .size();
    recording.slots = avnode::cut_into_pieces(beats, lag, plan.options.pieces).size();
  } catch (const Error& error) {
    listener.warn(recording.name + ": " + error.what());
  }
  add_row(checksum, source, plan.options.samples);
  recording.fingerprint = checksum.hex();
  return files;
}

}  // namespace tawara::study::detail
