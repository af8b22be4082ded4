#pragma once

// The files of AF detection: its model, its tables and its summary.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <string>

#include <tawara/core/version.hpp>
#include <tawara/io/csv_writer.hpp>
#include <tawara/report/af_detection.hpp>
#include <tawara/rhythm/detect.hpp>
#include <tawara/study/files/detail/json.hpp>
#include <tawara/study/words.hpp>

namespace tawara::study {

inline const Words<rhythm::Method> af_method_words{{"refined", rhythm::Method::refined},
                                                   {"paper", rhythm::Method::paper}};

/// Reads a model.txt that train_af wrote. An empty path gives the shipped model.
inline rhythm::Model read_af_model(const std::string& path) {
  if (path.empty()) return rhythm::default_model();
  constexpr std::size_t most_bytes = 1 << 20;
  std::ifstream file(path, std::ios::binary);
  std::string text(most_bytes + 1, '\0');
  file.read(text.data(), static_cast<std::streamsize>(text.size()));
  if (!file.is_open() || file.bad())
    throw InputError("cannot read the model " + path + ": it is no readable file");
  text.resize(static_cast<std::size_t>(file.gcount()));
  if (text.size() > most_bytes) throw InputError(path + ": not an AF model, since it is over 1 MB");
  return rhythm::parse_model(text, path);
}

/// Writes rhythm.csv, a row a beat.
inline void write_rhythm(const std::filesystem::path& path, const report::AfFindings& findings) {
  io::CsvWriter csv(path, {"time_ms", "score", "af"});
  for (std::size_t i = 0; i < findings.beats.size(); ++i) {
    const rhythm::Rhythm kind = findings.detection.rhythm[i];
    // Rounded down, so that the sign survives.
    csv.number(findings.beats[i].time_ms).number(std::floor(findings.detection.score[i] * 1e4) / 1e4, 4);
    csv.number(kind == rhythm::Rhythm::undecided ? missing : kind == rhythm::Rhythm::af ? 1 : 0).end_row();
  }
  csv.commit();
}

/// Writes episodes.csv.
inline void write_episodes(const std::filesystem::path& path, const report::AfFindings& findings) {
  io::CsvWriter csv(path, {"start_ms", "end_ms", "duration_ms", "beats"});
  for (const Stretch& episode : findings.detection.episodes) {
    csv.number(episode.from_ms).number(episode.to_ms).number(episode.length_ms(), 3);
    csv.integer(findings.beats_in(episode)).end_row();
  }
  csv.commit();
}

/// What summary.json holds.
struct AfSummary {
  std::string method{};
  std::string source{};     ///< "ecg_beats" or "pulses"
  std::string result{};     ///< "af", "no_af" or "undecided"
  double burden = missing;  ///< missing if undecided
  std::size_t episodes = 0;
  std::size_t beats = 0;
  double af_ms = 0;
  double decided_ms = 0;
  double undecided_ms = 0;
  double patterned_ms = missing;  ///< irregular, but not AF; missing in older files
};

/// The headline figures of a search.
inline AfSummary summary_of(const report::AfFindings& findings) {
  const rhythm::Detection& found = findings.detection;
  const bool undecided = found.predominant() == rhythm::Rhythm::undecided;
  return {.method = findings.method,
          .source = findings.pulses ? "pulses" : "ecg_beats",
          .result = undecided                ? "undecided"
                    : found.episodes.empty() ? "no_af"
                                             : "af",
          .burden = undecided ? missing : found.burden(),
          .episodes = found.episodes.size(),
          .beats = findings.beats.size(),
          .af_ms = found.af_ms,
          .decided_ms = found.decided_ms,
          .undecided_ms = std::max(0.0, std::round(findings.range.length_ms() - found.decided_ms)),
          .patterned_ms = found.patterned_ms};
}

/// Writes summary.json, with numbers of ten digits.
inline void write_af_summary(const std::filesystem::path& path, const AfSummary& summary) {
  using detail::Json;
  const auto number = [](double value) {
    return std::isfinite(value) ? Json::parse(detail::text(value)) : Json();
  };
  io::write_file(path, detail::json_text({{"format", 1},
                                          {"version", version},
                                          {"method", summary.method},
                                          {"source", summary.source},
                                          {"result", summary.result},
                                          {"burden", number(summary.burden)},
                                          {"episodes", summary.episodes},
                                          {"beats", summary.beats},
                                          {"af_ms", number(summary.af_ms)},
                                          {"decided_ms", number(summary.decided_ms)},
                                          {"undecided_ms", number(summary.undecided_ms)},
                                          {"patterned_ms", number(summary.patterned_ms)}}));
}

/// Throws InputError if the file is damaged, or of a later format.
inline AfSummary read_af_summary(const std::filesystem::path& path) {
  return detail::read_json(path, "damaged, or not a summary of AF detection: ", [](const detail::Json& file) {
    detail::require_version(file, "format", 1);
    return AfSummary{.method = file.at("method"),
                     .source = file.at("source"),
                     .result = file.at("result"),
                     .burden = detail::number_or_missing(file.at("burden")),
                     .episodes = detail::whole_number(file.at("episodes"), "counts"),
                     .beats = detail::whole_number(file.at("beats"), "counts"),
                     .af_ms = file.at("af_ms"),
                     .decided_ms = file.at("decided_ms"),
                     .undecided_ms = file.at("undecided_ms"),
                     .patterned_ms = detail::number_or_missing(file.value("patterned_ms", detail::Json()))};
  });
}

}  // namespace tawara::study
