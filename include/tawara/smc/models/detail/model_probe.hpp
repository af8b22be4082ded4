#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include <tawara/smc/detail/one_particle.hpp>
#include <tawara/smc/filter.hpp>
#include <tawara/smc/models/detail/fields.hpp>
#include <tawara/smc/models/detail/sample_tests.hpp>

namespace tawara::smc::detail {

/// Calls a model's members by themselves, on the particles that a filter brings to one observation. Each
/// finding is a sentence, or empty.
template <class F, Storage S, class Observation>
class ModelProbe {
  using M = typename F::ModelType;
  using R = typename S::Number;
  using T = ScalarOf<R>;
  using State = typename F::State;
  using Record = typename F::Record;
  static constexpr std::size_t draws = 4096;
  static constexpr bool advances = HasAdvance<M, T, Observation>;

 public:
  ModelProbe(const F& filter, const Observation& observation)
      : filter_(filter),
        model_(filter.model()),
        y_(observation),
        step_(filter.steps()),
        key_(RandomKey(filter.settings().seed)[~step_]),
        alone_(model_, key_[0]),
        kernel_random_(key_[3]) {
    if (step_ == 0) return;
    Serial serial;
    Systematic{}.resample(filter.weights(), std::span(parents_), key_[1], serial);
  }

  /// After the filter has met an invalid weight here.
  std::string source_of_nan() {
    for (std::size_t i = 0; i < 16 * draws; ++i) {
      State state = step_ == 0 ? alone_.initial() : filter_.particle(i % filter_.size());
      const State from = state;
      const double log_weight = move(state);
      if (log_weight < INFINITY) continue;
      if (nans_in(state) > nans_in(from)) return text(mover(), " gives NaN", where(), after("from", from));
      if (nans_in(state) > 0 && step_ == 0) return "model.initial gives NaN" + after("in", from);
      return text(weigher(), " gives ", std::isnan(log_weight) ? "NaN" : "+infinity", where(),
                  after("for", state));
    }
    return text(weigher(), " gives NaN or +infinity for a few particles", where());
  }

  std::string batches_against_scalars() {
    using Block = StateOf<M, R>;
    Random<R> batch_random(key_[2]);
    typename S::template Store<State, Block> moved;
    moved.resize(lanes<R>);
    Columns scalars;
    Columns batches;
    for (std::size_t first = 0; first < draws; first += lanes<R>) {
      Block block = step_ == 0 ? model_.initial(batch_random)
                               : Inside::particles(filter_).states.gather(&parents_[first]);
      const R log_weights = Bootstrap::propagate(model_, block, y_, batch_random, step_);
      moved.set_block(0, block);
      for (std::size_t lane = 0; lane < lanes<R>; ++lane) {
        const double in_batch = simd::lane(log_weights, lane);
        if constexpr (!advances) {
          const double alone = model_.log_likelihood(moved.get(lane), y_);
          if (!nearly_equal(alone, in_batch) && !(std::max(alone, in_batch) < log_underflow)) {
            return text("model.log_likelihood gives ", alone, " on a scalar and ", in_batch,
                        " in a SIMD batch", where(), after("for", moved.get(lane)), lane_advice);
          }
        }
        add(batches, moved.get(lane), in_batch);
        State state = parent(first + lane);
        const double log_weight = alone_.propagate(state, y_, step_);
        add(scalars, state, log_weight);
      }
    }
    for (std::size_t i = 0; i < scalars.size(); ++i) {
      if (!samples_differ(scalars[i], batches[i])) continue;
      return text(mover(), " draws differently on scalars and on SIMD batches", where(), ": ",
                  i + 1 == scalars.size() ? "the log-weight" : text("number ", i + 1, " of the state"),
                  " averages ", mean(scalars[i]), " and ", mean(batches[i]), lane_advice);
    }
    return {};
  }

  /// Compares the transitions from two siblings, which lie near enough for those to overlap.
  Fit transition_fit() {
    Fit best = Fit::untested;
    for (std::size_t pair = 0; pair < 4 && best != Fit::bad; ++pair) {
      std::array<State, 2> from;
      from.fill(parent((2 * pair + 1) * draws / 8));
      for (State& state : from) move(state);
      const std::array<Record, 2> records{record_of(model_, from[0]), record_of(model_, from[1])};
      std::array<std::vector<double>, 2> ratios;
      for (std::size_t i = 0; i < 2 * draws; ++i) {
        State state = from[i % 2];
        move(state);
        const Record to = record_of(model_, state);
        ratios[i % 2].push_back(static_cast<double>(detail::log_transition(model_, records[0], to, step_)) -
                                static_cast<double>(detail::log_transition(model_, records[1], to, step_)));
      }
      best = std::max(best, fit_of_ratios(ratios[0], ratios[1]));
    }
    return best;
  }

  /// Compares the proposal with the transition, constants included.
  Fit proposal_fit() {
    const State from = parent(draws / 2);
    std::array<std::vector<double>, 2> ratios;
    for (std::size_t i = 0; i < 2 * draws; ++i) {
      const State to = i % 2 == 0 ? alone_.transition(from, step_) : alone_.propose(from, y_);
      ratios[i % 2].push_back(static_cast<double>(detail::log_transition(model_, from, to, step_)) -
                              static_cast<double>(model_.log_proposal(from, to, y_)));
    }
    return fit_of_ratios(ratios[0], ratios[1]);
  }

  std::string mover() const {
    return advances ? "model.advance" : step_ == 0 ? "model.initial" : "model.transition";
  }
  std::string where() const { return text(" at observation ", step_); }

 private:
  using Columns = std::vector<std::vector<double>>;
  static constexpr double log_underflow =
      -80;  // batches may flush such a density to zero sooner than scalars
  static constexpr const char* lane_advice = "; look for simd::any, all, sum or lane, which mix particles";

  static std::string text(const auto&... parts) { return tawara::detail::text(parts...); }
  static std::string weigher() { return advances ? "model.advance" : "model.log_likelihood"; }

  static std::string after(const char* word, const State& state) {
    std::string list;
    for (const double field : fields_of<T>(state)) list += text(list.empty() ? "" : ", ", field);
    return list.empty() ? list : text(", ", word, " the state {", list, "}");
  }

  static std::ptrdiff_t nans_in(const State& state) {
    return std::ranges::count_if(fields_of<T>(state), [](double field) { return std::isnan(field); });
  }

  static void add(Columns& columns, const State& state, double log_weight) {
    std::vector<double> row = fields_of<T>(state);
    row.push_back(std::max(log_weight, log_underflow));
    columns.resize(row.size());
    for (std::size_t i = 0; i < row.size(); ++i) columns[i].push_back(row[i]);
  }

  State parent(std::size_t i) { return step_ == 0 ? alone_.initial() : filter_.particle(parents_[i]); }

  double move(State& state) {
    if constexpr (constexpr std::size_t size = F::KernelType::dimension; size > 0) {
      if (step_ > 0)
        smc::move_all(filter_.kernel(), std::span<std::array<T, size>>(&model_.drifting(state), 1), 1,
                      kernel_random_);
    }
    return alone_.propagate(state, y_, step_);
  }

  const F& filter_;
  const M& model_;
  const Observation& y_;
  std::size_t step_;
  RandomKey key_;
  OneParticle<M, S> alone_;
  Random<T> kernel_random_;
  std::vector<Index> parents_ = std::vector<Index>(draws);
};

}  // namespace tawara::smc::detail
