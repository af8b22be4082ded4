#pragma once

// Number types: float, double and xsimd batches of them. Code written over `Number` runs as any of them.

#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <string>
#include <type_traits>

#include <tawara/core/detail/instructions.hpp>

namespace tawara {

/// As many values as the widest instruction set that the compiler may use holds.
template <class T>
using Batch = xsimd::batch<T>;

namespace detail {

template <class V>
struct Shape {
  using Scalar = V;
  template <class U>
  using With = U;
  static constexpr std::size_t lanes = 1;
};

template <class T>
struct Shape<Batch<T>> {
  using Scalar = T;
  template <class U>
  using With = Batch<U>;
  static constexpr std::size_t lanes = Batch<T>::size;
};

}  // namespace detail

template <class V>
using ScalarOf = typename detail::Shape<V>::Scalar;

/// What a model computes with: float, double, or a batch of either.
template <class R>
concept Number = std::same_as<ScalarOf<R>, float> || std::same_as<ScalarOf<R>, double>;

/// How many particles one value holds.
template <class V>
inline constexpr std::size_t lanes = detail::Shape<V>::lanes;

/// A signed integer with the same lanes and width as R.
template <Number R>
using IntegerOf = typename detail::Shape<R>::template With<
    std::conditional_t<sizeof(ScalarOf<R>) == 4, std::int32_t, std::int64_t>>;

template <Number R>
using BitsOf = typename detail::Shape<R>::template With<std::make_unsigned_t<ScalarOf<IntegerOf<R>>>>;

/// What comparing two V gives: bool, or a bool in each lane. Combine masks with &&, || and !.
template <class V>
using MaskOf = decltype(std::declval<V>() < std::declval<V>());

/// The instruction set that batches use, such as "avx512bw".
inline std::string instruction_set() { return xsimd::default_arch::name(); }

namespace simd {

using tawara::IntegerOf;
using tawara::MaskOf;

/// A scalar or a batch, of numbers or integers.
template <class V>
concept Value = std::is_arithmetic_v<ScalarOf<V>>;

/// A double as every lane of R.
template <Number R>
R constant(double value) {
  return R(static_cast<ScalarOf<R>>(value));
}

template <Value V>
V select(const MaskOf<V>& condition, const V& yes, const std::type_identity_t<V>& no) {
  if constexpr (lanes<V> == 1) {
    return condition ? yes : no;
  } else {
    return xsimd::select(condition, yes, no);
  }
}

/// The smaller, in each lane.
template <Value V>
V min(const V& a, const std::type_identity_t<V>& b) {
  if constexpr (lanes<V> == 1) {
    return b < a ? b : a;
  } else {
    return xsimd::min(a, b);
  }
}

/// The larger, in each lane.
template <Value V>
V max(const V& a, const std::type_identity_t<V>& b) {
  if constexpr (lanes<V> == 1) {
    return a < b ? b : a;
  } else {
    return xsimd::max(a, b);
  }
}

/// The nearest value from `low` to `high`, in each lane.
template <Value V>
V clamp(const V& value, const std::type_identity_t<V>& low, const std::type_identity_t<V>& high) {
  return simd::min(simd::max(value, low), high);
}

/// Bit i is set where lane i is true.
inline std::uint32_t bits_of(bool mask) { return mask ? 1 : 0; }
template <class T>
std::uint32_t bits_of(const xsimd::batch_bool<T>& mask) {
  return detail::mask_bits(mask);
}

/// Whether the mask is true in some lane.
inline bool any(bool mask) { return mask; }
template <class T>
bool any(const xsimd::batch_bool<T>& mask) {
  if constexpr (sizeof(T) < 4) return xsimd::any(mask);
  return bits_of(mask) != 0;
}

/// Whether the mask is true in every lane.
inline bool all(bool mask) { return mask; }
template <class T>
bool all(const xsimd::batch_bool<T>& mask) {
  return bits_of(mask) == (1U << lanes<Batch<T>>)-1;
}

/// A mask from comparing numbers, for selecting integers of the same width, or the other way round.
template <Value To, class Mask>
  requires(sizeof(Mask) == sizeof(MaskOf<To>))
MaskOf<To> mask_for(const Mask& mask) {
  return std::bit_cast<MaskOf<To>>(mask);
}

/// a * b + c, fused where the hardware can.
template <Number R>
R multiply_add(const R& a, const std::type_identity_t<R>& b, const std::type_identity_t<R>& c) {
  if constexpr (lanes<R> == 1) {
    return a * b + c;
  } else {
    return detail::fused_multiply_add(a, b, c);
  }
}

/// Rounds toward zero.
template <Number R>
IntegerOf<R> to_integer(const R& value) {
  if constexpr (lanes<R> == 1) {
    return static_cast<IntegerOf<R>>(value);
  } else {
    return xsimd::to_int(value);
  }
}

/// The integer of each lane, as a number.
template <Number R>
R to_number(const IntegerOf<R>& value) {
  if constexpr (lanes<R> == 1) {
    return static_cast<R>(value);
  } else {
    return xsimd::to_float(value);
  }
}

/// Reads a value for each lane.
template <Value V>
V load(const ScalarOf<V>* from) {
  if constexpr (lanes<V> == 1) {
    return *from;
  } else {
    return V::load_unaligned(from);
  }
}

/// Reads one lane.
template <Value V>
ScalarOf<V> lane(const V& value, std::size_t index) {
  ScalarOf<V> result;
  std::memcpy(&result, reinterpret_cast<const std::byte*>(&value) + index * sizeof(result), sizeof(result));
  return result;
}

/// Writes one lane.
template <Value V>
void set_lane(V& value, std::size_t index, ScalarOf<V> scalar) {
  std::memcpy(reinterpret_cast<std::byte*>(&value) + index * sizeof(scalar), &scalar, sizeof(scalar));
}

/// The sum over the lanes.
template <Value V>
TAWARA_INLINE ScalarOf<V> sum(const V& value) {
  if constexpr (lanes<V> == 1) {
    return value;
  } else {
    return detail::sum_of_lanes(value);
  }
}

/// The value whose lane i is make(i).
template <Value V, std::invocable<std::size_t> Make>
V generate(Make make) {
  std::array<ScalarOf<V>, lanes<V>> values{};
  for (std::size_t i = 0; i < lanes<V>; ++i) values[i] = static_cast<ScalarOf<V>>(make(i));
  return load<V>(values.data());
}

}  // namespace simd

namespace detail {

template <class V>
inline constexpr bool is_real = std::is_floating_point_v<ScalarOf<V>>;

/// The Number with the lanes and width of V.
template <class V>
using NumberLike =
    typename Shape<V>::template With<std::conditional_t<sizeof(ScalarOf<V>) == 4, float, double>>;

template <class A, class B>
auto wider() {
  if constexpr (lanes<A> == 1 && lanes<B> == 1) {
    return std::common_type_t<A, B>{};
  } else {
    using Lanes = std::conditional_t<(lanes<A> > 1), A, B>;
    return std::conditional_t < is_real<A> || is_real<B>, NumberLike<Lanes>, Lanes > {};
  }
}

template <class A, class... Rest>
struct CommonOf : std::type_identity<A> {};
template <class A, class B, class... Rest>
struct CommonOf<A, B, Rest...> : CommonOf<decltype(wider<A, B>()), Rest...> {};

/// A batch if any is one, and a Number if any is one.
template <class... V>
using Common = typename CommonOf<V...>::type;

/// A value of type B would lose its lanes or its fraction as an A.
template <class A, class B>
concept Widens = lanes<A> < lanes<B> || (is_real<B> && !is_real<A>);

/// Gives a value the type To, which has at least its lanes.
template <simd::Value To, simd::Value V>
TAWARA_INLINE To as(const V& value) {
  if constexpr (lanes<V> == 1) {
    return To(static_cast<ScalarOf<To>>(value));
  } else if constexpr (is_real<To> && !is_real<V>) {
    return simd::to_number<To>(value);
  } else {
    return value;
  }
}

}  // namespace detail

// The forms for arguments of mixed types, as in max(0, x).
namespace simd {

/// The mask may come from integers and the values be numbers or constants, or the other way round.
template <Value A, Value B, class T>
  requires(detail::Widens<A, B> || !std::same_as<xsimd::batch_bool<T>, MaskOf<A>>)
auto select(const xsimd::batch_bool<T>& condition, const A& yes, const B& no) {
  using V = detail::Common<A, B, IntegerOf<detail::NumberLike<Batch<T>>>>;
  return xsimd::select(mask_for<V>(condition), detail::as<V>(yes), detail::as<V>(no));
}

template <Value A, Value B, class V = detail::Common<A, B>>
  requires detail::Widens<A, B>
V select(bool condition, const A& yes, const B& no) {
  return condition ? detail::as<V>(yes) : detail::as<V>(no);
}

template <Value A, Value B, class V = detail::Common<A, B>>
  requires detail::Widens<A, B>
V min(const A& a, const B& b) {
  return simd::min(detail::as<V>(a), detail::as<V>(b));
}

template <Value A, Value B, class V = detail::Common<A, B>>
  requires detail::Widens<A, B>
V max(const A& a, const B& b) {
  return simd::max(detail::as<V>(a), detail::as<V>(b));
}

template <Value A, Value Low, Value High>
  requires(detail::Widens<A, Low> || detail::Widens<A, High>)
auto clamp(const A& value, const Low& low, const High& high) {
  return simd::min(simd::max(value, low), high);
}

/// The value at this place among the choices, from 0, as a Number; NaN if there is no such place.
template <Value Index, Value... Choices>
  requires(!detail::is_real<Index>)
auto pick(const Index& index, const Choices&... choices) {
  using R = detail::Common<detail::NumberLike<Index>, Choices...>;
  R result(std::numeric_limits<ScalarOf<R>>::quiet_NaN());
  ScalarOf<Index> place = 0;
  ((result = simd::select(index == Index(place++), detail::as<R>(choices), result)), ...);
  return result;
}

}  // namespace simd
}  // namespace tawara
