#pragma once

// Compares QRS complexes over all leads, and sorts them into classes.

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <span>
#include <vector>

#include <tawara/signal/detail/ecg.hpp>

namespace tawara::signal::detail {

inline constexpr Index shape_reach = ecg_samples(112);
using Wave = std::array<double, 2 * shape_reach + 1>;

/// A complex in each lead, less its mean.
using Shape = std::vector<Wave>;

inline Wave wave_at(const Lead& lead, Index centre) {
  Wave wave{};
  if (centre >= shape_reach && centre + shape_reach < std::ssize(lead.shape)) {
    std::copy_n(lead.shape.begin() + (centre - shape_reach), wave.size(), wave.begin());
  } else {
    for (Index i = 0; i < std::ssize(wave); ++i)
      wave[i] = lead.shape[std::clamp<Index>(centre - shape_reach + i, 0, std::ssize(lead.shape) - 1)];
  }
  const double level = std::reduce(wave.begin(), wave.end()) / static_cast<double>(wave.size());
  for (double& value : wave) value -= level;
  return wave;
}

inline double dot(const Wave& a, const Wave& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

inline double weight_at(const Lead& lead, Index at) {
  return lead.weight[std::clamp<Index>(at, 0, std::ssize(lead.weight) - 1)];
}

struct Match {
  double correlation = -1;
  double gain = 1;      ///< the complex's size over the shape's
  double position = 0;  ///< where the shape's centre fits best
};

/// The signal around one complex, against which shapes slide.
class Surroundings {
 public:
  static constexpr Index most_shift = ecg_samples(48);

  Surroundings(const Ecg& ecg, Index centre) : centre_(centre) {
    waves_.reserve(ecg.leads.size() * shifts);
    for (const Lead& lead : ecg.leads) {
      weights_.push_back(weight_at(lead, centre));
      for (Index k = 0; k < shifts; ++k) {
        waves_.push_back(wave_at(lead, centre - most_shift + k));
        energies_[k] += weights_.back() * dot(waves_.back(), waves_.back());
      }
    }
  }

  Match match(const Shape& shape) const {
    std::array<double, shifts> fit{};
    double energy = 0;
    for (Index lead = 0; lead < std::ssize(shape); ++lead) {
      energy += weights_[lead] * dot(shape[lead], shape[lead]);
      for (Index k = 0; k < shifts; ++k)
        fit[k] += weights_[lead] * dot(shape[lead], waves_[lead * shifts + k]);
    }
    const Index best = std::ranges::max_element(fit) - fit.begin();
    if (!(energy * energies_[best] > 0)) return {.position = static_cast<double>(centre_)};
    const double offset =
        best > 0 && best + 1 < shifts ? peak_offset(fit[best - 1], fit[best], fit[best + 1]) : 0;
    return {fit[best] / std::sqrt(energy * energies_[best]), std::sqrt(energies_[best] / energy),
            static_cast<double>(centre_ - most_shift + best) + offset};
  }

 private:
  static constexpr Index shifts = 2 * most_shift + 1;
  Index centre_;
  std::vector<double> weights_;
  std::vector<Wave> waves_;
  std::array<double, shifts> energies_{};
};

/// The weighted mean of complexes that look alike.
struct ShapeClass {
  Shape shape{};
  std::vector<double> weights{};  ///< summed, for each lead
  std::size_t count = 0;

  void add(const Ecg& ecg, Index centre) {
    shape.resize(ecg.leads.size());
    weights.resize(ecg.leads.size());
    ++count;
    for (std::size_t lead = 0; lead < shape.size(); ++lead) {
      const double weight = weight_at(ecg.leads[lead], centre);
      if (weight == 0) continue;
      weights[lead] += weight;
      const Wave wave = wave_at(ecg.leads[lead], centre);
      for (std::size_t i = 0; i < wave.size(); ++i)
        shape[lead][i] += weight / weights[lead] * (wave[i] - shape[lead][i]);
    }
  }
};

/// The correlation, less a little for a size that differs by more than breathing explains.
inline double likeness(const Match& match) {
  return match.correlation - 0.25 * std::max(0.0, std::abs(std::log(match.gain)) - 0.3);
}

struct ClassMatch {
  Index index = -1;
  Match match{};
};

inline ClassMatch best_class(const Surroundings& around, std::span<const ShapeClass> classes) {
  ClassMatch best;
  for (Index i = 0; i < std::ssize(classes); ++i) {
    const Match match = around.match(classes[i].shape);
    if (best.index < 0 || likeness(match) > likeness(best.match)) best = {i, match};
  }
  return best;
}

/// The shapes that recur among the complexes, the commonest first.
inline std::vector<ShapeClass> find_classes(const Ecg& ecg, std::span<const Index> centres) {
  constexpr std::size_t most_classes = 20;
  constexpr std::size_t fewest_members = 3;
  constexpr double least_likeness = 0.9;
  std::vector<ShapeClass> classes;
  for (const Index centre : centres) {
    const ClassMatch best = best_class(Surroundings(ecg, centre), classes);
    if (likeness(best.match) >= least_likeness) {
      classes[best.index].add(ecg, std::lround(best.match.position));
      continue;
    }
    if (classes.size() == most_classes)
      classes.erase(std::ranges::min_element(classes, {}, &ShapeClass::count));
    classes.emplace_back().add(ecg, centre);
  }
  std::ranges::stable_sort(classes, std::greater{}, &ShapeClass::count);
  while (classes.size() > 1 && classes.back().count < fewest_members) classes.pop_back();
  return classes;
}

}  // namespace tawara::signal::detail
