#include <algorithm>
#include <cmath>

#include <tawara/core/detail/transpose.hpp>
#include <tawara/core/simd.hpp>

#include "support/test.hpp"

TEST_CASE_TEMPLATE("operations on any Number match those on each lane", R, float, double,
                   tawara::Batch<float>, tawara::Batch<double>) {
  namespace simd = tawara::simd;
  using Scalar = tawara::ScalarOf<R>;
  using Integer = tawara::IntegerOf<R>;
  for (int shift = 0; shift < 20; ++shift) {
    const auto first = [=](std::size_t i) { return static_cast<Scalar>((i * 7 + shift) % 11) * 0.75 - 4; };
    const auto second = [=](std::size_t i) { return static_cast<Scalar>((i * 3 + shift) % 5) - 2.0; };
    const R a = simd::generate<R>(first);
    const R b = simd::generate<R>(second);
    const Integer whole = simd::to_integer(a);
    double sum = 0;
    std::uint32_t less = 0;
    for (std::size_t i = 0; i < tawara::lanes<R>; ++i) {
      const double x = first(i);
      const double y = second(i);
      sum += x;
      less |= (x < y ? 1U : 0U) << i;
      CHECK(simd::lane(simd::min(a, b), i) == std::min(x, y));
      CHECK(simd::lane(simd::max(a, b), i) == std::max(x, y));
      CHECK(simd::lane(simd::clamp(a, R(-1.0F), R(2.0F)), i) == std::clamp(x, -1.0, 2.0));
      CHECK(simd::lane(simd::select(a < b && !(a < R(0.0F)), a, b), i) == (x < y && x >= 0 ? x : y));
      CHECK(simd::lane(simd::multiply_add(a, b, a), i) == x * y + x);
      CHECK(simd::lane(simd::to_number<R>(whole), i) == std::trunc(x));
      CHECK(simd::lane(simd::select(simd::mask_for<Integer>(a < b), whole, Integer(9)), i) ==
            (x < y ? std::trunc(x) : 9));
    }
    CHECK(simd::sum(a) == sum);
    CHECK(simd::bits_of(a < b) == less);
  }
}

TEST_CASE_TEMPLATE("masks see every lane", R, float, tawara::Batch<float>, tawara::Batch<double>) {
  namespace simd = tawara::simd;
  const R zero(0.0F);
  CHECK_FALSE(simd::any(zero > zero));
  CHECK(simd::all(zero >= zero));
  for (std::size_t i = 0; i < tawara::lanes<R>; ++i) {
    R one_set = zero;
    simd::set_lane(one_set, i, 1);
    CHECK(simd::bits_of(one_set > zero) == 1U << i);
    CHECK(simd::any(one_set > zero));
    CHECK_FALSE(simd::all(one_set == zero));
  }
}

TEST_CASE_TEMPLATE("a permutation takes its sources modulo the lane count", T, std::int32_t, std::int64_t) {
  namespace simd = tawara::simd;
  using V = tawara::Batch<T>;
  const V values = simd::generate<V>([](std::size_t i) { return 100 + i; });
  const V moved =
      tawara::detail::permute(values, simd::generate<V>([](std::size_t i) { return 1003 + 5 * i; }));
  for (std::size_t i = 0; i < V::size; ++i)
    CHECK(simd::lane(moved, i) == static_cast<T>(100 + (1003 + 5 * i) % V::size));
}

TEST_CASE_TEMPLATE("columns turn into rows and back", V, double, tawara::Batch<float>, tawara::Batch<double>,
                   tawara::Batch<std::int32_t>) {
  namespace simd = tawara::simd;
  constexpr std::size_t width = tawara::lanes<V>;
  constexpr std::size_t count = 19;
  std::array<V, count> columns;
  for (std::size_t i = 0; i < count; ++i)
    columns[i] = simd::generate<V>([=](std::size_t lane) { return 100 * lane + i + 1; });
  std::array<tawara::detail::Row<V, count>, width> rows;
  tawara::detail::to_rows(columns, rows.data());
  std::array<V, count> reversed;
  tawara::detail::to_columns([&](std::size_t lane) { return rows[width - 1 - lane]; }, reversed);
  for (std::size_t lane = 0; lane < width; ++lane) {
    for (std::size_t i = 0; i < rows[0].size() * width; ++i) {
      const auto expected = static_cast<tawara::ScalarOf<V>>(i < count ? 100 * lane + i + 1 : 0);
      CHECK(simd::lane(rows[lane][i / width], i % width) == expected);
      if (i < count) CHECK(simd::lane(reversed[i], width - 1 - lane) == expected);
    }
  }
}
