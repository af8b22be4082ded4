#pragma once

// Runs the reference network on estimated parameters, to set the model beside the recording.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <random>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/network.hpp>
#include <tawara/avnode/settings.hpp>
#include <tawara/avnode/simulate.hpp>
#include <tawara/core/series.hpp>

namespace tawara::avnode {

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

/// A run of the network that follows a few observed beats.
struct Ladder {
  std::vector<SimulatedBeat> beats{};  ///< with their conductions; none if no run was found
  std::vector<double> observed_ms{};   ///< one for each of them
  std::vector<double> atrial_ms{};     ///< measured or drawn
  std::vector<Conduction> lead_in{};   ///< of the beat before the first, whose waves run on
  double coupling_delay_ms = 0;
  double rms_error_ms = missing;
};

namespace detail {

/// The network on its way through a recording. Copies branch off.
struct Replay {
  Network network;
  double next_atrial_ms = 0;
  std::size_t measured = 0;  ///< which measured activation that stands for
  Ladder ladder{};
  double cost = 0;
};

/// Estimated beats in a row: the indexes [from, to).
struct BeatRange {
  std::size_t from = 0;
  std::size_t to = 0;
};

class Replayer {
 public:
  Replayer(std::span<const Beat> beats, std::span<const double> atrial_ms, const Estimates& estimates,
           const PredictiveSettings& settings)
      : beats_(beats),
        atrial_ms_(atrial_ms),
        estimates_(estimates),
        settings_(settings),
        engine_(settings.seed) {
    if (beats.size() != estimates.beats.size()) {
      throw InputError(tawara::detail::text("there are ", beats.size(), " beats but estimates for ",
                                            estimates.beats.size()));
    }
    check_ascending(atrial_ms, "atrial activation");
  }

  bool draws_atria() const { return atrial_ms_.size() < 2; }

  /// Cuts the beats that have parameters into unbroken ranges of `least` to `most` beats.
  std::vector<BeatRange> ranges(std::size_t least, std::size_t most, bool allow_flags) const {
    std::vector<BeatRange> found;
    for (std::size_t k = 0; k < beats_.size() && estimates_.coupling_ms > 0; ++k) {
      const BeatEstimate& beat = estimates_.beats[k];
      if (!has_parameters(beat) || (!allow_flags && beat.flag != BeatFlag::none)) continue;
      const bool goes_on = !found.empty() && found.back().to == k && k - found.back().from < most &&
                           beat.segment == estimates_.beats[k - 1].segment && !beats_[k].after_gap;
      if (!goes_on) found.push_back({k, k});
      ++found.back().to;
    }
    std::erase_if(found, [&](BeatRange range) { return range.to - range.from < least; });
    return found;
  }

  /// Wakes a network at a random time within `lead_in` before beat k, and runs it on that beat's parameters
  /// until it fires near or after the beat. It takes several beats to forget that it was at rest.
  std::optional<Replay> warmed_up_to(std::size_t k, Stretch lead_in) {
    constexpr double near_ms = 150;
    const double start =
        beats_[k].time_ms - std::uniform_real_distribution(lead_in.from_ms, lead_in.to_ms)(engine_);
    Replay replay{Network(start), start};
    if (!draws_atria()) {
      const auto next = std::lower_bound(atrial_ms_.begin(), atrial_ms_.end() - 1, start);
      replay.next_atrial_ms = std::max(start, *next);
      replay.measured = static_cast<std::size_t>(next - atrial_ms_.begin());
    }
    for (int beat = 0; beat < 100 && advance(replay, k, k); ++beat) {
      auto& made = replay.ladder.beats;
      made.erase(made.begin(), made.end() - 1);
      if (made.back().time_ms > beats_[k].time_ms - near_ms) return replay;
    }
    return std::nullopt;
  }

  /// Runs to the next ventricular beat, on the atria of beat k and the parameters of beat `lender`.
  /// False if none comes.
  bool advance(Replay& replay, std::size_t k, std::size_t lender) {
    constexpr std::size_t most_events = 3000;
    const Coupling coupling{estimates_.coupling_ms, settings_.coupling_delay_ms};
    std::vector<Conduction> log;
    for (std::size_t event = 0; event < most_events; ++event) {
      if (replay.next_atrial_ms <= replay.network.next_time_ms()) {
        replay.network.stimulate(replay.next_atrial_ms);
        replay.ladder.atrial_ms.push_back(replay.next_atrial_ms);
        replay.next_atrial_ms +=
            draws_atria() ? drawn_interval(beats_[k]) : measured_interval(replay.measured++);
      } else if (const auto cause =
                     replay.network.deliver(estimates_.beats[lender].parameters, coupling, log)) {
        replay.ladder.beats.push_back({cause->time_ms + coupling.delay_ms, properties_of(log),
                                       cause->atrial_time_ms, cause->entry, std::move(log)});
        return true;
      }
    }
    return false;
  }

