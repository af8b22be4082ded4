#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include <tawara/avnode/network/parameters.hpp>
#include <tawara/avnode/network/parts.hpp>
#include <tawara/core/detail/choose.hpp>
#include <tawara/core/error.hpp>

namespace tawara::avnode {

/// What a node does when it conducts, in ms.
struct Response {
  double refractory_period_ms = 0;
  double delay_ms = 0;
};

/// A user's law or factor gave a value that no network can run on.
class LawError : public Error {
 public:
  using Error::Error;
};

namespace detail {

// The lower limits keep time advancing, and the upper ones keep it within the SIMD network's range.
inline constexpr Response least_response{1, 0.01};
inline constexpr Response most_response{6000, 500};

inline void check_response(const Response& response) {
  const auto require = [](const char* what, double value, double least, double most) {
    if (value >= least && value <= most) return;
    throw LawError(tawara::detail::text("the network's laws gave a node ", what, " of ", value,
                                        " ms, but it must lie between ", least, " and ", most));
  };
  require("a refractory period", response.refractory_period_ms, least_response.refractory_period_ms,
          most_response.refractory_period_ms);
  require("a delay", response.delay_ms, least_response.delay_ms, most_response.delay_ms);
}

template <class Covariate>
double covariate_at_knot(const Covariate& covariate, double knot) {
  const double value = covariate(knot * covariate_spacing_ms);
  if (std::isfinite(value)) return value;
  throw LawError(
      tawara::detail::text("the network's covariate is ", value, " at ", knot * covariate_spacing_ms, " ms"));
}

template <class Covariate>
double covariate_at(const Covariate& covariate, double time_ms) {
  const double place = time_ms / covariate_spacing_ms;
  const double knot = std::floor(place);
  return std::lerp(covariate_at_knot(covariate, knot), covariate_at_knot(covariate, knot + 1), place - knot);
}

}  // namespace detail

/// A network, stated once. The scalar and the SIMD network, the order check and the properties follow from
/// it. make_network() builds one.
template <std::size_t Count, RecoveryLaw Recovery, DelayLaw Delay, class Factor>
  requires TimeFactor<Factor> || std::same_as<Factor, NoFactor>
struct NetworkPolicy {
  Recovery recovery;
  Delay delay;
  Factor factor;

  static constexpr std::size_t nodes = Nodes<Count>::node_count;  ///< in each pathway
  static constexpr std::size_t most_nodes = nodes;
  static constexpr bool varies = TimeFactor<Factor>;
  /// The published laws, at any number of nodes.
  static constexpr bool is_exponential =
      detail::IsExponential<Recovery> && detail::IsExponential<Delay> && !varies;

  /// Those of the recovery law, the delay law and the factor, in that order. They follow the twelve.
  static constexpr auto extras = [] {
    std::array<Extra,
               detail::extra_count<Recovery> + detail::extra_count<Delay> + detail::extra_count<Factor>>
        all{};
    auto next = std::ranges::copy(detail::extras_of<Recovery>(), all.begin()).out;
    next = std::ranges::copy(detail::extras_of<Delay>(), next).out;
    std::ranges::copy(detail::extras_of<Factor>(), next);
    return all;
  }();
  static constexpr std::size_t dimension = parameter_count + extras.size();
  using Values = std::array<double, dimension>;

  /// `all` points to the extras of all parts.
  template <Number R>
  TAWARA_INLINE R refractory_period_of(const Curve<R>& curve, const R& interval_ms, const R* all) const {
    if constexpr (detail::extra_count<Recovery> == 0) {
      return recovery.refractory_period(curve, interval_ms);
    } else {
      return recovery.refractory_period(curve, interval_ms, own<Recovery>(all));
    }
  }

  template <Number R>
  TAWARA_INLINE R delay_of(const Curve<R>& curve, const R& interval_ms, const R* all) const {
    if constexpr (detail::extra_count<Delay> == 0) {
      return delay.delay(curve, interval_ms);
    } else {
      return delay.delay(curve, interval_ms, own<Delay>(all + detail::extra_count<Recovery>));
    }
  }

  template <Number R>
  TAWARA_INLINE Factors<R> factors_of(const R& covariate, const R* all) const {
    if constexpr (detail::extra_count<Factor> == 0) {
      return factor.factors(covariate);
    } else {
      return factor.factors(covariate, own<Factor>(all + extras.size() - detail::extra_count<Factor>));
    }
  }

  /// The covariate at the knot with this number. Throws LawError unless it is finite.
  double covariate_at_knot(double knot) const {
    return detail::covariate_at_knot([this](double time_ms) { return factor.covariate(time_ms); }, knot);
  }

