// The AV-node estimator's speed on the real minute, each figure beside what it is a ratio to.
//
//   avnode_speed [PART...]     parts: job, minute, scaling, size; all by default

#include <array>
#include <chrono>
#include <concepts>
#include <cstdio>
#include <exception>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/estimate.hpp>
#include <tawara/avnode/recipes.hpp>
#include <tawara/io/beats.hpp>

#include "avnode/plain_filter.hpp"
#include "support/files.hpp"

namespace {

using namespace tawara;
using avnode::Method;

struct Minute {
  std::vector<Beat> beats = io::read_beats(support::data("authors/iaf1_afw_minute_beats.csv"));
  std::vector<double> atrial_ms = io::read_times(support::data("authors/iaf1_afw_atrial.csv"));

  std::span<const double> atrial(bool egm) const {
    return std::span(atrial_ms).first(egm ? atrial_ms.size() : 0);
  }

  avnode::Observation observation(std::size_t i, bool egm) const {
    const double coupling_ms = quantile(differences(times_of(beats)), 0) - 50;
    return {beats[i], i == 0 ? 0 : beats[i - 1].time_ms, i == 0, coupling_ms, atrial(egm)};
  }
};

template <std::invocable Work>
double seconds_of(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// Other work on the host only ever adds time, and comes in spells. So the runs take turns, and the fastest of
// each counts.
template <std::invocable... Work>
std::array<double, sizeof...(Work)> fastest_of(std::size_t repeats, const Work&... work) {
  std::array<double, sizeof...(Work)> fastest;
  fastest.fill(INFINITY);
  for (std::size_t repeat = 0; repeat < repeats; ++repeat) {
    const std::array seconds{seconds_of(work)...};
    for (std::size_t i = 0; i < seconds.size(); ++i) fastest[i] = std::min(fastest[i], seconds[i]);
  }
  return fastest;
}

const char* filter_name(bool egm) { return egm ? "EGM" : "ECG"; }

// The whole job at the paper's size, with its smoother and page faults. The plain filter has neither smoother
// nor summaries, and takes a tenth of the particles, so that it is as likely to be disturbed.
void whole_job(const Minute& minute) {
  constexpr std::size_t particles = 1'000'000;
  constexpr std::size_t plain_particles = particles / 10;
  const auto beats = std::span(minute.beats).first(30);
  const double coupling_ms = minute.observation(0, true).coupling_ms;
  const auto to_ns = [&](double seconds, std::size_t count) {
    return 1e9 * seconds / static_cast<double>(count * beats.size());
  };
  for (const bool egm : {true, false}) {
    double plain_log_lik = 0;
    double log_lik = 0;
    const auto [plain, ours] = fastest_of(
        3,
        [&] {
          plain::Filter filter(plain_particles, !egm);
          plain_log_lik = 0;
          for (std::size_t i = 0; i < beats.size(); ++i)
            plain_log_lik += filter.step(minute.observation(i, egm));
        },
        [&] {
          const avnode::Settings settings{
              .method = Method::paper, .particles = particles, .threads = 1, .coupling_ms = coupling_ms};
          log_lik = 0;
          for (const auto& beat : avnode::estimate(beats, minute.atrial(egm), settings).beats)
            log_lik += beat.log_lik;
        });
    std::printf(
        "%s job: plain %.0f ns a particle-step, %s %.0f ns, %.1f times; log-likelihoods %.1f and %.1f\n",
        filter_name(egm), to_ns(plain, plain_particles), instruction_set().c_str(), to_ns(ours, particles),
        to_ns(plain, plain_particles) / to_ns(ours, particles), plain_log_lik, log_lik);
    std::fflush(stdout);
  }
}

// Filters and smooths on the estimator's schedule, with a clock on each.
double smoothers_share(const Minute& minute, bool egm) {
  const avnode::Settings settings{
      .method = Method::paper, .threads = 2, .coupling_ms = minute.observation(0, egm).coupling_ms};
  const std::size_t hop = avnode::paper(settings).traits().beats_per_pass;
  const std::size_t window = avnode::paper(settings).lag() + hop;
  const auto segment =
      avnode::paper(settings).method().track(settings, {.measured_atria = egm, .window = window});
  double filtering = 0;
  double smoothing = 0;
  for (std::size_t steps = 1, settled = 0; steps <= minute.beats.size(); ++steps) {
    avnode::BeatEstimate estimate;
    filtering += seconds_of([&] { segment->step(minute.observation(steps - 1, egm), estimate); });
    const bool at_end = steps == minute.beats.size();
    if (steps - settled < window && !at_end) continue;
    const std::size_t first = std::exchange(settled, at_end ? steps : settled + hop);
    std::vector<avnode::BeatEstimate> waiting(steps - first);
    smoothing += seconds_of([&] { segment->smooth(waiting, settled - first, {}); });
  }
  return smoothing / (filtering + smoothing);
}

void full_minute(const Minute& minute) {
  for (const bool egm : {true, false}) {
    const auto run = [&](Method method, std::size_t threads) {
      return [=, &minute] {
        avnode::estimate(minute.beats, minute.atrial(egm), {.method = method, .threads = threads});
      };
    };
    const auto [one, two, refined_one, refined_two] = fastest_of(
        3, run(Method::paper, 1), run(Method::paper, 2), run(Method::refined, 1), run(Method::refined, 2));
    std::printf("%s minute, paper: %.1f s on one thread, %.1f s on two (%.2f times), smoother %.0f%%\n",
                filter_name(egm), one, two, one / two, 100 * smoothers_share(minute, egm));
    std::printf("%s minute, refined: %.1f s on one thread, %.1f s on two (%.2f times)\n", filter_name(egm),
                refined_one, refined_two, refined_one / refined_two);
  }
}

void scaling(const Minute& minute) {
  const double period_ms = minute.beats.back().time_ms + 500;
  std::vector<Beat> ten_minutes;
  std::vector<double> ten_atrial_ms;
  for (int copy = 0; copy < 10; ++copy) {
    for (const Beat& beat : minute.beats) ten_minutes.emplace_back(beat).time_ms += copy * period_ms;
    for (const double time_ms : minute.atrial_ms) {
      if (time_ms < period_ms) ten_atrial_ms.push_back(time_ms + copy * period_ms);
    }
  }
  for (const Method method : {Method::paper, Method::refined}) {
    for (const bool egm : {true, false}) {
      const auto run = [&](std::span<const Beat> beats, std::size_t particles) {
        avnode::estimate(
            beats, std::span(ten_atrial_ms).first(egm ? ten_atrial_ms.size() : 0),
            {.method = method, .particles = particles, .trajectories = particles / 50, .threads = 1});
      };
      // The small run is made ten times, so that it is as likely to be disturbed.
      const auto [base, particles, beats] = fastest_of(
          3,
          [&] {
            for (int i = 0; i < 10; ++i) run(minute.beats, 50'000);
          },
          [&] { run(minute.beats, 500'000); }, [&] { run(ten_minutes, 50'000); });
      std::printf("%s, %s: ten times the particles take %.1f times as long, ten times the beats %.1f\n",
                  filter_name(egm), std::string(name_of(method)).c_str(), 10 * particles / base,
                  10 * beats / base);
    }
  }
}

void print_gaps(const avnode::Estimates& a, const avnode::Estimates& b) {
  for (std::size_t i = 0; i < avnode::property_count; ++i) {
    std::vector<double> gaps;
    for (std::size_t j = 0; j < a.beats.size(); ++j)
      gaps.push_back(std::abs(a.beats[j].properties[i].median - b.beats[j].properties[i].median));
    std::printf("%s%.1f", i > 0 ? " / " : " ", mean(gaps));
  }
  std::printf(" ms\n");
}

void error_against_size(const Minute& minute) {
  for (const Method method : {Method::paper, Method::refined}) {
    const avnode::Estimates reference =
        avnode::estimate(minute.beats, {}, {.method = method, .particles = 1'000'000, .seed = 2});
    for (const std::size_t particles : {10'000U, 100'000U, 1'000'000U}) {
      std::printf("ECG, %s, %zu particles: medians differ from another seed's million by",
                  std::string(name_of(method)).c_str(), particles);
      print_gaps(reference, avnode::estimate(minute.beats, {}, {.method = method, .particles = particles}));
    }
  }
  const auto smoothed = [&](avnode::Smoother smoother) {
    return avnode::estimate(std::span(minute.beats).first(12), {},
                            {.method = Method::paper,
                             .particles = 200'000,
                             .trajectories = 4000,
                             .paper = {.smoother = smoother}});
  };
  const avnode::Estimates exact = smoothed(avnode::Smoother::exact);
  std::printf("medians differ from the exact backward sampler's: grid");
  print_gaps(exact, smoothed(avnode::Smoother::grid));
  std::printf("  genealogy");
  print_gaps(exact, smoothed(avnode::Smoother::genealogy));
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const Minute minute;
    const auto wanted = [&](const std::string& part) {
      return argc == 1 || std::find(argv + 1, argv + argc, part) != argv + argc;
    };
    if (wanted("job")) whole_job(minute);
    if (wanted("minute")) full_minute(minute);
    if (wanted("scaling")) scaling(minute);
    if (wanted("size")) error_against_size(minute);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "avnode_speed: %s\n", error.what());
    return 1;
  }
}
