#pragma once

// Statistics of values that come one at a time. All leave out those that are missing.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <span>
#include <vector>

#include <tawara/core/statistics.hpp>

namespace tawara {

/// The mean and SD of some values, and how many they are.
struct Spread {
  std::size_t count = 0;
  double mean = missing;
  double sd = missing;
};

/// Of all values at once.
inline Spread spread_of(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return {values.size(), mean(values), standard_deviation(values)};
}

/// A running mean and SD (Welford).
class RunningSpread {
 public:
  void add(double value) {
    if (std::isnan(value)) return;
    const double step = value - mean_;
    mean_ += step / static_cast<double>(++count_);
    squares_ += step * (value - mean_);
  }

  double mean() const { return count_ > 0 ? mean_ : missing; }
  Spread spread() const {
    return {count_, mean(), count_ > 1 ? std::sqrt(squares_ / static_cast<double>(count_ - 1)) : missing};
  }

 private:
  std::size_t count_ = 0;
  double mean_ = 0;
  double squares_ = 0;
};

namespace detail {

/// A median in bounded memory: of the values that round to the same whole number, the first stands for all.
class RunningMedian {
 public:
  void add(double value) {
    if (std::isnan(value)) return;
    ++bins_.try_emplace(std::round(value), Bin{value, 0}).first->second.count;
    ++total_;
  }

  double median() const { return total_ == 0 ? missing : (at((total_ - 1) / 2) + at(total_ / 2)) / 2; }

 private:
  struct Bin {
    double value;
    std::size_t count;
  };

  double at(std::size_t rank) const {
    auto bin = bins_.begin();
    for (; rank >= bin->second.count; ++bin) rank -= bin->second.count;
    return bin->second.value;
  }

  std::map<double, Bin> bins_;
  std::size_t total_ = 0;
};

/// The least-squares line through the pairs that are whole, by its centred sums.
struct Line {
  double count = 0, mean_x = 0, mean_y = 0, xx = 0, xy = 0, yy = 0;

  Line(std::span<const double> x, std::span<const double> y) {
    for (std::size_t i = 0; i < std::min(x.size(), y.size()); ++i) {
      const double dx = x[i] - mean_x;
      const double dy = y[i] - mean_y;
      if (std::isnan(dx + dy)) continue;
      mean_x += dx / ++count;
      mean_y += dy / count;
      xx += dx * (x[i] - mean_x);
      xy += dx * (y[i] - mean_y);
      yy += dy * (y[i] - mean_y);
    }
  }

  double at(double x) const { return mean_y + (x - mean_x) * xy / xx; }
};

}  // namespace detail
}  // namespace tawara
