#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <tawara/io/beats.hpp>
#include <tawara/signal/synthesize.hpp>
#include <tawara/study/files/avnode_tables.hpp>
#include <tawara/study/files/output_folder.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study {

/// What to synthesize. By default, a minute of AF conducted by the network.
struct SynthesizeOptions {
  std::optional<double> duration_s{};
  std::string beats{};   ///< a table of times to use in place of the network's
  std::string atrial{};  ///< likewise, in place of random activations
  std::size_t seed = 1;  ///< replaces the seeds of the next two
  signal::FibrillationSettings fibrillation{};
  signal::SynthesisSettings synthesis{};
  io::TableOptions table{};
};

/// What a synthetic recording holds.
struct SyntheticEvents {
  double duration_ms = 0;
  std::vector<double> atrial_ms{};
  std::vector<Beat> beats{};
  std::vector<avnode::SimulatedBeat> truth{};  ///< for each beat; missing where the beats were given
};

namespace detail {

inline SyntheticEvents synthetic_events(const SynthesizeOptions& options, io::TableOptions table) {
  // A fast pathway that recovers late and a slow one that recovers early, so that both carry beats.
  constexpr avnode::Parameters network_parameters{650, 400, 250, 400, 300, 250, 8, 10, 250, 25, 20, 250};
  SyntheticEvents events{.duration_ms = 60'000};
  table.needs_origin = !options.atrial.empty() && !options.beats.empty();
  if (!options.atrial.empty()) {
    events.atrial_ms = io::read_times(options.atrial, table);
    events.duration_ms = events.atrial_ms.back() + 100;
  }
  if (!options.beats.empty()) {
    for (const Beat& beat : io::read_beats(options.beats, table))
      events.beats.push_back({.time_ms = beat.time_ms, .ectopic = beat.ectopic});
    events.duration_ms = events.beats.back().time_ms + 500;
  }
  if (options.duration_s) events.duration_ms = 1000 * *options.duration_s;
  if (!(events.duration_ms >= 1000 && events.duration_ms <= 7 * 86'400'000.0))
    throw SettingError(text("the recording would last ", events.duration_ms / 1000,
                            " s, but must last from 1 s to 7 days; see ", setting_name("duration_s")));
  signal::FibrillationSettings fibrillation = options.fibrillation;
  fibrillation.seed = options.seed;
  if (options.atrial.empty()) events.atrial_ms = signal::fibrillation_times(events.duration_ms, fibrillation);

  const Stretch recorded{0, events.duration_ms};
  std::erase_if(events.atrial_ms, [&](double time_ms) { return !recorded.contains(time_ms); });
  std::erase_if(events.beats, [&](const Beat& beat) { return !recorded.contains(beat.time_ms); });
  for (const Beat& beat : events.beats)
    events.truth.push_back(
        {.time_ms = beat.time_ms, .properties = {missing, missing, missing, missing}, .conductions = {}});
  if (!options.beats.empty()) return events;
  for (const avnode::SimulatedBeat& beat :
       avnode::simulate(std::span(&network_parameters, 1), events.atrial_ms)) {
    if (!recorded.contains(beat.time_ms)) break;
    events.beats.push_back({.time_ms = std::round(10 * beat.time_ms) / 10});
    events.truth.push_back(beat);
    events.truth.back().time_ms = events.beats.back().time_ms;
  }
  return events;
}

/// WFDB's format 16, a minute at a time. The header goes last, so a record that has one is whole.
inline void write_synthetic_record(const OutputFolder& out, const signal::Synthesizer& synthesizer,
                                   double duration_ms, double rate_hz, const Listener& listener) {
  constexpr double units_per_mv = 2000;
  constexpr double part_ms = 60'000;
  constexpr auto names = signal::Synthesizer::channel_names;
  std::array<std::int16_t, names.size()> first{};
  std::array<std::uint16_t, names.size()> checksum{};
  std::size_t frames = 0;
  io::AtomicFile samples(out.path("synthetic.dat"));
  const Progress progress = duration_ms > 60 * part_ms ? listener.begin("synthesizing") : nullptr;
  for (int part = 0; part * part_ms < duration_ms; ++part) {
    const std::vector<Signal> channels =
        synthesizer.read({part * part_ms, std::min((part + 1) * part_ms, duration_ms)});
    std::string bytes;
    for (std::size_t i = 0; i < channels.front().samples.size(); ++i, ++frames) {
      for (std::size_t c = 0; c < names.size(); ++c) {
        const auto value = static_cast<std::int16_t>(
            std::clamp(std::lround(units_per_mv * channels[c].samples[i]), -32767L, 32767L));
        const auto bits = static_cast<std::uint16_t>(value);
        if (frames == 0) first[c] = value;
        checksum[c] += bits;
        bytes += {static_cast<char>(bits & 0xff), static_cast<char>(bits >> 8)};
      }
    }
    samples.write(bytes);
    if (progress) progress(part * part_ms / duration_ms);
  }
  samples.commit();

  std::string header = text("synthetic ", names.size(), " ", rate_hz, " ", frames, "\n");
  for (std::size_t c = 0; c < names.size(); ++c) {
    header += text("synthetic.dat 16 ", units_per_mv, "/mV 16 0 ", first[c], " ",
                   static_cast<std::int16_t>(checksum[c]), " 0 ", names[c], "\n");
  }
  out.write("synthetic.hea", header + "# Synthetic atrial fibrillation, made by tawara synthesize\n");
}

}  // namespace detail

/// Writes the WFDB record `synthetic`, with beats.csv, atrial.csv and truth.csv.
inline SyntheticEvents synthesize(const SynthesizeOptions& options, const Destination& to,
                                  const Listener& listener = {}) {
  SyntheticEvents events = detail::synthetic_events(options, listener.attach(options.table));
  signal::SynthesisSettings synthesis = options.synthesis;
  synthesis.seed = options.seed;
  const signal::Synthesizer synthesizer(events.beats, events.atrial_ms, synthesis);
  const OutputFolder out("synthesize", to.folder, {options.beats, options.atrial},
                         {"synthetic.hea", "synthetic.dat", "beats.csv", "atrial.csv", "truth.csv"});
  detail::write_synthetic_record(out, synthesizer, events.duration_ms, synthesis.rate_hz, listener);
  io::write_beats(out.path("beats.csv"), events.beats);
  io::write_times(out.path("atrial.csv"), events.atrial_ms);
  write_truth(out.path("truth.csv"), events.truth, 3);
  listener.note(detail::text("wrote the record ", (out.folder() / "synthetic").string(), " (II, V1, EGM): ",
                             events.duration_ms / 1000, " s, ", events.beats.size(), " beats"));
  return events;
}

}  // namespace tawara::study
