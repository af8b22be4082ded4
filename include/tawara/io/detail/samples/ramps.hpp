#pragma once

// A column that only ascends is a clock or a counter, whatever its heading. A slow signal may ascend for
// thousands of rows too, so only the whole table can tell.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/io/detail/samples/columns.hpp>

namespace tawara::io::detail {

class Ramps {
 public:
  Ramps() = default;

  /// Watches those of the `places` that rise within the first rows.
  Ramps(const Columns& columns, std::span<const Row> rows, std::span<const std::size_t> places) {
    if (rows.size() < 100) return;
    for (const std::size_t place : places) {
      const double first = value_in(columns, rows.front(), place);
      if (value_in(columns, rows.back(), place) > first) candidates_.push_back({place, first});
    }
  }

  void take(const Columns& columns, const Row& row) {
    for (Candidate& each : candidates_) {
      const double value = value_in(columns, row, each.place);
      each.rises += value > each.last;
      each.fell = value < each.last;
      each.last = std::fmax(each.last, value);
    }
    std::erase_if(candidates_, [](const Candidate& each) { return each.fell; });
  }

  /// After the last row. A marker that steps up a few times stays a channel, and so does the last one left.
  void leave_out(const Columns& columns, SampleColumns& found) const {
    for (const Candidate& each : candidates_) {
      if (each.rises < 10 || found.places.size() == 1) continue;
      const auto at = std::ranges::find(found.places, each.place) - found.places.begin();
      found.unused.push_back(columns.names[each.place]);
      found.places.erase(found.places.begin() + at);
      found.channels.erase(found.channels.begin() + at);
      found.scales.erase(found.scales.begin() + at);
    }
  }

 private:
  struct Candidate {
    std::size_t place = 0;
    double last = 0;
    std::size_t rises = 0;
    bool fell = false;
  };

  static double value_in(const Columns& columns, const Row& row, std::size_t place) {
    if (const auto moment = moment_in(row[place])) return moment->seconds;
    return columns.numbers.read(row[place]).value_or(missing);
  }

  std::vector<Candidate> candidates_;
};

}  // namespace tawara::io::detail
