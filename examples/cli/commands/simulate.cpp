#include <tawara/study/simulate.hpp>

#include "job.hpp"

namespace tawara::cli {
namespace {

void define_simulate(const Command& command) {
  auto* options =
      add_job(command, study::simulate, [](const study::Simulation& done, const study::Destination& to) {
        const std::string beats =
            detail::text(done.beats.size(), " beats from ", done.atrial_ms.size(), " atrial activations");
        if (done.atrial_ms.empty()) return "a pacing study, in " + to.folder;
        return beats + (done.pacing.draws > 0 ? " and a pacing study" : "") + ", in " + to.folder;
      });
  command
      .option("--parameters", &options->parameters,
              "The 12 parameters in ms, a row a beat; the last row repeats. Delays are per node, so a tenth "
              "of a pathway's")
      .value_name("FILE")
      .required();
  command.option("--atrial", &options->atrial, "Atrial activation times").value_name("FILE");
  const Command drawn = command.group("Drawn activations");
  const Option duration =
      drawn.option("--duration", &options->duration_s, "Draw them for so many seconds, in place of --atrial")
          .value_name("S")
          .above_zero("s");
  drawn.option("--fwave-interval", &options->fibrillation.interval_ms, "The mean atrial interval")
      .value_name("MS")
      .needs(duration);
  drawn.option("--fwave-sd", &options->fibrillation.interval_sd_ms, "The SD of the atrial intervals")
      .value_name("MS")
      .needs(duration);
  drawn.option("--seed", &options->seed, "The same seed gives the same activations").needs(duration);
  command.option("--coupling", &options->coupling_ms, "The coupling node's refractory period")
      .value_name("MS")
      .required();
  const Option pace =
      command.flag("--pace", &options->pace, "Run a pacing study, with each row of parameters as a draw");
  command.option("--pacing-cycle", &options->pacing.basic_cycle_ms, "Its basic cycle")
      .value_name("MS")
      .needs(pace);
  add_table_options(command, &options->table);
  command.examples({"simulate --parameters parameters.csv --atrial atrial.csv --coupling 300 --out simulated",
                    "simulate --parameters parameters.csv --coupling 300 --pace --out paced"});
}

const Registration simulate_registration{"simulate", "Run the AV-node network forward on atrial activations",
                                         define_simulate};

}  // namespace
}  // namespace tawara::cli
