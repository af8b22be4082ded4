#pragma once

// fit.json, and the tables beside it.

#include <array>
#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <tawara/block/fit.hpp>
#include <tawara/block/flutter.hpp>
#include <tawara/block/tracks.hpp>
#include <tawara/io/csv_writer.hpp>
#include <tawara/study/files/detail/json.hpp>

namespace tawara::study {

/// What a fit.json holds. Whatever its model does not give is missing or empty.
struct SavedBlockFit {
  std::string model{};
  std::string input{};
  double sse = missing;
  double cycle_length_ms = missing;
  std::vector<std::size_t> pattern{};  ///< the atrial impulses for each beat
  std::vector<block::Level> levels{};
  double origin_ms = missing;  ///< the next three count from here
  std::vector<double> atrial_ms{};
  std::vector<double> fitted_ms{};
  std::vector<double> observed_ms{};
  std::vector<std::string> warnings{};
  nlohmann::ordered_json json{};  ///< the whole file, with the settings and the figures of single models
};

namespace detail {

inline Json json_of(block::Range range) { return {range.min, range.max}; }

inline Json json_of(const block::Bounds& bounds) {
  return {{"cycle_length_ms", json_of(bounds.cycle_length_ms)},
          {"recovery_per_ms", json_of(bounds.recovery_per_ms)},
          {"increment_ms", json_of(bounds.increment_ms)},
          {"offset_ms", json_of(bounds.offset_ms)},
          {"max_ratio", bounds.max_ratio}};
}

inline Json json_of(const block::Drift& drift) {
  return {{"range_ms", json_of(drift.range_ms)}, {"step_ms", drift.step_ms}};
}

inline Json json_of(const block::TrackSettings& settings) {
  return {{"particles", settings.particles},
          {"trajectories", settings.paths},
          {"seed", settings.seed},
          {"beat_sd_ms", settings.beat_sd_ms},
          {"recovery_ms", json_of(settings.recovery_ms)},
          {"recovery_step_ms", settings.recovery_step_ms.value_or(missing)},
          {"increment", json_of(settings.increment)},
          {"cycle_length", json_of(settings.cycle_length)},
          {"irregularity", json_of(settings.irregularity)},
          {"delay", json_of(settings.delay)}};
}

inline Json json_of(const block::QLevel& level) {
  return {{"type", "q"},
          {"exhaustion", level.exhaustion},
          {"recovery_per_ms", level.recovery_per_ms},
          {"delay_ms", level.delay_ms},
          {"increment_ms", level.increment_ms}};
}

inline Json json_of(const block::Mobitz& level) {
  return {{"type", "mobitz"}, {"delay_ms", level.delay_ms}, {"refractory_ms", level.refractory_ms}};
}

inline Json json_of(const block::Wenckebach& level) {
  return {{"type", "wenckebach"},
          {"delay_ms", level.delay_ms},
          {"increment_ms", level.increment_ms},
          {"limit_ms", level.limit_ms}};
}

inline Json json_of(const block::MobitzChain& level) {
  Json json{{"type", "mobitz-chain"}};
  for (const auto& cycle : level.cycles) json["cycles"].push_back(json_of(cycle));
  return json;
}

inline Json json_of(const block::WenckebachChain& level) {
  Json json{{"type", "wenckebach-chain"}, {"already_conducted", level.already_conducted}};
  for (const auto& cycle : level.cycles) json["cycles"].push_back(json_of(cycle));
  return json;
}

inline const char* name_of(block::Optimality optimality) {
  constexpr std::array names{"proven", "on-grid", "best-found"};
  return names[static_cast<std::size_t>(optimality)];
}

inline Json json_of(const block::Fit& fit, std::span<const double> observed_ms) {
  Json json{{"sse", fit.sse},
            {"rms_ms", fit.rms_ms()},
            {"cycle_length_ms", fit.cycle_length_ms},
            {"pattern", fit.ladder.pattern()},
            {"optimality", name_of(fit.optimality)},
            {"sse_lower_bound", fit.sse_lower_bound},
            {"uses_ties", fit.uses_ties}};
  if (const auto* level = std::get_if<block::QLevel>(&fit.levels.front()); level && fit.levels.size() == 1) {
    json["thesis_parameters"] = {{"q_0", level->exhaustion},
                                 {"q_reg", level->recovery_per_ms},
                                 {"tau_inc", level->increment_ms},
                                 {"tau_con", fit.ladder.atrial_ms.front() + level->delay_ms},
                                 {"delta_t", fit.cycle_length_ms}};
  }
  for (const block::Level& level : fit.levels) {
    json["levels"].push_back(std::visit([](const auto& kind) { return json_of(kind); }, level));
  }
  json["origin_ms"] = fit.origin_ms;
  json["atrial_ms"] = fit.ladder.atrial_ms;
  json["fitted_ms"] = fit.ladder.beats_ms();
  for (const double time_ms : observed_ms) json["observed_ms"].push_back(time_ms - fit.origin_ms);
  return json;
}

inline block::Mobitz mobitz_from(const Json& json) {
  return {.delay_ms = json.at("delay_ms"), .refractory_ms = json.at("refractory_ms")};
}

inline block::Wenckebach wenckebach_from(const Json& json) {
  return {.delay_ms = json.at("delay_ms"),
          .increment_ms = json.at("increment_ms"),
          .limit_ms = json.at("limit_ms")};
}

inline block::Level level_from(const Json& json) {
  const std::string type = json.at("type");
  if (type == "q")
    return block::QLevel{.exhaustion = json.at("exhaustion"),
                         .recovery_per_ms = json.at("recovery_per_ms"),
                         .delay_ms = json.at("delay_ms"),
                         .increment_ms = json.at("increment_ms")};
  if (type == "mobitz") return mobitz_from(json);
  if (type == "wenckebach") return wenckebach_from(json);
  if (type == "mobitz-chain") {
    block::MobitzChain chain;
    for (const Json& cycle : json.at("cycles")) chain.cycles.push_back(mobitz_from(cycle));
    return chain;
  }
  if (type != "wenckebach-chain") throw InputError("there is no level of the type '" + type + "'");
  block::WenckebachChain chain{.already_conducted = whole_number(json.at("already_conducted"), "counts")};
  for (const Json& cycle : json.at("cycles")) chain.cycles.push_back(wenckebach_from(cycle));
  return chain;
}

}  // namespace detail

/// Reads a fit.json of any model. Throws InputError if it is damaged, or of a later format.
inline SavedBlockFit read_block_fit(const std::filesystem::path& path) {
  using detail::Json;
  return detail::read_json(path, "damaged, or not a fit of AV block: ", [](const Json& file) {
    detail::require_version(file, "format_version", 1);
    const auto number = [&](const char* key) { return detail::number_or_missing(file.value(key, Json())); };
    const auto times = [&](const char* key) { return file.value(key, std::vector<double>{}); };
    SavedBlockFit saved{.model = file.at("model"),
                        .input = file.at("input"),
                        .sse = number("sse"),
                        .cycle_length_ms = number("cycle_length_ms"),
                        .origin_ms = number("origin_ms"),
                        .atrial_ms = times("atrial_ms"),
                        .fitted_ms = times("fitted_ms"),
                        .observed_ms = times("observed_ms"),
                        .warnings = file.at("warnings")};
    for (const Json& count : file.value("pattern", Json::array()))
      saved.pattern.push_back(detail::whole_number(count, "counts"));
    for (const Json& level : file.value("levels", Json::array()))
      saved.levels.push_back(detail::level_from(level));
    saved.json = file;
    return saved;
  });
}

/// Writes track.csv, a row a beat.
inline void write_track(const std::filesystem::path& path, const block::Track& track) {
  using Beat = block::TrackedBeat;
  constexpr std::array flags{"", "start", "restarted", "skipped"};
  constexpr std::array<std::pair<const char*, block::Band Beat::*>, 9> bands{
      {{"exhaustion", &Beat::exhaustion},
       {"cycle_length_ms", &Beat::cycle_length_ms},
       {"recovery_ms", &Beat::recovery_ms},
       {"increment_ms", &Beat::increment_ms},
       {"delay_ms", &Beat::delay_ms},
       {"irregularity_ms", &Beat::irregularity_ms},
       {"impulses", &Beat::impulses},
       {"impulse_ms", &Beat::impulse_ms},
       {"fitted_ms", &Beat::beat_ms}}};
  std::vector<std::string> columns{"beat", "time_ms", "flag", "log_lik", "ess"};
  for (const auto& [name, member] : bands) {
    for (const char* suffix : {"_median", "_q025", "_q975"}) columns.push_back(std::string(name) + suffix);
  }
  io::CsvWriter csv(path, columns);
  std::size_t number = 0;
  for (const Beat& beat : track.beats) {
    csv.integer(++number).number(beat.time_ms).text(flags[static_cast<std::size_t>(beat.use)]);
    csv.number(beat.log_likelihood, 4).number(beat.effective_size, 1);
    for (const auto& [name, member] : bands) {
      csv.number((beat.*member).median, 3).number((beat.*member).low, 3).number((beat.*member).high, 3);
    }
    csv.end_row();
  }
  csv.commit();
}

/// Writes flutter.csv, a row a window.
inline void write_flutter_windows(const std::filesystem::path& path,
                                  std::span<const block::FlutterWindow> windows) {
  io::CsvWriter csv(path, {"from_ms", "to_ms", "score", "flutter"});
  for (const block::FlutterWindow& window : windows) {
    csv.number(window.from_ms)
        .number(window.to_ms)
        .number(window.score, 6)
        .integer(window.flutter ? 1 : 0)
        .end_row();
  }
  csv.commit();
}

}  // namespace tawara::study
