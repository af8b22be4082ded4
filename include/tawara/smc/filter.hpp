#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <ranges>
#include <type_traits>
#include <utility>
#include <vector>

#include <tawara/smc/detail/mean.hpp>
#include <tawara/smc/detail/policies.hpp>
#include <tawara/smc/detail/stepper.hpp>
#include <tawara/smc/detail/weighted_quantile.hpp>

namespace tawara::smc {
namespace detail {

template <class M, class State>
auto record_of(const M& model, const State& state) {
  if constexpr (HasRecords<M, State>) {
    return model.records(state)[0];
  } else if constexpr (HasRecord<M, State>) {
    return model.record(state);
  } else {
    return state;
  }
}

template <class Function, class State>
concept NumberFrom =
    std::is_arithmetic_v<std::remove_cvref_t<std::invoke_result_t<const Function&, const State&>>>;

struct NoObserver {
  void operator()(const auto& /*subject*/) const {}
};

/// Calls an observer, which may return nothing, or whether to go on.
template <class Observer, class Subject>
bool goes_on(Observer& observer, const Subject& subject) {
  if constexpr (std::is_void_v<decltype(observer(subject))>) {
    observer(subject);
    return true;
  } else {
    return static_cast<bool>(observer(subject));
  }
}

/// Takes the place of a model that cannot be used, so that the compiler reports just the reason.
struct StandIn {
  template <class R>
  static R initial(Random<R>& random);
};

template <class F>
class Checkpoint;
struct StagedStep;

/// For the methods that are built on the filter, and read its particles a block at a time.
struct Inside {
  static const auto& particles(const auto& filter) { return filter.current_; }
  template <class F>
  static constexpr bool moves_unobserved() {
    return F::can_skip;
  }
};

}  // namespace detail

/// The particle filter. Give it a model, its settings and any policies, in any order:
///
///     smc::Filter filter(MyModel{}, {.particles = 100'000, .seed = 1}, smc::Blocks<float>{}, Threads{2});
///
/// A filter is a value: a copy goes on alone. Its results depend on the seed, never on the executor.
///
/// A step takes O(N) time for N particles. The filter holds two sets of them, each with the states and 20
/// bytes a particle for weights and ancestors. It keeps a copy of the model, and calls it once for each block
/// of particles.
template <std::copy_constructible M, Policy... Given>
class Filter {
  using Policies = decltype(detail::stepping_policies(std::declval<const Given&>()...));
  using R = typename Policies::Number;
  static constexpr bool is_model = Model<M, R> && Model<M, ScalarOf<R>>;
  static_assert(is_model,
                "tawara: the filter needs model.initial(Random<R>&) const, where R is the storage's Number");
  using Checked = std::conditional_t<is_model, M, detail::StandIn>;
  using Types = detail::Types<Checked, typename Policies::ForMoving>;
  static_assert(Types::dimension == 0 || HasDriftingPart<M, typename Types::Block>,
                "tawara: a kernel needs model.drifting(state) const, the array that it moves");
  using Stepper = detail::Stepper<Checked, Policies>;
  using Particles = detail::Population<typename Types::Store>;
  static_assert(detail::check_members<Checked, R, Types::dimension>());
  // Beside advance(), a kernel is enough only if it moves the whole state.
  static constexpr bool kernel_moves_all = Types::dimension > 0 && (!detail::NamesAdvance<M, R> ||
                                                                    sizeof(typename Types::Block) ==
                                                                        sizeof(typename Types::Drifting));
  static constexpr bool can_skip =
      !Screens<M> && (HasTransition<M, R> || detail::AdvancesUnobserved<M, R> || kernel_moves_all);

 public:
  using ModelType = M;
  using KernelType = typename Policies::KernelType;
  using State = typename Types::State;  ///< of one particle
  using Record = decltype(detail::record_of(std::declval<const M&>(), std::declval<const State&>()));

  explicit Filter(M model, const Settings& settings = {}, const Given&... policies)
      : model_(std::move(model)),
        policies_(detail::stepping_policies(policies...)),
        steps_to_keep_(detail::steps_to_keep(policies...)),
        settings_(completed(settings)) {
    if constexpr (((HistoryPolicy<Given> && !std::same_as<Given, KeepNone>) || ...))
      detail::check_records<Checked, ScalarOf<R>>();
  }

  /// Takes one observation. An empty std::optional or std::nullopt is a missing one: the particles move, and
  /// nothing is weighed. If this throws, the filter is as it was.
  template <class Observation>
  const StepReport& step(const Observation& observation) {
    prepare(observation);
    return commit();
  }

