#include <algorithm>
#include <cmath>
#include <numbers>
#include <tawara/core/random.hpp>
#include <tawara/egm/detail/lags.hpp>
#include <tawara/egm/entropy.hpp>
#include <tawara/egm/modes.hpp>

#include "support/test.hpp"

namespace tawara::egm {
namespace {

/// Of the first `runs` runs, how many match the one from `start`.
double matches_by_hand(const std::vector<double>& x, std::size_t start, std::size_t length,
                       std::size_t runs) {
  double found = 0;
  for (std::size_t other = 0; other < runs; ++other) {
    bool alike = true;
    for (std::size_t k = 0; k < length; ++k) alike = alike && std::abs(x[start + k] - x[other + k]) <= 1;
    found += alike ? 1 : 0;
  }
  return found;
}

TEST_CASE("pattern entropies match brute force, with ties and at the edges of words and blocks") {
  tawara::Random<double> random(1);
  for (const std::size_t size : {30, 63, 64, 65, 128, 200, 2100}) {
    for (const std::size_t length : {1, 2, 3}) {
      std::vector<double> x(size);
      for (double& value : x) value = static_cast<double>(random.below(4));
      const auto phi = [&](std::size_t m) {
        const auto runs = static_cast<double>(size - m + 1);
        double total = 0;
        for (std::size_t i = 0; i + m <= size; ++i)
          total += std::log(matches_by_hand(x, i, m, size - m + 1) / runs);
        return total / runs;
      };
      const auto pairs = [&](std::size_t m) {
        double total = 0;
        for (std::size_t i = 0; i + length < size; ++i) total += matches_by_hand(x, i, m, size - length) - 1;
        return total;
      };
      const PatternEntropies entropies = pattern_entropies(x, length, 1);
      CHECK(entropies.approximate == doctest::Approx(phi(length) - phi(length + 1)).epsilon(1e-12));
      CHECK(entropies.sample == doctest::Approx(std::log(pairs(length) / pairs(length + 1))).epsilon(1e-12));
    }
  }
}

TEST_CASE("the autocorrelation is the plain sum of lagged products") {
  const std::vector<double> found =
      detail::autocorrelation(std::vector<double>{3, 0, 4, 1});  // 1 -2 2 -1 about 2
  const std::vector<double> sums{10, -8, 4, -1};
  REQUIRE(found.size() == sums.size());
  for (std::size_t lag = 0; lag < sums.size(); ++lag) CHECK(found[lag] == doctest::Approx(sums[lag] / 10));
}

TEST_CASE("entropies have their closed forms") {
  std::vector<double> slow(4096);
  std::vector<double> fast(4096);
  std::vector<double> coin(4096);
  tawara::Random<double> random(2);
  for (std::size_t i = 0; i < fast.size(); ++i) {
    fast[i] = static_cast<double>(i % 8);
    slow[i] = std::floor(static_cast<double>(i % 64) / 8);
    coin[i] = static_cast<double>(random.below(2));
  }
  CHECK(shannon_entropy(fast, 8) == doctest::Approx(3));
  CHECK(shannon_entropy(std::vector<double>(9, 1.0), 8) == 0);
  CHECK(mutual_information(fast, fast, 8) == doctest::Approx(3));
  CHECK(mutual_information(fast, slow, 8) == doctest::Approx(0));
  CHECK(pattern_entropies(fast, 2, 0.1).sample == 0);
  CHECK(std::abs(pattern_entropies(fast, 2, 0.1).approximate) < 1e-6);
  CHECK(std::abs(pattern_entropies(coin, 2, 0.1).approximate - std::numbers::ln2) < 0.005);
  CHECK(std::abs(pattern_entropies(coin, 2, 0.1).sample - std::numbers::ln2) < 0.005);
}

TEST_CASE("entropies refuse what they cannot measure") {
  const std::vector<double> holed{1, 2, missing, 4, 5};
  CHECK_THROWS_AS(shannon_entropy(holed, 4), InputError);
  CHECK_THROWS_AS(pattern_entropies(holed, 2, 1), InputError);
  CHECK_THROWS_AS(pattern_entropies(std::vector<double>(40'000), 2, 1), InputError);
  CHECK_THROWS_AS(mutual_information(std::vector<double>(3), std::vector<double>(4), 2), InputError);
}

TEST_CASE("empirical modes part two tones and sum to the signal") {
  const auto tone = [](std::size_t i, double period) {
    return std::sin(2 * std::numbers::pi * static_cast<double>(i) / period);
  };
  std::vector<double> x(2000);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = tone(i, 20) + 0.8 * tone(i, 170);
  const EmpiricalModes parts = empirical_modes(x);
  REQUIRE(parts.modes.size() >= 2);
  for (std::size_t i = 500; i < 1500; i += 7) {
    CHECK(std::abs(parts.modes[0][i] - tone(i, 20)) < 0.02);
    CHECK(std::abs(parts.modes[1][i] - 0.8 * tone(i, 170)) < 0.05);
    double total = parts.residue[i];
    for (const auto& mode : parts.modes) total += mode[i];
    CHECK(total == doctest::Approx(x[i]));
  }
  CHECK(empirical_modes(std::vector<double>{1, 2, 3, 4}).modes.empty());
  CHECK(empirical_modes({}).modes.empty());
}

TEST_CASE("a constant has the singular value of a matrix of rank one") {
  CHECK(detail::largest_singular_value(std::vector<double>(91, 2.0)) ==
        doctest::Approx(2 * std::sqrt(72 * 20)));
}

}  // namespace
}  // namespace tawara::egm
