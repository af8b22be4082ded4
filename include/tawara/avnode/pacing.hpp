#pragma once

// An electrophysiologist's pacing study, on the network.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include <tawara/avnode/network/detail/paced_lanes.hpp>
#include <tawara/avnode/simulate.hpp>
#include <tawara/avnode/summary/pacing_results.hpp>

namespace tawara::avnode {
namespace detail {

inline constexpr std::size_t basic_stimuli = 8;

/// As check(Prior), it keeps the SIMD network's times in range and its queues from overflowing. Other laws
/// are checked as they run.
template <StatedNetwork Policy>
void check_paced(std::span<const double> draw, const char* job = "pacing") {
  using tawara::detail::text;
  if (draw.size() != Policy::dimension + 1) {
    throw InputError(text(job, " needs this network's ", Policy::dimension,
                          " parameters and then the coupling period, not ", draw.size(), " values"));
  }
  Parameters twelve{};
  std::copy_n(draw.begin(), parameter_count, twelve.begin());
  check(twelve);
  if (!(draw.back() >= 1 && draw.back() <= most_response.refractory_period_ms))
    throw InputError(text(job, " needs a coupling period between 1 and 6000 ms, not ", draw.back()));
  for (const std::size_t pathway : {0U, 1U}) {
    const auto refractory = curve_of(draw.data(), r_fp + pathway);
    const auto delay = curve_of(draw.data(), d_fp + pathway);
    if (refractory.least >= 20 && refractory.least + refractory.range <= most_response.refractory_period_ms &&
        delay.least + delay.range <= std::min(most_response.delay_ms, 2 * refractory.least))
      continue;
    throw InputError(
        text(job, " needs the ", pathway == 0 ? "fast" : "slow",
             " pathway's refractory period between 20 and 6000 ms, and one node's delay at most 500 ms "
             "and twice the least refractory period"));
  }
}

/// What extra stimuli find in one node.
struct ExtraStimuli {
  double blocked_ms = 0;    // the longest interval that was blocked
  double conducted_ms = 0;  // the shortest above that
  double frp_ms = missing;
  std::vector<double> curve{};
};

/// Scans down from the basic cycle, to its end if the curve is wanted, and then narrows the ERP to under a
/// ms.
template <StatedNetwork Policy>
auto give_extra_stimuli(PacedLanes<Policy>& paced, double cycle_ms, bool whole_curve) {
  constexpr double step = PacingProtocol::curve_step_ms;
  const auto points = static_cast<std::size_t>(cycle_ms / step) + 1;
  std::vector found(paced.size(),
                    ExtraStimuli{.conducted_ms = cycle_ms, .curve = std::vector(points, missing)});
  PacedTimes interval(paced.size());
  const auto give = [&] {
    auto [basic, extra] = paced.try_extra(interval);
    for (std::size_t lane = 0; lane < found.size(); ++lane) {
      // One that overtakes the basic stimulus, through a pathway that this missed, is no premature beat.
      if (!(interval[lane] + extra[lane] > basic[lane])) extra[lane] = missing;
      ExtraStimuli& each = found[lane];
      if (interval[lane] > each.blocked_ms)
        (std::isnan(extra[lane]) ? each.blocked_ms : each.conducted_ms) = interval[lane];
      each.frp_ms = std::fmin(each.frp_ms, interval[lane] + extra[lane] - basic[lane]);
    }
    return extra;
  };
  const auto is_open = [&](std::size_t i) { return whole_curve || found[i].blocked_ms == 0; };
  for (std::size_t point = points; --point > 0 && paced.narrow_to(is_open);) {
    std::ranges::fill(interval, static_cast<double>(point) * step);
    const PacedTimes extra = give();
    for (std::size_t lane = 0; lane < found.size(); ++lane) found[lane].curve[point] = extra[lane];
  }
  paced.widen();
  for (int halving = 0; halving < 4; ++halving) {
    std::ranges::transform(found, interval.begin(), [](const ExtraStimuli& each) {
      return (each.blocked_ms + each.conducted_ms) / 2;
    });
    give();
  }
  return found;
}

/// Goes on from the basic stimuli, 5 ms faster every eight beats. Gives the cycle before the first blocked
/// one.
template <StatedNetwork Policy>
PacedTimes pace_ever_faster(PacedLanes<Policy>& paced, double cycle_ms) {
  constexpr std::size_t wait = PacedLanes<Policy>::remembered - 1;  // beats, for a stimulus to come out
  const auto cycle_before = [&](std::size_t stimulus) {
    const std::size_t stage = stimulus / basic_stimuli;
    return cycle_ms - 5 * static_cast<double>(stage);
  };
  PacedTimes found(paced.size(), missing);
  const auto is_open = [&](std::size_t i) { return std::isnan(found[i]); };
  for (std::size_t next = basic_stimuli - 1; cycle_before(next + 1) >= 50 && paced.narrow_to(is_open);
       ++next) {
    paced.beat(cycle_before(next + 1));
    if (next < wait) continue;
    const PacedTimes times = paced.conduction_of(next - wait);
    for (std::size_t lane = 0; lane < found.size(); ++lane) {
      if (is_open(lane) && std::isnan(times[lane])) found[lane] = cycle_before(next - wait);
    }
  }
  return found;
}

inline void find_jump(PacedNode& node) {
  double before = missing;
  double greatest = PacingProtocol::least_jump_ms;
  for (std::size_t point = node.curve.size(); point-- > 0;) {
    const double time = node.curve[point];
    if (time - before >= greatest) {
      greatest = node.measures[PacingMeasure::jump] = time - before;
      node.measures[PacingMeasure::jump_interval] =
          static_cast<double>(point) * PacingProtocol::curve_step_ms;
    }
    before = time;
  }
}

/// Gives the draws at `places` their basic stimuli, some at a time, and calls `visit(paced, own places)`.
template <StatedNetwork Policy, class Visit>
void for_each_paced(const Policy& policy, std::span<const std::vector<double>> draws,
                    std::span<const std::size_t> places, Preparation preparation, double cycle_ms,
                    const Visit& visit) {
  constexpr std::size_t size = PacedLanes<Policy>::best_size;
  for (std::size_t first = 0; first < places.size(); first += size) {
    const auto own = places.subspan(first, std::min(size, places.size() - first));
    PacedLanes<Policy> paced(policy, draws, own, preparation, cycle_ms);
    for (std::size_t i = 1; i < basic_stimuli; ++i) paced.beat(cycle_ms);
    visit(paced, own);
  }
}

/// Fills in the nodes at `places`, which all follow the cycle.
template <StatedNetwork Policy>
void measure(PacedLanes<Policy>& paced, std::span<const std::size_t> places, Preparation preparation,
             double cycle_ms, std::span<PacedNode> nodes) {
  using Measure = PacingMeasure;
  auto found = give_extra_stimuli(paced, cycle_ms, preparation == Preparation::whole);
  const std::size_t erp = preparation == Preparation::whole        ? Measure::erp
                          : preparation == Preparation::fast_alone ? Measure::erp_fp
                                                                   : Measure::erp_sp;
  for (std::size_t lane = 0; lane < places.size(); ++lane)
    nodes[places[lane]].measures[erp] = found[lane].blocked_ms;
  if (preparation != Preparation::whole) return;
  const PacedTimes basic = paced.try_extra(PacedTimes(places.size(), cycle_ms)).basic;
  const PacedTimes wenckebach = pace_ever_faster(paced, cycle_ms);
  for (std::size_t lane = 0; lane < places.size(); ++lane) {
    PacedNode& node = nodes[places[lane]];
    node.curve = std::move(found[lane].curve);
    node.measures[Measure::frp] = found[lane].frp_ms;
    node.measures[Measure::wenckebach_cycle] = wenckebach[lane];
    node.measures[Measure::conduction_time] = basic[lane];
    node.measures[Measure::basic_cycle] = cycle_ms;
    find_jump(node);
  }
}

}  // namespace detail

/// Paces the network once for each draw: its parameters, extras included, and then the coupling period. A
/// factor that varies in time is left out. Throws InputError, SettingError or LawError.
template <StatedNetwork Policy>
std::vector<PacedNode> pace(const Policy& network, std::span<const std::vector<double>> draws,
                            const PacingProtocol& protocol = {}) {
  using enum detail::Preparation;
  check(protocol);
  for (const std::vector<double>& draw : draws) detail::check_paced<Policy>(draw);
  const NetworkPolicy<Policy::nodes, decltype(Policy::recovery), decltype(Policy::delay), NoFactor> steady{
      network.recovery, network.delay, {}};
  std::vector<PacedNode> nodes(draws.size());
  for (PacedNode& node : nodes) node.measures.fill(missing);
  for (const detail::Preparation preparation : {whole, fast_alone, slow_alone}) {
    std::vector<std::size_t> waiting(draws.size());
    std::iota(waiting.begin(), waiting.end(), 0);
    std::ranges::sort(waiting, {}, [&](std::size_t i) {  // nodes that share a batch should block alike
      const double period_ms = draws[i][3 * (preparation == fast_alone ? r_fp : r_sp)];
      return preparation == whole ? std::max(period_ms, draws[i].back()) : period_ms;
    });
    for (int longer = 0; protocol.basic_cycle_ms + longer <= PacingProtocol::longest_cycle_ms;
         longer += 100) {
      const double cycle_ms = protocol.basic_cycle_ms + longer;
      std::vector<std::size_t> following,
          left;  // sorted out first, so that the long scans run on full batches
      detail::for_each_paced(steady, draws, waiting, preparation, cycle_ms, [&](auto& paced, auto places) {
        const detail::PacedTimes times = paced.try_basic();
        for (std::size_t lane = 0; lane < places.size(); ++lane)
          (std::isnan(times[lane]) ? left : following).push_back(places[lane]);
      });
      detail::for_each_paced(steady, draws, following, preparation, cycle_ms, [&](auto& paced, auto places) {
        detail::measure(paced, places, preparation, cycle_ms, nodes);
      });
      waiting = std::move(left);
    }
  }
  return nodes;
}

#ifdef TAWARA_COMPILED  // see compiled.cpp
extern template std::vector<PacedNode> pace(const PublishedNetwork&, std::span<const std::vector<double>>,
                                            const PacingProtocol&);
#endif

}  // namespace tawara::avnode
