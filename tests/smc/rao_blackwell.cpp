// A switching linear model against the enumeration of its regimes, each with a joint normal distribution.

#include <numeric>
#include <utility>

#include <tawara/smc/models/rao_blackwell.hpp>
#include <tawara/smc/storage/lanes.hpp>

#include "linear.hpp"

namespace smc_test::switching {

/// A level and its slope. In regime 1 the slope is shaken harder, and the level is seen with an offset.
struct Trend {
  template <class R>
  static R initial(Random<R>& random) {
    return simd::select(random.chance(0.5), R(1.0F), R(0.0F));
  }
  template <class R>
  static R transition(const R& regime, Random<R>& random) {
    return simd::select(random.chance(0.2), 1.0F - regime, regime);
  }
  template <class R>
  static smc::Gaussian<R, 2> linear_start(const R& /*regime*/) {
    return {.mean = {R(0.5F), R(0.0F)}, .covariance = {{{R(1.0F), R(0.0F)}, {R(0.0F), R(0.25F)}}}};
  }
  template <class R>
  static smc::LinearMotion<R, 2> linear_motion(const R& regime) {
    smc::LinearMotion<R, 2> motion{.matrix = {{{R(1.0F), R(1.0F)}, {R(0.0F), R(0.5F)}}}};
    motion.noise.covariance[1][1] = simd::select(regime > 0.5F, R(1.0F), R(0.0625F));
    return motion;
  }
  template <class R>
  static smc::LinearMeasurement<R, 2> linear_measurement(const R& regime, double y) {
    return {.value = simd::constant<R>(y) - regime, .row = {R(1.0F), R(0.0F)}, .variance = R(0.25F)};
  }
};

/// Two readings with twice the variance tell as much about the state as one.
struct SeenTwice : Trend {
  template <class R>
  static auto linear_measurement(const R& regime, double y) {
    auto seen = Trend::linear_measurement(regime, y);
    seen.variance *= 2.0F;
    return std::array{seen, seen};
  }
  template <class R>
  static R log_likelihood(const R& /*regime*/, double /*y*/) {
    return simd::constant<R>(std::log(2 * std::numbers::pi) / 2);
  }
};

const Series seen{0.9, 1.4, std::nullopt, -0.5, 0.3, -1.3, -1.8};

// Writes the level as a sum of independent shocks, and conditions those on one observation after another.
std::pair<double, double> density_and_level(unsigned regimes, std::size_t steps) {
  using Loadings = std::array<double, 16>;
  std::vector<Loadings> surprises;
  std::vector<double> values;
  Loadings level{1};
  Loadings slope{0, 0.5};
  const auto regress = [&](Loadings& x) {
    double expected = 0.5;
    for (std::size_t k = 0; k < surprises.size(); ++k) {
      const double share = std::inner_product(x.begin(), x.end(), surprises[k].begin(), 0.0);
      for (std::size_t i = 0; i < x.size(); ++i) x[i] -= share * surprises[k][i];
      expected += share * values[k];
    }
    return expected;
  };
  double density = 0.5;
  for (std::size_t t = 0; t < steps; ++t) {
    const unsigned regime = regimes >> t & 1U;
    if (t > 0) {
      density *= regime == (regimes >> (t - 1) & 1U) ? 0.8 : 0.2;
      for (std::size_t i = 0; i < level.size(); ++i) level[i] += std::exchange(slope[i], slope[i] / 2);
      slope[1 + t] = regime == 1 ? 1 : 0.25;
    }
    if (!seen[t]) continue;
    Loadings y = level;
    y[8 + t] = 0.5;
    const double surprise = *seen[t] - regime - regress(y);
    const double sd = std::sqrt(std::inner_product(y.begin(), y.end(), y.begin(), 0.0));
    density *= std::exp(simd::log_normal_density(surprise, 0.0, sd));
    for (double& part : y) part /= sd;
    surprises.push_back(y);
    values.push_back(surprise / sd);
  }
  return {density, regress(level)};
}

TEST_CASE("a Rao-Blackwellised filter matches the enumeration of regimes") {
  Answer exact;
  for (std::size_t steps = 1; steps <= seen.size(); ++steps) {
    double total = 0;
    double moment = 0;
    for (unsigned regimes = 0; regimes < 1U << steps; ++regimes) {
      const auto [density, level] = density_and_level(regimes, steps);
      total += density;
      moment += density * level;
    }
    exact.means.push_back(moment / total);
    exact.log_likelihood = std::log(total);
  }
  const auto level = [](const auto& state) { return state.linear.mean[0]; };
  check_converges(
      [&](const smc::Settings& s) {
        return filtered(smc::Filter(smc::RaoBlackwellised{Trend{}}, s, smc::Blocks<float>{}), seen, level);
      },
      exact);
  check_converges(
      [&](const smc::Settings& s) {
        return filtered(smc::Filter(smc::RaoBlackwellised{SeenTwice{}}, s), seen, level);
      },
      exact);
}

}  // namespace smc_test::switching
