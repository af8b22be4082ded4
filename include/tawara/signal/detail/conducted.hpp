#pragma once

// Sorts the beats into their classes, and finds the classes that pass the AV node.

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include <tawara/signal/detail/waves.hpp>

namespace tawara::signal::detail {

struct ClassedBeat {
  double position = 0;     ///< of the R peak, in samples
  double centre = 0;       ///< where its class fits best
  Index shape_class = -1;  ///< -1 for a shape that does not recur
  double likeness = 0;     ///< to the nearest class
  bool ectopic = false;
  bool doubtful = false;  ///< it may be noise
  bool atrial = false;    ///< it is a P wave
};

/// Where the largest deflection lies from the shape's centre. The leads count alike, whatever their noise,
/// so that the instant stays the same through a recording.
inline double r_peak_offset(const Shape& shape) {
  constexpr Index steps = 4, margin = ecg_samples(40);  // between samples, a peak may be the higher one
  std::array<double, steps*(shape_width - 2 * margin)> energy{};
  for (const Wave& wave : shape) {
    for (Index i = 0; i < std::ssize(energy); ++i) {
      const float* x = &wave[margin + i / steps];
      const double value = cubic(x[-1], x[0], x[1], x[2], static_cast<float>(i % steps) / steps);
      energy[i] += value * value;
    }
  }
  const Index peak = std::max_element(energy.begin() + 1, energy.end() - 1) - energy.begin();
  return (static_cast<double>(peak) + peak_offset(energy[peak - 1], energy[peak], energy[peak + 1])) / steps +
         margin - shape_reach;
}

/// The log of each beat's following interval over its preceding one, and of the usual interval over the
/// preceding one, averaged: above 0 for a beat that comes early and is followed by a pause.
inline std::vector<double> prematurities(std::span<const Index> centres) {
  std::vector<double> rr(centres.size(), missing);
  for (std::size_t i = 1; i < rr.size(); ++i)
    rr[i] = static_cast<double>(std::max<Index>(1, centres[i] - centres[i - 1]));
  const std::vector<double> usual = running_quantile(rr, 8, 0.6);
  std::vector<double> result(rr.size(), 0.0);
  for (std::size_t i = 1; i + 1 < rr.size(); ++i)
    result[i] = std::clamp(std::log(std::sqrt(usual[i] * rr[i + 1]) / rr[i]), -0.3, 0.5);
  return result;
}

/// What the members of a class have in common.
struct ClassFeatures {
  std::vector<Index> members{};  ///< their centres
  double share = 0;              ///< of all beats
  double prematurity = 0;        ///< their mean
  double breadth_ms = 1;
  std::vector<double> likeness{};     ///< to each class
  std::vector<double> run_rr{};       ///< the intervals from members to a beat of a like class before them
  std::vector<double> run_changes{};  ///< from one of those to the next, as a share

