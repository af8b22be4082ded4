#pragma once

// What PMMH and particle Gibbs share: several chains, their warm-up, their draws, and saving them.

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <ostream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/smc/checkpoint.hpp>
#include <tawara/smc/learn/posterior.hpp>
#include <tawara/smc/learn/problem.hpp>
#include <tawara/smc/progress.hpp>

namespace tawara::smc {

/// The sizes of Pmmh and ParticleGibbs.
struct McmcSettings {
  std::size_t chains = 4;
  std::size_t warm_up = 1000;  ///< iterations in which each chain adapts; they are not kept
  std::size_t particles = 0;   ///< 0 lets the method choose
  std::size_t path_every = 0;  ///< keeps a path of the states with every so many draws; 0 for none
  std::uint64_t seed = 0;
  std::vector<double> start{};  ///< if empty, each chain starts at the best of 20 draws from the prior
  const std::atomic<bool>* cancel =
      nullptr;  ///< once true, run() soon throws Cancelled, and can be called again
};

namespace detail {

inline constexpr std::string_view chains_heading = "tawara-chains 1\n";

/// Observations and priors have no bytes to compare, so one seeded likelihood stands for the whole problem.
template <LearningProblem P>
std::string fingerprint(const P& problem) {
  Random<double> random(0);
  std::string words;
  for (double score = log_of_zero; score == log_of_zero && words.size() < 5000;) {
    const Vector<P::dimension> values = problem.prior().draw(random);
    try {
      score = problem.log_likelihood(values, {.particles = 64});
    } catch (const StepError&) {
      score = log_of_zero;  // the chains need never have been there, and must still be saved
    }
    words += tawara::detail::text(problem.describe(values), ' ', std::bit_cast<std::uint64_t>(score), ' ',
                                  problem.observations().size());
  }
  return words;
}

template <ManySeries P>
std::string fingerprint(const P& problem) {
  Random<double> random(0);
  std::string words;
  for (std::size_t i = 0; i < problem.size(); ++i) words += fingerprint(problem.series(i));
  for (const std::string& name : problem.prior().names()) words += name;
  for (const auto& population : problem.prior().populations())
    words += tawara::detail::text(' ', population.spread.draw(random));
  return words;
}

/// `Sampler` has a `Position`, which holds all that one chain carries from one iteration to the next.
template <AnyProblem P, class Sampler>
class Mcmc {
  static constexpr std::size_t size = P::dimension;
  using Position = typename Sampler::Position;

 public:
  using Result = Posterior<size, typename Sampler::Record>;

  /// Throws SettingError.
  Mcmc(P problem, McmcSettings settings) : problem_(std::move(problem)), settings_(std::move(settings)) {
    using tawara::detail::require_setting;
    require_setting(settings_.chains > 0 && settings_.chains <= 1024,
                    "there must be from 1 to 1024 chains, not ", settings_.chains);
    require_setting(settings_.particles != 1, "a chain needs at least 2 particles");
    require_setting(!ManySeries<P> || settings_.path_every == 0,
                    "the chains of many series keep no paths; smooth a filter of problem.series(i)");
    posterior_.names = problem_.prior().names();
    require_setting(settings_.start.empty() || settings_.start.size() == posterior_.names.size(),
                    "the start has ", settings_.start.size(), " values for ", posterior_.names.size(),
                    " parameters");
    posterior_.chains.resize(settings_.chains);
    positions_.resize(settings_.chains);
    iterations_.resize(settings_.chains);
  }

  /// Goes on until each chain has this many draws. The executor shares out the chains, or the series if there
  /// are many. Neither it nor any stop on the way changes a draw.
  template <Executor E = Serial>
  const Result& run(std::size_t draws, E&& executor = {}, const OnProgress& on_progress = {}) & {
    const std::size_t total = settings_.warm_up + draws;
    std::vector<Sampler> samplers(settings_.chains, Sampler(problem_, settings_));
    for (std::size_t done = std::ranges::min(iterations_); done < total; ++done) {
      const auto take_on = [&](std::size_t chain, auto&... for_series) {
        if (iterations_[chain] == done) iterate(chain, samplers[chain], for_series...);
      };
      if constexpr (ManySeries<P>) {
        for (std::size_t chain = 0; chain < settings_.chains; ++chain) take_on(chain, executor);
      } else {
        executor.for_each(settings_.chains, [&](std::size_t chain) { take_on(chain); });
      }
      if (on_progress && !on_progress({done + 1, total})) break;
    }
    return posterior_;
  }

  template <Executor E = Serial>
  Result run(std::size_t draws, E&& executor = {}, const OnProgress& on_progress = {}) && {
    return run(draws, executor, on_progress);
  }

