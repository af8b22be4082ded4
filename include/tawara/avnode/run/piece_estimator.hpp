#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/recipes.hpp>
#include <tawara/avnode/run/detail/driver.hpp>
#include <tawara/avnode/run/detail/memory.hpp>
#include <tawara/avnode/run/pieces.hpp>

namespace tawara::avnode {

/// Estimates any piece of a record, in memory that does not depend on the record's length. The beats and
/// activations must outlive it. Several threads may call `run` at once.
class PieceEstimator {
 public:
  /// As `estimate`, it throws InputError or SettingError before any work. `options.progress` is not used.
  PieceEstimator(std::span<const Beat> beats, std::span<const double> atrial_ms, const Recipe& recipe,
                 const RunOptions& options = {})
      : recipe_(recipe),
        record_(beats, atrial_ms, recipe.traits().needs_fwaves, options.episodes),
        pieces_(cut_into_pieces(beats.size(), recipe.lag(), options.pieces)),
        warm_up_(options.pieces.warm_up),
        cache_(options.cache) {
    if (recipe.traits().needs_fwaves && atrial_ms.empty() && !has_any_fwaves(beats)) {
      throw InputError(
          "the beats have no f-wave features (fwave_mean_ms, fwave_sd_ms, sqi), and there are no atrial "
          "activations");
    }
    detail::check_memory(
        recipe, {!atrial_ms.empty(), std::min(beats.size(), most_beats_held(recipe.lag(), options.pieces))},
        recipe.settings().keep_trajectories ? beats.size() : 0);
  }

  /// With the recipe that the settings name.
  template <class = void>
  PieceEstimator(std::span<const Beat> beats, std::span<const double> atrial_ms,
                 const Settings& settings = {}, const RunOptions& options = {})
      : PieceEstimator(beats, atrial_ms, recipe_for(settings), options) {}

  const std::vector<Piece>& pieces() const { return pieces_; }

  /// `progress` gets the share of this piece that is done, and may throw to end it.
  PieceEstimates run(std::size_t index, const DrawSink& sink = {},
                     const std::function<void(double)>& progress = {}) const {
    const Piece piece = pieces_.at(index);
    const MethodTraits& traits = recipe_.traits();
    const bool at_once = traits.smooths_whole_pieces;
    const Piece read{
        piece.first - std::min(piece.first, warm_up_),
        std::min(piece.last + std::max(traits.lag, at_once ? warm_up_ : 0), record_.beats().size())};
    TrackingJob job{.measured_atria = !record_.atrial_ms().empty(),
                    .record = &record_,
                    .wanted = piece,
                    .window = at_once ? read.size() : traits.lag + traits.beats_per_pass,
                    .cache = cache_};
    if (progress) job.progress = progress;
    const DrawSink own_draws = [&](const BeatDraws& draws) {
      if (piece.holds(draws.beat)) sink(draws);
    };
    detail::Driver driver(recipe_, job, sink ? own_draws : nullptr);

    PieceEstimates result;
    result.beats.reserve(piece.size());
    std::size_t segment_before = 0;
    const auto keep = [&](std::vector<BeatEstimate> ready) {
      for (BeatEstimate& beat : ready) {
        if (beat.beat == piece.first) segment_before = beat.segment;
        if (piece.holds(beat.beat)) result.beats.push_back(std::move(beat));
      }
    };
    for (std::size_t i = read.first; i < read.last; ++i) {
      keep(driver.push(record_.beats()[i], i + 1, record_.flag(i), record_.atrial_ms()));
      if (!at_once) job.progress(static_cast<double>(i + 1 - read.first) / static_cast<double>(read.size()));
    }
    keep(driver.finish());
    if (at_once) job.progress(1);
    result.continues_segment = segment_before != 0 && segment_before == result.beats.front().segment;
    return result;
  }

 private:
  Recipe recipe_;
  FlaggedBeats record_;
  std::vector<Piece> pieces_;
  std::size_t warm_up_;
  Cache cache_;
};

}  // namespace tawara::avnode
