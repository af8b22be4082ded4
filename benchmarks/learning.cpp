// Effective samples a second of PMMH and particle Gibbs on the volatility model, against textbook versions in
// scalar double precision. All run on one core, and the warm-up is not timed.
//
//   learning RETURNS [DRAWS]

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <random>
#include <string>
#include <vector>

#include <tawara/smc/learn/particle_gibbs.hpp>
#include <tawara/smc/learn/pmmh.hpp>

#include "../examples/volatility_problem.hpp"

namespace {

namespace smc = tawara::smc;
using Values = smc::Vector<3>;
using Posterior = smc::Posterior<3, float>;

/// Its proposals are tuned beforehand, from the posterior that the library found.
class Textbook {
 public:
  Textbook(const std::vector<double>& returns, const smc::Prior<3>& prior, const Posterior& found)
      : returns_(returns), prior_(prior), count_(found.chains[0].particles) {
    for (const Values& draw : found.chains[0].parameters) {
      const Values free = prior.to_free(draw);
      known_.emplace_back(free.begin(), free.end());
    }
    std::ranges::copy(known_.back(), free_.begin());
  }

  /// A random walk with the posterior's covariance, scaled as Sherlock and others (2015) advise.
  std::vector<Values> pmmh(std::size_t count) {
    const smc::detail::FittedNormal shape(known_, {});
    const std::vector<double> centre = shape.colour({0, 0, 0});
    double current = log_likelihood(free_) + prior_.free_log_density(free_);
    std::vector<Values> draws;
    while (draws.size() < count) {
      const std::vector<double> step = shape.colour({normal(), normal(), normal()});
      Values free = free_;
      for (std::size_t i = 0; i < 3; ++i) free[i] += 2.562 / std::sqrt(3) * (step[i] - centre[i]);
      accept(free, log_likelihood(free) + prior_.free_log_density(free), current);
      draws.push_back(prior_.from_free(free_));
    }
    return draws;
  }

  /// As in Lindsten, Jordan and Schön (2014), with three Metropolis sweeps over the parameters.
  std::vector<Values> gibbs(std::size_t count, std::size_t warm_up) {
    std::vector<Values> draws;
    for (std::size_t iteration = 0; iteration < warm_up + count; ++iteration) {
      redraw_path();
      double current = log_joint(free_);
      for (std::size_t turn = 0; turn < 9; ++turn) {
        Values free = free_;
        free[turn % 3] += step_sds_[turn % 3] * normal();
        const bool accepted = accept(free, log_joint(free), current);
        if (iteration < warm_up) step_sds_[turn % 3] *= std::exp(0.05 * ((accepted ? 1 : 0) - 0.44));
      }
      if (iteration >= warm_up) draws.push_back(prior_.from_free(free_));
    }
    return draws;
  }

 private:
  double normal() { return normal_(engine_); }
  double uniform() { return std::uniform_real_distribution<double>()(engine_); }
  static double log_weight(double x, double y) { return -0.5 * (1.8378770664 + x + y * y * std::exp(-x)); }

  bool accept(const Values& free, double proposed, double& current) {
    if (!(std::log(uniform()) < proposed - current)) return false;
    free_ = free;
    current = proposed;
    return true;
  }

  /// Turns logs into running sums of weights, and returns the log of their total.
  static double accumulate(std::vector<double>& logs) {
    const double largest = std::ranges::max(logs);
    double total = 0;
    for (double& value : logs) value = total += std::exp(value - largest);
    return largest + std::log(total);
  }

  std::size_t draw(const std::vector<double>& sums) {
    return static_cast<std::size_t>(std::ranges::lower_bound(sums, uniform() * sums.back()) - sums.begin());
  }

  double log_likelihood(const Values& free) {
    const auto [mu, rho, sigma] = prior_.from_free(free);
    const auto n = static_cast<double>(count_);
    std::vector<double> particles(count_);
    std::vector<double> next(count_);
    std::vector<double> sums(count_);
    for (double& x : particles) x = mu + sigma / std::sqrt(1 - rho * rho) * normal();
    double total = 0;
    for (const double y : returns_) {
      for (std::size_t i = 0; i < count_; ++i) sums[i] = log_weight(particles[i], y);
      total += accumulate(sums) - std::log(n);
      double point = uniform() * sums.back() / n;
      for (std::size_t i = 0, parent = 0; i < count_; ++i, point += sums.back() / n) {
        while (sums[parent] < point && parent + 1 < count_) ++parent;
        next[i] = mu + rho * (particles[parent] - mu) + sigma * normal();
      }
      particles.swap(next);
    }
    return total;
  }

