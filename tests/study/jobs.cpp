// The jobs as a user of the library calls them. The program's tests cover their results in depth.

#include <cmath>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include <tawara/block/levels.hpp>
#include <tawara/study/block/files.hpp>
#include <tawara/study/compare/phases.hpp>
#include <tawara/study/egm/classify.hpp>
#include <tawara/study/rhythm/detect_af.hpp>

#include "support/test.hpp"

namespace study_jobs {

using namespace tawara;

std::string released(const std::string& name) { return TAWARA_SOURCE_DIR "/tests/released/0.1.0/" + name; }

std::string bytes_of(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

TEST_CASE("a released AF model finds the episodes that it found then") {
  const support::Scratch out;
  study::detect_af({.beats = released("af/beats.csv"), .model = released("af/model.txt")}, {out.path()});
  CHECK(bytes_of(out.path() / "episodes.csv") == bytes_of(released("af/episodes.csv")));
  for (const std::string& file : {released("af/summary.json"), (out.path() / "summary.json").string()}) {
    const study::AfSummary summary = study::read_af_summary(file);
    CHECK(summary.result == "af");
    CHECK(summary.beats == 300);
    CHECK(summary.burden == doctest::Approx(104719.0 / 234838));
  }
  CHECK(!support::contains(bytes_of(out.path() / "report.html"), "Repeat this run"));
}

TEST_CASE("the levels of a released fit.json conduct its impulses to the observed beats") {
  const study::SavedBlockFit saved = study::read_block_fit(released("fit_block/fit.json"));
  CHECK(saved.model == "q");
  CHECK(saved.pattern.size() == 13);
  CHECK(saved.json.at("optimality") == "proven");
  const block::Ladder ladder = block::simulate(saved.levels, saved.atrial_ms);
  const std::vector<double> observed_ms = io::read_times(released("fit_block/beats.csv"));
  REQUIRE(ladder.beats_ms().size() == observed_ms.size());
  for (std::size_t i = 0; i < observed_ms.size(); ++i)
    CHECK(std::abs(saved.origin_ms + ladder.beats_ms()[i] - observed_ms[i]) < 0.01);
}

TEST_CASE("a released electrogram model gives the classes that it gave then") {
  const support::Scratch out;
  const study::EgmClasses classes = study::classify_egm(
      {.feature_table = released("egm/features.csv"), .model = released("egm/model.json")}, {out.path()});
  CHECK(classes.at(0).value_or(egm::Prediction{}).label == "organised");
  CHECK(bytes_of(out.path() / "classes.csv") == bytes_of(released("egm/classes.csv")));
}

TEST_CASE("a listener hears the warnings that the report shows") {
  const support::Scratch out;
  std::vector<std::string> heard;
  const report::PhaseComparison found = study::compare_phases(
      {.source = released("finished_run/out"),
       .phases = out.write("in.csv", "phase,from_s,to_s\n<rest>,0,20\ntilt,20,\n")},
      {out.path()}, {.on_warning = [&](const std::string& warning) { heard.push_back(warning); }});
  CHECK(found.trajectories == 20);
  REQUIRE(heard.size() == 1);
  CHECK(heard == found.warnings);
  CHECK(support::contains(heard[0], "earlier release"));
  CHECK(support::contains(bytes_of(out.path() / "report.html"), heard[0]));
  CHECK(!support::contains(bytes_of(out.path() / "report.html"), "<rest>"));
}

TEST_CASE(
    "errors name the member, in the program's own spelling if it has one, and leave a user's text alone") {
  const support::Scratch out;
  const std::string beats = out.write("`time_unit`.csv", "10\n110\n205\n");
  const auto message = [&] {
    return support::message_of<InputError>([&] { study::detect_af({.beats = beats}, {out.path()}); });
  };
  CHECK(support::contains(message(), "give `time_unit` ms"));
  const auto usual =
      std::exchange(spell_setting, [](std::string_view member) { return '[' + std::string(member) + ']'; });
  const std::string spelled = message();
  spell_setting = usual;
  CHECK(support::contains(spelled, "give [time_unit] ms"));
  CHECK(spelled.starts_with(beats));
}

TEST_CASE("a saved file that is damaged, of a later format or of another kind is refused by name") {
  const support::Scratch out;
  const auto refusal = [&](const std::string& text) {
    return support::message_of<InputError>([&] { study::read_block_fit(out.write("fit.json", text)); });
  };
  CHECK(support::contains(refusal(R"({"format_version": 2})"), "fit.json: format_version is 2"));
  CHECK(support::contains(refusal(bytes_of(released("fit_block/fit.json")).substr(0, 200)),
                          "fit.json: damaged"));
  CHECK(support::contains(refusal(bytes_of(released("af/summary.json"))), "not a fit of AV block"));
  CHECK_THROWS_AS(study::read_af_summary(released("fit_block/fit.json")), InputError);
}

}  // namespace study_jobs
