#include <cmath>
#include <tawara/rhythm/detect.hpp>
#include <tawara/signal/lead_choice.hpp>
#include <tawara/signal/r_peaks.hpp>

#include "signal/scoring.hpp"
#include "signal/synthetic.hpp"
#include "support/test.hpp"

namespace tawara::signal {
namespace {

struct Bump {
  double at_ms, width_ms, mv;
};
using Bumps = std::vector<Bump>;

const Bumps sinus_beat{{-170, 22, 0.12}, {-25, 8, -0.1}, {0, 10, 1}, {25, 9, -0.25}, {280, 50, 0.25}};

/// A lead of 30 s with a beat every 800 ms, whose waves are those of `bumps_of(number)`.
template <class BumpsOf>
Signal drawn(BumpsOf bumps_of) {
  Signal lead{"II", "mV", 250, 0, std::vector<double>(7500)};
  synthetic::alter(lead, {0, 30'000}, [](double, double ms) { return 0.004 * synthetic::white_noise(ms); });
  for (int i = 0; i < 37; ++i) {
    for (const Bump& bump : bumps_of(i)) {
      detail::add_around(lead, 500 + 800 * i + bump.at_ms, 6 * bump.width_ms,
                         [&](double ms) { return bump.mv * std::exp(-std::pow(ms / bump.width_ms, 2) / 2); });
    }
  }
  return lead;
}

template <class IsEctopic>
void check_drawn(const RPeaks& peaks, IsEctopic is_ectopic) {
  REQUIRE(peaks.beats.size() == 37);
  for (int i = 0; i < 37; ++i) {
    CHECK(std::abs(peaks.beats[i].time_ms - (500 + 800 * i)) < 70);
    CHECK(peaks.beats[i].ectopic == is_ectopic(i));
    CHECK_FALSE(peaks.beats[i].after_gap);
  }
}

bool never(int /*number*/) { return false; }

TEST_CASE("a loose lead does not spoil a clean one") {
  std::vector<Signal> leads(2, drawn([](int) { return sinus_beat; }));
  synthetic::alter(leads[1], {8000, 22'000}, [](double, double ms) {
    return 8 * std::sin(7 * std::floor(ms / 1370)) * std::tanh(std::fmod(ms, 1370) / 20) *
               std::exp(-std::fmod(ms, 1370) / 300) +
           0.1 * std::sin(ms / 150);
  });
  check_drawn(find_r_peaks(leads), never);
}

TEST_CASE("small beats and broad ones are found beside others") {
  const auto odd = [](int i) { return i % 2 == 1; };
  check_drawn(find_r_peaks(drawn([&](int i) {
                return odd(i) ? Bumps{{0, 30, 3}, {280, 60, -1.2}} : Bumps{{0, 11, 0.15}, {280, 50, 0.04}};
              })),
              odd);
  const auto paired = [](int i) { return i % 6 > 3; };
  check_drawn(find_r_peaks(drawn([&](int i) {
                return paired(i) ? Bumps{{0, 55, -0.5}, {320, 70, 0.2}} : sinus_beat;
              })),
              paired);
}

TEST_CASE("neither a peaked T wave nor a blocked P wave is a beat") {
  check_drawn(find_r_peaks(drawn([](int) {
                return Bumps{{0, 10, 0.5}, {25, 9, -0.1}, {260, 30, 1}};
              })),
              never);
  CHECK(find_r_peaks(drawn([](int i) {
          return i % 2 == 0 ? sinus_beat : Bumps{sinus_beat[0]};
        })).beats.size() == 19);
  const RPeaks standstill = find_r_peaks(drawn([](int) { return Bumps{sinus_beat[0]}; }));
  CHECK(standstill.beats.empty());
  CHECK(total_length_ms(standstill.unusable) > 29'000);
}

TEST_CASE("broad beats are conducted if they follow the usual P wave") {
  const auto in_run = [](int i) { return i % 18 > 10; };
  for (const double p_mv : {0.12, 0.0}) {
    const Bumps broad{{-170, 22, p_mv}, {0, 24, -1}, {50, 20, 0.4}, {300, 55, 0.4}};
    check_drawn(find_r_peaks(drawn([&](int i) { return in_run(i) ? broad : sinus_beat; })),
                [&](int i) { return p_mv == 0 && in_run(i); });
  }
}

/// Lead II, with beats at these intervals, of which those for which `is_broad` look ventricular.
template <class Interval, class IsBroad>
std::pair<Signal, std::vector<Beat>> with_broad_runs(int count, Interval interval_ms, IsBroad is_broad) {
  std::vector<Beat> beats;
  beats.reserve(count);
  double time_ms = 0;
  for (int i = 0; i < count; ++i)
    beats.push_back({.time_ms = time_ms += interval_ms(i), .ectopic = is_broad(i)});
  return {Synthesizer(beats, {}, {.rate_hz = 250}).read({0, time_ms + 600})[0], beats};
}

TEST_CASE("a fast, steady run of broad beats is ventricular, and an irregular one in AF is conducted") {
  const auto in_run = [](int i) { return i % 40 >= 20 && i % 40 < 32; };
  const auto [tachycardia, truth] = with_broad_runs(
      80, [&](int i) { return in_run(i) ? 330 : 800; }, in_run);
  CHECK(std::ranges::equal(find_r_peaks(tachycardia).beats, truth, {}, &Beat::ectopic, &Beat::ectopic));

  const auto af_ms = [](int i) { return 750 * std::exp(0.2 * synthetic::white_noise(i)); };
  const std::vector<Beat> blocked = find_r_peaks(with_broad_runs(80, af_ms, in_run).first).beats;
  CHECK(blocked.size() == 80);
  CHECK(std::ranges::none_of(blocked, &Beat::ectopic));
}

TEST_CASE("a small, early beat that outgrows the T waves is found") {
  Bumps with_early = sinus_beat;
  with_early.insert(with_early.end(), {{370, 10, -0.3}, {395, 9, 0.15}, {600, 50, 0.1}});
  const Signal lead = drawn([&](int i) {
    return i % 14 == 9 ? with_early : i % 14 == 10 ? Bumps{} : sinus_beat;
  });
  CHECK(scoring::match(times_of(find_r_peaks(lead).beats), std::vector{8070.0, 19'270.0}, 30).hits == 2);
}

TEST_CASE("the jumps of a moving electrode do not make a regular rhythm AF") {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Signal lead = drawn([](int) { return sinus_beat; });
    synthetic::add_artefacts(lead, synthetic::Artefact::jumps, 1.5, RandomKey(seed));
    CHECK(rhythm::detect_af(find_r_peaks(lead).beats).episodes.empty());
  }
}

TEST_CASE("coarse f-waves make no beat ventricular") {
  const auto made = synthetic::make();
  const Signal v1 =
      Synthesizer(made.beats, made.atrial_ms, {.rate_hz = 250, .fwave_mv = 0.2}).read({0, 60'000})[1];
  const std::vector<Beat> found = find_r_peaks(v1).beats;
  CHECK(found.size() == made.beats.size());
  CHECK(std::ranges::none_of(found, &Beat::ectopic));
}

TEST_CASE("a second of flat line and calibration pulses are unusable") {
  Signal lead = drawn([](int) { return sinus_beat; });
  synthetic::alter(lead, {0, 8000}, [](double, double ms) {
    return 0.5 * std::tanh(20 * std::sin(detail::two_pi * ms / 1000)) + 0.01 * synthetic::white_noise(ms);
  });
  synthetic::alter(lead, {20'000, 21'000}, [](double, double) { return 0.0; });
  const RPeaks peaks = find_r_peaks(lead);
  CHECK(peaks.beats.front().time_ms > 8000);
  CHECK(touches(peaks.unusable, 20'500, 20'500));
  CHECK(std::ranges::lower_bound(peaks.beats, 20'000, {}, &Beat::time_ms)->after_gap);
}

TEST_CASE("a regular rhythm under motion artefacts is never AF") {
  for (const double mv : {0.2, 0.4, 0.8}) {
    Signal lead = drawn([](int) { return sinus_beat; });
    for (int i = 0; i < 90; ++i) {
      const auto draw = [&](int k) { return synthetic::white_noise(10 * i + k); };
      detail::add_around(lead, 333 * i + 150 * draw(0), 300, [&](double ms) {
        return mv * draw(1) * std::exp(-std::pow(ms / 60, 2)) *
               std::cos(ms / 16 * std::exp(0.4 * draw(2)) + 3 * draw(3));
      });
    }
    CHECK(rhythm::detect_af(find_r_peaks(lead).beats).episodes.empty());
  }
}

TEST_CASE("what a program computed is no lead, and an only channel is one") {
  std::vector<Signal> channels(3, drawn([](int) { return sinus_beat; }));
  channels[0].name = channels[1].name = channels[2].name = "ECG";
  synthetic::alter(channels[0], {0, 30'000}, [](double, double ms) { return 75 + 3 * std::sin(ms / 700); });
  synthetic::alter(channels[1], {0, 30'000}, [](double mv, double) { return mv > 0.9 ? 1.0 : 0.0; });
  CHECK(choose_leads(channels) == std::vector<std::size_t>{2});
  CHECK(possible_leads(std::vector<Signal>{{"Sample", "", 250}}).size() == 1);
  CHECK(possible_leads(std::vector<Signal>{{"PLETH", "", 250}}).empty());
}

DATA_TEST_CASE("a long, depressed ST segment is no step") {
  CHECK(find_unusable(scoring::first_leads(support::data("cpsc2021/data_21_9"), 1).leads[0]).empty());
}

DATA_TEST_CASE("a Holter's calibration pulses are no beats, and its bundle branch block is conducted") {
  const auto beats_of = [](const char* record, Stretch range) {
    return extract(scoring::first_leads(support::data("ltafdb-raw") / record, 2),
                   {.range = range, .with_fwaves = false})
        .beats;
  };
  CHECK(beats_of("10m", {0, 300'000}).front().time_ms > 34'000);
  const std::vector<Beat> blocked = beats_of("104m", {0, 600'000});
  CHECK(100 * std::ranges::count(blocked, true, &Beat::ectopic) < std::ssize(blocked));
}

}  // namespace
}  // namespace tawara::signal
