// Runs as a user of the library makes them, with a network of their own.

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include <tawara/avnode/recipes.hpp>
#include <tawara/io/table.hpp>
#include <tawara/study/estimate.hpp>

#include "avnode/own_network.hpp"
#include "avnode/scripted_method.hpp"
#include "support/files.hpp"
#include "support/test.hpp"

namespace study_estimate {

using namespace tawara;

std::string text_of(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

const study::Listener stopping{.on_task = [](const std::string& label) {
  return [estimates = label.starts_with("estimating")](double share) {
    if (estimates && share > 0.6) throw Error("stopped");
  };
}};

study::EstimateInput sixty_beats() {
  return study::read_estimate_input(
      {.beats = TAWARA_SOURCE_DIR "/tests/released/0.1.0/finished_run/beats.csv"});
}

TEST_CASE("a network's extra parameter reaches the table, the draws and the report, and survives a stop") {
  const support::Scratch folder;
  const std::filesystem::path& scratch = folder.path();
  const study::EstimateInput input = sixty_beats();
  const avnode::Settings settings{.particles = 2000, .trajectories = 20, .threads = 1};
  const avnode::Recipe recipe =
      avnode::paper(settings, avnode::make_network(avnode::Nodes<12>{}, own_network::Breathing{}));
  study::EstimateOptions options{.samples = true, .pieces = {.beats = 20, .warm_up = 10}};
  const study::EstimateResult result = study::estimate(input, recipe, scratch / "whole", options);

  const io::Table table = io::read_table(scratch / "whole/estimates.csv");
  REQUIRE(table.rows() == input.beats().size());
  std::vector<double> medians;
  for (std::size_t row = 0; row < table.rows(); ++row)
    medians.push_back(table.number(row, table.column("amplitude_median")));
  CHECK((std::ranges::min(medians) >= 0 && std::ranges::max(medians) <= 0.4));
  CHECK(std::abs(mean(medians) - result.trends.whole.extras.at(0).median.mean()) < 1e-5);
  CHECK(support::contains(text_of(scratch / "whole/parameters.npy"), ",20,13,)"));
  CHECK(support::contains(text_of(scratch / "whole/report.html"), "Parameter amplitude"));

  CHECK(support::message_of([&] { study::estimate(input, recipe, scratch / "broken", options, stopping); }) ==
        "stopped");
  REQUIRE(std::filesystem::exists(scratch / "broken/checkpoint/piece-0001.tawara"));
  options.resume = true;
  study::estimate(input, recipe, scratch / "broken", options);
  for (const std::string name : {"estimates.csv", "parameters.npy", "report.html", "run.json"})
    CHECK((text_of(scratch / ("broken/" + name)) == text_of(scratch / ("whole/" + name))));
}

/// Its value, and not its type, says which law it is.
struct ChosenRecovery {
  bool reversed = false;

  template <Number R>
  R refractory_period(const avnode::Curve<R>& curve, const R& interval) const {
    const R left = simd::exp(-interval / curve.tau);
    return curve.least + curve.range * (reversed ? left : R(1.0F) - left);
  }
};

struct Pulse {
  double period_ms = 4000;

  double covariate(double time_ms) const { return std::sin(time_ms / period_ms); }

  template <Number R>
  avnode::Factors<R> factors(const R& value) const {
    return {R(1.0F) + R(0.1F) * value, R(1.0F)};
  }
};

TEST_CASE("a run resumes only with the network, the covariate and the constants that it began with") {
  const support::Scratch folder;
  const study::EstimateInput input = sixty_beats();
  const study::EstimateOptions options{.pieces = {.beats = 20}, .resume = true, .cache_folder = ""};
  scripted::Log log;
  const auto run = [&](ChosenRecovery law, Pulse pulse, double constant,
                       const study::Listener& listener = {}) {
    const auto network = avnode::make_network(law, pulse);
    const avnode::Recipe recipe(
        scripted::Method<std::remove_const_t<decltype(network)>>{&log, network, false, constant});
    study::estimate(input, recipe, folder.path(), options, listener);
  };
  REQUIRE(support::message_of([&] { run({}, {}, 1, stopping); }) == "stopped");
  CHECK(support::contains(support::message_of([&] { run({true}, {}, 1); }), "(network: "));
  CHECK(support::contains(support::message_of([&] { run({}, {3000}, 1); }), "(covariate: "));
  CHECK(support::contains(support::message_of([&] { run({}, {}, 2); }), "(constant: 1.0 then, 2.0 now"));
  log = {};
  run({}, {}, 1);
  CHECK(log.segment_starts.size() == 2);  // of three pieces
  CHECK(study::detail::read_run_json(folder.path())["network"]["own"] == true);
  CHECK(support::contains(text_of(folder.path() / "report.html"), "your own network"));

  CHECK(support::contains(support::message_of([&] { run({true}, {}, 1); }), "other inputs or settings"));
  CHECK(support::contains(support::message_of([&] { run({}, {3000}, 1); }), "other inputs or settings"));
}

TEST_CASE("a user's method prepares once, and its coupling period reaches the table and the samples") {
  const support::Scratch folder;
  scripted::Log log;
  const avnode::Recipe recipe(scripted::Method<>{&log});
  study::EstimateOptions options{
      .samples = true, .pieces = {.beats = 20}, .cache_folder = folder.path() / "a/b"};
  std::vector<std::string> said;
  const study::Listener listener{.on_warning = [&](const std::string& words) { said.push_back(words); },
                                 .on_task =
                                     [&](const std::string& label) {
                                       said.push_back(label);
                                       return study::Progress();
                                     }};
  const auto times_said = [&](const char* words) {
    said.clear();
    study::estimate(sixty_beats(), recipe, folder.path() / "out", options, listener);
    return std::ranges::count_if(said,
                                 [&](const std::string& each) { return support::contains(each, words); });
  };
  CHECK(times_said("learning") == 1);
  CHECK(times_said("learning") == 0);
  options.cache_folder = folder.path() / "a/b/scripted";  // a file
  CHECK(times_said("compute it again") == 1);
  CHECK(log.preparations == 2);

  const io::Table table = io::read_table(folder.path() / "out/estimates.csv");
  CHECK(table.number(59, table.column("coupling_median")) == 361);
  const std::string draws = text_of(folder.path() / "out/coupling.npy");
  CHECK(support::contains(draws, "(60,3,)"));
  const auto last = tawara::detail::bytes_in(std::endian::little, 362.0F);
  CHECK(draws.ends_with(std::string(last.begin(), last.end())));
  CHECK(study::detail::read_run_json(folder.path() / "out")["network"]["own"] == false);
}

}  // namespace study_estimate
