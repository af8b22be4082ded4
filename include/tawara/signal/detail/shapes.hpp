#pragma once

// Compares QRS complexes over all leads, and sorts them into classes.

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include <tawara/signal/detail/ecg.hpp>

namespace tawara::signal::detail {

inline constexpr Index shape_reach = 16, shape_width = 2 * shape_reach;
using Wave = std::array<float, shape_width>;

/// A complex in each lead.
using Shape = std::vector<Wave>;

/// The trace around a position that may lie between samples, by Catmull-Rom interpolation.
inline Wave wave_at(const Trace& trace, double position) {
  const double whole = std::floor(position);
  const Floats t(static_cast<float>(position - whole));
  Wave wave;
  for (Index i = 0, at = static_cast<Index>(whole) - shape_reach; i < shape_width; i += lanes_of<float>) {
    cubic(trace.batch(at + i - 1), trace.batch(at + i), trace.batch(at + i + 1), trace.batch(at + i + 2), t)
        .store_unaligned(&wave[i]);
  }
  return wave;
}

/// Adds the squares of a wave's samples, times a weight, to the lanes of `sum`.
TAWARA_INLINE void add_energy(const float* wave, float weight, Floats& sum) {
  TAWARA_UNROLL
  for (Index i = 0; i < shape_width; i += lanes_of<float>)
    sum = simd::multiply_add(Floats(weight) * load(wave + i), load(wave + i), sum);
}

/// Of the complex at `centre`, over the leads by their weights.
inline double energy_at(Leads leads, Index centre, Trace Lead::*series = &Lead::shape) {
  Floats sum(0);
  for (const Lead& lead : leads)
    add_energy((lead.*series).from(centre - shape_reach), lead.weight[centre], sum);
  return simd::sum(sum);
}

/// Of a shape, with the weights that the leads have at `centre`.
inline double energy_of(const Shape& shape, Leads leads, Index centre) {
  Floats sum(0);
  for (std::size_t i = 0; i < leads.size(); ++i) add_energy(shape[i].data(), leads[i].weight[centre], sum);
  return simd::sum(sum);
}

struct Match {
  double correlation = -1;
  double gain = 1;      ///< the complex's size over the shape's
  double position = 0;  ///< where the shape's centre fits best
};

/// Slides a shape along the complex near `centre`, by up to 48 ms either way.
inline Match match_at(Leads leads, Index centre, const Shape& shape, Trace Lead::*series = &Lead::shape) {
  constexpr Index shifts = widest<float>, most_shift = ecg_samples(48), first_shift = -most_shift - 1;
  const double model = energy_of(shape, leads, centre);
  const Floats lane = simd::generate<Floats>([](std::size_t i) { return i; });
  std::array<float, shifts> fit;
  Floats highest(-HUGE_VALF);
  for (Index k = 0; k < shifts; k += lanes_of<float>) {
    Floats sum(0);
    for (std::size_t lead = 0; lead < leads.size(); ++lead) {
      const float* x = (leads[lead].*series).from(centre - shape_reach + first_shift + k);
      std::array<Floats, 4> parts{Floats(0), Floats(0), Floats(0), Floats(0)};
      TAWARA_UNROLL
      for (Index i = 0; i < shape_width; ++i)
        parts[i % 4] = simd::multiply_add(Floats(shape[lead][i]), load(x + i), parts[i % 4]);
      sum += Floats(leads[lead].weight[centre]) * ((parts[0] + parts[1]) + (parts[2] + parts[3]));
    }
    sum.store_unaligned(&fit[k]);
    const auto allowed = simd::abs(lane + Floats(static_cast<float>(first_shift + k))) <= Floats(most_shift);
    highest = simd::select(allowed, simd::max(highest, sum), highest);
  }
  const float most = highest_lane<float>(highest);
  std::uint32_t places = 1U << (2 * most_shift + 1);
  for (Index k = 0; k < shifts; k += lanes_of<float>)
    places |= simd::bits_of(load(&fit[k]) == Floats(most)) << k;
  const Index best = std::countr_zero(places & ~1U);
  const Index at = centre + first_shift + best;
  Floats squares(0);
  for (const Lead& lead : leads)
    add_energy((lead.*series).from(at - shape_reach), lead.weight[centre], squares);
  const double own = simd::sum(squares);
  if (!(own * model > 0)) return {.position = static_cast<double>(centre)};
  const double offset = peak_offset(fit[best - 1], most, fit[best + 1]);
  const double peak = most + 0.25 * offset * (fit[best + 1] - fit[best - 1]), gain = std::sqrt(own / model);
  return {peak / (gain * model), gain, static_cast<double>(at) + offset};
}

/// The weighted mean of complexes that look alike.
struct ShapeClass {
  Shape shape{};
  std::vector<float> weights{};  ///< summed, for each lead
  std::size_t count = 0;