  /// Of a node that conducts at `time_ms`. Throws LawError.
  Response respond(const Values& parameters, Pathway pathway, double diastolic_interval,
                   double time_ms) const {
    double covariate = 0;
    if constexpr (varies)
      covariate = detail::covariate_at([this](double at_ms) { return factor.covariate(at_ms); }, time_ms);
    return respond_given(parameters.data(), pathway, diastolic_interval, covariate);
  }

  /// The same where the covariate has this value. `p` points to all parameters.
  Response respond_given(const double* p, Pathway pathway, double diastolic_interval,
                         [[maybe_unused]] double covariate) const {
    const bool fast = pathway == Pathway::fast;
    Response response{
        refractory_period_of(detail::curve_of(p, fast ? r_fp : r_sp), diastolic_interval,
                             p + parameter_count),
        delay_of(detail::curve_of(p, fast ? d_fp : d_sp), diastolic_interval, p + parameter_count)};
    if constexpr (varies) {
      const Factors<double> by = factors_of(covariate, p + parameter_count);
      response = {response.refractory_period_ms * by.refractory, response.delay_ms * by.delay};
    }
    if constexpr (!is_exponential) detail::check_response(response);
    return response;
  }

 private:
  template <class Part, Number R>
  TAWARA_INLINE static detail::ExtraValues<Part, R> own(const R* first) {
    detail::ExtraValues<Part, R> values;
    TAWARA_UNROLL
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = first[i];
    return values;
  }
};

/// The network of Karlsson et al. 2025.
using PublishedNetwork = NetworkPolicy<nodes_per_pathway, ExponentialRecovery, ExponentialDelay, NoFactor>;

namespace detail {

template <class N>
inline constexpr bool is_network_policy = false;
template <std::size_t Count, class Recovery, class Delay, class Factor>
inline constexpr bool is_network_policy<NetworkPolicy<Count, Recovery, Delay, Factor>> = true;

}  // namespace detail

/// What make_network() returns.
template <class N>
concept StatedNetwork = detail::is_network_policy<N>;

/// The published network, with any of its parts replaced. Give them in any order:
///
///     const auto network = avnode::make_network(avnode::Nodes<12>{}, Breathing{});
template <std::copy_constructible... Parts>
auto make_network(const Parts&... parts) {
  static_assert(
      ((NodeCount<Parts> + RecoveryLaw<Parts> + DelayLaw<Parts> + TimeFactor<Parts> == 1) && ...),
      "tawara: each part of a network is exactly one of: Nodes<N>; a law with R refractory_period(Curve<R>, "
      "R) "
      "const; a law with R delay(Curve<R>, R) const; a factor with double covariate(double) const and "
      "Factors<R> factors(R) const. Each is a template over R, and takes a last std::array<R, N> if, and "
      "only "
      "if, the part has N extras");
  using tawara::detail::choose;
  using Count = decltype(choose<NodeCount<Parts>...>(Nodes<nodes_per_pathway>{}, parts...));
  auto recovery = choose<RecoveryLaw<Parts>...>(ExponentialRecovery{}, parts...);
  auto delay = choose<DelayLaw<Parts>...>(ExponentialDelay{}, parts...);
  auto factor = choose<TimeFactor<Parts>...>(NoFactor{}, parts...);
  return NetworkPolicy<Count::node_count, decltype(recovery), decltype(delay), decltype(factor)>{
      recovery, delay, factor};
}

/// Any network behind one type, for scalar code that is not a template.
class AnyNetwork {
 public:
  static constexpr std::size_t most_nodes = most_nodes_per_pathway;
  using Values = std::vector<double>;

  AnyNetwork() : AnyNetwork(PublishedNetwork{}) {}

  template <StatedNetwork N>
  explicit AnyNetwork(const N& network)
      : nodes(N::nodes),
        extras(N::extras),
        respond_given([network](const Values& parameters, Pathway pathway, double interval_ms, double value) {
          if (parameters.size() != N::dimension) {
            throw InputError(tawara::detail::text("this network has ", N::dimension, " parameters, not ",
                                                  parameters.size()));
          }
          return network.respond_given(parameters.data(), pathway, interval_ms, value);
        }) {
    if constexpr (N::varies)
      covariate = [network](double time_ms) { return network.factor.covariate(time_ms); };
  }

  /// Of a node that conducts at `time_ms`. Throws LawError.
  Response respond(const Values& parameters, Pathway pathway, double diastolic_interval,
                   double time_ms) const {
    return respond_given(parameters, pathway, diastolic_interval,
                         covariate ? detail::covariate_at(covariate, time_ms) : 0);
  }

  std::size_t nodes;
  std::span<const Extra> extras;
  /// Takes the covariate's value in place of the time.
  std::function<Response(const Values&, Pathway, double, double)> respond_given;
  std::function<double(double)> covariate;  ///< of the time in ms; empty if nothing varies
};

/// What the scalar network can run.
template <class N>
concept ScalarNetwork = StatedNetwork<N> || std::same_as<N, AnyNetwork>;

}  // namespace tawara::avnode
