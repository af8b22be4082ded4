#pragma once

// Problem 5.8: one Q level under an atrial rhythm whose intervals may vary, by branch and bound.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <tuple>
#include <utility>

#include <tawara/block/detail/interval_problem.hpp>
#include <tawara/block/fit_q.hpp>

namespace tawara::block {

/// The bounds, the jitter and the effort of fit_interval.
struct IntervalSettings {
  static constexpr std::size_t most_beats = 120;

  Bounds bounds{};                  ///< those on the cycle length hold for every atrial interval
  double jitter_ms = 10;            ///< every atrial interval lies within this of one common value
  std::size_t max_nodes = 200'000;  ///< for 20 beats; longer series get fewer, for about the same time
  std::function<void(double)> on_progress{};  ///< gets the share of those that is spent
};

namespace detail {

/// Takes the open box with the lowest bound and dives from it, since a solve can resume in a smaller box.
class IntervalSearch {
 public:
  IntervalSearch(std::span<const double> beats_ms, const IntervalSettings& settings, Fit start)
      : problem_(beats_ms, settings.bounds, settings.jitter_ms),
        nodes_left_(static_cast<double>(settings.max_nodes) *
                    std::min(1.0, std::pow(20 / static_cast<double>(beats_ms.size()), 2))),
        on_progress_(settings.on_progress) {
    best_.offer(std::move(start));
  }

  Incumbent run() {
    if (best_.fit.sse < infinity) open_.emplace(-1, with_pattern(best_.fit.ladder.pattern()));
    for (const double sign : {1.0, -1.0}) open_.emplace(0, problem_.whole(sign));
    const double nodes = nodes_left_;
    while (nodes_left_ > 0 && !open_.empty() && open_.begin()->first < best_.cutoff()) {
      if (on_progress_) on_progress_(1 - nodes_left_ / nodes);
      IntervalBox box = std::move(open_.extract(open_.begin()).mapped());
      LeastSquares relaxed = problem_.relax(box);
      nodes_left_ -= fresh_solve_cost;
      std::optional<Node> node;
      if (relaxed.solve(best_.cutoff())) node = Node{std::move(box), std::move(relaxed)};
      for (int depth = 0; node && depth < 1000; ++depth) node = descend(std::move(*node));
      if (node) best_.leave_open(node->relaxed.sse());
    }
    if (!open_.empty()) best_.leave_open(open_.begin()->first);
    return best_;
  }

 private:
  static constexpr double fresh_solve_cost = 4;

  struct Node {
    IntervalBox box;
    LeastSquares relaxed;
  };

  IntervalBox with_pattern(std::span<const std::size_t> pattern) const {
    IntervalBox box = problem_.whole(1);
    for (std::size_t beat = 0; beat < pattern.size(); ++beat) {
      const auto count = static_cast<double>(pattern[beat] - (beat == 0 ? 1 : 0));
      box.counts[beat] = {count, count};
    }
    return box;
  }

  /// Splits where the relaxed solution cheats most. Returns the better half and leaves the other open.
  std::optional<Node> descend(Node node) {
    const auto products = problem_.products(node.relaxed);
    const double product_error_ms = std::max(products.scale_error_ms, products.offset_error_ms);
    IntervalBox rounded = node.box;
    IntervalProblem::Count worst;
    std::size_t worst_beat = 0;
    for (std::size_t beat = 0; beat < rounded.counts.size(); ++beat) {
      const auto count = problem_.count(node.relaxed, beat, node.box.counts[beat]);
      rounded.counts[beat] = {count.nearest, count.nearest};
      if (count.error_ms > worst.error_ms) std::tie(worst, worst_beat) = std::pair(count, beat);
    }
    if (worst.error_ms < 1e-3) try_exactly(std::move(rounded), products.scale);
    if (node.relaxed.sse() >= best_.cutoff()) return std::nullopt;
    if (std::max(worst.error_ms, product_error_ms) < 1e-6) {
      best_.leave_open(node.relaxed.sse());
      return std::nullopt;
    }

    std::array<Node, 2> halves{node, std::move(node)};
    if (worst.error_ms > 4 * product_error_ms) {
      halves[0].box.counts[worst_beat].max = worst.below;
      halves[1].box.counts[worst_beat].min = worst.below + 1;
      for (Node& half : halves)
        problem_.restrict_count(half.relaxed, worst_beat, half.box.counts[worst_beat]);
    } else {
      split_product(halves, products);
    }
    return better_of(halves);
  }

