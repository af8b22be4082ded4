#pragma once

// The default method's state-space model, for the generic filter. One step takes a few beats, which share a
// pass through the emulator's trunk.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <numbers>
#include <optional>
#include <span>
#include <vector>

#include <tawara/avnode/refined/detail/atrial_belief.hpp>
#include <tawara/avnode/refined/detail/contexts.hpp>
#include <tawara/core/detail/transpose.hpp>
#include <tawara/smc/emulator/emulator.hpp>

namespace tawara::avnode::detail {

inline constexpr std::size_t most_held_beats = RefinedSettings::most_held_beats;

/// One beat, with all the work done that particles and islands share.
struct PreparedBeat {
  struct Cause {
    smc::Emulator::Context context;
    float delay_ms;  // until this beat, from an activation or else from the beat before
  };

  double clock = 0;              // in beats; a gap counts by its length
  double interval_ms = missing;  // missing unless it is to be weighed
  bool is_short = false;         // beside the earlier ones
  bool is_unseen = false;        // its context lies beyond what the emulators were trained on
  double outlier_density = 0;    // of that interval, times the share of outliers
  std::vector<Cause> causes{};
  smc::Emulator::Context for_properties{};
  Belief atrial_interval{};
  Belief atrial_variation{};
};

/// Beats in a row for which the state is held. The model is reversible, so these may come last to first.
struct HeldBeats {
  std::array<const PreparedBeat*, most_held_beats> beats{};
  std::size_t count = 0;
  double elapsed = 0;  // beats since the state before
};

template <std::size_t Dimension>
class RefinedModel {
  using C = Coordinate;

 public:
  /// A heart's coordinates, with its tone, its atria and a stated coupling period worked in.
  template <class R>
  using Point = std::array<R, Dimension>;
  using Record = Point<float>;

  template <class R>
  struct State {
    Point<R> slow;  // standard normal under the prior, as is the tone
    R tone;
    std::array<R, 4> moved;                    // what the coordinates in `moved_places` come to
    std::array<R, most_held_beats> densities;  // of the step's beats
  };

  RefinedModel(const RefinedSettings& settings, std::optional<double> coupling_ms, smc::Emulator timing,
               bool measured_atria)
      : settings_(settings), timing_(std::move(timing)), measured_atria_(measured_atria) {
    const HeartPrior& prior = settings.prior;
    if (coupling_ms) stated_coupling_ = static_cast<float>(prior.coupling_ms.place_of(*coupling_ms));
    const auto per_log = [](const LogNormalRange& range) {
      return range.low < range.high ? 1 / range.log_sd() : 0;
    };
    per_log_ = {per_log(prior.coupling_ms), per_log(prior.slow_period_ms)};
    coupling_median_ms_ = static_cast<float>(prior.coupling_ms.at(0));
    coupling_log2_sd_ = static_cast<float>(prior.coupling_ms.log_sd() * std::numbers::log2e);
  }

  template <Number R>
  static State<R> initial(Random<R>& random) {
    State<R> state{random.template normals<Dimension>(), random.normal(), {}, {}};
    state.moved.fill(R(0.0F));
    state.densities.fill(R(0.0F));
    return state;
  }

  /// How the state moves over some beats. It is the same for all particles.
  struct Step {
    HeldBeats held;
    float level_kept;
    float shape_kept;
    float tone_kept;
    float jump_chance;  // as proposed
    float jump_weight;
    float steady_weight;
  };

  Step step_for(const HeldBeats& held) const {
    const double varied = settings_.variation * settings_.variation;
    const double chance = varied > 0 ? -std::expm1(-settings_.jump_chance * held.elapsed) : 0;
    const double proposed = std::max(chance, std::min(0.5, settings_.jump_boost * chance));
    return {held,
            static_cast<float>(std::exp(-held.elapsed * varied / settings_.level_beats)),
            static_cast<float>(std::exp(-held.elapsed * varied / settings_.shape_beats)),
            static_cast<float>(std::exp(-held.elapsed / settings_.tone_beats)),
            static_cast<float>(proposed),
            static_cast<float>(proposed > 0 ? chance / proposed : 1),
            static_cast<float>(proposed < 1 ? (1 - chance) / (1 - proposed) : 1)};
  }

  template <Number R>
  R advance(State<R>& state, const Step& step, Random<R>& random) const {
    drift(state, step, random);
    R log_weight = simd::fast_log(jump(state, step, random));
    place(state, *step.held.beats[0]);
    const Point<R> point = point_of(state);
    const auto features = timing_.features(point);
    const R coupling_ms = R(coupling_median_ms_) * simd::fast_exp2(point[C::coupling] * R(coupling_log2_sd_));
    for (std::size_t k = 0; k < step.held.count; ++k) {
      const PreparedBeat& beat = *step.held.beats[k];
      state.densities[k] = std::isnan(beat.interval_ms) ? R(1.0F) : density(beat, features, coupling_ms);
      log_weight += simd::fast_log(state.densities[k]);
    }
    return log_weight;
  }

