#pragma once

// Runs the reference network on estimated parameters, to set the model beside the recording.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/run/recipe.hpp>
#include <tawara/avnode/summary/detail/replayer.hpp>

namespace tawara::avnode {

/// How to replay the published network. A Recipe says all this itself.
struct PredictiveSettings {
  std::uint64_t seed = 1;
  double coupling_delay_ms = Coupling{}.delay_ms;
  double fwave_sd_factor =
      AtrialModel{}.sd_factor;  ///< drawn atrial intervals have this many times the f-waves' SD
  double most_atrial_sd_ms = std::numeric_limits<double>::infinity();  ///< the refined method caps it
  double least_mean_ms = AtrialModel{}.least_mean_ms;
  double most_mean_ms = AtrialModel{}.most_mean_ms;
  double least_interval_ms = AtrialModel{}.least_interval_ms;
};

namespace detail {

inline ReplayRules rules_of(const PredictiveSettings& settings) {
  const FwaveAtria atria{{.sd_factor = settings.fwave_sd_factor,
                          .least_mean_ms = settings.least_mean_ms,
                          .most_mean_ms = settings.most_mean_ms},
                         settings.most_atrial_sd_ms};
  return {{},
          [atria](const Beat& beat, Random<double>& random) { return atria.intervals(beat, random); },
          settings.least_interval_ms,
          settings.coupling_delay_ms,
          settings.seed};
}

inline ReplayRules rules_of(const Recipe& recipe) {
  const Settings& settings = recipe.settings();
  return {recipe.network(),
          [recipe](const Beat& beat, Random<double>& random) {
            return recipe.procedure().atrial_intervals(recipe.settings(), beat, random);
          },
          settings.atrial.least_interval_ms, settings.coupling_delay_ms, settings.seed};
}

/// A beam search: every kept run branches at each beat, and those nearest to the observed beats go on.
inline Replay closest_replay(Replayer& replayer, std::span<const Beat> beats, BeatRange range) {
  constexpr std::size_t starts = 48;
  constexpr std::size_t beam_width = 16;
  constexpr double cost_of_borrowing =
      15 * 15;  // a beat's own parameters win unless others fit better by this
  const std::size_t length = range.to - range.from;
  std::vector<Replay> beam;
  for (std::size_t start = 0; start < starts; ++start) {
    if (auto replay = replayer.warmed_up_to(range.from, {100, 6000})) {
      replay->cost = std::pow(replay->ladder.beats.back().time_ms - beats[range.from].time_ms, 2);
      beam.push_back(std::move(*replay));
    }
  }
  for (std::size_t k = range.from + 1; k < range.to; ++k) {
    std::vector<Replay> branches;
    for (std::size_t i = 0; i < beam.size() * length; ++i) {
      Replay branch = beam[i / length];
      const std::size_t lender = replayer.draws_atria() ? k : range.from + i % length;
      if (!replayer.advance(branch, k, lender)) continue;
      branch.ladder.observed_ms.push_back(beats[k].time_ms);
      const double error = branch.ladder.beats.back().time_ms - beats[k].time_ms;
      branch.cost += error * error + (lender == k ? 0 : cost_of_borrowing);
      branches.push_back(std::move(branch));
    }
    std::ranges::stable_sort(branches, {}, &Replay::cost);
    const auto same_cost = [](const Replay& a, const Replay& b) { return std::abs(a.cost - b.cost) < 1e-6; };
    branches.erase(std::unique(branches.begin(), branches.end(), same_cost), branches.end());
    if (branches.size() > beam_width) branches.resize(beam_width);
    beam = std::move(branches);
  }
  return beam.empty() ? Replay{.cost = std::numeric_limits<double>::infinity()} : beam.front();
}

inline std::vector<std::vector<double>> free_intervals(Replayer replayer) {
  constexpr std::size_t wanted = 4000;
  const std::vector<BeatRange> ranges = replayer.ranges(2, 40, true);
  std::size_t available = 0;
  for (const auto [from, to] : ranges) available += to - from - 1;
  std::vector<std::vector<double>> runs(ranges.empty() ? 0 : wanted * ranges.size() / available);
  for (std::size_t run = 0; run < runs.size(); ++run) {
    const auto [from, to] = ranges[run * ranges.size() / runs.size()];
    std::optional<Replay> replay = replayer.warmed_up_to(from, {5000, 10'000});
    for (std::size_t k = from + 1; replay && k < to && replayer.advance(*replay, k, k); ++k) {
      const auto& made = replay->ladder.beats;
      runs[run].push_back(made.back().time_ms - made[made.size() - 2].time_ms);
    }
  }
  return runs;
}

inline Ladder closest_ladder(Replayer replayer, std::span<const Beat> beats) {
  constexpr std::size_t most_stretches = 16;
  constexpr double one_pathway_factor =
      4;  // a stretch that uses both shows more, so it may fit twice as loosely
  constexpr std::size_t most_beats = 8;  // the first only ends the warm-up
  std::vector<BeatRange> ranges = replayer.ranges(most_beats, most_beats, false);
  if (ranges.empty()) ranges = replayer.ranges(3, most_beats, false);
  Ladder best;
  double least_cost = std::numeric_limits<double>::infinity();
  const std::size_t tries = std::min(most_stretches, ranges.size());
  for (std::size_t i = 0; i < tries; ++i) {
    const BeatRange range = ranges[i * ranges.size() / tries];
    Replay replay = closest_replay(replayer, beats, range);
    const auto by_fast =
        std::ranges::count(replay.ladder.beats | std::views::drop(1), Pathway::fast, &SimulatedBeat::pathway);
    const bool both = by_fast > 0 && by_fast + 1 < std::ssize(replay.ladder.beats);
    const double cost =
        replay.cost / static_cast<double>(range.to - range.from) * (both ? 1 : one_pathway_factor);
    if (cost >= least_cost) continue;
    least_cost = cost;
    best = std::move(replay.ladder);
  }
  if (best.beats.empty()) return best;
  best.coupling_delay_ms = replayer.rules().coupling_delay_ms;
  best.nodes_per_pathway = replayer.rules().network.nodes;
  best.lead_in = std::move(best.beats.front().conductions);
  best.beats.erase(best.beats.begin());
  std::vector<double> squares;
  for (std::size_t k = 0; k < best.beats.size(); ++k) {
    squares.push_back(std::pow(best.beats[k].time_ms - best.observed_ms[k], 2));
  }
  best.rms_error_ms = std::sqrt(mean(squares));
  return best;
}

}  // namespace detail

/// About 4000 RR intervals from free runs of the network, a list for each run. A run takes the parameters of
/// up to 40 beats in turn, and never sees the beats' times. Without measured atrial activations it draws
/// them from the f-wave features. Runs are spread evenly over the recording.
inline std::vector<std::vector<double>> predict_intervals(std::span<const Beat> beats,
                                                          std::span<const double> atrial_ms,
                                                          const Estimates& estimates, const Recipe& recipe) {
  return detail::free_intervals({beats, atrial_ms, estimates, detail::rules_of(recipe)});
}

/// The same, for the published network.
inline std::vector<std::vector<double>> predict_intervals(std::span<const Beat> beats,
                                                          std::span<const double> atrial_ms,
                                                          const Estimates& estimates,
                                                          const PredictiveSettings& settings = {}) {
  return detail::free_intervals({beats, atrial_ms, estimates, detail::rules_of(settings)});
}

/// One way in which the network can produce up to 7 observed beats in a row: the closest among many runs, on
/// up to 16 stretches. Runs differ in their start, and in the drawn atrial activations or, where those are
/// measured, in which of the stretch's parameter sets each beat takes. It illustrates; it is no estimate.
inline Ladder fit_ladder(std::span<const Beat> beats, std::span<const double> atrial_ms,
                         const Estimates& estimates, const Recipe& recipe) {
  return detail::closest_ladder({beats, atrial_ms, estimates, detail::rules_of(recipe)}, beats);
}

/// The same, for the published network.
inline Ladder fit_ladder(std::span<const Beat> beats, std::span<const double> atrial_ms,
                         const Estimates& estimates, const PredictiveSettings& settings = {}) {
  return detail::closest_ladder({beats, atrial_ms, estimates, detail::rules_of(settings)}, beats);
}

}  // namespace tawara::avnode