  const Result& posterior() const { return posterior_; }

  /// Writes to a binary stream all that is needed to go on. Throws Error if the stream fails.
  void save(std::ostream& out) const {
    const auto put = [&](std::string_view bytes) {
      require_written(out.write(bytes.data(), static_cast<std::streamsize>(bytes.size())));
    };
    put(chains_heading);
    tawara::detail::CheckedWriter writer(put, std::endian::native);
    Archive<tawara::detail::CheckedWriter> archive(writer);
    for (const Trait& trait : traits()) archive(trait.value);
    archive(iterations_, positions_, posterior_.chains);
    writer.finish();
    require_written(out.flush());
  }

  /// Needs the problem and the settings of the saved run. If this throws InputError, nothing has changed.
  void restore(std::istream& in) {
    std::string text(chains_heading.size(), ' ');
    if (!in.read(text.data(), static_cast<std::streamsize>(text.size())) || text != chains_heading)
      throw InputError("this is not a file of Tawara's chains in format 1");
    tawara::detail::CheckedReader reader(in, "the file of chains", std::endian::native);
    Archive<tawara::detail::CheckedReader> archive(reader);
    for (const Trait& trait : traits()) {
      archive(text);
      if (text != trait.value) throw InputError("the saved chains differ from these in their " + trait.name);
    }
    std::vector<std::size_t> iterations;
    std::vector<Position> positions;
    decltype(posterior_.chains) chains;
    archive(iterations, positions, chains);
    reader.finish();
    archive.require(iterations.size() == settings_.chains && positions.size() == settings_.chains &&
                        chains.size() == settings_.chains,
                    "it has another number of chains");
    iterations_ = std::move(iterations);
    positions_ = std::move(positions);
    posterior_.chains = std::move(chains);
  }

 private:
  template <class Stream>
  using Archive = tawara::detail::Archive<Stream, tawara::detail::Encoding::native>;

  // Changes nothing until all that may throw is done.
  void iterate(std::size_t chain, Sampler& sampler, Executor auto&... for_series) {
    const std::size_t iteration = iterations_[chain];
    const RandomKey key = RandomKey(settings_.seed)[chain][iteration];
    Position next = iteration == 0 ? start(sampler, key, for_series...) : positions_[chain];
    const auto before = next.point;
    sampler.move(next, iteration, key[2], for_series...);
    if (iteration >= settings_.warm_up) {
      auto& draws = posterior_.chains[chain];
      if constexpr (!ManySeries<P>) {
        if (settings_.path_every > 0 && draws.parameters.size() % settings_.path_every == 0)
          draws.paths.push_back(sampler.path(next, key[3]));
      }
      draws.parameters.push_back(problem_.prior().from_free(next.point));
      draws.moves += next.point != before ? 1 : 0;
      draws.particles = next.particles;
    }
    positions_[chain] = std::move(next);
    ++iterations_[chain];
  }

  Position start(Sampler& sampler, RandomKey key) const { return sampler.start(start_of(key[0]), key[1]); }
  Position start(Sampler& sampler, RandomKey key, Executor auto& for_series) const {
    return sampler.start(key[0], for_series);
  }

  auto start_of(RandomKey key) const {
    const Prior<size>& prior = problem_.prior();
    Vector<size> best{};
    if (!settings_.start.empty()) {
      std::ranges::copy(settings_.start, best.begin());
      return prior.to_free(best);
    }
    Random<double> random(key);
    double highest = log_of_zero;
    for (int tries = 0; tries < 20 || (highest == log_of_zero && tries < 1000); ++tries) {
      const Vector<size> values = prior.draw(random);
      const double score =
          problem_.log_likelihood(values, {.particles = settings_.particles != 0 ? settings_.particles : 256,
                                           .seed = random(),
                                           .cancel = settings_.cancel});
      if (score <= highest) continue;
      highest = score;
      best = values;
    }
    tawara::detail::require_setting(
        highest > log_of_zero,
        "1000 draws from the prior all have zero likelihood; give a start or more particles");
    return prior.to_free(best);
  }

  std::vector<Trait> traits() const {
    return {{"method", Sampler::name},
            number_trait("size of a state", sizeof(typename P::FilterType::State)),
            number_trait("number", settings_.chains),
            number_trait("warm-up", settings_.warm_up),
            number_trait("particles", settings_.particles),
            number_trait("path_every", settings_.path_every),
            number_trait("seed", settings_.seed),
            {"prior, model, observations or instruction set", fingerprint(problem_)}};
  }

  P problem_;
  McmcSettings settings_;
  std::vector<std::size_t> iterations_;
  std::vector<Position> positions_;
  Result posterior_;
};

}  // namespace detail
}  // namespace tawara::smc
