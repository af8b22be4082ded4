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
    detail::run_blocks<Notes>(group.size(), [&](Job& job) {
      if (job.runs == 0) job.notes.stop = step.horizon();
      if (job.runs < 2) return prepare(job, group, step, observation.first, false);
      const Integer firing = job.network.firing();
      const auto too_old = (firing & Integer(detail::origin_bits)) == Integer(0);
      group.put(job.block, step.log_density(simd::select(too_old, Integer(detail::never), firing)));
      return false;
    });
  }

  /// The cause of a beat is known only afterwards, so this goes twice: to the beat, then just to its cause.
  template <class... Types>
  void complete(const smc::Group<Types...>& group, const Observation& observation) const {
    const detail::LaneStep step(settings(), observation);
    detail::run_blocks<Notes>(group.size(), [&](Job& job) {
      auto& [stop, last_beat, properties, firing] = job.notes;
      if (job.runs == 0) stop = step.horizon();
      if (job.runs == 2) {
        properties = detail::properties_of_log(job.network.log(), group.moved(job.block));
        const Integer cause = cause_of(job.network.firing(), job.network.atrial);
        const auto out_of_range = cause < Integer(detail::ticks_of(-oldest_cause_ms));
        firing = simd::select(out_of_range, Integer(detail::never), job.network.firing());
        stop = cause << detail::tick_shift;
      }
      if (job.runs < 4) return prepare(job, group, step, observation.first, job.runs < 2);
      State<Network::R> state;
      state.parameters = group.moved(job.block);
      state.properties = properties;
      state.firing = firing;
      state.cause = stop >> detail::tick_shift;
      job.network.store(state.network);
      group.put(job.block, state);
      return false;
    });
  }

 private:
  struct Notes {
    Integer stop;       // the key from which nothing is delivered
    Integer last_beat;  // when the coupling node conducted for it, in ticks
    std::array<Network::R, property_count> properties;
    Integer firing;
  };
  using Job = detail::Job<Notes>;

  static constexpr double oldest_cause_ms = 3000;  // with the longest interval, still within the keys' range

  // The latest activation before a firing that bears its number.
  static Integer cause_of(const Integer& firing, std::span<const Integer> atrial) {
    Integer cause = atrial.front();
    for (const Integer& key : atrial) {
      cause = simd::select(((key ^ firing) & Integer(detail::origin_bits)) == Integer(0) && key < firing, key,
                           cause);
    }
    return cause >> detail::tick_shift;
  }

  // Runs come in pairs. One replays the last beat with the parent's parameters, and the next goes on with the
  // new ones where that beat did not move.
  template <class Group>
  static bool prepare(Job& job, const Group& group, const detail::LaneStep& step, bool first_beat,
                      bool keep_log) {
    Network& network = job.network;
    Notes& notes = job.notes;
    const Integer not_at_all(detail::before_all);
    if (job.runs % 2 == 0) {
      const State<Network::R>& parent = group.parent(job.block);
      const auto lost = parent.firing == Integer(detail::never);
      auto random = group.random(job.block);
      step.list_drawn(network.atrial, simd::select(lost, Integer(0), parent.cause - Integer(step.elapsed)),
                      random);
      network.load(parent.network, step.elapsed, ~detail::origin_bits);
      network.set_parameters(parent.parameters);
      notes.last_beat = (parent.firing >> detail::tick_shift) - Integer(step.elapsed);
      const Integer just_after = (notes.last_beat + Integer(1)) << detail::tick_shift;
      network.stop_at(first_beat ? not_at_all
                                 : simd::select(lost, not_at_all, simd::min(just_after, notes.stop)));
      network.keep_log(false);
      return true;
    }
    const auto unmoved =
        first_beat ? Network::Mask(true) : (network.firing() >> detail::tick_shift) == notes.last_beat;
    if (!first_beat) network.fire(step.period, unmoved);
    network.set_parameters(group.moved(job.block));
    network.stop_at(simd::select(unmoved, notes.stop, not_at_all));
    network.keep_log(keep_log);
    return true;
  }
};

}  // namespace tawara::avnode
