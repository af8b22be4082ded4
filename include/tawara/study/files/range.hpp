#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/core/series.hpp>

namespace tawara::study {

/// A part of a recording, in seconds from its start.
struct Range {
  std::optional<double> from_s{};
  std::optional<double> to_s{};

  bool given() const { return from_s || to_s; }

  /// In ms; an end that was not given is infinite. Throws SettingError unless `from_s` lies before `to_s`.
  Stretch stretch() const {
    constexpr double endless = std::numeric_limits<double>::infinity();
    if (from_s.value_or(0) < 0) throw SettingError(setting_name("from_s") + " must be 0 or more seconds");
    if (to_s && *to_s <= from_s.value_or(0)) {
      throw SettingError(tawara::detail::text(setting_name("to_s"), " ", *to_s, " must come after ",
                                              setting_name("from_s"), " ", from_s.value_or(0)));
    }
    return {from_s ? end_ms(*from_s) : -endless, to_s ? end_ms(*to_s) : endless};
  }

  /// The same, cut to a recording. Throws InputError if it begins past the end.
  Stretch within(double duration_ms) const {
    const Stretch asked = stretch();
    if (from_s && asked.from_ms >= duration_ms) {
      throw InputError(tawara::detail::text(setting_name("from_s"), " ", *from_s,
                                            " lies past the end of the recording, which lasts ",
                                            duration_ms / 1000, " s"));
    }
    return {std::max(asked.from_ms, 0.0), std::min(asked.to_ms, duration_ms)};
  }

  /// Empty if at least two of a file's beats lie in the range; otherwise a message that says where they lie.
  std::string complaint(const std::vector<Beat>& beats, const std::string& file) const {
    const Stretch wanted = stretch();
    const auto within =
        std::ranges::count_if(beats, [&](const Beat& beat) { return wanted.contains(beat.time_ms); });
    if (within >= 2 || within == std::ssize(beats)) return "";
    return tawara::detail::text(file, ": too few beats lie between ", setting_name("from_s"), " and ",
                                setting_name("to_s"),
                                ", which count on the file's own clock; its beats lie from ",
                                beats.front().time_ms / 1000, " to ", beats.back().time_ms / 1000, " s");
  }

  /// The beats that lie in the range. Throws InputError with any complaint.
  std::vector<Beat> select(std::vector<Beat> beats, const std::string& file) const {
    if (const std::string cause = complaint(beats, file); !cause.empty()) throw InputError(cause);
    std::erase_if(beats, [wanted = stretch()](const Beat& beat) { return !wanted.contains(beat.time_ms); });
    return beats;
  }

 private:
  // 1.001 s is 1000.9999999999999 ms, which would put a beat at 1001 ms on the wrong side of the range's end.
  static double end_ms(double seconds) { return std::round(seconds * 1e9) / 1e6; }
};

}  // namespace tawara::study
