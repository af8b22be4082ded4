#pragma once

// Where atrial activations come from when none were measured.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <span>

#include <tawara/avnode/network/variation.hpp>
#include <tawara/core/series.hpp>

namespace tawara::avnode {

/// How atrial activations are drawn from a beat's f-wave features.
struct AtrialModel {
  double sd_factor = 4;         ///< the intervals' SD over the f-wave's
  double sufficient_sqi = 0.3;  ///< below this the mean interval is uncertain,
  double sqi_spread_ms = 1000;  ///< with an SD of this times the squared shortfall
  double least_mean_ms = 100;
  double most_mean_ms = 250;
  double least_interval_ms = 50;
};

namespace detail {

template <class A, class R>
concept DrawsAtriaAs = requires(const A& source, const Beat& beat, Random<R>& random) {
  { source.intervals(beat, random)(random) } -> std::same_as<R>;
};

}  // namespace detail

/// `intervals(Beat, Random<R>&) const` is called once for the stretch that ends at a beat. It returns a
/// function that takes the Random<R>& and draws one atrial interval in ms. An interval under
/// AtrialModel::least_interval_ms is drawn again.
template <class A>
concept AtrialSource = detail::DrawsAtriaAs<A, double> && detail::DrawsAtriaAs<A, Batch<float>>;

/// Draws one atrial interval in ms.
using DrawInterval = std::function<double(Random<double>&)>;

/// Any AtrialSource's `intervals`, for scalar code that is not a template.
using AnyAtria = std::function<DrawInterval(const Beat&, Random<double>&)>;

/// A beat with flawless f-waves of these atria.
inline Beat fwaves_of(const Variation& heart) {
  return {.fwave_mean_ms = heart.atrial_interval_ms,
          .fwave_sd_ms = heart.atrial_interval_ms * heart.atrial_variation / AtrialModel{}.sd_factor,
          .sqi = 1};
}

/// Normal intervals from a beat's f-wave features, whose mean is uncertain where the signal is poor.
struct FwaveAtria {
  AtrialModel model{};
  double most_sd_ms = INFINITY;

  template <Number R>
  auto intervals(const Beat& beat, Random<R>& random) const {
    const auto ms = [](double value) { return simd::constant<R>(std::min(value, 1e6)); };
    const double shortfall = std::max(0.0, model.sufficient_sqi - beat.sqi);
    const R mean = simd::clamp(
        ms(beat.fwave_mean_ms) + ms(model.sqi_spread_ms * shortfall * shortfall) * random.normal(),
        ms(model.least_mean_ms), ms(model.most_mean_ms));
    const R sd = ms(std::min(model.sd_factor * beat.fwave_sd_ms, most_sd_ms));
    return [mean, sd](Random<R>& from) { return simd::multiply_add(from.normal(), sd, mean); };
  }
};

/// Whether any beat has f-wave features.
inline bool has_any_fwaves(std::span<const Beat> beats) {
  return std::ranges::any_of(beats, [](const Beat& beat) { return !std::isnan(beat.fwave_mean_ms); });
}

namespace detail {

inline bool has_possible_fwave_mean(const Beat& beat) {
  return beat.fwave_mean_ms >= 40 && beat.fwave_mean_ms <= 500;
}

inline bool has_possible_fwaves(const Beat& beat) {
  return has_possible_fwave_mean(beat) && beat.fwave_sd_ms >= 0 && beat.fwave_sd_ms <= beat.fwave_mean_ms &&
         beat.sqi <= 1 && std::isfinite(beat.sqi);
}

}  // namespace detail
}  // namespace tawara::avnode
