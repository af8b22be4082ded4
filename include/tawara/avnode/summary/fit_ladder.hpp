#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/summary/detail/replayer.hpp>
#include <tawara/avnode/summary/ladder.hpp>

namespace tawara::avnode {
namespace detail {

/// A beam search: every kept run branches at each beat, and those nearest to the observed beats go on.
inline std::shared_ptr<const Replay> closest_replay(Replayer& replayer, std::span<const Beat> beats,
                                                    BeatRange range) {
  constexpr std::size_t starts = 48;
  constexpr std::size_t beam_width = 16;
  constexpr double cost_of_borrowing = 15 * 15;  // a beat's own parameters win unless others gain this
  const std::size_t length = range.to - range.from;
  std::vector<std::shared_ptr<const Replay>> beam;
  const auto add = [&](Replay replay, std::size_t k, double cost) {
    replay.cost += cost + std::pow(replay.beat.time_ms - beats[k].time_ms, 2);
    beam.push_back(std::make_shared<const Replay>(std::move(replay)));
  };
  for (std::size_t start = 0; start < starts; ++start) {
    if (auto replay = replayer.warmed_up_to(range.from, {100, 6000})) add(std::move(*replay), range.from, 0);
  }
  for (std::size_t k = range.from + 1; k < range.to; ++k) {
    for (const auto& parent : std::exchange(beam, {})) {
      for (std::size_t i = 0; i < length; ++i) {
        Replay branch{parent->network, parent->next_atrial_ms, parent->measured, parent->cost, parent};
        const std::size_t lender = replayer.draws_atria() ? k : range.from + i;
        if (replayer.advance(branch, k, lender))
          add(std::move(branch), k, lender == k ? 0 : cost_of_borrowing);
      }
    }
    std::ranges::stable_sort(beam, {}, &Replay::cost);
    const auto same_cost = [](const auto& a, const auto& b) { return std::abs(a->cost - b->cost) < 1e-6; };
    beam.erase(std::unique(beam.begin(), beam.end(), same_cost), beam.end());
    beam.resize(std::min(beam.size(), beam_width));
  }
  return beam.empty() ? nullptr : beam.front();
}

/// The first beat only ends the warm-up.
inline Ladder ladder_of(const Replay& last, std::span<const Beat> observed, const Recipe& recipe) {
  Ladder ladder{.observed_ms = times_of(observed.subspan(1)),
                .coupling_delay_ms = recipe.settings().coupling_delay_ms,
                .nodes_per_pathway = recipe.nodes_per_pathway()};
  for (const Replay* replay = &last; replay != nullptr; replay = replay->before.get()) {
    ladder.atrial_ms.insert(ladder.atrial_ms.begin(), replay->atrial_ms.begin(), replay->atrial_ms.end());
    ladder.lead_in = replay->beat.conductions;
    if (replay->before) ladder.beats.insert(ladder.beats.begin(), replay->beat);
  }
  std::vector<double> squares;
  for (SimulatedBeat& beat : ladder.beats) {
    beat.properties = properties_of(beat.conductions, ladder.nodes_per_pathway);
    squares.push_back(std::pow(beat.time_ms - ladder.observed_ms[squares.size()], 2));
  }
  ladder.rms_error_ms = std::sqrt(mean(squares));
  return ladder;
}

}  // namespace detail

/// One way in which the network can produce up to 7 observed beats in a row: the closest among many runs, on
/// up to 16 stretches. Runs differ in their start, and in the drawn atrial activations or, where those are
/// measured, in which of the stretch's parameter sets each beat takes. It illustrates; it is no estimate.
inline Ladder fit_ladder(std::span<const Beat> beats, std::span<const double> atrial_ms,
                         const Estimates& estimates, const Recipe& recipe) {
  detail::Replayer replayer(beats, atrial_ms, estimates, recipe);
  constexpr std::size_t most_stretches = 16;
  constexpr double one_pathway_factor = 4;  // a stretch that uses both shows more, so it may fit more loosely
  constexpr std::size_t most_beats = 8;
  std::vector<detail::BeatRange> ranges = replayer.ranges(most_beats, most_beats, false);
  if (ranges.empty()) ranges = replayer.ranges(3, most_beats, false);
  Ladder best;
  double least_cost = std::numeric_limits<double>::infinity();
  const std::size_t tries = std::min(most_stretches, ranges.size());
  for (std::size_t i = 0; i < tries; ++i) {
    const detail::BeatRange range = ranges[i * ranges.size() / tries];
    const auto replay = closest_replay(replayer, beats, range);
    if (!replay) continue;
    Ladder ladder = ladder_of(*replay, beats.subspan(range.from, range.to - range.from), recipe);
    const auto by_fast = std::ranges::count(ladder.beats, Pathway::fast, &SimulatedBeat::pathway);
    const bool both = by_fast > 0 && by_fast < std::ssize(ladder.beats);
    const double cost =
        replay->cost / static_cast<double>(range.to - range.from) * (both ? 1 : one_pathway_factor);
    if (cost >= least_cost) continue;
    least_cost = cost;
    best = std::move(ladder);
  }
  return best;
}

}  // namespace tawara::avnode
