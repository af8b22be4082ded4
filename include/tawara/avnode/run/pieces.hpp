#pragma once

// A long record is estimated in pieces. They overlap and depend on nothing but the record and the settings,
// so they give the same result in any order, in any process.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include <tawara/avnode/run/tracker.hpp>
#include <tawara/core/error.hpp>
#include <tawara/core/series.hpp>

namespace tawara::avnode {

/// How a long record is cut into pieces that are estimated apart.
struct PieceSettings {
  std::size_t beats = 2000;   ///< the most that one piece answers for, unless the lag is longer
  std::size_t warm_up = 100;  ///< beats that are filtered beside those, so that the filter forgets its start
};

/// What a run takes besides its data and settings.
struct RunOptions {
  /// If given, beats outside these stretches are flagged not_af and left out.
  std::optional<std::vector<Stretch>> episodes{};
  /// Called often with the share of the work that is done. It may throw to end the run.
  std::function<void(double)> progress{};
  PieceSettings pieces{};
  Cache cache{};
};

/// Throws SettingError unless the settings can be used.
inline void check(const PieceSettings& pieces) {
  using tawara::detail::require_setting;
  require_setting(pieces.beats >= 10, "a piece must hold at least 10 beats, not ", pieces.beats);
  require_setting(pieces.warm_up >= 1 && pieces.warm_up <= 1'000'000,
                  "the warm-up must lie between 1 and 1000000 beats, not ", pieces.warm_up);
}

/// The most beats that are filtered for one piece.
inline std::size_t most_beats_held(std::size_t lag, const PieceSettings& pieces) {
  return std::min(std::max(pieces.beats, lag), SIZE_MAX / 2) + pieces.warm_up + std::max(pieces.warm_up, lag);
}

/// As few pieces as will do, of equal length.
inline std::vector<Piece> cut_into_pieces(std::size_t beats, std::size_t lag,
                                          const PieceSettings& wanted = {}) {
  check(wanted);
  const std::size_t longest = std::max(wanted.beats, lag);
  std::vector<Piece> pieces(beats == 0 ? 0 : (beats - 1) / longest + 1);
  for (std::size_t i = 0; i < pieces.size(); ++i)
    pieces[i] = {i * beats / pieces.size(), (i + 1) * beats / pieces.size()};
  return pieces;
}

/// One piece's result, before it is joined to its neighbours.
struct PieceEstimates {
  std::vector<BeatEstimate> beats{};  ///< their segments are the piece's own until a PieceJoiner takes them
  bool continues_segment = false;     ///< the filter ran on from the beat before into the first
};

/// Numbers the segments through a record, from pieces that come in order. Some may be left out.
class SegmentCounter {
 public:
  void renumber(PieceEstimates& piece) {
    if (piece.beats.empty()) return;
    const bool goes_on = piece.continues_segment && in_segment_ && piece.beats.front().beat == latest_ + 1;
    std::size_t own_segment = goes_on ? piece.beats.front().segment : 0;
    for (BeatEstimate& beat : piece.beats) {
      in_segment_ = beat.segment != 0;
      if (in_segment_ && beat.segment != own_segment) ++segments_;
      own_segment = std::exchange(beat.segment, in_segment_ ? segments_ : 0);
    }
    latest_ = piece.beats.back().beat;
  }

  /// The number of the last beat so far.
  std::size_t latest() const { return latest_; }

 private:
  std::size_t latest_ = 0;
  std::size_t segments_ = 0;
  bool in_segment_ = false;
};

}  // namespace tawara::avnode
