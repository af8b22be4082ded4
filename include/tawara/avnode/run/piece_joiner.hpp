#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <tawara/avnode/recipes.hpp>
#include <tawara/avnode/run/detail/record_tally.hpp>
#include <tawara/avnode/run/pieces.hpp>

namespace tawara::avnode {

/// Joins a record's pieces, and keeps none of their beats.
class PieceJoiner {
 public:
  /// Takes the next piece, and returns its beats with their segments numbered through the record.
  /// Throws InputError if it does not begin where the last one ended.
  std::vector<BeatEstimate> add(PieceEstimates piece) {
    const std::size_t next = segments_.latest() + 1;
    if (piece.beats.empty() || piece.beats.front().beat != next)
      throw InputError(tawara::detail::text("the next piece to join must begin with beat ", next));
    segments_.renumber(piece);
    for (const BeatEstimate& beat : piece.beats) tally_.add(beat);
    return std::move(piece.beats);
  }

  /// What is said of all beats so far. Its `beats` and `trajectories` are empty.
  Estimates conclusion(const Recipe& recipe) const { return tally_.conclusion(recipe); }

  /// With the recipe that the settings name.
  template <class = void>
  Estimates conclusion(const Settings& settings) const {
    return conclusion(recipe_for(settings));
  }

 private:
  detail::RecordTally tally_;
  SegmentCounter segments_;
};

}  // namespace tawara::avnode