  void split_product(std::array<Node, 2>& halves, const IntervalProblem::Products& products) const {
    const IntervalBox& box = halves[0].box;
    const bool for_offset = products.offset_error_ms > products.scale_error_ms;
    Range IntervalBox::*side = for_offset ? &IntervalBox::debt_ms : &IntervalBox::period_ms;
    double at = for_offset ? products.debt_ms : products.period_ms;
    if (box.scale.width() * 1000 > (box.*side).width()) {
      side = &IntervalBox::scale;
      at = products.relaxed_scale;
    }
    const Range range = box.*side;
    at = Range{range.min + range.width() / 10, range.max - range.width() / 10}.clamp(at);
    (halves[0].box.*side).max = (halves[1].box.*side).min = at;
    for (Node& half : halves) problem_.restrict_products(half.relaxed, half.box);
  }

  std::optional<Node> better_of(std::array<Node, 2>& halves) {
    nodes_left_ -= 2;
    for (Node& half : halves) half.relaxed.solve(best_.cutoff());
    const bool second = halves[1].relaxed.sse() < halves[0].relaxed.sse();
    Node& better = halves[second ? 1 : 0];
    Node& worse = halves[second ? 0 : 1];
    if (worse.relaxed.sse() < best_.cutoff()) open_.emplace(worse.relaxed.sse(), std::move(worse.box));
    if (better.relaxed.sse() >= best_.cutoff()) return std::nullopt;
    return std::move(better);
  }

  void try_exactly(IntervalBox pattern, double scale) {
    IntervalBox point = problem_.whole(pattern.sign);
    point.scale = {scale, scale};
    point.counts = std::move(pattern.counts);
    nodes_left_ -= fresh_solve_cost;
    best_.offer(problem_.solve_exactly(point, best_.fit.sse));
  }

  IntervalProblem problem_;
  double nodes_left_;
  std::function<void(double)> on_progress_;
  std::multimap<double, IntervalBox> open_;
  Incumbent best_{.absolute_gap = 0.05, .relative_gap = 1e-4};
};

}  // namespace detail

/// Fits one Q level under an atrial rhythm with jitter, never worse than fit_q does. "Proven" means to within
/// 0.05 ms^2 plus 1e-4 of the error.
///
/// A change of variables leaves two products as the only part that is not convex. The solver branches on
/// those and on the pattern. Any jitter at all can break a tie either way, so the error drops at once to that
/// of Ties::either_way.
inline Fit fit_interval(std::span<const double> beats_ms, const IntervalSettings& settings = {}) {
  const Bounds& bounds = settings.bounds;
  detail::check(bounds);
  detail::require_non_negative(settings.jitter_ms, "the atrial jitter");
  const auto relative_ms =
      detail::from_first_beat(beats_ms, IntervalSettings::most_beats, detail::reach_of(bounds));
  IntervalSettings within_reach = settings;
  within_reach.jitter_ms = std::min(settings.jitter_ms, bounds.cycle_length_ms.width() / 2);
  QSettings start{.bounds = bounds};
  if (settings.on_progress) start.on_progress = [&](double /*share*/) { settings.on_progress(0); };
  detail::Incumbent regular = detail::PatternSearch(relative_ms, start).run();
  if (within_reach.jitter_ms == 0) return regular.result(beats_ms.front());
  return detail::IntervalSearch(relative_ms, within_reach, std::move(regular.fit))
      .run()
      .result(beats_ms.front());
}

}  // namespace tawara::block
