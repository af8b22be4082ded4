#pragma once

// What may be said of an estimate, given the rhythm and the model's skill.

#include <array>
#include <cmath>
#include <cstddef>
#include <string_view>

#include <tawara/avnode/summary/skill.hpp>

namespace tawara::avnode {

/// A record's rhythm, as far as it bears on the AV-node model, which describes only `af`.
enum class Rhythm {
  af,             ///< fibrillation, conducted irregularly
  too_few_beats,  ///< to tell
  ventricular,    ///< most beats are paced or ectopic
  regular,        ///< sinus, paced, flutter with a fixed block, or complete block
  regular_af,     ///< the electrogram fibrillates, but the beats are regular
  flutter,        ///< seen in the electrogram or the f-waves
  clustered,      ///< the RR intervals take only a few values
  not_af,         ///< irregular in another way, as sinus rhythm with extra beats is
  partly_af,      ///< AF for only a part of the time
};

/// The rhythm as run.json spells it.
constexpr std::string_view name_of(Rhythm rhythm) {
  constexpr std::array<std::string_view, 9> names{"af",        "too_few_beats", "ventricular",
                                                  "regular",   "regular_af",    "flutter",
                                                  "clustered", "not_af",        "partly_af"};
  return names[static_cast<std::size_t>(rhythm)];
}

/// Whether a record's rhythm is one in which a property may be called well resolved.
struct Suitability {
  Rhythm rhythm = Rhythm::too_few_beats;
  double af_share = missing;  ///< of the beats that could be judged

  bool suitable() const { return rhythm == Rhythm::af; }
};

/// How far one property's estimate can be trusted.
enum class Verdict {
  not_estimated,
  unsuitable_rhythm,
  too_short,
  mostly_prior,
  partly_resolved,
  well_resolved
};

/// The verdict in the report's words.
constexpr std::string_view name_of(Verdict verdict) {
  constexpr std::array<std::string_view, 6> names{"not estimated",      "not valid in this rhythm",
                                                  "too short to judge", "mostly prior",
                                                  "partly resolved",    "well resolved"};
  return names[static_cast<std::size_t>(verdict)];
}

/// Whether the data, and not the prior, gave the estimate. Only such estimates are tested.
constexpr bool is_finding(Verdict verdict) { return verdict >= Verdict::partly_resolved; }

/// The narrowing of the prior's 95% interval from which a property is partly resolved, and well resolved.
inline constexpr double partly_resolved_from = 0.3;
inline constexpr double well_resolved_from = 0.7;

/// A model further behind the histogram than this, in nats a beat, does not describe the record.
inline constexpr double least_skill = -0.1;

/// Whether the skill was measured, and is not two standard errors below `least_skill`.
inline bool predicts_well(const Skill& skill) {
  return skill.nats_per_beat + 2 * skill.standard_error >= least_skill;
}

/// A narrow interval means little where the model is wrong, so "well resolved" also needs AF and skill.
inline Verdict verdict_of(double narrowing, const Suitability& suitability, const Skill& skill) {
  if (std::isnan(narrowing)) return Verdict::not_estimated;
  if (suitability.rhythm == Rhythm::too_few_beats) return Verdict::too_short;
  if (!suitability.suitable()) return Verdict::unsuitable_rhythm;
  if (narrowing < partly_resolved_from) return Verdict::mostly_prior;
  const bool earned = narrowing >= well_resolved_from && predicts_well(skill);
  return earned ? Verdict::well_resolved : Verdict::partly_resolved;
}

}  // namespace tawara::avnode
