// The C++ calls that product.py times. Prints the CPU seconds of one call.
//
//   product COMMAND [KEYWORD VALUE]...

#include <ctime>
#include <functional>
#include <iostream>
#include <map>
#include <string>
#include <vector>

#include <tawara/study.hpp>

namespace {

namespace avnode = tawara::avnode;
namespace study = tawara::study;

void time_job(const std::string& command, std::map<std::string, std::string> given) {
  const auto number = [&](const char* name, double otherwise) {
    return given[name].empty() ? otherwise : std::stod(given[name]);
  };
  const auto count = [&](const char* name) { return static_cast<std::size_t>(number(name, 0)); };
  const study::Destination to{"out"};
  study::RecordOptions record{.record = given["record"]};
  if (!given["to"].empty()) record.range.to_s = number("to", 0);
  study::EgmSource egm{.record = record.record, .egm = given["egm"], .range = record.range};
  egm.windows.length_ms = number("window", egm.windows.length_ms);

  avnode::Settings settings{.method =
                                given["method"] == "paper" ? avnode::Method::paper : avnode::Method::refined};
  settings.threads = count("threads");
  if (count("particles") > 0) settings.particles = count("particles");
  study::EstimateSource source{.record = record, .beats = given["beats"]};
  if (!given["fwave_mean"].empty()) source.fwave_mean_ms = number("fwave_mean", 0);
  const study::EstimateOptions options{.episodes = given["episodes"] == "all" ? study::EpisodeSource::all
                                                                              : study::EpisodeSource::detect};

  study::BlockOptions block{.beats = given["beats"], .threads = 1};
  for (const auto& [word, model] : study::block_model_words) {
    if (given["model"] == word) block.model = model;
  }
  std::vector<study::ParameterSet> sets;
  if (!given["sets"].empty()) {
    for (const auto& row : study::read_parameters(given["sets"], {})) sets.push_back({row});
  }

  const std::map<std::string, std::function<void()>> jobs{
      {"simulate",
       [&] {
         if (sets.empty()) {
           study::simulate({.parameters = given["parameters"],
                            .coupling_ms = number("coupling", 0),
                            .duration_s = number("duration", 0)},
                           to);
         } else {
           study::simulate_sets(sets, {.duration_s = number("duration", 0), .threads = 1});
         }
       }},
      {"synthesize", [&] { study::synthesize({.duration_s = number("duration", 0)}, to); }},
      {"extract", [&] { study::extract(record, to); }},
      {"estimate", [&] { study::estimate(source, avnode::recipe_for(settings), to.folder, options); }},
      {"cohort run",
       [&] {
         const avnode::Recipe recipe = avnode::recipe_for(settings);
         if (!study::Cohort(study::plan_cohort(given["manifest"], source, recipe, to.folder, options), recipe)
                  .run()
                  .empty())
           throw tawara::Error("the cohort is unfinished");
       }},
      {"compare phases",
       [&] { study::compare_phases({.source = given["run"], .phases = given["phases"]}, to); }},
      {"compare cohort",
       [&] { study::compare_cohort({.source = given["manifest"], .phases = given["phases"]}, to); }},
      {"compare filters",
       [&] { study::compare_filters({.egm = {given["egm"]}, .ecg = {given["ecg"]}}, to); }},
      {"fit-block", [&] { study::fit_block(block, to); }},
      {"detect-af", [&] { study::detect_af({.beats = given["beats"]}, to); }},
      {"train-af", [&] { study::train_af({.beats = {given["beats"]}, .steps = count("steps")}, to); }},
      {"egm-features", [&] { study::measure_egm({.source = egm}, to); }},
      {"egm-train", [&] { study::train_egm({.tables = {given["tables"]}}, to); }},
      {"egm-classify", [&] { study::classify_egm({.source = egm, .model = given["model"]}, to); }},
      {"inspect",
       [&] {
         record.beats_only = true;
         study::describe(study::inspect(record));
       }},
      {"to-mat", [&] { study::to_mat({.results = given["results"]}, to); }}};
  const std::clock_t start = std::clock();
  jobs.at(command)();
  std::cout << static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC << '\n';
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc % 2 != 0) throw tawara::InputError("usage: product COMMAND [KEYWORD VALUE]...");
  std::map<std::string, std::string> given;
  for (int i = 2; i < argc; i += 2) given[argv[i]] = argv[i + 1];
  time_job(argv[1], given);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
