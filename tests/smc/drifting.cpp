#include <tawara/smc.hpp>

#include "linear.hpp"

namespace smc_test {
namespace {

/// A level that only the filter's kernel moves.
struct Level {
  template <class R>
  static std::array<R, 1> initial(Random<R>& random) {
    return {random.normal()};
  }
  static auto& drifting(auto& state) { return state; }
  template <class R>
  static R log_likelihood(const std::array<R, 1>& x, double y) {
    return Linear{}.log_likelihood(x[0], y);
  }
};

constexpr auto level_of = [](const auto& state) { return state[0]; };
const smc::GaussianWalk<1> level_walk(smc::Matrix<1>{{{0.36}}});

TEST_CASE("a kernel serves as the transition, forward and backward") {
  const auto make = [](const smc::Settings& settings) {
    return smc::Filter(Level{}, settings, level_walk, smc::KeepAll{});
  };
  const Exact exact = kalman({.slope = 1});
  check_converges([&](const smc::Settings& s) { return filtered(make(s), series, level_of); },
                  exact.filtered);
  check_converges(
      [&](const smc::Settings& s) { return smoothed(make(s), smc::RejectionBackward{}, level_of); },
      exact.smoothed, {.few = 101, .most_error = 2});

  for (const bool early : {false, true}) {
    auto filter = make({.particles = 50'000, .kernel_at_first_step = early});
    filter.step(std::optional<double>());
    CHECK(std::abs(filter.mean([](const auto& x) { return x[0] * x[0]; }) - (early ? 1.36 : 1)) < 0.03);
  }
}

TEST_CASE("Liu-West learns a constant, and keeps its particles distinct") {
  const auto make = [](const smc::Settings& settings) {
    return smc::Filter(Level{}, settings, smc::LiuWest<1>(0.7));
  };
  // The kernel keeps a normal posterior exactly.
  const Exact exact = kalman({.slope = 1, .step_sd = 0});
  check_converges([&](const smc::Settings& s) { return filtered(make(s), series, level_of); }, exact.filtered,
                  {.most_error = 3});
  auto filter = make({});
  filter.run(series);
  for (std::size_t i = 1; i < filter.size(); ++i) REQUIRE(filter.particle(i) != filter.particle(i - 1));
}

/// The level is seen through a disturbance, drawn in screen() and again in complete(), and then through
/// noise.
struct Screened {
  static constexpr bool screens = true;
  static constexpr double disturbance_sd = 0.42;
  static constexpr double noise_sd = 0.56;  // together 0.7

  template <class R>
  struct State {
    std::array<R, 1> level;
    R level_before;
    R disturbance;
  };

  template <class R>
  static State<R> initial(Random<R>& random) {
    return {{random.normal()}, R(0.0F), R(0.0F)};
  }
  static auto& drifting(auto& state) { return state.level; }

  template <class Group, class R = typename Group::Number>
  static State<R> state_of(const Group& group, std::size_t block) {
    return {group.moved(block), group.parent(block).level[0], disturbance_sd * group.random(block).normal()};
  }
  static void screen(auto& group, double y) {
    for (std::size_t block = group.size(); block-- > 0;) {
      const auto state = state_of(group, block);
      group.put(block, Linear{.noise_sd = noise_sd}.log_likelihood(state.level[0] + state.disturbance, y));
    }
  }
  static void complete(auto& group, double /*y*/) {
    for (std::size_t block = 0; block < group.size(); ++block) group.put(block, state_of(group, block));
  }
};

/// It screens with too wide a noise, and off centre.
struct RoughlyScreened : Screened {
  static void screen(auto& group, double y) {
    for (std::size_t block = 0; block < group.size(); ++block)
      group.put(block, Linear{.noise_sd = 1.5}.log_likelihood(group.moved(block)[0], y + 0.5));
  }
  static void complete(auto& group, double y) {
    for (std::size_t block = 0; block < group.size(); ++block) {
      const auto state = state_of(group, block);
      group.put(block, state,
                Linear{.noise_sd = noise_sd}.log_likelihood(state.level[0] + state.disturbance, y));
    }
  }
};

TEST_CASE("exact weights of the survivors make up for a rough screening") {
  std::vector<double> observations;
  for (const auto& y : series) observations.push_back(*y);
  const auto make = [](const smc::Settings& settings) {
    return smc::Filter(RoughlyScreened{}, settings, level_walk, smc::Blocks<float>{});
  };
  check_converges(
      [&](const smc::Settings& settings) {
        return filtered(make(settings), observations, [](const auto& state) { return state.level[0]; });
      },
      kalman({.slope = 1}).filtered);

  auto filter = make({.particles = 100});
  filter.step(0.0);
  CHECK_THROWS_AS(filter.step(1e25), smc::ZeroWeights);
  CHECK(filter.steps() == 1);
}

TEST_CASE("a model that screens gives the same answers") {
  std::vector<double> observations;
  for (const auto& y : series) observations.push_back(*y);
  const Exact exact = kalman({.slope = 1});
  const auto make = [](smc::Settings settings) {
    settings.survivors = settings.particles;
    const smc::UntilEffectiveSize rule{static_cast<double>(settings.particles)};
    return smc::Filter(Screened{}, settings, level_walk, smc::Blocks<float>{}, smc::KeepAll{}, rule,
                       tawara::Threads{2});
  };
  const auto check = [&](const auto& value, const Answer& expected) {
    check_converges(
        [&](const smc::Settings& settings) { return filtered(make(settings), observations, value); },
        expected);
  };
  check([](const auto& state) { return state.level[0]; }, exact.filtered);

  // Were the survivors completed with other random numbers, their disturbances would average 0.
  Answer disturbances = exact.filtered;
  for (std::size_t t = 0; t < series.size(); ++t)
    disturbances.means[t] = 0.36 * (*series[t] - exact.filtered.means[t]);
  check([](const auto& state) { return state.disturbance; }, disturbances);

  auto filter = make({.particles = 20'000});
  filter.run(observations);
  const auto paths = smc::smooth(filter, 5000);
  const auto resampled = smc::smooth(filter, 5000, smc::McmcBackward{});
  for (std::size_t t = 1; t < series.size(); ++t) {
    for (std::size_t i = 0; i < paths.size(); ++i)
      REQUIRE(paths[t][i].level_before == paths[t - 1][i].level[0]);
    CHECK(std::abs(average(resampled[t], [](const auto& x) { return x.level[0]; }) -
                   exact.smoothed.means[t]) < 0.04);
  }
}

}  // namespace
}  // namespace smc_test
