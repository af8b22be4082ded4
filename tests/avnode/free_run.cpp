#include <tawara/avnode/detail/free_run.hpp>
#include <tawara/avnode/simulate.hpp>

#include "support/test.hpp"

namespace free_run_test {

using namespace tawara;
using namespace tawara::avnode;
namespace kernel = avnode::detail;

std::vector<kernel::HeardInterval> heard_from(const Parameters& truth, const Settings& settings) {
  Random<double> random(5);
  std::vector<double> atrial_ms{0};
  while (atrial_ms.back() < 3e6) atrial_ms.push_back(atrial_ms.back() + 160 + 24 * random.normal());
  const std::vector<SimulatedBeat> beats = simulate({&truth, 1}, atrial_ms);
  const auto reaching = [&](std::size_t i) {
    return std::ranges::lower_bound(atrial_ms, beats[i].time_ms - settings.coupling_delay_ms);
  };
  std::vector<kernel::HeardInterval> heard;
  for (std::size_t i = 1; i + 1 < beats.size(); ++i) {
    heard.push_back({{beats[i].time_ms, 160, 6, 1},
                     i,
                     beats[i].time_ms - beats[i - 1].time_ms,
                     {reaching(i - 1), reaching(i)}});
  }
  return heard;
}

TEST_CASE("the baseline's free runs give the plain network's beats, each once") {
  Settings settings;
  settings.refined.baseline.variation = 0;
  // No wave can circle in these, so they soon forget their start.
  // The second is so fast that a lane which runs ahead reaches the next observed beat.
  for (const Parameters& truth : {Parameters{550, 200, 250, 420, 150, 250, 5, 5, 250, 9, 8, 250},
                                  Parameters{260, 100, 250, 200, 80, 250, 5, 8, 250, 9, 10, 250}}) {
    const auto heard = heard_from(truth, settings);
    std::vector<double> lengths(heard.size());
    std::ranges::transform(heard, lengths.begin(), &kernel::HeardInterval::length_ms);
    for (const bool measured : {true, false}) {
      CAPTURE(measured);
      constexpr std::size_t steps = 75;
      const kernel::FreeRun run(PublishedNetwork{}, FwaveAtria{}, settings, measured, heard, {steps, 1},
                                RandomKey(1));
      const kernel::FreeBeats beats = run({{truth.begin(), truth.end()}, Coupling{}.refractory_period_ms});
      std::vector<double> found;
      for (const std::uint32_t both : beats.intervals)
        found.push_back((both & 0xffffU) / double{kernel::FreeBeats::steps_per_ms});
      CHECK(static_cast<double>(found.size()) == doctest::Approx(64 * steps).epsilon(0.04));
      CHECK(mean(found) == doctest::Approx(mean(lengths)).epsilon(0.04));
      CHECK(standard_deviation(found) == doctest::Approx(standard_deviation(lengths)).epsilon(0.15));
      if (!measured) continue;
      // A beat that is just on time counts as the mean interval over the area of a bell of 10 ms.
      const double on_time =
          mean(std::span(lengths).last(4 * steps)) / (10 * std::sqrt(2 * std::numbers::pi));
      CHECK(quantile(beats.coincidence, 0.5) == doctest::Approx(on_time).epsilon(0.02));
    }
  }
}

}  // namespace free_run_test
