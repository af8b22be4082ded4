#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <tawara/block/track.hpp>
#include <tawara/report/block.hpp>
#include <tawara/study/block/detail/run.hpp>
#include <tawara/study/block/files.hpp>

namespace tawara::study::detail {

/// Runs the Q-model filter.
inline void add_track(BlockRun& run) {
  using Beat = block::TrackedBeat;
  const block::TrackSettings settings = run.options.track_settings();
  const block::Track& track = run.result.track.emplace(run.solve([&] {
    return block::track(run.result.beats, run.atrial_ms, with_progress(settings, run.listener, "filtering"));
  }));
  const auto count = [&](block::BeatUse use) { return std::ranges::count(track.beats, use, &Beat::use); };
  if (const auto lost = count(block::BeatUse::restarted); lost > 0) {
    run.warn(text("the filter lost track at ", lost, " of the beats; the log-likelihood leaves those out"));
  }
  if (const auto skipped = count(block::BeatUse::skipped); skipped > 0) {
    run.warn(text("skipped ", skipped, " of the beats, as ectopic or away from the atrial activations"));
  }
  const double cycle_length_ms = median(report::band_values(track, &Beat::cycle_length_ms));
  const double low_ms = median(report::band_values(track, &Beat::cycle_length_ms, &block::Band::low));
  const double high_ms = median(report::band_values(track, &Beat::cycle_length_ms, &block::Band::high));
  if (high_ms - low_ms > 60)
    run.warn(text("the beats leave the cycle length open: its 95% band spans about ", report::fixed(low_ms),
                  " to ", report::fixed(high_ms), " ms"));
  double sse = 0;
  std::vector<long> pattern;
  for (const Beat& beat : track.beats) {
    const bool skipped = beat.use == block::BeatUse::skipped;
    sse += skipped ? 0 : std::pow(beat.beat_ms.median - beat.time_ms, 2);
    pattern.push_back(skipped ? 0 : std::lround(beat.impulses.median));
  }
  run.json.update(Json{{"settings", json_of(settings)},
                       {"atria", run.atrial_ms.empty() ? "hidden" : "measured"},
                       {"sse", sse},
                       {"cycle_length_ms", cycle_length_ms},
                       {"pattern", pattern},
                       {"log_likelihood", track.log_likelihood},
                       {"tracked_beats", count(block::BeatUse::tracked)},
                       {"recovery_step_ms", track.recovery_step_ms}});
  write_track(run.out.path("track.csv"), track);
  report::add_block_track(run.page.warnings(run.result.warnings), track, run.times_ms, run.atrial_ms);
  run.result.summary =
      text("median cycle length ", report::fixed(cycle_length_ms, 1), " ms, log-likelihood ",
           report::fixed(track.log_likelihood, 1), " over ", count(block::BeatUse::tracked), " beats");
}

}  // namespace tawara::study::detail
