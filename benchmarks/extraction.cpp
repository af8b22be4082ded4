// How fast extraction runs and, on the real data in $TAWARA_DATA, how well it agrees with references.

#include <benchmark/benchmark.h>

#include <cstdio>
#include <filesystem>
#include <set>
#include <string>
#include <tawara/rhythm/detect.hpp>
#include <vector>

#include "signal/scoring.hpp"
#include "signal/synthetic.hpp"
#include "support/files.hpp"

namespace {

using namespace tawara;

enum Work { beats_only, with_fwaves, with_egm };

void two_leads(benchmark::State& state, Work work) {
  constexpr double duration_s = 600;
  signal::Signals signals = synthetic::make({.duration_ms = 1000 * duration_s,
                                             .rate_hz = static_cast<double>(state.range(0)),
                                             .ectopic_every = 10})
                                .signals;
  if (work != with_egm) signals.egm.reset();
  for ([[maybe_unused]] const auto run : state)
    benchmark::DoNotOptimize(signal::extract(signals, {.with_fwaves = work != beats_only}));
  state.counters["times_real_time"] = {duration_s, benchmark::Counter::kIsIterationInvariantRate};
}
BENCHMARK_CAPTURE(two_leads, beats_only, beats_only)
    ->Arg(128)
    ->Arg(360)
    ->Arg(2000)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(two_leads, with_fwaves, with_fwaves)
    ->Arg(128)
    ->Arg(360)
    ->Arg(2000)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(two_leads, with_egm, with_egm)->Arg(1000)->Arg(2000)->Unit(benchmark::kMillisecond);

void recorded(benchmark::State& state, const std::vector<std::string>& records, std::size_t leads,
              Work work) {
  if (!std::filesystem::exists(support::data())) return state.SkipWithError("no real data");
  std::vector<signal::Signals> all;
  all.reserve(records.size());
  for (const std::string& record : records) all.push_back(scoring::first_leads(support::data(record), leads));
  for ([[maybe_unused]] const auto run : state) {
    for (const signal::Signals& signals : all)
      benchmark::DoNotOptimize(signal::extract(signals, {.with_fwaves = work != beats_only}));
  }
}
BENCHMARK_CAPTURE(recorded, first_leads_of_mitdb,
                  {"mitdb/100", "mitdb/105", "mitdb/108", "mitdb/119", "mitdb/201", "mitdb/203", "mitdb/207",
                   "mitdb/210", "mitdb/219", "mitdb/222"},
                  1, beats_only)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(recorded, an_hour, {"ltafdb-raw/10m"}, 2, with_fwaves)->Unit(benchmark::kMillisecond);

void print_row(const std::string& name, const scoring::BeatScore& score) {
  const scoring::Counts& all = score.beats;
  const scoring::Counts& ectopics = score.ectopics;
  std::printf("%-22s %6.0f %6.0f %6.0f %7.2f %7.2f | %6.0f %6.0f %6.0f %8.0f\n", name.c_str(),
              all.hits + all.misses, all.misses, all.inventions, 100 * all.sensitivity(),
              100 * all.predictivity(), ectopics.hits + ectopics.misses, ectopics.misses, ectopics.inventions,
              score.aberrant);
}

void print_beat_scores(const std::string& database, const char* annotator) {
  std::set<std::filesystem::path> records;
  for (const auto& entry : std::filesystem::directory_iterator(support::data(database)))
    if (entry.path().extension() == ".hea") records.insert(entry.path());
  std::printf("\n%-22s  beats missed  false    Se %%    +P %% | ventr. missed  false aberrant\n",
              database.c_str());
  scoring::BeatScore both;
  scoring::BeatScore first;
  for (const std::filesystem::path& record : records) {
    const scoring::BeatScore score = scoring::score_record(record, annotator, 2);
    print_row(record.stem().string(), score);
    both += score;
    first += scoring::score_record(record, annotator, 1);
  }
  print_row("all", both);
  print_row("all, first lead alone", first);
}

/// Of 30 s in one lead, as a handheld device records.
void print_decisions_in_noise() {
  std::printf("\nArtefacts on   mV  excerpts  AF  undecided\n");
  for (const char* record : {"mitdb/100", "ltafdb-raw/10m"}) {
    const Signal whole = scoring::first_leads(support::data(record), 1).leads[0];
    for (const double mv : {0.0, 0.1, 0.2, 0.4, 0.8, 1.6}) {
      constexpr int excerpts = 48;
      int af = 0, undecided = 0;
      for (int i = 0; i < excerpts; ++i) {
        Signal lead = signal::detail::cut(whole, {30'000.0 * (i + 2), 30'000.0 * (i + 3)});
        synthetic::add_artefacts(lead, static_cast<synthetic::Artefact>(i % 3), mv, RandomKey(i));
        const rhythm::Detection found = rhythm::detect_af(signal::find_r_peaks(lead).beats);
        af += found.episodes.empty() ? 0 : 1;
        undecided += found.decided.empty() ? 1 : 0;
      }
      std::printf("%-14s %.1f  %8d %3d  %9d\n", record, mv, excerpts, af, undecided);
    }
  }
}

void print_atrial_agreement() {
  std::printf("\niafdb     lead  f-wave ms  quality  bipole  cycle ms\n");
  for (const auto& [record, bipole] : {std::pair{"iaf1_afw", "CS90"},
                                       {"iaf1_tva", "CS56"},
                                       {"iaf2_afw", "CS34"},
                                       {"iaf2_tva", "CS34"},
                                       {"iaf3_tva", "CS56"},
                                       {"iaf4_ivc", "CS12"},
                                       {"iaf4_tva", "CS12"},
                                       {"iaf6_tva", "CS12"},
                                       {"iaf5_tva", "CS56"}}) {
    const signal::Extraction found = scoring::extract_iafdb(support::data("iafdb") / record, bipole);
    std::printf("%s  %-4s  %9.0f  %7.2f  %-6s  %8.0f\n", record, found.fwaves.name.c_str(),
                scoring::median_of(found.beats, &Beat::fwave_mean_ms),
                scoring::median_of(found.beats, &Beat::sqi), bipole, median(differences(found.atrial_ms)));
  }
  const std::filesystem::path authors = support::data("authors");
  const std::vector<double> ours = scoring::extract_iafdb(support::data("iafdb/iaf1_afw"), "CS90").atrial_ms;
  std::printf("\nActivations of iaf1_afw CS90 against the authors', within 25 ms: F1 %.3f\n",
              scoring::match(ours, io::read_times(authors / "iaf1_afw_atrial.csv"), 25).f1());
  for (const double lowest_hz : {4.0, 5.0})
    std::printf("f-wave intervals against the authors', from %.0f Hz up: %.1f ms apart\n", lowest_hz,
                scoring::distance_from_authors_ms(authors, lowest_hz));
}

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::RunSpecifiedBenchmarks();
  if (!std::filesystem::exists(support::data())) {
    std::puts("No real data, so no figures of accuracy; set TAWARA_DATA.");
    return 0;
  }
  print_beat_scores("mitdb", "atr");
  print_beat_scores("cpsc2021", "atr");
  print_beat_scores("aftdb", "qrs");
  print_decisions_in_noise();
  print_atrial_agreement();
}
