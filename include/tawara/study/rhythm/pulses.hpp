#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <tawara/io/recording.hpp>
#include <tawara/rhythm/pulses.hpp>
#include <tawara/signal/stretches.hpp>
#include <tawara/study/files/detail/channel_rate.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study {

/// Finds the pulses in a PPG channel, given by name or number, reading a part at a time.
inline rhythm::Pulses read_pulses(const io::Recording& recording, const std::string& channel_name,
                                  Stretch range, const Listener& listener = {}) {
  constexpr double long_ms = 4 * 3'600'000.0;
  const std::size_t channel = recording.find_channel(channel_name);
  detail::check_rate(recording, channel, rhythm::detail::lowest_ppg_rate_hz, "a PPG");
  const std::vector<Stretch> parts = recording.parts(range);
  const Progress progress =
      signal::total_length_ms(parts) > long_ms ? listener.begin("finding pulses") : nullptr;
  const auto read = [&](Stretch part) {
    if (progress) progress((part.from_ms - range.from_ms) / range.length_ms());
    return recording.read(channel, part);
  };
  rhythm::Pulses all;
  double reached_ms = range.from_ms;
  for (const Stretch& part : parts) {
    rhythm::Pulses found = rhythm::detect_pulses(read, part);
    if (!found.beats.empty() && !all.beats.empty()) found.beats.front().after_gap = true;
    all.unusable.push_back({std::exchange(reached_ms, part.to_ms), part.from_ms});
    all.beats.insert(all.beats.end(), found.beats.begin(), found.beats.end());
    all.unusable.insert(all.unusable.end(), found.unusable.begin(), found.unusable.end());
  }
  all.unusable.push_back({reached_ms, range.to_ms});
  all.unusable = signal::merged(std::move(all.unusable));
  return all;
}

}  // namespace tawara::study