  /// Takes all observations and returns log_likelihood().
  template <std::ranges::input_range Observations>
  double run(Observations&& observations) {
    return run(observations, detail::NoObserver{});
  }

  /// Calls `observer(filter)` after each step. An observer that returns false ends the run.
  template <std::ranges::input_range Observations, std::invocable<const Filter&> Observer>
  double run(Observations&& observations, Observer&& observer) {
    for (const auto& observation : observations) {
      step(observation);
      if (!detail::goes_on(observer, *this)) break;
    }
    return log_likelihood_;
  }

  std::size_t steps() const { return steps_; }
  /// Of all observations so far. Its exponential is unbiased.
  double log_likelihood() const { return log_likelihood_; }
  const StepReport& last_step() const { return report_; }

  /// How many particles there are now; 0 before the first step.
  std::size_t size() const { return current_.size(); }
  State particle(std::size_t i) const { return current_.states.get(i); }
  const Weights& weights() const { return current_.weights; }

  /// The filtering mean of a function of the state, in double precision. The function may return a
  /// number, a std::array, or a matrix or expression of Eigen's.
  template <std::invocable<const State&> Function>
  auto mean(const Function& function) const {
    require_particles();
    const auto term = [&](std::size_t i) {
      const State state = particle(i);
      return detail::scaled(weights()[i], function(state));
    };
    std::size_t i = 0;
    while (weights()[i] == 0) ++i;  // such a state may hold anything
    auto sum = term(i);
    while (++i < size()) {
      if (weights()[i] > 0) detail::add_to(sum, term(i));
    }
    return sum;
  }
  auto mean() const {
    return mean([](const State& state) { return state; });
  }

  /// The filtering variance of a number taken from the state, by default the state itself.
  template <detail::NumberFrom<State> Function = std::identity>
  double variance(const Function& function = {}) const {
    const double centre = mean(function);
    return mean(
        [&](const State& state) { return std::pow(static_cast<double>(function(state)) - centre, 2); });
  }

  /// The least value of that number with at least this share of the weight at or below it.
  template <detail::NumberFrom<State> Function = std::identity>
  double quantile(double probability, const Function& function = {}) const {
    require_particles();
    std::vector<detail::Weighted> values;
    for (std::size_t i = 0; i < size(); ++i) {
      const State state = particle(i);
      if (weights()[i] > 0) values.push_back({static_cast<double>(function(state)), weights()[i]});
    }
    return detail::weighted_quantile(values, probability);
  }

  const History<Record>& history() const { return history_; }
  const M& model() const { return model_; }
  const KernelType& kernel() const { return policies_.kernel; }
  const Settings& settings() const { return settings_; }
  /// Smoothers borrow it.
  typename Policies::ExecutorType& executor() { return policies_.executor; }

 private:
  friend class detail::Checkpoint<Filter>;
  friend struct detail::StagedStep;
  friend struct detail::Inside;

  void require_particles() const {
    if (size() == 0) throw Error("the filter has no particles before its first step");
  }

  Settings completed(Settings settings) const {
    using tawara::detail::require_setting;
    constexpr std::size_t fixed = Policies::StorageType::count;
    constexpr std::size_t most = fixed != any_count ? fixed : most_particles;
    const std::size_t cap = policies_.count_rule.cap;
    if (settings.particles == 0) settings.particles = fixed != any_count ? fixed : 1000;
    if (Screens<M> && settings.survivors == 0) settings.survivors = settings.particles;
    require_setting(std::max({settings.particles, settings.survivors, cap}) <= most,
                    "this filter holds at most ", most, " particles, not ",
                    std::max({settings.particles, settings.survivors, cap}));
    require_setting(cap == 0 || cap >= settings.particles, "the cap of ", cap, " is below the ",
                    settings.particles, " particles of one round");
    require_setting(can_skip || settings.recovery != Recovery::skip,
                    "Recovery::skip needs model.transition(), or model.advance() for std::nullopt");
    return settings;
  }

  typename Stepper::Context context() {
    return {model_, policies_, settings_, steps_, steps_ == 0, RandomKey(settings_.seed)[steps_]};
  }

