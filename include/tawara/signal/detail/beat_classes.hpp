#pragma once

// Gives each complex its class and its instant, and tells conducted beats from ventricular ones.

#include <algorithm>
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
  const std::vector<double> alike(shape.size(), 1.0);
  Wave energy{};
  for (std::size_t i = 0; i < energy.size(); ++i) energy[i] = weighted_energy(shape, alike, i, false);
  const Index peak = std::max_element(energy.begin() + 8, energy.end() - 8) - energy.begin();
  return static_cast<double>(peak - shape_reach) +
         peak_offset(energy[peak - 1], energy[peak], energy[peak + 1]);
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
  double prematurity = 0;        ///< their mean
  double repeats = 0;            ///< how many follow another member
  double breadth = 1;
  std::vector<double> likeness{};  ///< their mean, to each class
};

inline std::vector<ClassFeatures> assign_classes(const Ecg& ecg, std::span<const Index> centres,
                                                 std::span<const ShapeClass> classes,
                                                 std::span<const double> prematurity,
                                                 std::vector<ClassedBeat>& beats) {
  constexpr double least_likeness = 0.8;
  std::vector<ClassFeatures> features;
  for (const ShapeClass& each : classes)
    features.push_back(
        {.breadth = breadth(each.shape, classes[0].weights), .likeness = std::vector(classes.size(), 0.0)});
  std::vector<Match> matches(classes.size());
  for (std::size_t i = 0; i < centres.size(); ++i) {
    const Surroundings around(ecg.leads, centres[i]);
    for (std::size_t k = 0; k < classes.size(); ++k) matches[k] = around.match(classes[k].shape);
    const Index index = std::ranges::max_element(matches, {}, likeness) - matches.begin();
    const Match& match = matches[index];
    if (!(likeness(match) >= least_likeness)) {
      const auto at = static_cast<double>(centres[i]);
      beats.push_back({at + r_peak_offset(own_shape(ecg.leads, centres[i]).shape), at, -1, likeness(match)});
      continue;
    }
    beats.push_back(
        {match.position + r_peak_offset(classes[index].shape), match.position, index, likeness(match)});
    ClassFeatures& own = features[index];
    own.members.push_back(std::lround(match.position));
    const auto count = static_cast<double>(own.members.size());
    own.prematurity += (prematurity[i] - own.prematurity) / count;
    for (std::size_t k = 0; k < classes.size(); ++k)
      own.likeness[k] += (likeness(matches[k]) - own.likeness[k]) / count;
    if (i > 0 && beats[i - 1].shape_class == index) own.repeats += 1;
  }
  return features;
}

/// The most common, narrow and timely class, which a bundle branch block can be too.
inline std::size_t chief_class(std::span<const ShapeClass> classes, std::span<const ClassFeatures> features) {
  const auto merit = [&](std::size_t i) {
    const double share = static_cast<double>(classes[i].count) / static_cast<double>(classes[0].count);
    return share < 0.1 ? -HUGE_VAL
                       : 0.3 * std::log(share) - std::log(features[i].breadth) -
                             std::max(0.0, features[i].prematurity);
  };
  std::size_t chief = 0;
  for (std::size_t i = 1; i < classes.size(); ++i)
    if (merit(i) > merit(chief)) chief = i;
  return chief;
}

/// The classes that pass the AV node, the chief one first. Any other comes on time, and either
/// - is hardly broader and comes in long runs, as after a change of posture,
/// - follows the same P wave, as in a bundle branch block that comes and goes, or
/// - shades into a conducted class, as when breathing or coarse f-waves vary one shape.
inline std::vector<ShapeClass> conducted_classes(const Ecg& ecg, std::span<const ShapeClass> classes,
                                                 std::span<const ClassFeatures> features) {
  const std::size_t first = chief_class(classes, features);
  const ClassFeatures& chief = features[first];
  const auto is_conducted = [&](const ClassFeatures& own) {
    const auto count = static_cast<double>(own.members.size());
    if (own.repeats >= std::max(6.0, 0.5 * count) && own.breadth < 1.25 * chief.breadth) return true;
    return own.repeats >= std::max(3.0, 0.3 * count) && chief.members.size() >= 5 &&
           p_wave_likeness(ecg.leads, own.members, chief.members) > 0.7;
  };
  std::vector<std::size_t> found{first}, timely;
  for (std::size_t i = 0; i < classes.size(); ++i) {
    const ClassFeatures& own = features[i];
    if (i == first || own.prematurity >= 0.1) continue;
    if (is_conducted(own)) {
      found.push_back(i);
    } else if (own.members.size() >= 5 && own.prematurity < 0.07) {
      timely.push_back(i);
    }
  }
  std::vector<ShapeClass> conducted;
  for (std::size_t k = 0; k < found.size(); ++k) {
    conducted.push_back(classes[found[k]]);
    const auto near =
        std::ranges::partition(timely, [&](std::size_t i) { return features[i].likeness[found[k]] < 0.75; });
    found.insert(found.end(), near.begin(), near.end());
    timely.erase(near.begin(), near.end());
  }
  return conducted;
}

/// A ventricular beat is unlike the conducted ones, beyond what noise explains. Less unlikeness will do for
/// one that is broad or premature.
inline bool is_ectopic(const Match& to_conducted, double noise, double relative_breadth, double prematurity) {
  const double unlikeness = std::clamp(1 - likeness(to_conducted), 0.01, 0.5) / (0.25 + 2 * noise);
  return std::log(unlikeness) + 2 * std::clamp(std::log(relative_breadth), -0.3, 0.5) + 2 * prematurity > 0;
}

