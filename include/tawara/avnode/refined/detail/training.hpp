#pragma once

// The simulations that each emulator learns from.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>
#include <vector>

#include <tawara/avnode/refined/beating_heart.hpp>
#include <tawara/avnode/refined/detail/contexts.hpp>
#include <tawara/smc/emulator/examples.hpp>

namespace tawara::avnode::detail {

/// Which of the Emulators.
enum class Emulated { timing, properties };

/// After the logs of the four properties comes that of the conduction time, missing unless by the fast
/// pathway.
inline constexpr std::size_t fast_entry_output = property_count;

/// The coordinates that an emulator cannot learn from are 0 for it.
inline bool is_used(std::size_t coordinate, bool measured_atria) {
  const bool of_drawn =
      coordinate == Coordinate::atrial_interval || coordinate == Coordinate::atrial_variation;
  return measured_atria ? !of_drawn : coordinate != Coordinate::jitter && coordinate != Coordinate::latency;
}

struct TrainingSet {
  static constexpr double widening = 1.15;  // of the prior, so that its tails are learnt too
  static constexpr std::size_t beats_to_settle = 3;
  static constexpr std::size_t beats = 16;
  static constexpr double beat_sd_ms = 4;        // of a beat's measured time
  static constexpr double unknown_share = 0.08;  // of the earlier intervals, those that are hidden
  static constexpr double longest_ms = 8000;

  AnyNetwork network;
  HeartPrior prior;
  AnyAtria atria;
  bool measured_atria;
  Emulated emulated;
  double covariate_reach = 0;  // the covariate is any wave within plus and minus this

  std::vector<double> draw(Random<double>& random) const {
    std::vector<double> z(Coordinate::count + network.extras.size());
    for (std::size_t i = 0; i < z.size(); ++i)
      z[i] = is_used(i, measured_atria) ? drawn_coordinate(random) : 0;
    return z;
  }

  void simulate(std::vector<double> z, Random<double>& random, smc::Examples& examples) const {
    if (measured_atria) {
      for (const std::size_t i : {Coordinate::atrial_interval, Coordinate::atrial_variation})
        z[i] = drawn_coordinate(random);
    }
    Heart heart = heart_at(z, prior, network);
    if (!measured_atria) heart.jitter_ms = heart.latency_ms = 0;
    AnyNetwork driven = network;
    if (network.covariate) driven.covariate = drawn_wave(random);
    BeatingHeart beating(driven, random, atria);
    BeatHistory beat{.time_ms = missing, .covariate = network.covariate ? &driven.covariate : nullptr};
    std::vector<double> values;
    for (std::size_t k = 0; k < beats_to_settle + beats; ++k) {
      const std::optional<Impulse> cause = beating.next(heart, longest_ms);
      if (!cause) return;
      const double time_ms = cause->time_ms + Coupling{}.delay_ms + beat_sd_ms * random.normal();
      beat.intervals_ms = {std::max(time_ms - beat.time_ms, 1.0), beat.intervals_ms[0], beat.intervals_ms[1]};
      beat.time_ms = time_ms;
      if (k < beats_to_settle) continue;
      BeatHistory seen = beat;
      if (measured_atria) seen.atrial_ms = beating.atrial_ms();
      for (std::size_t i = emulated == Emulated::timing ? 1 : 0; i < seen.intervals_ms.size(); ++i) {
        if (random.chance(unknown_share)) seen.intervals_ms[i] = missing;
      }
      ContextOf context(seen, values);
      if (emulated == Emulated::properties) {
        examples.add(context.properties(), outputs_of(beating, *cause));
      } else if (measured_atria) {
        add_activations(seen, context, beating.activation_of(*cause), examples);
      } else {
        examples.add(context.interval(), ScaledInterval(beat.intervals_ms[0], heart.coupling_ms).value);
      }
    }
  }

 private:
  static double drawn_coordinate(Random<double>& random) {
    return std::clamp(widening * random.normal(), -Coordinate::reach, Coordinate::reach);
  }

  // Two sines with periods from a second to a minute.
  std::function<double(double)> drawn_wave(Random<double>& random) const {
    std::array<double, 2> rates{};
    std::array<double, 2> phases{};
    for (std::size_t i = 0; i < rates.size(); ++i) {
      rates[i] = 2 * std::numbers::pi / (1000 * std::pow(i == 0 ? 10 : 60, random.uniform()));
      phases[i] = random.uniform(0, 2 * std::numbers::pi);
    }
    return [rates, phases, share = random.uniform(), reach = covariate_reach](double time_ms) {
      return reach * std::lerp(std::sin(rates[0] * time_ms + phases[0]),
                               std::sin(rates[1] * time_ms + phases[1]), share);
    };
  }

  std::array<double, property_count + 1> outputs_of(const BeatingHeart& beating, const Impulse& cause) const {
    std::array<double, property_count + 1> outputs{};
    std::ranges::copy(properties_of(beating.conductions(), network.nodes), outputs.begin());
    outputs[fast_entry_output] =
        cause.entry == Pathway::fast ? cause.time_ms - cause.atrial_time_ms : missing;
    for (double& value : outputs) value = std::log(value);
    return outputs;
  }

  // The rare cause that lies outside the possible ones counts as the nearest of them.
  static void add_activations(const BeatHistory& beat, ContextOf& context, std::size_t cause,
                              smc::Examples& examples) {
    const auto [first, last] = context.possible_causes();
    if (first >= last) return;
    cause = std::clamp(cause, first, last - 1);
    for (std::size_t place = first; place <= cause; ++place)
      examples.add(context.activation(place),
                   place == cause ? std::log(beat.time_ms - beat.atrial_ms[place]) : missing);
  }
};

}  // namespace tawara::avnode::detail
