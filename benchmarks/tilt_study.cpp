// A simulated tilt test, in place of the paper's recordings, which are not public. One cohort of 21 patients
// has refractory periods that fall by 20 ms at head-up tilt. Further cohorts have no change at all, and
// count false findings. All go through the ECG filter.
//
//   tilt_study [paper|refined] [PARTICLES] [SECONDS_PER_PHASE] [COHORTS_WITHOUT_CHANGE] [LEAD_IN_SECONDS]
//              [NAME=VALUE]...
//
// NAME is a setting, as for `accuracy --set`. `hearts=human` takes the accuracy study's human hearts, whose
// coupling period is tied to the slow pathway; the others have long delays and a coupling period of 250 ms.

#include <array>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <exception>
#include <random>
#include <span>
#include <string>
#include <vector>

#include <tawara/avnode/compare.hpp>
#include <tawara/avnode/simulate.hpp>

#include "accuracy/estimator.hpp"
#include "accuracy/hearts.hpp"

namespace {

using namespace tawara;
using namespace tawara::avnode;

constexpr std::size_t cohort_size = 21;
constexpr std::array phase_names{"supine", "head-down", "head-up"};
constexpr std::size_t head_up = 2;

struct Study {
  Settings settings{.trajectories = 200, .threads = 1, .keep_trajectories = true};
  double phase_ms = 300'000;
  double lead_in_ms = 0;  ///< recorded and filtered, but in no phase
  std::size_t null_cohorts = 20;
  bool human_hearts = false;
  std::mt19937_64 engine{2025};

  Stretch phase(std::size_t i) const {
    return {lead_in_ms + static_cast<double>(i) * phase_ms,
            lead_in_ms + static_cast<double>(i + 1) * phase_ms};
  }
  double uniform(double low, double high) { return std::uniform_real_distribution(low, high)(engine); }
};

struct Recording {
  std::vector<SimulatedBeat> truth;
  std::vector<Beat> beats;
};

Recording simulate_patient(Study& study, double fall_ms) {
  const double slow = study.uniform(250, 450);
  Parameters supine{slow + study.uniform(100, 300),
                    study.uniform(300, 500),
                    study.uniform(100, 300),
                    slow,
                    study.uniform(100, 300),
                    study.uniform(100, 300),
                    study.uniform(3, 8),
                    study.uniform(4, 12),
                    study.uniform(100, 300),
                    study.uniform(12, 25),
                    study.uniform(15, 40),
                    study.uniform(100, 300)};
  SimulationSettings simulation;
  if (study.human_hearts) {
    Random<float> random(study.engine());
    supine = accuracy::human_parameters(random);
    simulation.coupling.refractory_period_ms = accuracy::tied_coupling_ms(supine, random);
  }
  const double cycle_ms = study.uniform(140, 180);
  const double cycle_sd_ms = study.uniform(20, 35);
  std::normal_distribution interval(cycle_ms, cycle_sd_ms);
  std::vector<double> atrial_ms{0};
  while (atrial_ms.back() < study.phase(head_up).to_ms)
    atrial_ms.push_back(atrial_ms.back() + std::max(50.0, interval(study.engine)));

  std::vector<Parameters> parameters;
  for (const SimulatedBeat& beat : simulate({&supine, 1}, atrial_ms, simulation)) {
    if (beat.time_ms < study.phase(head_up).from_ms) parameters.push_back(supine);
  }
  parameters.push_back(supine);
  parameters.back()[3 * r_fp] -= fall_ms;
  parameters.back()[3 * r_sp] -= fall_ms;

  Recording recording{simulate(parameters, atrial_ms, simulation), {}};
  for (const SimulatedBeat& beat : recording.truth) {
    recording.beats.push_back({beat.time_ms, cycle_ms, cycle_sd_ms / AtrialModel{}.sd_factor, 0.5});
  }
  return recording;
}

double true_mean(const Recording& recording, Stretch phase, std::size_t property) {
  if (property == coupling_period) return 0;  // only its change is used, and there is none
  std::vector<double> values;
  for (const SimulatedBeat& beat : recording.truth) {
    if (phase.contains(beat.time_ms)) values.push_back(beat.properties[property]);
  }
  return spread_of(values).mean;
}

struct Verdicts {
  double covered = 0;  ///< the 95% interval holds the true change
  double falls = 0;    ///< it lies below zero
  double rises = 0;

  void add(const Credible& change, double truth) {
    covered += change.q025 <= truth && truth <= change.q975 ? 1 : 0;
    falls += change.q975 < 0 ? 1 : 0;
    rises += change.q025 > 0 ? 1 : 0;
  }
};

/// How single patients' changes from supine to head-up fare, for one property.
struct Individuals {
  double patients = 0;
  double true_change_ms = 0;  ///< summed
  Verdicts plain;
  Verdicts widened;

