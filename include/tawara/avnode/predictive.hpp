#pragma once

// Runs the network on estimated parameters, to set the model beside the recording.

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <tawara/avnode/summary/fit_ladder.hpp>

namespace tawara::avnode {

/// About 40 RR intervals for each observed one, and at most 4000, from free runs of the network: a list for
/// each run. A run takes the parameters of up to 40 beats in turn, and never sees the beats' times. Without
/// measured atrial activations it draws them from the f-wave features. Runs are spread evenly over the
/// recording.
inline std::vector<std::vector<double>> predict_intervals(std::span<const Beat> beats,
                                                          std::span<const double> atrial_ms,
                                                          const Estimates& estimates, const Recipe& recipe) {
  detail::Replayer replayer(beats, atrial_ms, estimates, recipe);
  const std::vector<detail::BeatRange> ranges = replayer.ranges(2, 40, true);
  std::size_t available = 0;
  for (const auto [from, to] : ranges) available += to - from - 1;
  const std::size_t wanted = std::min<std::size_t>(40 * available, 4000);
  std::vector<std::vector<double>> runs(ranges.empty() ? 0 : wanted * ranges.size() / available);
  for (std::size_t run = 0; run < runs.size(); ++run) {
    const auto [from, to] = ranges[run * ranges.size() / runs.size()];
    std::optional<detail::Replay> replay = replayer.warmed_up_to(from, {5000, 10'000});
    for (std::size_t k = from + 1; replay && k < to; ++k) {
      const double before_ms = replay->beat.time_ms;
      if (!replayer.advance(*replay, k, k)) break;
      runs[run].push_back(replay->beat.time_ms - before_ms);
    }
  }
  return runs;
}

}  // namespace tawara::avnode
