#pragma once

// Which files of a folder a command wrote.

#include <array>
#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include <tawara/io/output.hpp>
#include <tawara/study/files/detail/checksum.hpp>

namespace tawara::study::detail {

/// Earlier releases kept no list, and a copy may have lost it. Then a phrase in one file vouches for others.
struct Witness {
  std::string_view command;
  const char* file;
  std::string_view phrase;
  const char* vouched;
};

inline constexpr std::array<Witness, 16> witnesses{{
    {"estimate", "run.json", "\"instruction_set\"",
     "run.json estimates.csv segments.csv pacing.csv pacing_curve.csv trends.csv day.csv"},
    {"estimate", "run.json", "\"samples\": true", "properties.npy parameters.npy coupling.npy"},
    {"estimate", "report.html", "<title>AV node conduction", "report.html"},
    {"cohort", "plan.tawara", "tawara checkpoint",
     "plan.tawara runs.csv missing.csv slurm/job.sh slurm/submit.sh"},
    {"extract", "unusable.csv", "from_ms,to_ms,signal", "unusable.csv beats.csv"},
    {"synthesize", "synthetic.hea", "made by tawara synthesize",
     "synthetic.hea synthetic.dat beats.csv atrial.csv truth.csv"},
    {"detect-af", "report.html", "<title>Atrial fibrillation",
     "report.html rhythm.csv episodes.csv summary.json"},
    {"train-af", "model.txt", "tawara_af_model", "model.txt"},
    {"fit-block", "report.html", "<title>AV block", "report.html fit.json track.csv flutter.csv"},
    {"egm-features", "report.html", "<title>Electrogram features", "report.html features.csv"},
    {"egm-train", "report.html", "<title>Electrogram classifier", "report.html model.json validation.csv"},
    {"egm-classify", "classes.csv", ",label,vote_share", "classes.csv"},
    {"compare-phases", "report.html", "<title>Phases", "report.html phases.csv changes.csv"},
    {"compare-cohort", "report.html", "<title>Cohort",
     "report.html cohort.csv tests.csv patients.csv trends.csv skipped.csv"},
    {"compare-filters", "report.html", "<title>EGM against ECG", "report.html agreement.csv"},
    {"to-mat", "results.mat", "written by Tawara", "results.mat"},
}};

/// Each command keeps a hidden list in the folder, with a line "checksum name" for each of its files. A file
/// is listed before it is written, with `unfinished` for a checksum, so a killed command disowns nothing.
class OwnFiles {
 public:
  enum class State { absent, own, changed, foreign };

  OwnFiles(std::filesystem::path folder, std::string command)
      : folder_(std::move(folder)), command_(std::move(command)) {}

  const std::string& command() const { return command_; }

  State state_of(const std::string& name) const {
    std::error_code ignored;
    if (!std::filesystem::exists(std::filesystem::symlink_status(folder_ / name, ignored)))
      return State::absent;
    const List list = read();
    const auto found = list.find(name);
    if (found == list.end()) return State::foreign;
    return found->second == unfinished || found->second == checksum_of(name) ? State::own : State::changed;
  }

  void begin(const auto& names) const {
    List list = read();
    for (const std::string& name : names) list[name] = unfinished;
    write(list);
  }

  /// Notes these files as they are now.
  void finish(const auto& names) const {
    List list = read();
    for (const std::string& name : names) {
      list.erase(name);
      if (io::detail::is_file(folder_ / name)) list[name] = checksum_of(name);
    }
    write(list);
  }

 private:
  using List = std::map<std::string, std::string>;
  static constexpr const char* unfinished = "unfinished";

  std::filesystem::path list_file() const { return folder_ / (".tawara-files-" + command_); }

  std::string checksum_of(const std::string& name) const {
    Checksum checksum;
    add_ends(checksum, folder_ / name);
    return checksum.hex();
  }

  List read() const {
    if (!io::detail::is_file(list_file())) return vouched_for();
    List list;
    std::ifstream lines(list_file());
    for (std::string checksum, name; lines >> checksum >> name;) list[name] = checksum;
    return list;
  }

  List vouched_for() const {
    constexpr std::size_t bytes_searched = 1U << 16U;
    List list;
    for (const Witness& witness : witnesses) {
      if (witness.command != command_ || !io::detail::is_file(folder_ / witness.file) ||
          io::detail::first_bytes(folder_ / witness.file, bytes_searched).find(witness.phrase) ==
              std::string::npos)
        continue;
      std::istringstream names(witness.vouched);
      for (std::string name; names >> name;) {
        if (io::detail::is_file(folder_ / name)) list[name] = checksum_of(name);
      }
    }
    return list;
  }

  void write(const List& list) const {
    std::string lines;
    for (const auto& [name, checksum] : list) lines += tawara::detail::text(checksum, ' ', name, '\n');
    std::error_code ignored;
    lines.empty() ? void(std::filesystem::remove(list_file(), ignored)) : io::write_file(list_file(), lines);
  }

  std::filesystem::path folder_;
  std::string command_;
};

}  // namespace tawara::study::detail
