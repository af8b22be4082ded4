#pragma once

// The global optimum of problem 4.13: one Q level under a regular atrial rhythm.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numbers>
#include <numeric>
#include <span>
#include <utility>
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

/// Splits cells by the impulse behind one beat, the most promising part first, until they fix every beat.
class PatternSearch {
 public:
  PatternSearch(std::span<const double> beats_ms, const QSettings& settings)
      : beats_ms_(beats_ms), settings_(settings) {}

  Incumbent run() {
    const Bounds& bounds = settings_.bounds;
    const Range rho{bounds.recovery_per_ms.min * bounds.cycle_length_ms.min,
                    std::min(1.0, bounds.recovery_per_ms.max * bounds.cycle_length_ms.max)};
    if (rho.min > rho.max) return best_;
    const auto beats = static_cast<double>(beats_ms_.size());
    const auto ratio = static_cast<double>(bounds.max_ratio);
    Node root{Cell(rho).where_conducted(0, ratio - 1, settings_.ties), telling_beats_first()};
    if (!root.cell.empty())
      root.cell = root.cell.where_conducted(beats - 1, beats * ratio - 1, settings_.ties);
    if (root.cell.empty()) return best_;
    start_near_optimum(root, rho);
    explore(root);
    return best_;
  }

 private:
  struct Node {
    Cell cell;
    std::vector<std::size_t> open{};                      ///< the beats whose impulse varies across the cell
    std::vector<std::pair<std::size_t, double>> fixed{};  ///< the beats that this cell newly fixes, and how
    PatternBound sums{};                                  ///< over all that are not open
    bool starts_blocked = false;
    double bound = 0;
  };

  /// After the first, which anchors the others, come those farthest from a regular rhythm.
  std::vector<std::size_t> telling_beats_first() const {
    std::vector<std::size_t> order(beats_ms_.size());
    std::iota(order.begin(), order.end(), 0);
    const double slope = mean(differences(beats_ms_));
    std::vector<double> drift_ms(beats_ms_.begin(), beats_ms_.end());
    for (const std::size_t beat : order) drift_ms[beat] -= slope * static_cast<double>(beat);
    std::ranges::stable_sort(
        order.begin() + 1, order.end(), std::greater{},
        [&, centre_ms = mean(drift_ms)](std::size_t beat) { return std::abs(drift_ms[beat] - centre_ms); });
    return order;
  }

  /// The best of some whole patterns sets the first cutoff.
  void start_near_optimum(Node node, Range rho) {
    const auto samples = static_cast<double>(10 * beats_ms_.size());
    double least = infinity;
    std::vector<double> best_impulses;
    for (std::size_t sample = 0; sample < 10 * beats_ms_.size(); ++sample) {
      const double place = static_cast<double>(sample) + 0.5;
      const CellPoint point{std::fmod(place * std::numbers::phi, 1), rho.min + rho.width() * place / samples};
      if (const double bound = follow(point); bound < least) {
        least = bound;
        best_impulses = impulses_;
      }
    }
    if (best_impulses.empty()) return;
    impulses_ = best_impulses;
    for (std::size_t beat = 0; beat < impulses_.size() && !node.cell.empty(); ++beat)
      node.cell = node.cell.where_first_to_pass(static_cast<double>(beat), impulses_[beat], settings_.ties);
    if (!node.cell.empty()) fit(node.cell);
  }

  /// Sets the impulses to those of one point, and returns the point's error bound.
  double follow(CellPoint point) {
    PatternBound sums;
    for (std::size_t beat = 0; beat < beats_ms_.size(); ++beat) {
      const auto conducted = static_cast<double>(beat);
      impulses_[beat] = std::max(conducted, std::ceil(point.cycles_before(conducted)));
      if (!is_allowed(count_of(beat))) return infinity;
      sums.add(impulses_[beat], conducted, beats_ms_[beat]);
    }
    return sums.least_error(settings_.bounds, {point.exhaustion, point.exhaustion}, {point.rho, point.rho});
  }

