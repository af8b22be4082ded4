// Many series, against the exact posterior and likelihood of a hierarchical linear model.

#include <algorithm>
#include <sstream>

#include <tawara/smc/learn.hpp>
#include <tawara/smc/storage/lanes.hpp>

#include "linear.hpp"

namespace smc_test::panel {

namespace dist = tawara::dist;
using support::contains;
using support::message_of;

struct MakeModel {
  Linear operator()(const smc::Vector<3>& p) const {
    return {.slope = p[1], .noise_sd = p[2], .offset = p[0]};
  }
};

const smc::FromPopulation offset("offset", dist::Normal{0, 2}, dist::Gamma{4, 0.4});
// Near a slope of 1 the data would not tell the offsets from the state, and chains need 100,000 draws.
const smc::PanelPrior prior(offset, smc::Shared("slope", dist::Uniform{-0.75, 0.75}),
                            smc::Own("noise_sd", dist::Gamma{16, 0.05}));

std::vector<Series> simulated(std::size_t count, std::size_t shortest) {
  Random<double> random(1);
  std::vector<Series> all(count);
  for (std::size_t i = 0; i < count; ++i) {
    const double level = 1 + 1.5 * random.normal();
    for (double x = random.normal(); all[i].size() < shortest + 2 * i; x = 0.5 * x + 0.6 * random.normal())
      all[i].emplace_back(level + x + (i % 2 == 0 ? 0.7 : 1.0) * random.normal());
  }
  all[1][3].reset();
  return all;
}

const std::vector<Series> data = simulated(4, 10);
const smc::PanelProblem problem(prior, MakeModel{}, data, smc::Blocks<float>{});

/// The Kalman log-likelihood is a parabola in the offset, so a normal population integrates in closed form.
struct Parabola {
  double peak, variance, height;

