#pragma once

// What study::estimate takes besides a recipe.

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <tawara/avnode/run/pieces.hpp>
#include <tawara/avnode/simulate.hpp>
#include <tawara/avnode/summary/pacing_results.hpp>
#include <tawara/io/annotation.hpp>
#include <tawara/study/files/record_options.hpp>

namespace tawara::study {

/// Where the beats come from: `record.record` or `beats`. The range and table options of `record` hold for
/// both.
struct EstimateSource {
  RecordOptions record{};
  std::string beats{};   ///< a table of beats
  std::string atrial{};  ///< a table of atrial activations, for the EGM filter; or `no_atrial`
  std::string truth{};   ///< a table of true properties, to show in the report
  std::optional<double> fwave_mean_ms{};  ///< a stated f-wave interval, for beats without features
  double fwave_sd_ms = 7;
  std::vector<std::string> other_files{};  ///< further inputs: listed in run.json, and never overwritten
  std::string start_time{};  ///< the time of day at 0 ms, as "14:30", or "none"; by default the record's own
  std::string episodes{};    ///< a table of the episodes of AF, in place of EstimateOptions::episodes

  /// As `atrial`, it leaves out the activations that a MATLAB file of beats may hold.
  static constexpr const char* no_atrial = "none";

  bool has_atrial_file() const { return !atrial.empty() && atrial != no_atrial; }
  bool has_measured_atria() const { return has_atrial_file() || !record.egm.empty(); }
};

/// An input file as run.json lists it.
struct InputFile {
  std::string path{};
  std::optional<std::uint64_t> bytes{};  ///< nothing for a pipe
};

/// All that was read. For beats that are in memory already, fill `name` and `record.extraction`.
struct EstimateInput {
  std::string name{};    ///< for messages and the report's title
  RecordInput record{};  ///< from a table, just the beats and activations of its extraction
  std::vector<avnode::SimulatedBeat> truth{};
  /// Beats outside them are left out. Unless they are set, a run finds them as its options say.
  std::optional<std::vector<Stretch>> episodes{};
  EstimateSource source{};
  std::vector<InputFile> files{};
  std::vector<io::Rhythm> labelled_rhythms{};  ///< those of a table of beats
  std::string episodes_from{};                 ///< set by the run: one of episode_source_words, or "file"

  const std::vector<Beat>& beats() const { return record.extraction.beats; }
  const std::vector<double>& atrial_ms() const { return record.extraction.atrial_ms; }
};

/// What says which beats are AF, and so get an estimate. A beat that is flagged Beat::not_af never does.
enum class EpisodeSource {
  detect,       ///< find_episodes()
  annotations,  ///< the record's own labels of rhythm
  all
};

inline const std::vector<std::string> episode_source_words{"detect", "annotations", "all"};

/// How a run is carried out.
struct EstimateOptions {
  EpisodeSource episodes = EpisodeSource::detect;
  bool samples = false;  ///< also write the smoothed trajectories as .npy
  avnode::PieceSettings pieces{};
  std::size_t jobs = 1;                ///< pieces at once; 0 is one for each thread
  bool resume = false;                 ///< go on from the checkpoint in the folder
  std::vector<std::string> command{};  ///< that repeats the run, for run.json and the report
  avnode::PacingProtocol pacing{};
  /// For what a method is slow to compute; by default default_cache_folder(). An empty path keeps nothing.
  std::optional<std::filesystem::path> cache_folder{};
};

}  // namespace tawara::study
