#pragma once

// The one reader of the folders that estimates wrote, in this release or an earlier one.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/summary/verdict.hpp>
#include <tawara/core/running_statistics.hpp>
#include <tawara/io/table.hpp>
#include <tawara/study/files/detail/json.hpp>

namespace tawara::study {

/// A folder that an estimate wrote.
struct FinishedRun {
  std::filesystem::path folder{};
  std::string method{};
  std::string filter{};  ///< "egm" or "ecg"
  avnode::PointEstimate point{};
  std::vector<avnode::BeatEstimate> beats{};
  avnode::PerProperty<avnode::Verdict> verdicts{};
  /// What decides the estimates, apart from the data and the sampler: each setting's value as JSON.
  std::map<std::string, std::string> model{};
  bool may_have_samples = true;  ///< if not, a .npy file in the folder is left over from another run
  bool superseded = false;       ///< its method is the default of an earlier release

  /// Whether the phase is of another rhythm, but for a few beats such as those at the end of an episode.
  bool lacks_af(Stretch phase) const {
    constexpr std::ptrdiff_t few = 60;
    const std::span within(std::ranges::lower_bound(beats, phase.from_ms, {}, &avnode::BeatEstimate::time_ms),
                           std::ranges::lower_bound(beats, phase.to_ms, {}, &avnode::BeatEstimate::time_ms));
    const auto other = std::ranges::count(within, avnode::BeatFlag::not_af, &avnode::BeatEstimate::flag);
    return std::ssize(within) - other < std::min(few, other);
  }

  /// Five if it inferred the coupling period, and else four.
  std::size_t properties() const {
    return verdicts[avnode::coupling_period] == avnode::Verdict::not_estimated ? avnode::property_count
                                                                               : avnode::estimated_count;
  }
};

namespace detail {

inline constexpr const char* superseded_warning =
    "These estimates come from the default method of an earlier release, which can be far off; estimate them "
    "afresh.";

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
  for (const char* name : {"estimates.csv", "run.json", "report.html", "trends.csv"})
    inputs.push_back(run_folder(given) / name);
}

/// The value up to `last` that name_of() spells so.
template <class Enum>
Enum spelled(std::string_view name, Enum last) {
  for (int i = 0; i <= static_cast<int>(last); ++i) {
    if (name_of(static_cast<Enum>(i)) == name) return static_cast<Enum>(i);
  }
  throw InputError(text("'", name, "' is not known to this release"));
}

/// The settings that steer only the sampler, the choice of beats or what is written.
inline constexpr std::array sampler_settings{
    "particles",  "precision",      "trajectories", "seed",           "threads",
    "islands",    "copies",         "lag",          "record_lag",     "smoother",
    "jump_boost", "resample_below", "island_trust", "evidence_beats", "piece_beats",
    "warm_up",    "af_only",        "episodes",     "samples"};

/// Release 0.1.0 gave only the narrowing.
inline avnode::Verdict read_verdict(const Json& property) {
  if (property.contains("verdict"))
    return spelled(property["verdict"].get<std::string>(), avnode::Verdict::well_resolved);
  return avnode::verdict_of(
      number_or_missing(property.value("narrowing", Json(avnode::partly_resolved_from))),
      {avnode::Rhythm::af}, {});
}

/// Releases 0.1.0 and 0.2.0 had two methods, and named neither the point estimate nor their kind of
/// `refined`.
inline void complete_earlier_release(FinishedRun& run, const Json& settings) {
  run.superseded = run.method != "paper";
  run.point = run.superseded ? avnode::PointEstimate::median : avnode::PointEstimate::mode;
  if (run.superseded)
    run.model["method"] += settings.value("walk", true) ? " of release 0.1.0" : " of release 0.2.0";
}

inline void read_description(FinishedRun& run, const Json& json) {
  require_version(json, "format_version", 1);
  const Json& settings = json.at("settings");
  run.method = settings.at("method").get<std::string>();
  run.may_have_samples = settings.value("samples", true);
  run.filter = json.at("filter").get<std::string>();
  for (const auto& [name, value] : settings.items()) {
    if (std::ranges::count(sampler_settings, name) == 0) run.model[name] = value.dump();
  }
  if (json.contains("network")) run.model["network"] = json["network"].at("fingerprint").dump();
  if (json.contains("point_estimate")) {
    run.point =
        json["point_estimate"] == "mode" ? avnode::PointEstimate::mode : avnode::PointEstimate::median;
  } else {
    complete_earlier_release(run, settings);
  }
  const Json results = json.value("results", Json::object());
  for (std::size_t p = 0; p < avnode::estimated_count; ++p) {
    const std::string name(avnode::estimated_names[p]);
    if (p < avnode::property_count || results.contains(name))
      run.verdicts[p] = read_verdict(results.value(name, Json::object()));
  }
}

inline double finite_or_missing(const io::Table& table, std::size_t row, std::size_t column) {
  const double value = table.number_or_missing(row, column);
  if (std::isinf(value)) table.fail(row, column, "an estimate must be finite");
  return value;
}

}  // namespace detail

/// The times, flags, segments and summaries in an estimates.csv.
inline std::vector<avnode::BeatEstimate> read_estimates(const std::filesystem::path& file) {
  using Summary = avnode::PropertySummary;
  const io::Table table = io::read_table(file, {.expected_columns = {"time_ms", "r_sp_median"}});
  const std::vector<double> times = table.numbers("time_ms");
  if (times.empty()) throw InputError(file.string() + ": it holds no beats");
  check_ascending(times, file.string() + ": beat");
  std::vector<avnode::BeatEstimate> beats(times.size());
  const std::optional<std::size_t> segment = table.find_column("segment");
  const std::optional<std::size_t> flag = table.find_column("flag");
  for (std::size_t k = 0; k < beats.size(); ++k) {
    beats[k].time_ms = times[k];
    const double number = segment ? table.number_or_missing(k, *segment) : 1;
    if (number >= 1 && number < 1e9) beats[k].segment = static_cast<std::size_t>(number);
    try {
      if (flag) beats[k].flag = detail::spelled(table.text(k, *flag), avnode::BeatFlag::not_af);
    } catch (const InputError& error) {
      throw InputError(table.place(k) + ": the flag " + error.what());
    }
  }
  for (std::size_t p = 0;
       p < (table.find_column("coupling_median") ? avnode::estimated_count : avnode::property_count); ++p) {
    for (const auto& [suffix, member] : {std::pair{"_mode", &Summary::mode},
                                         {"_median", &Summary::median},
                                         {"_q025", &Summary::q025},
                                         {"_q10", &Summary::q10},
                                         {"_q90", &Summary::q90},
                                         {"_q975", &Summary::q975}}) {
      const std::size_t column = table.column(detail::text(avnode::estimated_names[p], suffix));
      for (std::size_t k = 0; k < beats.size(); ++k)
        beats[k].properties[p].*member = detail::finite_or_missing(table, k, column);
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
  detail::read_json(file, "", [&](const detail::Json& json) { detail::read_description(run, json); });
  run.beats = read_estimates(run.folder / "estimates.csv");
  return run;
}

}  // namespace tawara::study
