#include <algorithm>
#include <set>

#include <tawara/smc.hpp>

#include "linear.hpp"

namespace smc_test {
namespace {

using Point = smc::Vector<2>;
using Points = std::vector<Point>;
using Floats = tawara::Batch<float>;

constexpr smc::Matrix<2> tilted{{{4, 1.2}, {1.2, 1}}};
constexpr smc::Matrix<2> unit{{{1, 0}, {0, 1}}};
constexpr smc::Bounds<2> whole_plane{{-infinity, -infinity}, {infinity, infinity}};

double normal_cdf(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

template <tawara::Number R, smc::Kernel K>
Points moved_by(const K& kernel, const Points& from, std::uint64_t seed = 2) {
  constexpr std::size_t width = tawara::lanes<R>;
  std::vector<std::array<R, 2>> blocks(tawara::pieces_of(from.size(), width), {R(0.0F), R(0.0F)});
  for (std::size_t i = 0; i < from.size(); ++i) {
    for (const int d : {0, 1}) simd::set_lane(blocks[i / width][d], i % width, from[i][d]);
  }
  Random<R> random(seed);
  smc::move_all(kernel, std::span(blocks), from.size(), random);
  Points to(from.size());
  for (std::size_t i = 0; i < to.size(); ++i) {
    for (const int d : {0, 1}) to[i][d] = simd::lane(blocks[i / width][d], i % width);
  }
  return to;
}

/// Kolmogorov and Smirnov's test, at a level of about 0.001.
void check_distribution(const Points& points, const std::function<double(const Point&)>& cdf) {
  std::vector<double> levels(points.size());
  std::ranges::transform(points, levels.begin(), cdf);
  std::ranges::sort(levels);
  const auto count = static_cast<double>(levels.size());
  double distance = 0;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    REQUIRE((levels[i] >= -1e-6 && levels[i] <= 1 + 1e-6));
    distance = std::max(distance, std::abs(levels[i] - (static_cast<double>(i) + 0.5) / count));
  }
  CHECK(distance * std::sqrt(count) < 1.95);
}

const Point origin{1, -2};
const Points at_origin(30'001, origin);

/// The squared Mahalanobis distance from the origin under `tilted`.
double distance_squared(const Point& point) {
  const double x = point[0] - origin[0];
  const double y = point[1] - origin[1];
  return (x * x - 2.4 * x * y + 4 * y * y) / 2.56;
}

TEST_CASE_TEMPLATE("random walks have their distributions", R, double, Floats) {
  const Points normal = moved_by<R>(smc::GaussianWalk<2>(tilted), at_origin);
  check_distribution(normal, [](const Point& p) { return normal_cdf((p[0] - 1) / 2); });
  check_distribution(normal, [](const Point& p) { return 1 - std::exp(-distance_squared(p) / 2); });

  for (const double degrees : {1.0, 2.0, 4.5, 1000.0}) {
    const Points student = moved_by<R>(smc::StudentWalk<2>(tilted, degrees), at_origin);
    check_distribution(student, [=](const Point& p) {
      return 1 - std::pow(1 + distance_squared(p) / degrees, -degrees / 2);
    });
    if (degrees == 1)
      check_distribution(student,
                         [](const Point& p) { return 0.5 + std::atan(p[1] + 2) / std::numbers::pi; });
  }

  const Points mixed = moved_by<R>(smc::ScaleMixture<2>(tilted, {{0.1, 6}, {1, 3}, {5, 1}}), at_origin);
  check_distribution(mixed, [](const Point& p) {
    const double half = distance_squared(p) / 2;
    return 1 - 0.6 * std::exp(-half / 0.01) - 0.3 * std::exp(-half) - 0.1 * std::exp(-half / 25);
  });
}

TEST_CASE("the densities of random walks match their formulas") {
  for (const Point& to : {origin, Point{1.1, -2.05}, Point{-3, 0}, Point{400, 400}}) {
    const double q = distance_squared(to);
    CHECK(smc::GaussianWalk<2>(tilted).log_density(origin, to) == doctest::Approx(-q / 2));
    CHECK(smc::StudentWalk<2>(tilted, 3).log_density(origin, to) ==
          doctest::Approx(-2.5 * std::log(1 + q / 3)));
    const double mixed = -q / 8 + std::log((3 / 0.25 * std::exp(-2 * q + q / 8) + 1 / 4.0) / 12.25);
    CHECK(smc::ScaleMixture<2>(tilted, {{0.5, 3}, {2, 1}}).log_density(origin, to) == doctest::Approx(mixed));
  }
}

TEST_CASE_TEMPLATE("Liu-West keeps the mean and covariance, and shrinks by its discount", R, double, Floats) {
  smc::LiuWest<2> kernel(0.6);  // which keeps 2/3 of the distance from the mean
  CHECK(moved_by<R>(kernel, at_origin) == at_origin);
  kernel.adapt(origin, tilted);
  const Points cloud = moved_by<R>(smc::GaussianWalk<2>(tilted), at_origin, 3);
  check_distribution(moved_by<R>(kernel, cloud),
                     [](const Point& p) { return 1 - std::exp(-distance_squared(p) / 2); });
  check_distribution(moved_by<R>(kernel, Points(30'000, {4, 0})),
                     [](const Point& p) { return normal_cdf((p[0] - 3) / std::sqrt(4 * 5.0 / 9)); });

  kernel.adapt(origin, {});
  CHECK(moved_by<R>(kernel, at_origin) == at_origin);
  kernel.adapt(origin, {{{1, 1}, {1, 1}}});
  for (const Point& p : moved_by<R>(kernel, at_origin)) REQUIRE(std::abs(p[0] - p[1] - 3) < 1e-3);
}

/// Allows the points whose second coordinate is over a limit.
struct Above {
  float limit = 0;

  template <class R>
  auto operator()(const std::array<R, 2>& point) const {
    return point[1] > R(limit);
  }
};

TEST_CASE_TEMPLATE("a truncated walk has the truncated normal distribution", R, double, Floats) {
  const smc::GaussianWalk<2> walk(unit);
  const auto between = [](double z, double low, double high) {
    return (normal_cdf(z) - normal_cdf(low)) / (normal_cdf(high) - normal_cdf(low));
  };
  // Two kinds of parent in turn, so that a move drawn from a neighbour's parent shows.
  Points parents(30'001);
  for (std::size_t i = 0; i < parents.size(); ++i) parents[i] = i % 3 == 0 ? Point{0.5, 0} : Point{2, 1.5};
  const Points moved =
      moved_by<R>(smc::Truncated(walk, {{0.5, -infinity}, {2, infinity}}, Above{1}), parents);
  for (const Point& parent : {parents[0], parents[1]}) {
    Points own;
    for (std::size_t i = 0; i < parents.size(); ++i) {
      if (parents[i] == parent) own.push_back({moved[i][0] - parent[0], moved[i][1] - parent[1]});
    }
    check_distribution(own, [&](const Point& p) { return between(p[0], 0.5 - parent[0], 2 - parent[0]); });
    check_distribution(own, [&](const Point& p) { return between(p[1], 1 - parent[1], infinity); });
  }
  check_distribution(moved_by<R>(smc::Truncated(walk, whole_plane), at_origin),
                     [](const Point& p) { return normal_cdf(p[1] + 2); });
}

TEST_CASE_TEMPLATE("a particle that cannot meet its bounds or constraint stays put", R, double, Floats) {
  const smc::GaussianWalk<2> walk(unit);
  for (const std::size_t count : {1, 37}) {
    Points parents(count);
    for (std::size_t i = 0; i < count; ++i) parents[i] = {static_cast<double>(i), 0};
    CHECK(moved_by<R>(smc::Truncated(walk, whole_plane, Above{1e9}), parents) == parents);
    CHECK(moved_by<R>(smc::Truncated(walk, {{100, 0}, {101, 1}}, Above{-1}), parents) == parents);
  }
  const Points once = moved_by<R>(smc::Truncated(walk, whole_plane, Above{-2}, 1), at_origin);
  CHECK(std::abs(std::ranges::count(once, origin) - 15'000) < 350);
}

TEST_CASE("shared steps give each child the truncated distribution, and no two the same move") {
  const smc::SharedGaussianWalk walk{smc::GaussianWalk<2>(unit)};
  const smc::Truncated kernel(walk, {{0.5, -infinity}, {infinity, infinity}}, Above{-0.5});
  // Children of one call depend on each other, so each call gives one.
  Points samples;
  for (std::uint64_t seed = 0; seed < 5000; ++seed) {
    const Points moved = moved_by<Floats>(kernel, Points(41, {0, 0}), seed);
    REQUIRE(std::set(moved.begin(), moved.end()).size() == moved.size());
    samples.push_back(moved[seed % moved.size()]);
  }
  check_distribution(samples, [](const Point& p) { return normal_cdf(-p[0]) / normal_cdf(-0.5); });
  check_distribution(samples, [](const Point& p) { return normal_cdf(-p[1]) / normal_cdf(0.5); });

  const Points stuck{{0, 0}, {1, 0}, {2, 0}};
  CHECK(moved_by<Floats>(smc::Truncated(walk, {{100, 0}, {101, 1}}), stuck) == stuck);
  CHECK(moved_by<Floats>(smc::Truncated(walk, whole_plane, Above{1e9}), stuck) == stuck);
}

TEST_CASE("every kernel can be truncated") {
  const smc::Bounds<2> right{{1, -infinity}, {infinity, infinity}};
  check_distribution(moved_by<Floats>(smc::Truncated(smc::StudentWalk<2>(unit, 1), right), at_origin),
                     [](const Point& p) { return 2 * std::atan(p[0] - 1) / std::numbers::pi; });
  check_distribution(
      moved_by<Floats>(smc::Truncated(smc::ScaleMixture<2>(unit, {{1, 1}, {3, 1}}), right), at_origin),
      [](const Point& p) { return normal_cdf(p[0] - 1) + normal_cdf((p[0] - 1) / 3) - 1; });
  smc::Truncated shrinking(smc::LiuWest<2>(0.6), right);
  shrinking.adapt(origin, unit);
  check_distribution(moved_by<Floats>(shrinking, at_origin),
                     [](const Point& p) { return 2 * normal_cdf((p[0] - 1) / std::sqrt(5.0 / 9)) - 1; });
}

TEST_CASE("kernels refuse settings that cannot work") {
  using tawara::SettingError;
  CHECK_THROWS_AS(smc::GaussianWalk<2>({{{1, 2}, {2, 1}}}), SettingError);
  CHECK_THROWS_AS(smc::GaussianWalk<2>({{{1, 0.5}, {0, 1}}}), SettingError);
  CHECK_THROWS_AS(smc::GaussianWalk<2>({{{NAN, 0}, {0, 1}}}), SettingError);
  CHECK_THROWS_AS(smc::GaussianWalk<2>({{{infinity, 0}, {0, 1}}}), SettingError);
  CHECK_THROWS_AS(smc::StudentWalk<2>(unit, 0.5), SettingError);
  CHECK_THROWS_AS(smc::StudentWalk<2>(unit, NAN), SettingError);
  CHECK_THROWS_AS(smc::ScaleMixture<2>(unit, {}), SettingError);
  CHECK_THROWS_AS(smc::ScaleMixture<2>(unit, {{0, 1}}), SettingError);
  CHECK_THROWS_AS(smc::LiuWest<2>(1.01), SettingError);
  CHECK_THROWS_AS(smc::Truncated(smc::GaussianWalk<2>(unit), {{0, 1}, {1, 1}}), SettingError);
}

}  // namespace
}  // namespace smc_test
