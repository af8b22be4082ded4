#pragma once

// A long record is estimated in pieces. They overlap and depend on nothing but the record and the settings,
// so they give the same result in any order, in any process.

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/run/detail/memory.hpp>
#include <tawara/avnode/settings.hpp>
#include <tawara/core/error.hpp>
#include <tawara/core/series.hpp>

namespace tawara::avnode {

/// How a long record is cut into pieces that are estimated apart.
struct PieceSettings {
  std::size_t beats = 2000;   ///< the most that one piece answers for, unless the lag is longer
  std::size_t warm_up = 100;  ///< beats that are filtered before those, so that the filter forgets its start
};

/// What a run takes besides its data and settings.
struct RunOptions {
  /// If given, beats outside these stretches are flagged not_af and left out.
  std::optional<std::vector<Stretch>> episodes{};
  /// Called after each beat with the share of the work that is done. It may throw to end the run.
  std::function<void(double)> progress{};
  PieceSettings pieces{};
};

/// The beats [first, last), counted from 0.
struct Piece {
  std::size_t first = 0;
  std::size_t last = 0;

  std::size_t size() const { return last - first; }
};

/// Throws SettingError unless the settings can be used.
inline void check(const PieceSettings& pieces) {
  using tawara::detail::require_setting;
  require_setting(pieces.beats >= 10, "a piece must hold at least 10 beats, not ", pieces.beats);
  require_setting(pieces.warm_up >= 1 && pieces.warm_up <= 1'000'000,
                  "the warm-up must lie between 1 and 1000000 beats, not ", pieces.warm_up);
}

/// As few pieces as will do, of equal length.
inline std::vector<Piece> cut_into_pieces(std::size_t beats, const Settings& settings,
                                          const PieceSettings& wanted = {}) {
  check(wanted);
  const std::size_t longest = std::max(wanted.beats, detail::lag_of(settings));
  std::vector<Piece> pieces(beats == 0 ? 0 : (beats - 1) / longest + 1);
  for (std::size_t i = 0; i < pieces.size(); ++i)
    pieces[i] = {i * beats / pieces.size(), (i + 1) * beats / pieces.size()};
  return pieces;
}

/// One piece's result, before it is joined to its neighbours.
struct PieceEstimates {
  std::vector<BeatEstimate> beats{};  ///< their segments are the piece's own until a PieceJoiner takes them
  std::vector<double> coupling_ms{};  ///< one for each beat
  bool continues_segment = false;     ///< the filter ran on from the beat before into the first
};

/// The sizes for records of a day, for `settings.method`. Around a baseline, `particles` is only the limit
/// for a precision of 5 ms.
/// docs/guides/long-records.md says how near their one-minute averages come to those at the paper's size.
constexpr Settings day_preset(Settings settings = {}) {
  if (settings.method == Method::paper) {
    settings.particles = 120'000;
  } else if (settings.refined.walk) {
    settings.particles = 64'000;
  } else {
    settings.particles = 200'000;
    settings.precision_ms = settings.precision_ms.value_or(5);
  }
  settings.trajectories = 2'000;
  return settings;
}

}  // namespace tawara::avnode
