#pragma once

#include <array>
#include <cstddef>
#include <utility>

#include <tawara/avnode/detail/deviations.hpp>
#include <tawara/avnode/paper/detail/carrying_model.hpp>

namespace tawara::avnode::detail {

/// The refined filter, given a baseline: its particles differ in how far each beat strays from that. Run it
/// with Deviations::kernel().
template <StatedNetwork Policy, AtrialSource Source>
class BaselineModel : public CarryingModel<BaselineModel<Policy, Source>, Policy, Source> {
  using Base = CarryingModel<BaselineModel, Policy, Source>;
  using Strays = Deviations<Policy>;
  using Coordinates = typename Strays::Coordinates;

 public:
  template <Number R>
  struct State {
    std::array<R, Strays::dimension> deviations;
    std::array<R, Policy::dimension> parameters;
    std::array<R, property_count> properties;
    IntegerOf<R> firing;       // `never` if the beat was bridged
    IntegerOf<R> next_atrial;  // in ticks; for drawn activations
    NetworkState<R, Policy::nodes> network;
  };

  using Base::drifting;

  /// `baseline` must outlive the model, and may change between steps.
  BaselineModel(const Settings& settings, Policy network, Source atria, const Baseline& baseline)
      : Base(settings, std::move(network), std::move(atria)),
        baseline_(&baseline),
        deviations_(settings),
        kernel_(Strays::kernel(settings)) {
    const auto [lower, upper] = limits_of(settings);
    this->set_range(lower, upper);
  }

  template <simd::SinglePrecision R>
  State<R> initial(Random<R>& random) const {
    State<R> state{};
    state.deviations = kernel_.settled(random);
    return state;
  }

  template <Number R>
  static std::array<R, Strays::dimension>& drifting(State<R>& state) {
    return state.deviations;
  }

 private:
  friend Base;

  struct Chances {
    Lanes outlier;
  };

  static Chances draw_chances(const auto& /*group*/, std::size_t /*block*/, Random<Lanes>& random) {
    return {random.uniform()};
  }

  typename Strays::Values parameters_of(const Coordinates& moved, const Observation& /*observation*/) const {
    return deviations_.values_of(*baseline_, moved);
  }

  LaneIntegers period_of(const LaneStep<Policy>& /*step*/, const Chances& /*chances*/,
                         const Coordinates& moved) const {
    return deviations_.coupling_ticks(*baseline_, moved);
  }

  // When a network that starts at rest first fires says little of its parameters.
  double beat_sd_ms(const Observation& observation) const {
    return observation.first ? std::max(100.0, baseline_->beat_sd_ms) : baseline_->beat_sd_ms;
  }

  void keep(State<Lanes>& state, const Coordinates& moved, const Chances& /*chances*/,
            const Observation& observation) const {
    state.deviations = moved;
    state.parameters = parameters_of(moved, observation);
  }

  const Baseline* baseline_;
  Strays deviations_;
  smc::MeanReverting<Strays::dimension> kernel_;
};

}  // namespace tawara::avnode::detail