  template <Number R>
  std::array<Record, lanes<R>> records(const State<R>& state) const {
    std::array<tawara::detail::Row<R, Dimension>, lanes<R>> rows;
    if constexpr (lanes<R> == 1) {
      rows[0] = point_of(state);
    } else {
      tawara::detail::to_rows(point_of(state), rows.data());
    }
    std::array<Record, lanes<R>> all;
    for (std::size_t lane = 0; lane < lanes<R>; ++lane) std::memcpy(&all[lane], &rows[lane], sizeof(Record));
    return all;
  }

 private:
  static constexpr std::array<std::size_t, 4> moved_places{C::coupling, C::slow_period, C::atrial_interval,
                                                           C::atrial_variation};

  template <Number R>
  TAWARA_INLINE static R reverted(const R& value, const R& kept, const R& fresh, const R& noise) {
    return simd::multiply_add(value, kept, fresh * noise);
  }

  template <Number R>
  TAWARA_INLINE static void drift(State<R>& state, const Step& step, Random<R>& random) {
    const auto fresh_for = [](float kept) { return R(std::sqrt(1 - kept * kept)); };
    const std::array kept{R(step.shape_kept), R(step.level_kept)};
    const std::array fresh{fresh_for(step.shape_kept), fresh_for(step.level_kept)};
    for (std::size_t i = 0; i < Dimension; ++i) {
      const std::size_t kind = C::is_shape(i) ? 0 : 1;
      state.slow[i] = reverted(state.slow[i], kept[kind], fresh[kind], random.normal());
    }
    state.tone = reverted(state.tone, R(step.tone_kept), fresh_for(step.tone_kept), random.normal());
  }

  // A jump draws one direction partly afresh, which leaves the prior as it is. Returns the proposal's weight.
  template <Number R>
  TAWARA_INLINE R jump(State<R>& state, const Step& step, Random<R>& random) const {
    const R uniform = random.uniform();
    const auto jumps = uniform < R(step.jump_chance);
    const auto joint = uniform < R(step.jump_chance * static_cast<float>(settings_.joint_jump_share));
    const R along_coupling = simd::select(joint, simd::constant<R>(per_log_[0]), R(0.0F));
    const R along_period = simd::constant<R>(per_log_[1]);
    const R length = simd::sqrt(along_coupling * along_coupling + along_period * along_period + R(1e-12F));
    const R fresh = simd::min(length * simd::constant<R>(settings_.variation * settings_.jump_sd), R(1.0F));
    const R place =
        (along_coupling * state.slow[C::coupling] + along_period * state.slow[C::slow_period]) / length;
    const R next = reverted(place, simd::sqrt(R(1.0F) - fresh * fresh), fresh, random.normal());
    const R change = simd::select(jumps, (next - place) / length, R(0.0F));
    state.slow[C::coupling] += change * along_coupling;
    state.slow[C::slow_period] += change * along_period;
    return simd::select(jumps, R(step.jump_weight), R(step.steady_weight));
  }

  template <Number R>
  TAWARA_INLINE void place(State<R>& state, const PreparedBeat& beat) const {
    const double tone_sd = settings_.variation * settings_.tone_sd;
    for (std::size_t i = 0; i < 2; ++i)
      state.moved[i] = state.slow[moved_places[i]] + state.tone * simd::constant<R>(tone_sd * per_log_[i]);
    if (stated_coupling_) state.moved[0] = R(*stated_coupling_);
    const auto within = [&](const Belief& belief, std::size_t i) {
      return simd::constant<R>(belief.mean) + simd::constant<R>(belief.sd) * state.slow[i];
    };
    state.moved[2] = within(beat.atrial_interval, C::atrial_interval);
    state.moved[3] = within(beat.atrial_variation, C::atrial_variation);
  }

  template <Number R>
  TAWARA_INLINE static Point<R> point_of(const State<R>& state) {
    const R reach = simd::constant<R>(C::reach);
    Point<R> point = state.slow;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < moved_places.size(); ++i)
      point[moved_places[i]] = simd::clamp(state.moved[i], -reach, reach);
    return point;
  }

  template <Number R>
  TAWARA_INLINE R density(const PreparedBeat& beat, const smc::Emulator::Features<R>& features,
                          const R& coupling_ms) const {
    R conducted(0.0F);
    R none_yet(1.0F);
    for (const PreparedBeat::Cause& cause : beat.causes) {
      const auto prediction = timing_.predict(features, cause.context);
      if (measured_atria_) {
        const R chance = none_yet * prediction[0].chance();
        conducted += chance * prediction[0].density(R(std::log(cause.delay_ms))) * R(1 / cause.delay_ms);
        none_yet = simd::max(none_yet - chance, R(1e-12F));
      } else {
        const ScaledInterval<R> scaled(R(cause.delay_ms), coupling_ms);
        conducted = prediction[0].density(scaled.value) * scaled.per_ms;
      }
    }
    constexpr double least_density = 1e-12;
    return simd::multiply_add(conducted, simd::constant<R>(1 - settings_.outlier_share),
                              simd::constant<R>(beat.outlier_density + least_density));
  }

  RefinedSettings settings_;
  smc::Emulator timing_;
  bool measured_atria_;
  std::optional<float> stated_coupling_;
  std::array<double, 2>
      per_log_{};  // the coupling period's and the slow period's coordinate, for a factor of e
  float coupling_median_ms_ = 0;
  float coupling_log2_sd_ = 0;
};

}  // namespace tawara::avnode::detail
