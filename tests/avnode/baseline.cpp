#include <tawara/avnode/estimate.hpp>
#include <tawara/avnode/stream.hpp>

#include "records.hpp"
#include "scalar_method.hpp"
#include "support/test.hpp"

namespace baseline_test {

using namespace tawara;
using namespace tawara::avnode;

Settings sized(std::size_t particles) { return {.particles = particles, .trajectories = 400, .threads = 1}; }

double mean_of(std::span<const BeatEstimate> beats, Property property) {
  std::vector<double> medians;
  for (const BeatEstimate& beat : beats) medians.push_back(beat.properties[property].median);
  return mean(medians);
}

/// RR intervals that no network made: a shifted gamma distribution, times `scale(beat)`.
std::vector<Beat> gamma_beats(std::size_t count, const std::function<double(std::size_t)>& scale) {
  Random<double> random(3);
  std::vector<Beat> beats;
  for (double time = 500; beats.size() < count;) {
    beats.push_back({time, 160, 6, 0.6});
    time += scale(beats.size()) * (400 - 90 * std::log(random.uniform() * random.uniform() + 1e-9));
  }
  return beats;
}

std::vector<Beat> steady_beats(std::size_t count, double scale = 1) {
  return gamma_beats(count, [=](std::size_t) { return scale; });
}

TEST_CASE("given a baseline, the default filter matches a plain scalar one") {
  Settings settings{.particles = 100'000, .trajectories = 5000, .lag = 0};
  settings.refined.outlier_share = 1e-9;
  const auto at = [](double value) { return LogNormalRange{value, value}; };
  settings.refined.baseline.human = {at(350), at(0.7), at(0.7), at(0.4),  at(80),   at(150), at(170),
                                     at(150), at(250), at(0.8), at(0.08), at(0.12), at(0.8)};
  scalar_method::Chance chance;
  const scalar_method::Patient patient(settings.refined.baseline.human, chance);
  const auto recording = simulated::recording(12);
  for (const auto atrial : {std::span<const double>(recording.atrial_ms), std::span<const double>()}) {
    const auto expected = scalar_method::filter(patient, recording.beats, atrial, 12'000, chance);
    Stream stream(settings, atrial.empty() ? Atria::drawn : Atria::measured);
    for (std::size_t i = 0; i < expected.size(); ++i) {
      CAPTURE(i);
      const BeatEstimate found = stream.push(recording.beats[i], atrial).at(0);
      CHECK(std::abs(found.log_lik - expected[i].log_lik) < 0.25);
      for (const Property p : {r_fp, r_sp, d_fp, d_sp})
        CHECK(std::abs(found.properties[p].median / expected[i].medians[p] - 1) < 0.05);
    }
  }
}

TEST_CASE("the baseline's posterior matches plain importance sampling") {
  const std::vector<Beat> beats = steady_beats(25);
  const std::vector<double> intervals = differences(times_of(beats));
  Settings settings = sized(64'000);
  settings.refined.baseline.human.slow_r_min_ms = {200, 450};  // so that fewer draws are wasted
  scalar_method::Chance chance;
  std::vector<double> weights;
  std::vector<double> periods;
  while (weights.size() < 3200) {
    const scalar_method::Patient patient(settings.refined.baseline.human, chance);
    weights.push_back(scalar_method::weight_of(patient, intervals, chance));
    periods.push_back(patient.coupling_ms);
  }
  std::discrete_distribution<std::size_t> choose(weights.begin(), weights.end());
  std::vector<double> posterior(4000);
  for (double& period : posterior) period = periods[choose(chance.engine)];

  // One run's median has an SD of a third of the tolerance.
  std::vector<double> medians;
  std::vector<double> widths;
  for (settings.seed = 1; settings.seed <= 5; ++settings.seed) {
    const PropertySummary found = estimate(beats, {}, settings).coupling;
    medians.push_back(found.median);
    widths.push_back(found.q90 - found.q10);
  }
  const double width = quantile(posterior, 0.9) - quantile(posterior, 0.1);
  CHECK(width < 0.5 * (quantile(periods, 0.9) - quantile(periods, 0.1)));
  CHECK(std::abs(mean(medians) - median(posterior)) < 0.2 * width);
  CHECK(std::abs(mean(widths) / width - 1) < 0.3);
}

TEST_CASE("a file's log-likelihoods and a live run's estimates have not seen later beats") {
  const std::vector<Beat> beats = steady_beats(70);
  const std::vector<Beat> slowing = gamma_beats(70, [](std::size_t beat) { return beat < 40 ? 1 : 1.6; });
  const Estimates whole = estimate(beats, {}, sized(1000));
  const Estimates other = estimate(slowing, {}, sized(1000));
  Stream stream(sized(1000));
  Stream other_stream(sized(1000));
  for (std::size_t i = 0; i < 40; ++i) {
    CHECK(whole.beats[i].log_lik == other.beats[i].log_lik);
    const std::vector<BeatEstimate> ready = stream.push(beats[i]);
    const std::vector<BeatEstimate> other_ready = other_stream.push(slowing[i]);
    if (!ready.empty()) CHECK(ready[0].properties[r_sp].median == other_ready.at(0).properties[r_sp].median);
  }
  CHECK(whole.skill.beats == 11);
}

TEST_CASE("a file needs no time to settle, at its start, after a gap or between pieces") {
  std::vector<Beat> beats = steady_beats(240);
  for (Beat& beat : std::span(beats).subspan(60)) beat.time_ms += 60'000;
  const Estimates found = estimate(beats, {}, sized(6000), {.pieces = {.beats = 120, .warm_up = 1}});
  const double level = mean_of(found.beats, r_sp);
  for (const std::size_t first : {0U, 60U, 120U})
    CHECK(std::abs(mean_of(std::span(found.beats).subspan(first, 20), r_sp) / level - 1) < 0.1);
  CHECK(found.coupling.q025 < found.coupling_ms);
  CHECK(found.coupling_ms < found.coupling.q975);
  CHECK(std::abs(found.coupling_ms - 440) < 60);  // near the shortest intervals
  CHECK(found.beats[0].baseline.size() == parameter_count + 1);
}

TEST_CASE("the baseline jumps where the rate does") {
  const auto beats = gamma_beats(120, [](std::size_t beat) { return beat < 60 ? 1 : 1.5; });
  const Estimates found = estimate(beats, {}, sized(6000));
  CHECK(found.beats[66].properties[coupling_period].median /
            found.beats[54].properties[coupling_period].median ==
        doctest::Approx(1.5).epsilon(0.1));
}

TEST_CASE("a change of rate is found where it is, and seldom in shuffled intervals") {
  const auto beats = gamma_beats(200, [](std::size_t beat) { return beat <= 150 ? 1 : 1.4; });
  std::vector<double> intervals = differences(times_of(beats));
  CHECK(std::abs(static_cast<int>(avnode::detail::find_rate_change(intervals).value_or(0)) - 150) <= 3);
  std::mt19937_64 engine(1);
  int alarms = 0;
  for (int round = 0; round < 500; ++round) {
    std::ranges::shuffle(intervals, engine);
    alarms += avnode::detail::find_rate_change(intervals) ? 1 : 0;
  }
  CHECK(alarms < 20);
  CHECK_FALSE(avnode::detail::find_rate_change(std::vector<double>(100, 800)));
}

TEST_CASE("a stated coupling period, the paper's prior and stated bounds all hold") {
  const std::vector<Beat> beats = steady_beats(20);
  Settings settings = sized(2000);
  const double human_width = estimate(beats, {}, settings).prior[d_sp].q975;
  settings.coupling_ms = 222;
  settings.refined.baseline.prior = PriorKind::paper;
  const Estimates paper = estimate(beats, {}, settings);
  CHECK(paper.coupling.q025 == 222);
  CHECK(paper.coupling.q975 == 222);
  CHECK(paper.prior[d_sp].q975 > 1.5 * human_width);
  settings.refined.baseline.prior = PriorKind::human;
  settings.prior.lower[3] = 290;
  settings.prior.upper[3] = 300;
  for (const BeatEstimate& beat : estimate(beats, {}, settings).beats)
    CHECK(std::abs(beat.parameters[3] - 295) < 5.01);
}

TEST_CASE("a record that presses on the prior's edge is warned of") {
  const auto warns = [](double scale) {
    return std::ranges::any_of(
        estimate(steady_beats(60, scale), {}, sized(2000)).warnings,
        [](const std::string& text) { return support::contains(text, "edge of its prior"); });
  };
  CHECK_FALSE(warns(1));
  CHECK(warns(4));
}

TEST_CASE("a mean along a trajectory keeps the baseline's uncertainty") {
  Settings settings = sized(8000);
  settings.keep_trajectories = true;
  const Estimates found = estimate(steady_beats(100), {}, settings);
  std::vector<double> means(settings.trajectories);
  std::vector<double> at_one_beat;
  for (std::size_t path = 0; path < means.size(); ++path) {
    const auto value = [&](std::size_t beat) {
      return found.trajectories.properties[(beat * means.size() + path) * property_count + d_sp];
    };
    std::vector<double> known;  // the slow pathway may not conduct in a step
    for (std::size_t beat = 0; beat < 100; ++beat) {
      if (!std::isnan(value(beat))) known.push_back(value(beat));
    }
    means[path] = mean(known);
    if (!std::isnan(value(50))) at_one_beat.push_back(value(50));
  }
  // Stitching afresh every four beats would leave a fifth.
  CHECK(standard_deviation(means) > 0.5 * standard_deviation(at_one_beat));
}

}  // namespace baseline_test
