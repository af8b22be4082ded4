// The accuracy study. `accuracy --help` lists its checks.

#include <algorithm>
#include <array>
#include <cstdio>
#include <ctime>
#include <exception>
#include <iterator>
#include <sstream>
#include <string>
#include <vector>

#include "accuracy/cable_check.hpp"
#include "accuracy/holter_checks.hpp"
#include "accuracy/limits.hpp"
#include "accuracy/network_check.hpp"
#include "accuracy/patient_checks.hpp"
#include "accuracy/rank_check.hpp"
#include "accuracy/suite_checks.hpp"
#include "accuracy/tone_checks.hpp"

namespace {

using namespace accuracy;

struct Check {
  const char* name;
  void (*run)(const Plan&, Figures&);
  const char* purpose;
};

constexpr std::array checks{
    Check{"skill", check_skill, "predicting the next beat from the ECG, live, against a histogram"},
    Check{"egm-skill", check_egm_skill, "the same from electrograms"},
    Check{"shuffle", check_shuffle, "r_sp in the first 30 s of shuffled beats against the rest"},
    Check{"seeds", check_seeds, "the SD between seeds of a minute's mean r_sp"},
    Check{"holter", check_holter, "skill in stretches of whole days, and what repeats three hours later"},
    Check{"mimic", check_mimic, "skill in whole records of MIMIC PERform"},
    Check{"parts", check_parts, "what each part of the model gains in those stretches"},
    Check{"network", check_network<false>,
          "errors and a step in hearts of the published network, from the ECG"},
    Check{"network-egm", check_network<true>, "the same from the electrogram"},
    Check{"example", check_example, "the error of r_sp in the manual's first example"},
    Check{"ranks", check_ranks, "the truth's rank among the draws, in hearts from the prior"},
    Check{"hearts", check_hearts, "errors on the hearts of another model"},
    Check{"adenosine", check_adenosine, "beats until the drug's effect is seen"},
    Check{"step", check_tone<true>, "following a simulated step of 25%"},
    Check{"breathing", check_tone<false>, "following simulated breathing of 8%"},
    Check{"table2", check_table_2, "the records of the paper's Table 2, beside its values"},
    Check{"A", check_suite<'A'>, "both methods on trends fitted to real records"},
    Check{"B", check_suite<'B'>, "both methods on draws from the paper's prior"},
    Check{"H", check_suite<'H'>, "both methods on draws from the human prior"},
    Check{"C", check_suite<'C'>, "H with missed, false and ectopic beats"},
    Check{"calibration", check_calibration, "each method on its own prior"},
};

void print_usage() {
  std::puts(R"(usage: accuracy [CHECK]... [OPTION]...    all checks, if none is named
       accuracy --quick [OPTION]...       small sizes; fails beyond the limits in accuracy/limits.hpp

  --particles N     the default; 100,000 for the paper's method
  --patients N      only the first N patients, or N simulated hearts
  --seconds N       of each: 300; 60 for seeds; 80 for ranks; 120 for step and breathing
  --records N       in a suite: 50
  --seeds N         for the check of that name: 4
  --seed S, --threads T
  --held-out        the patients on whom nothing was tuned
  --rows            a row for each patient
  --set NAME=VALUE  changes a setting of the estimator; method=NAME runs the suites with that one alone
  --write FOLDER    only writes the patients' beats there
)");
  for (const Check& check : checks) std::printf("  %-12s %s\n", check.name, check.purpose);
}

struct Command {
  Plan plan;
  std::vector<Check> chosen;
  std::string folder;
};

Command parse(const std::vector<std::string>& words) {
  Command command;
  Plan& plan = command.plan;
  for (std::size_t i = 0; i < words.size(); ++i) {
    const std::string& word = words[i];
    const auto value = [&] {
      if (++i == words.size()) throw SettingError(word + " needs a value");
      return words[i];
    };
    const auto count = [&] {
      const std::size_t number = count_in(value());
      if (number == 0) throw SettingError(word + " must be at least 1");
      return number;
    };
    const auto check = std::ranges::find(checks, word, &Check::name);
    if (check != checks.end())
      command.chosen.push_back(*check);
    else if (word == "--particles")
      plan.particles = count();
    else if (word == "--patients")
      plan.patients = count();
    else if (word == "--seconds")
      plan.seconds = count();
    else if (word == "--records")
      plan.records = count();
    else if (word == "--seeds")
      plan.seeds = count();
    else if (word == "--seed")
      plan.seed = count_in(value());
    else if (word == "--threads")
      plan.threads = count_in(value());
    else if (word == "--held-out")
      plan.held_out = true;
    else if (word == "--set")
      plan.changes.push_back(value());
    else if (word == "--write")
      command.folder = value();
    else
      throw SettingError("unknown word " + word + "; see --help");
  }
  if (command.chosen.empty()) command.chosen.assign(checks.begin(), checks.end());
  return command;
}

void run(const Command& command, Figures& figures) {
  if (!command.folder.empty()) {
    for (const Excerpt& excerpt : command.plan.excerpts()) write_excerpt(excerpt, command.folder);
    return;
  }
  for (const Check& check : command.chosen) {
    const std::clock_t start = std::clock();
    check.run(command.plan, figures);
    std::printf("(%s: %.0f s of CPU)\n", check.name,
                static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    std::fflush(stdout);
  }
}

}  // namespace

int main(int argc, char** argv) try {
  std::vector<std::string> words(argv + 1, argv + argc);
  if (std::erase(words, "--help") > 0) {
    print_usage();
    return 0;
  }
  Figures figures(std::erase(words, "--rows") > 0);
  if (std::erase(words, "--quick") == 0) {
    run(parse(words), figures);
    return 0;
  }
  for (const char* line : quick_runs) {
    std::istringstream stream(line);
    std::vector<std::string> all(std::istream_iterator<std::string>(stream), {});
    all.insert(all.end(), words.begin(), words.end());
    run(parse(all), figures);
  }
  return within_limits(figures) ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "accuracy: %s\n", error.what());
  return 1;
}
