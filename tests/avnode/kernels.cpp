#include <random>

#include <tawara/avnode/paper/egm_model.hpp>
#include <tawara/avnode/paper/kernels.hpp>

#include "records.hpp"
#include "support/test.hpp"

namespace kernel_test {

using namespace tawara;
using namespace tawara::avnode;
using R = Batch<float>;

/// The rule as published, in double precision; `slack_ms` decides near ties.
bool in_order(const Parameters& p, double slack_ms = 0) {
  int refractory = 0;
  int delay = 0;
  for (int interval = 0; interval <= 2000; interval += 50) {
    refractory += refractory_period(p, Pathway::slow, interval) >
                          refractory_period(p, Pathway::fast, interval) + slack_ms
                      ? 1
                      : 0;
    delay +=
        conduction_delay(p, Pathway::slow, interval) + slack_ms < conduction_delay(p, Pathway::fast, interval)
            ? 1
            : 0;
  }
  return refractory <= 8 && delay <= 8;
}

template <std::size_t D>
Parameters lane_of(const std::array<R, D>& block, std::size_t lane) {
  Parameters p;
  for (std::size_t i = 0; i < p.size(); ++i) p[i] = simd::lane(block[i], lane);
  return p;
}

TEST_CASE("the vectorised pathway order equals the published rule") {
  const Prior prior;
  Random<R> random(1);
  for (int round = 0; round < 500; ++round) {
    std::array<R, parameter_count> block;
    for (std::size_t i = 0; i < block.size(); ++i) block[i] = random.uniform(prior.lower[i], prior.upper[i]);
    const std::uint32_t allowed = simd::bits_of(BasicInOrder<PublishedNetwork>{}(block));
    for (std::size_t lane = 0; lane < lanes<R>; ++lane) {
      const bool found = (allowed >> lane & 1U) != 0;
      REQUIRE(found == in_order(lane_of(block, lane), found ? 0.001 : -0.001));
    }
  }
}

TEST_CASE("the paper's kernel moves as plain rejection sampling does") {
  constexpr std::size_t count = 40'000;
  const Settings settings;
  const Prior& prior = settings.paper.prior;
  std::array<R, parameter_count> parent;
  for (std::size_t i = 0; i < parent.size(); ++i) parent[i] = simd::constant<R>(simulated::typical[i]);
  // Sixteen particles share each step, so it takes that many to be worth one of the plain draws.
  constexpr std::size_t children = 16 * count;
  std::vector moved(children / lanes<R>, parent);
  Random<R> random(2);
  paper_kernel(settings).move_all(std::span(moved), children, random);

  smc::Matrix<12> root{};
  for (std::size_t i = 0; i < 12; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      const double rest = 0.3 * prior.covariance[i][j] -
                          std::inner_product(root[i].begin(), root[i].begin() + j, root[j].begin(), 0.0);
      root[i][j] = i == j ? std::sqrt(rest) : rest / root[j][j];
    }
  }
  std::mt19937_64 engine(3);
  std::normal_distribution<double> normal;
  std::array<std::vector<double>, 12> plain;
  while (plain[0].size() < count) {
    Parameters p = simulated::typical;
    bool within = true;
    for (std::size_t j = 0; j < 12 && within; ++j) {
      const double z = normal(engine);
      for (std::size_t i = j; i < 12; ++i) p[i] += root[i][j] * z;
      within = p[j] >= prior.lower[j] && p[j] <= prior.upper[j];
    }
    if (!within || !in_order(p)) continue;
    for (std::size_t i = 0; i < 12; ++i) plain[i].push_back(p[i]);
  }
  for (std::size_t i = 0; i < 12; ++i) {
    std::vector<double> ours;
    ours.reserve(children);
    for (std::size_t n = 0; n < children; ++n)
      ours.push_back(simd::lane(moved[n / lanes<R>][i], n % lanes<R>));
    const double sd = standard_deviation(plain[i]);
    CHECK(std::abs(mean(ours) - mean(plain[i])) < 4 * sd * std::sqrt(2.0 / count));
    CHECK(std::abs(standard_deviation(ours) - sd) < 4 * sd * std::sqrt(1.0 / count));
    CHECK(quantile(ours, 0) >= prior.lower[i]);
    CHECK(quantile(ours, 1) <= prior.upper[i]);
  }
}

TEST_CASE("a prior that keeps no pathways in order is refused") {
  Prior prior;
  prior.upper[0] = 101;
  prior.upper[1] = 1;
  prior.lower[3] = 900;
  Random<float> random(1);
  CHECK_THROWS_AS(draw_parameters(prior, random), SettingError);
}

TEST_CASE("records give each lane's values back to within half a step") {
  const Settings settings;
  const EgmModel model(settings);
  Random<R> random(9);
  auto state = model.initial(random);
  for (R& property : state.properties) property = random.uniform(0, 900);
  simd::set_lane(state.properties[d_fp], 1, NAN);
  simd::set_lane(state.firing, 2, avnode::detail::KeysOf<PublishedNetwork>::slow_entry_bit);
  simd::set_lane(state.firing, 3, avnode::detail::never);
  const auto records = model.records(state);
  for (std::size_t lane = 0; lane < lanes<R>; ++lane) {
    for (std::size_t i = 0; i < parameter_count; ++i)
      CHECK(std::abs(model.drifting(records[lane])[i] - simd::lane(state.parameters[i], lane)) < 0.02);
    for (std::size_t i = 0; i < property_count; ++i) {
      const double error =
          model.property_ms(i, records[lane].properties[i]) - simd::lane(state.properties[i], lane);
      CHECK((i == d_fp && lane == 1 ? std::isnan(error) : std::abs(error) < 0.02));
    }
    CHECK(records[lane].fast_entry == (lane != 2 && lane != 3));
  }
}

}  // namespace kernel_test
