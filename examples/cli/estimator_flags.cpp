#include "estimator_flags.hpp"

#include <algorithm>
#include <filesystem>
#include <type_traits>

#include <tawara/avnode/recipes.hpp>
#include <tawara/io/fwave_rate.hpp>
#include <tawara/study/available_memory.hpp>
#include <tawara/study/files/avnode_tables.hpp>

#include "terminal.hpp"

namespace tawara::cli {
namespace {

using avnode::NamedSetting;

Command group_of_setting(const Command& command, const NamedSetting& setting, std::string_view method) {
  if (setting.everyday)
    return std::holds_alternative<bool*>(setting.value) ? command : command.group("Estimator");
  if (!method.empty()) return command.advanced("Constants of --method " + std::string(method));
  const bool of_pieces = std::ranges::count(setting.needs, avnode::Needs::whole_record) > 0;
  return of_pieces ? command.advanced("Pieces of long records") : command.advanced();
}

/// Each with the name of the method that it belongs to, if any.
std::vector<std::pair<std::string_view, NamedSetting>> all_settings(EstimatorFlags& flags) {
  std::vector<std::pair<std::string_view, NamedSetting>> all{
      {"", avnode::named_method(flags.settings.method)}};
  for (const NamedSetting& setting : study::named_settings(flags.settings, flags.options))
    all.emplace_back("", setting);
  for (const auto& [method, own] : avnode::settings_by_method(flags.settings)) {
    for (const NamedSetting& setting : own) all.emplace_back(method, setting);
  }
  return all;
}

}  // namespace

void EstimatorFlags::add_to(const Command& command) {
  const Option mean = command
                          .option("--fwave-mean", &source.fwave_mean_ms,
                                  "A stated f-wave interval, for beats without features")
                          .value_name("MS");
  command.option("--fwave-rate", &fwave_rate, "The same as a rate, in Hz or a minute")
      .value_name("RATE")
      .above_zero("Hz")
      .excludes(mean);
  command.advanced("F-waves")
      .option("--fwave-sd", &source.fwave_sd_ms, "The SD that goes with a stated interval or rate")
      .value_name("MS");
  command
      .option("--start-time", &source.start_time,
              "The time of day at 0 s, or none; by default the record's own")
      .value_name("HH:MM");
  const Option which =
      command
          .option(
              "--episodes", &episodes,
              "Which beats are AF, and so get an estimate: by the detector, by the record's labels, all, or "
              "by a table with start_ms and end_ms")
          .value_name("detect|annotations|all|FILE");
  command.advanced().flag("--af-only", &af_only, "The same as --episodes detect").excludes(which);
  for (const auto& entry : all_settings(*this)) {
    const NamedSetting& setting = entry.second;
    if (std::holds_alternative<NamedSetting::Fixed>(setting.value) || setting.name == "episodes") continue;
    const Command group = group_of_setting(command, setting, entry.first);
    const std::string flag = flag_for(setting.name);
    const bool for_ecg = std::ranges::count(setting.needs, avnode::Needs::ecg) > 0;
    const std::string help = setting.help + (for_ecg ? " (ECG filter)" : "");
    const auto add = [&]<class Value>(const Value& value) {
      if constexpr (std::is_same_v<Value, bool*>) {
        group.flag(flag, value, help);
      } else if constexpr (std::is_pointer_v<Value>) {
        group.option(flag, value, help);
      } else if constexpr (std::is_same_v<Value, NamedSetting::Seed>) {
        group.option(flag, &seed, help);
      } else if constexpr (std::is_same_v<Value, NamedSetting::Rows>) {
        group.option(flag, &tables[setting.name], help).value_name("FILE");
      } else if constexpr (std::is_same_v<Value, NamedSetting::Choice>) {
        group.choose(flag, value.words, value.words.at(value.get()), value.set, help);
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

void EstimatorFlags::complete() {
  if (!preset.empty()) settings.preset = avnode::Preset::day;
  const auto& words = study::episode_source_words;
  if (const auto word = std::ranges::find(words, episodes); word != words.end()) {
    options.episodes = static_cast<study::EpisodeSource>(word - words.begin());
  } else if (std::error_code unknown; std::filesystem::exists(episodes, unknown) ||
                                      (host().memory && host().memory->tables.contains(episodes))) {
    source.episodes = episodes;
  } else {
    throw UsageError("--episodes must be detect, annotations, all or a file, but there is no file '" +
                     episodes + "'");
  }
  if (fwave_rate) source.fwave_mean_ms = io::fwave_interval_ms(*fwave_rate);
  if (!source.fwave_mean_ms && stated_settings().contains("fwave_sd"))
    throw UsageError("--fwave-sd requires --fwave-mean or --fwave-rate");
  settings.seed = seed;
  settings.memory_limit_bytes = study::memory_limit_for(memory_gb);
  for (const auto& [method, setting] : all_settings(*this)) {
    const auto* rows = std::get_if<NamedSetting::Rows>(&setting.value);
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
  for (const std::string& warning :
       study::settings_without_effect(stated, avnode::recipe_for(settings), kind))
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
    stated.insert(name == "af_only" ? "episodes" : name);
  }
  return stated;
}

}  // namespace tawara::cli
