#pragma once

#include <array>
#include <cstddef>

#include <tawara/avnode/network/detail/coarse_network.hpp>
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

  /// Under the published laws a coarse run picks the survivors, which then get their exact weights.
  template <class Group>
    requires Policy::is_exponential
  static void screen(const Group& group, const Step& exact) {
    using Work = BlockAtWork<CoarseNetwork<Policy>>;
    constexpr double margin_ms = 0.15 * Policy::nodes;
    const Step step = exact.with_error(margin_ms);
    Buffer<LaneIntegers> atrial;
    step.list_measured(atrial);
    const auto block = [&](const Work& work, std::size_t which) {
      return std::min(2 * work.block + which, group.size() - 1);
    };
    const auto begin = [&](Work& work) {
      auto& network = work.network;
      for (std::size_t i = network.atrial.size(); i < atrial.size(); ++i)
        network.atrial.push_back(CoarseKeys::from(atrial[i], atrial[i]));
      network.load(
          [&](std::size_t which) -> decltype(auto) {
            return group.parent(block(work, which), &State::network);
          },
          step.elapsed);
      network.laws.set(group.moved(block(work, 0)), group.moved(block(work, 1)));
      network.stop_at(CoarseKeys::from(step.horizon(), step.horizon()), Goal::beat);
    };
    run_blocks<Work>((group.size() + 1) / 2, begin, [&](Work& work) {
      for (const std::size_t which : {0U, 1U})
        group.put(block(work, which), step.log_density(CoarseKeys::of_block(work.network.firing(), which)));
      return false;
    });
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
      group.put(block, state, step.log_density(state.firing));
    });
  }

  template <class Group, class Finish>
  static void run(const Group& group, const Step& step, bool keep_log, const Finish& finish) {
    using Work = BlockAtWork<Network>;
    const auto begin = [&](Work& work) {
      Network& network = work.network;
      if (network.atrial.empty()) step.list_measured(network.atrial);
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
