#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <span>

#include <tawara/avnode/detail/lane_properties.hpp>
#include <tawara/avnode/detail/lane_step.hpp>
#include <tawara/avnode/kernels.hpp>
#include <tawara/avnode/record.hpp>
#include <tawara/smc/group.hpp>

namespace tawara::avnode {

/// The refined filter, for measured atrial activations or, without any, drawn ones.
/// Run it with refined_kernel() and single-precision SIMD storage.
///
/// The network is carried forward with its next atrial activation. A beat may be an outlier, whose time says
/// nothing: the network then runs freely up to it, as it does up to an ectopic beat.
class RefinedModel : public ModelBase {
  using Network = detail::LaneNetwork;
  using Integer = Network::Integer;
  using Lanes = Network::R;

 public:
  template <Number R>
  struct State {
    std::array<R, RefinedKernel::dimension> parameters;  ///< then the scales of both pathways' steps
    std::array<R, property_count> properties;
    R coupling_place;          // of its coupling period, from the least at 0 to the observation's at 1
    IntegerOf<R> firing;       // `never` if the beat was bridged
    IntegerOf<R> next_atrial;  // in ticks; for drawn activations
    detail::NetworkState<R> network;
  };

  using ModelBase::drifting;

  explicit RefinedModel(const Settings& settings)
      : ModelBase(settings),
        walk_(detail::scaling_walk_of(settings)),
        ordinary_share_(static_cast<float>(1 - settings.refined.outlier_share)),
        outlier_density_(
            static_cast<float>(settings.refined.outlier_share / settings.refined.outlier_span_ms)) {}

  template <simd::SinglePrecision R>
  State<R> initial(Random<R>& random) const {
    State<R> state{};
    const auto drawn = draw_parameters(settings().prior, random);
    std::copy(drawn.begin(), drawn.end(), state.parameters.begin());
    const auto scales = walk_.draw_scales(random);
    std::copy(scales.begin(), scales.end(), state.parameters.begin() + parameter_count);
    state.coupling_place = draw_coupling_place(random);
    return state;
  }

  template <Number R>
  static std::array<R, RefinedKernel::dimension>& drifting(State<R>& state) {
    return state.parameters;
  }

  template <Number R>
  TAWARA_INLINE std::array<Record, lanes<R>> records(const State<R>& state) const {
    return make_records(state, simd::bits_of(state.firing == IntegerOf<R>(detail::never)));
  }

  template <class... Types>
  void screen(const smc::Group<Types...>& group, const Observation& observation) const {
    if (observation.beat.ectopic) {
      for (std::size_t block = 0; block < group.size(); ++block) group.put(block, Lanes(0.0F));
      return;
    }
    const detail::LaneStep step(settings(), observation);
    run(group, observation, step, false, [&](std::size_t block, Network& network, const Lots& /*lots*/) {
      const Lanes density = mixture(step, network);
      group.put(block, simd::select(density > Lanes(1e-30F), simd::fast_log(density),
                                    Lanes(static_cast<float>(-INFINITY))));
    });
  }

  template <class... Types>
  void complete(const smc::Group<Types...>& group, const Observation& observation) const {
    const detail::LaneStep step(settings(), observation);
    run(group, observation, step, true, [&](std::size_t block, Network& network, const Lots& lots) {
      const auto bridged =
          Network::Mask(observation.beat.ectopic) ||
          simd::mask_for<Integer>(lots.outlier * mixture(step, network) < Lanes(outlier_density_));
      State<Lanes> state;
      state.parameters = group.moved(block);
      state.firing = simd::select(bridged, Integer(detail::never), network.firing());
      const Integer reached = simd::min(network.firing(), Integer(step.horizon())) >> detail::tick_shift;
      const Integer now = simd::select(bridged, simd::max(reached, Integer(step.expected)), reached);
      state.coupling_place = lots.coupling_place;
      const Integer period = coupling_period(step, lots.coupling_place);
      network.fire(period, !bridged);
      if (simd::any(bridged)) bridge(network, step, period, bridged);
      if (observation.beat.ectopic) network.block_coupling(bridged, Integer(step.expected) + period);
      state.properties = detail::properties_of_log(network.log(), state.parameters);
      state.next_atrial = network.first_atrial_from(now) >> detail::tick_shift;
      network.store(state.network);
      group.put(block, state);
    });
  }

 private:
  /// What a step draws for each particle, besides its parameters and atrial activations.
  struct Lots {
    Lanes outlier;  // uniform; settles whether the beat is bridged
    Lanes coupling_place;
  };

  template <Number R>
  R draw_coupling_place(Random<R>& random) const {
    const double open = std::max(1e-6, 1 - settings().refined.coupling_trust);
    return simd::min(random.uniform() * simd::constant<R>(1 / open), R(1.0F));
  }

  Integer coupling_period(const detail::LaneStep& step, const Lanes& place) const {
    if (settings().coupling_ms) return Integer(step.period);
    const std::int32_t least = std::min(step.period, detail::ticks_of(settings().refined.least_coupling_ms));
    return Integer(least) + simd::to_integer(place * Lanes(static_cast<float>(step.period - least)));
  }

  Lanes mixture(const detail::LaneStep& step, const Network& network) const {
    const Lanes ordinary =
        simd::fast_exp2(step.log_density(network.firing()) * Lanes(std::numbers::log2e_v<float>));
    return simd::multiply_add(ordinary, Lanes(ordinary_share_), Lanes(outlier_density_));
  }

  // Beats that come before the observed time went unseen. Each blocks the coupling node, so this ends.
  static void bridge(Network& network, const detail::LaneStep& step, const Integer& period,
                     const Network::Mask& bridged) {
    network.stop_at(
        simd::select(bridged, Integer(detail::key_at(step.expected)), Integer(detail::before_all)));
    while (simd::any(network.firing() < Integer(detail::never))) {
      network.fire(period);
      network.run();
    }
  }

  template <class Group, class Finish>
  void run(const Group& group, const Observation& observation, const detail::LaneStep& step, bool keep_log,
           const Finish& finish) const {
    detail::run_blocks<Lots>(group.size(), [&](auto& job) {
      Network& network = job.network;
      if (job.runs > 0) {
        finish(job.block, network, job.notes);
        return false;
      }
      const State<Lanes>& parent = group.parent(job.block);
      auto random = group.random(job.block);
      const auto redraws =
          random.uniform() < simd::constant<Lanes>(settings().refined.coupling_redraw_chance);
      job.notes = {random.uniform(),
                   simd::select(redraws, draw_coupling_place(random), parent.coupling_place)};
      if (observation.atrial_ms.empty()) {
        step.list_drawn(network.atrial, parent.next_atrial - Integer(step.elapsed), random,
                        settings().refined.most_atrial_sd_ms);
      } else if (network.atrial.empty()) {
        step.list_measured(network.atrial);
      }
      network.load(parent.network, step.elapsed);
      network.set_parameters(group.moved(job.block));
      network.stop_at(step.horizon());
      network.keep_log(keep_log);
      return true;
    });
  }

  smc::SelfScalingWalk<parameter_count, 2> walk_;
  float ordinary_share_;
  float outlier_density_;
};

}  // namespace tawara::avnode
