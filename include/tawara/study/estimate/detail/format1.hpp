#pragma once

// Reads the checkpoints of release 0.1.0, which wrote structs as they lay in memory on 64-bit machines.
// The copies of those structs below are frozen.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <tawara/study/estimate/detail/portable_format.hpp>

namespace tawara::study::detail {

namespace format1 {

template <class Value>
struct Optional {
  Value value;
  std::uint8_t present;

  std::optional<Value> get() const { return present != 0 ? std::optional(value) : std::nullopt; }
};

struct Beat {
  double time_ms, fwave_mean_ms, fwave_sd_ms, sqi;
  std::uint8_t ectopic, after_gap;
};

struct BeatEstimate {
  std::uint64_t beat;
  double time_ms;
  std::int32_t flag;
  std::uint64_t segment;
  double log_lik, ess;
  std::array<std::array<double, 6>, 4> properties;
  double fast_pathway_probability;
  std::array<double, 12> parameters;
};

/// A plan also holds its settings by name, so the struct is only passed over.
using Settings = std::array<char, 1760>;

/// Reads a list of `Old`, and converts each.
template <class Old, class New, class Convert>
void read_list(Format1Reader& archive, std::vector<New>& list, const Convert& convert) {
  std::vector<Old> old;
  archive(old);
  list.reserve(old.size());
  for (const Old& each : old) list.push_back(convert(each));
}

inline void read_beats(Format1Reader& archive, std::vector<tawara::Beat>& beats) {
  read_list<Beat>(archive, beats, [](const Beat& old) {
    return tawara::Beat{.time_ms = old.time_ms,
                        .fwave_mean_ms = old.fwave_mean_ms,
                        .fwave_sd_ms = old.fwave_sd_ms,
                        .sqi = old.sqi,
                        .ectopic = old.ectopic != 0,
                        .after_gap = old.after_gap != 0};
  });
}

inline void read_stretches(Format1Reader& archive, std::vector<Stretch>& stretches) {
  read_list<std::array<double, 2>>(archive, stretches, [](const auto& old) {
    return Stretch{old[0], old[1]};
  });
}

inline avnode::BeatEstimate convert_estimate(const BeatEstimate& old) {
  avnode::BeatEstimate beat{.beat = old.beat,
                            .time_ms = old.time_ms,
                            .flag = static_cast<avnode::BeatFlag>(old.flag),
                            .segment = old.segment,
                            .log_lik = old.log_lik,
                            .ess = old.ess,
                            .fast_pathway_probability = old.fast_pathway_probability,
                            .parameters = old.parameters};
  for (std::size_t p = 0; p < old.properties.size(); ++p) {
    const auto& [mode, median, q025, q10, q90, q975] = old.properties[p];
    beat.properties[p] = {mode, median, q025, q10, q90, q975};
  }
  return beat;
}

/// Fills the settings, the fingerprints and the digest, which then covered the build too.
inline void read_identity(Format1Reader& archive, Outline& outline) {
  std::vector<std::string> names;
  std::vector<std::string> values;
  archive(names, values);
  archive.require(names.size() == values.size(), "its settings cannot be read");
  Checksum digest;
  digest.add(outline.build);
  for (std::size_t i = 0; i < names.size(); ++i) {
    digest.add(names[i] + '=' + values[i] + '\n');
    if (values[i].find(" with checksum ") != std::string::npos) {
      outline.fingerprints[names[i]] = values[i];
    } else {
      outline.settings[names[i]] =
          values[i] == "the default" ? Identity() : Identity::parse(values[i], nullptr, false);
    }
  }
  outline.settings = parse_identity(outline.settings.dump(), archive);
  outline.digest = digest.hex();
}

}  // namespace format1

inline void transfer(Format1Reader& archive, SavedPiece& piece) {
  format1::read_beats(archive, piece.beats);
  format1::read_list<format1::BeatEstimate>(archive, piece.estimates.beats, format1::convert_estimate);
  std::uint8_t continues = 0;
  std::vector<double> given_coupling_ms;
  archive(given_coupling_ms, continues);
  set_given_coupling(archive, piece, given_coupling_ms);
  piece.estimates.continues_segment = continues != 0;
}

inline void transfer(Format1Reader& archive, Outline& outline) {
  format1::read_identity(archive, outline);
  format1::read_list<std::array<std::uint64_t, 2>>(archive, outline.pieces, [](const auto& old) {
    return avnode::Piece{old[0], old[1]};
  });
}

inline void transfer(Format1Reader& archive, EstimateInput& input) {
  std::vector<std::string> paths;
  std::vector<format1::Optional<std::uint64_t>> sizes;
  archive(input.name, paths, sizes);
  for (std::size_t i = 0; i < std::min(paths.size(), sizes.size()); ++i)
    input.files.push_back({paths[i], sizes[i].get()});
  std::vector<Stretch> episodes;
  format1::read_stretches(archive, episodes);
  if (!episodes.empty()) input.episodes = episodes;
  signal::Extraction& found = input.record.extraction;
  archive(input.record.leads, input.record.egm, input.record.warnings, found.range.from_ms,
          found.range.to_ms);
  format1::read_beats(archive, found.beats);
  archive(found.atrial_ms);
  format1::read_stretches(archive, found.unusable);
  format1::read_stretches(archive, found.egm_unusable);
  for (Signal* each : {&found.ecg, &found.fwaves, &found.egm})
    archive(each->name, each->unit, each->rate_hz, each->start_ms, each->samples);
}

}  // namespace tawara::study::detail
