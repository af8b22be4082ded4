#include <cmath>
#include <random>
#include <vector>

#include <tawara/avnode/compare.hpp>

#include "support/test.hpp"

namespace compare_test {

using namespace tawara;
using namespace tawara::avnode;

/// Beats a second apart, with these modes for every property, and medians 1 ms higher.
std::vector<BeatEstimate> beats_with_modes(const std::vector<double>& modes, double first_ms = 0) {
  std::vector<BeatEstimate> beats(modes.size());
  for (std::size_t k = 0; k < beats.size(); ++k) {
    beats[k].time_ms = first_ms + 1000 * static_cast<double>(k);
    beats[k].properties.fill({.mode = modes[k], .median = modes[k] + 1});
  }
  return beats;
}

TEST_CASE("Bland-Altman pairs beats by time and leaves out missing estimates") {
  const auto egm = beats_with_modes({999, 100, 200, missing, 300});
  const auto ecg = beats_with_modes({110, 220, 500, 330, 999}, 1004);
  const Agreement found = bland_altman(pair_beats(egm, ecg, PointEstimate::mode)[r_sp]);
  CHECK(found.difference.count == 3);
  CHECK(found.egm.mean == 200);
  CHECK(found.ecg.sd == doctest::Approx(110));
  CHECK(found.difference.mean == 20);
  CHECK(found.lower_limit == doctest::Approx(0.4));
  CHECK(found.upper_limit == doctest::Approx(39.6));
  CHECK(found.bias_percent == doctest::Approx(100 * 20.0 / 210));
  CHECK(bland_altman(pair_beats(egm, ecg, PointEstimate::median)[r_sp]).egm.mean == 201);
}

TEST_CASE("runs of different recordings are refused, though some beats coincide by chance") {
  const auto egm = beats_with_modes(std::vector(40, 300.0));
  auto ecg = egm;
  for (BeatEstimate& beat : ecg) beat.time_ms *= 0.75;
  CHECK_THROWS_AS(pair_beats(egm, ecg, PointEstimate::mode), InputError);
  CHECK_THROWS_AS(pair_beats(egm, {}, PointEstimate::mode), InputError);
}

TEST_CASE("a phase is half open, and each trajectory is compared with itself") {
  Estimates estimates;
  estimates.beats = beats_with_modes({400, 420, 300, missing});
  estimates.trajectories.count = 4;
  const std::vector<std::vector<double>> draws{
      {100, 500, 900, 50}, {120, 520, missing, 50}, {100, 500, 905, 50}, {100, 500, missing, 50}};
  for (const auto& beat : draws) {
    for (const double draw : beat)
      estimates.trajectories.properties.insert(estimates.trajectories.properties.end(), 4,
                                               static_cast<float>(draw));
  }
  const PhaseMean before = phase_means(estimates, {0, 2000}, PointEstimate::mode)[d_sp];
  const PhaseMean after = phase_means(estimates, {2000, 9000}, PointEstimate::mode)[d_sp];
  CHECK(before.points.mean == 410);
  CHECK(after.points.count == 1);
  CHECK(before.draws == std::vector<double>{110, 510, 900, 50});
  CHECK(before.posterior.q975 == doctest::Approx(510 + 0.925 * 390));

  const PhaseChange change = change_between(before, after);  // -10, -10, 5 and 0
  CHECK(change.of_points == -110);
  CHECK(change.posterior.mean == -3.75);
  CHECK(change.posterior.q025 == -10);
  CHECK(change.probability_of_fall == 0.625);

  estimates.trajectories.coupling = {1, 2, 3, 4, 3, 4, 5, 6, 0, 0, 0, 0, 0, 0, 0, 0};
  CHECK(phase_means(estimates, {0, 2000}, PointEstimate::mode)[coupling_period].draws ==
        std::vector<double>{2, 3, 4, 5});

  estimates.trajectories.properties.pop_back();
  CHECK_THROWS_AS(phase_means(estimates, {0, 1}, PointEstimate::mode), InputError);
  estimates.trajectories = {};
  const PhaseMean bare = phase_means(estimates, {0, 2000}, PointEstimate::mode)[d_sp];
  CHECK(std::isnan(change_between(bare, bare).probability_of_fall));
}

TEST_CASE("where all trajectories are alike, the widened interval is Student's on five batch means") {
  Estimates estimates;
  estimates.beats = beats_with_modes(std::vector(20, 0.0));
  estimates.trajectories.count = 3;
  for (const float pair : {10.0F, 30.0F, 20.0F, 50.0F, 40.0F, 20.0F, 20.0F, 20.0F, 20.0F, 20.0F}) {
    estimates.trajectories.properties.insert(estimates.trajectories.properties.end(), 24, pair);
  }
  const PhaseMean before = phase_means(estimates, {0, 10'000}, PointEstimate::mode)[r_sp];
  const PhaseMean after = phase_means(estimates, {10'000, 20'000}, PointEstimate::mode)[r_sp];
  CHECK(before.posterior.q975 == 30);
  CHECK(before.widened.q975 == doctest::Approx(30 + 2.776445 * std::sqrt(50)));  // t from tables
  CHECK(after.widened.q025 == 20);
  const PhaseChange change = change_between(before, after);
  CHECK(change.probability_of_fall == 1);
  CHECK(change.widened_probability_of_fall == doctest::Approx(0.884900));  // SciPy's t.cdf(sqrt(2), 4)
  CHECK(std::isnan(phase_means(estimates, {0, 4000}, PointEstimate::mode)[r_sp].widened.q025));
}

TEST_CASE("a cohort's test uses the patients who have both phases") {
  std::vector<PatientMeans> patients;
  for (int i = 1; i <= 7; ++i)
    patients.push_back({{900, 400.0 + 50 * i, 200, 500}, {900, 400.0 + 49 * i, 200, 500}});
  patients[6][0][r_sp] = missing;
  const auto results = compare_cohort(patients);
  const CohortResult& fall = results[1][r_sp];
  CHECK(fall.means.count == 7);
  CHECK(fall.change.count == 6);
  CHECK(fall.falls == 6);
  CHECK(fall.test.p_less == 1.0 / 64);
  CHECK(fall.p_holm == 4 * 2.0 / 64);
  CHECK(results[1][r_fp].test.p_two_sided == 1);
  CHECK(std::isnan(results[0][r_sp].test.p_two_sided));
  CHECK(compare_cohort(patients, 1)[0][r_sp].test.p_greater == 1.0 / 64);

  CHECK_THROWS_AS(compare_cohort(patients, 2), SettingError);
  patients[3].pop_back();
  CHECK_THROWS_AS(compare_cohort(patients), InputError);
}

TEST_CASE("cohorts without a change give false findings at the nominal rate") {
  std::mt19937_64 engine(11);
  std::lognormal_distribution<double> skewed(3, 1);
  constexpr int cohorts = 1000;
  int findings = 0;
  for (int cohort = 0; cohort < cohorts; ++cohort) {
    std::vector<PatientMeans> patients(21, PatientMeans(2));
    for (PatientMeans& patient : patients) {
      const double level = 10 * skewed(engine);
      for (Properties& phase : patient) {
        for (double& value : phase)
          value = level + std::round(skewed(engine) / 5) * 5;  // with ties and zeros
      }
    }
    const auto results = compare_cohort(patients);
    for (const CohortResult& result : results[1]) findings += result.test.p_two_sided < 0.05 ? 1 : 0;
  }
  const double rate = findings / (4.0 * cohorts);  // its standard error is 0.0034
  CHECK(rate > 0.035);
  CHECK(rate < 0.06);
}

TEST_CASE("model-free measures leave out what the AV node did not conduct in AF") {
  ModelFreeTally tally;
  const auto add = [&](double interval_ms, BeatFlag flag = BeatFlag::none) {
    tally.add({.flag = flag}, interval_ms, flag == BeatFlag::not_af ? 900 : 150);
  };
  for (int i = 0; i <= 20; ++i) add(500 + 10 * i);
  add(200, BeatFlag::ectopic);
  add(1000);
  add(2000, BeatFlag::not_af);
  add(2000);
  const ModelFreeValues values = tally.take();
  CHECK(values[ModelFree::rr] == doctest::Approx(600));
  CHECK(values[ModelFree::rr_q05] == 510);
  CHECK(values[ModelFree::fwave] == 150);
  CHECK(std::isnan(values[ModelFree::rr_envelope]));
  CHECK(std::isnan(tally.take()[ModelFree::rr]));
}

TEST_CASE("the lower envelope finds a floor that depends on the interval before") {
  std::mt19937_64 engine(5);
  std::exponential_distribution<double> wait(1.0 / 250);
  ModelFreeTally tally;
  double interval_ms = 700;
  BeatEstimate beat;
  for (int i = 0; i < 3000; ++i) {
    interval_ms = 300 + 0.2 * interval_ms + wait(engine);
    beat.time_ms += interval_ms;
    tally.add(beat, interval_ms);
  }
  // The floor is 500, but the widest group's minimum lies at its short end. In 200 such series of 512 pairs
  // NumPy gives 484.5 with an SD of 6, and here are five.
  CHECK(std::abs(tally.take()[ModelFree::rr_envelope] - 484.5) < 8);
  beat.time_ms += 3'600'000;
  tally.add(beat, missing);
  for (int i = 0; i < 100; ++i) tally.add(beat, 400);
  CHECK(std::isnan(tally.take()[ModelFree::rr_envelope]));
}

}  // namespace compare_test
