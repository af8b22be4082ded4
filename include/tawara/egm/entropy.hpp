#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include <tawara/egm/detail/measures.hpp>

namespace tawara::egm {
namespace detail {

inline void check_finite(Samples x) {
  if (!all_finite(x)) throw InputError("an entropy needs finite samples");
}

/// The entropy in bits of weights that need not sum to 1.
inline double entropy_of_weights(Samples weights) {
  const double total = sum(weights);
  double entropy = 0;
  for (const double weight : weights)
    if (weight > 0) entropy -= weight / total * std::log2(weight / total);
  return entropy;
}

/// The bin of each sample, of so many equal bins from the lowest sample to the highest.
inline std::vector<std::size_t> bin_numbers(Samples x, std::size_t bins) {
  require_setting(bins >= 1 && bins <= 4096, "a histogram needs 1 to 4096 bins, not ", bins);
  check_finite(x);
  const double low = smallest(x);
  const double per_unit = ratio(static_cast<double>(bins), peak_to_peak(x));
  constexpr double nudge = 1e-9;  // quantised samples lie on edges, where rounding must not pick the side
  std::vector<std::size_t> numbers;
  numbers.reserve(x.size());
  for (const double value : x)
    numbers.push_back(std::min(bins - 1, static_cast<std::size_t>((value - low) * per_unit + nudge)));
  return numbers;
}

/// How many runs match the one from each sample, itself included.
struct RunMatches {
  std::vector<double> shorter;
  std::vector<double> longer;  // by one sample
};

/// Each sample gets a row of bits that marks the samples within the tolerance of it, and two runs match where
/// the rows of their samples do: 64 comparisons in one operation. Consecutive samples lie in consecutive
/// words, so that a step along a run shifts no bits. The rows cover a block at a time, to stay in the cache.
inline RunMatches match_runs(Samples x, std::size_t length, double tolerance) {
  constexpr std::size_t words = 32;  // no fewer than a run has samples
  const std::size_t width = words + length;
  std::vector<std::size_t> order(x.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return x[a] < x[b]; });
  RunMatches matches{std::vector<double>(x.size() - length + 1), std::vector<double>(x.size() - length)};
  std::vector<std::uint64_t> rows((x.size() + 1) * width);  // the last stays empty
  for (std::size_t block = 0; block < x.size(); block += 64 * words) {
    std::vector<std::uint64_t> row(width, 0);
    const auto flip = [&](std::size_t j) {
      const std::size_t bit = (j - block) / words;  // huge for an earlier sample
      const std::size_t word = (j - block) % words;
      if (bit < 64) row[word] ^= std::uint64_t{1} << bit;
      if (bit - 1 < 64 && word < length) row[words + word] ^= std::uint64_t{1} << (bit - 1);
    };
    for (std::size_t first = 0, end = 0; const std::size_t i : order) {
      while (end < x.size() && x[order[end]] - x[i] <= tolerance) flip(order[end++]);
      while (x[i] - x[order[first]] > tolerance) flip(order[first++]);
      std::ranges::copy(row, &rows[i * width]);
    }
    for (std::size_t i = 0; i < matches.shorter.size(); ++i) {
      std::array<std::uint64_t, words> all{};
      std::copy_n(&rows[i * width], words, all.begin());
      for (std::size_t k = 1; k < length; ++k)
        for (std::size_t word = 0; word < words; ++word) all[word] &= rows[(i + k) * width + k + word];
      int shorter = 0;
      int longer = 0;
      for (std::size_t word = 0; word < words; ++word) {
        shorter += std::popcount(all[word]);
        longer += std::popcount(all[word] & rows[(i + length) * width + length + word]);
      }
      matches.shorter[i] += shorter;
      if (i < matches.longer.size()) matches.longer[i] += longer;
    }
  }
  return matches;
}

}  // namespace detail

/// In bits, of a histogram of equal bins that span the samples.
inline double shannon_entropy(std::span<const double> samples, std::size_t bins) {
  const std::vector<std::size_t> numbers = detail::bin_numbers(samples, bins);
  std::vector<double> counts(bins, 0.0);
  for (const std::size_t bin : numbers) ++counts[bin];
  return detail::entropy_of_weights(counts);
}

/// In bits, of the joint histogram; each series has equal bins over its own range.
inline double mutual_information(std::span<const double> x, std::span<const double> y, std::size_t bins) {
  if (x.size() != y.size()) throw InputError("mutual information needs two series of one length");
  const std::vector<std::size_t> rows = detail::bin_numbers(x, bins);
  const std::vector<std::size_t> columns = detail::bin_numbers(y, bins);
  std::vector<double> joint(bins * bins, 0.0);
  for (std::size_t i = 0; i < x.size(); ++i) ++joint[rows[i] * bins + columns[i]];
  return std::max(0.0,
                  shannon_entropy(x, bins) + shannon_entropy(y, bins) - detail::entropy_of_weights(joint));
}

/// In nats.
struct PatternEntropies {
  double approximate = 0;  ///< of Pincus
  double sample = 0;       ///< of Richman and Moorman; a count of no matches is taken as one
};

/// How seldom runs of `length` samples that match within `tolerance` still match one sample later.
inline PatternEntropies pattern_entropies(std::span<const double> samples, std::size_t length,
                                          double tolerance) {
  detail::require_setting(length >= 1 && length <= 32, "a pattern has 1 to 32 samples, not ", length);
  detail::require_setting(tolerance >= 0, "a tolerance cannot be ", tolerance);
  if (samples.size() < length + 2 || samples.size() > 32'768) {
    throw InputError(
        detail::text("these entropies need ", length + 2, " to 32768 samples, not ", samples.size()));
  }
  detail::check_finite(samples);
  const auto mean_log_share = [](const std::vector<double>& counts) {
    return mean(
        detail::each(counts, [&](double matches) { return std::log(matches / detail::count(counts)); }));
  };
  const auto pairs = [](const std::vector<double>& counts) {
    return (detail::sum(counts) - detail::count(counts)) / 2;
  };

  const auto [shorter, longer] = detail::match_runs(samples, length, tolerance);
  const double extensible_pairs = pairs(shorter) - (shorter.back() - 1);  // the last run has no next sample
  return {.approximate = mean_log_share(shorter) - mean_log_share(longer),
          .sample = std::log(std::max(1.0, extensible_pairs) / std::max(1.0, pairs(longer)))};
}

}  // namespace tawara::egm