  void add(Leads leads, double position) {
    shape.resize(leads.size());
    weights.resize(leads.size());
    ++count;
    for (std::size_t lead = 0; lead < shape.size(); ++lead) {
      const float weight = leads[lead].weight[static_cast<Index>(position)];
      if (weight == 0) continue;
      weights[lead] += weight;
      const float share = weight / weights[lead];
      const Wave wave = wave_at(leads[lead].shape, position);
      for (Index i = 0; i < shape_width; ++i) shape[lead][i] += share * (wave[i] - shape[lead][i]);
    }
  }
};

inline Shape shape_at(Leads leads, Index centre) {
  ShapeClass own;
  own.add(leads, static_cast<double>(centre));
  return std::move(own.shape);
}

inline Shape slope_of(Shape shape) {
  for (Wave& wave : shape) {
    std::adjacent_difference(wave.begin(), wave.end(), wave.begin());
    wave[0] = wave[1];
  }
  return shape;
}

/// Size over slope, in ms, which grows with the duration of a complex and needs no onset or end.
inline double breadth_ms(double energy, double slope_energy) {
  return slope_energy > 0 ? ecg_step_ms * std::sqrt(energy / slope_energy) : ecg_step_ms;
}

inline double breadth_at(Leads leads, Index centre) {
  return breadth_ms(energy_at(leads, centre), energy_at(leads, centre, &Lead::slope));
}

inline double breadth_of(const Shape& shape, std::span<const float> weights) {
  const Shape slopes = slope_of(shape);
  Floats size(0), slope(0);
  for (std::size_t lead = 0; lead < shape.size(); ++lead) {
    add_energy(shape[lead].data(), weights[lead], size);
    add_energy(slopes[lead].data(), weights[lead], slope);
  }
  return breadth_ms(simd::sum(size), simd::sum(slope));
}

/// The breadth of a complex of about 100 ms. P and T waves have more.
inline constexpr double bluntest_narrow = 18;

/// The correlation, less a little for a size that differs by more than breathing explains.
inline double likeness(const Match& match) {
  const double ratio = std::max(match.gain, 1 / match.gain) / 1.35;
  return match.correlation - (ratio > 1 ? 0.25 * std::log(static_cast<float>(ratio)) : 0);
}

/// Beyond it, only noise sets a complex apart from its class.
inline constexpr double sure_likeness = 0.96;

struct ClassMatch {
  Index index = -1;
  Match match{};
  double likeness = -1;
};

/// The most alike, or the first that is so alike that no other can matter.
inline ClassMatch best_class(Leads leads, Index centre, std::span<const ShapeClass> classes) {
  ClassMatch best;
  for (Index i = 0; i < std::ssize(classes) && best.likeness < sure_likeness; ++i) {
    const Match match = match_at(leads, centre, classes[i].shape);
    if (i > 0 && match.correlation <= best.likeness) continue;
    if (const double alike = likeness(match); i == 0 || alike > best.likeness) best = {i, match, alike};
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
    const ClassMatch best = best_class(leads, centre, classes);
    if (best.likeness >= least_likeness) {
      classes[best.index].add(leads, best.match.position);
      for (Index i = best.index; i > 0 && classes[i].count > classes[i - 1].count; --i)
        std::swap(classes[i], classes[i - 1]);
      continue;
    }
    if (classes.size() == most_classes)
      classes.erase(std::ranges::min_element(classes, {}, &ShapeClass::count));
    classes.emplace_back().add(leads, static_cast<double>(centre));
  }
  while (classes.size() > 1 && classes.back().count < fewest_members) classes.pop_back();
  return classes;
}

}  // namespace tawara::signal::detail
