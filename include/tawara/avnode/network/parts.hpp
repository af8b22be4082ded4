#pragma once

// The parts from which make_network() builds a network. Each function is a const or static template over a
// number type R, so that it runs on one particle or on a batch of them.

#include <array>
#include <concepts>
#include <cstddef>
#include <string_view>

#include <tawara/avnode/network/curves.hpp>
#include <tawara/core/simd.hpp>

namespace tawara::avnode {

inline constexpr std::size_t most_nodes_per_pathway = 31;

/// The number of nodes in each pathway.
template <std::size_t Count>
struct Nodes {
  static_assert(Count >= 2 && Count <= most_nodes_per_pathway, "tawara: a pathway has 2 to 31 nodes");
  static constexpr std::size_t node_count = Count;
};

/// A parameter beyond the twelve. A part that has `static constexpr std::array extras{Extra{...}, ...}` gets
/// their values as a last argument, a `std::array<R, N>`, and they are estimated with the rest.
struct Extra {
  std::string_view name;
  double lower = 0;  ///< its prior is uniform between the bounds
  double upper = 1;
  double step = 0.01;  ///< the SD of its change from beat to beat, where the parameters walk
};

/// What multiplies a node's refractory period and its delay.
template <class R>
struct Factors {
  R refractory;
  R delay;
};

/// A covariate is read at multiples of this time, and interpolated linearly between them.
inline constexpr double covariate_spacing_ms = 64;

/// Nothing varies with time.
struct NoFactor {};

namespace detail {

template <class Part>
constexpr auto extras_of() {
  if constexpr (requires { Part::extras; }) {
    return Part::extras;
  } else {
    return std::array<Extra, 0>{};
  }
}

template <class Part>
inline constexpr std::size_t extra_count = extras_of<Part>().size();

template <class Part, class R>
using ExtraValues = std::array<R, extra_count<Part>>;

template <class Part, class R>
concept RecoversAs = requires(const Part& part, const Curve<R>& curve, const R& interval) {
  requires extra_count<Part> == 0;
  { part.refractory_period(curve, interval) } -> std::same_as<R>;
} || requires(const Part& part, const Curve<R>& curve, const R& interval, const ExtraValues<Part, R>& own) {
  requires extra_count<Part> > 0;
  { part.refractory_period(curve, interval, own) } -> std::same_as<R>;
};

template <class Part, class R>
concept DelaysAs = requires(const Part& part, const Curve<R>& curve, const R& interval) {
  requires extra_count<Part> == 0;
  { part.delay(curve, interval) } -> std::same_as<R>;
} || requires(const Part& part, const Curve<R>& curve, const R& interval, const ExtraValues<Part, R>& own) {
  requires extra_count<Part> > 0;
  { part.delay(curve, interval, own) } -> std::same_as<R>;
};

template <class Part, class R>
concept ScalesAs = requires(const Part& part, const R& covariate) {
  requires extra_count<Part> == 0;
  { part.factors(covariate) } -> std::same_as<Factors<R>>;
} || requires(const Part& part, const R& covariate, const ExtraValues<Part, R>& own) {
  requires extra_count<Part> > 0;
  { part.factors(covariate, own) } -> std::same_as<Factors<R>>;
};

}  // namespace detail

/// A `Nodes<N>`, which gives each pathway N nodes.
template <class Part>
concept NodeCount = std::same_as<Part, Nodes<Part::node_count>>;

/// `R refractory_period(Curve<R>, R diastolic_interval)`, in ms.
template <class Part>
concept RecoveryLaw = detail::RecoversAs<Part, double> && detail::RecoversAs<Part, Batch<float>>;

/// `R delay(Curve<R>, R diastolic_interval)`, of one node, in ms.
template <class Part>
concept DelayLaw = detail::DelaysAs<Part, double> && detail::DelaysAs<Part, Batch<float>>;

/// `double covariate(double time_ms)` is any function of time, or a measured signal; it is also asked for
/// times some seconds outside the beats. `Factors<R> factors(R covariate)` says what it does to a node that
/// conducts then.
template <class Part>
concept TimeFactor = detail::ScalesAs<Part, double> && detail::ScalesAs<Part, Batch<float>> &&
                     requires(const Part& part, double time_ms) {
                       { part.covariate(time_ms) } -> std::same_as<double>;
                     };

}  // namespace tawara::avnode
