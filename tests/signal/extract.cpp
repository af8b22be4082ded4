#include <array>
#include <cmath>
#include <functional>
#include <tawara/signal/extract.hpp>

#include "signal/scoring.hpp"
#include "signal/synthetic.hpp"
#include "support/test.hpp"

namespace tawara::signal {
namespace {

std::vector<Beat> features_of(const std::function<double(double)>& wave_at_s) {
  Signal fwaves{.rate_hz = 200};
  for (int i = 0; i < 4000; ++i) fwaves.samples.push_back(wave_at_s(i / 200.0));
  std::vector<Beat> beats;
  for (int second = 2; second < 19; ++second) beats.push_back({.time_ms = 1000.0 * second});
  add_fwave_features(beats, fit_fwaves(fwaves));
  return beats;
}

TEST_CASE("the harmonic model finds a steady frequency anywhere in its band, and not half of it") {
  for (const double hz : {4.63, 6.0, 9.27, 11.5}) {
    for (const Beat& beat : features_of([&](double s) {
           return std::sin(detail::two_pi * hz * s) + 0.4 * std::cos(2 * detail::two_pi * hz * s);
         })) {
      CHECK(std::abs(beat.fwave_mean_ms - 1000 / hz) < 1);
      CHECK(beat.fwave_sd_ms < 0.01 * beat.fwave_mean_ms);  // the harmonics leak into each other a little
      CHECK(beat.sqi > 0.9);
    }
  }
}

TEST_CASE("the harmonic model follows a changing frequency") {
  const auto hz_at = [](double s) { return 7 + std::cos(s); };
  for (const Beat& beat :
       features_of([](double s) { return std::sin(detail::two_pi * (7 * s + std::sin(s))); })) {
    std::vector<double> exact;
    for (int n = 1; n <= 50; ++n) exact.push_back(1000 / hz_at(beat.time_ms / 1000 - n / 50.0));
    CHECK(std::abs(beat.fwave_mean_ms - mean(exact)) < 1);
    CHECK(std::abs(beat.fwave_sd_ms - standard_deviation(exact)) < 1);
  }
}

TEST_CASE("noise has a quality under 0.3, and silence has none") {
  CHECK(scoring::median_of(features_of([](double s) { return synthetic::white_noise(1000 * s); }),
                           &Beat::sqi) < 0.3);
  CHECK(std::isnan(features_of([](double) { return missing; })[3].sqi));
  CHECK(std::isnan(features_of([](double) { return 0.0; })[3].sqi));
  CHECK_THROWS_AS(fit_fwaves({.rate_hz = 50}, {.lowest_hz = 13}), SettingError);
}

TEST_CASE("QRST cancellation leaves the f-waves of a recording with two classes of beats") {
  const auto made = synthetic::make({.ectopic_every = 4});
  const Signal alone =
      Synthesizer({}, made.atrial_ms, {.rate_hz = 250, .noise_mv = 0, .wander_mv = 0}).read({0, 60'000})[1];
  const std::vector<double> exact = resample(alone, fwave_rate_hz).samples;
  const Signal left = cancel_qrst(made.signals.leads, made.beats)[1];
  REQUIRE(left.samples.size() == exact.size());
  std::vector<double> errors;
  for (std::size_t i = 50; i + 50 < exact.size(); ++i) errors.push_back(left.samples[i] - exact[i]);
  CHECK(standard_deviation(errors) < 0.35 * standard_deviation(exact));
}

TEST_CASE("a beat too rare to average is blanked, yet the next has features") {
  auto made = synthetic::make({.ectopic_every = 40});
  made.beats[40].time_ms = made.beats[39].time_ms + 420;
  const std::vector<Signal> lead{Synthesizer(made.beats, made.atrial_ms).read({0, 60'000})[1]};
  const Extraction found = extract({.leads = lead});
  CHECK(std::isnan(found.fwaves.samples[static_cast<std::size_t>(made.beats[39].time_ms + 200) / 20]));
  CHECK(found.beats[40].fwave_mean_ms == doctest::Approx(160).epsilon(0.15));
}

TEST_CASE("a far field as sharp as the activations is cancelled") {
  auto made = synthetic::make({.rate_hz = 1000});
  Signal& egm = *made.signals.egm;
  for (const Beat& beat : made.beats) {
    synthetic::alter(egm, {beat.time_ms - 30, beat.time_ms + 30}, [&](double mv, double ms) {
      return mv + 3 * std::exp(-std::pow((ms - beat.time_ms) / 5, 2));
    });
  }
  CHECK(scoring::match(find_activations(egm).times_ms, made.atrial_ms, 5).f1() < 0.95);
  CHECK(scoring::match(find_activations(cancel_far_field(egm, made.beats)).times_ms, made.atrial_ms, 5).f1() >
        0.995);
}

TEST_CASE("extraction recovers what a recording was made from") {
  for (const auto& [rate_hz, interval_ms] : {std::pair{128.0, 170.0}, {500.0, 115.0}, {2000.0, 220.0}}) {
    CAPTURE(rate_hz);
    const auto made =
        synthetic::make({.duration_ms = 40'000, .rate_hz = rate_hz, .atrial_interval_ms = interval_ms});
    const Extraction found = extract(made.signals);
    CHECK(scoring::match(times_of(found.beats), times_of(made.beats), 3).f1() == 1);
    CHECK(scoring::match(found.atrial_ms, made.atrial_ms, 10).f1() > 0.99);
    CHECK(scoring::median_of(found.beats, &Beat::fwave_mean_ms) ==
          doctest::Approx(median(differences(made.atrial_ms))).epsilon(0.03));
    CHECK(found.fwaves.name == "V1");
  }
}

TEST_CASE("seams between windows lose and double nothing, even on a beat") {
  const auto made = synthetic::make({.duration_ms = 90'000});
  const Extraction whole = extract(made.signals);
  const double seam_ms = std::round(whole.beats[20].time_ms);
  const Extraction parts =
      extract(made.signals, {.range = Stretch{0, 4 * seam_ms}, .window_ms = seam_ms, .excerpt_ms = 5000});
  CHECK(parts.fwave_leads.size() == 4);
  CHECK(parts.ecg.end_ms() == 5000);
  const auto within = [&](std::vector<double> times) {
    std::erase_if(times, [&](double time) { return !parts.range.contains(time); });
    return times;
  };
  CHECK(scoring::match(times_of(parts.beats), within(times_of(whole.beats)), 1).f1() == 1);
  const auto near_seams = [&](std::vector<double> times) {
    std::erase_if(times, [&](double time) { return std::abs(std::remainder(time, seam_ms)) > 1000; });
    return within(times);
  };
  CHECK(scoring::match(near_seams(parts.atrial_ms), near_seams(whole.atrial_ms), 3).f1() == 1);
  CHECK(std::ranges::none_of(parts.beats,
                             [](const Beat& beat) { return beat.after_gap || std::isnan(beat.sqi); }));
}

TEST_CASE("any number of threads extracts the same") {
  const Signals signals = synthetic::make({.duration_ms = 50'000, .ectopic_every = 7}).signals;
  const auto numbers = [&](std::size_t threads) {
    const Extraction found = extract(signals, {.window_ms = 10'000, .threads = threads});
    std::vector<double> all = found.atrial_ms;
    for (const Beat& beat : found.beats)
      all.insert(all.end(), {beat.time_ms, beat.fwave_mean_ms, beat.sqi, beat.ectopic ? 1.0 : 0.0});
    return bridge_invalid(all);
  };
  CHECK(numbers(1) == numbers(3));
}

TEST_CASE("known beats keep their times and flags, and a dead electrogram makes a gap") {
  auto made = synthetic::make({.ectopic_every = 9});
  for (Beat& beat : made.beats) beat.time_ms += 40;
  synthetic::alter(*made.signals.egm, {20'000, 25'000}, [](double, double) { return 0.0; });
  const Extraction found = extract(made.signals, {.beats = made.beats});
  CHECK(times_of(found.beats) == times_of(made.beats));
  CHECK(std::ranges::equal(found.beats, made.beats, {}, &Beat::ectopic, &Beat::ectopic));
  CHECK(scoring::median_of(found.beats, &Beat::sqi) > 0.5);
  CHECK(std::ranges::none_of(found.atrial_ms, [](double ms) { return ms > 20'000 && ms < 25'000; }));
  for (const Beat& beat : found.beats) {
    if (Stretch{20'000, 25'000}.contains(beat.time_ms)) CHECK(beat.after_gap);
    if (!Stretch{19'500, 26'500}.contains(beat.time_ms)) CHECK_FALSE(beat.after_gap);
  }
}

TEST_CASE("any scrap of signal gives ascending beats within it") {
  const Signals source = synthetic::make({.duration_ms = 20'000}).signals;
  for (std::uint64_t trial = 0; trial < 150; ++trial) {
    const auto draw = [&](std::uint64_t label, std::uint64_t bound) {
      return static_cast<double>(RandomKey(trial)[label].value() % bound);
    };
    const Stretch scrap{draw(0, 5000), draw(0, 5000) + 4 + draw(1, std::uint64_t{4} << (trial % 12))};
    Signals signals{{detail::cut(source.leads[0], scrap), detail::cut(source.leads[1], scrap)},
                    detail::cut(*source.egm, scrap)};
    const double junk = std::array{missing, HUGE_VAL, 0.0, 1e30, 1e300}[trial % 5];
    for (Signal* signal : {&signals.leads[trial % 2], &*signals.egm})
      synthetic::alter(*signal, {draw(2, 6000), draw(2, 6000) + draw(3, 3000)},
                       [&](double, double) { return junk; });
    const Extraction found = extract(signals);
    CHECK_NOTHROW(check_ascending(times_of(found.beats), "beat"));
    CHECK_NOTHROW(check_ascending(found.atrial_ms, "activation"));
    for (const Beat& beat : found.beats) CHECK(found.range.contains(beat.time_ms));
  }
}

TEST_CASE("a synthetic recording is the same in parts, and differs by seed") {
  const auto made = synthetic::make({.duration_ms = 10'000});
  const Synthesizer synthesizer(made.beats, made.atrial_ms, {.rate_hz = 250});
  const std::vector<Signal> part = synthesizer.read({3001, 7000});
  CHECK(part[0].start_ms == 3004);
  CHECK(std::ranges::equal(part[1].samples, std::span(made.signals.leads[1].samples).subspan(751, 999)));
  CHECK(std::ranges::equal(part[2].samples, std::span(made.signals.egm->samples).subspan(751, 999)));
  CHECK(Synthesizer(made.beats, made.atrial_ms, {.rate_hz = 250, .seed = 2}).read({3001, 7000})[0].samples !=
        part[0].samples);

  const std::vector<double> intervals =
      differences(fibrillation_times(3.6e6, {.interval_ms = 150, .interval_sd_ms = 20}));
  CHECK(mean(intervals) == doctest::Approx(150).epsilon(0.01));
  CHECK(standard_deviation(intervals) == doctest::Approx(20).epsilon(0.03));
}

}  // namespace
}  // namespace tawara::signal
