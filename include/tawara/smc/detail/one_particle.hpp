#pragma once

#include <array>
#include <cstddef>

#include <tawara/core/random.hpp>
#include <tawara/smc/methods.hpp>
#include <tawara/smc/storage/concept.hpp>

namespace tawara::smc::detail {

/// Draws for a single particle with the storage's own number type. All lanes of a batch hold that particle
/// and draw the same numbers, so they act as a scalar does. A model on batches is then never compiled for
/// plain floats, for which `return {0.5 * x}` would be a narrowing.
template <class M, Storage S>
class OneParticle {
  using R = typename S::Number;
  using State = StateOf<M, ScalarOf<R>>;
  using Block = StateOf<M, R>;

 public:
  OneParticle(const M& model, RandomKey key) : model_(model), random_(key, BitsOf<R>(0)) {
    store_.resize(lanes<R>);
  }

  State initial() { return first_of(model_.initial(random_)); }

  State transition(const State& from, std::size_t step) {
    return first_of(detail::transition(model_, copies_of(from), random_, step));
  }

  template <class Observation>
  State propose(const State& from, const Observation& y) {
    return first_of(model_.propose(copies_of(from), y, random_));
  }

  /// Moves the state as the bootstrap filter does, and gives its log-weight.
  template <class Observation>
  double propagate(State& state, const Observation& y, std::size_t step) {
    Block block = copies_of(state);
    const R log_weight = Bootstrap::propagate(model_, block, y, random_, step);
    state = first_of(block);
    return simd::lane(log_weight, 0);
  }

 private:
  Block copies_of(const State& state) {
    static constexpr std::array<Index, lanes<R>> first{};
    store_.set(0, state);
    return store_.gather(first.data());
  }

  State first_of(const Block& block) {
    store_.set_block(0, block);
    return store_.get(0);
  }

  const M& model_;
  Random<R> random_;
  typename S::template Store<State, Block> store_;
};

}  // namespace tawara::smc::detail
