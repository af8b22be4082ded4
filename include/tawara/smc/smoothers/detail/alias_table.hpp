#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <span>

#include <tawara/core/buffer.hpp>
#include <tawara/core/random.hpp>
#include <tawara/smc/settings.hpp>

namespace tawara::smc::detail {

/// As `condition ? yes : no`, for which compilers may emit a branch that is mispredicted half the time.
inline Index either(bool condition, Index yes, Index no) {
  return no ^ ((yes ^ no) & (Index{0} - static_cast<Index>(condition)));
}

/// Walker's method: independent draws by weight, each in constant time and without a branch.
class AliasTable {
 public:
  /// Some weight must be positive.
  explicit AliasTable(std::span<const float> weights) : cells_(weights.size()) {
    struct Entry {
      std::int64_t surplus;  // over the mean weight, which is `full`
      Index particle;
    };
    constexpr double full = 0x1p32;
    const std::size_t size = weights.size();
    const double scale = full * static_cast<double>(size) /
                         std::reduce(weights.begin(), weights.end(), 0.0, std::plus<double>{});
    Buffer<Entry> order(size);  // those under the mean weight from the front, the others from the back
    std::size_t light_end = 0;
    for (std::size_t i = 0; i < size; ++i) {
      const Entry entry{static_cast<std::int64_t>(weights[i] * scale - full), static_cast<Index>(i)};
      order[light_end] = order[size - 1 - (i - light_end)] = entry;
      light_end += static_cast<std::size_t>(entry.surplus < 0);
      cells_[i] = {1, entry.particle};
    }
    if (light_end == size) return;  // all are equal, up to rounding

    // A heavy particle fills up light cells until it is light itself; then the next one fills up its cell.
    // Which of the two comes next is a toss-up, so there is no branch on it.
    std::size_t light = 0;
    std::size_t heavy = light_end;
    for (std::int64_t left = order[heavy].surplus;;) {
      const auto spent = static_cast<std::size_t>(left >> 63);  // all bits or none
      const std::size_t next = light ^ ((light ^ (heavy + 1)) & spent);
      if (next == light_end + ((size - light_end) & spent)) return;
      const Index filled = order[next + spent].particle;
      const std::int64_t surplus = order[next].surplus;
      const std::int64_t lacking = surplus ^ ((surplus ^ left) & static_cast<std::int64_t>(spent));
      left += surplus;
      light += 1 + spent;
      heavy -= spent;
      cells_[filled] = {static_cast<float>(1 + static_cast<double>(lacking) / full), order[heavy].particle};
    }
  }

  Index draw(Random<double>& random) const { return draw(random.uniform()); }

  Index draw(double uniform) const {
    const double place = uniform * static_cast<double>(cells_.size());
    const Index own = std::min(static_cast<Index>(place), static_cast<Index>(cells_.size() - 1));
    const Cell cell = cells_[own];
    return either(place - own < cell.share, own, cell.alias);
  }

 private:
  struct Cell {
    float share;
    Index alias;
  };

  Buffer<Cell> cells_;
};

/// The log of a uniform variate, precise enough to accept or reject by.
inline double log_uniform(Random<double>& random) {
  return simd::fast_log(static_cast<float>(random.uniform()));
}

}  // namespace tawara::smc::detail
