#pragma once

// Settles which beats of a whole record get an estimate.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/run/flagged_beats.hpp>
#include <tawara/rhythm/labels.hpp>
#include <tawara/study/estimate/episodes.hpp>
#include <tawara/study/estimate/input.hpp>

namespace tawara::study::detail {

/// Where a record's labels of rhythm may lie: with its beats, in its reference annotations or within EDF+.
inline std::vector<std::string> label_annotators(const RecordOptions& record) {
  std::vector<std::string> annotators;
  for (const std::string& each : {record.annotator, std::string("atr"), std::string("edf")}) {
    try {
      if (record.record.empty() || each.empty() || std::ranges::count(annotators, each) > 0) continue;
      io::annotation_file(record.record, each);
      annotators.push_back(each);
    } catch (const InputError&) {
      // Most records have none.
    }
  }
  return annotators;
}

/// Each beat's rhythm by the record's own labels; empty without any.
inline BeatRhythms labels_of(const EstimateInput& input) {
  std::vector<io::Rhythm> labelled = input.labelled_rhythms;
  const RecordOptions& record = input.source.record;
  for (const std::string& annotator : label_annotators(record)) {
    if (labelled.empty())
      labelled =
          io::rhythms_of(io::read_annotations(record.record, annotator, quiet(record.table)), HUGE_VAL);
  }
  return labelled.empty() ? BeatRhythms{} : rhythm::label_beats_by_rhythm(input.beats(), labelled).labels;
}

/// Empty where they differ in little more than the edges of episodes.
inline std::string contradiction(const BeatRhythms& labels, const BeatRhythms& found) {
  if (labels.empty()) return "";
  rhythm::Agreement agreement;
  agreement.add(labels, found);
  const std::size_t added = agreement.not_af - agreement.not_af_found;
  const std::size_t missed = agreement.af - agreement.af_found;
  if (added + missed < std::max(rhythm::fewest_intervals, (agreement.af + added) / 20)) return "";
  return text("the detector contradicts the record's own labels: it takes ", added,
              " beats of other rhythms for AF, and misses ", missed, " of the ", agreement.af,
              " labelled AF");
}

inline void warn_unless_af(std::size_t other, std::size_t beats, EstimateInput& input,
                           const Listener& listener) {
  if (10 * other <= beats) return;
  listener.warn(text(std::round(100 * static_cast<double>(other) / static_cast<double>(beats)),
                     "% of these beats do not look like AF, and the estimates mean something only during AF"),
                input.record.warnings);
}

inline std::vector<Stretch> labelled_episodes(const EstimateInput& input, const BeatRhythms& found,
                                              const Listener& listener) {
  const BeatRhythms labels = labels_of(input);
  if (labels.empty()) {
    throw InputError(
        input.name + ": " + setting_name("episodes") +
        " annotations needs labels of rhythm such as (AFIB, in an annotation file or in a column "
        "'rhythm', but there are none");
  }
  if (const std::string words = contradiction(labels, found); !words.empty())
    listener.note(words + "; the labels are followed");
  return episodes_among(input.beats(), labels);
}

inline void check_against_labels(EstimateInput& input, const BeatRhythms& found, const Listener& listener) {
  try {
    if (const std::string words = contradiction(labels_of(input), found); !words.empty())
      listener.warn(words + "; " + setting_name("episodes") + " annotations follows the labels",
                    input.record.warnings);
  } catch (const InputError& error) {
    listener.note(text("the detector is not checked against the record's labels: ", error.what()));
  }
}

/// An extraction keeps only its first minutes of signal, which may hold no beat that is estimated.
inline void show_estimated_signal(EstimateInput& input) {
  constexpr double lead_in_ms = 2000, least_shown_ms = 10'000;
  signal::Extraction& found = input.record.extraction;
  const Signal& shown = found.ecg.samples.empty() ? found.egm : found.ecg;
  if (input.source.record.record.empty() || shown.samples.empty()) return;
  const avnode::FlaggedBeats flagged(found.beats, found.atrial_ms, false, input.episodes);
  std::size_t first = 0;
  while (first < found.beats.size() && !avnode::is_conducted(flagged.flag(first))) ++first;
  if (first == found.beats.size() ||
      std::min(found.beats[first].time_ms + least_shown_ms, found.beats.back().time_ms) <= shown.end_ms())
    return;
  RecordOptions options = input.source.record;
  const double from_ms = std::max(found.range.from_ms, found.beats[first].time_ms - lead_in_ms);
  options.range = {from_ms / 1000,
                   std::min(from_ms + signal::ExtractionSettings{}.excerpt_ms, found.range.to_ms) / 1000};
  options.table = quiet(options.table);
  try {
    signal::Extraction later = read_record(options).extraction;
    found.ecg = std::move(later.ecg);
    found.fwaves = std::move(later.fwaves);
    found.egm = std::move(later.egm);
  } catch (const InputError&) {
    // Too little signal there; the first minutes will do.
  }
}

inline void note_source_of_episodes(EstimateInput& input, EpisodeSource source) {
  input.episodes_from = input.episodes ? "file" : episode_source_words[static_cast<std::size_t>(source)];
}

/// Sets the input's episodes, unless it has them or all beats are wanted.
inline void choose_episodes(EstimateInput& input, EpisodeSource source, const Listener& listener) {
  note_source_of_episodes(input, source);
  if (!input.episodes) {
    BeatRhythms found = detect_rhythms(input.beats(), input.atrial_ms());
    std::size_t other = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
      other += found[i] == rhythm::Rhythm::not_af && !input.beats()[i].not_af ? 1 : 0;
      if (input.beats()[i].not_af) found[i] = rhythm::Rhythm::not_af;
    }
    if (source == EpisodeSource::all) {
      warn_unless_af(other, found.size(), input, listener);
    } else if (source == EpisodeSource::annotations) {
      input.episodes = labelled_episodes(input, found, listener);
    } else {
      check_against_labels(input, found, listener);
      input.episodes = episodes_among(input.beats(), found);
    }
  }
  show_estimated_signal(input);
}

}  // namespace tawara::study::detail
