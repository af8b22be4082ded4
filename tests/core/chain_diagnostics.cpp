#include <random>

#include <tawara/core/chain_diagnostics.hpp>
#include <tawara/core/random.hpp>

#include "support/test.hpp"

namespace chain_diagnostics {

using namespace tawara;
using Chains = std::vector<std::vector<double>>;

TEST_CASE("the effective sample size of an autoregression is its theoretical one") {
  Random<double> random(1);
  for (const double slope : {0.0, 0.9, -0.3}) {
    Chains chains(4, {0.0});
    for (auto& chain : chains) {
      while (chain.size() < 20'000) chain.push_back(slope * chain.back() + random.normal());
    }
    CHECK(effective_sample_size(chains) / (80'000 * (1 - slope) / (1 + slope)) ==
          doctest::Approx(1).epsilon(0.06));
    CHECK(r_hat(chains) < 1.01);
  }
}

/// Four autoregressions, driven by std::minstd_rand so that any language can repeat them.
struct Recipe {
  double slope;
  std::size_t length;
  double last_scale = 1;
  double last_shift = 0;
  std::size_t hold = 1;   ///< each value stands so many times, as after rejections
  bool inverted = false;  ///< which gives a Cauchy distribution's tails

  Chains chains() const {
    std::minstd_rand bits(1);
    Chains all(4);
    for (std::size_t chain = 0; chain < all.size(); ++chain) {
      double x = 0;
      for (std::size_t i = 0; i < length; ++i) {
        const double uniform = static_cast<double>(bits()) / 2147483647;
        if (i % hold == 0) x = slope * x + uniform - 0.5;
        const double value = chain == 3 ? x * last_scale + last_shift : x;
        all[chain].push_back(inverted ? 1 / value : value);
      }
    }
    return all;
  }
};

TEST_CASE("R-hat and the effective sizes are ArviZ's") {
  // From ArviZ 1.3.0: rhat(x), and ess(x) with the methods "mean", "bulk" and "tail" at prob=0.05.
  const struct {
    Recipe recipe;
    double r_hat, mean, bulk, tail;
  } cases[] = {{{0, 1000}, 1.00065129, 4285.05273, 4188.10729, 4097.5618},
               {{0, 1000, 0.2}, 1.24482617, 4401.59929, 4407.32858, 2490.74913},
               {{0.9, 501}, 1.03043443, 115.238724, 116.506894, 232.399044},
               {{0.9, 500, 1, 1}, 1.25983494, 12.7493104, 13.3306057, 41.3976408},
               {{-0.6, 500}, 1.00225023, 6602.05999, 6602.05999, 1737.87618},
               {{0.5, 600, 1, 0, 7}, 1.02101607, 123.631603, 122.547718, 189.149543},
               {{0.7, 500, 1, 0, 1, true}, 1.0012078, 2009.46928, 1098.19439, 1778.22159},
               {{0.5, 10}, 1.13311327, 21.9233278, 21.9694582, 19.7044335},
               {{0.999, 40}, 1.97588658, 6.22521252, 6.62391088, 13.4668202}};
  for (const auto& known : cases) {
    CAPTURE(known.r_hat);
    const Chains chains = known.recipe.chains();
    // The two draws beside the median are equally far from it, and rounding may rank them either way.
    CHECK(r_hat(chains) == doctest::Approx(known.r_hat).epsilon(1e-5));
    CHECK(effective_sample_size(chains) == doctest::Approx(known.mean).epsilon(1e-7));
    CHECK(bulk_effective_size(chains) == doctest::Approx(known.bulk).epsilon(1e-7));
    CHECK(tail_effective_size(chains) == doctest::Approx(known.tail).epsilon(1e-7));
  }
}

TEST_CASE("R-hat sees a trend within one chain, and useless chains get no measure") {
  CHECK(r_hat(Chains{{1, 2, 3, 4, 5, 6}}) > 1.5);
  for (const Chains& useless :
       {Chains{}, Chains{{1, 2, 3}}, Chains{{1, 1, 1, 1}}, Chains{{1, 2, missing, 4, 5}}}) {
    for (const auto measure : {r_hat, effective_sample_size, bulk_effective_size, tail_effective_size})
      CHECK(std::isnan(measure(useless)));
  }
}

}  // namespace chain_diagnostics
