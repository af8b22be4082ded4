#pragma once

// Looks for the slips in a model that no compiler can see.

#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <ostream>
#include <ranges>
#include <string>
#include <utility>
#include <vector>

#include <tawara/smc/models/detail/model_probe.hpp>
#include <tawara/smc/storage/lanes.hpp>

namespace tawara::smc {

/// What check_model found, in sentences. Observations count from 0.
struct ModelCheck {
  std::vector<std::string> problems{};
  std::vector<std::string> unchecked{};  ///< what it could not try, and why

  bool passed() const { return problems.empty(); }

  friend std::ostream& operator<<(std::ostream& out, const ModelCheck& check) {
    if (check.passed()) out << "no problem found in the model\n";
    for (const std::string& problem : check.problems) out << "problem: " << problem << '\n';
    for (const std::string& gap : check.unchecked) out << "not checked: " << gap << '\n';
    return out;
  }
};

namespace detail {

/// One type for three orders of work, so that one filter is compiled. Going backward shows a dependence on
/// the order every time, and without a race.
struct TrialOrder {
  enum Kind { forward, backward, at_once } kind = forward;
  Threads threads{4};

  void for_each(std::size_t count, const auto& task) {
    if (kind == at_once) return threads.for_each(count, task);
    for (std::size_t i = 0; i < count; ++i) task(kind == forward ? i : count - 1 - i);
  }
};

template <class M>
auto widest_storage() {
  if constexpr (!Model<M, float>) {
    return ArrayOfStructs<double>{};
  } else if constexpr (!Model<M, Batch<float>>) {
    return ArrayOfStructs<float>{};
  } else if constexpr (sizeof(StateOf<M, Batch<float>>) == lanes<Batch<float>> * sizeof(StateOf<M, float>)) {
    return Blocks<float>{};
  } else {
    return ArrayOfStructs<float>{};
  }
}

template <class M, class Observations, Storage S, Kernel K>
class ModelChecker {
  using F = Filter<M, S, K, TrialOrder>;
  using R = typename S::Number;
  using T = ScalarOf<R>;

 public:
  ModelChecker(const M& model, const Observations& observations, const Settings& settings, const K& kernel)
      : model_(model), observations_(observations), settings_(settings), kernel_(kernel) {
    // Several chunks, or threads would have nothing to share.
    settings_.particles = std::max(settings.particles, 3 * chunk_size);
    settings_.recovery = Recovery::fail;
  }

  ModelCheck run() {
    if (std::ranges::empty(observations_)) throw InputError("check_model needs at least one observation");
    if (check_steps() && check_repeats() && result_.passed()) check_precision();
    if (lanes<R> == 1) result_.unchecked.emplace_back("SIMD batches, since the model runs on scalar storage");
    if (Screens<M>) result_.unchecked.emplace_back("model.screen and model.complete by themselves");
    if (NamesTransitionDensity<M, T> && transition_ == Fit::untested) {
      result_.unchecked.emplace_back(
          "model.log_transition, since no transitions from two states overlapped and yet differed");
    }
    return result_;
  }

 private:
  F filter(TrialOrder::Kind order) const { return F(model_, settings_, S{}, kernel_, TrialOrder{order}); }

  void report(std::string problem) {
    if (!problem.empty()) result_.problems.push_back(std::move(problem));
  }

  template <class Observation, class Visit>
  static void with_probe(const F& filter, const Observation& observation, const Visit& visit) {
    if constexpr (!Screens<M>) visit(ModelProbe<F, S, Observation>(filter, observation), observation);
  }
  template <class Observation, class Visit>
  static void with_probe(const F& filter, const std::optional<Observation>& observation, const Visit& visit) {
    if (observation) with_probe(filter, *observation, visit);
  }

  // Runs the filter, and probes the model at the first steps and at ever fewer later ones.
  bool check_steps() {
    F running = filter(TrialOrder::forward);
    std::size_t next_probe = 0;
    for (const auto& observation : observations_) {
      try {
        const F before = running.steps() >= next_probe ? running : filter(TrialOrder::forward);
        running.step(observation);
        if (running.steps() <= next_probe) continue;
        with_probe(before, observation, [&](auto probe, const auto& y) {
          check_members_at(probe, y, before.steps());
          next_probe = 2 * before.steps() + 1;
        });
      } catch (const InvalidWeight& error) {
        report(error.what());
        with_probe(running, observation,
                   [&](auto probe, const auto& /*y*/) { result_.problems.back() = probe.source_of_nan(); });
        return false;
      } catch (const ZeroWeights& error) {
        report(tawara::detail::text("no particle explains observation ", error.step(),
                                    ": all have a log-weight of minus infinity"));
        return false;
      }
    }
    return true;
  }

