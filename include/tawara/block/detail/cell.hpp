#pragma once

// With a regular input, the pattern depends on Q_0 and on rho, the recovery in one cycle, alone. Each
// decision of the level is a half-plane in those two, so each pattern owns a convex polygon: its cell.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <tawara/block/feasibility.hpp>

namespace tawara::block::detail {

struct CellPoint {
  double exhaustion = 0;
  double rho = 1;
  double cycles_per_beat = 1 / rho;

  /// Q when impulse `impulse` arrives, after `conducted` have passed.
  double at(double conducted, double impulse) const { return exhaustion + conducted - impulse * rho; }

  /// How many cycles it takes until Q is 1, after `conducted` have passed.
  double cycles_before(double conducted) const { return (exhaustion + conducted - 1) * cycles_per_beat; }

  CellPoint towards(CellPoint other, double share) const {
    return {exhaustion + share * (other.exhaustion - exhaustion), rho + share * (other.rho - rho)};
  }
};

class Cell {
 public:
  explicit Cell(Range rho) : corners_{{0, rho.min}, {2, rho.min}, {2, rho.max}, {0, rho.max}} {}

  bool empty() const { return corners_.empty(); }

  Cell where_conducted(double conducted, double impulse, Ties ties) const {
    return clipped([=](CellPoint point) { return 1 - point.at(conducted, impulse); }, ties);
  }

  /// The part where this impulse, and no earlier one, gives this beat.
  Cell where_first_to_pass(double beat, double impulse, Ties ties) const {
    Cell part = where_conducted(beat, impulse, ties);
    if (part.empty() || impulse == beat) return part;
    return part.clipped([=](CellPoint point) { return point.at(beat, impulse - 1) - 1; }, ties);
  }

  /// The earliest and the latest impulse that give this beat somewhere in the cell.
  Range impulses_for(double beat, Ties ties) const {
    const Range recovered = extent([=](CellPoint point) { return point.cycles_before(beat); });
    const double margin = ties == Ties::either_way ? -on_line : on_line;
    const double earliest = std::max(beat, std::ceil(recovered.min + margin));
    return {earliest, std::max(earliest, std::ceil(recovered.max - margin))};
  }

  Range exhaustion() const {
    return extent([](CellPoint point) { return point.exhaustion; });
  }

  Range rho() const {
    return extent([](CellPoint point) { return point.rho; });
  }

  CellPoint centre() const {
    CellPoint centre;
    double seen = 0;
    for (const CellPoint& corner : corners_) centre = centre.towards(corner, 1 / ++seen);
    return centre;
  }

 private:
  // Corners are fractions with small denominators, so what is not on a line is far from it.
  static constexpr double on_line = 1e-10;

  Cell() = default;

  template <class Measure>
  Range extent(Measure measure) const {
    Range range{measure(corners_[0]), measure(corners_[0])};
    for (const CellPoint& corner : corners_) {
      range = {std::min(range.min, measure(corner)), std::max(range.max, measure(corner))};
    }
    return range;
  }

  void add(CellPoint point) {
    const auto same = [&](CellPoint other) {
      return std::abs(other.exhaustion - point.exhaustion) + std::abs(other.rho - point.rho) < 1e-13;
    };
    if (std::ranges::none_of(corners_, same)) corners_.push_back(point);
  }

  /// The part where the slack is not negative. Without ties, a part that only touches the line is dropped.
  template <class Slack>
  Cell clipped(Slack slack, Ties ties) const {
    const Range range = extent(slack);
    if (range.max <= (ties == Ties::either_way ? -on_line : on_line)) return {};
    if (range.min >= -on_line) return *this;
    Cell part;
    part.corners_.reserve(corners_.size() + 1);
    for (std::size_t i = 0; i < corners_.size(); ++i) {
      const CellPoint next = corners_[i + 1 == corners_.size() ? 0 : i + 1];
      const double here = slack(corners_[i]);
      const double there = slack(next);
      if (here >= -on_line) part.add(corners_[i]);
      if (std::min(here, there) < -on_line && std::max(here, there) > on_line) {
        part.add(corners_[i].towards(next, here / (here - there)));
      }
    }
    return part;
  }

  std::vector<CellPoint> corners_;
};

}  // namespace tawara::block::detail
