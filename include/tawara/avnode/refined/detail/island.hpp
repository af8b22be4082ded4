#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <deque>
#include <numeric>
#include <span>
#include <vector>

#include <tawara/avnode/refined/detail/model.hpp>
#include <tawara/smc/filter.hpp>
#include <tawara/smc/smooth.hpp>
#include <tawara/smc/storage/lanes.hpp>

namespace tawara::avnode::detail {

/// A list that can forget its start, and keeps its indexes.
template <class T>
class Recent {
 public:
  std::size_t end() const { return first_ + items_.size(); }
  const T& operator[](std::size_t i) const { return items_[i - first_]; }
  T& push(T item) { return items_.emplace_back(std::move(item)); }
  void forget_before(std::size_t i) {
    for (; first_ < i && !items_.empty(); ++first_) items_.pop_front();
  }

 private:
  std::deque<T> items_;
  std::size_t first_ = 0;
};

/// What an island found, by the place of each beat in the island's own order.
class IslandResults {
 public:
  struct Trace {
    double density;   // of the beat's interval, given the beats before in that order
    double evidence;  // the fading sum of its logs, up to and including this beat's
    double effective_size;
    std::size_t step;
  };

  Recent<Trace> traces;
  Recent<std::vector<float>> draws;  // of each step: smoothed coordinates, laid out [draw][coordinate]

  void forget_before(std::size_t place) {
    traces.forget_before(place);
    if (place < traces.end()) draws.forget_before(traces[place].step);
  }
};

struct IslandPlan {
  std::size_t particles = 0;
  std::size_t draws = 0;       // at each step
  std::size_t first_held = 1;  // beats in the first step, so that islands move at different beats
  std::size_t lag = 0;
  std::uint64_t seed = 0;
};

/// One filter with its fixed-lag smoother.
template <std::size_t Dimension, smc::Resampler Resampler>
class Island {
  using Model = RefinedModel<Dimension>;

 public:
  Island(const Model& model, const Resampler& resampler, const RefinedSettings& settings,
         const IslandPlan& plan)
      : plan_(plan),
        held_beats_(settings.held_beats),
        lag_steps_(pieces_of(plan.lag, held_beats_)),
        evidence_kept_(std::exp(-1 / settings.evidence_beats)),
        filter_(model, {.particles = plan.particles, .seed = plan.seed}, resampler,
                smc::ResampleBelow{settings.resample_below}, smc::Blocks<float>{},
                smc::KeepWindow{lag_steps_ + 1}) {}

  /// Filters the first `known` beats as far as they fill whole steps, and gives the first `due` their draws
  /// whatever it takes. `beat_at(place)` returns a PreparedBeat, and `on_step(beats)` may throw.
  template <class BeatAt, class OnStep>
  void advance(const BeatAt& beat_at, std::size_t known, std::size_t due, IslandResults& results,
               const OnStep& on_step) {
    for (std::size_t next = results.traces.end(); next < known; next = results.traces.end()) {
      const std::size_t length = next == 0 ? plan_.first_held : held_beats_;
      if (next + length > known && next >= due && due < known) break;
      const HeldBeats held = held_from(beat_at, next, std::min(length, known - next));
      step(held, results);
      if (filter_.steps() > results.draws.end() + lag_steps_) smooth_up_to(results.draws.end() + 1, results);
      on_step(held.count);
    }
    if (due > 0) smooth_up_to(results.traces[due - 1].step + 1, results);
  }

 private:
  // The state is not held across a gap.
  template <class BeatAt>
  HeldBeats held_from(const BeatAt& beat_at, std::size_t first, std::size_t most) {
    HeldBeats held;
    const double start = beat_at(first).clock;
    double end = start;
    while (held.count < most && std::abs(beat_at(first + held.count).clock - start) < 2 * most_held_beats) {
      held.beats[held.count] = &beat_at(first + held.count);
      end = held.beats[held.count++]->clock;
    }
    const double middle = (start + end) / 2;
    held.elapsed = first == 0 ? 0 : std::abs(middle - clock_);
    clock_ = middle;
    return held;
  }

  // The weights hold all of the step's beats. Taking out the later ones leaves their sum before each beat,
  // and after the last. The products may pass the range of a float.
  std::array<double, most_held_beats + 1> weights_before_each(std::size_t beats) const {
    constexpr std::size_t width = lanes<Batch<float>>;
    using Doubles = std::array<double, width>;
    std::array<Doubles, most_held_beats + 1> sums{};
    const std::span<const double> weights = filter_.weights().relative();
    for (std::size_t first = 0; first < weights.size(); first += width) {
      const auto densities = std::bit_cast<std::array<std::array<float, width>, most_held_beats>>(
          smc::detail::Inside::particles(filter_).states.get_block(first / width).densities);
      std::array<Doubles, most_held_beats + 1> products;
      products[0].fill(1);
      for (std::size_t k = 0; k < beats; ++k) {
        for (std::size_t i = 0; i < width; ++i) products[k + 1][i] = products[k][i] * densities[k][i];
      }
      Doubles before{};
      std::copy_n(&weights[first], std::min(width, weights.size() - first), before.begin());
      for (std::size_t i = 0; i < width; ++i) before[i] /= products[beats][i];
      for (std::size_t k = 0; k <= beats; ++k) {
        for (std::size_t i = 0; i < width; ++i) sums[k][i] += before[i] * products[k][i];
      }
    }
    std::array<double, most_held_beats + 1> totals{};
    for (std::size_t k = 0; k <= beats; ++k) totals[k] = std::accumulate(sums[k].begin(), sums[k].end(), 0.0);
    return totals;
  }

  void step(const HeldBeats& held, IslandResults& results) {
    const smc::StepReport& report = filter_.step(filter_.model().step_for(held));
    const auto sums = weights_before_each(held.count);
    for (std::size_t k = 0; k < held.count; ++k) {
      const double density = sums[k + 1] / sums[k];
      evidence_ = evidence_kept_ * evidence_ + std::log(density);
      results.traces.push({density, evidence_, report.effective_size, report.step});
    }
  }

  void smooth_up_to(std::size_t end_step, IslandResults& results) {
    const std::size_t first = results.draws.end();
    if (first >= end_step) return;
    std::vector<std::vector<float>> draws(end_step - first);
    smc::sample_backward(filter_, smc::Genealogy{}, plan_.draws, first,
                         [&](std::size_t step, std::span<const smc::Index> places) {
                           if (step >= end_step) return;
                           std::vector<float>& into = draws[step - first];
                           into.reserve(places.size() * Dimension);
                           for (const smc::Index place : places) {
                             const auto& record = filter_.history()[step].records[place];
                             into.insert(into.end(), record.begin(), record.end());
                           }
                         });
    for (std::vector<float>& each : draws) results.draws.push(std::move(each));
  }

  IslandPlan plan_;
  std::size_t held_beats_;
  std::size_t lag_steps_;
  double evidence_kept_;
  smc::Filter<Model, Resampler, smc::ResampleBelow, smc::Blocks<float>, smc::KeepWindow> filter_;
  double clock_ = 0;
  double evidence_ = 0;
};

}  // namespace tawara::avnode::detail
