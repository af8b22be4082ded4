#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/run/recipe.hpp>
#include <tawara/avnode/simulate.hpp>

namespace tawara::avnode::detail {

/// The network on its way through a recording.
struct Replay {
  BasicNetwork<AnyNetwork> network{};
  double next_atrial_ms = 0;
  std::size_t measured = 0;  ///< which measured activation that stands for
  double cost = 0;
  std::shared_ptr<const Replay> before{};  ///< that it branched off from
  SimulatedBeat beat{};                    ///< the latest, without its properties
  std::vector<double> atrial_ms{};         ///< since it branched off
};

/// Estimated beats in a row: the indexes [from, to).
struct BeatRange {
  std::size_t from = 0;
  std::size_t to = 0;
};

class Replayer {
 public:
  Replayer(std::span<const Beat> beats, std::span<const double> atrial_ms, const Estimates& estimates,
           const Recipe& recipe)
      : beats_(beats),
        atrial_ms_(atrial_ms),
        estimates_(estimates),
        recipe_(recipe),
        random_(recipe.settings().seed) {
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
    const double start = beats_[k].time_ms - random_.uniform(lead_in.from_ms, lead_in.to_ms);
    Replay replay{BasicNetwork(start, recipe_.network()), start};
    if (!draws_atria()) {
      const auto next = std::lower_bound(atrial_ms_.begin(), atrial_ms_.end() - 1, start);
      replay.next_atrial_ms = std::max(start, *next);
      replay.measured = static_cast<std::size_t>(next - atrial_ms_.begin());
    }
    for (int beat = 0; beat < 100 && advance(replay, k, k); ++beat) {
      if (replay.beat.time_ms > beats_[k].time_ms - near_ms) return replay;
    }
    return std::nullopt;
  }

  /// Runs to the next ventricular beat, on the atria of beat k and the parameters of beat `lender`.
  /// False if none comes.
  bool advance(Replay& replay, std::size_t k, std::size_t lender) {
    constexpr std::size_t most_events = 3000;
    const BeatEstimate& lent = estimates_.beats[lender];
    Coupling coupling{std::isnan(lent.replay_coupling_ms) ? estimates_.coupling_ms : lent.replay_coupling_ms,
                      recipe_.settings().coupling_delay_ms};
    std::vector<double> parameters(lent.parameters.begin(), lent.parameters.end());
    for (const PropertySummary& extra : lent.extras) parameters.push_back(extra.median);
    const Variation& variation = lent.replay_variation;
    variation.apply(parameters, coupling.refractory_period_ms, random_);
    const Beat typical{.fwave_mean_ms = 160, .fwave_sd_ms = 8, .sqi = 1};
    Beat own = std::isnan(variation.atrial_interval_ms) ? beats_[k] : fwaves_of(variation);
    if (std::isnan(own.sqi)) own.sqi = typical.sqi;
    const DrawInterval draw = recipe_.atrial_intervals(has_possible_fwaves(own) ? own : typical, random_);
    std::vector<Conduction>& log = replay.beat.conductions;
    log.clear();
    for (std::size_t event = 0; event < most_events; ++event) {
      if (replay.next_atrial_ms <= replay.network.next_time_ms()) {
        replay.network.stimulate(replay.next_atrial_ms, parameters, variation.entry, random_);
        replay.atrial_ms.push_back(replay.next_atrial_ms);
        replay.next_atrial_ms += draws_atria() ? long_enough(draw) : measured_interval(replay.measured++);
      } else if (const auto cause = replay.network.deliver(parameters, coupling, log)) {
        replay.beat = {
            cause->time_ms + coupling.delay_ms, {}, cause->atrial_time_ms, cause->entry, std::move(log)};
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

  double long_enough(const DrawInterval& draw) {
    for (int attempt = 0; attempt < 100; ++attempt) {
      if (const double interval = draw(random_); interval >= recipe_.traits().least_atrial_interval_ms)
        return interval;
    }
    return recipe_.traits().least_atrial_interval_ms;
  }

  std::span<const Beat> beats_;
  std::span<const double> atrial_ms_;
  const Estimates& estimates_;
  const Recipe& recipe_;
  Random<double> random_;
};

}  // namespace tawara::avnode::detail
