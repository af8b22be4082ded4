#pragma once

// Which beats are AF: by the detector, by a record's own labels or by a table.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include <tawara/io/table.hpp>
#include <tawara/rhythm/detect.hpp>
#include <tawara/signal/stretches.hpp>
#include <tawara/study/estimate/detail/window_rhythm.hpp>

namespace tawara::study {
namespace detail {

using BeatRhythms = std::vector<rhythm::Rhythm>;

/// Calls `visit(first, end)` for each run of beats that has this rhythm.
void for_each_run_of(rhythm::Rhythm kind, const BeatRhythms& rhythms, const auto& visit) {
  for (std::size_t first = 0, end = 0; first < rhythms.size(); first = end) {
    for (end = first + 1; end < rhythms.size() && rhythms[end] == rhythms[first];) ++end;
    if (rhythms[first] == kind) visit(first, end);
  }
}

inline bool has_beside(rhythm::Rhythm kind, const BeatRhythms& rhythms, std::size_t first, std::size_t end) {
  return (first > 0 && rhythms[first - 1] == kind) || (end < rhythms.size() && rhythms[end] == kind);
}

/// AF that is conducted fairly evenly loses stretches to the detector. A stretch is given back if no part of
/// it is clearly another rhythm, if its intervals are neither regular nor clustered, and if it borders on AF
/// or its atria fibrillate. Where AF does not return it may well have ended, so that takes more irregularity.
/// Live beats show in time whether it returns, so there the last stretch is not given back on trust.
inline BeatRhythms judge_beats(std::span<const Beat> beats, std::span<const double> atrial_ms,
                               bool live = false) {
  using enum rhythm::Rhythm;
  constexpr double least_irregularity_at_end = 0.05;
  constexpr std::size_t most_intervals = 500;  // clustering takes their square
  const TwoDecisions decisions = decide_twice(beats);
  const BeatRhythms& found = decisions.usual.rhythm;
  const BeatRhythms& lenient = decisions.lenient.rhythm;
  BeatRhythms rhythms = found;
  for_each_run_of(not_af, found, [&](std::size_t first, std::size_t end) {
    if (std::ranges::count(std::span(lenient).subspan(first, end - first), not_af) > 0) return;
    const std::vector<double> times_ms =
        times_of(beats.subspan(first, std::min(end - first, most_intervals)));
    const std::vector<double> intervals_ms = differences(times_ms);
    const bool af_returns = end < found.size() && found[end] == af;
    if (irregularity(intervals_ms) < (af_returns ? least_irregularity : least_irregularity_at_end) ||
        clustering(intervals_ms) > most_clustering)
      return;
    const auto cycles_ms = cycles_within(atrial_ms, times_ms.front(), times_ms.back());
    const bool beside_af = has_beside(af, found, first, end) && !(live && end == found.size());
    if (beside_af || (atrial_ms.empty() ? has_fibrillation_waves(beats.subspan(first, end - first))
                                        : rhythm_of_cycles(cycles_ms) == AtrialRhythm::fibrillation))
      std::ranges::fill(std::span(rhythms).subspan(first, end - first), af);
  });
  return rhythms;
}

/// Beats between gaps that are too few to judge count as AF, unless they border on another rhythm.
inline BeatRhythms with_undecided_settled(const BeatRhythms& found) {
  using enum rhythm::Rhythm;
  BeatRhythms rhythms = found;
  for_each_run_of(undecided, found, [&](std::size_t first, std::size_t end) {
    std::ranges::fill(std::span(rhythms).subspan(first, end - first),
                      has_beside(not_af, found, first, end) ? not_af : af);
  });
  return rhythms;
}

/// Block by block, so that a day takes little memory.
inline BeatRhythms detect_rhythms(std::span<const Beat> beats, std::span<const double> atrial_ms) {
  constexpr std::size_t block = 2000;
  constexpr std::size_t margin = 1000;  // far longer than the detector's reach
  BeatRhythms rhythms;
  for (std::size_t first = 0; first < beats.size(); first += block) {
    const std::size_t from = first - std::min(first, margin);
    const BeatRhythms part =
        judge_beats(beats.subspan(from, std::min(beats.size(), first + block + margin) - from), atrial_ms);
    const auto own = std::span(part).subspan(first - from, std::min(block, beats.size() - first));
    rhythms.insert(rhythms.end(), own.begin(), own.end());
  }
  return with_undecided_settled(rhythms);
}

inline std::vector<Stretch> episodes_among(std::span<const Beat> beats, const BeatRhythms& rhythms) {
  std::vector<Stretch> episodes;
  for_each_run_of(rhythm::Rhythm::af, rhythms, [&](std::size_t first, std::size_t end) {
    episodes.push_back({beats[first].time_ms, end < beats.size() ? beats[end].time_ms : HUGE_VAL});
  });
  return episodes;
}

}  // namespace detail

/// The episodes that an estimate takes by default: those of rhythm::detect_af, with the doubtful irregular
/// stretches beside them. A record that is too short to judge is one episode. Throws InputError unless the
/// beats and the activations ascend.
inline std::vector<Stretch> find_episodes(std::span<const Beat> beats,
                                          std::span<const double> atrial_ms = {}) {
  check_ascending(times_of(beats), "beat");
  check_ascending(atrial_ms, "atrial activation");
  return detail::episodes_among(beats, detail::detect_rhythms(beats, atrial_ms));
}

/// Reads a table with a row an episode, and the columns start_ms and end_ms as detect_af writes them. They
/// may also be headed from and to, and be in s. An empty cell is the start or the end of the recording.
/// Returns the episodes' union, in order.
inline std::vector<Stretch> read_episodes(const std::filesystem::path& file, io::TableOptions options = {}) {
  options.expected_columns = {"start_ms", "end_ms", "start_s", "end_s", "from_ms", "to_ms", "from_s", "to_s"};
  const io::Table table = io::read_table(file, options);
  struct TimeColumn {
    std::size_t index;
    double unit_ms;
  };
  const auto column = [&](const std::string& name, const std::string& other_name) {
    for (const std::string& each : {name, other_name}) {
      if (const auto found = table.find_column(each + "_ms")) return TimeColumn{*found, 1};
      if (const auto found = table.find_column(each + "_s")) return TimeColumn{*found, 1000};
    }
    return TimeColumn{table.column(name + "_ms"), 1};  // which throws, with a list of the columns
  };
  const TimeColumn start = column("start", "from"), end = column("end", "to");
  std::vector<Stretch> episodes;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto time_ms = [&](TimeColumn of, double if_empty) {
      if (table.text(row, of.index).empty()) return if_empty;
      const double value = table.number(row, of.index);
      return of.unit_ms == 1 ? value : std::round(value * of.unit_ms * 1e6) / 1e6;
    };
    const Stretch episode{time_ms(start, -HUGE_VAL), time_ms(end, HUGE_VAL)};
    if (std::isinf(episode.from_ms) && std::isinf(episode.to_ms))
      throw InputError(table.place(row) + ": the episode has neither a start nor an end");
    if (!(episode.from_ms < episode.to_ms))
      throw InputError(table.place(row) + ": the episode must end after it begins");
    episodes.push_back(episode);
  }
  return signal::merged(std::move(episodes));
}

}  // namespace tawara::study
