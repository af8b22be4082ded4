#pragma once

// The default method's likelihood: built in for its own prior and the published network, and else learnt
// once.

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>

#include <tawara/avnode/network/fingerprint.hpp>
#include <tawara/avnode/refined/detail/training.hpp>
#include <tawara/avnode/run/cache.hpp>
#include <tawara/avnode/settings.hpp>
#include <tawara/core/detail/memo.hpp>
#include <tawara/smc/emulator.hpp>

namespace tawara::avnode {

/// What stands in for the network in one kind of recording.
struct Emulators {
  /// From the ECG, of the next RR interval. With an electrogram, of whether an activation causes the next
  /// beat, and when.
  smc::Emulator timing;
  smc::Emulator properties;  ///< of a beat's four, and of its pathway
};

/// All that emulators depend on, besides the settings' prior, covariate_reach and training.
struct EmulatedHeart {
  AnyNetwork network{};
  bool measured_atria = false;
  AnyAtria atria{};  ///< empty for those of BeatingHeart
};

namespace detail {

/// Goes up with any change to the simulator or to the contexts, so that no cache serves an older emulator.
inline constexpr int emulator_version = 1;

/// A source's first intervals on fixed inputs.
inline std::vector<double> sample_of(const AnyAtria& atria) {
  std::vector<double> intervals_ms;
  Random<double> random(0);
  for (int i = 0; atria && i < 8; ++i)
    intervals_ms.push_back(std::round(atria({0, 120.0 + 20 * i, 4.0 + i, 1}, random)(random)));
  return intervals_ms;
}

[[gnu::cold]] inline std::optional<Emulators> read_emulators(const std::string& timing,
                                                             const std::string& properties) {
  std::array in{std::istringstream(timing), std::istringstream(properties)};
  try {
    return Emulators{smc::load_emulator(in[0]), smc::load_emulator(in[1])};
  } catch (const InputError&) {
    return std::nullopt;  // a cache's may be damaged or absent, and are then learnt again
  }
}

inline std::string text_of(const smc::Emulator& emulator) {
  std::ostringstream out;
  smc::save_emulator(emulator, out);
  return out.str();
}

/// Empty unless one with this key is built in. Compilers limit a literal's length, so each has several parts.
inline std::string built_in_emulator(std::string_view key) {
  static constexpr std::pair<const char*, const char*> parts[] = {
#include <tawara/avnode/refined/built_in_emulators.inc>
  };
  std::string text;
  for (const auto& [name, part] : parts) text += name == key ? part : "";
  return text;
}

}  // namespace detail

/// Names the emulators by what their heart does on fixed inputs.
[[gnu::cold]] inline std::string emulator_key(const EmulatedHeart& heart, const RefinedSettings& settings) {
  detail::RoundedHash hash;
  for (const double value : detail::numbers_of(settings.prior)) hash.add(value);
  for (const double value : detail::sample_of(heart.atria)) hash.add(value);
  hash.add(heart.network.covariate ? settings.covariate_reach : 0);
  hash.add(settings.training.value_or(0));
  return tawara::detail::text(heart.measured_atria ? "egm" : "ecg", detail::emulator_version, '-',
                              fingerprint(heart.network), '-', hash.hex());
}

/// Learns them afresh. `progress` gets the share that is done. Throws LawError.
[[gnu::cold]] inline Emulators learn_emulators(const EmulatedHeart& heart, const Settings& settings,
                                               const std::function<void(double)>& progress = {}) {
  constexpr double timing_share = 0.85;  // of the time
  const RefinedSettings& refined = settings.refined;
  const auto learn = [&](detail::Emulated emulated, smc::EmulatorSettings how, double from, double to) {
    const detail::TrainingSet set{heart.network,        refined.prior, heart.atria,
                                  heart.measured_atria, emulated,      refined.covariate_reach};
    const double simulations = static_cast<double>(how.simulations) * refined.training.value_or(1);
    how.simulations = std::max<std::size_t>(1000, static_cast<std::size_t>(simulations));
    how.threads = settings.threads;
    if (progress) how.progress = [&](double share) { progress(std::lerp(from, to, share)); };
    return smc::learn_emulator([&](Random<double>& random) { return set.draw(random); },
                               [&](const std::vector<double>& z, Random<double>& random,
                                   smc::Examples& examples) { set.simulate(z, random, examples); },
                               how);
  };
  const smc::EmulatorSettings of_intervals{{6, 64, 3, 24, 1}, 400'000, 24, 256, 0.004};
  const smc::EmulatorSettings of_activations{{3, 64, 3, 48, 2}, 220'000, 8, 32, 0.0025};
  return {
      learn(detail::Emulated::timing, heart.measured_atria ? of_activations : of_intervals, 0, timing_share),
      learn(detail::Emulated::properties, {{2, 32, 2, 32, 2}, 60'000, 12, 256, 0.008}, timing_share, 1)};
}

/// The built-in ones, those of this process or of the cache, or else newly learnt ones, which are kept in
/// both. `progress` is called only while learning.
inline Emulators emulators_for(const EmulatedHeart& heart, const Settings& settings, const Cache& cache = {},
                               const std::function<void(double)>& progress = {}) {
  static tawara::detail::Memo<std::string, Emulators> known;
  const std::string key = emulator_key(heart, settings.refined);
  return known.get(key, [&, timing = key + "-timing", properties = key + "-properties"] {
    if (auto built_in =
            detail::read_emulators(detail::built_in_emulator(timing), detail::built_in_emulator(properties)))
      return *built_in;
    if (auto kept =
            detail::read_emulators(cache.load(timing).value_or(""), cache.load(properties).value_or("")))
      return *kept;
    Emulators learnt = learn_emulators(heart, settings, progress);
    cache.save(timing, detail::text_of(learnt.timing));
    cache.save(properties, detail::text_of(learnt.properties));
    return learnt;
  });
}

}  // namespace tawara::avnode
