#include "estimator_flags.hpp"

#include <algorithm>
#include <set>
#include <type_traits>

#include <tawara/study/available_memory.hpp>
#include <tawara/study/files/avnode_tables.hpp>

#include "terminal.hpp"

namespace tawara::cli {
namespace {

Command group_of_setting(const Command& command, const std::string& name) {
  const auto among = [&](const std::set<std::string>& names) { return names.contains(name); };
  if (among({"af_only", "samples"})) return command;
  if (among({"method", "particles", "precision", "trajectories", "seed", "threads", "coupling", "prior"}))
    return command.group("Estimator");
  if (name == "pacing_cycle") return command.advanced();
  if (among({"piece_beats", "warm_up", "jobs"})) return command.advanced("Pieces of long records");
  return command.advanced("Constants of the method");
}

std::string help_of_setting(const study::NamedSetting& setting) {
  static const std::map<study::Needs, std::string> labels{
      {study::Needs::paper, "paper"},      {study::Needs::refined, "refined"},
      {study::Needs::ecg, "ECG filter"},   {study::Needs::walk, "--walk"},
      {study::Needs::baseline, "refined"}, {study::Needs::steps, "paper or --walk"}};
  std::string label;
  for (const study::Needs need : setting.needs) {
    if (labels.contains(need)) label += (label.empty() ? "" : ", ") + labels.at(need);
  }
  return setting.help + (label.empty() ? "" : " (" + label + ")");
}

}  // namespace

void EstimatorFlags::add_to(const Command& command) {
  const Option mean = command
                          .option("--fwave-mean", &source.fwave_mean_ms,
                                  "A stated f-wave interval, for beats without features")
                          .value_name("MS");
  command.advanced("F-waves")
      .option("--fwave-sd", &source.fwave_sd_ms, "The SD that goes with --fwave-mean")
      .value_name("MS")
      .needs(mean);
  command
      .option("--start-time", &source.start_time,
              "The time of day at 0 s, or none; by default the record's own")
      .value_name("HH:MM");
  for (const study::NamedSetting& setting : study::named_settings(settings, options)) {
    const Command group = group_of_setting(command, setting.name);
    const std::string flag = flag_for(setting.name);
    const std::string help = help_of_setting(setting);
    const auto add = [&]<class Value>(const Value& value) {
      if constexpr (std::is_same_v<Value, bool*>) {
        group.flag(flag, value, help);
      } else if constexpr (std::is_pointer_v<Value>) {
        group.option(flag, value, help);
      } else if constexpr (std::is_same_v<Value, study::NamedSetting::Seed>) {
        group.option(flag, &seed, help);
      } else if constexpr (std::is_same_v<Value, study::NamedSetting::Rows>) {
        group.option(flag, &tables[setting.name], help).value_name("FILE");
      } else {
        group.choice(flag, value.value, *value.words, help);
      }
    };
    std::visit(add, setting.value);
  }
  const Command group = command.group("Estimator");
  group.option("--preset", &preset, "day: fewer particles and trajectories, for day-long records")
      .choices({"day"});
  group.option("--memory", &memory_gb, "Refuse a run that needs more; by default what is free")
      .value_name("GB");
}

void EstimatorFlags::settle() {
  const study::StatedSettings stated = stated_settings();
  if (!preset.empty()) {
    const avnode::Settings day = avnode::day_preset(settings);
    if (!stated.contains("particles")) {
      settings.particles = day.particles;
      settings.precision_ms = day.precision_ms;
    }
    if (!stated.contains("trajectories")) settings.trajectories = day.trajectories;
  }
  if (stated.contains("particles") && !settings.precision_ms) settings.precision_ms = 0;
  settings.seed = seed;
  settings.memory_limit_bytes = study::memory_limit_for(memory_gb);
  for (const study::NamedSetting& setting : study::named_settings(settings, options)) {
    const auto* rows = std::get_if<study::NamedSetting::Rows>(&setting.value);
    if (rows == nullptr || tables[setting.name].empty()) continue;
    const std::string& file = source.other_files.emplace_back(tables[setting.name]);
    const std::vector<avnode::Parameters> found = study::read_parameters(file, source.record.table);
    if (found.size() != rows->size())
      throw InputError(detail::text(file, ": ", flag_for(setting.name), " takes ", rows->size(),
                                    " rows, but there are ", found.size()));
    for (std::size_t i = 0; i < found.size(); ++i) *(*rows)[i] = found[i];
  }
}

void EstimatorFlags::add_to_command(const std::vector<std::pair<std::string, std::string>>& taken) {
  for (const auto& [name, value] : taken) {
    options.command.push_back(flag_for(name));
    if (!value.empty() || tables.contains(name)) options.command.push_back(value.empty() ? "FILE" : value);
  }
}

void EstimatorFlags::warn_of_flags_without_effect(study::RunKind kind) const {
  const study::StatedSettings stated = stated_settings();
  for (const std::string& warning : study::settings_without_effect(stated, settings, kind))
    terminal().warn(warning);
  if (!preset.empty() && stated.contains("particles") && stated.contains("trajectories"))
    terminal().warn("--preset has no effect with both --particles and --trajectories");
}

study::StatedSettings stated_settings() {
  study::StatedSettings stated;
  for (const std::string& word : program_arguments()) {
    if (!word.starts_with("--")) continue;
    std::string name = word.substr(0, word.find('=')).substr(2);
    std::ranges::replace(name, '-', '_');
    stated.insert(name);
  }
  return stated;
}

}  // namespace tawara::cli
