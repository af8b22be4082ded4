#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include <tawara/core/statistics.hpp>
#include <tawara/io/detail/source.hpp>

namespace tawara::io::detail {

/// Finds the spacing and the gaps of a column of times, which are rounded and may be too many to keep.
class SampleClock {
 public:
  /// Rows that follow one another without a gap.
  struct Run {
    std::int64_t first_row = 0;
    std::int64_t rows = 0;
    double first_time = 0;
    double last_time = 0;
  };

  /// `times` are those of the first rows, which must then be added like the rest.
  explicit SampleClock(const std::vector<double>& times) {
    std::vector<double> steps = differences(times);
    const std::size_t all = steps.size();
    std::erase_if(steps, [](double step) { return step <= 0; });
    const double usual = steps.empty() ? 0 : median(steps);
    const auto even =
        std::ranges::count_if(steps, [&](double step) { return std::abs(step - usual) < 0.3 * usual; });
    // Where rounding makes steps differ, as 1 and 2 ms do at 750 Hz, a single lost sample cannot be seen.
    longest_step_ = (static_cast<double>(even) >= 0.98 * static_cast<double>(all) ? 1.6 : 2.6) * usual;
    slack_ = 1.01 * usual;
    steps = differences(times);
    std::erase_if(steps, [&](double step) { return step < 0 || step > longest_step_; });
    if (!steps.empty()) rounding_ = std::ranges::max(steps) - std::ranges::min(steps);
  }

  void add(double time) {
    if (runs_.empty() || time - runs_.back().last_time > longest_step_)
      runs_.push_back({rows_, 0, time, time});
    runs_.back().last_time = time;
    if (runs_.back().rows++ % 64 == 63) marks_.push_back({runs_.size() - 1, runs_.back().rows - 1, time});
    ++rows_;
  }

  const std::vector<Run>& runs() const { return runs_; }

  /// Rows per unit of time.
  double rate() const {
    double steps = 0, span = 0;
    for (const Run& run : runs_) {
      steps += static_cast<double>(run.rows - 1);
      span += run.last_time - run.first_time;
    }
    return steps / span;
  }

  /// The same, as if there were no gaps.
  double overall_rate() const {
    return static_cast<double>(rows_ - 1) / (runs_.back().last_time - runs_.front().first_time);
  }

  /// How far any row may lie from where even spacing puts it, in units of time.
  double unevenness(double rate) const {
    double worst = 0;
    const auto weigh = [&](const Run& run, std::int64_t row, double time) {
      worst = std::max(worst, std::abs(time - run.first_time - static_cast<double>(row) / rate));
    };
    for (const Mark& mark : marks_) weigh(runs_[mark.run], mark.row, mark.time);
    for (const Run& run : runs_) weigh(run, run.rows - 1, run.last_time);
    return worst;
  }

  /// About one step, which is as much as rounding explains.
  double slack() const { return slack_; }
  /// How much the steps differ, which is the unit of the last decimal if the times were rounded.
  double rounding() const { return rounding_; }
  /// False if the times jump about too much for the jumps to be gaps.
  bool has_few_gaps() const {
    return std::ssize(runs_) <= 1 + rows_ / 8 && std::ranges::is_sorted(runs_, {}, &Run::first_time);
  }

 private:
  struct Mark {
    std::size_t run = 0;
    std::int64_t row = 0;
    double time = 0;
  };

  double longest_step_ = 0;
  double slack_ = 0;
  double rounding_ = 0;
  std::int64_t rows_ = 0;
  std::vector<Run> runs_;
  std::vector<Mark> marks_;
};

}  // namespace tawara::io::detail
