#include <tawara/avnode/network/detail/lane_decay.hpp>

#include "support/test.hpp"

namespace decay_test {

using namespace tawara;
using avnode::detail::LaneDecay;
using avnode::detail::Lanes;

TEST_CASE("the network's decay is within 5e-6 of the exponential, and never under its bound") {
  for (const float tau : {10.0F, 137.5F, 1000.0F}) {
    for (const float term : {1.0F, -1.0F}) {
      const LaneDecay decay(Lanes(0.0F), Lanes(term), Lanes(tau));
      double worst = 0;
      bool bounded = true;
      for (int i = 0; i < 100'000; ++i) {
        const float interval = tau * static_cast<float>(i) * (i < 99'000 ? 2e-4F : 0.1F);
        const Lanes value = decay(Lanes(interval));
        worst = std::max(worst, std::abs(simd::lane(value, 0) - term * std::exp(-double{interval} / tau)));
        bounded = bounded && simd::all(decay.lower_bound() <= value);
      }
      CHECK(worst < 5e-6);
      CHECK(bounded);
      CHECK(simd::lane(decay.lower_bound(), 0) > std::min(term, 0.0F) - 1e-3F);
    }
  }
}

}  // namespace decay_test