  void redraw_path() {
    const auto [mu, rho, sigma] = prior_.from_free(free_);
    states_.resize(returns_.size() * count_);
    ancestors_.resize(states_.size());
    std::vector<double> logs(count_);
    std::vector<double> sums(count_);
    for (std::size_t t = 0; t < returns_.size(); ++t) {
      const std::size_t now = t * count_;
      const std::size_t before = now - count_;
      for (std::size_t i = now; i < now + count_; ++i) {
        if (t > 0) ancestors_[i] = before + draw(sums);
        states_[i] = t > 0 ? mu + rho * (states_[ancestors_[i]] - mu) + sigma * normal()
                           : mu + sigma / std::sqrt(1 - rho * rho) * normal();
      }
      if (!path_.empty()) states_[now] = path_[t];
      if (!path_.empty() && t > 0) {
        for (std::size_t i = 0; i < count_; ++i)
          logs[i] -= 0.5 * std::pow((path_[t] - mu - rho * (states_[before + i] - mu)) / sigma, 2);
        accumulate(logs);
        ancestors_[now] = before + draw(logs);
      }
      for (std::size_t i = 0; i < count_; ++i) sums[i] = logs[i] = log_weight(states_[now + i], returns_[t]);
      accumulate(sums);
    }
    path_.resize(returns_.size());
    std::size_t place = states_.size() - count_ + draw(sums);
    for (std::size_t t = path_.size(); t-- > 0; place = ancestors_[place]) path_[t] = states_[place];
  }

  double log_joint(const Values& free) const {
    const auto [mu, rho, sigma] = prior_.from_free(free);
    double squares = (1 - rho * rho) * std::pow(path_[0] - mu, 2);
    for (std::size_t t = 1; t < path_.size(); ++t)
      squares += std::pow(path_[t] - mu - rho * (path_[t - 1] - mu), 2);
    return prior_.free_log_density(free) + std::log(1 - rho * rho) / 2 -
           static_cast<double>(path_.size()) * std::log(sigma) - squares / (2 * sigma * sigma);
  }

  const std::vector<double>& returns_;
  const smc::Prior<3>& prior_;
  std::size_t count_;
  std::vector<std::vector<double>> known_;
  Values free_{};
  Values step_sds_{0.2, 0.3, 0.06};
  std::vector<double> path_;
  std::vector<double> states_;
  std::vector<std::size_t> ancestors_;
  std::mt19937_64 engine_{1};
  std::normal_distribution<double> normal_;
};

/// Returns the least effective sample size of a parameter, for each second.
double measure(const char* name, std::size_t particles, const auto& sample) {
  const std::clock_t start = std::clock();
  Posterior posterior;
  posterior.chains.emplace_back().parameters = sample();
  const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  double least = INFINITY;
  std::printf("%-24s %4zu particles, %.2f ms a draw, means", name, particles,
              1e3 * seconds / static_cast<double>(posterior.chains[0].parameters.size()));
  for (std::size_t i = 0; i < 3; ++i) {
    least = std::min(least, posterior.summary(i).effective_size);
    std::printf(" %.3f", posterior.summary(i).mean);
  }
  std::printf(", ESS %.0f, %.1f a second\n", least, least / seconds);
  return least / seconds;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 2) throw tawara::InputError("usage: learning RETURNS [DRAWS]");
  const std::vector<double> returns = read_returns(argv[1]);
  const std::size_t draws = argc > 2 ? std::stoul(argv[2]) : 10'000;
  const auto problem = volatility_problem(returns);

  smc::Pmmh pmmh(problem, {.chains = 1, .seed = 1});
  std::size_t particles = pmmh.run(1).chains[0].particles;
  double ours = measure("PMMH", particles, [&] { return pmmh.run(draws).chains[0].parameters; });
  Textbook walk(returns, problem.prior(), pmmh.posterior());
  std::printf("ratio %.1f\n", ours / measure("textbook PMMH", particles, [&] { return walk.pmmh(draws); }));

  // These chains mix slowly, so their effective sizes need more draws to settle.
  smc::ParticleGibbs gibbs(problem, {.chains = 1, .seed = 1});
  particles = gibbs.run(1).chains[0].particles;
  ours = measure("particle Gibbs", particles, [&] { return gibbs.run(10 * draws).chains[0].parameters; });
  Textbook plain(returns, problem.prior(), gibbs.posterior());
  plain.gibbs(0, 300);
  std::printf("ratio %.1f\n", ours / measure("textbook particle Gibbs", particles,
                                             [&] { return plain.gibbs(10 * draws, 0); }));
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
