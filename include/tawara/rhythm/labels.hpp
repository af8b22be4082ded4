#pragma once

// True rhythms for beats, from a record's annotations.

#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/io/annotation.hpp>
#include <tawara/io/detail/text.hpp>
#include <tawara/rhythm/detection.hpp>

namespace tawara::rhythm {

/// Labels beats by stretches of rhythm in order of time. "AFIB", "AF" and "AFIB/AFL" are AF, "AFL" is
/// `flutter`, and other rhythms are not AF. Beats in "NOISE", or outside the stretches, stay without a label.
inline LabelledBeats label_beats_by_rhythm(std::vector<Beat> beats, std::span<const io::Rhythm> rhythms,
                                           Rhythm flutter = Rhythm::not_af) {
  std::vector<Rhythm> labels(beats.size(), Rhythm::undecided);
  std::size_t i = 0;
  for (const auto& [name, stretch] : rhythms) {
    const std::string key = io::detail::name_key(name);
    const Rhythm label = io::detail::is_among(key, " afib af afib_afl atrial_fibrillation ") ? Rhythm::af
                         : io::detail::is_among(key, " afl flutter atrial_flutter ")         ? flutter
                         : key == "noise" ? Rhythm::undecided
                                          : Rhythm::not_af;
    for (; i < beats.size() && beats[i].time_ms < stretch.to_ms; ++i) {
      if (stretch.contains(beats[i].time_ms)) labels[i] = label;
    }
  }
  return {std::move(beats), std::move(labels)};
}

/// The same by the rhythm marks, such as "(AFIB", among annotations in order of time.
inline LabelledBeats label_beats(std::vector<Beat> beats, std::span<const io::Annotation> annotations,
                                 Rhythm flutter = Rhythm::not_af) {
  if (beats.empty()) return {};
  const std::vector<io::Rhythm> rhythms = io::rhythms_of(annotations, beats.back().time_ms + 1);
  return label_beats_by_rhythm(std::move(beats), rhythms, flutter);
}

}  // namespace tawara::rhythm