  double count_of(std::size_t beat) const { return impulses_[beat] - (beat == 0 ? -1 : impulses_[beat - 1]); }
  bool is_allowed(double count) const {
    return count >= 1 && count <= static_cast<double>(settings_.bounds.max_ratio);
  }

  void fit(const Cell& cell) {
    std::vector<std::size_t> pattern;
    for (std::size_t beat = 0; beat < impulses_.size(); ++beat) {
      if (!is_allowed(count_of(beat))) return;
      pattern.push_back(static_cast<std::size_t>(count_of(beat)));
    }
    const PatternFit leaf(beats_ms_, pattern, cell, settings_.bounds, settings_.ties);
    nodes_ += 4 * pattern.size() * leaf.improve(best_);  // about what its convex problems cost
  }

  void explore(const Node& node) {
    if (node.open.empty()) return fit(node.cell);
    for (const Node& child : branch(node)) {
      if (child.bound >= best_.cutoff()) return;
      if (nodes_ > settings_.max_nodes) return best_.leave_open(child.bound);
      if (nodes_ >= next_report_) report();
      for (const auto& [beat, impulse] : child.fixed) impulses_[beat] = impulse;
      explore(child);
    }
  }

  void report() {
    next_report_ = nodes_ + 100'000;
    if (settings_.on_progress)
      settings_.on_progress(static_cast<double>(nodes_) / static_cast<double>(settings_.max_nodes));
  }

  std::vector<Node> branch(const Node& node) {
    std::vector<Node> children;
    const auto split = static_cast<double>(node.open[0]);
    const Range candidates = node.cell.impulses_for(split, settings_.ties);
    for (int later = 0; later <= candidates.width(); ++later) {
      const double impulse = candidates.min + later;
      Node child{.cell = node.cell.where_first_to_pass(split, impulse, settings_.ties),
                 .sums = node.sums,
                 .starts_blocked = split == 0 ? impulse > 0 : node.starts_blocked};
      if (child.cell.empty()) continue;
      child.open.reserve(node.open.size());
      child.fixed.reserve(node.open.size());
      for (const std::size_t beat : node.open) {
        const auto conducted = static_cast<double>(beat);
        const Range impulses =
            conducted == split ? Range{impulse, impulse} : child.cell.impulses_for(conducted, settings_.ties);
        if (impulses.width() > 0) {
          child.open.push_back(beat);
          continue;
        }
        child.fixed.emplace_back(beat, impulses.min);
        child.sums.add(impulses.min, conducted, beats_ms_[beat]);
      }
      nodes_ += 1 + node.open.size() / 8;
      child.bound = std::max(node.bound, child.sums.least_error(settings_.bounds, child.cell.exhaustion(),
                                                                child.cell.rho(), child.starts_blocked));
      if (child.bound >= best_.cutoff()) continue;
      children.insert(std::ranges::upper_bound(children, child.bound, {}, &Node::bound), std::move(child));
    }
    return children;
  }

  std::span<const double> beats_ms_;
  QSettings settings_;
  std::vector<double> impulses_ = std::vector<double>(beats_ms_.size());  // behind each beat
  Incumbent best_{.absolute_gap = 0.005, .relative_gap = 1e-7};
  std::size_t nodes_ = 0;
  std::size_t next_report_ = 0;
};

}  // namespace detail

/// Fits one Q level to beat times. "Proven" means to within 0.005 ms^2 plus 1e-7 of the error.
///
/// The pattern depends only on Q_0 and on rho, the recovery in one cycle, and each pattern owns a convex
/// polygon of those two. The solver splits polygons, and drops one once the beats whose impulse it fixes
/// already fit worse than the best fit so far. For a whole pattern, what remains is least squares under
/// linear constraints, with a further branch and bound where the limits of Q_reg bite.
inline Fit fit_q(std::span<const double> beats_ms, const QSettings& settings = {}) {
  detail::check(settings.bounds);
  const auto relative_ms =
      detail::from_first_beat(beats_ms, QSettings::most_beats, detail::reach_of(settings.bounds));
  return detail::PatternSearch(relative_ms, settings).run().result(beats_ms.front());
}

}  // namespace tawara::block
