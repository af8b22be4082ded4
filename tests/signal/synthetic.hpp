#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include <tawara/core/random_key.hpp>
#include <tawara/signal/extract.hpp>
#include <tawara/signal/synthesize.hpp>

namespace synthetic {

struct Settings {
  double duration_ms = 60'000;
  double rate_hz = 250;
  double atrial_interval_ms = 160;
  std::size_t ectopic_every = 0;
  std::uint64_t seed = 1;
};

/// A recording with irregular beats, and the times that it was made from.
struct Recording {
  std::vector<tawara::Beat> beats{};
  std::vector<double> atrial_ms{};
  tawara::signal::Signals signals{};
};

inline Recording make(const Settings& settings = {}) {
  using namespace tawara;
  Recording made;
  made.atrial_ms =
      signal::fibrillation_times(settings.duration_ms, {settings.atrial_interval_ms, 12, settings.seed});
  for (double time_ms = 500; time_ms < settings.duration_ms - 500;) {
    const std::size_t number = made.beats.size() + 1;
    made.beats.push_back(
        {.time_ms = time_ms, .ectopic = settings.ectopic_every > 0 && number % settings.ectopic_every == 0});
    time_ms += 420 + static_cast<double>(RandomKey(settings.seed)[number].value() % 7000) / 10;
  }
  const std::vector<Signal> channels =
      signal::Synthesizer(made.beats, made.atrial_ms, {.rate_hz = settings.rate_hz, .seed = settings.seed})
          .read({0, settings.duration_ms});
  made.signals = {{channels[0], channels[1]}, channels[2]};
  return made;
}

/// Replaces each sample within the stretch by change(sample, time_ms).
template <class Change>
void alter(tawara::Signal& signal, tawara::Stretch stretch, Change change) {
  for (std::size_t i = 0; i < signal.samples.size(); ++i)
    if (stretch.contains(signal.time_ms(i))) signal.samples[i] = change(signal.samples[i], signal.time_ms(i));
}

inline double white_noise(double time_ms) {
  return tawara::signal::detail::normal_for(tawara::RandomKey(static_cast<std::uint64_t>(10 * time_ms)));
}

enum class Artefact { jumps, motion, muscle };

/// Adds about three artefacts a second, of random sizes around `mv`.
inline void add_artefacts(tawara::Signal& lead, Artefact kind, double mv, tawara::RandomKey key) {
  using tawara::signal::detail::normal_for;
  for (std::uint64_t i = 0; 333 * static_cast<double>(i) < lead.end_ms() - lead.start_ms; ++i) {
    const double at_ms = lead.start_ms + 333 * (static_cast<double>(i) + normal_for(key[i][0]));
    const double size = mv * normal_for(key[i][1]), scale = std::exp(0.4 * normal_for(key[i][2]));
    tawara::signal::detail::add_around(lead, at_ms, 800, [&](double ms) {
      if (kind == Artefact::jumps)
        return ms < 0 ? 0 : size * std::tanh(ms / 10) * std::exp(-ms / (120 * scale));
      if (kind == Artefact::motion)
        return size * std::exp(-ms * ms / 3600) * std::cos(ms * scale / 16 + at_ms);
      return size * std::exp(-ms * ms / 22'500) * white_noise(at_ms + ms) / 2;
    });
  }
}

}  // namespace synthetic
