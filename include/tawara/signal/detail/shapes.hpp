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

inline void differentiate(std::span<double> x) {
  std::adjacent_difference(x.begin(), x.end(), x.begin());
  x[0] = x[1];
}

/// In its slope, a complex far outweighs f-waves and the slow waves of motion.
inline Shape slope_of(Shape shape) {
  for (Wave& wave : shape) {
    differentiate(wave);
    const double level = mean(wave);
    for (double& value : wave) value -= level;
  }
  return shape;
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

  /// With `of_slope`, the signal's slope takes its place; match it with the slope_of a shape.
  Surroundings(Leads leads, Index centre, bool of_slope = false) : centre_(centre), leads_(leads.size()) {
    for (std::size_t lead = 0; lead < leads.size(); ++lead) {
      auto& [weight, x] = leads_[lead];
      const std::vector<double>& all = leads[lead].shape;
      weight = weight_at(leads[lead], centre);
      for (Index i = 0; i < std::ssize(x); ++i)
        x[i] = all[std::clamp<Index>(centre - most_shift - shape_reach + i, 0, std::ssize(all) - 1)];
      if (of_slope) differentiate(x);
      double sum = 0, squares = 0;
      for (Index i = 0; i < std::ssize(x); ++i) {
        sum += x[i];
        squares += x[i] * x[i];
        const Index k = i + 1 - width;
        if (k < 0) continue;
        energies_[k] += weight * std::max(0.0, squares - sum * sum / width);
        sum -= x[k];
        squares -= x[k] * x[k];
      }
    }
  }

  Match match(const Shape& shape) const {
    std::array<double, shifts> fit{};
    double energy = 0;
    for (std::size_t lead = 0; lead < shape.size(); ++lead) {
      const auto& [weight, x] = leads_[lead];
      energy += weight * dot(shape[lead], shape[lead]);
      // The shape has no mean, so that of the signal drops out.
      for (Index i = 0; i < width; ++i) {
        const double value = weight * shape[lead][i];
        for (Index k = 0; k < shifts; ++k) fit[k] += value * x[i + k];
      }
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
  static constexpr Index width = 2 * shape_reach + 1;
  struct Excerpt {
    double weight;
    std::array<double, width + shifts - 1> samples;
  };
  Index centre_;
  std::vector<Excerpt> leads_;
  std::array<double, shifts> energies_{};
};

/// The weighted mean of complexes that look alike.
struct ShapeClass {
  Shape shape{};
  std::vector<double> weights{};  ///< summed, for each lead
  std::size_t count = 0;

  void add(Leads leads, Index centre) {
    shape.resize(leads.size());
    weights.resize(leads.size());
    ++count;
    for (std::size_t lead = 0; lead < shape.size(); ++lead) {
      const double weight = weight_at(leads[lead], centre);
      if (weight == 0) continue;
      weights[lead] += weight;
      const Wave wave = wave_at(leads[lead], centre);
      for (std::size_t i = 0; i < wave.size(); ++i)
        shape[lead][i] += weight / weights[lead] * (wave[i] - shape[lead][i]);
    }
  }
};

inline ShapeClass own_shape(Leads leads, Index centre) {
  ShapeClass own;
  own.add(leads, centre);
  return own;
}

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

inline double breadth_at(Leads leads, Index centre) {
  const ShapeClass own = own_shape(leads, centre);
  return breadth(own.shape, own.weights);
}

/// The breadth of a complex of about 100 ms. P and T waves have more.
inline constexpr double bluntest_narrow = 4.5;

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
inline std::vector<ShapeClass> find_classes(Leads leads, std::span<const Index> centres) {
  constexpr std::size_t most_classes = 20;
  constexpr std::size_t fewest_members = 3;
  constexpr double least_likeness = 0.9;
  std::vector<ShapeClass> classes;
  for (const Index centre : centres) {
    const ClassMatch best = best_class(Surroundings(leads, centre), classes);
    if (likeness(best.match) >= least_likeness) {
      classes[best.index].add(leads, std::lround(best.match.position));
      continue;
    }
    if (classes.size() == most_classes)
      classes.erase(std::ranges::min_element(classes, {}, &ShapeClass::count));
    classes.emplace_back().add(leads, centre);
  }
  std::ranges::stable_sort(classes, std::greater{}, &ShapeClass::count);
  while (classes.size() > 1 && classes.back().count < fewest_members) classes.pop_back();
  return classes;
}

}  // namespace tawara::signal::detail
