#pragma once

// How well two sets of estimates for one recording agree (section 2.6 of Karlsson et al. 2025).

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/core/error.hpp>
#include <tawara/core/running_statistics.hpp>

namespace tawara::avnode {

/// One property's point estimates at the beats where both filters have one.
struct PairedValues {
  std::vector<double> egm{};
  std::vector<double> ecg{};
};

/// A Bland-Altman analysis of ECG minus EGM, in ms.
struct Agreement {
  Spread egm{};
  Spread ecg{};
  Spread difference{};           ///< its mean is the bias
  double lower_limit = missing;  ///< the bias -/+ 1.96 SD
  double upper_limit = missing;
  double bias_percent = missing;  ///< of the mean of both filters
};

/// Pairs the beats that lie within 50 ms of each other. Throws InputError unless nine in ten beats pair up
/// where the runs overlap in time, since they then stem from different recordings.
inline PerProperty<PairedValues> pair_beats(std::span<const BeatEstimate> egm,
                                            std::span<const BeatEstimate> ecg, PointEstimate point) {
  constexpr double tolerance_ms = 50;
  PerProperty<PairedValues> pairs;
  std::size_t paired = 0;
  std::array<std::size_t, 2> single{};
  for (std::size_t i = 0, j = 0; i < egm.size() && j < ecg.size();) {
    const double lag = ecg[j].time_ms - egm[i].time_ms;
    if (!(std::abs(lag) <= tolerance_ms)) {
      if ((lag > 0 ? j : i) > 0) ++single[lag > 0 ? 0 : 1];
      ++(lag > 0 ? i : j);
      continue;
    }
    for (std::size_t p = 0; p < estimated_count; ++p) {
      const double first = point_of(egm[i].properties[p], point);
      const double second = point_of(ecg[j].properties[p], point);
      if (std::isnan(first + second)) continue;
      pairs[p].egm.push_back(first);
      pairs[p].ecg.push_back(second);
    }
    ++paired, ++i, ++j;
  }
  const std::size_t unpaired = std::min(single[0], single[1]);
  if (paired == 0 || 9 * unpaired > paired) {
    throw InputError(tawara::detail::text("the runs are not of the same recording: ", paired, " of ",
                                          paired + unpaired, " beats in their common time coincide"));
  }
  return pairs;
}

/// Throws InputError if the two series differ in length.
inline Agreement bland_altman(const PairedValues& pairs) {
  if (pairs.egm.size() != pairs.ecg.size()) {
    throw InputError(
        tawara::detail::text("cannot pair ", pairs.egm.size(), " values with ", pairs.ecg.size()));
  }
  std::vector<double> differences(pairs.egm.size());
  for (std::size_t i = 0; i < differences.size(); ++i) differences[i] = pairs.ecg[i] - pairs.egm[i];
  Agreement result{spread_of(pairs.egm), spread_of(pairs.ecg), spread_of(std::move(differences))};
  result.lower_limit = result.difference.mean - 1.96 * result.difference.sd;
  result.upper_limit = result.difference.mean + 1.96 * result.difference.sd;
  result.bias_percent = 200 * result.difference.mean / (result.egm.mean + result.ecg.mean);
  return result;
}

}  // namespace tawara::avnode
