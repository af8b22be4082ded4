#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/summary/detail/replayer.hpp>

namespace tawara::avnode {
namespace detail {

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

}  // namespace detail

/// One way in which the network can produce up to 7 observed beats in a row: the closest among many runs, on
/// up to 16 stretches. Runs differ in their start, and in the drawn atrial activations or, where those are
/// measured, in which of the stretch's parameter sets each beat takes. It illustrates; it is no estimate.
inline Ladder fit_ladder(std::span<const Beat> beats, std::span<const double> atrial_ms,
                         const Estimates& estimates, const Recipe& recipe) {
  detail::Replayer replayer(beats, atrial_ms, estimates, recipe);
  constexpr std::size_t most_stretches = 16;
  constexpr double one_pathway_factor =
      4;  // a stretch that uses both shows more, so it may fit twice as loosely
  constexpr std::size_t most_beats = 8;  // the first only ends the warm-up
  std::vector<detail::BeatRange> ranges = replayer.ranges(most_beats, most_beats, false);
  if (ranges.empty()) ranges = replayer.ranges(3, most_beats, false);
  Ladder best;
  double least_cost = std::numeric_limits<double>::infinity();
  const std::size_t tries = std::min(most_stretches, ranges.size());
  for (std::size_t i = 0; i < tries; ++i) {
    const detail::BeatRange range = ranges[i * ranges.size() / tries];
    detail::Replay replay = closest_replay(replayer, beats, range);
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
  best.coupling_delay_ms = recipe.settings().coupling_delay_ms;
  best.nodes_per_pathway = recipe.nodes_per_pathway();
  best.lead_in = std::move(best.beats.front().conductions);
  best.beats.erase(best.beats.begin());
  std::vector<double> squares;
  for (std::size_t k = 0; k < best.beats.size(); ++k) {
    squares.push_back(std::pow(best.beats[k].time_ms - best.observed_ms[k], 2));
  }
  best.rms_error_ms = std::sqrt(mean(squares));
  return best;
}

}  // namespace tawara::avnode
