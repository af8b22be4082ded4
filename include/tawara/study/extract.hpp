#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <tawara/io/csv_writer.hpp>
#include <tawara/study/files/output_folder.hpp>
#include <tawara/study/files/record_input.hpp>

namespace tawara::study {

/// Writes the stretches in which the ECG or the electrogram could not be used.
inline void write_unusable(const std::filesystem::path& path, const signal::Extraction& extraction) {
  io::CsvWriter csv(path, {"from_ms", "to_ms", "signal"});
  const auto add = [&](const std::vector<Stretch>& stretches, const char* name) {
    for (const Stretch& stretch : stretches)
      csv.number(stretch.from_ms, 1).number(stretch.to_ms, 1).text(name).end_row();
  };
  add(extraction.unusable, "ecg");
  add(extraction.egm_unusable, "egm");
  csv.commit();
}

/// Reads a recording, and writes beats.csv, unusable.csv and, with an electrogram, atrial.csv. Without
/// one it removes the atrial.csv of an earlier extraction, which belongs to other beats.
inline RecordInput extract(const RecordOptions& options, const Destination& to,
                           const Listener& listener = {}) {
  const bool with_egm = !options.egm.empty();
  std::vector<std::string> names{"beats.csv", "unusable.csv"};
  if (with_egm) names.emplace_back("atrial.csv");
  const OutputFolder out("extract", to.folder, record_files(options), names);
  RecordInput input = read_record(options, listener);
  const signal::Extraction& extraction = input.extraction;
  const std::filesystem::path atrial = out.folder() / "atrial.csv";
  if (!with_egm && out.discard("atrial.csv")) {
    listener.warn("removed " + atrial.string() + ", which belonged to the beats that these replace");
  } else if (!with_egm && io::detail::is_file(atrial)) {
    listener.warn(atrial.string() + " is not from this extraction, so it may not belong to these beats");
  }
  io::write_beats(out.path("beats.csv"), extraction.beats);
  if (with_egm) io::write_times(out.path("atrial.csv"), extraction.atrial_ms);
  write_unusable(out.path("unusable.csv"), extraction);
  return input;
}

}  // namespace tawara::study
