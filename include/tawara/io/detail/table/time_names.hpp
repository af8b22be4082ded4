#pragma once

// What the name of a column says about the times in it.

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <tawara/io/detail/text.hpp>
#include <tawara/io/options.hpp>

namespace tawara::io::detail {

/// In order of preference, where a table has several.
enum class TimeKind { time, sample_number, interval, peak };

struct TimeName {
  TimeKind kind = TimeKind::time;
  TimeUnit unit = TimeUnit::detect;
};

inline constexpr std::string_view time_stems =
    " time times t timestamp time_stamp elapsed_time elapsed beat_time beat_times r_time peak_time "
    "activation_time time_of_day time_and_date zeit uhrzeit temps tiempo tid ";
inline constexpr std::string_view peak_stems =
    " beat beats r r_peak r_peaks rpeak rpeaks peak peaks qrs activation activations atrial lat ";
inline constexpr std::string_view sample_stems =
    " sample samples sample_number samplenumber sample_num sample_index sample_no ";

struct UnitFacts {
  TimeUnit unit;
  const char* name;
  double ms;
  std::string_view words;
};
inline constexpr UnitFacts time_units[] = {
    {TimeUnit::milliseconds, "ms", 1, " ms msec msecs millis millisec millisecond milliseconds "},
    {TimeUnit::seconds, "seconds", 1000,
     " s sec secs second seconds sekunden hh_mm_ss_mmm hh_mm_ss_mmm_dd_mm_yyyy "},
    {TimeUnit::samples, "sample numbers", 0, " sample samples idx index indices "},
    {TimeUnit::minutes, "minutes", 60e3, " min mins minute minutes minuten "},
    {TimeUnit::hours, "hours", 3600e3, " h hr hrs hour hours "},
    {TimeUnit::microseconds, "microseconds", 1e-3,
     " us \u00B5s \u03BCs usec micros microsec microsecond microseconds "},
    {TimeUnit::nanoseconds, "nanoseconds", 1e-6, " ns nsec nanos nanosecond nanoseconds "}};

/// Those of ms for a unit that is still open.
inline const UnitFacts& facts_of(TimeUnit unit) {
  for (const UnitFacts& facts : time_units) {
    if (facts.unit == unit) return facts;
  }
  return time_units[0];
}

inline TimeUnit unit_named(std::string_view word) {
  for (const UnitFacts& facts : time_units) {
    if (is_among(word, facts.words)) return facts.unit;
  }
  return TimeUnit::detect;
}

/// "RR", "R-R interval", "rrIntervals" and "inter-beat interval" are all the same.
inline bool names_intervals(std::string stem) {
  std::erase(stem, '_');
  if (is_among(stem, " interval intervals beatinterval beatintervals cyclelength heartperiod period "))
    return true;
  return std::ranges::any_of(
      words_of("rr rri rtor nn nni ibi pp ppi aa interbeat"), [&](std::string_view start) {
        return stem == start || (stem.starts_with(start) &&
                                 is_among(stem.substr(start.size()),
                                          " s interval intervals intervall value values data duration raw "));
      });
}

/// "timeMs" as "time_Ms".
inline std::string without_humps(std::string_view name) {
  std::string parted;
  for (const char letter : name) {
    if (letter >= 'A' && letter <= 'Z' && !parted.empty() && parted.back() >= 'a') parted += '_';
    parted += letter;
  }
  return parted;
}

/// Splits "Time in ms", "time_ms" or "TimeMs" into stem and unit.
inline std::pair<std::string, TimeUnit> stem_and_unit(std::string_view name) {
  std::string whole = name_key(name);
  if (unit_named(whole) != TimeUnit::detect) return {whole, TimeUnit::detect};  // "milliSec" has no stem
  if (whole == "timems" || whole == "rrms") whole.insert(whole.size() - 2, "_");
  for (const std::string& key : {whole, name_key(without_humps(name))}) {
    for (std::size_t at = key.find('_'); at != key.npos; at = key.find('_', at + 1)) {
      std::string rest = key.substr(at + 1);
      if (rest.starts_with("in_")) rest.erase(0, 3);
      if (unit_named(rest) == TimeUnit::detect) std::erase(rest, '_');  // as in "milli seconds"
      if (const TimeUnit unit = unit_named(rest); unit != TimeUnit::detect) return {key.substr(0, at), unit};
    }
  }
  return {whole, TimeUnit::detect};
}

inline std::optional<TimeName> time_name(std::string_view name) {
  const auto [stem, unit] = stem_and_unit(name);
  if (is_among(stem, time_stems)) return TimeName{TimeKind::time, unit};
  if (is_among(stem, sample_stems)) return TimeName{TimeKind::sample_number, TimeUnit::samples};
  if (names_intervals(stem)) {
    // "rr_min" is a minimum, and "rr_index" a counter.
    const bool other = unit == TimeUnit::minutes || unit == TimeUnit::hours ||
                       (unit == TimeUnit::samples && name_key(name).find("sample") == std::string::npos);
    return other ? std::nullopt : std::optional(TimeName{TimeKind::interval, unit});
  }
  if (is_among(stem, peak_stems)) return TimeName{TimeKind::peak, unit};
  return std::nullopt;
}

inline bool heads_intervals(std::string_view heading) {
  return time_name(heading).value_or(TimeName{}).kind == TimeKind::interval;
}

/// The unit that a heading states, whatever else it says.
inline TimeUnit unit_in(std::string_view heading) {
  if (const auto name = time_name(heading)) return name->unit;
  const TimeUnit unit = stem_and_unit(heading).second;
  return unit != TimeUnit::detect ? unit : unit_named(name_key(heading));
}

/// What a table is read for, which tells what to look for in it.
enum class Purpose { any, events, samples };

inline bool is_usual_heading(std::string_view heading, Purpose purpose) {
  const auto name = purpose == Purpose::any ? std::nullopt : time_name(heading);
  return name && (purpose == Purpose::events || name->kind <= TimeKind::sample_number);
}

}  // namespace tawara::io::detail
