#pragma once

// What the files of a checkpoint hold. Each function both writes and reads, so that the two cannot drift
// apart. A struct's new member needs only a new field here; a field's name and type never change.

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include <tawara/study/estimate/detail/saved_file.hpp>
#include <tawara/study/estimate/detail/saved_settings.hpp>
#include <tawara/study/estimate/options.hpp>

namespace tawara::detail {

template <>
struct FixedLayout<Stretch> {
  static void members(auto& archive, Stretch& stretch) { archive(stretch.from_ms, stretch.to_ms); }
};

template <>
struct FixedLayout<Signal> {
  static void members(auto& archive, Signal& each) {
    archive(each.name, each.unit, each.rate_hz, each.start_ms, each.samples);
  }
};

template <>
struct FixedLayout<avnode::Piece> {
  static void members(auto& archive, avnode::Piece& piece) { archive(piece.first, piece.last); }
};

template <>
struct FixedLayout<avnode::PropertySummary> {
  static void members(auto& archive, avnode::PropertySummary& each) {
    archive(each.mode, each.median, each.q025, each.q10, each.q90, each.q975);
  }
};

template <>
struct FixedLayout<avnode::Variation> {
  static void members(auto& archive, avnode::Variation& each) {
    archive(each.entry.chance, each.entry.concealment, each.refractory_scatter, each.delay_scatter,
            each.coupling_scatter, each.prolongation, each.atrial_interval_ms, each.atrial_variation);
  }
};

template <>
struct FixedLayout<study::InputFile> {
  static void members(auto& archive, study::InputFile& file) { archive(file.path, file.bytes); }
};

}  // namespace tawara::detail

namespace tawara::study::detail {

/// What a run's pieces were made from.
struct Outline {
  std::string build{};   ///< that began the run
  std::string digest{};  ///< which each of its pieces bears
  Identity settings{};
  Identity fingerprints{};
  std::vector<avnode::Piece> pieces{};
};

/// A piece's file begins with the digest and its index. Then come the draws, beat by beat until a 0, and
/// this.
struct SavedPiece {
  std::vector<Beat> beats{};
  avnode::PieceEstimates estimates{};
};

void transfer_beats(auto& archive, auto& beats) {
  archive.columns(beats, [](const auto& field, auto& beat) {
    field("time_ms", beat.time_ms);
    field("fwave_mean_ms", beat.fwave_mean_ms);
    field("fwave_sd_ms", beat.fwave_sd_ms);
    field("sqi", beat.sqi);
    field("ectopic", beat.ectopic);
    field("after_gap", beat.after_gap);
    field("not_af", beat.not_af);
  });
}

/// A field that holds the network's four entries of five.
template <class Value>
void four_of(const auto& field, const char* name, avnode::PerProperty<Value>& five) {
  std::array four{five[0], five[1], five[2], five[3]};
  field(name, four);
  std::ranges::copy(four, five.begin());
}

void set_given_coupling(const auto& archive, SavedPiece& piece, const std::vector<double>& periods_ms) {
  archive.require(periods_ms.size() == piece.estimates.beats.size(),
                  "its coupling periods do not fit its beats");
  for (std::size_t i = 0; i < periods_ms.size(); ++i)
    piece.estimates.beats[i].given_coupling_ms = periods_ms[i];
}

void transfer(auto& archive, SavedPiece& piece) {
  transfer_beats(archive, piece.beats);
  archive.columns(piece.estimates.beats, [](const auto& field, avnode::BeatEstimate& beat) {
    field("beat", beat.beat);
    field("time_ms", beat.time_ms);
    field("flag", beat.flag);
    field("segment", beat.segment);
    field("log_lik", beat.log_lik);
    field("ess", beat.ess);
    four_of(field, "properties", beat.properties);
    field("fast_pathway_probability", beat.fast_pathway_probability);
    field("parameters", beat.parameters);
    field("extras", beat.extras);
    field("coupling", beat.properties[avnode::coupling_period]);
    field("replay_coupling_ms", beat.replay_coupling_ms);
    field("replay_variation", beat.replay_variation);
    field("at_edge", beat.at_edge);
    four_of(field, "mc_error", beat.mc_error);
    field("coupling_mc_error", beat.mc_error[avnode::coupling_period]);
    four_of(field, "minute_mc_error", beat.minute_mc_error);
    field("coupling_minute_mc_error", beat.minute_mc_error[avnode::coupling_period]);
    field("particles", beat.particles);
    field("more_draws", beat.more_draws);
    field("log_lik_deviations", beat.log_lik_deviations);
  });
  std::vector<double> given_coupling_ms;
  given_coupling_ms.reserve(piece.estimates.beats.size());
  for (const avnode::BeatEstimate& beat : piece.estimates.beats)
    given_coupling_ms.push_back(beat.given_coupling_ms);
  archive.fields([&](const auto& field) {
    field("coupling_ms", given_coupling_ms);
    field("continues_segment", piece.estimates.continues_segment);
  });
  set_given_coupling(archive, piece, given_coupling_ms);
}

void transfer(auto& archive, Outline& outline) {
  std::string settings = outline.settings.dump();
  std::string fingerprints = outline.fingerprints.dump();
  archive.fields([&](const auto& field) {
    field("digest", outline.digest);
    field("settings", settings);
    field("fingerprints", fingerprints);
    field("pieces", outline.pieces);
  });
  outline.settings = parse_identity(settings, archive);
  outline.fingerprints = Identity::parse(fingerprints, nullptr, false);
}

void transfer(auto& archive, EstimateInput& input) {
  signal::Extraction& found = input.record.extraction;
  transfer_beats(archive, found.beats);
  archive.fields([&](const auto& field) {
    field("name", input.name);
    field("files", input.files);
    field("episodes", input.episodes);
    field("episodes_from", input.episodes_from);
    field("leads", input.record.leads);
    field("egm_name", input.record.egm);
    field("warnings", input.record.warnings);
    field("start_time_s", input.record.start_time_s);
    field("range", found.range);
    field("atrial_ms", found.atrial_ms);
    field("unusable", found.unusable);
    field("egm_unusable", found.egm_unusable);
    field("ecg", found.ecg);
    field("fwaves", found.fwaves);
    field("egm", found.egm);
  });
}

}  // namespace tawara::study::detail
