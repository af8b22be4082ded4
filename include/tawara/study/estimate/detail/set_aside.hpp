#pragma once

// Work of an estimator or a beat detector that is gone cannot go on, and must not be joined to another's. It
// is kept in a folder of its own.

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <tawara/study/estimate/detail/result_tables.hpp>
#include <tawara/study/estimate/detail/run.hpp>

namespace tawara::study::detail {

/// Writes the finished pieces as estimates.csv, with their samples and settings, beside themselves.
inline void write_out_pieces(const Checkpoint& checkpoint, const Listener& listener) {
  const Outline outline = checkpoint.outline();
  const Identity& saved = outline.settings;
  auto names = saved.value("parameters", std::vector<std::string>());
  std::vector<avnode::Extra> extras;
  for (const Identity& extra : saved.value("extras", Identity::array()))
    extras.push_back(
        {names.at(avnode::parameter_count + extras.size()), extra.at("lower"), extra.at("upper")});
  const bool drew_coupling = !is_before_modules(saved) && saved.value("method", Identity()) == "refined";
  const bool had_coupling = drew_coupling || !saved.value("walk", true);
  const EstimateColumns columns{extras, had_coupling, had_coupling};
  io::CsvWriter csv(checkpoint.folder() / "estimates.csv", columns.names());
  std::optional<SampleFiles> samples;
  if (saved.value("samples", false)) {
    samples.emplace(checkpoint.folder(), outline.pieces.back().last, saved.at("trajectories"),
                    avnode::parameter_count + extras.size(), drew_coupling);
  }
  avnode::SegmentCounter segments;
  for (std::size_t index = 0; index < outline.pieces.size(); ++index) {
    if (!checkpoint.has_piece(index)) continue;
    try {
      SavedPiece piece = checkpoint.read_piece(index, outline.digest, [&](const avnode::BeatDraws& draws) {
        if (samples) samples->add(draws);
      });
      segments.renumber(piece.estimates);
      for (const avnode::BeatEstimate& beat : piece.estimates.beats) columns.write(csv, beat);
    } catch (const InputError& error) {
      listener.warn(text(error.what(), "; its beats are left out of the earlier estimates"));
    }
  }
  csv.commit();
  if (samples) samples->commit();
  io::write_file(checkpoint.folder() / "settings.json", json_text(saved));
}

/// Gives the checkpoint's folder, with all that is in it, a name that is free. Returns that.
inline std::filesystem::path move_aside(const Checkpoint& checkpoint) {
  const std::filesystem::path parent = checkpoint.folder().parent_path();
  std::filesystem::path aside = parent / "earlier_estimator";
  for (int count = 2; std::filesystem::exists(std::filesystem::symlink_status(aside)); ++count)
    aside = parent / text("earlier_estimator_", count);
  std::filesystem::rename(checkpoint.folder(), aside);
  return aside;
}

/// Leaves the folder without its checkpoint, which is of a removed `part`.
inline void set_aside_pieces(const std::filesystem::path& folder, const Listener& listener,
                             const std::string& part = "an estimator") {
  const Checkpoint checkpoint(folder);
  if (!checkpoint.has_any_piece()) return checkpoint.remove();
  checkpoint.tidy();
  write_out_pieces(checkpoint, listener);
  listener.warn("this run was begun by " + part +
                " that this release no longer has, so it is estimated afresh; "
                "its finished pieces are in " +
                (move_aside(checkpoint) / "estimates.csv").string());
}

/// Leaves the folder without its finished results. run.json moves last, so a killed call can be repeated.
inline void set_aside_results(const std::filesystem::path& folder, const Listener& listener) {
  const Checkpoint checkpoint(folder);
  std::filesystem::create_directories(checkpoint.folder());
  for (const std::string& name : result_names()) {
    if (std::filesystem::exists(folder / name))
      std::filesystem::rename(folder / name, checkpoint.folder() / name);
  }
  listener.warn(
      "these results are from an estimator that this release no longer has, so the recording is "
      "estimated afresh like the rest of its cohort; they are now in " +
      move_aside(checkpoint).string());
}

}  // namespace tawara::study::detail
