#pragma once

#include <array>
#include <cstddef>

#include <tawara/avnode/paper/detail/lane_step.hpp>
#include <tawara/avnode/paper/kernels.hpp>
#include <tawara/smc/group.hpp>

namespace tawara::avnode {
namespace detail {

/// The EGM filter's step, on any state that has the members of BasicEgmModel::State.
template <StatedNetwork Policy, class State>
struct MeasuredAtria {
  using Network = LaneNetwork<Policy>;
  using Step = LaneStep<Policy>;

  template <class Group>
  static void screen(const Group& group, const Step& step) {
    run(group, step, false,
        [&](std::size_t block, Network& network) { group.put(block, step.log_density(network.firing())); });
  }

  template <class Group>
  static void complete(const Group& group, const Step& step) {
    run(group, step, true, [&](std::size_t block, Network& network) {
      State state;
      if constexpr (requires { state.cause; }) state.cause = LaneIntegers(0);
      state.parameters = group.moved(block);
      state.properties = network.laws.properties(state.parameters);
      state.firing = network.firing();
      network.fire(step.period);
      network.store(state.network);
      group.put(block, state);
    });
  }

  template <class Group, class Finish>
  static void run(const Group& group, const Step& step, bool keep_log, const Finish& finish) {
    using Work = BlockAtWork<Policy, NothingKept>;
    const auto begin = [&](Work& work) {
      Network& network = work.network;
      if (network.atrial.empty()) step.list_measured(network);
      step.load(network, group.parent(work.block, &State::network));
      network.laws.set(group.moved(work.block));
      network.laws.keep_log(keep_log);
      network.stop_at(step.horizon(), keep_log ? Goal::state : Goal::beat);
    };
    run_blocks<Work>(group.size(), begin, [&](Work& work) {
      finish(work.block, work.network);
      return false;
    });
  }
};

}  // namespace detail

/// The paper's EGM filter: the network is driven by measured atrial activations.
/// Run it with paper_kernel() and single-precision SIMD storage.
template <StatedNetwork Policy>
class BasicEgmModel : public BasicModelBase<Policy> {
  using Base = BasicModelBase<Policy>;

 public:
  /// A particle, with the network as its last beat left it.
  template <Number R>
  struct State {
    std::array<R, Policy::dimension> parameters;
    std::array<R, property_count> properties;
    IntegerOf<R> firing;
    detail::NetworkState<R, Policy::nodes> network;
  };

  using Base::Base;

  template <simd::SinglePrecision R>
  State<R> initial(Random<R>& random) const {
    return {draw_parameters(this->settings().paper.prior, random, this->network()), {}, {}, {}};
  }

  template <class... Types>
  void screen(const smc::Group<Types...>& group, const Observation& observation) const {
    detail::MeasuredAtria<Policy, State<detail::Lanes>>::screen(
        group, {this->network(), this->settings(), observation});
  }

  template <class... Types>
  void complete(const smc::Group<Types...>& group, const Observation& observation) const {
    detail::MeasuredAtria<Policy, State<detail::Lanes>>::complete(
        group, {this->network(), this->settings(), observation});
  }
};

using EgmModel = BasicEgmModel<PublishedNetwork>;

}  // namespace tawara::avnode
