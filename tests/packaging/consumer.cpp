// A user's program, built from outside the checkout in every way that the manual describes.

#include <cmath>
#include <cstdio>
#include <sstream>

#include <tawara/core/hypothesis_tests.hpp>
#include <tawara/io/table.hpp>
#include <tawara/signal/spectrum.hpp>
#include <tawara/smc/filter.hpp>

#if defined(__AVX__) || defined(__OPTIMIZE__) || defined(NDEBUG)
#error "one of Tawara's own flags has leaked"
#endif

struct Level {
  static double initial(tawara::Random<double>& random) { return random.normal(); }
  static double transition(double x, tawara::Random<double>& random) { return x + random.normal(); }
  static double log_likelihood(double x, double y) { return tawara::simd::log_normal_density(y, x, 1); }
};

int main() {
  tawara::smc::Filter filter(Level{}, {.particles = 20'000}, tawara::Threads(2));
  std::istringstream table("y\n1\n");  // it needs iconv
  filter.step(tawara::io::Table(table, "table").number(0, 0));
  std::printf("posterior mean %.2f\n", filter.mean());
  return std::abs(filter.mean() - 0.5) < 0.03 ? 0 : 1;
}
