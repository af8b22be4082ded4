#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <tawara/avnode/paper/detail/carrying_model.hpp>
#include <tawara/avnode/paper/kernels.hpp>

namespace tawara::avnode {

/// The refined filter whose parameters walk, for measured atrial activations or, without any, drawn ones.
/// Run it with refined_kernel() and single-precision SIMD storage.
template <StatedNetwork Policy, AtrialSource Source = FwaveAtria>
class BasicRefinedModel : public detail::CarryingModel<BasicRefinedModel<Policy, Source>, Policy, Source> {
  using Base = detail::CarryingModel<BasicRefinedModel, Policy, Source>;
  using Lanes = detail::Lanes;
  using Integer = detail::LaneIntegers;
  template <Number R>
  using Drifting = std::array<R, Policy::dimension + 2>;

 public:
  /// A particle, with its own coupling period and the network that it carries forward.
  template <Number R>
  struct State {
    Drifting<R> parameters;  ///< then the scales of both pathways' steps
    std::array<R, property_count> properties;
    R coupling_place;          // of its coupling period, from the least at 0 to the observation's at 1
    IntegerOf<R> firing;       // `never` if the beat was bridged
    IntegerOf<R> next_atrial;  // in ticks; for drawn activations
    detail::NetworkState<R, Policy::nodes> network;
  };

  using Base::drifting;

  explicit BasicRefinedModel(const Settings& settings)
      : BasicRefinedModel(settings, {}, {settings.atrial, settings.refined.most_atrial_sd_ms}) {}
  BasicRefinedModel(const Settings& settings, Policy network, Source atria)
      : Base(settings, std::move(network), std::move(atria)),
        walk_(detail::scaling_walk_of<Policy>(settings)) {}

  template <simd::SinglePrecision R>
  State<R> initial(Random<R>& random) const {
    State<R> state{};
    const auto drawn = draw_parameters(this->settings().prior, random, this->network());
    std::ranges::copy(walk_.draw_scales(random), std::ranges::copy(drawn, state.parameters.begin()).out);
    state.coupling_place = draw_coupling_place(random);
    return state;
  }

  template <Number R>
  static Drifting<R>& drifting(State<R>& state) {
    return state.parameters;
  }

 private:
  friend Base;

  /// What a step draws for each particle, besides its parameters and atrial activations.
  struct Chances {
    Lanes outlier;
    Lanes coupling_place;
  };

  template <Number R>
  R draw_coupling_place(Random<R>& random) const {
    const double open = std::max(1e-6, 1 - this->settings().refined.coupling_trust);
    return simd::min(random.uniform() * simd::constant<R>(1 / open), R(1.0F));
  }

  Chances draw_chances(const auto& group, std::size_t block, Random<Lanes>& random) const {
    const auto redraws =
        random.uniform() < simd::constant<Lanes>(this->settings().refined.coupling_redraw_chance);
    const Lanes place = group.parent(block, &State<Lanes>::coupling_place);
    return {random.uniform(), simd::select(redraws, draw_coupling_place(random), place)};
  }

  static const Drifting<Lanes>& parameters_of(const Drifting<Lanes>& moved,
                                              const Observation& /*observation*/) {
    return moved;
  }

  Integer period_of(const detail::LaneStep<Policy>& step, const Chances& chances,
                    const Drifting<Lanes>& /*moved*/) const {
    if (this->settings().coupling_ms) return Integer(step.period);
    const std::int32_t least =
        std::min(step.period, detail::KeysOf<Policy>::ticks_of(this->settings().refined.least_coupling_ms));
    return Integer(least) +
           simd::to_integer(chances.coupling_place * Lanes(static_cast<float>(step.period - least)));
  }

  double beat_sd_ms(const Observation& /*observation*/) const { return this->settings().beat_sd_ms; }

  static void keep(State<Lanes>& state, const Drifting<Lanes>& moved, const Chances& chances,
                   const Observation& /*observation*/) {
    state.parameters = moved;
    state.coupling_place = chances.coupling_place;
  }

  smc::SelfScalingWalk<Policy::dimension, 2> walk_;
};

using RefinedModel = BasicRefinedModel<PublishedNetwork>;

}  // namespace tawara::avnode
