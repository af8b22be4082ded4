#pragma once

// What read_record takes and gives, apart from its code, which is slow to compile.

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <tawara/io/options.hpp>
#include <tawara/signal/extraction.hpp>
#include <tawara/study/files/range.hpp>

namespace tawara::study {

/// Which recording to read, and which of its channels. What is left empty is chosen by the reader.
struct RecordOptions {
  std::string record{};     ///< a WFDB record, an EDF or BDF file, or a table of samples
  std::string leads{};      ///< names or numbers, separated by commas
  std::string annotator{};  ///< take the beats from the annotation file with this extension
  Range range{};
  io::TableOptions table{};

  bool beats_only = false;  ///< do without f-waves
  std::string egm{};        ///< a name, a number or "auto"; empty for no electrogram
  std::string fwave_lead{};
  double lowest_fwave_hz = 4;
  std::size_t threads = 0;  ///< 0 is one for each core
};

/// What was found in a recording, and where.
struct RecordInput {
  signal::Extraction extraction{};
  std::vector<std::string> leads{};        ///< the names of those used
  std::vector<std::string> fwave_leads{};  ///< those of them that gave f-waves, the most used first
  std::string egm{};                       ///< the channel's name; empty without one
  std::vector<std::filesystem::path> files{};
  std::vector<std::string> warnings{};   ///< as the listener got them; for a report
  std::optional<double> start_time_s{};  ///< the time of day at 0 ms
};

}  // namespace tawara::study