/// The power of the difference between a complex and the shape that it was matched with.
inline double distance(const Match& match, const Shape& shape, std::span<const double> weights) {
  double energy = 0;
  for (std::size_t lead = 0; lead < shape.size(); ++lead)
    energy += weights[lead] * dot(shape[lead], shape[lead]);
  return (1 + match.gain * (match.gain - 2 * match.correlation)) * energy /
         (std::reduce(weights.begin(), weights.end()) * Wave{}.size());
}

/// A beat that is held up in a bundle branch mostly keeps its direction and loses height, whereas one from
/// the ventricles turns or grows in some lead. One lead cannot tell.
inline bool is_aberrant(const Ecg& ecg, Index centre, std::span<const std::vector<double>> usual_complex) {
  std::size_t agreeing = 0;
  for (std::size_t lead = 0; lead < usual_complex.size(); ++lead) {
    if (weight_at(ecg.leads[lead], centre) == 0) continue;
    bool alike = false;
    for (Index at = centre - ecg_samples(32); at <= centre + ecg_samples(32); at += 2) {
      const std::vector<double> own = mean_around(ecg.leads[lead], {&at, 1}, -shape_reach, shape_reach);
      if (range_of(own) > 0.9 * range_of(usual_complex[lead])) return false;
      alike = alike || correlation_of(own, usual_complex[lead]) > 0.55;
    }
    if (!alike) return false;
    ++agreeing;
  }
  return agreeing >= 2;
}

/// Where the ventricles stand still, P waves are the highest there is. They are low and blunt, come in runs,
/// and have no T wave. In a lead of unknown unit, nothing is known to be low.
inline bool are_p_waves(const Ecg& ecg, const ClassFeatures& own) {
  constexpr double highest_mv = 0.3;
  const auto is_low = [&](const Lead& lead) {
    return lead.unit_mv * range_of(mean_around(lead, own.members, -shape_reach, shape_reach)) < highest_mv;
  };
  return own.repeats >= std::max(4.0, 0.5 * static_cast<double>(own.members.size())) &&
         own.breadth > bluntest_narrow && std::ranges::all_of(ecg.leads, is_low) &&
         t_wave_share(ecg.leads, own.members) < 0.15;
}

inline std::vector<ClassedBeat> classify(const Ecg& ecg, std::span<const Index> centres) {
  if (centres.empty()) return {};
  const std::vector<ShapeClass> classes = find_classes(ecg.leads, centres);
  const std::vector<double> prematurity = prematurities(centres);
  std::vector<ClassedBeat> beats;
  const std::vector<ClassFeatures> features = assign_classes(ecg, centres, classes, prematurity, beats);
  const std::vector<ShapeClass> conducted = conducted_classes(ecg, classes, features);
  std::vector<double> misfits;
  misfits.reserve(beats.size());
  for (const ClassedBeat& beat : beats) misfits.push_back(std::max(0.0, 1 - beat.likeness));
  const std::vector<double> noise = running_quantile(misfits, 3, 0.5);
  const Shape& chief = conducted.front().shape;
  std::vector<bool> atrial;
  atrial.reserve(features.size());
  for (const ClassFeatures& each : features) atrial.push_back(are_p_waves(ecg, each));
  const Shape chief_slope = slope_of(chief);
  std::vector<std::vector<double>> usual_complex;
  if (const auto& members = features[chief_class(classes, features)].members; !members.empty()) {
    for (const Lead& lead : ecg.leads)
      usual_complex.push_back(mean_around(lead, members, -shape_reach, shape_reach));
  }

  for (std::size_t i = 0; i < beats.size(); ++i) {
    ClassedBeat& beat = beats[i];
    const Surroundings around(ecg.leads, centres[i]);
    const ShapeClass own = own_shape(ecg.leads, centres[i]);
    const auto [nearest, match] = best_class(around, conducted);
    const double usual = beat.shape_class < 0 ? prematurity[i] : features[beat.shape_class].prematurity;
    const double early = (prematurity[i] + usual) / 2;
    beat.ectopic =
        is_ectopic(match, noise[i],
                   breadth(own.shape, own.weights) / breadth(conducted[nearest].shape, own.weights), early);
    const double quiet = power_between_beats(ecg, centres[i]);
    // Noise imitates a complex in outline far more often than in its slopes, and f-waves hardly alter those.
    const Surroundings slopes(ecg.leads, centres[i], true);
    const double usual_slopes = slopes.match(chief_slope).correlation;
    beat.ectopic =
        beat.ectopic &&
        distance(match, conducted[nearest].shape, own.weights) > (usual_slopes > 0.75 ? 6 : 2) * quiet &&
        !is_aberrant(ecg, centres[i], usual_complex);
    const bool recurs = beat.shape_class >= 0 && features[beat.shape_class].members.size() >= 8;
    beat.doubtful = ecg.power[centres[i]] < 300 * quiet && usual_slopes < 0.85 &&
                    !(recurs && slopes.match(slope_of(classes[beat.shape_class].shape)).correlation > 0.85);
    beat.atrial = beat.shape_class >= 0 && atrial[beat.shape_class];
    // One shape times all the beats that resemble it, lest two classes put the peak on different waves.
    const Match to_chief = around.match(chief);
    if (!beat.ectopic && to_chief.correlation > 0.7) beat.position = to_chief.position + r_peak_offset(chief);
  }
  return beats;
}

}  // namespace tawara::signal::detail
