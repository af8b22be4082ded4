#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include <tawara/io/annotations.hpp>
#include <tawara/io/beats.hpp>
#include <tawara/report/rhythm_summary.hpp>
#include <tawara/study/estimate/suitability.hpp>

#include "support/test.hpp"

namespace suitability_test {

using tawara::Beat;
using tawara::missing;
using tawara::avnode::Verdict;
using tawara::study::suitability_of;
using Found = tawara::avnode::Rhythm;

struct Maker {
  std::mt19937_64 engine{11};

  double normal(double mean, double sd) { return std::normal_distribution(mean, sd)(engine); }
  double af_interval() { return 400 + std::gamma_distribution(3.0, 110.0)(engine); }

  template <class Interval>
  std::vector<double> times(std::size_t count, Interval interval, double time_ms = 0) {
    std::vector<double> result(count);
    for (double& each : result) each = time_ms += interval();
    return result;
  }
  std::vector<Beat> af(std::size_t count) {
    return tawara::beats_at(times(count, [&] { return af_interval(); }));
  }
  std::vector<double> steady(std::size_t count, double mean_ms, double sd_ms, double from_ms = 0) {
    return times(
        count, [&] { return normal(mean_ms, sd_ms); }, from_ms);
  }
};

TEST_CASE("only irregularly conducted AF is suitable, and any other rhythm has its reason") {
  Maker make;
  std::vector<Beat> af = make.af(300);
  const std::vector<double> fibrillation = make.steady(1600, 160, 25);
  const std::vector<Beat> regular = tawara::beats_at(make.steady(150, 1500, 10));
  CHECK(suitability_of(af).suitable());
  CHECK(suitability_of(af, fibrillation).suitable());
  CHECK(suitability_of(af, make.steady(1000, 250, 3)).rhythm == Found::flutter);
  CHECK(suitability_of(af, make.steady(300, 800, 30)).rhythm == Found::not_af);
  CHECK(suitability_of(regular).rhythm == Found::regular);
  CHECK(suitability_of(regular, fibrillation).rhythm == Found::regular_af);
  CHECK(support::contains(
      std::string(tawara::report::why_unsuitable(suitability_of(regular, fibrillation).rhythm)),
      "complete block"));
  CHECK(suitability_of({}).rhythm == Found::too_few_beats);
  CHECK(suitability_of(make.af(15)).rhythm == Found::too_few_beats);

  const auto changing_block = [&] {
    return make.normal(240 * static_cast<double>(2 + make.engine() % 3), 5);
  };
  CHECK(suitability_of(tawara::beats_at(make.times(300, changing_block))).rhythm == Found::clustered);
  const auto on_demand = [&] { return std::min(make.af_interval(), make.normal(750, 3)); };
  CHECK_FALSE(suitability_of(tawara::beats_at(make.times(300, on_demand))).suitable());

  for (Beat& beat : af) beat = {beat.time_ms, 240, 5, 0.6};
  CHECK(suitability_of(af).suitable());  // stated features, which are no evidence
  for (Beat& beat : af) beat.fwave_mean_ms = make.normal(240, 1);
  CHECK(suitability_of(af).rhythm == Found::flutter);
  for (Beat& beat : af) beat.ectopic = true;
  CHECK(suitability_of(af).rhythm == Found::ventricular);
}

TEST_CASE("the tally of the rhythm follows a live run, and survives a beat out of order") {
  Maker make;
  tawara::study::SuitabilityTally tally;
  const std::vector<Beat> af = make.af(640);
  for (const Beat& beat : af) tally.add(beat);
  CHECK_THROWS_AS(tally.add(af.back()), tawara::InputError);
  CHECK_THROWS_AS(tally.add({missing}), tawara::InputError);
  CHECK(tally.suitability().af_share == 1);
  for (const double time_ms : make.steady(384, 800, 8, af.back().time_ms)) tally.add({time_ms});
  CHECK(tally.suitability().rhythm == Found::partly_af);
  CHECK(tally.suitability().af_share == doctest::Approx(640.0 / 1024));
}

TEST_CASE("well resolved needs narrowing, AF and skill") {
  using tawara::avnode::verdict_of;
  const tawara::avnode::Suitability af{Found::af, 1};
  const tawara::avnode::Skill good{-0.02, 0.02, 300};
  CHECK(verdict_of(0.7, af, good) == Verdict::well_resolved);
  CHECK(verdict_of(0.69, af, good) == Verdict::partly_resolved);
  CHECK(verdict_of(0.29, af, good) == Verdict::mostly_prior);
  CHECK(verdict_of(missing, af, good) == Verdict::not_estimated);
  CHECK(verdict_of(0.9, af, {-0.3, 0.02, 300}) == Verdict::partly_resolved);
  CHECK(verdict_of(0.9, af, {}) == Verdict::partly_resolved);
  CHECK(verdict_of(0.9, {}, good) == Verdict::too_short);
  CHECK(verdict_of(0.9, {Found::flutter, 0}, good) == Verdict::unsuitable_rhythm);
}

DATA_TEST_CASE("real AF is suitable, and real flutter and sinus rhythm are not") {
  const auto five_minutes = [](const std::string& record, const char* annotator, double from_s) {
    auto beats = tawara::io::beats_of(tawara::io::read_annotations(support::data(record), annotator));
    const tawara::Stretch kept{1000 * from_s, 1000 * (from_s + 300)};
    std::erase_if(beats, [&](const Beat& beat) { return !kept.contains(beat.time_ms); });
    return suitability_of(beats);
  };
  CHECK(five_minutes("mitdb/201", "atr", 39).suitable());
  CHECK(five_minutes("afdb/08378", "qrs", 5896).suitable());
  CHECK(five_minutes("afdb/08378", "qrs", 17'300).rhythm == Found::regular);
  CHECK(five_minutes("afdb/04936", "qrs", 34'000).af_share < 0.5);
  CHECK(five_minutes("mitdb/100", "atr", 0).af_share == 0);
  CHECK(suitability_of(tawara::io::read_beats(support::data("authors/iaf1_afw_beats.csv")),
                       tawara::io::read_times(support::data("authors/iaf1_afw_atrial.csv")))
            .suitable());
}

}  // namespace suitability_test
