#pragma once

// The flags that `estimate` and `cohort` share.

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <tawara/avnode/run/recipe.hpp>
#include <tawara/study/estimate/named_settings.hpp>

#include "command.hpp"

namespace tawara::cli {

struct EstimatorFlags {
  study::EstimateSource source{};
  avnode::Settings settings{};
  study::EstimateOptions options{};
  std::string out{};
  std::string preset{};
  std::string episodes = study::episode_source_words.front();  ///< one of those words, or a file
  bool af_only = false;
  std::optional<double> fwave_rate{};
  std::optional<double> memory_gb{};
  std::size_t seed = settings.seed;
  std::map<std::string, std::string> tables{};  ///< the files of --bounds and --covariance

  void add_to(const Command& command);
  /// After parsing: brings the preset, the episodes, the rate, the tables, the seed and the memory into
  /// `settings`.
  void complete();
  /// Adds settings that were taken from an earlier run to the command that repeats this one.
  void add_to_command(const std::vector<std::pair<std::string, std::string>>& taken);
  void warn_of_flags_without_effect(study::RunKind kind) const;
};

/// The long flags of the command line, spelled as settings.
study::StatedSettings stated_settings();

}  // namespace tawara::cli