  // Works out a step, and changes nothing that can be seen until commit().
  template <class Observation>
  void prepare(const Observation& observation) {
    static_assert(Types::dimension > 0 || !std::derived_from<typename Policies::MethodType, Bootstrap> ||
                      !HasDriftingPart<M, typename Types::Block> || detail::NamesTransition<M, R> ||
                      detail::NamesAdvance<M, R> || HasTransition<M, R> || HasAdvance<M, R, Observation>,
                  "tawara: nothing moves this model: give the filter a kernel for model.drifting, or add "
                  "model.transition(state, random) const");
    if (!attempt(context(), observation)) recover(observation);
  }

  template <class Observation>
  void prepare(const std::optional<Observation>& observation) {
    if (observation) return prepare(*observation);
    if constexpr (!can_skip && !Screens<M> && Types::dimension > 0) {
      // Such a model is right as long as nothing is missing.
      throw StepError(steps_,
                      "the observation is missing, which needs model.transition(state, random) or "
                      "model.advance(state, std::nullopt, random)");
    } else {
      prepare(std::nullopt);
    }
  }

  void prepare(std::nullopt_t /*missing*/) {
    static_assert(can_skip,
                  "tawara: a missing observation needs model.transition(state, random) const, or "
                  "model.advance(State&, std::nullopt_t, Random<R>&) const");
    prepare(detail::Unobserved{});
  }

  template <class Observation>
  [[gnu::cold]] void recover(const Observation& observation) {
    typename Stepper::Context at = context();
    const auto take = [&](const auto& instead) {
      if (!attempt(at, instead)) throw ZeroWeights(steps_);
      prepared_.log_likelihood = 0;
      prepared_.recovered = true;
    };
    if constexpr (can_skip) {
      if (settings_.recovery == Recovery::skip) return take(detail::Unobserved{});
    }
    if (settings_.recovery != Recovery::restart) throw ZeroWeights(steps_);
    at.starting = true;
    at.key = at.key[detail::for_restart];
    take(observation);
  }

  // False if no particle has any weight.
  template <class Observation>
  bool attempt(const typename Stepper::Context& at, const Observation& observation) {
    prepared_ = stepper_.weigh(at, current_, observation);
    if (stepper_.weights().all_zero()) return false;
    prepared_.log_likelihood += stepper_.settle(at, current_, observation);
    if (stepper_.settled(settings_).weights.all_zero()) return false;
    remember(stepper_.settled(settings_));
    return true;
  }

  const StepReport& commit() {
    if (steps_to_keep_ > 0) std::swap(history_.extend(steps_to_keep_), spare_frame_);
    std::swap(current_, stepper_.settled(settings_));
    stepper_.release_spare_states(context(), current_);
    log_likelihood_ += prepared_.log_likelihood;
    ++steps_;
    return report_ = prepared_;
  }

  // Fills a spare frame, so that history is whole if the model's record() throws or memory runs out.
  void remember(const Particles& next) {
    if (steps_to_keep_ == 0) return;
    Frame<Record>& frame = spare_frame_;
    tawara::detail::resize_for_overwrite(frame.records, next.size());
    tawara::detail::resize_for_overwrite(frame.weights, next.size());
    tawara::detail::resize_for_overwrite(frame.ancestors, next.ancestors.empty() ? 0 : next.size());
    for_each_chunk(policies_.executor, next.size(), chunk_size, [&](Chunk chunk) {
      set_records(next.states, chunk, frame.records.data());
      for (std::size_t i = chunk.first; i < chunk.last; ++i) {
        frame.weights[i] = static_cast<float>(next.weights[i]);
        if (!frame.ancestors.empty()) frame.ancestors[i] = next.ancestors[i];
      }
    });
  }

  void set_records(const typename Types::Store& states, Chunk chunk, Record* records) const {
    constexpr std::size_t width = Types::width;
    if constexpr (requires { model_.records(states.get_block(0)); }) {
      for (std::size_t i = chunk.first; i < chunk.last; i += width) {
        const auto block = model_.records(states.get_block(i / width));
        std::copy_n(block.begin(), std::min(width, chunk.last - i), records + i);
      }
    } else {
      for (std::size_t i = chunk.first; i < chunk.last; ++i)
        records[i] = detail::record_of(model_, states.get(i));
    }
  }

  M model_;
  Policies policies_;
  std::size_t steps_to_keep_;
  Settings settings_;
  Stepper stepper_;
  Particles current_;
  History<Record> history_;
  Frame<Record> spare_frame_;
  StepReport prepared_;
  StepReport report_;
  double log_likelihood_ = 0;
  std::size_t steps_ = 0;
};

}  // namespace tawara::smc
