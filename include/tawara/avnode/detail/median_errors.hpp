#pragma once

// The Monte Carlo error of medians that are pooled over islands, each with one draw of the baseline.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <deque>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/estimates.hpp>

namespace tawara::avnode::detail {

/// Each island pulls a beat's median up or down, by its share of the draws above it. Some of that pull
/// follows from the rank of its baseline. The ranks are spread evenly, so this part errs only as far as the
/// baseline's sampler does. The rest is independent from island to island.
class MedianErrors {
 public:
  /// What the islands held at a beat.
  struct Baselines {
    std::vector<double> expected_r_sp_ms;
    double rank_error = 0;  // of their mean rank, from 0 to 1, among all that the posterior holds
  };

  /// Takes the beats in order, each with its summaries. `value_of(path, property)` is a draw, or missing.
  template <std::invocable<std::size_t, std::size_t> ValueOf>
  void add(BeatEstimate& beat, const Baselines& baselines, std::span<const std::size_t> island_of,
           const ValueOf& value_of) {
    const std::size_t islands = baselines.expected_r_sp_ms.size();
    if (std::min(islands, island_of.size()) < least_islands) return;
    const std::vector<double> ranks = centred_ranks(baselines.expected_r_sp_ms);
    for (std::size_t property = 0; property < property_count; ++property) {
      const PropertySummary& summary = beat.properties[property];
      const double reach = 0.15 * (summary.q90 - summary.q10);
      if (!(reach > 0)) continue;
      Pulls pulls{.time_ms = beat.time_ms, .own = std::vector<double>(islands)};
      int near = 1;
      for (std::size_t path = 0; path < island_of.size(); ++path) {
        const double off = value_of(path, property) - summary.median;
        pulls.own[island_of[path]] += static_cast<int>(off > 0) - static_cast<int>(off < 0);
        near += static_cast<int>(std::abs(off) <= reach);
      }
      for (double& pull : pulls.own) pull *= reach / near;
      pulls.shared = take_out_trend(pulls.own, ranks) * static_cast<double>(islands) * baselines.rank_error;
      beat.mc_error[property] = pulls.error();
      beat.minute_mc_error[property] = minutes_[property].add(std::move(pulls));
    }
  }

 private:
  static constexpr std::size_t least_islands = 8;

  /// In ms.
  struct Pulls {
    double time_ms = 0;
    std::vector<double> own{};
    double shared = 0;

    double error() const {
      const auto count = static_cast<double>(own.size());
      const double squares = std::inner_product(own.begin(), own.end(), own.begin(), 0.0);
      return std::sqrt(squares * count / (count - 2) + shared * shared);
    }
  };

  /// The pulls of the latest 60 s.
  class Minute {
   public:
    /// Returns the error of the mean over them.
    double add(Pulls pulls) {
      sum_.own.resize(pulls.own.size());
      count_in(pulls, 1);
      for (; !held_.empty() && held_.front().time_ms <= pulls.time_ms - 60'000; held_.pop_front())
        count_in(held_.front(), -1);
      held_.push_back(std::move(pulls));
      return sum_.error() / static_cast<double>(held_.size());
    }

   private:
    void count_in(const Pulls& pulls, double sign) {
      for (std::size_t i = 0; i < pulls.own.size(); ++i) sum_.own[i] += sign * pulls.own[i];
      sum_.shared += sign * pulls.shared;
    }

    std::deque<Pulls> held_;
    Pulls sum_;
  };

  static std::vector<double> centred_ranks(std::span<const double> values) {
    std::vector<std::size_t> order(values.size());
    std::iota(order.begin(), order.end(), std::size_t{0});
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return values[i]; });
    std::vector<double> ranks(values.size());
    for (std::size_t i = 0; i < order.size(); ++i)
      ranks[order[i]] = (static_cast<double>(i) + 0.5) / static_cast<double>(order.size()) - 0.5;
    return ranks;
  }

  /// Returns its slope.
  static double take_out_trend(std::span<double> pulls, std::span<const double> ranks) {
    const double slope = std::inner_product(pulls.begin(), pulls.end(), ranks.begin(), 0.0) /
                         std::inner_product(ranks.begin(), ranks.end(), ranks.begin(), 0.0);
    for (std::size_t i = 0; i < pulls.size(); ++i) pulls[i] -= slope * ranks[i];
    return slope;
  }

  std::array<Minute, property_count> minutes_;
};

}  // namespace tawara::avnode::detail