  Parabola(const Series& observations, double slope, double noise_sd) {
    const auto at = [&](double level) {
      return kalman(MakeModel{}({level, slope, noise_sd}), observations).filtered.log_likelihood;
    };
    variance = 1 / (2 * at(0) - at(1) - at(-1));
    peak = variance * (at(1) - at(-1)) / 2;
    height = at(peak);
  }
  double log_integral(double centre, double spread) const {
    const double total = variance + spread * spread;
    return height + (std::log(variance / total) - (peak - centre) * (peak - centre) / total) / 2;
  }
};

/// The first two moments of each unknown, by the midpoint rule.
std::vector<smc::Vector<2>> exact_moments() {
  std::vector<smc::Vector<2>> moments(3 + 2 * data.size());
  double total = 0;
  const auto noise_at = [](std::size_t k) { return 0.25 + 0.1 * static_cast<double>(k); };
  for (int a = 0; a < 25; ++a) {
    const double slope = -0.72 + 0.06 * a;
    std::vector<std::vector<Parabola>> curves(data.size());
    for (std::size_t k = 0; k < 16 * data.size(); ++k)
      curves[k / 16].emplace_back(data[k / 16], slope, noise_at(k % 16));
    for (int b = 0; b < 30 * 25; ++b) {
      const double centre = -4.35 + 0.35 * (b % 30);
      const double spread = 0.1 + 0.2 * std::floor(b / 30.0);
      double mass = std::exp(-centre * centre / 8 - spread / 0.4) * std::pow(spread, 3);
      std::vector<smc::Vector<2>> given{
          {slope, slope * slope}, {centre, centre * centre}, {spread, spread * spread}};
      for (const std::vector<Parabola>& of_series : curves) {
        smc::Vector<5> sums{};
        for (std::size_t k = 0; k < of_series.size(); ++k) {
          const Parabola& curve = of_series[k];
          const double noise = noise_at(k);
          const double weight =
              std::exp(curve.log_integral(centre, spread) + 15 * std::log(noise) - noise / 0.05 + 40);
          const double gain = spread * spread / (spread * spread + curve.variance);
          const double level = centre + gain * (curve.peak - centre);
          const smc::Vector<5> terms{1, level, level * level + gain * curve.variance, noise, noise * noise};
          for (std::size_t j = 0; j < 5; ++j) sums[j] += weight * terms[j];
        }
        mass *= sums[0];
        given.push_back({sums[1] / sums[0], sums[2] / sums[0]});
        given.push_back({sums[3] / sums[0], sums[4] / sums[0]});
      }
      total += mass;
      for (std::size_t j = 0; j < 2 * given.size(); ++j) moments[j / 2][j % 2] += mass * given[j / 2][j % 2];
    }
  }
  for (smc::Vector<2>& pair : moments) pair = {pair[0] / total, pair[1] / total};
  return moments;
}

std::string csv_of(const smc::Posterior<smc::any_dimension, float>& posterior) {
  std::ostringstream out;
  smc::write_csv(posterior, out);
  return out.str();
}

TEST_CASE("PMMH gives the exact posterior of shared, own and population parameters") {
  const auto posterior = smc::Pmmh(problem, {.chains = 2, .seed = 1}).run(4000);
  const auto exact = exact_moments();
  CAPTURE(posterior);
  REQUIRE(posterior.names.size() == exact.size());
  CHECK(posterior.names[1] == "offset_centre");
  CHECK(posterior.names[2] == "offset_spread");
  CHECK(posterior.names[6] == "noise_sd[1]");
  for (std::size_t k = 0; k < exact.size(); ++k) {
    const smc::ParameterSummary found = posterior.summary(k);
    const double sd = std::sqrt(exact[k][1] - exact[k][0] * exact[k][0]);
    CAPTURE(found.name);
    CHECK(found.effective_size > 400);
    CHECK(found.r_hat < 1.02);
    CHECK(std::abs(found.mean - exact[k][0]) < 4 * sd / std::sqrt(found.effective_size));
    CHECK(std::abs(found.sd / sd - 1) < 0.1);
  }
  const auto third = problem.posterior_of(2, posterior);
  CHECK(third.summary("offset").mean == posterior.summary("offset[2]").mean);
  CHECK(third.summary("slope").mean == posterior.summary("slope").mean);
}

TEST_CASE("without data, a positive population keeps its prior") {
  const smc::PanelPrior alone(smc::FromPopulation("scale", dist::LogNormal{1, 0.3}, dist::Uniform{0.3, 0.7}));
  const auto make_model = [](const smc::Vector<1>& p) { return Linear{.noise_sd = p[0]}; };
  const smc::PanelProblem unseen(alone, make_model, std::vector<Series>(3, Series(1)), smc::Blocks<float>{});
  const auto posterior = smc::Pmmh(unseen, {.chains = 2, .particles = 16}).run(10'000);
  double stretch = 0;
  for (int k = 0; k < 100; ++k) stretch += std::exp(std::pow(0.302 + 0.004 * k, 2) / 2) / 100;
  const std::vector<double> means{std::exp(1.045), 0.5, std::exp(1.045) * stretch};
  for (std::size_t k = 0; k < means.size(); ++k) {
    const smc::ParameterSummary found = posterior.summary(k);
    CHECK(found.effective_size > 1000);
    CHECK(std::abs(found.mean - means[k]) < 4 * found.sd / std::sqrt(found.effective_size));
  }
}

TEST_CASE("series that share all parameters give the posterior of their summed likelihoods") {
  const smc::PanelPrior common(smc::Shared("offset", dist::Normal{0, 2}),
                               smc::Shared("slope", dist::Normal{0.5, 1e-4}),
                               smc::Shared("noise_sd", dist::Normal{2, 1e-4}));
  double precision = 0.25;
  double weighted = 0;
  for (const Series& observations : data) {
    const Parabola curve(observations, 0.5, 2);
    precision += 1 / curve.variance;
    weighted += curve.peak / curve.variance;
  }
  const smc::PanelProblem alike(common, MakeModel{}, data, smc::Blocks<float>{});
  const smc::ParameterSummary found = smc::Pmmh(alike, {.chains = 1}).run(3000).summary("offset");
  CHECK(found.effective_size > 400);
  CHECK(std::abs(found.mean - weighted / precision) < 4 / std::sqrt(precision * found.effective_size));
  CHECK(std::abs(found.sd * std::sqrt(precision) - 1) < 0.1);
}

TEST_CASE("a shared parameter of many series needs few particles") {
  Random<double> random(3);
  std::vector<Series> all(60);
  for (Series& observations : all) {
    for (double x = random.normal(); observations.size() < 6; x = 0.5 * x + 0.6 * random.normal())
      observations.emplace_back(x + 0.8 * random.normal());
  }
  smc::Vector<3> moments{};
  for (int k = 0; k < 200; ++k) {
    const double slope = 0.0025 + 0.005 * k;
    double log_likelihood = 500;
    for (const Series& observations : all)
      log_likelihood += kalman(MakeModel{}({0, slope, 0.8}), observations).filtered.log_likelihood;
    for (std::size_t j = 0; j < 3; ++j) moments[j] += std::exp(log_likelihood) * std::pow(slope, j);
  }
  const double mean = moments[1] / moments[0];
  const double sd = std::sqrt(moments[2] / moments[0] - mean * mean);
  const smc::PanelPrior common(smc::Shared("offset", dist::Normal{0, 1e-4}),
                               smc::Shared("slope", dist::Uniform{0, 1}),
                               smc::Shared("noise_sd", dist::Normal{0.8, 1e-4}));
  const smc::PanelProblem many(common, MakeModel{}, all, smc::Blocks<float>{});
  const auto posterior = smc::Pmmh(many, {.chains = 1, .warm_up = 400, .particles = 32}).run(1000);
  const smc::ParameterSummary found = posterior.summary("slope");
  CHECK(found.effective_size > 100);
  CHECK(std::abs(found.mean - mean) < 4 * sd / std::sqrt(found.effective_size));
  CHECK(std::abs(found.sd / sd - 1) < 0.2);
}

TEST_CASE("resampling in the order of any keys gives each particle its share") {
  Random<double> random(4);
  tawara::Serial serial;
  for (std::size_t count = 1; count < 100; ++count) {
    smc::detail::BinnedResampling binned;
    std::vector<double> values(count, 1e-3);
    for (std::size_t i = 0; i < count; ++i) {
      if (i > 0) values[i] = random.chance(0.3) ? 0 : std::exp(3 * random.normal());
      const std::array odd{0.0, infinity, -infinity, tawara::missing, 0.0};
      binned.keys.push_back(static_cast<float>(random.chance(0.1) ? odd[count % 5] : random.normal()));
    }
    const auto weights = smc::Weights::from_values(values);
    std::vector<smc::Index> ancestors(1 + random.below(200));
    smc::detail::BinnedResampling::Policy{&binned}.resample(weights, ancestors, tawara::RandomKey(count),
                                                            serial);
    for (std::size_t i = 0; i < count; ++i) {
      const double share = weights[i] * static_cast<double>(ancestors.size());
      CHECK(std::abs(static_cast<double>(std::ranges::count(ancestors, i)) - share) < 1);
    }
  }
}

struct RegimeFirst {
  int regime;
  double level;
};
static_assert(smc::detail::StartsWith<std::array<float, 2>, float> &&
              !smc::detail::StartsWith<RegimeFirst, double> &&
              !smc::detail::StartsWith<std::vector<double>, double>);

TEST_CASE("the chains of many series do not depend on threads or on a stop") {
  const smc::McmcSettings settings{.chains = 2, .warm_up = 100, .seed = 2};
  const std::string whole = csv_of(smc::Pmmh(problem, settings).run(20));
  smc::Pmmh first(problem, settings);
  first.run(20, tawara::Threads{3}, [](smc::Progress at) { return at.done < 55; });
  std::stringstream saved;
  first.save(saved);
  smc::Pmmh second(problem, settings);
  second.restore(saved);
  CHECK(csv_of(second.run(20, tawara::Threads{2})) == whole);

  std::vector<Series> changed = data;
  changed.back().back() = 0.1;
  smc::Pmmh other(smc::PanelProblem(prior, MakeModel{}, changed, smc::Blocks<float>{}), settings);
  saved.seekg(0);
  CHECK(contains(message_of([&] { other.restore(saved); }), "observations"));
}

TEST_CASE("IF2 finds the highest likelihood of many series, with the population integrated out") {
  const std::vector<Series> longer = simulated(6, 40);
  const auto exact = [&](const std::vector<double>& row) {
    double sum = 0;
    for (std::size_t i = 0; i < longer.size(); ++i)
      sum += Parabola(longer[i], row[0], row[4 + 2 * i]).log_integral(row[1], row[2]);
    return sum;
  };
  const smc::PanelProblem wide(prior, MakeModel{}, longer, smc::Blocks<float>{});
  const auto found = smc::maximise_likelihood(wide);
  std::vector<double> best = found.parameters;
  for (int turn = 0; turn < 50; ++turn) {
    for (std::size_t k = 0; k < 2 * best.size(); ++k) {
      std::vector<double> near = best;
      near[k / 2] += (k % 2 == 0 ? 0.1 : -0.1) * std::pow(0.9, turn);
      if (exact(near) > exact(best)) best = near;
    }
  }
  // Chance alone puts the maximum over these 9 parameters about 4.5 above the truth.
  CHECK(exact(found.parameters) > exact(best) - 0.5);
  CHECK(std::abs(found.log_likelihood - exact(found.parameters)) < 4 * found.standard_error);
  CHECK(found.standard_error < 0.3);

  const smc::IteratedSettings brief{.particles = 2500, .passes = 2, .start = best};
  CHECK(smc::maximise_likelihood(problem, {.particles = 2500, .passes = 2}, tawara::Threads{2}).passes ==
        smc::maximise_likelihood(problem, {.particles = 2500, .passes = 2}).passes);
  CHECK(exact(smc::maximise_likelihood(wide, brief).parameters) > exact(best) - 2);
}

TEST_CASE("a panel's mistakes are named") {
  const auto of_data = [](const std::vector<Series>& all) {
    return message_of(
        [&] { smc::Pmmh(smc::PanelProblem(prior, MakeModel{}, all, smc::Blocks<float>{}), {}).run(1); });
  };
  CHECK(contains(of_data({}), "at least one series"));
  CHECK(contains(of_data({series, {}}), "series 1 has no observations"));
  CHECK(contains(of_data({series, {0.0, tawara::missing}}), "series 1, step 1"));
  CHECK(contains(of_data({series, {infinity}}), "among them series 1"));
  CHECK(contains(message_of([] { problem.series(4); }), "no series 4"));
  CHECK(contains(message_of([] { smc::Pmmh(problem, {.start = {0, 0, 1}}); }), "3 values for 11 parameters"));
  CHECK(contains(message_of([] { smc::Pmmh(problem, {.start = std::vector(11, -0.5)}).run(1); }),
                 "offset_spread = -0.5"));
  CHECK(contains(message_of([] { smc::Pmmh(problem, {.path_every = 1}); }), "no paths"));
  CHECK(contains(message_of([] {
                   smc::PanelPrior(offset, smc::Shared("offset_spread", dist::Normal{0, 1})).over(1);
                 }),
                 "two parameters are called offset_spread"));
}

TEST_CASE("make_model may take the number of the series") {
  const auto make_model = [](const smc::Vector<3>& /*unused*/, std::size_t i) {
    return Linear{.offset = static_cast<double>(i)};
  };
  CHECK(smc::PanelProblem(prior, make_model, data).series(3).filter({}, {}).model().offset == 3);
}

}  // namespace smc_test::panel
