#pragma once

// The global optimum of problem 4.13: one Q level under a regular atrial rhythm.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numbers>
#include <span>
#include <vector>

#include <tawara/block/detail/cell.hpp>
#include <tawara/block/detail/pattern_bound.hpp>
#include <tawara/block/detail/pattern_fit.hpp>
#include <tawara/block/fit.hpp>

namespace tawara::block {

/// The bounds and the effort of fit_q.
struct QSettings {
  static constexpr std::size_t most_beats = 500;

  Bounds bounds{};
  Ties ties = Ties::conduct;
  std::size_t max_nodes = 30'000'000;         ///< a search that needs more returns the best that it found
  std::function<void(double)> on_progress{};  ///< gets the share of `max_nodes` that is spent
};

namespace detail {

/// Grows patterns beat by beat, the most promising first, for as long as their cells are not empty.
class PatternSearch {
 public:
  PatternSearch(std::span<const double> beats_ms, const QSettings& settings)
      : beats_ms_(beats_ms), settings_(settings), pattern_(beats_ms.size()), children_(beats_ms.size()) {}

  Incumbent run() {
    const Bounds& bounds = settings_.bounds;
    const Range rho{bounds.recovery_per_ms.min * bounds.cycle_length_ms.min,
                    std::min(1.0, bounds.recovery_per_ms.max * bounds.cycle_length_ms.max)};
    if (rho.min > rho.max) return best_;
    start_near_optimum(rho);
    explore({.cell = Cell(rho)}, 0);
    return best_;
  }

 private:
  struct Node {
    Cell cell;
    PatternBound sums{};
    std::size_t impulses = 0;
    bool starts_blocked = false;
    double bound = 0;
  };

  /// The first beats mislead about a long series, so the best of some whole patterns sets the first cutoff.
  void start_near_optimum(Range rho) {
    const auto samples = static_cast<double>(10 * beats_ms_.size());
    double least = infinity;
    std::vector<std::size_t> best_pattern;
    for (std::size_t sample = 0; sample < 10 * beats_ms_.size(); ++sample) {
      const double place = static_cast<double>(sample) + 0.5;
      const CellPoint point{std::fmod(place * std::numbers::phi, 1), rho.min + rho.width() * place / samples};
      if (const double bound = follow(point); bound < least) {
        least = bound;
        best_pattern = pattern_;
      }
    }
    Node node{.cell = Cell(rho)};
    for (std::size_t beat = 0; beat < best_pattern.size(); ++beat) {
      const std::vector<Node>& children = branch(node, beat);
      const auto child = std::ranges::find(children, node.impulses + best_pattern[beat], &Node::impulses);
      if (child == children.end()) return;
      node = *child;
    }
    if (best_pattern.empty()) return;
    pattern_ = best_pattern;
    explore(node, beats_ms_.size());
  }

  /// Sets the pattern to that of one point, and returns the point's error bound.
  double follow(CellPoint point) {
    PatternBound sums;
    double before = -1;
    for (std::size_t beat = 0; beat < beats_ms_.size(); ++beat) {
      const double impulse =
          std::max(before + 1, std::ceil((point.at(static_cast<double>(beat), 0) - 1) / point.rho));
      pattern_[beat] = static_cast<std::size_t>(impulse - before);
      if (pattern_[beat] > settings_.bounds.max_ratio) return infinity;
      sums.add(impulse, beats_ms_[beat]);
      before = impulse;
    }
    return sums.least_error(settings_.bounds, {point.exhaustion, point.exhaustion}, {point.rho, point.rho});
  }

  void explore(const Node& node, std::size_t beat) {
    if (beat == beats_ms_.size()) {
      const PatternFit leaf(beats_ms_, pattern_, node.cell, settings_.bounds, settings_.ties);
      nodes_ += 4 * beat * leaf.improve(best_);  // about what its convex problems cost
      return;
    }
    for (const Node& child : branch(node, beat)) {
      if (child.bound >= best_.cutoff()) return;
      if (++nodes_ > settings_.max_nodes) return best_.leave_open(child.bound);
      if (nodes_ >= next_report_) report();
      pattern_[beat] = child.impulses - node.impulses;
      explore(child, beat + 1);
    }
  }

  void report() {
    next_report_ = nodes_ + 100'000;
    if (settings_.on_progress)
      settings_.on_progress(static_cast<double>(nodes_) / static_cast<double>(settings_.max_nodes));
  }

  const std::vector<Node>& branch(const Node& node, std::size_t beat) {
    std::vector<Node>& children = children_[beat];
    children.clear();
    Cell blocked = node.cell;
    for (std::size_t count = 1; count <= settings_.bounds.max_ratio && !blocked.empty(); ++count) {
      const auto conducted = static_cast<double>(beat);
      const auto impulse = static_cast<double>(node.impulses + count - 1);
      Node child{blocked.where_conducted(conducted, impulse, settings_.ties), node.sums,
                 node.impulses + count, node.starts_blocked};
      blocked = blocked.where_blocked(conducted, impulse, settings_.ties);
      if (child.cell.empty()) continue;
      if (beat == 0) child.starts_blocked = count > 1;
      child.sums.add(child.starts_blocked ? impulse - 1 : impulse, beats_ms_[beat]);
      child.bound = std::max(node.bound, least_error(child));
      if (child.bound >= best_.cutoff()) continue;
      children.insert(std::ranges::upper_bound(children, child.bound, {}, &Node::bound), child);
    }
    return children;
  }

  /// A blocked first impulse can be left out, by moving tau_con a cycle later, unless that passes its bound.
  /// Only that case is new, and its sums count from the second impulse.
  double least_error(const Node& node) const {
    if (!node.starts_blocked)
      return node.sums.least_error(settings_.bounds, node.cell.exhaustion(0, 0), node.cell.rho());
    Bounds later = settings_.bounds;
    later.offset_ms = {later.offset_ms.max, later.offset_ms.max + later.cycle_length_ms.max};
    return node.sums.least_error(later, node.cell.exhaustion(0, 1), node.cell.rho());
  }

  std::span<const double> beats_ms_;
  QSettings settings_;
  std::vector<std::size_t> pattern_;
  std::vector<std::vector<Node>> children_;  // by depth, to spare allocations
  Incumbent best_{.absolute_gap = 0.005, .relative_gap = 1e-7};
  std::size_t nodes_ = 0;
  std::size_t next_report_ = 0;
};

}  // namespace detail

/// Fits one Q level to beat times. "Proven" means to within 0.005 ms^2 plus 1e-7 of the error.
///
/// The pattern depends only on Q_0 and on rho, the recovery in one cycle, and each pattern owns a convex
/// polygon of those two. The solver grows patterns beat by beat, clipping the polygon, and drops those whose
/// first beats already fit worse than the best fit so far. For a whole pattern, what remains is least squares
/// under linear constraints, with a further branch and bound where the limits of Q_reg bite.
inline Fit fit_q(std::span<const double> beats_ms, const QSettings& settings = {}) {
  detail::check(settings.bounds);
  const auto relative_ms =
      detail::from_first_beat(beats_ms, QSettings::most_beats, detail::reach_of(settings.bounds));
  return detail::PatternSearch(relative_ms, settings).run().result(beats_ms.front());
}

}  // namespace tawara::block
