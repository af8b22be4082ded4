#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <functional>
#include <iomanip>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/study/estimate/detail/format1.hpp>
#include <tawara/study/estimate/detail/portable_format.hpp>

namespace tawara::study::detail {

/// The folder `checkpoint` within a run's folder: the finished pieces, and what they were made from. All that
/// reads throws InputError, with the reason, for a damaged file.
class Checkpoint {
 public:
  explicit Checkpoint(const std::filesystem::path& run_folder) : folder_(run_folder / "checkpoint") {}

  const std::filesystem::path& folder() const { return folder_; }
  /// Where results are written before they replace older ones. It is created.
  std::filesystem::path staging() const { return created(std::string(staging_name) + "/"); }

  bool has_outline() const { return io::detail::is_file(folder_ / outline_name); }

  Outline outline() const {
    Outline outline;
    read_saved(folder_ / outline_name, [&](auto& archive, const Origin& origin) {
      outline.build = origin.build;
      transfer(archive, outline);
    });
    return outline;
  }

  void write_outline(Outline outline) const {
    write_saved(created(outline_name), [&](auto& archive) { transfer(archive, outline); });
  }

  void remove_outline() const {
    std::error_code ignored;
    std::filesystem::remove(folder_ / outline_name, ignored);
  }

  /// A cohort keeps what was extracted, for its tasks to share.
  void write_input(EstimateInput input) const {
    write_saved(created(input_name), [&](auto& archive) { transfer(archive, input); });
  }

  /// Without its source, which the plan has.
  EstimateInput input() const {
    EstimateInput input;
    read_saved(folder_ / input_name,
               [&](auto& archive, const Origin& /*origin*/) { transfer(archive, input); });
    return input;
  }

  std::filesystem::path piece_file(std::size_t index) const {
    return folder_ / text("piece-", std::setfill('0'), std::setw(4), index + 1, ".tawara");
  }

  bool has_piece(std::size_t index) const { return io::detail::is_file(piece_file(index)); }

  bool has_any_piece() const { return !files_named("piece-", ".tawara").empty(); }

  /// Saves the piece's beats, what `make` returns, and the draws that it gives to its argument meanwhile.
  void write_piece(std::size_t index, const std::string& digest, std::span<const Beat> beats,
                   const std::function<avnode::PieceEstimates(const avnode::DrawSink&)>& make) const {
    write_saved(piece_file(index), [&](auto& archive) {
      archive(digest, index);
      SavedPiece piece{{beats.begin(), beats.end()}, make([&](const avnode::BeatDraws& draws) {
                         const std::vector properties(draws.properties.begin(), draws.properties.end());
                         const std::vector parameters(draws.parameters.begin(), draws.parameters.end());
                         const std::vector coupling(draws.coupling.begin(), draws.coupling.end());
                         archive(draws.beat, properties, parameters, coupling);
                       })};
      const std::size_t no_more_draws = 0;
      archive(no_more_draws);
      transfer(archive, piece);
    });
  }

  /// `sink` gets the draws. Refuses a piece of another run.
  SavedPiece read_piece(std::size_t index, const std::string& digest,
                        const avnode::DrawSink& sink = {}) const {
    const std::string name = piece_file(index).string();
    SavedPiece piece;
    read_saved(name, [&](auto& archive, const Origin& origin) {
      std::string own_digest;
      std::size_t own_index = 0;
      archive(own_digest, own_index);
      if (own_digest != digest) throw InputError(name + " is from other inputs or settings");
      if (own_index != index) throw InputError(text(name, " holds piece ", own_index + 1));
      std::vector<float> properties;
      std::vector<float> parameters;
      std::vector<float> coupling;
      for (std::size_t beat = 0; archive(beat), beat != 0;) {
        archive(properties, parameters);
        if (origin.format >= 3) archive(coupling);
        if (sink) sink({beat, properties, parameters, coupling});
      }
      transfer(archive, piece);
      archive.require(piece.beats.size() == piece.estimates.beats.size(),
                      "its estimates do not fit its beats");
    });
    return piece;
  }

  /// Notes why some work failed, if the disk allows. `failure` is empty where there is no note.
  void note_failure(const std::string& work, const std::string& cause) const {
    try {
      io::write_file(created(work + ".failed"), cause);
    } catch (const io::OutputError&) {
      // The work then counts as missing, and is done again all the same.
    }
  }

  std::string failure(const std::string& work) const {
    std::ifstream file(folder_ / (work + ".failed"));
    std::string cause;
    std::getline(file, cause, '\0');
    return cause;
  }

  /// Removes what a killed process left half written.
  void tidy() const {
    remove_files(".tawara-", ".part");
    std::error_code ignored;
    std::filesystem::remove_all(folder_ / staging_name, ignored);
  }

  /// Removes the files that this class writes, and the folder if that empties it.
  void remove() const {
    remove_outline();
    remove_files("piece-", ".tawara");
    remove_files(input_name, "");
    for (const char* work : {"reading", "piece ", "merging"}) remove_files(work, ".failed");
    tidy();
    std::error_code ignored;
    if (std::filesystem::is_directory(std::filesystem::symlink_status(folder_, ignored)))
      std::filesystem::remove(folder_, ignored);
  }

 private:
  static constexpr const char* outline_name = "outline.tawara";
  static constexpr const char* input_name = "input.tawara";
  static constexpr const char* staging_name = "unpublished";

  std::filesystem::path created(const std::string& name) const {
    std::error_code error;
    std::filesystem::path path = folder_ / name;
    std::filesystem::create_directories(path.parent_path(), error);
    if (error)
      throw io::OutputError("cannot make the folder " + path.parent_path().string() + ": " + error.message());
    return path;
  }

  std::vector<std::filesystem::path> files_named(std::string_view start, std::string_view ending) const {
    std::vector<std::filesystem::path> files;
    std::error_code absent;
    for (const auto& entry : std::filesystem::directory_iterator(folder_, absent)) {
      const std::string name = entry.path().filename().string();
      if (name.starts_with(start) && name.ends_with(ending)) files.push_back(entry.path());
    }
    return files;
  }

  void remove_files(std::string_view start, std::string_view ending) const {
    std::error_code ignored;
    for (const auto& file : files_named(start, ending)) std::filesystem::remove(file, ignored);
  }

  std::filesystem::path folder_;
};

}  // namespace tawara::study::detail
