#pragma once

// A choice of MAVBA's sub-blocks, and the levels that it stands for.

#include <cstddef>
#include <span>
#include <vector>

#include <tawara/block/fit.hpp>

namespace tawara::block::detail {

struct Choices {
  int min = 0;
  int max = 0;

  int count() const { return max - min + 1; }
};

/// The sub-blocks that the two levels may be made of.
struct Composition {
  Choices ratios{1, 1};  ///< a Mobitz sub-block conducts one impulse in so many
  int longest_run = 0;  ///< a Wenckebach sub-block conducts up to so many and blocks one; 0 for no such level
  bool mobitz_first = true;

  bool has_mobitz() const { return ratios.max > 1; }
  bool has_wenckebach() const { return longest_run > 0; }
};

/// How the levels got from one beat to the next.
struct Step {
  int impulse = 0;          ///< the atrial impulse behind this beat
  int position = 0;         ///< within its Wenckebach cycle
  double increment_ms = 0;  ///< of that cycle; 0 until a beat shows it
  int ratio = 0;            ///< of the Mobitz sub-block that began at the beat before
  unsigned drops = 0;       ///< bit j: the Wenckebach level blocked before its jth exit since that beat
};

struct Path {
  Composition composition{};
  double cycle_ms = 0;
  double offset_ms = 0;  ///< when the first impulse would give a beat, were its delay not lengthened
  double error = 0;
  std::vector<Step> steps{};

  std::size_t impulses() const { return static_cast<std::size_t>(steps.back().impulse) + 1; }

  std::vector<Level> levels(double default_increment_ms) const {
    if (!composition.has_wenckebach()) return {mobitz_first()};
    const WenckebachChain wenckebach = wenckebach_level(default_increment_ms);
    if (!composition.has_mobitz()) return {wenckebach};
    if (composition.mobitz_first) return {mobitz_first(), wenckebach};
    return {wenckebach, mobitz_after(wenckebach)};
  }

 private:
  MobitzChain mobitz_first() const {
    MobitzChain chain;
    const auto add = [&](int ratio) { chain.cycles.push_back({level_delay_ms, (ratio - 0.5) * cycle_ms}); };
    for (std::size_t i = 1; i < steps.size(); ++i) {
      add(steps[i].ratio);
      if (steps[i].drops != 0) add(steps[i].impulse - steps[i - 1].impulse - steps[i].ratio);
    }
    return chain;
  }

  /// Each refractory period ends halfway between the last impulse to block and the one to conduct.
  MobitzChain mobitz_after(const WenckebachChain& upper) const {
    const std::vector<double> arrivals_ms = conduct(upper, regular_impulses(cycle_ms, impulses())).exits_ms;
    MobitzChain chain;
    std::size_t at = 0;
    for (const Step& step : std::span(steps).subspan(1)) {
      const std::size_t next = at + static_cast<std::size_t>(step.ratio);
      chain.cycles.push_back(
          {level_delay_ms, (arrivals_ms[next - 1] + arrivals_ms[next]) / 2 - arrivals_ms[at]});
      at = next;
    }
    return chain;
  }

  WenckebachChain wenckebach_level(double default_increment_ms) const {
    WenckebachChain chain{.already_conducted = static_cast<std::size_t>(steps[0].position)};
    int position = steps[0].position;
    double increment_ms = steps[0].increment_ms;
    const auto end_cycle = [&] {
      if (increment_ms == 0) increment_ms = default_increment_ms;
      chain.cycles.push_back({level_delay_ms, increment_ms, level_delay_ms + position * increment_ms + 0.5});
      position = 0;
      increment_ms = 0;
    };
    for (const Step& step : std::span(steps).subspan(1)) {
      for (int exit = 0; exit < (composition.mobitz_first ? 1 : step.ratio); ++exit) {
        if ((step.drops >> exit & 1U) != 0) {
          end_cycle();
        } else {
          ++position;
        }
      }
      increment_ms = step.increment_ms;
    }
    end_cycle();
    return chain;
  }
};

}  // namespace tawara::block::detail