  template <class Probe, class Observation>
  void check_members_at(Probe& probe, const Observation& /*y*/, std::size_t step) {
    if constexpr (lanes<R> > 1) {
      if (std::string problem = batches_differ_ ? "" : probe.batches_against_scalars(); !problem.empty()) {
        batches_differ_ = true;
        report(problem);
      }
    }
    if (step == 0 || transition_ == Fit::bad) return;
    if constexpr (HasTransitionDensity<M, typename F::Record>) {
      transition_ = std::max(transition_, probe.transition_fit());
      if (transition_ == Fit::bad) {
        return report("model.log_transition is not the density of what " + probe.mover() +
                      (K::dimension > 0 ? " and the kernel draw" : " draws") + probe.where() +
                      "; compare their means and spreads, and the order of `from` and `to`");
      }
    } else if (NamesTransitionDensity<M, T> && !HasTransitionDensity<M, typename F::State>) {
      transition_ = Fit::bad;
      return report("model.log_transition cannot be called as log_transition(from, to [, step]) const");
    }
    if constexpr (HasProposal<M, R, Observation> && HasProposal<M, T, Observation> && HasTransition<M, T> &&
                  HasTransitionDensity<M, typename F::State>) {
      if (proposal_ == Fit::bad) return;
      proposal_ = probe.proposal_fit();
      if (proposal_ != Fit::bad) return;
      report("model.log_proposal is not the density of what model.propose draws" + probe.where() +
             ", or it or model.log_transition lacks a constant");
    }
  }

  // Each step's likelihood, as far as the filter gets.
  template <class AnyFilter>
  std::vector<double> trace(AnyFilter running) const {
    std::vector<double> logs;
    try {
      for (const auto& observation : observations_) logs.push_back(running.step(observation).log_likelihood);
    } catch (const Cancelled&) {
      throw;
    } catch (const StepError&) {
      logs.push_back(log_of_zero);
    }
    return logs;
  }

  bool check_repeats() {
    const std::vector<double> first = trace(filter(TrialOrder::forward));
    if (trace(filter(TrialOrder::forward)) != first) {
      report(
          "two runs with one seed differ: draw only from the Random that the model is given, and keep "
          "nothing "
          "in static or global variables");
    } else if (trace(filter(TrialOrder::backward)) != first || trace(filter(TrialOrder::at_once)) != first) {
      report("the results depend on threads: the model must change no mutable, static or global variable");
    } else {
      return true;
    }
    return false;
  }

  void check_precision() {
    if constexpr (std::same_as<T, float> && Model<M, double> && !Screens<M>) {
      std::vector<double> singles;
      std::vector<double> doubles;
      const auto total = [](const std::vector<double>& logs) {
        return std::accumulate(logs.begin(), logs.end(), 0.0);
      };
      for (Settings few{.particles = 512, .seed = settings_.seed, .cancel = settings_.cancel};
           singles.size() < 10; ++few.seed) {
        few.kernel_at_first_step = settings_.kernel_at_first_step;
        singles.push_back(total(trace(F(model_, few, S{}, kernel_, TrialOrder{}))));
        doubles.push_back(total(trace(Filter(model_, few, kernel_))));
      }
      if (!runs_differ(singles, doubles)) return;
      report(tawara::detail::text("the log-likelihood is about ", mean(doubles), " in double precision and ",
                                  mean(singles),
                                  " in single; keep the state's numbers near zero, or use Blocks<double>"));
    }
  }

  const M& model_;
  const Observations& observations_;
  Settings settings_;
  K kernel_;
  ModelCheck result_;
  bool batches_differ_ = false;
  Fit transition_ = Fit::untested;
  Fit proposal_ = Fit::untested;
};

}  // namespace detail

/// Runs the model on the observations, and reports NaN, batches or floats that behave unlike doubles, a
/// density that is not its sampler's, and dependence on threads. Give it the model's kernel, if it has one,
/// and a storage if Blocks<float> does not suit a model that is a template.
template <std::copy_constructible M, std::ranges::forward_range Observations, class... Given>
  requires((Kernel<Given> || Storage<Given>) && ...)
ModelCheck check_model(const M& model, const Observations& observations, const Settings& settings = {},
                       const Given&... policies) {
  using S = decltype(detail::choose<Storage<Given>...>(detail::widest_storage<M>(), policies...));
  const auto kernel = detail::choose<Kernel<Given>...>(NoKernel{}, policies...);
  return detail::ModelChecker<M, Observations, S, std::remove_const_t<decltype(kernel)>>(model, observations,
                                                                                         settings, kernel)
      .run();
}

}  // namespace tawara::smc
