#pragma once

// CardioLab (Prucka) exports bare numbers in NAME.txt, and describes them in NAME.inf.

#include <filesystem>
#include <optional>
#include <string>

#include <tawara/io/detail/files.hpp>
#include <tawara/io/detail/table/preamble.hpp>
#include <tawara/io/detail/table/time_columns.hpp>

namespace tawara::io::detail {

/// The description that goes with an export, if there is one.
inline std::optional<std::filesystem::path> cardiolab_description(const std::filesystem::path& export_file) {
  if (lower(export_file.extension().string()) != ".txt") return std::nullopt;
  for (const char* suffix : {".inf", ".INF"}) {
    const auto path = std::filesystem::path(export_file).replace_extension(suffix);
    std::string start = first_bytes(path, 4096);
    std::erase(start, '\0');  // UTF-16
    if (lower(start).find("number of channel") != std::string::npos) return path;
  }
  return std::nullopt;
}

inline Preamble read_cardiolab_description(const std::filesystem::path& path, const std::string& encoding) {
  std::ifstream stream = open_input(path);
  LineReader lines(stream, path.string(), encoding);
  Preamble found{.format = "CardioLab (Prucka) text"};
  bool within_channels = false;
  for (Line line; lines.next(line);) {
    const std::string_view words = trim(line.text);
    const Setting setting = setting_in(words);
    if (within_channels && begins_with_number(words)) {
      const std::string label(trim(words.substr(std::min(words.find_first_of(" \t"), words.size()))));
      if (line.undecodable)
        refuse(lines.name(), ", line ", line.start.number, ": ", encoding_complaint(label, lines.encoding()));
      const bool pressure = is_among(lower(label), " p1 p2 p3 p4 art abp bp ao pressure ");
      found.channels.push_back({label, pressure ? "mmHg" : "mV"});
    } else if (setting.key == "points_for_each_channel") {
      found.samples = to_number<double>(setting.value);
    } else if (setting.key == "start_time") {
      // A date stands before it.
      const auto start =
          moment_in(trim(setting.value.substr(std::min(setting.value.find(' '), setting.value.size()))));
      if (start && start->seconds < seconds_per_day) found.start_time_s = start->seconds;
    }
    if (!within_channels || !begins_with_number(words)) found.add_rate(rate_in(setting, words));
    within_channels = within_channels || setting.key.starts_with("channel_number");
  }
  return found;
}

}  // namespace tawara::io::detail
