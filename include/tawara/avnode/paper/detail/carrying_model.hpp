#pragma once

#include <cmath>
#include <cstddef>
#include <numbers>
#include <utility>

#include <tawara/avnode/network/detail/lane_step.hpp>
#include <tawara/avnode/paper/record.hpp>
#include <tawara/smc/group.hpp>

namespace tawara::avnode::detail {

/// A model whose network is carried forward with its next atrial activation, measured or drawn. A beat may be
/// an outlier, whose time says nothing: the network then runs freely up to it, as up to an ectopic beat.
///
/// `Model` says where the parameters and the coupling period come from:
///   Chances draw_chances(group, block, random) with a uniform `outlier` among them
///   parameters_of(moved, observation)          for the network
///   period_of(step, chances, moved)            in ticks
///   beat_sd_ms(observation)                    of the beat's time
///   keep(state, moved, chances, observation)   sets `parameters` and whatever else is its own
template <class Model, StatedNetwork Policy, AtrialSource Source>
class CarryingModel : public BasicModelBase<Policy> {
  using K = KeysOf<Policy>;
  using Network = LaneNetwork<Policy>;
  using Step = LaneStep<Policy>;
  using Integer = LaneIntegers;

 public:
  CarryingModel(const Settings& settings, Policy network, Source atria)
      : BasicModelBase<Policy>(settings, std::move(network)),
        atria_(std::move(atria)),
        ordinary_share_(static_cast<float>(1 - settings.refined.outlier_share)),
        outlier_density_(
            static_cast<float>(settings.refined.outlier_share / settings.refined.outlier_span_ms)) {}

  template <class State>
  TAWARA_INLINE auto records(const State& state) const {
    return this->make_records(state, simd::bits_of(state.firing == decltype(state.firing)(never)));
  }

  template <class Seen, class... Types>
  void screen(const smc::Group<Types...>& group, const Seen& observation) const {
    if (observation.beat.ectopic) {
      for (std::size_t block = 0; block < group.size(); ++block) group.put(block, Lanes(0.0F));
      return;
    }
    const Step step = step_for(observation);
    run(group, observation, step, false, [&](std::size_t block, Network& network, const auto& /*chances*/) {
      const Lanes density = mixture(step, network);
      group.put(block, simd::select(density > Lanes(1e-30F), simd::fast_log(density),
                                    Lanes(static_cast<float>(-INFINITY))));
    });
  }

  template <class Seen, class... Types>
  void complete(const smc::Group<Types...>& group, const Seen& observation) const {
    const Step step = step_for(observation);
    run(group, observation, step, true, [&](std::size_t block, Network& network, const auto& chances) {
      const auto bridged =
          LaneMask(observation.beat.ectopic) ||
          simd::mask_for<Integer>(chances.outlier * mixture(step, network) < Lanes(outlier_density_));
      typename Model::template State<Lanes> state;
      model().keep(state, group.moved(block), chances, observation);
      state.firing = simd::select(bridged, Integer(never), network.firing());
      const Integer reached = simd::min(network.firing(), Integer(step.horizon())) >> K::tick_shift;
      const Integer now = simd::select(bridged, simd::max(reached, Integer(step.expected)), reached);
      const Integer period = model().period_of(step, chances, group.moved(block));
      network.fire(period, !bridged);
      if (simd::any(bridged)) bridge(network, step, period, bridged);
      if (observation.beat.ectopic) network.block_coupling(bridged, Integer(step.expected) + period);
      state.properties = network.laws.properties(state.parameters);
      state.next_atrial = network.first_atrial_from(now) >> K::tick_shift;
      network.store(state.network);
      group.put(block, state);
    });
  }

 private:
  const Model& model() const { return static_cast<const Model&>(*this); }

  Step step_for(const Observation& observation) const {
    Step step(this->network(), this->settings(), observation);
    step.set_beat_sd(model().beat_sd_ms(observation));
    return step;
  }

  Lanes mixture(const Step& step, const Network& network) const {
    const Lanes ordinary =
        simd::fast_exp2(step.log_density(network.firing()) * Lanes(std::numbers::log2e_v<float>));
    return simd::multiply_add(ordinary, Lanes(ordinary_share_), Lanes(outlier_density_));
  }

  // Beats that come before the observed time went unseen. Each blocks the coupling node, so this ends.
  static void bridge(Network& network, const Step& step, const Integer& period, const LaneMask& bridged) {
    network.stop_at(simd::select(bridged, Integer(K::key_at(step.expected)), Integer(before_all)));
    while (simd::any(network.firing() < Integer(never))) {
      network.fire(period);
      network.run();
    }
  }

  template <class Group, class Seen, class Finish>
  void run(const Group& group, const Seen& observation, const Step& step, bool keep_log,
           const Finish& finish) const {
    using State = typename Model::template State<Lanes>;
    using Work = BlockAtWork<Policy, typename Model::Chances>;
    const auto begin = [&](Work& work) {
      auto& [network, chances, block] = work;
      auto random = group.random(block);
      chances = model().draw_chances(group, block, random);
      if (observation.atrial_ms.empty()) {
        const Integer next_atrial = group.parent(block, &State::next_atrial);
        step.list_drawn(network, atria_, next_atrial - Integer(step.elapsed), random);
      } else if (network.atrial.empty()) {
        step.list_measured(network);
      }
      step.load(network, group.parent(block, &State::network));
      network.laws.set(model().parameters_of(group.moved(block), observation));
      network.laws.keep_log(keep_log);
      network.stop_at(step.horizon(), keep_log ? Goal::state : Goal::beat);
    };
    run_blocks<Work>(group.size(), begin, [&](Work& work) {
      finish(work.block, work.network, work.kept);
      return false;
    });
  }

  Source atria_;
  float ordinary_share_;
  float outlier_density_;
};

}  // namespace tawara::avnode::detail
