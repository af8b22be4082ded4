#pragma once

#include <array>
#include <cstddef>

#include <tawara/avnode/network/detail/lane_step.hpp>
#include <tawara/avnode/paper/kernels.hpp>
#include <tawara/smc/group.hpp>

namespace tawara::avnode {

/// The paper's EGM filter: the network is driven by measured atrial activations.
/// Run it with paper_kernel() and single-precision SIMD storage.
template <StatedNetwork Policy>
class BasicEgmModel : public BasicModelBase<Policy> {
  using Base = BasicModelBase<Policy>;
  using Network = detail::LaneNetwork<Policy>;
  using Step = detail::LaneStep<Policy>;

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
  using Base::drifting;

  template <simd::SinglePrecision R>
  State<R> initial(Random<R>& random) const {
    return {draw_parameters(this->settings().prior, random, this->network()), {}, {}, {}};
  }

  template <Number R>
  static std::array<R, Policy::dimension>& drifting(State<R>& state) {
    return state.parameters;
  }

  template <Number R>
  TAWARA_INLINE auto records(const State<R>& state) const {
    return this->make_records(state, 0);
  }

  template <class... Types>
  void screen(const smc::Group<Types...>& group, const Observation& observation) const {
    const Step step(this->network(), this->settings(), observation);
    run(group, step, false,
        [&](std::size_t block, Network& network) { group.put(block, step.log_density(network.firing())); });
  }

  template <class... Types>
  void complete(const smc::Group<Types...>& group, const Observation& observation) const {
    const Step step(this->network(), this->settings(), observation);
    run(group, step, true, [&](std::size_t block, Network& network) {
      State<detail::Lanes> state;
      state.parameters = group.moved(block);
      state.properties = network.laws.properties(state.parameters);
      state.firing = network.firing();
      network.fire(step.period);
      network.store(state.network);
      group.put(block, state);
    });
  }

 private:
  template <class Group, class Finish>
  static void run(const Group& group, const Step& step, bool keep_log, const Finish& finish) {
    using Work = detail::BlockAtWork<Policy, detail::NothingKept>;
    const auto begin = [&](Work& work) {
      Network& network = work.network;
      if (network.atrial.empty()) step.list_measured(network);
      step.load(network, group.parent(work.block, &State<detail::Lanes>::network));
      network.laws.set(group.moved(work.block));
      network.laws.keep_log(keep_log);
      network.stop_at(step.horizon(), keep_log ? detail::Goal::state : detail::Goal::beat);
    };
    detail::run_blocks<Work>(group.size(), begin, [&](Work& work) {
      finish(work.block, work.network);
      return false;
    });
  }
};

using EgmModel = BasicEgmModel<PublishedNetwork>;

}  // namespace tawara::avnode