  double count() const { return static_cast<double>(members.size()); }
  bool comes_in_runs(double fewest, double least_share) const {
    return static_cast<double>(run_rr.size()) >= std::max(fewest, least_share * count());
  }
};

inline std::vector<ClassedBeat> assign_classes(const Ecg& ecg, std::span<const Index> centres,
                                               std::span<const ShapeClass> classes) {
  constexpr double least_likeness = 0.8;
  std::vector<double> peaks;
  for (const ShapeClass& each : classes) peaks.push_back(r_peak_offset(each.shape));
  std::vector<ClassedBeat> beats;
  for (const Index centre : centres) {
    const auto [index, match, alike] = best_class(ecg.leads, centre, classes);
    const auto at = static_cast<double>(centre);
    beats.push_back(alike >= least_likeness
                        ? ClassedBeat{match.position + peaks[index], match.position, index, alike}
                        : ClassedBeat{at + r_peak_offset(shape_at(ecg.leads, centre)), at, -1, alike});
  }
  return beats;
}

inline std::vector<ClassFeatures> describe_classes(const Ecg& ecg, std::span<const ClassedBeat> beats,
                                                   std::span<const ShapeClass> classes,
                                                   std::span<const double> prematurity) {
  std::vector<ClassFeatures> features(classes.size());
  for (std::size_t i = 0; i < beats.size(); ++i) {
    if (beats[i].shape_class < 0) continue;
    ClassFeatures& own = features[beats[i].shape_class];
    own.members.push_back(std::lround(beats[i].centre));
    own.prematurity += (prematurity[i] - own.prematurity) / own.count();
  }
  for (std::size_t k = 0; k < classes.size(); ++k) {
    features[k].share = features[k].count() / static_cast<double>(beats.size());
    features[k].breadth_ms = breadth_of(classes[k].shape, classes[0].weights);
    const std::vector<Index> some = some_of<Index>(features[k].members, 5);
    for (const ShapeClass& other : classes) {
      double sum = 0;
      for (const Index at : some) sum += likeness(match_at(ecg.leads, at, other.shape));
      features[k].likeness.push_back(&other == &classes[k] ? 1 : sum / static_cast<double>(some.size()));
    }
  }
  double last_rr = missing;
  for (std::size_t i = 1; i < beats.size(); ++i) {
    const Index own = beats[i].shape_class, before = beats[i - 1].shape_class;
    const bool in_run = own >= 0 && before >= 0 &&
                        (own == before || (features[own].likeness[before] > 0.85 &&
                                           features[before].count() < 3 * features[own].count()));
    const double rr = in_run ? beats[i].centre - beats[i - 1].centre : missing;
    if (in_run) features[own].run_rr.push_back(rr);
    if (in_run) features[own].run_changes.push_back(std::abs(rr / last_rr - 1));
    last_rr = rr;
  }
  return features;
}

/// The most common, narrow and timely class, which a bundle branch block can be too.
inline Index chief_class(std::span<const ClassFeatures> features) {
  const double most = std::ranges::max_element(features, {}, &ClassFeatures::count)->count();
  const auto merit = [&](const ClassFeatures& own) {
    const double share = own.count() / most;
    return share >= 0.1 ? 0.3 * std::log(share) - std::log(own.breadth_ms) - std::max(0.0, own.prematurity)
                        : -HUGE_VAL;
  };
  return std::ranges::max_element(features, {}, merit) - features.begin();
}

/// Whether a class passes the AV node, given that `known` does. It comes on time and in runs, and either
/// - is no broader, as after a change of posture; a little broader will do if it is alike or keeps the pace,
/// - keeps the pace for long, as a bundle branch block does, or
/// - follows the same P wave, as in a block that comes and goes.
/// To be as irregular as AF counts as keeping the pace, since the ventricles set a steady one of their own.
inline bool is_conducted(const Ecg& ecg, const ClassFeatures& own, const ClassFeatures& known,
                         double likeness) {
  if (own.prematurity >= 0.1 || !own.comes_in_runs(3, 0.3)) return false;
  const double pace = median(own.run_rr) / median(known.run_rr);
  const bool steady = std::abs(pace - 1) < 0.1;
  const bool irregular = pace > 0.7 && median(own.run_changes) > 0.1;
  const double broadest_ms = (steady || irregular || likeness > 0.8 ? 1.25 : 1.15) * known.breadth_ms;
  return (own.comes_in_runs(6, 0.5) && own.breadth_ms < broadest_ms) ||
         (steady && own.comes_in_runs(20, 0.9)) || (irregular && own.comes_in_runs(12, 0.7)) ||
         (known.count() >= 5 && p_wave_likeness(ecg.leads, own.members, known.members) > 0.7);
}

/// The classes that pass the AV node, the chief one first. One shape may shade into another by steps.
inline std::vector<Index> conducted_classes(const Ecg& ecg, std::span<const ClassFeatures> features) {
  std::vector<Index> found{chief_class(features)};
  for (std::size_t k = 0; k < found.size(); ++k) {
    for (Index i = 0; i < std::ssize(features); ++i) {
      const double alike = features[i].likeness[found[k]];
      if (std::ranges::count(found, i) == 0 && (k == 0 || alike > 0.8) &&
          is_conducted(ecg, features[i], features[found[k]], alike))
        found.push_back(i);
    }
  }
  return found;
}

}  // namespace tawara::signal::detail
