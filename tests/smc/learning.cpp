// Each method of learning, against quadrature over Kalman likelihoods.

#include <algorithm>
#include <sstream>

#include <tawara/smc/learn.hpp>
#include <tawara/smc/storage/lanes.hpp>

#include "linear.hpp"

namespace smc_test::learning {

namespace dist = tawara::dist;
using support::contains;
using support::message_of;

struct WithStart : Linear {
  static double log_initial(double x) { return simd::log_normal_density(x, 0.0, 1); }
};

/// The second parameter is the noise's SD, or else the steps'. A path tells far more of that than noisy data
/// do.
struct MakeModel {
  bool learns_steps = false;

  WithStart operator()(const smc::Vector<2>& p) const {
    return {{.slope = p[0], .step_sd = learns_steps ? p[1] : 0.6, .noise_sd = learns_steps ? 2 : p[1]}};
  }
};

Series simulated() {
  Random<double> random(1);
  Series observations;
  for (double x = random.normal(); observations.size() < 40; x = Linear{}.transition(x, random))
    observations.emplace_back(x + 0.7 * random.normal());
  observations[5].reset();
  return observations;
}

const Series data = simulated();
const smc::Prior prior(smc::Parameter("slope", dist::Uniform{-1, 1}),
                       smc::Parameter("noise_sd", dist::Gamma{4, 0.2}));
const smc::Problem problem(prior, MakeModel{}, data, smc::Blocks<float>{});

struct Truth {
  smc::Vector<2> means{};
  smc::Vector<2> sds{};
  double log_evidence = 0;
  double hidden_mean = 0;  // of the state whose observation is missing
  double highest = -infinity;
};

double exact_log_likelihood(const smc::Vector<2>& p) {
  return kalman(MakeModel{}(p), data).filtered.log_likelihood;
}

Truth quadrature(std::size_t steps = data.size(), const MakeModel& make_model = {}) {
  const Series seen(data.begin(), data.begin() + static_cast<std::ptrdiff_t>(steps));
  Truth truth;
  double total = 0;
  for (int i = 0; i < 100; ++i) {
    for (int j = 0; j < 100; ++j) {
      const smc::Vector<2> p{-0.99 + 0.02 * i, 0.0125 + 0.025 * j};
      const Exact exact = kalman(make_model(p), seen);
      const double prior_density = 0.5 * std::pow(p[1], 3) * std::exp(-p[1] / 0.2) / (6 * std::pow(0.2, 4));
      const double mass = prior_density * std::exp(exact.filtered.log_likelihood) * 0.02 * 0.025;
      total += mass;
      truth.hidden_mean += mass * exact.smoothed.means[5];
      truth.highest = std::max(truth.highest, exact.filtered.log_likelihood);
      for (const std::size_t k : {0U, 1U}) {
        truth.means[k] += mass * p[k];
        truth.sds[k] += mass * p[k] * p[k];
      }
    }
  }
  for (const std::size_t k : {0U, 1U}) {
    truth.means[k] /= total;
    truth.sds[k] = std::sqrt(truth.sds[k] / total - truth.means[k] * truth.means[k]);
  }
  truth.hidden_mean /= total;
  truth.log_evidence = std::log(total);
  return truth;
}

void check_posterior(const smc::Posterior<2, float>& posterior, const Truth& truth = quadrature()) {
  for (const std::size_t k : {0U, 1U}) {
    const smc::ParameterSummary found = posterior.summary(k);
    CAPTURE(posterior);
    std::vector<std::vector<double>> draws;
    for (const auto& chain : posterior.chains) {
      draws.emplace_back();
      for (const smc::Vector<2>& draw : chain.parameters) draws.back().push_back(draw[k]);
    }
    const double size_for_mean = tawara::effective_sample_size(draws);
    CHECK(size_for_mean > 800);
    CHECK(found.effective_size == tawara::bulk_effective_size(draws));
    CHECK(found.tail_effective_size == tawara::tail_effective_size(draws));
    CHECK(found.r_hat < 1.02);
    CHECK(std::abs(found.mean - truth.means[k]) < 4 * truth.sds[k] / std::sqrt(size_for_mean));
    CHECK(std::abs(found.sd / truth.sds[k] - 1) < 0.1);
  }
  std::vector<std::vector<double>> hidden;
  double sum = 0;
  for (const auto& chain : posterior.chains) {
    REQUIRE(chain.paths.size() == chain.parameters.size() / 5);
    hidden.emplace_back();
    for (const std::vector<float>& path : chain.paths) hidden.back().push_back(path.at(5));
    sum += tawara::mean(hidden.back());
  }
  const double error =
      tawara::standard_deviation(hidden[0]) / std::sqrt(tawara::effective_sample_size(hidden));
  CHECK(std::abs(sum / static_cast<double>(hidden.size()) - truth.hidden_mean) < 4 * error);
}

std::string csv_of(const smc::Posterior<2, float>& posterior) {
  std::ostringstream out;
  smc::write_csv(posterior, out);
  return out.str();
}

TEST_CASE("each kind of bound keeps its prior, on the free scale") {
  const std::vector<std::pair<smc::Parameter, double>> means{
      {{"a", dist::Normal{2, 3}}, 2},
      {{"b", dist::Beta{2, 6}}, 0.25},
      {{"c", dist::LogNormal{0, 0.5}}, std::exp(0.125)},
      {{"d", dist::Uniform{3, 7}}, 5},
      {{"e", dist::Normal{0, 1}, {.upper = 0}}, -std::sqrt(2 / std::numbers::pi)}};
  for (const auto& [parameter, expected] : means) {
    double mass = 0;
    double moment = 0;
    for (int i = -3000; i < 3000; ++i) {
      const double density = std::exp(parameter.free_log_density(i / 100.0));
      mass += density;
      if (density > 0) moment += density * parameter.from_free(i / 100.0);
    }
    CHECK(moment / mass == doctest::Approx(expected));
    CHECK(parameter.from_free(parameter.to_free(expected)) == doctest::Approx(expected));
  }
  CHECK(contains(message_of([] {
                   smc::Parameter("sd", dist::Gamma{-1, 1});
                 }),
                 "the prior of sd is impossible"));
  CHECK(contains(message_of([] { smc::Prior(prior[0], prior[0]); }), "two parameters are called slope"));
}

TEST_CASE("adaptive PMMH samples the posterior of parameters and paths") {
  check_posterior(smc::Pmmh(problem, {.warm_up = 500, .path_every = 5}).run(2000));
}

TEST_CASE("particle Gibbs samples them too, even with 3 particles") {
  for (const std::size_t particles : {3U, 0U})
    check_posterior(smc::ParticleGibbs(problem, {.warm_up = 200, .particles = particles, .path_every = 5})
                        .run(particles == 3 ? 6000 : 2000));
}

TEST_CASE("particle Gibbs samples a parameter that the path pins down") {
  const MakeModel steps{.learns_steps = true};
  const smc::Problem pinned(prior, steps, data, smc::Blocks<float>{});
  check_posterior(smc::ParticleGibbs(pinned, {.warm_up = 400, .path_every = 5}).run(4000),
                  quadrature(data.size(), steps));
}

TEST_CASE("mirroring keeps a skewed distribution, and crosses its mode") {
  const dist::Gamma law{2, 1};
  const auto log_density = [&](double x) { return law.log_density(x); };
  Random<double> random(1);
  std::vector<double> moved;
  double crossings = 0;
  while (moved.size() < 100'000) {
    const double from = law.sample(random);
    const double to = smc::detail::mirrored(from, 0.4, log_density, random).value_or(from);
    moved.push_back(std::log(random.uniform()) < log_density(to) - log_density(from) ? to : from);
    crossings += (from < 1) != (moved.back() < 1) ? 1 : 0;
  }
  CHECK(crossings > 20'000);
  for (const double x : {0.3, 1.0, 1.5, 3.0}) {
    const auto below = std::ranges::count_if(moved, [=](double value) { return value < x; });
    CHECK(std::abs(static_cast<double>(below) / 100'000 - (1 - (1 + x) * std::exp(-x))) < 0.006);
  }
}

struct LacksConstant : WithStart {
  double log_transition(double from, double to) const {
    return -std::pow((to - slope * from) / step_sd, 2) / 2;
  }
};

TEST_CASE("a density that lacks a parameter's term is found") {
  const LacksConstant model{{{.step_sd = 0.6}}};
  const LacksConstant wider{{{.step_sd = 0.66}}};
  const auto check = [&] {
    smc::detail::require_whole_densities<smc::ArrayOfStructs<>>(model, wider, "step_sd", {0.0, 1.0},
                                                                tawara::RandomKey(1));
  };
  CHECK(contains(message_of(check), "model.log_transition lacks a term in step_sd"));
}

TEST_CASE("PMMH chooses particles that leave the log-likelihood a variance near 1") {
  const smc::Problem sharp(smc::Prior(prior[0], smc::Parameter("noise_sd", dist::Uniform{0.14, 0.15})),
                           MakeModel{}, data, smc::Blocks<float>{});
  smc::Pmmh pmmh(sharp, {.chains = 1, .warm_up = 100});
  const auto& chain = pmmh.run(1).chains[0];
  std::vector<double> logs;
  for (std::uint64_t seed = 0; seed < 50; ++seed)
    logs.push_back(sharp.log_likelihood(chain.parameters[0], {.particles = chain.particles, .seed = seed}));
  CHECK(chain.particles > 256);
  CHECK(std::abs(std::log(tawara::variance(logs))) < std::log(3));
}

template <class Method>
void check_resumes() {
  std::atomic<bool> cancel = false;
  const smc::McmcSettings settings{.chains = 3, .warm_up = 60, .path_every = 7, .seed = 5, .cancel = &cancel};
  Method unbroken(problem, settings);
  unbroken.run(30);

  Method first(problem, settings);
  CHECK_THROWS_AS(
      first.run(30, tawara::Threads{2}, [&](smc::Progress at) { return cancel = at.done == 25, true; }),
      smc::Cancelled);
  cancel = false;
  for (const std::size_t stop : {40U, 70U}) {
    first.run(30, tawara::Threads{3}, [=](smc::Progress at) { return at.done < stop; });
    std::stringstream file;
    first.save(file);
    Method second(problem, settings);
    second.restore(file);
    CHECK(csv_of(second.run(30)) == csv_of(unbroken.posterior()));
    CHECK(second.posterior().chains[2].paths == unbroken.posterior().chains[2].paths);
  }
  CHECK(first.posterior().chains[0].parameters.size() == 10);

  std::ostringstream file;
  first.save(file);
  const auto refusal = [](Method method, const std::string& bytes) {
    std::istringstream in(bytes);
    return message_of<tawara::InputError>([&] { method.restore(in); });
  };
  Series other = data;
  other[30] = 0;
  CHECK(contains(refusal(Method({prior, {}, other, {}}, settings), file.str()), "observations"));
  CHECK(contains(refusal(Method(problem), file.str()), "in their number"));
  CHECK(contains(refusal(first, file.str().substr(0, 500)), "ends early"));
  CHECK(contains(refusal(first, "chain,draw"), "not a file of Tawara's chains"));
}

TEST_CASE("chains give the same bytes on any threads, also when cancelled, saved and resumed") {
  check_resumes<smc::Pmmh<std::remove_const_t<decltype(problem)>>>();
  check_resumes<smc::ParticleGibbs<std::remove_const_t<decltype(problem)>>>();
}

TEST_CASE("settings that chains cannot use are named") {
  CHECK(contains(message_of([] { smc::Pmmh(problem, {.start = {0.5}}); }), "1 values for 2 parameters"));
  CHECK(contains(message_of([] {
                   smc::Pmmh(problem, {.start = {1.5, 1}}).run(1);
                 }),
                 "slope = 1.5 lies outside"));
  CHECK(std::isnan(smc::Pmmh(problem).posterior().summary(0).mean));
  CHECK_THROWS_AS(smc::Pmmh(problem, {.chains = 0}), tawara::SettingError);
  CHECK(contains(message_of([] { problem.log_likelihood({0.5, 0}, {}); }), "with slope = 0.5, noise_sd = 0"));
}

TEST_CASE("chains are written exactly, and names stay text") {
  smc::Posterior<2, float> posterior;
  posterior.names = {"a,\"b\"", "=c"};
  posterior.chains.emplace_back().parameters.push_back({0.1, -2e-30});
  posterior.chains.emplace_back().parameters.push_back({1, 2});
  CHECK(csv_of(posterior) == "chain,draw,\"a,\"\"b\"\"\",\"'=c\"\n0,0,0.1,-2e-30\n1,0,1,2\n");
}

TEST_CASE("iterated filtering finds the maximum and the profile") {
  const smc::IteratedSettings settings{
      .particles = 3000, .passes = 30, .first_step = 0.05, .last_step = 0.01};
  const auto found = smc::maximise_likelihood(problem, settings);
  CHECK(exact_log_likelihood(found.parameters) > quadrature().highest - 0.05);
  CHECK(std::abs(found.log_likelihood - exact_log_likelihood(found.parameters)) < 5 * found.standard_error);
  CHECK(smc::maximise_likelihood(problem, settings, tawara::Threads{2}).passes == found.passes);

  for (const auto& point : smc::profile_likelihood(problem, "slope", {0.3, 0.9}, settings)) {
    double best = -infinity;
    for (int i = 10; i < 200; ++i)
      best = std::max(best, exact_log_likelihood({point.parameters[0], i / 100.0}));
    CHECK((point.parameters[0] == 0.3 || point.parameters[0] == 0.9));
    CHECK(exact_log_likelihood(point.parameters) > best - 0.05);
  }
  CHECK(contains(message_of([] { smc::profile_likelihood(problem, "slop", {0.0}); }),
                 "no parameter is called slop"));
}

/// The same model with parameters that may be batches.
template <class Value>
struct Holds {
  Value slope, noise_sd;

  template <class R>
  static R initial(Random<R>& random) {
    return random.normal();
  }
  template <class R>
  R transition(const R& x, Random<R>& random) const {
    return slope * x + 0.6F * random.normal();
  }
  template <class R>
  R log_likelihood(const R& x, double y) const {
    return dist::Normal{x, noise_sd}.log_density(y);
  }
};

TEST_CASE("iterated filtering runs on batches if the model can hold them") {
  const smc::Problem batched(
      prior,
      []<class R>(const std::array<R, 2>& p) {
        return Holds<R>{p[0], p[1]};
      },
      data);
  const auto found =
      smc::maximise_likelihood<smc::Blocks<float>>(batched, {.first_step = 0.05, .last_step = 0.01});
  CHECK(exact_log_likelihood(found.parameters) > quadrature().highest - 0.05);
}

TEST_CASE("the tempered sampler gives the evidence of exact likelihoods") {
  smc::TemperedSampler sampler(smc::FreePrior<2>{prior}, {.points = 2000, .sweeps = 3});
  sampler.learn([](const smc::Point& free) { return exact_log_likelihood(prior.from_free(free)); });
  CHECK(std::abs(sampler.log_evidence() - quadrature().log_evidence) < 0.15);
}

TEST_CASE("SMC² follows the posterior and the evidence, and adds particles") {
  smc::SmcSquared sampler(problem, {.points = 1000, .particles = 8});
  for (const std::size_t steps : {12U, 40U}) {
    sampler.run(tawara::Serial{}, [=](smc::Progress at) { return at.done < steps; });
    const Truth truth = quadrature(steps);
    const auto [means, covariance] = sampler.moments();
    CHECK(std::abs(sampler.log_evidence() - truth.log_evidence) < 0.3);
    for (const std::size_t k : {0U, 1U}) {
      CHECK(std::abs(means[k] - truth.means[k]) < 0.2 * truth.sds[k]);
      CHECK(std::abs(std::sqrt(covariance[k][k]) / truth.sds[k] - 1) < 0.15);
    }
  }
  CHECK(sampler.particles() > 8);

  std::atomic<bool> cancel = false;
  smc::SmcSquared threaded(problem, {.points = 50, .cancel = &cancel});
  CHECK_THROWS_AS(
      threaded.run(tawara::Threads{2}, [&](smc::Progress at) { return cancel = at.done == 9, true; }),
      smc::Cancelled);
  cancel = false;
  CHECK(threaded.run(tawara::Threads{3}) == smc::SmcSquared(problem, {.points = 50}).run());
}

}  // namespace smc_test::learning
