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
    detail::run_blocks(group.size(), [&](auto& job) {
      Network& network = job.network;
      if (job.runs > 0) {
        finish(job.block, network);
        return false;
      }
      if (network.atrial.empty()) step.list_measured(network.atrial);
      network.load(group.parent(job.block).network, step.elapsed);
      network.set_parameters(group.moved(job.block));
      network.stop_at(step.horizon());
      network.keep_log(keep_log);
      return true;
    });
  }
};

}  // namespace tawara::avnode
