#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <tawara/avnode/recipes.hpp>
#include <tawara/avnode/run/detail/conclude.hpp>
#include <tawara/avnode/run/pieces.hpp>

namespace tawara::avnode {

/// Joins a record's pieces, and keeps none of their beats.
class PieceJoiner {
 public:
  /// Takes the next piece, and returns its beats with their segments numbered through the record.
  /// Throws InputError if it does not begin where the last one ended.
  std::vector<BeatEstimate> add(PieceEstimates piece) {
    if (piece.beats.empty() || piece.beats.front().beat != beats_ + 1)
      throw InputError(tawara::detail::text("the next piece to join must begin with beat ", beats_ + 1));
    std::size_t own_segment = piece.continues_segment && in_segment_ ? piece.beats.front().segment : 0;
    for (BeatEstimate& beat : piece.beats) {
      in_segment_ = beat.segment != 0;
      if (in_segment_ && beat.segment != own_segment) ++segments_;
      own_segment = std::exchange(beat.segment, in_segment_ ? segments_ : 0);
      tally_.add(beat);
    }
    for (const double period_ms : piece.coupling_ms) tally_.add_period(period_ms);
    beats_ += piece.beats.size();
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
  detail::Tally tally_;
  std::size_t beats_ = 0;
  std::size_t segments_ = 0;
  bool in_segment_ = false;
};

}  // namespace tawara::avnode
