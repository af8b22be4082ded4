#pragma once

#include <cmath>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/io/table.hpp>
#include <tawara/study/files/detail/json.hpp>

namespace tawara::study {

/// A folder that an estimate wrote.
struct FinishedRun {
  std::filesystem::path folder{};
  std::string method{};
  std::string filter{};  ///< "egm" or "ecg"
  std::vector<avnode::BeatEstimate> beats{};
  bool may_have_samples = true;  ///< if not, a .npy file in the folder is left over from another run
  bool walks = false;            ///< the refined method, without a baseline
};

namespace detail {

/// Naming estimates.csv itself, or run.json, does as well.
inline std::filesystem::path run_folder(const std::filesystem::path& given) {
  if (given.filename() != "estimates.csv" && given.filename() != "run.json") return given;
  return given.has_parent_path() ? given.parent_path() : ".";
}

inline std::string run_name(const std::filesystem::path& given) {
  const std::filesystem::path whole = std::filesystem::absolute(run_folder(given)).lexically_normal();
  return (whole.has_filename() ? whole : whole.parent_path()).filename().string();
}

/// Adds the files of a run that no output may replace.
inline void protect_run(const std::filesystem::path& given, std::vector<std::filesystem::path>& inputs) {
  for (const char* name : {"estimates.csv", "run.json", "report.html"})
    inputs.push_back(run_folder(given) / name);
}

}  // namespace detail

/// The times, segments and summaries in an estimates.csv.
inline std::vector<avnode::BeatEstimate> read_estimates(const std::filesystem::path& file) {
  using Summary = avnode::PropertySummary;
  const io::Table table = io::read_table(file, {.expected_columns = {"time_ms", "r_sp_median"}});
  const std::vector<double> times = table.numbers("time_ms");
  if (times.empty()) throw InputError(file.string() + ": it holds no beats");
  check_ascending(times, file.string() + ": beat");
  std::vector<avnode::BeatEstimate> beats(times.size());
  const std::optional<std::size_t> segment = table.find_column("segment");
  for (std::size_t k = 0; k < beats.size(); ++k) {
    beats[k].time_ms = times[k];
    const double number = segment ? table.number_or_missing(k, *segment) : 1;
    if (number >= 1 && number < 1e9) beats[k].segment = static_cast<std::size_t>(number);
  }
  for (std::size_t p = 0; p < avnode::property_count; ++p) {
    for (const auto& [suffix, member] : {std::pair{"_mode", &Summary::mode},
                                         {"_median", &Summary::median},
                                         {"_q025", &Summary::q025},
                                         {"_q10", &Summary::q10},
                                         {"_q90", &Summary::q90},
                                         {"_q975", &Summary::q975}}) {
      const std::size_t column = table.column(detail::text(avnode::property_names[p], suffix));
      for (std::size_t k = 0; k < beats.size(); ++k) {
        const double value = beats[k].properties[p].*member = table.number_or_missing(k, column);
        if (std::isinf(value)) table.fail(k, column, "an estimate must be finite");
      }
    }
  }
  return beats;
}

/// Takes the folder, or the estimates.csv or run.json in it.
inline FinishedRun read_finished_run(const std::filesystem::path& given) {
  FinishedRun run{detail::run_folder(given)};
  const std::filesystem::path file = run.folder / "run.json";
  if (!io::detail::is_file(file)) {
    throw InputError(run.folder.string() +
                     " is not a folder that `tawara estimate` wrote: it has no run.json");
  }
  detail::read_json(file, "", [&](const detail::Json& json) {
    detail::require_version(json, "format_version", 1);
    run.method = json.at("settings").at("method").get<std::string>();
    run.walks = run.method == "refined" && json.at("settings").value("walk", true);
    run.may_have_samples = json.at("settings").value("samples", true);
    run.filter = json.at("filter").get<std::string>();
  });
  run.beats = read_estimates(run.folder / "estimates.csv");
  return run;
}

}  // namespace tawara::study
