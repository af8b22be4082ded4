#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>

#include <tawara/block/fit.hpp>
#include <tawara/block/fit_mavba.hpp>
#include <tawara/block/tracks.hpp>
#include <tawara/study/files/record_options.hpp>
#include <tawara/study/listener.hpp>
#include <tawara/study/words.hpp>

namespace tawara::study {

/// One Q level; the same with atrial jitter; two Q levels; Mobitz and Wenckebach levels; a drifting Q level;
/// or the score of flutter against fibrillation.
enum class BlockModel { q, q_interval, q_multilevel, mavba, q_filter, flutter };

inline const Words<BlockModel> block_model_words{{"q", BlockModel::q},
                                                 {"q-interval", BlockModel::q_interval},
                                                 {"q-multilevel", BlockModel::q_multilevel},
                                                 {"mavba", BlockModel::mavba},
                                                 {"q-filter", BlockModel::q_filter},
                                                 {"flutter", BlockModel::flutter}};
inline const Words<std::optional<block::MixedRatios>> mixed_ratio_words{
    {"auto", block::MavbaSettings{}.mixed_ratios},
    {"never", block::MixedRatios::never},
    {"always", block::MixedRatios::always}};

/// The beats and the model to fit. What is left empty takes that model's default.
struct BlockOptions {
  RecordOptions input{};  ///< its range and table apply to `beats` too
  std::string beats{};    ///< a table of times, in place of a record
  std::string atrial{};
  BlockModel model = BlockModel::q;
  std::optional<std::size_t> count{};  ///< use only the first so many beats

  std::optional<double> cycle_min_ms{};
  std::optional<double> cycle_max_ms{};
  std::optional<double> increment_min_ms{};
  std::optional<double> increment_max_ms{};
  std::optional<double> recovery_max_ms{};
  std::optional<std::size_t> max_ratio{};

  bool allow_ties = false;
  std::optional<block::MixedRatios> mixed_ratios{};
  std::optional<double> jitter_ms{};
  std::optional<std::size_t> max_nodes{};
  std::optional<std::size_t> restarts{};
  std::optional<std::size_t> seed{};

  std::optional<std::size_t> particles{};
  std::optional<std::size_t> trajectories{};
  std::optional<std::size_t> threads{};
  std::optional<double> beat_sd_ms{};
  std::optional<double> recovery_step_ms{};

  std::optional<double> threshold{};
  std::optional<std::size_t> step{};

  block::Range cycle_length_ms(block::Range usual) const {
    return {cycle_min_ms.value_or(usual.min), cycle_max_ms.value_or(usual.max)};
  }

  block::Range increment_ms(block::Range usual) const {
    return {increment_min_ms.value_or(usual.min), increment_max_ms.value_or(usual.max)};
  }

  /// As in Table 2, the fastest recovery takes the shortest cycle.
  block::Bounds bounds() const {
    const block::Bounds usual;
    const block::Range cycle = cycle_length_ms(usual.cycle_length_ms);
    const double slowest_ms = recovery_max_ms.value_or(1 / usual.recovery_per_ms.min);
    if (slowest_ms < cycle.min || slowest_ms > 10'000) {
      throw SettingError(detail::text(setting_name("recovery_max_ms"),
                                      " must lie between the shortest cycle length, ", cycle.min,
                                      " ms, and 10000 ms, but is ", slowest_ms));
    }
    return {.cycle_length_ms = cycle,
            .recovery_per_ms = {1 / slowest_ms, 1 / cycle.min},
            .increment_ms = increment_ms(usual.increment_ms),
            .max_ratio = max_ratio.value_or(usual.max_ratio)};
  }

  block::TrackSettings track_settings() const {
    block::TrackSettings settings;
    settings.particles = particles.value_or(settings.particles);
    settings.paths = trajectories.value_or(settings.paths);
    settings.seed = seed.value_or(settings.seed);
    settings.threads = threads.value_or(settings.threads);
    settings.beat_sd_ms = beat_sd_ms.value_or(settings.beat_sd_ms);
    settings.recovery_ms.max = recovery_max_ms.value_or(settings.recovery_ms.max);
    settings.recovery_step_ms = recovery_step_ms;
    settings.increment.range_ms = increment_ms(settings.increment.range_ms);
    settings.cycle_length.range_ms = cycle_length_ms(settings.cycle_length.range_ms);
    return settings;
  }
};

namespace detail {

/// An option that the model would ignore is a mistake worth telling.
inline void check_usage(const BlockOptions& options) {
  using enum BlockModel;
  if (options.beats.empty() && options.input.record.empty())
    throw SettingError("give " + setting_name("beats") + " FILE or a RECORD");
  const auto only_for = [&](const auto& given, const std::string& name,
                            std::initializer_list<BlockModel> models) {
    if (!given || std::ranges::count(models, options.model) > 0) return;
    std::string list;
    for (const BlockModel model : models)
      list += text(list.empty() ? "" : " or ", word_for(model, block_model_words));
    throw SettingError(text(name, " applies only to ", setting_name("model"), " ", list, ", not to ",
                            word_for(options.model, block_model_words)));
  };
  only_for(options.allow_ties, setting_name("allow_ties"), {q});
  only_for(options.jitter_ms, setting_name("jitter_ms"), {q_interval});
  only_for(options.max_nodes, setting_name("max_nodes"), {q, q_interval});
  only_for(options.restarts, setting_name("restarts"), {q_multilevel});
  only_for(options.mixed_ratios, setting_name("mixed_ratios"), {mavba});
  only_for(options.recovery_max_ms, setting_name("recovery_max_ms"), {q, q_interval, q_multilevel, q_filter});
  only_for(options.max_ratio, setting_name("max_ratio"), {q, q_interval, q_multilevel, mavba});
  only_for(
      options.cycle_min_ms || options.cycle_max_ms || options.increment_min_ms || options.increment_max_ms,
      "a bound", {q, q_interval, q_multilevel, mavba, q_filter});
  only_for(!options.atrial.empty(), setting_name("atrial"), {q_filter});
  only_for(!options.input.egm.empty(), setting_name("egm"), {q_filter});
  only_for(options.particles, setting_name("particles"), {q_filter});
  only_for(options.trajectories, setting_name("trajectories"), {q_filter});
  only_for(options.beat_sd_ms, setting_name("beat_sd_ms"), {q_filter});
  only_for(options.recovery_step_ms, setting_name("recovery_step_ms"), {q_filter});
  only_for(options.step, setting_name("step"), {flutter});
  only_for(options.threshold, setting_name("threshold"), {flutter});
}

}  // namespace detail

}  // namespace tawara::study
