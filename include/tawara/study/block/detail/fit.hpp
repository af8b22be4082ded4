#pragma once

// The models that fit one conduction pattern to all beats.

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include <tawara/block/fit_interval.hpp>
#include <tawara/block/fit_mavba.hpp>
#include <tawara/block/fit_q.hpp>
#include <tawara/block/fit_stack.hpp>
#include <tawara/report/block.hpp>
#include <tawara/study/block/detail/run.hpp>
#include <tawara/study/block/files.hpp>

namespace tawara::study::detail {

/// The thesis's bounds end at 60 beats a minute, and flutter under treatment is often slower.
inline block::Bounds single_level_bounds(BlockRun& run) {
  block::Bounds bounds = run.options.bounds();
  const double mean_ms = mean(differences(run.times_ms));
  if (run.options.recovery_max_ms || run.options.max_ratio || !(mean_ms > 1000 && mean_ms <= 2000))
    return bounds;
  bounds.recovery_per_ms.min = 1.0 / 2500;
  bounds.max_ratio = 10;
  run.warn("these beats are too slow for the thesis's bounds, so the fit uses " +
           setting_name("recovery_max_ms") + " 2500 " + setting_name("max_ratio") + " 10");
  return bounds;
}

/// Also records the settings.
inline block::Fit best_fit(BlockRun& run) {
  Json& json = run.json["settings"];
  if (run.options.model == BlockModel::mavba) {
    block::MavbaSettings settings;
    settings.mixed_ratios = run.options.mixed_ratios.value_or(settings.mixed_ratios);
    settings.cycle_length_ms = run.options.cycle_length_ms(settings.cycle_length_ms);
    settings.increment_ms = run.options.increment_ms(settings.increment_ms);
    settings.max_mobitz_ratio = run.options.max_ratio.value_or(settings.max_mobitz_ratio);
    json = {{"cycle_length_ms", json_of(settings.cycle_length_ms)},
            {"increment_ms", json_of(settings.increment_ms)},
            {"max_ratio", settings.max_mobitz_ratio},
            {"mixed_ratios", word_for(std::optional(settings.mixed_ratios), mixed_ratio_words)}};
    return block::fit_mavba(run.times_ms, with_progress(settings, run.listener, "searching"));
  }
  const block::Bounds bounds =
      run.options.model == BlockModel::q_multilevel ? run.options.bounds() : single_level_bounds(run);
  json = json_of(bounds);
  if (run.options.model == BlockModel::q_multilevel) {
    block::StackSettings settings{.bounds = bounds};
    json["restarts"] = settings.restarts = run.options.restarts.value_or(settings.restarts);
    json["seed"] = settings.seed = run.options.seed.value_or(settings.seed);
    return block::fit_stack(run.times_ms, with_progress(settings, run.listener, "searching"));
  }
  if (run.options.model == BlockModel::q_interval) {
    block::IntervalSettings settings{.bounds = bounds};
    json["jitter_ms"] = settings.jitter_ms = run.options.jitter_ms.value_or(settings.jitter_ms);
    json["max_nodes"] = settings.max_nodes = run.options.max_nodes.value_or(settings.max_nodes);
    return block::fit_interval(run.times_ms, with_progress(settings, run.listener, "searching"));
  }
  block::QSettings settings{.bounds = bounds,
                            .ties = run.options.allow_ties ? block::Ties::either_way : block::Ties::conduct};
  json["allow_ties"] = run.options.allow_ties;
  json["max_nodes"] = settings.max_nodes = run.options.max_nodes.value_or(settings.max_nodes);
  return block::fit_q(run.times_ms, with_progress(settings, run.listener, "searching"));
}

inline void add_fit(BlockRun& run) {
  const block::Fit& fit = run.result.fit.emplace(run.solve([&] { return best_fit(run); }));
  if (std::ranges::any_of(std::span(run.result.beats).subspan(1),
                          [](const Beat& beat) { return beat.ectopic || beat.after_gap; })) {
    run.warn("the stretch holds an ectopic beat or a gap, which the fit takes for ordinary conduction");
  }
  if (fit.uses_ties)
    run.warn("this fit counts Q = 1 now as conducted and now as blocked, so no forward run gives it");
  // Half of what beats at random times would miss a regular grid by.
  if (fit.rms_ms() > fit.cycle_length_ms / std::sqrt(12.0) / 2) {
    run.warn(text("the model misses the beats by ", report::fixed(fit.rms_ms()),
                  " ms RMS, so its cycle length says little"));
  }
  run.json.update(json_of(fit, run.times_ms));
  run.page.warnings(run.result.warnings);
  report::add_block_fit(run.page, fit, run.times_ms);
  run.result.summary = text("cycle length ", report::fixed(fit.cycle_length_ms, 1), " ms, sum of squares ",
                            report::fixed(fit.sse, 2), " ms^2 over ", run.times_ms.size(), " beats (",
                            report::verdict(fit), ")");
}

}  // namespace tawara::study::detail
