// What the driver promises to a user's method.

#include <tawara/avnode/estimate.hpp>
#include <tawara/avnode/recipes.hpp>
#include <tawara/avnode/stream.hpp>

#include "own_network.hpp"
#include "scripted_method.hpp"
#include "support/test.hpp"

namespace method_test {

using namespace tawara;
using namespace tawara::avnode;
using Numbers = std::vector<std::size_t>;
using Passes = std::vector<std::pair<std::size_t, std::size_t>>;

static_assert(EstimationMethod<scripted::Method<>> && !EstimationMethod<Settings>);

/// Twelve beats without f-waves. The third is ectopic, the sixth follows a gap, and the ninth is too early.
std::vector<Beat> troubled_beats() {
  std::vector<Beat> beats(12);
  for (std::size_t i = 0; i < beats.size(); ++i) beats[i].time_ms = 700.0 * static_cast<double>(i + 1);
  beats[2].ectopic = true;
  beats[5].after_gap = true;
  beats[8].time_ms = beats[7].time_ms + 50;
  return beats;
}

void check_rows(const std::vector<BeatEstimate>& found) {
  const Numbers segments{1, 1, 1, 1, 1, 2, 2, 2, 0, 3, 3, 3};
  REQUIRE(found.size() == segments.size());
  for (std::size_t i = 0; i < found.size(); ++i) {
    CHECK(found[i].beat == i + 1);
    CHECK(found[i].segment == segments[i]);
    CHECK((i == 8 ? found[i].flag == BeatFlag::unexplained
                  : found[i].properties[r_sp].median == static_cast<double>(i + 2)));
  }
}

TEST_CASE("a user's method is smoothed at its lag and at each segment's end, or else once for a piece") {
  scripted::Log log;
  Passes expected{{1, 3}, {4, 5}, {6, 8}, {10, 12}};
  scripted::Method<> method{&log};
  SUBCASE("at the lag") {}
  SUBCASE("once") {
    method.whole_pieces = true;
    expected = {{1, 12}};
  }
  const Estimates found = estimate(troubled_beats(), {}, Recipe(method, {.keep_trajectories = true}));
  check_rows(found.beats);
  CHECK(log.smoothed == expected);
  CHECK(log.segment_starts == Numbers{1, 6, 10});
  CHECK(found.trajectories.coupling.at(3 * 4 + 2) == 307);
  CHECK(found.coupling_ms == 307);
  CHECK(found.prior[coupling_period].median == doctest::Approx(400).epsilon(0.03));
  CHECK(found.warnings.back() == "this is only a script");
  CHECK(support::contains(found.warnings.end()[-2], "45% of the beats the odd beat is at the edge"));
}

TEST_CASE("a method that smooths whole pieces gets a warm-up on both sides, and the lag when live") {
  scripted::Log log;
  const Recipe recipe(scripted::Method<>{.log = &log, .whole_pieces = true});
  std::vector<Beat> beats(30);
  for (std::size_t i = 0; i < beats.size(); ++i) beats[i].time_ms = 700.0 * static_cast<double>(i);
  estimate(beats, {}, recipe, {.pieces = {.beats = 10, .warm_up = 4}});
  CHECK(log.smoothed == Passes{{1, 14}, {7, 24}, {17, 30}});

  Stream stream(recipe);
  std::vector<BeatEstimate> live;
  for (const Beat& beat : troubled_beats()) std::ranges::copy(stream.push(beat), std::back_inserter(live));
  CHECK(live.size() == 10);
  std::ranges::copy(stream.finish(), std::back_inserter(live));
  check_rows(live);
}

TEST_CASE("a user's method checks its own settings") {
  CHECK_THROWS_AS(Recipe(scripted::Method<>{.log = nullptr, .constant = 10}), SettingError);
}

struct RetypedRecovery {
  double error = 0;

  template <Number R>
  R refractory_period(const Curve<R>& curve, const R& interval) const {
    return (curve.least + curve.range - curve.range * simd::exp(-interval / curve.tau)) *
           simd::constant<R>(1 + error);
  }
};

TEST_CASE("a network is known by what it does") {
  const auto of = [](const auto&... parts) { return fingerprint(AnyNetwork(make_network(parts...))); };
  CHECK(of() == "8e85d6ed189e354d");  // saved runs hold it
  CHECK(of(RetypedRecovery{1e-13}) == of());
  const std::set<std::string> all{of(),
                                  of(RetypedRecovery{0.001}),
                                  of(Nodes<11>{}),
                                  of(own_network::HyperbolicRecovery{}),
                                  of(own_network::BentDelay{}),
                                  of(own_network::Breathing{})};
  CHECK(all.size() == 6);
}

}  // namespace method_test
