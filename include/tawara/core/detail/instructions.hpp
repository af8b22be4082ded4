#pragma once

// All that depends on the version of xsimd or on the instruction set. xsimd 8.1 lacks these operations.

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include <tawara/core/detail/guarded_mask.hpp>

#include <xsimd/xsimd.hpp>

/// Small loops over batches must be unrolled to keep their values in registers; -O2 does not do it.
#define TAWARA_UNROLL _Pragma("GCC unroll 32")
#define TAWARA_INLINE [[gnu::always_inline]] inline

namespace tawara::detail {

TAWARA_INLINE void prefetch(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");  // or GCC drops a loop that does nothing else
}

template <class T>
std::uint32_t mask_bits(const xsimd::batch_bool<T>& mask) {
  constexpr std::size_t size = xsimd::batch<T>::size;
  if constexpr (sizeof(mask) < 16) {
    return static_cast<std::uint32_t>(mask.data);
#if defined(__AVX__)
  } else if constexpr (sizeof(mask) == 32 && sizeof(T) > 2) {
    return static_cast<std::uint32_t>(size == 8 ? _mm256_movemask_ps(std::bit_cast<__m256>(mask))
                                                : _mm256_movemask_pd(std::bit_cast<__m256d>(mask)));
#elif defined(__SSE2__)
  } else if constexpr (sizeof(mask) == 16 && sizeof(T) > 2) {
    return static_cast<std::uint32_t>(size == 4 ? _mm_movemask_ps(std::bit_cast<__m128>(mask))
                                                : _mm_movemask_pd(std::bit_cast<__m128d>(mask)));
#endif
  } else {
    const auto bytes = std::bit_cast<std::array<std::uint8_t, sizeof(mask)>>(mask);
    std::uint32_t bits = 0;
    for (std::size_t i = 0; i < size; ++i) bits |= (bytes[i * sizeof(T)] & 1U) << i;
    return bits;
  }
}

/// One more where the mask is true.
inline std::int32_t count_if(bool mask, std::int32_t count) { return count + (mask ? 1 : 0); }
TAWARA_INLINE xsimd::batch<std::int32_t> count_if(const xsimd::batch_bool<float>& mask,
                                                  const xsimd::batch<std::int32_t>& count) {
#if defined(__AVX512F__)
  return _mm512_mask_add_epi32(count, mask.data, count, _mm512_set1_epi32(1));
#else
  return count - std::bit_cast<xsimd::batch<std::int32_t>>(mask);
#endif
}

/// Leaves the lesser of each lane in `low`, and the greater in `high`.
TAWARA_INLINE void put_in_order(xsimd::batch<std::int32_t>& low, xsimd::batch<std::int32_t>& high) {
  const auto least = xsimd::min(low, high);
#if defined(__AVX512F__)
  high = low ^ high ^ least;  // one instruction; on Intel a maximum would queue behind the minimum
#else
  high = xsimd::max(low, high);
#endif
  low = least;
}

template <class T>
xsimd::batch<T> fused_multiply_add(const xsimd::batch<T>& a, const xsimd::batch<T>& b,
                                   const xsimd::batch<T>& c) {
#if defined(__AVX512F__)
  if constexpr (sizeof(a) == 64 && sizeof(T) == 4) {
    return _mm512_fmadd_ps(a, b, c);
  } else if constexpr (sizeof(a) == 64) {
    return _mm512_fmadd_pd(a, b, c);
  }
#endif
  return xsimd::fma(a, b, c);
}

template <class T>
TAWARA_INLINE T sum_of_lanes(const xsimd::batch<T>& values) {
  if constexpr (std::is_integral_v<T>) {
    T sum = 0;
    for (const T value : std::bit_cast<std::array<T, xsimd::batch<T>::size>>(values)) sum += value;
    return sum;
  } else {
#if XSIMD_VERSION_MAJOR < 9
    return xsimd::hadd(values);
#else
    return xsimd::reduce_add(values);
#endif
  }
}

/// The upper halves of the products.
TAWARA_INLINE xsimd::batch<std::uint16_t> multiply_high(const xsimd::batch<std::uint16_t>& a,
                                                        const xsimd::batch<std::uint16_t>& b) {
#if defined(__AVX512BW__)
  return _mm512_mulhi_epu16(a, b);
#elif defined(__AVX2__) && !defined(__AVX512F__)
  return _mm256_mulhi_epu16(a, b);
#elif defined(__SSE2__) && !defined(__AVX__)
  return _mm_mulhi_epu16(a, b);
#else
  using Words = xsimd::batch<std::uint32_t>;
  const auto x = std::bit_cast<Words>(a), y = std::bit_cast<Words>(b);
  const Words low(0xffff);
  return std::bit_cast<xsimd::batch<std::uint16_t>>((((x & low) * (y & low)) >> 16) |
                                                    (((x >> 16) * (y >> 16)) & ~low));
#endif
}

/// For unsigned integers and batches of them.
template <int Bits, class V>
TAWARA_INLINE V rotate_left(const V& x) {
  if constexpr (std::is_integral_v<V>) {
    return std::rotl(x, Bits);
#if defined(__AVX512F__)
  } else if constexpr (sizeof(V) == 64 && V::size == 16) {
    return _mm512_rol_epi32(x, Bits);
#endif
  } else {
    return (x << Bits) | (x >> (static_cast<int>(8 * sizeof(V) / V::size) - Bits));
  }
}

/// 2^x, given a function that gives it from -0.5 to 0.5.
template <class NearZero>
TAWARA_INLINE xsimd::batch<float> exp2_by(const xsimd::batch<float>& x, NearZero near_zero) {
  using Floats = xsimd::batch<float>;
#if defined(__AVX512F__)
  const Floats whole = _mm512_roundscale_ps(x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
  return _mm512_maskz_scalef_ps(x > Floats(-126.5F), near_zero(x - whole), whole);
#else
  const Floats bounded = xsimd::max(x, Floats(-127.0F));
  const auto exponent = xsimd::to_int(bounded + Floats(127.5F));
  return std::bit_cast<Floats>(exponent << 23) * near_zero(bounded - xsimd::to_float(exponent - 127));
#endif
}

/// Lane i of the result is lane `sources[i] % lanes` of `values`.
template <class T>
xsimd::batch<T> permute(const xsimd::batch<T>& values, const xsimd::batch<T>& sources) {
#if defined(__AVX512F__)
  if constexpr (sizeof(values) == 64 && sizeof(T) == 4) {
    return _mm512_permutexvar_epi32(sources, values);
  } else if constexpr (sizeof(values) == 64) {
    return _mm512_permutexvar_epi64(sources, values);
  }
#elif defined(__AVX2__)
  if constexpr (sizeof(T) == 4) return _mm256_permutevar8x32_epi32(values, sources);
#endif
  using Lanes = std::array<T, xsimd::batch<T>::size>;
  const auto from = std::bit_cast<Lanes>(values);
  auto result = std::bit_cast<Lanes>(sources);
  TAWARA_UNROLL
  for (T& lane : result) lane = from[static_cast<std::size_t>(lane) % from.size()];
  return std::bit_cast<xsimd::batch<T>>(result);
}

}  // namespace tawara::detail
