// Many series: how the time grows with their number, and PMMH's effective samples a second against a textbook
// version in scalar double precision. Also the cell model on batches and scalars. All run on one core.
//
//   studies [DRAWS]

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <random>
#include <string>
#include <vector>

#include <tawara/smc/learn/panel_filtering.hpp>
#include <tawara/smc/learn/pmmh.hpp>
#include <tawara/smc/simulate.hpp>
#include <tawara/smc/storage/lanes.hpp>

#include "../examples/cell_model.hpp"

namespace {

namespace smc = tawara::smc;
namespace dist = tawara::dist;
using Row = std::vector<double>;
using Posterior = smc::Posterior<smc::any_dimension, float>;

struct Patient {
  double slope, level, noise_sd;

  template <class R>
  R initial(tawara::Random<R>& random) const {
    return random.normal();
  }
  template <class R>
  R transition(R x, tawara::Random<R>& random) const {
    return slope * x + 0.6 * random.normal();
  }
  template <class R>
  R log_likelihood(R x, double y) const {
    return dist::Normal{x, noise_sd}.log_density(y - level);
  }
  double observe(double x, tawara::Random<double>& random) const {
    return x + level + noise_sd * random.normal();
  }
};

/// The slope is Shared or Own.
template <class Slope>
auto study_of(std::size_t patients) {
  tawara::Random<double> random(1);
  std::vector<std::vector<double>> all;
  while (all.size() < patients)
    all.push_back(smc::simulate(Patient{0.6, random.normal(), 1}, 50, random()).observations);
  const smc::PanelPrior prior(Slope("slope", dist::Uniform{-1, 1}),
                              smc::FromPopulation("level", dist::Normal{0, 2}, dist::Gamma{2, 0.5}),
                              smc::Own("noise_sd", dist::LogNormal{0, 0.3}));
  const auto make_model = [](const smc::Vector<3>& p) { return Patient{p[0], p[1], p[2]}; };
  return smc::PanelProblem(prior, make_model, all, smc::Blocks<float>{});
}

using Study = decltype(study_of<smc::Shared>(1));

double seconds_of(const auto& work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

/// The library's blocks, each with a random walk that is shaped beforehand by the posterior that the library
/// found, and scaled as Sherlock and others (2015) advise.
class Textbook {
 public:
  Textbook(const Study& study, const Posterior& found, std::size_t particles)
      : study_(study), count_(particles) {
    std::vector<std::vector<Row>> blocks(study.size() + 1);
    for (const Row& draw : found.chains[0].parameters) {
      row_ = study.prior().to_free(draw);
      blocks.back().push_back({row_[0]});
      for (std::size_t i = 0; i < study.size(); ++i) blocks[i].push_back({row_[3 + 2 * i], row_[4 + 2 * i]});
    }
    for (const std::vector<Row>& block : blocks) shapes_.push_back({block, {}});
    for (std::size_t i = 0; i < study.size(); ++i) logs_.push_back(log_likelihood(row_, i));
  }

  Row draw() {
    const auto& prior = study_.prior();
    for (std::size_t i = 0; i < study_.size(); ++i) {
      const Row to = walk(shapes_[i], prior.first_of(i), 2);
      const double proposed = log_likelihood(to, i);
      if (accept(to, proposed - logs_[i], i)) logs_[i] = proposed;
    }
    const Row to = walk(shapes_.back(), 0, 1);
    Row logs;
    double gain = 0;
    for (std::size_t i = 0; i < study_.size(); ++i)
      gain += logs.emplace_back(log_likelihood(to, i)) - logs_[i];
    if (accept(to, gain, 0)) logs_ = logs;
    smc::detail::move_populations(prior, row_, random_);
    return prior.from_free(row_);
  }

 private:
  double normal() { return normal_(engine_); }
  double uniform() { return std::uniform_real_distribution<double>()(engine_); }

  Row walk(const smc::detail::FittedNormal& shape, std::size_t first, std::size_t size) {
    Row white(size);
    const Row centre = shape.colour(white);
    for (double& value : white) value = 2.562 / std::sqrt(static_cast<double>(size)) * normal();
    const Row step = shape.colour(white);
    Row to = row_;
    for (std::size_t k = 0; k < size; ++k) to[first + k] += step[k] - centre[k];
    return to;
  }

  bool accept(const Row& to, double gain, std::size_t i) {
    const auto log_prior = [&](const Row& row) {
      return smc::detail::series_log_prior(study_.prior(), row, study_.prior().of_series(row, i));
    };
    if (!(std::log(uniform()) < gain + log_prior(to) - log_prior(row_))) return false;
    row_ = to;
    return true;
  }

  double log_likelihood(const Row& row, std::size_t series) {
    const auto [slope, level, sd] =
        study_.prior().of_model().from_free(study_.prior().of_series(row, series));
    const auto n = static_cast<double>(count_);
    Row particles(count_);
    Row next(count_);
    Row sums(count_);
    for (double& x : particles) x = normal();
    double total = 0;
    for (const double y : study_.series(series).observations()) {
      for (std::size_t i = 0; i < count_; ++i) sums[i] = -0.5 * std::pow((y - level - particles[i]) / sd, 2);
      const double largest = std::ranges::max(sums);
      double sum = 0;
      for (double& value : sums) value = sum += std::exp(value - largest);
      total += largest + std::log(sum / n / sd);
      double point = uniform() * sum / n;
      for (std::size_t i = 0, parent = 0; i < count_; ++i, point += sum / n) {
        while (sums[parent] < point && parent + 1 < count_) ++parent;
        next[i] = slope * particles[parent] + 0.6 * normal();
      }
      particles.swap(next);
    }
    return total;
  }

  const Study& study_;
  std::size_t count_;
  Row row_;
  Row logs_;
  std::vector<smc::detail::FittedNormal> shapes_;
  std::mt19937_64 engine_{1};
  std::normal_distribution<double> normal_;
  tawara::Random<double> random_{1};
};

/// Returns the least effective sample size of an unknown, for each second.
double report(const char* name, std::size_t patients, const Posterior& posterior, double seconds) {
  Row sizes;
  for (std::size_t k = 0; k < posterior.names.size(); ++k)
    sizes.push_back(posterior.summary(k).effective_size);
  const auto draws = static_cast<double>(posterior.chains[0].parameters.size());
  std::printf(
      "%-22s %3zu patients, up to %5zu particles, %7.2f ms a draw, centre %.2f, ESS least %.0f, median "
      "%.0f; of the first unknown %.1f a second\n",
      name, patients, posterior.chains[0].particles, 1e3 * seconds / draws,
      posterior.summary("level_centre").mean, std::ranges::min(sizes), tawara::median(sizes),
      sizes[0] / seconds);
  return std::ranges::min(sizes) / seconds;
}

/// The warm-up is not timed.
template <class P>
std::pair<Posterior, double> sample(const char* name, const P& study, std::size_t draws) {
  smc::Pmmh pmmh(study, {.chains = 1, .warm_up = 500, .seed = 1});
  pmmh.run(0);
  const double seconds = seconds_of([&] { pmmh.run(draws); });
  return {pmmh.posterior(), report(name, study.size(), pmmh.posterior(), seconds)};
}

/// The library chooses its particles, and the textbook gets the best of three counts.
void against_textbook(std::size_t draws) {
  const Study study = study_of<smc::Shared>(10);
  const auto [found, ours] = sample("PMMH", study, draws);
  double best = 0;
  for (const std::size_t particles : {64U, 128U, 256U}) {
    Textbook textbook(study, found, particles);
    Posterior plain{.names = found.names};
    plain.chains.emplace_back().particles = particles;
    const double seconds = seconds_of([&] {
      while (plain.chains[0].parameters.size() < draws) plain.chains[0].parameters.push_back(textbook.draw());
    });
    best = std::max(best, report("textbook PMMH", study.size(), plain, seconds));
  }
  std::printf("ratio %.1f\n", ours / best);
}

void growth(std::size_t draws) {
  for (const std::size_t patients : {10U, 100U}) {
    const Study study = study_of<smc::Shared>(patients);
    sample("PMMH, none shared", study_of<smc::Own>(patients), draws);
    sample("PMMH, a shared slope", study, draws);
    std::printf("IF2, %zu patients: %.2f s\n", patients,
                seconds_of([&] { smc::maximise_likelihood(study, {.passes = 10}); }));
  }
}

void cell() {
  const auto model = smc::in_continuous_time(Cell{}, smc::Times::every(10), smc::EulerMaruyama{0.25});
  const std::vector<double> trace = smc::simulate(model, 100, 1).observations;
  const auto time = [&](const char* name, auto storage) {
    smc::Filter filter(model, {.particles = 10'000}, storage);
    const double seconds = seconds_of([&] { filter.run(trace); });
    std::printf("cell on %-14s %.3f s, log-likelihood %.2f\n", name, seconds, filter.log_likelihood());
    return seconds;
  };
  const double batches = time("Blocks<float>", smc::Blocks<float>{});
  std::printf("ratio %.1f\n", time("doubles", smc::ArrayOfStructs<>{}) / batches);
}

}  // namespace

int main(int argc, char** argv) try {
  const std::size_t draws = argc > 1 ? std::stoul(argv[1]) : 10'000;
  cell();
  against_textbook(draws);
  growth(draws / 10);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