 private:
  static bool has_parameters(const BeatEstimate& beat) {
    const auto is_usable = [](double value) { return std::isfinite(value) && value >= 0; };
    return std::ranges::all_of(beat.parameters, is_usable) && beat.parameters[0] > 0;
  }

  /// A run that outlasts the measurements takes their intervals from the start again.
  double measured_interval(std::size_t index) const {
    const std::size_t i = index % (atrial_ms_.size() - 1);
    return atrial_ms_[i + 1] - atrial_ms_[i];
  }

  double drawn_interval(const Beat& beat) {
    const bool known =
        beat.fwave_mean_ms > 0 && beat.fwave_sd_ms >= 0 && beat.fwave_sd_ms < beat.fwave_mean_ms;
    const double centre =
        known ? std::clamp(beat.fwave_mean_ms, settings_.least_mean_ms, settings_.most_mean_ms) : 160;
    const double sd =
        std::min(settings_.fwave_sd_factor * (known ? beat.fwave_sd_ms : 8), settings_.most_atrial_sd_ms);
    for (int attempt = 0; attempt < 100; ++attempt) {
      const double interval = centre + sd * normal_(engine_);
      if (interval >= settings_.least_interval_ms) return interval;
    }
    return centre;
  }

  std::span<const Beat> beats_;
  std::span<const double> atrial_ms_;
  const Estimates& estimates_;
  PredictiveSettings settings_;
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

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
    if (branches.size() > beam_width) branches.resize(beam_width, {Network()});
    beam = std::move(branches);
  }
  return beam.empty() ? Replay{.network = Network(), .cost = std::numeric_limits<double>::infinity()}
                      : beam.front();
}

}  // namespace detail

/// About 4000 RR intervals from free runs of the network, a list for each run. A run takes the parameters of
/// up to 40 beats in turn, and never sees the beats' times. Without measured atrial activations it draws
/// them from the f-wave features. Runs are spread evenly over the recording.
inline std::vector<std::vector<double>> predict_intervals(std::span<const Beat> beats,
                                                          std::span<const double> atrial_ms,
                                                          const Estimates& estimates,
                                                          const PredictiveSettings& settings = {}) {
  constexpr std::size_t wanted = 4000;
  detail::Replayer replayer(beats, atrial_ms, estimates, settings);
  const std::vector<detail::BeatRange> ranges = replayer.ranges(2, 40, true);
  std::size_t available = 0;
  for (const auto [from, to] : ranges) available += to - from - 1;
  std::vector<std::vector<double>> runs(ranges.empty() ? 0 : wanted * ranges.size() / available);
  for (std::size_t run = 0; run < runs.size(); ++run) {
    const auto [from, to] = ranges[run * ranges.size() / runs.size()];
    std::optional<detail::Replay> replay = replayer.warmed_up_to(from, {5000, 10'000});
    for (std::size_t k = from + 1; replay && k < to && replayer.advance(*replay, k, k); ++k) {
      const auto& made = replay->ladder.beats;
      runs[run].push_back(made.back().time_ms - made[made.size() - 2].time_ms);
    }
  }
  return runs;
}

/// One way in which the network can produce up to 7 observed beats in a row: the closest among many runs, on
/// up to 16 stretches. Runs differ in their start, and in the drawn atrial activations or, where those are
/// measured, in which of the stretch's parameter sets each beat takes. It illustrates; it is no estimate.
inline Ladder fit_ladder(std::span<const Beat> beats, std::span<const double> atrial_ms,
                         const Estimates& estimates, const PredictiveSettings& settings = {}) {
  constexpr std::size_t most_stretches = 16;
  constexpr double one_pathway_factor =
      4;  // a stretch that uses both shows more, so it may fit twice as loosely
  constexpr std::size_t most_beats = 8;  // the first only ends the warm-up
  detail::Replayer replayer(beats, atrial_ms, estimates, settings);
  std::vector<detail::BeatRange> ranges = replayer.ranges(most_beats, most_beats, false);
  if (ranges.empty()) ranges = replayer.ranges(3, most_beats, false);
  Ladder best;
  double least_cost = std::numeric_limits<double>::infinity();
  const std::size_t tries = std::min(most_stretches, ranges.size());
  for (std::size_t i = 0; i < tries; ++i) {
    const detail::BeatRange range = ranges[i * ranges.size() / tries];
    detail::Replay replay = detail::closest_replay(replayer, beats, range);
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
  best.coupling_delay_ms = settings.coupling_delay_ms;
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
