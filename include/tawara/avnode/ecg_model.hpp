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

/// The paper's ECG filter: each particle draws its own atrial activations from the f-wave features.
/// Run it with paper_kernel() and single-precision SIMD storage.
///
/// A particle keeps its network as it stood when the activation that caused its last beat arrived. A step
/// replays that beat with new later activations. The particle is excluded if the beat moves, or if its next
/// beat stems from an activation older than what it kept.
class EcgModel : public ModelBase {
  using Network = detail::LaneNetwork;
  using Integer = Network::Integer;

 public:
  template <Number R>
  struct State {
    std::array<R, parameter_count> parameters;
    std::array<R, property_count> properties;
    IntegerOf<R> firing;  // of the last beat; `never` if that cannot be replayed
    IntegerOf<R> cause;   // when its atrial activation arrived, in ticks
    detail::NetworkState<R> network;
  };

  using ModelBase::drifting;
  using ModelBase::ModelBase;

  template <simd::SinglePrecision R>
  State<R> initial(Random<R>& random) const {
    return {draw_parameters(settings().prior, random), {}, {}, {}, {}};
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
    detail::for_each_few(group.size(), [&](std::size_t first, std::span<Network> networks) {
      run(group, first, networks, step, observation.first, everywhere(step.horizon()), false);
      for (std::size_t i = 0; i < networks.size(); ++i) {
        const Integer firing = networks[i].firing();
        const auto too_old = (firing & Integer(detail::origin_bits)) == Integer(0);
        group.put(first + i, step.log_density(simd::select(too_old, Integer(detail::never), firing)));
      }
    });
  }

  /// The cause of a beat is known only afterwards, so this runs twice: to the beat, then just to its cause.
  template <class... Types>
  void complete(const smc::Group<Types...>& group, const Observation& observation) const {
    const detail::LaneStep step(settings(), observation);
    detail::for_each_few(group.size(), [&](std::size_t first, std::span<Network> networks) {
      std::array<State<Network::R>, detail::networks_at_once> states;
      Stops stops = everywhere(step.horizon());
      run(group, first, networks, step, observation.first, stops, true);
      for (std::size_t i = 0; i < networks.size(); ++i) {
        states[i].parameters = group.moved(first + i);
        states[i].properties = detail::properties_of_log(networks[i].log(), states[i].parameters);
        states[i].cause = cause_of(networks[i].firing(), networks[i].atrial);
        const auto out_of_range = states[i].cause < Integer(detail::ticks_of(-oldest_cause_ms));
        states[i].firing = simd::select(out_of_range, Integer(detail::never), networks[i].firing());
        stops[i] = states[i].cause << detail::tick_shift;
      }
      run(group, first, networks, step, observation.first, stops, false);
      for (std::size_t i = 0; i < networks.size(); ++i) {
        networks[i].store(states[i].network);
        group.put(first + i, states[i]);
      }
    });
  }

 private:
  using Stops = std::array<Integer, detail::networks_at_once>;
  static constexpr double oldest_cause_ms = 3000;  // with the longest interval, still within the keys' range

  static Stops everywhere(std::int32_t key) {
    Stops stops;
    stops.fill(Integer(key));
    return stops;
  }

  // The latest activation before a firing that bears its number.
  static Integer cause_of(const Integer& firing, std::span<const Integer> atrial) {
    Integer cause = atrial.front();
    for (const Integer& key : atrial) {
      cause = simd::select(((key ^ firing) & Integer(detail::origin_bits)) == Integer(0) && key < firing, key,
                           cause);
    }
    return cause >> detail::tick_shift;
  }

  // Replays the last beat with the parent's parameters, then goes on with the new ones where it did not move.
  template <class Group>
  static void run(const Group& group, std::size_t first, std::span<Network> networks,
                  const detail::LaneStep& step, bool first_beat, const Stops& stops, bool keep_log) {
    std::array<Integer, detail::networks_at_once> last_beats;
    for (std::size_t i = 0; i < networks.size(); ++i) {
      const State<Network::R>& parent = group.parent(first + i);
      const auto lost = parent.firing == Integer(detail::never);
      auto random = group.random(first + i);
      step.list_drawn(networks[i].atrial,
                      simd::select(lost, Integer(0), parent.cause - Integer(step.elapsed)), random);
      networks[i].load(parent.network, step.elapsed, ~detail::origin_bits);
      networks[i].set_parameters(parent.parameters);
      last_beats[i] = (parent.firing >> detail::tick_shift) - Integer(step.elapsed);
      const Integer just_after = (last_beats[i] + Integer(1)) << detail::tick_shift;
      networks[i].stop_at(simd::select(lost, Integer(detail::before_all), simd::min(just_after, stops[i])));
      networks[i].keep_log(false);
    }
    if (!first_beat) Network::run(networks);
    for (std::size_t i = 0; i < networks.size(); ++i) {
      const auto unmoved =
          first_beat ? Network::Mask(true) : (networks[i].firing() >> detail::tick_shift) == last_beats[i];
      if (!first_beat) networks[i].fire(step.period, unmoved);
      networks[i].set_parameters(group.moved(first + i));
      networks[i].stop_at(simd::select(unmoved, stops[i], Integer(detail::before_all)));
      networks[i].keep_log(keep_log);
    }
    Network::run(networks);
  }
};

}  // namespace tawara::avnode
