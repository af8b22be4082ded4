#pragma once

#include <array>
#include <cstddef>
#include <span>

#include <tawara/avnode/detail/lane_properties.hpp>
#include <tawara/avnode/detail/lane_step.hpp>
#include <tawara/avnode/kernels.hpp>
#include <tawara/avnode/record.hpp>
#include <tawara/smc/group.hpp>

namespace tawara::avnode {

/// The paper's EGM filter: the network is driven by measured atrial activations.
/// Run it with paper_kernel() and single-precision SIMD storage.
class EgmModel : public ModelBase {
  using Network = detail::LaneNetwork;

 public:
  template <Number R>
  struct State {
    std::array<R, parameter_count> parameters;
    std::array<R, property_count> properties;
    IntegerOf<R> firing;
    detail::NetworkState<R> network;
  };

  using ModelBase::drifting;
  using ModelBase::ModelBase;

  template <simd::SinglePrecision R>
  State<R> initial(Random<R>& random) const {
    return {draw_parameters(settings().prior, random), {}, {}, {}};
  }

  template <Number R>
  static std::array<R, parameter_count>& drifting(State<R>& state) {
    return state.parameters;
  }

  template <Number R>
  TAWARA_INLINE std::array<Record, lanes<R>> records(const State<R>& state) const {
    return make_records(state, 0);
  }

  template <class... Types>
  void screen(const smc::Group<Types...>& group, const Observation& observation) const {
    const detail::LaneStep step(settings(), observation);
    run(group, step, false,
        [&](std::size_t block, Network& network) { group.put(block, step.log_density(network.firing())); });
  }

  template <class... Types>
  void complete(const smc::Group<Types...>& group, const Observation& observation) const {
    const detail::LaneStep step(settings(), observation);
    run(group, step, true, [&](std::size_t block, Network& network) {
      State<Network::R> state;
      state.parameters = group.moved(block);
      state.properties = detail::properties_of_log(network.log(), state.parameters);
      state.firing = network.firing();
      network.fire(step.period);
      network.store(state.network);
      group.put(block, state);
    });
  }

 private:
  template <class Group, class Finish>
  static void run(const Group& group, const detail::LaneStep& step, bool keep_log, const Finish& finish) {
    detail::for_each_few(group.size(), [&](std::size_t first, std::span<Network> networks) {
      for (std::size_t i = 0; i < networks.size(); ++i) {
        if (first == 0) step.list_measured(networks[i].atrial);
        networks[i].load(group.parent(first + i).network, step.elapsed);
        networks[i].set_parameters(group.moved(first + i));
        networks[i].stop_at(step.horizon());
        networks[i].keep_log(keep_log);
      }
      Network::run(networks);
      for (std::size_t i = 0; i < networks.size(); ++i) finish(first + i, networks[i]);
    });
  }
};

}  // namespace tawara::avnode