  void add(const PhaseChange& change, double truth) {
    if (std::isnan(truth + change.posterior.q025)) return;
    ++patients;
    true_change_ms += truth;
    plain.add(change.posterior, truth);
    widened.add(change.widened, truth);
  }
};

auto run_cohort(Study& study, double fall_ms, std::array<Individuals, estimated_count>& individuals) {
  const PointEstimate point =
      study.settings.method == Method::paper ? PointEstimate::mode : PointEstimate::median;
  std::vector patients(cohort_size, std::vector<PerProperty<double>>(phase_names.size()));
  for (auto& patient : patients) {
    const Recording recording = simulate_patient(study, fall_ms);
    ++study.settings.seed;
    const Estimates estimates = accuracy::estimate_file(recording.beats, {}, study.settings);
    std::array<PhaseMeans, phase_names.size()> means;
    for (std::size_t i = 0; i < means.size(); ++i) means[i] = phase_means(estimates, study.phase(i), point);
    for (std::size_t p = 0; p < estimated_count; ++p) {
      for (std::size_t i = 0; i < means.size(); ++i) patient[i][p] = means[i][p].points.mean;
      individuals[p].add(
          change_between(means[0][p], means[head_up][p]),
          true_mean(recording, study.phase(head_up), p) - true_mean(recording, study.phase(0), p));
    }
  }
  return compare_cohort(patients);
}

void print_individuals(const std::array<Individuals, estimated_count>& individuals) {
  std::puts(
      "  single patients at head-up: true change; 95% intervals that hold it, lie below 0, lie above 0");
  for (std::size_t p = 0; p < estimated_count; ++p) {
    const auto& [n, change, plain, widened] = individuals[p];
    std::printf("  %s %6.1f ms", estimated_names[p].data(), change / n);
    for (const auto& [name, counts] : {std::pair{"plain", plain}, {"widened", widened}}) {
      std::printf("   %s %3.0f%% %3.0f%% %3.0f%%", name, 100 * counts.covered / n, 100 * counts.falls / n,
                  100 * counts.rises / n);
    }
    std::puts("");
  }
  double changes = 0;
  Verdicts all;
  for (const Individuals& each : individuals) {
    changes += each.patients;
    all.covered += each.plain.covered;
    all.falls += each.plain.falls;
    all.rises += each.plain.rises;
  }
  std::printf("  all, plain: %.1f%% of %.0f intervals hold the true change, and %.1f%% exclude 0\n",
              100 * all.covered / changes, changes, 100 * (all.falls + all.rises) / changes);
}

void study_known_fall(Study& study) {
  std::array<Individuals, estimated_count> individuals;
  const auto results = run_cohort(study, 20, individuals);
  std::puts("A fall of 20 ms in both refractory periods at head-up: change from supine, falls, two-sided p");
  for (std::size_t i = 1; i < results.size(); ++i) {
    for (std::size_t p = 0; p < estimated_count; ++p) {
      const CohortResult& found = results[i][p];
      std::printf("  %-9s %s %6.1f +- %4.1f ms  %2zu of %zu  %.2g\n", phase_names[i],
                  estimated_names[p].data(), found.change.mean, found.change.sd, found.falls,
                  found.change.count, found.test.p_two_sided);
    }
  }
  print_individuals(individuals);
}

void study_no_change(Study& study) {
  std::array<Individuals, estimated_count> individuals;
  std::array<std::size_t, estimated_count> findings{};
  std::size_t all_findings = 0;
  std::size_t tests = 0;
  std::size_t cohorts_after_holm = 0;
  for (std::size_t cohort = 0; cohort < study.null_cohorts; ++cohort) {
    bool any_after_holm = false;
    for (const auto& phase : run_cohort(study, 0, individuals)) {
      for (std::size_t p = 0; p < estimated_count; ++p) {
        tests += std::isnan(phase[p].test.p_two_sided) ? 0 : 1;
        if (phase[p].test.p_two_sided < 0.05) ++findings[p], ++all_findings;
        any_after_holm = any_after_holm || phase[p].p_holm < 0.05;
      }
    }
    cohorts_after_holm += any_after_holm ? 1 : 0;
  }
  std::printf("No change: %zu of %zu tests (%.1f%%) have p < 0.05; by property %zu, %zu, %zu, %zu and %zu\n",
              all_findings, tests, 100 * static_cast<double>(all_findings) / static_cast<double>(tests),
              findings[0], findings[1], findings[2], findings[3], findings[4]);
  std::printf("  %zu of %zu cohorts keep a finding after Holm's correction\n", cohorts_after_holm,
              study.null_cohorts);
  print_individuals(individuals);
}

}  // namespace

int main(int argc, char** argv) try {
  std::vector<std::string> words;
  std::vector<std::string> changes;
  for (const std::string word : std::span(argv + 1, argv + argc))
    (word.find('=') == std::string::npos ? words : changes).push_back(word);
  Study study;
  const std::string method = words.empty() ? "refined" : words[0];
  accuracy::change_setting(study.settings, "method=" + method);
  study.settings.particles = words.size() > 1 ? std::stoul(words[1]) : 12'288;
  if (words.size() > 2) study.phase_ms = 1000 * std::stod(words[2]);
  if (words.size() > 3) study.null_cohorts = std::stoul(words[3]);
  if (words.size() > 4) study.lead_in_ms = 1000 * std::stod(words[4]);
  study.human_hearts = std::erase(changes, "hearts=human") > 0;
  for (const std::string& change : changes) accuracy::change_setting(study.settings, change);
  std::printf("method %s, %zu particles, %.0f s a phase\n", method.c_str(), *study.settings.particles,
              study.phase_ms / 1000);
  study_known_fall(study);
  if (study.null_cohorts > 0) study_no_change(study);
  std::printf("%.0f s of CPU\n", static_cast<double>(std::clock()) / CLOCKS_PER_SEC);
} catch (const std::exception& error) {
  std::fprintf(stderr, "tilt_study: %s\n", error.what());
  return 1;
}
