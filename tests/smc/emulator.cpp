#include <array>
#include <cmath>
#include <sstream>
#include <string>
#include <vector>

#include <tawara/smc.hpp>
#include <tawara/smc/emulator.hpp>

#include "support/test.hpp"

namespace emulator_test {

using namespace tawara;

// A known likelihood: y is missing with a chance that depends on the level, and else has two peaks, one of
// which follows the context.
struct Known {
  static double chance(double level) { return 1 / (1 + std::exp(-2 - level)); }

  static double log_likelihood(double y, double level, double log_sd, double context) {
    if (std::isnan(y)) return std::log(1 - chance(level));
    const auto peak = [&](double mean) {
      return std::exp(simd::log_normal_density(y, mean, std::exp(log_sd)));
    };
    return std::log(chance(level) * (0.7 * peak(level + 0.5 * context) + 0.3 * peak(level + 3)));
  }

  static double draw(double level, double log_sd, double context, Random<double>& random) {
    const double y = level + (random.chance(0.7) ? 0.5 * context : 3) + std::exp(log_sd) * random.normal();
    return random.chance(chance(level)) ? y : missing;
  }
};

std::array<double, 2> prior(Random<double>& random) { return {random.uniform(-2, 2), random.uniform(-1, 0)}; }

void simulate(const std::array<double, 2>& p, Random<double>& random, smc::Examples& examples) {
  for (std::size_t i = 3 + random.below(6); i > 0; --i) {
    const double context = random.uniform(-1, 1);
    examples.add({context}, Known::draw(p[0], p[1], context, random));
  }
}

const smc::Emulator& learnt() {
  static const smc::Emulator emulator =
      smc::learn_emulator(prior, simulate, {.simulations = 40'000, .batch = 64});
  return emulator;
}

std::string saved(const smc::Emulator& emulator) {
  std::ostringstream out;
  smc::save_emulator(emulator, out);
  return out.str();
}

smc::Emulator loaded(const std::string& text) {
  std::istringstream in(text);
  return smc::load_emulator(in, "a.txt");
}

TEST_CASE("a learnt likelihood is near the exact one, and its report says how near") {
  Random<double> random(3);
  std::vector<double> exact;
  std::vector<double> excess;
  for (int i = 0; i < 40'000; ++i) {
    const auto [level, log_sd] = prior(random);
    const std::array context{random.uniform(-1, 1)};
    const double y = Known::draw(level, log_sd, context[0], random);
    exact.push_back(Known::log_likelihood(y, level, log_sd, context[0]));
    const std::array parameters{static_cast<float>(level), static_cast<float>(log_sd)};
    excess.push_back(exact.back() - learnt().log_likelihood(y, parameters, context));
  }
  CHECK(std::abs(mean(excess)) < 0.005);  // the Kullback-Leibler divergence
  const smc::EmulatorFit& fit = learnt().fit();
  CHECK(std::abs(fit.log_density - mean(exact)) < 0.02);
  CHECK(std::abs(fit.coverage - 0.95) < 0.01);
  CHECK(fit.rank_distance < 0.015);
  CHECK(fit.gain > 0.4);
}

TEST_CASE("the trainer's gradient is the slope of the emulator's own log-likelihood") {
  Random<double> random(4);
  smc::Examples examples;
  std::vector<smc::detail::SimulatedRun> runs;
  for (std::size_t run = 0; run < 19; ++run) {
    examples.begin_run(std::array{random.normal(), random.normal(), random.normal()});
    for (std::size_t k = 0; k < run % 7; ++k)
      examples.add({random.normal()}, random.chance(0.2) ? missing : random.normal());
    runs.push_back({&examples, run});
  }
  const smc::detail::Spread wide{0, 1, -9, 9};
  smc::detail::EmulatorData data{{{2, 8, 2, 8, 2}, 3, 1, 1}, {wide, wide, wide}, {wide}, {wide}};
  for (std::size_t i = 0; i < data.layout.weights; ++i)
    data.weights.push_back(static_cast<float>(0.3 * random.normal()));
  smc::detail::EmulatorGradient gradient;
  gradient.find(data, runs);

  const auto loss_with = [&](std::size_t weight, float change) {
    smc::detail::EmulatorData changed = data;
    changed.weights[weight] += change;
    const smc::Emulator emulator(changed);
    double loss = 0;
    for (const auto& run : runs) {
      const auto p = examples.parameters()[run.index];
      for (std::size_t k = run.first(); k < run.first() + run.size(); ++k)
        loss -= emulator.log_likelihood(examples.outputs()[k][0], std::array{p[0], p[1], p[2]},
                                        examples.context()[k]);
    }
    return loss;
  };
  for (std::size_t i = 0; i < data.weights.size(); ++i)
    REQUIRE(gradient.sum[i] ==
            doctest::Approx((loss_with(i, 0.005F) - loss_with(i, -0.005F)) / 0.01).epsilon(0.02));
}

TEST_CASE("an emulator's density, distribution and draws agree, on batches and on scalars") {
  using Lanes = Batch<float>;
  const auto context = learnt().prepare(std::array{0.4});
  const Lanes levels = simd::generate<Lanes>([](std::size_t i) { return 0.1 * static_cast<double>(i); });
  const auto many = learnt().predict(learnt().features(std::array{levels, Lanes(-0.5F)}), context);
  const auto one = learnt().predict(learnt().features(std::array{0.1F, -0.5F}), context);
  CHECK(simd::lane(many[0].density(Lanes(1.0F)), 1) == doctest::Approx(one[0].density(1)).epsilon(1e-4));
  CHECK(std::log(one[0].density(1)) == doctest::Approx(one[0].log_density(1)).epsilon(1e-4));
  CHECK(std::isfinite(one[0].log_density(1000)));
  double mass = 0;
  for (int i = -1000; i < 100; ++i) mass += 0.01 * one[0].density(0.01F * (static_cast<float>(i) + 0.5F));
  CHECK(mass == doctest::Approx(one[0].cdf(1)).epsilon(1e-3));
  Random<float> random(1);
  double below = 0;
  for (int i = 0; i < 20'000; ++i) below += one[0].draw(random) < 1 ? 1.0 / 20'000 : 0;
  CHECK(std::abs(below - mass) < 0.01);
}

template <class LogLikelihood>
struct Drifting {
  LogLikelihood of;

  template <Number R>
  R initial(Random<R>& random) const {
    return R(0.5F) * random.normal();
  }
  template <Number R>
  R transition(const R& level, Random<R>& random) const {
    return R(0.98F) * level + R(0.1F) * random.normal();
  }
  template <Number R>
  R log_likelihood(const R& level, double y) const {
    return of(level, y);
  }
};

TEST_CASE("a filter on the learnt likelihood follows one on the exact likelihood") {
  const auto by_emulator = []<class R>(const R& level, double y) {
    return learnt().log_likelihood(y, std::array{level, R(-0.5F)}, std::array{0.0});
  };
  const auto exactly = [](double level, double y) { return Known::log_likelihood(y, level, -0.5, 0); };
  smc::Filter emulated(Drifting<decltype(by_emulator)>{by_emulator}, {.particles = 4000},
                       smc::Blocks<float>{});
  smc::Filter exact(Drifting<decltype(exactly)>{exactly}, {.particles = 4000});
  Random<double> random(5);
  double squares = 0;
  for (int step = 0; step < 100; ++step) {
    const double y = Known::draw(std::sin(step / 15.0), -0.5, 0, random);
    emulated.step(y);
    exact.step(y);
    squares += std::pow(emulated.mean() - exact.mean(), 2) / 100;
  }
  CHECK(std::sqrt(squares) < 0.03);
  CHECK(std::abs(emulated.log_likelihood() - exact.log_likelihood()) < 1.5);
}

TEST_CASE("an emulator has the same bytes on any number of threads, and after saving") {
  const auto on = [](std::size_t threads) {
    return saved(
        smc::learn_emulator(prior, simulate, {.simulations = 9000, .passes = 2, .threads = threads}));
  };
  CHECK(on(1) == on(3));
  const smc::Emulator again = loaded(saved(learnt()));
  CHECK(saved(again) == saved(learnt()));
  const std::array parameters{0.3F, -0.2F};
  CHECK(again.log_likelihood(1, parameters, std::array{0.5}) ==
        learnt().log_likelihood(1, parameters, std::array{0.5}));
}

TEST_CASE("a damaged or later file of an emulator is refused") {
  const std::string text = saved(learnt());
  const auto refusal = [](const std::string& changed) {
    return support::message_of<InputError>([&] { loaded(changed); });
  };
  CHECK(support::contains(refusal(""), "a.txt is damaged"));
  CHECK(support::contains(refusal(text.substr(0, text.size() / 2)), "a.txt is damaged"));
  CHECK(support::contains(refusal("tawara_emulator 2" + text.substr(17)), "format 2"));
  for (const std::size_t place : {text.find("parameter") + 15, text.size() / 2}) {
    std::string flipped = text;
    char& digit = flipped[flipped.find_first_of("1234", place)];
    digit = static_cast<char>(digit + 1);
    CHECK(support::contains(refusal(flipped), "checksum"));
  }
}

TEST_CASE("slips with an emulator are named") {
  const auto learning = [](const auto& simulator,
                           const smc::EmulatorSettings& settings = {.simulations = 1000}) {
    return support::message_of<Error>([&] { smc::learn_emulator(prior, simulator, settings); });
  };
  using Point = std::array<double, 2>;
  CHECK(support::contains(learning([](const Point&, Random<double>&, smc::Examples&) {}), "no example"));
  CHECK(support::contains(
      learning([](const Point&, Random<double>&, smc::Examples& out) { out.add({missing}, 1); }),
      "values of context is nan"));
  CHECK(support::contains(learning([](const Point& p, Random<double>&, smc::Examples& out) {
                            p[0] > 0 ? out.add({1}, 1) : out.add({1, 2}, 1);
                          }),
                          "values of context and then"));
  CHECK(support::contains(learning(simulate, {.shape = {.trunk_width = 30}}), "multiples of 8"));
  CHECK_THROWS_AS(learnt().log_likelihood(1, std::array{0.0F}, std::array{0.0}), SettingError);
  CHECK_THROWS_AS(learnt().log_likelihood(1, std::array{0.0F, 0.0F}), SettingError);
  CHECK(learnt().has_seen_parameters(std::array{0.0, -0.5}));
  CHECK_FALSE(learnt().has_seen_parameters(std::array{2.5, -0.5}));
  CHECK_FALSE(learnt().has_seen_context(std::array{1.5}));
}

}  // namespace emulator_test
