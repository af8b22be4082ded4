#include <string>

#include "signal/scoring.hpp"
#include "support/test.hpp"

namespace tawara::signal {
namespace {

DATA_TEST_CASE("R peaks and ectopic beats agree with the cardiologists of MIT-BIH") {
  scoring::BeatScore score;
  for (const std::string record : {"100", "105", "108", "119", "201", "203", "207", "210", "219", "222"})
    score += scoring::score_record(support::data("mitdb/" + record), "atr", 2);
  CHECK(score.beats.hits > 22'000);
  CHECK(score.beats.sensitivity() >= 0.999);
  CHECK(score.beats.predictivity() >= 0.999);
  CHECK(score.ectopics.sensitivity() >= 0.95);
  CHECK(score.ectopics.predictivity() >= 0.95);
  CHECK(score.aberrant < 60);  // about a third of those labelled so
}

DATA_TEST_CASE("the beats of iaf1_tva are the authors', but for their T wave at 890 ms") {
  std::vector<double> theirs = times_of(io::read_beats(support::data("authors/iaf1_tva_beats.csv")));
  REQUIRE(std::erase(theirs, 890) == 1);
  for (double& time : theirs) time -= 47;
  const Signals signals = scoring::first_leads(support::data("iafdb/iaf1_tva"), 3);
  CHECK(scoring::match(times_of(find_r_peaks(signals.leads).beats), theirs, 10).f1() == 1);
  for (const Signal& lead : signals.leads)
    CHECK(scoring::match(times_of(find_r_peaks(lead).beats), theirs, 60).f1() == 1);
}

DATA_TEST_CASE("iaf1_afw gives the authors' activations, and nothing in its dead tail") {
  const Extraction found = scoring::extract_iafdb(support::data("iafdb/iaf1_afw"), "CS90");
  CHECK(scoring::match(found.atrial_ms, io::read_times(support::data("authors/iaf1_afw_atrial.csv")), 25)
            .f1() >= 0.95);
  CHECK(found.beats.back().time_ms < 150'100);
  CHECK(found.atrial_ms.back() < 150'100);
  REQUIRE(found.unusable.size() == 1);
  CHECK(std::abs(found.unusable[0].from_ms - 150'000) < 500);
  CHECK(found.unusable[0].to_ms == 154'500);
  for (const Signal& lead : scoring::first_leads(support::data("iafdb/iaf1_afw"), 3).leads)
    CHECK(find_r_peaks(lead).beats.back().time_ms < 150'100);
}

DATA_TEST_CASE("on the authors' f-waves, our intervals lie nearer the electrogram's cycles than theirs") {
  const std::vector<Beat> theirs = io::read_beats(support::data("authors/iaf1_tva_beats.csv"));
  std::vector<Beat> ours = beats_at(times_of(theirs));
  const auto fwaves = io::open_recording(support::data("authors/iaf1_tva_fwaves.csv"), {.rate_hz = 1000});
  add_fwave_features(ours, fit_fwaves(fwaves.read(0)));
  const std::vector<double> atrial =
      scoring::extract_iafdb(support::data("iafdb/iaf1_tva"), "CS56").atrial_ms;
  const auto error_ms = [&](const std::vector<Beat>& beats) {
    std::vector<double> errors;
    for (std::size_t i = 1; i < beats.size(); ++i) {
      const auto cycles = differences({std::ranges::lower_bound(atrial, beats[i - 1].time_ms),
                                       std::ranges::lower_bound(atrial, beats[i].time_ms)});
      if (!cycles.empty()) errors.push_back(std::abs(beats[i].fwave_mean_ms - mean(cycles)));
    }
    REQUIRE(10 * errors.size() > 9 * beats.size());
    return mean(errors);
  };
  CHECK(error_ms(ours) < error_ms(theirs));
}

DATA_TEST_CASE("the f-wave interval is within 10% of the electrogram's cycle") {
  for (const auto& [record, bipole] : {std::pair{"iaf1_tva", "CS56"},
                                       {"iaf2_tva", "CS34"},
                                       {"iaf3_tva", "CS56"},
                                       {"iaf4_tva", "CS12"},
                                       {"iaf6_tva", "CS12"}}) {
    const Extraction found = scoring::extract_iafdb(support::data("iafdb") / record, bipole);
    CHECK(scoring::median_of(found.beats, &Beat::fwave_mean_ms) ==
          doctest::Approx(median(differences(found.atrial_ms))).epsilon(0.1));
  }
}

DATA_TEST_CASE("clipping and moving electrodes invent no beats in iaf4_ivc") {
  const Signals signals = scoring::first_leads(support::data("iafdb/iaf4_ivc"), 3);
  CHECK(touches(find_unusable(signals.leads[0]), 40'450, 40'450));
  const std::vector<double> rr_ms = differences(times_of(find_r_peaks(signals.leads).beats));
  CHECK(rr_ms.size() > 35);
  CHECK(std::ranges::min(rr_ms) > 1400);  // its rhythm is slow and regular
  CHECK(std::ranges::max(rr_ms) < 1650);
}

DATA_TEST_CASE("pacing spikes that capture nothing are no beats in iaf2_afw") {
  const RPeaks peaks = find_r_peaks(scoring::first_leads(support::data("iafdb/iaf2_afw"), 3).leads);
  const std::vector spikes_ms{143'565.0, 149'175.0, 149'975.0};
  CHECK(scoring::match(times_of(peaks.beats), spikes_ms, 100).hits == 0);
}

}  // namespace
}  // namespace tawara::signal
