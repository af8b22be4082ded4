#pragma once

// A record's rhythm, as the report of an estimate tells it.

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/avnode/summary/verdict.hpp>
#include <tawara/core/series.hpp>
#include <tawara/report/format.hpp>

namespace tawara::report {

/// Gaps between beats count as no time.
struct RhythmSummary {
  /// Of the beats in AF or, without any, of the others. Unless it is AF, nothing is resolved.
  avnode::Suitability suitability{};
  std::string episodes_from{};  ///< "detect", "annotations", "all" or "file"
  std::size_t episodes = 0;
  std::vector<Stretch> other_rhythms{};
  double af_ms = 0;
  double other_ms = 0;
  double af_interval_ms = missing;      ///< the mean RR interval in AF
  double other_interval_ms = missing;   ///< and outside it
  double atrial_interval_ms = missing;  ///< the mean in AF, from activations or f-waves
  double first_estimated_ms = missing;

  bool has_af() const { return episodes > 0 || other_rhythms.empty(); }

  /// The share of the time in AF; missing where the rhythm was assumed, or could not be told.
  double burden() const {
    const bool untold =
        episodes_from == "detect" && other_ms == 0 && suitability.rhythm == avnode::Rhythm::too_few_beats;
    return episodes_from == "all" || untold || !(af_ms + other_ms > 0) ? missing : af_ms / (af_ms + other_ms);
  }

  /// Flutter with a block of 2:1 is regular, at 125 to 175 beats a minute.
  bool may_be_flutter() const {
    using enum avnode::Rhythm;
    return suitability.rhythm == flutter || suitability.rhythm == clustered ||
           (suitability.rhythm == regular && other_interval_ms > 340 && other_interval_ms < 480);
  }
};

/// A sentence that says why the model does not suit a rhythm; empty for AF.
constexpr std::string_view why_unsuitable(avnode::Rhythm rhythm) {
  constexpr std::array<std::string_view, 9> reasons{
      "",
      "There are too few conducted beats to tell whether the rhythm is AF.",
      "Most beats are paced or begin in the ventricles, so they say nothing about the AV node.",
      "The beats are regular, as in sinus or paced rhythm, flutter or complete block, and the model "
      "describes only irregularly conducted AF.",
      "The atria fibrillate but the beats are regular, as in complete block or pacing, so the beats "
      "probably do not pass the AV node.",
      "The atria beat regularly, as in flutter, and the model describes only AF.",
      "The RR intervals cluster on a few values, as in flutter, pacing on demand or sinus rhythm with "
      "extra beats, and the model describes only AF.",
      "The rhythm looks like sinus rhythm or flutter rather than AF, and the model describes only AF.",
      "Only a part of the record looks like AF, and the model describes only AF."};
  return reasons[static_cast<std::size_t>(rhythm)];
}

/// The one line for a record without AF.
inline std::string no_af_in_words(const RhythmSummary& rhythm) {
  const bool blocked = rhythm.suitability.rhythm == avnode::Rhythm::regular_af;
  return std::string(blocked ? "No irregularly conducted AF" : "No AF") +
         (rhythm.episodes_from == "detect" ? " was found" : " is marked") + " in these " +
         duration(rhythm.other_ms) + ", so nothing was estimated" +
         (blocked                   ? "; the atria fibrillate, but the beats are regular."
          : rhythm.may_be_flutter() ? "; it may be flutter, which fit-block analyses."
                                    : ".");
}

}  // namespace tawara::report
