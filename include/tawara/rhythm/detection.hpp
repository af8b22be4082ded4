#pragma once

// What an AF detector says about a series of beats.

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <tawara/core/series.hpp>

namespace tawara::rhythm {

enum class Rhythm : std::uint8_t { undecided, not_af, af };

/// The rhythm at each beat, and the episodes of AF.
struct Detection {
  std::vector<Rhythm> rhythm{};     ///< one for each beat
  std::vector<double> score{};      ///< one for each beat: below zero in AF, missing where undecided
  std::vector<Stretch> episodes{};  ///< a beat is in AF exactly when an episode contains its time
  std::vector<Stretch> decided{};   ///< the time that was judged; gaps and short series are left out
  double af_ms = 0;                 ///< the part of that time spent in AF
  double decided_ms = 0;
  /// The judged time outside AF in which the rhythm is far from regular, as in flutter with varying block.
  double patterned_ms = 0;

  /// The share of the judged time spent in AF; missing when nothing was judged.
  double burden() const { return decided_ms > 0 ? af_ms / decided_ms : missing; }

  /// Whether a tenth of the judged time or more is irregular without being AF.
  bool is_patterned() const { return patterned_ms > 0 && patterned_ms >= 0.1 * decided_ms; }

  /// The rhythm of most of the judged time.
  Rhythm predominant() const {
    if (decided_ms <= 0) return Rhythm::undecided;
    return burden() >= 0.5 ? Rhythm::af : Rhythm::not_af;
  }
};

/// Beats with their true rhythm, to train or to score a detector. An undecided label is passed over.
struct LabelledBeats {
  std::vector<Beat> beats{};
  std::vector<Rhythm> labels{};
};

/// Counts of beats by true rhythm and by decision. An undecided beat counts as an error.
struct Agreement {
  std::size_t af = 0;
  std::size_t af_found = 0;
  std::size_t not_af = 0;
  std::size_t not_af_found = 0;
  std::size_t undecided = 0;

  void add(std::span<const Rhythm> labels, std::span<const Rhythm> decisions) {
    if (labels.size() != decisions.size()) {
      throw InputError(tawara::detail::text(labels.size(), " labels for ", decisions.size(), " beats"));
    }
    for (std::size_t i = 0; i < labels.size(); ++i) {
      if (labels[i] == Rhythm::undecided) continue;
      const bool in_af = labels[i] == Rhythm::af;
      ++(in_af ? af : not_af);
      if (decisions[i] == labels[i]) ++(in_af ? af_found : not_af_found);
      if (decisions[i] == Rhythm::undecided) ++undecided;
    }
  }

  double sensitivity() const { return share(af_found, af); }
  double specificity() const { return share(not_af_found, not_af); }

 private:
  static double share(std::size_t part, std::size_t whole) {
    return whole > 0 ? static_cast<double>(part) / static_cast<double>(whole) : missing;
  }
};

}  // namespace tawara::rhythm
