#pragma once

// What the beats say without any model, to set beside the estimates.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <deque>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/core/running_statistics.hpp>

namespace tawara::avnode {

/// Indexes into ModelFreeValues.
struct ModelFree {
  enum : std::size_t {
    rr,           ///< the mean RR interval
    rr_q05,       ///< the 5th percentile of the conducted ones
    rr_envelope,  ///< the lower envelope of their Lorenz plot, after an interval of 1 s
    fwave,        ///< the mean f-wave interval
    count
  };
};

/// In ms.
using ModelFreeValues = std::array<double, ModelFree::count>;

/// All that trends and comparisons follow: estimated_names, and then the model-free measures.
inline constexpr std::array<std::string_view, estimated_count + ModelFree::count> quantity_names{
    "r_fp", "r_sp", "d_fp", "d_sp", "coupling", "rr", "rr_q05", "rr_envelope", "fwave"};

/// Gathers the model-free measures from the beats of AF, in order.
class ModelFreeTally {
 public:
  /// The envelope is a line through the shortest next intervals of 8 groups of 64, which are sorted by the
  /// interval before. A minimum depends on its group's size, so it always takes the latest 512 pairs.
  static constexpr std::size_t groups = 8;
  static constexpr std::size_t group_size = 64;
  static constexpr double oldest_pair_ms = 1'200'000;

  /// `interval_ms` ends at the beat, and is missing after a gap.
  void add(const BeatEstimate& beat, double interval_ms, double fwave_ms = missing) {
    using enum BeatFlag;
    const BeatFlag flag_before = std::exchange(flag_, beat.flag);
    const auto either_is = [&](BeatFlag flag) { return flag_before == flag || beat.flag == flag; };
    const bool conducted = !either_is(not_af) && !either_is(ectopic) && !either_is(outlier) &&
                           !either_is(unexplained) && !std::isnan(interval_ms);
    const double before_ms = std::exchange(conducted_ms_, conducted ? interval_ms : missing);
    if (either_is(not_af)) return;
    rr_.add(interval_ms);
    if (fwave_ms > 0) fwave_.add(fwave_ms);
    if (!conducted) return;
    intervals_.push_back(interval_ms);
    if (!std::isnan(before_ms)) add_pair({beat.time_ms, before_ms, interval_ms});
  }

  /// The measures of the beats since the last call.
  ModelFreeValues take() {
    return {std::exchange(rr_, {}).mean(), quantile(std::exchange(intervals_, {}), 0.05),
            std::exchange(envelopes_, {}).mean(), std::exchange(fwave_, {}).mean()};
  }

 private:
  struct Pair {
    double time_ms;
    double before_ms;
    double next_ms;
  };

  void add_pair(Pair pair) {
    pairs_.push_back(pair);
    while (pairs_.size() > groups * group_size || pair.time_ms - pairs_.front().time_ms > oldest_pair_ms)
      pairs_.pop_front();
    if (pairs_.size() < groups * group_size) {
      since_full_ = 0;
      return;
    }
    if (since_full_++ % group_size == 0) envelope_ms_ = envelope();
    envelopes_.add(envelope_ms_);
  }

  double envelope() const {
    std::vector<Pair> sorted(pairs_.begin(), pairs_.end());
    std::ranges::stable_sort(sorted, {}, &Pair::before_ms);
    std::array<double, groups> before{};
    std::array<double, groups> shortest{};
    for (std::size_t g = 0; g < groups; ++g) {
      const auto group = std::span(sorted).subspan(g * group_size, group_size);
      for (const Pair& pair : group) before[g] += pair.before_ms / group_size;
      shortest[g] = std::ranges::min(group, {}, &Pair::next_ms).next_ms;
    }
    return tawara::detail::Line(before, shortest).at(1000);
  }

  BeatFlag flag_ = BeatFlag::none;
  double conducted_ms_ = missing;
  std::deque<Pair> pairs_;
  std::size_t since_full_ = 0;
  double envelope_ms_ = missing;
  std::vector<double> intervals_;
  RunningSpread rr_, envelopes_, fwave_;
};

}  // namespace tawara::avnode
