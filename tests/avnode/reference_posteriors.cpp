#include <tawara/avnode/estimate.hpp>
#include <tawara/avnode/recipes.hpp>
#include <tawara/io/beats.hpp>
#include <tawara/io/table.hpp>

#include "support/test.hpp"

namespace reference_test {

using namespace tawara;
using namespace tawara::avnode;

std::vector<Beat> authors_beats(const std::string& name) {
  return io::read_beats(support::data("authors/" + name + "_beats.csv"));
}
std::vector<double> authors_atrial() { return io::read_times(support::data("authors/iaf1_afw_atrial.csv")); }

void compare(std::vector<Beat> beats, std::vector<double> atrial, const std::string& posterior) {
  const io::Table expected = io::read_table(support::data("method/posterior_" + posterior + ".csv"));
  REQUIRE(expected.rows() == beats.size());
  for (const double shift_ms : {0.0, 10 * 3.6e6}) {
    CAPTURE(shift_ms);
    for (Beat& beat : beats) beat.time_ms += shift_ms;
    for (double& time : atrial) time += shift_ms;
    const Estimates found = estimate(beats, atrial, {.method = Method::paper});
    double log_lik_gap = 0;
    std::array<std::vector<double>, property_count> gaps;
    for (std::size_t row = 3; row < beats.size(); ++row) {
      log_lik_gap += found.beats[row].log_lik - expected.number(row, expected.column("log_lik"));
      for (std::size_t i = 0; i < property_count; ++i) {
        const double median =
            expected.number(row, expected.column(std::string(property_names[i]) + "_median"));
        gaps[i].push_back(std::abs(found.beats[row].properties[i].median - median));
      }
    }
    MESSAGE(posterior, ": log_lik differs by ", log_lik_gap, ", medians by ", mean(gaps[0]), ", ",
            mean(gaps[1]), ", ", mean(gaps[2]), ", ", mean(gaps[3]));
    CHECK(std::abs(log_lik_gap) < 1);
    for (const auto& gap : gaps) CHECK(mean(gap) < 20);
  }
}

DATA_TEST_CASE("at the paper's size the EGM filter matches an independent implementation") {
  compare(authors_beats("iaf1_afw_minute"), authors_atrial(), "egm");
}

DATA_TEST_CASE("at the paper's size the ECG filter matches an independent implementation") {
  compare(authors_beats("iaf1_afw_minute"), {}, "ecg");
  compare(authors_beats("iaf1_tva"), {}, "ecg_tva");
}

DATA_TEST_CASE("the whole adenosine record runs, with its six artefact beats flagged") {
  const std::vector<Beat> beats = authors_beats("iaf1_afw");
  for (const Method method : {Method::paper, Method::refined}) {
    for (const std::vector<double>& atrial : {authors_atrial(), {}}) {
      const Estimates found =
          estimate(beats, atrial, {.method = method, .particles = 20'000, .trajectories = 500});
      REQUIRE(found.beats.size() == beats.size());
      for (const BeatEstimate& beat : found.beats) {
        const bool artefact = beat.beat + 6 > beats.size();
        if (atrial.empty() && method == Method::refined) {  // it does without f-waves
          CHECK(beat.segment != 0);
          continue;
        }
        CHECK((beat.segment == 0) == artefact);
        if (artefact) CHECK(beat.flag == (atrial.empty() ? BeatFlag::bad_fwave : BeatFlag::no_atrial_data));
      }
    }
  }
}

DATA_TEST_CASE("the refined method flags the T wave of iaf1_tva, which hardly moves r_sp") {
  std::vector<Beat> beats = authors_beats("iaf1_tva");
  const auto mean_r_sp = [](const Estimates& estimates) {
    std::vector<double> medians;
    for (const BeatEstimate& beat : estimates.beats) {
      if (beat.time_ms != 890) medians.push_back(beat.properties[r_sp].median);
    }
    return mean(medians);
  };
  const Estimates with = estimate(beats, {});
  REQUIRE(beats[1].time_ms == 890);
  CHECK(with.beats[1].flag == BeatFlag::outlier);
  beats.erase(beats.begin() + 1);
  const double moved_ms = mean_r_sp(with) - mean_r_sp(estimate(beats, {}));
  MESSAGE("removing the T wave moves the mean r_sp by ", moved_ms, " ms");
  CHECK(std::abs(moved_ms) < 15);
}

}  // namespace reference_test
