#pragma once

// The slow waves around a complex, which tell what its shape alone does not: every ventricular complex is
// followed by a T wave, and one that the sinus node caused is preceded by a P wave.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include <tawara/signal/detail/shapes.hpp>

namespace tawara::signal::detail {

/// The mean of a lead from `from` to `to` samples after each instant.
inline std::vector<double> mean_around(const Lead& lead, std::span<const Index> instants, Index from,
                                       Index to) {
  std::vector<double> sum(static_cast<std::size_t>(to - from), 0.0);
  for (const Index at : instants) {
    for (Index i = from; i < to; ++i) sum[i - from] += lead.clean[at + i];
  }
  for (double& value : sum) value /= static_cast<double>(instants.size());
  return sum;
}

inline double swing_at(const Lead& lead, Index at) {
  const auto [low, high] = extremes(lead.clean.part(at - shape_reach, at + shape_reach));
  return high - low;
}

inline constexpr double most_one_sided = 2.7;

/// The steepest stroke of a deflection over the steepest in the other direction. A complex goes and returns,
/// whereas the jump of a moving electrode only fades.
inline double one_sidedness(Leads leads, Index at) {
  double there = 0, back = 0;
  for (const Lead& lead : leads) {
    Wave strokes;
    for (Index i = 0; i < shape_width; i += lanes_of<float>)
      (lead.clean.batch(at - shape_reach + i + 2) - lead.clean.batch(at - shape_reach + i - 1))
          .store_unaligned(&strokes[i]);
    const auto [down, up] = extremes<float>(strokes);
    there += lead.weight[at] * std::max(up, -down);
    back += lead.weight[at] * std::min(up, -down);
  }
  return there / std::max(back, 1e-9);
}

/// Less the straight line from its first value to its last.
inline std::vector<double> levelled(std::span<const double> x) {
  std::vector<double> result(x.size());
  const double step = (x.back() - x.front()) / static_cast<double>(x.size() - 1);
  for (std::size_t i = 0; i < x.size(); ++i) result[i] = x[i] - x.front() - step * static_cast<double>(i);
  return result;
}

/// The size of the wave that follows the mean of some complexes, over theirs, in the lead where it is
/// largest.
inline double t_wave_share(Leads leads, std::span<const Index> centres, Index until = ecg_samples(440)) {
  double share = 0;
  for (const Lead& lead : leads) {
    const double complex = range_of(mean_around(lead, centres, -shape_reach, shape_reach));
    if (complex > 0)
      share = std::max(share, range_of(levelled(mean_around(lead, centres, shape_reach, until))) / complex);
  }
  return share;
}

/// The mean of a stretch of `Width` samples at some distance from the beats, in each lead. It is compared
/// with others apart from a straight line, which is what the baseline's wander adds.
template <Index Width>
class MeanWave {
 public:
  /// Sums of squares and products, over the leads by their weights.
  struct Fit {
    double own = 0, both = 0, model = 0;

    double misfit() const { return (own - 2 * both + model) / model; }
    /// A correlation that also asks for the same size.
    double likeness() const { return own + model > 0 ? 2 * both / (own + model) : 0; }
  };

  MeanWave(Leads leads, std::span<const Index> centres, Index from) : from_(from), means_(leads.size()) {
    for (std::size_t lead = 0; lead < leads.size(); ++lead) {
      float weights = 1e-30F;
      for (const Index centre : some_of(centres, 60)) {
        const float weight = leads[lead].weight[centre];
        const Samples own = without_line(leads[lead].clean.from(centre + from));
        weights += weight;
        for (Index i = 0; i < Width; ++i) means_[lead][i] += weight / weights * (own[i] - means_[lead][i]);
      }
    }
  }

  Fit fit(Leads leads, Index centre) const {
    Fit sums;
    for (std::size_t lead = 0; lead < leads.size(); ++lead) {
      const Samples own = without_line(leads[lead].clean.from(centre + from_));
      const float *mean = means_[lead].data(), weight = leads[lead].weight[centre];
      sums.own += weight * dot(own.data(), own.data(), Width);
      sums.both += weight * dot(own.data(), mean, Width);
      sums.model += weight * dot(mean, mean, Width);
    }
    return sums;
  }

 private:
  using Samples = std::array<float, Width>;

  static Samples without_line(const float* x) {
    const Floats lane =
        simd::generate<Floats>([](std::size_t i) { return static_cast<float>(i) - (Width - 1) / 2.0F; });
    const auto ramp = [&](Index i) { return lane + Floats(static_cast<float>(i)); };
    Floats sum(0), moment(0);
    for (Index i = 0; i < Width; i += lanes_of<float>) {
      sum += load(x + i);
      moment += ramp(i) * load(x + i);
    }
    const Floats level(simd::sum(sum) / Width), slope(simd::sum(moment) * 12 / (Width * (Width * Width - 1)));
    Samples result;
    for (Index i = 0; i < Width; i += lanes_of<float>)
      (load(x + i) - level - slope * ramp(i)).store_unaligned(&result[i]);
    return result;
  }

  Index from_;
  std::vector<Samples> means_;
};

/// How well what precedes some complexes repeats the mean of what precedes the `model` ones, as a
/// correlation. It is high only if both follow the same P wave at a steady distance.
inline double p_wave_likeness(Leads leads, std::span<const Index> centres, std::span<const Index> model) {
  const MeanWave<32> usual(leads, model, -ecg_samples(336));
  const std::vector<Index> some = some_of(centres, 20);
  double best = 0;
  // A broad complex has its centre further from its onset.
  for (Index shift = -ecg_samples(64); shift <= ecg_samples(32); ++shift) {
    std::vector<double> fits;
    fits.reserve(some.size());
    for (const Index centre : some) fits.push_back(usual.fit(leads, centre + shift).likeness());
    best = std::max(best, median(std::move(fits)));
  }
  return best;
}

}  // namespace tawara::signal::detail
