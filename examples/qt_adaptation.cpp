// A cardiac model that the library does not have: how the QT interval follows the heart rate, with a lag.
// docs/guides/own-model.md walks through it. Given a file's name, it draws the result there as a web page.

#include <cmath>
#include <iostream>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include <tawara/core.hpp>
#include <tawara/io/output.hpp>
#include <tawara/report/page.hpp>
#include <tawara/smc.hpp>
#include <tawara/smc/learn/pmmh.hpp>

namespace report = tawara::report;
namespace simd = tawara::simd;
namespace smc = tawara::smc;
using tawara::Random;

struct Beat {
  double rr_s;
  std::optional<double> qt_ms;  // none where the T wave could not be measured
};

template <class R>
struct Ventricle {
  R qtc_ms;        // the QT interval at a steady 60 beats a minute
  R adapted_rr_s;  // the RR interval to which the ventricle has adapted so far
};

struct QtModel {
  double lag_s = 40;
  double drift_sd_ms = 1;
  double noise_sd_ms = 6;
  double outlier_share = 0.05;

  template <class R>
  Ventricle<R> initial(Random<R>& random) const {
    return {410 + 30 * random.normal(), R(1)};
  }

  template <class R>
  R advance(Ventricle<R>& state, const Beat& beat, Random<R>& random) const {
    const R adaptation = simd::constant<R>(1 - std::exp(-beat.rr_s / lag_s));
    state.adapted_rr_s += adaptation * (simd::constant<R>(beat.rr_s) - state.adapted_rr_s);
    state.qtc_ms += simd::constant<R>(drift_sd_ms) * random.normal();
    if (!beat.qt_ms) return R(0);

    const R expected_ms = state.qtc_ms * simd::sqrt(state.adapted_rr_s);
    const R usual =
        simd::exp(simd::log_normal_density(expected_ms, simd::constant<R>(*beat.qt_ms), noise_sd_ms));
    return simd::log((1 - outlier_share) * usual + outlier_share / 400);
  }

  static double record(const Ventricle<float>& state) { return state.qtc_ms; }
  double log_transition(double from_ms, double to_ms) const {
    return simd::log_normal_density(to_ms, from_ms, drift_sd_ms);
  }
};

// A drug lengthens the corrected QT interval by 40 ms.
double true_qtc_ms(std::size_t beat) {
  return 400 + 40 / (1 + std::exp((300 - static_cast<double>(beat)) / 40));
}

// Rest and exercise take turns, and the lag is 40 s. One T wave in 20 is misplaced, and one in 10 is lost.
std::vector<Beat> simulated_beats() {
  Random<double> random(1);
  std::vector<Beat> beats;
  double adapted_rr_s = 1;
  for (std::size_t i = 0; i < 600; ++i) {
    Beat beat{(i / 100 % 2 == 0 ? 1.0 : 0.55) + 0.02 * random.normal(), {}};
    adapted_rr_s += (1 - std::exp(-beat.rr_s / 40)) * (beat.rr_s - adapted_rr_s);
    beat.qt_ms = true_qtc_ms(i) * std::sqrt(adapted_rr_s) + 6 * random.normal();
    if (random.uniform() < 0.05) beat.qt_ms = random.uniform(200, 600);
    if (random.uniform() < 0.1) beat.qt_ms.reset();
    beats.push_back(beat);
  }
  return beats;
}

double error_ms(const std::vector<double>& qtc_ms) {
  double squares = 0;
  for (std::size_t i = 0; i < qtc_ms.size(); ++i) squares += std::pow(qtc_ms[i] - true_qtc_ms(i), 2);
  return std::sqrt(squares / static_cast<double>(qtc_ms.size()));
}

template <class Paths>
std::string picture(const std::vector<Beat>& beats, const std::vector<double>& filtered_ms,
                    const Paths& paths) {
  std::vector<double> time_ms, qt_ms, truth_ms, low_ms, high_ms;
  for (std::size_t i = 0; i < beats.size(); ++i) {
    time_ms.push_back((i == 0 ? 0 : time_ms.back()) + 1000 * beats[i].rr_s);
    qt_ms.push_back(beats[i].qt_ms.value_or(tawara::missing));
    truth_ms.push_back(true_qtc_ms(i));
    low_ms.push_back(tawara::quantile(paths[i], 0.025));
    high_ms.push_back(tawara::quantile(paths[i], 0.975));
  }
  report::Figure seen({.title = "What was measured", .y = {"QT", "ms"}});
  seen.points(time_ms, qt_ms, {.colour = report::Colour::grey});
  report::Figure hidden({.title = "What was hidden", .y = {"QTc", "ms"}, .height = 260});
  hidden.band(time_ms, low_ms, high_ms, {.label = "smoothed, 95%"})
      .line(time_ms, filtered_ms, {.label = "filtered", .colour = report::Colour::vermilion})
      .line(time_ms, truth_ms, {.label = "truth", .colour = report::Colour::black, .dashed = true});
  return report::Page("QT adaptation").figure(seen).figure(hidden).html();
}

int main(int argc, char** argv) {
  const std::vector<Beat> beats = simulated_beats();

  const smc::ModelCheck check = smc::check_model(QtModel{}, beats);
  std::cout << check;
  if (!check.passed()) return 1;

  smc::Filter filter(QtModel{}, {.particles = 5000, .seed = 1}, smc::Blocks<float>{}, smc::KeepAll{});
  std::vector<double> filtered_ms;
  for (const Beat& beat : beats) {
    filter.step(beat);
    filtered_ms.push_back(filter.mean([](const Ventricle<float>& state) { return state.qtc_ms; }));
  }

  const auto paths = smc::smooth(filter, 1000, smc::McmcBackward{});
  std::vector<double> smoothed_ms;
  for (std::size_t beat = 0; beat < beats.size(); ++beat) smoothed_ms.push_back(tawara::mean(paths[beat]));
  std::vector<double> rises_ms;
  for (std::size_t path = 0; path < paths.size(); ++path)
    rises_ms.push_back(paths[550][path] - paths[50][path]);

  if (argc > 1) tawara::io::write_file(argv[1], picture(beats, filtered_ms, paths));

  const smc::Prior prior(smc::Parameter("lag_s", tawara::dist::LogNormal{std::log(60), 1}));
  const auto make_model = [](const smc::Vector<1>& values) { return QtModel{.lag_s = values[0]}; };
  const smc::Problem problem(prior, make_model, beats, smc::Blocks<float>{}, smc::ResampleBelow{0.5});
  const auto posterior = smc::Pmmh(problem, {.warm_up = 200, .seed = 1}).run(300, tawara::Threads{});

  std::cout.precision(3);
  std::cout << "error of QTc: " << error_ms(filtered_ms) << " ms filtered, " << error_ms(smoothed_ms)
            << " ms smoothed\n"
            << "rise of QTc: " << tawara::quantile(rises_ms, 0.025) << " to "
            << tawara::quantile(rises_ms, 0.975) << " ms\n"
            << posterior;

  std::stringstream file;  // or a std::fstream opened with std::ios::binary
  smc::save(filter, file);
  smc::Filter resumed(QtModel{}, filter.settings(), smc::Blocks<float>{}, smc::KeepAll{});
  smc::restore(resumed, file);

  const bool resumes = resumed.run(beats) == filter.run(beats);
  const bool finds_truth = error_ms(smoothed_ms) < 2 && std::abs(posterior.summary(0).mean - 40) < 5;
  return resumes && finds_truth ? 0 : 1;
}
