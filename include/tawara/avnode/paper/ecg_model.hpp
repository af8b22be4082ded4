#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <utility>

#include <tawara/avnode/paper/detail/lane_step.hpp>
#include <tawara/avnode/paper/kernels.hpp>
#include <tawara/smc/group.hpp>

namespace tawara::avnode {

/// The paper's ECG filter: each particle draws its own atrial activations from the f-wave features.
/// Run it with paper_kernel() and single-precision SIMD storage.
///
/// A particle keeps its network as it stood when the activation that caused its last beat arrived. A step
/// replays that beat with new later activations. The particle is excluded if the beat moves, or if its next
/// beat stems from an activation older than what it kept.
template <StatedNetwork Policy, AtrialSource Source = FwaveAtria>
class BasicEcgModel : public BasicModelBase<Policy> {
  using Base = BasicModelBase<Policy>;
  using K = detail::KeysOf<Policy>;
  using Step = detail::LaneStep<Policy>;
  using Integer = detail::LaneIntegers;

 public:
  /// A particle, with what it needs to replay its last beat.
  template <Number R>
  struct State {
    std::array<R, Policy::dimension> parameters;
    std::array<R, property_count> properties;
    IntegerOf<R> firing;  // of the last beat; `never` if that cannot be replayed
    IntegerOf<R> cause;   // when its atrial activation arrived, in ticks
    detail::NetworkState<R, Policy::nodes> network;
  };

  explicit BasicEcgModel(const Settings& settings) : BasicEcgModel(settings, {}, {settings.paper.atrial}) {}
  BasicEcgModel(const Settings& settings, Policy network, Source atria)
      : Base(settings, std::move(network)), atria_(std::move(atria)) {}

  template <simd::SinglePrecision R>
  State<R> initial(Random<R>& random) const {
    return {draw_parameters(this->settings().paper.prior, random, this->network()), {}, {}, {}, {}};
  }

  template <class... Types>
  void screen(const smc::Group<Types...>& group, const Observation& observation) const {
    const Step step(this->network(), this->settings(), observation, oldest_cause_ms);
    const auto begin = [&](Work& work) { replay(work, group, step, observation.first, step.horizon()); };
    detail::run_blocks<Work>(group.size(), begin, [&](Work& work) {
      if (work.kept.replaying)
        return go_past_replay(work, group, step, observation.first, false, detail::Goal::beat);
      const Integer firing = work.network.firing();
      const auto too_old = (firing & Integer(K::origin_bits)) == Integer(0);
      group.put(work.block, step.log_density(simd::select(too_old, Integer(detail::never), firing)));
      return false;
    });
  }

  /// The cause of a beat is known only afterwards, so this goes twice: to the beat, then just to its cause.
  template <class... Types>
  void complete(const smc::Group<Types...>& group, const Observation& observation) const {
    const Step step(this->network(), this->settings(), observation, oldest_cause_ms);
    const auto begin = [&](Work& work) {
      work.kept.seeks_beat = true;
      replay(work, group, step, observation.first, step.horizon());
    };
    detail::run_blocks<Work>(group.size(), begin, [&](Work& work) {
      auto& [network, passage, block] = work;
      if (passage.replaying) return go_past_replay(work, group, step, observation.first, passage.seeks_beat);
      if (std::exchange(passage.seeks_beat, false)) {
        passage.properties = network.laws.properties(group.moved(block));
        const Integer cause = cause_of(network.firing(), network.atrial);
        const auto out_of_range = cause < Integer(K::ticks_of(-oldest_cause_ms));
        passage.firing = simd::select(out_of_range, Integer(detail::never), network.firing());
        replay(work, group, step, observation.first, cause << K::tick_shift);
        return true;
      }
      State<detail::Lanes> state;
      state.parameters = group.moved(block);
      state.properties = passage.properties;
      state.firing = passage.firing;
      state.cause = passage.stop >> K::tick_shift;
      network.store(state.network);
      group.put(block, state);
      return false;
    });
  }

 private:
  /// One way through the step: a run that replays the last beat, then one that goes on from it.
  struct Passage {
    bool replaying;
    bool seeks_beat;    // or else only its cause
    Integer stop;       // the key from which nothing is delivered
    Integer last_beat;  // when the coupling node conducted for it, in ticks
    std::array<detail::Lanes, property_count> properties;
    Integer firing;
  };
  using Work = detail::BlockAtWork<detail::LaneNetwork<Policy>, Passage>;

  static constexpr double oldest_cause_ms = 3000;  // with the longest interval, still within the keys' range

  // The latest activation before a firing that bears its number.
  static Integer cause_of(const Integer& firing, std::span<const Integer> atrial) {
    Integer cause = atrial.front();
    for (const Integer& key : atrial) {
      cause =
          simd::select(((key ^ firing) & Integer(K::origin_bits)) == Integer(0) && key < firing, key, cause);
    }
    return cause >> K::tick_shift;
  }

  // With the parent's parameters.
  template <class Group>
  void replay(Work& work, const Group& group, const Step& step, bool first_beat, const Integer& stop) const {
    auto& [network, passage, block] = work;
    const Integer not_at_all(detail::before_all);
    const State<detail::Lanes>& parent = group.parent(block);
    const auto lost = parent.firing == Integer(detail::never);
    auto random = group.random(block);
    step.list_drawn(network, atria_, simd::select(lost, Integer(0), parent.cause - Integer(step.elapsed)),
                    random);
    step.load(network, parent.network, ~K::origin_bits);
    network.laws.set(parent.parameters);
    network.laws.keep_log(false);
    passage.replaying = true;
    passage.stop = stop;
    passage.last_beat = (parent.firing >> K::tick_shift) - Integer(step.elapsed);
    const Integer just_after = (passage.last_beat + Integer(1)) << K::tick_shift;
    network.stop_at(first_beat ? not_at_all : simd::select(lost, not_at_all, simd::min(just_after, stop)));
  }

  // With the new parameters, where the replayed beat did not move.
  template <class Group>
  static bool go_past_replay(Work& work, const Group& group, const Step& step, bool first_beat, bool keep_log,
                             detail::Goal goal = detail::Goal::state) {
    auto& [network, passage, block] = work;
    const auto unmoved =
        first_beat ? detail::LaneMask(true) : (network.firing() >> K::tick_shift) == passage.last_beat;
    if (!first_beat) network.fire(step.period, unmoved);
    network.laws.set(group.moved(block));
    network.laws.keep_log(keep_log);
    network.stop_at(simd::select(unmoved, passage.stop, Integer(detail::before_all)), goal);
    passage.replaying = false;
    return true;
  }

  Source atria_;
};

using EcgModel = BasicEcgModel<PublishedNetwork>;

}  // namespace tawara::avnode
