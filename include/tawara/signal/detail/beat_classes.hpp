#pragma once

// Gives each complex its class and its instant, and tells conducted beats from ventricular ones.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <tawara/signal/detail/shapes.hpp>

namespace tawara::signal::detail {

struct ClassedBeat {
  double position = 0;     ///< of the R peak, in samples
  double centre = 0;       ///< where its class fits best
  Index shape_class = -1;  ///< -1 for a shape that does not recur
  double likeness = 0;     ///< to the nearest class
  bool ectopic = false;
};

inline double weighted_energy(const Shape& shape, std::span<const double> weights, std::size_t i,
                              bool of_slope) {
  double sum = 0;
  for (std::size_t lead = 0; lead < shape.size(); ++lead) {
    const double value = shape[lead][i] - (of_slope ? shape[lead][i - 1] : 0);
    sum += weights[lead] * value * value;
  }
  return sum;
}

/// Size over slope, which grows with the duration of a complex and needs no onset or end.
inline double breadth(const Shape& shape, std::span<const double> weights) {
  double size = 0;
  double slope = 0;
  for (std::size_t i = 1; i < Wave{}.size(); ++i) {
    size += weighted_energy(shape, weights, i, false);
    slope += weighted_energy(shape, weights, i, true);
  }
  return slope > 0 ? std::sqrt(size / slope) : 1;
}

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

inline ShapeClass own_shape(const Ecg& ecg, Index centre) {
  ShapeClass own;
  own.add(ecg, centre);
  return own;
}

inline ClassedBeat assign_class(const Ecg& ecg, Index centre, std::span<const ShapeClass> classes) {
  constexpr double least_likeness = 0.8;
  const auto [index, match] = best_class(Surroundings(ecg, centre), classes);
  if (likeness(match) >= least_likeness)
    return {match.position + r_peak_offset(classes[index].shape), match.position, index, likeness(match)};
  const auto at = static_cast<double>(centre);
  return {at + r_peak_offset(own_shape(ecg, centre).shape), at, -1, likeness(match)};
}

/// How the members of a class behave.
struct ClassFeatures {
  double members = 0;
  double prematurity = 0;  ///< their mean
  double repeats = 0;      ///< how many follow another member
  double breadth = 1;
};

inline std::vector<ClassFeatures> class_features(std::span<const ShapeClass> classes,
                                                 std::span<const ClassedBeat> beats,
                                                 std::span<const double> prematurity) {
  std::vector<ClassFeatures> features;
  for (const ShapeClass& each : classes)
    features.push_back({.breadth = breadth(each.shape, classes[0].weights)});
  for (std::size_t i = 0; i < beats.size(); ++i) {
    if (beats[i].shape_class < 0) continue;
    ClassFeatures& own = features[beats[i].shape_class];
    own.members += 1;
    own.prematurity += (prematurity[i] - own.prematurity) / own.members;
    if (i > 0 && beats[i - 1].shape_class == beats[i].shape_class) own.repeats += 1;
  }
  return features;
}

/// The classes that pass the AV node. The first is the most common, narrow and timely, which a bundle branch
/// block can be too. The others are hardly broader and come in long runs, as after a change of posture.
inline std::vector<ShapeClass> conducted_classes(std::span<const ShapeClass> classes,
                                                 std::span<const ClassFeatures> features) {
  const auto merit = [&](std::size_t i) {
    const double share = static_cast<double>(classes[i].count) / static_cast<double>(classes[0].count);
    return share < 0.1 ? -HUGE_VAL
                       : 0.3 * std::log(share) - std::log(features[i].breadth) -
                             std::max(0.0, features[i].prematurity);
  };
  std::size_t chief = 0;
  for (std::size_t i = 1; i < classes.size(); ++i)
    if (merit(i) > merit(chief)) chief = i;
  std::vector<ShapeClass> conducted{classes[chief]};
  for (std::size_t i = 0; i < classes.size(); ++i) {
    const ClassFeatures& own = features[i];
    if (i != chief && own.repeats >= std::max(6.0, 0.5 * own.members) && own.prematurity < 0.1 &&
        own.breadth < 1.25 * features[chief].breadth)
      conducted.push_back(classes[i]);
  }
  return conducted;
}

/// A ventricular beat is unlike the conducted ones, beyond what noise explains. Less unlikeness will do for
/// one that is broad or premature.
inline bool is_ectopic(const Match& to_conducted, double noise, double relative_breadth, double prematurity) {
  const double unlikeness = std::clamp(1 - likeness(to_conducted), 0.01, 0.5) / (0.25 + 2 * noise);
  return std::log(unlikeness) + 2 * std::clamp(std::log(relative_breadth), -0.3, 0.5) + 2 * prematurity > 0;
}

inline std::vector<ClassedBeat> classify(const Ecg& ecg, std::span<const Index> centres) {
  if (centres.empty()) return {};
  const std::vector<ShapeClass> classes = find_classes(ecg, centres);
  std::vector<ClassedBeat> beats;
  std::vector<double> misfits;
  for (const Index centre : centres) {
    beats.push_back(assign_class(ecg, centre, classes));
    misfits.push_back(std::max(0.0, 1 - beats.back().likeness));
  }
  const std::vector<double> noise = running_quantile(misfits, 3, 0.5);
  const std::vector<double> prematurity = prematurities(centres);
  const std::vector<ClassFeatures> features = class_features(classes, beats, prematurity);
  const std::vector<ShapeClass> conducted = conducted_classes(classes, features);
  const Shape& chief = conducted.front().shape;

  for (std::size_t i = 0; i < beats.size(); ++i) {
    ClassedBeat& beat = beats[i];
    const Surroundings around(ecg, centres[i]);
    const ShapeClass own = own_shape(ecg, centres[i]);
    const auto [nearest, match] = best_class(around, conducted);
    const double usual = beat.shape_class < 0 ? prematurity[i] : features[beat.shape_class].prematurity;
    const double early = (prematurity[i] + usual) / 2;
    beat.ectopic =
        is_ectopic(match, noise[i],
                   breadth(own.shape, own.weights) / breadth(conducted[nearest].shape, own.weights), early);
    // One shape times all the beats that resemble it, lest two classes put the peak on different waves.
    const Match to_chief = around.match(chief);
    if (!beat.ectopic && to_chief.correlation > 0.7) beat.position = to_chief.position + r_peak_offset(chief);
  }
  return beats;
}

}  // namespace tawara::signal::detail
