#include <sstream>

#include <tawara/study/rhythm/train_af.hpp>

#include "job.hpp"

namespace tawara::cli {
namespace {

std::string describe_training(const study::AfTraining& training, const study::Destination&) {
  std::ostringstream lines;
  for (const auto& [method, threshold, agreement] : training.scores) {
    lines << study::word_for(method, study::af_method_words) << ": threshold " << threshold
          << ", sensitivity " << report::fixed(100 * agreement.sensitivity(), 1) << "% of " << agreement.af
          << " beats, specificity " << report::fixed(100 * agreement.specificity(), 1) << "% of "
          << agreement.not_af << '\n';
  }
  return lines.str() + "These are the beats that were fitted; score the model on other patients.";
}

void define_train_af(const Command& command) {
  auto* options = add_job(command, study::train_af, describe_training);
  command.option("records", &options->records, "Records with annotations of beats and rhythm")
      .value_name("RECORD");
  command.option("--annotator", &options->annotator, "The annotation file with a RECORD's beats")
      .value_name("EXT");
  command.option("--labels", &options->labels, "The annotation file with its rhythms").value_name("EXT");
  command.choice(
      "--flutter", &options->flutter,
      {{"not-af", rhythm::Rhythm::not_af}, {"af", rhythm::Rhythm::af}, {"skip", rhythm::Rhythm::undecided}},
      "How to label flutter");
  command.option("--beats", &options->beats, "Tables of beat times with a column af: 0, 1 or empty")
      .value_name("FILE");
  command.option("--af", &options->af, "Tables of beat times (with --ppg, records) that are AF throughout")
      .value_name("FILE");
  command.option("--not-af", &options->not_af, "The same, with no AF").value_name("FILE");

  const Command further = command.advanced();
  further
      .option("--steps", &options->steps,
              detail::text("Steps of the network's optimiser; by default ", rhythm::TrainingSettings{}.steps))
      .value_name("N");
  further.option("--seed", &options->seed, "Seed of the random numbers; by default 1").value_name("S");
  further.option("--credit", &options->credit, "Where the data came from, kept as a comment in the model")
      .value_name("TEXT");
  further.flag("--header", &options->header, "Also write the model as the library's default_model.hpp");

  const Command tuning = command.advanced("Tuning only the thresholds for pulses");
  tuning.option("--ppg", &options->ppg, "Find pulses in this channel of each record").value_name("CHANNEL");
  tuning.flag("--pulses", &options->pulses, "The given times are pulses");
  tuning.option("--model", &options->model, "The model to tune, in place of the shipped one")
      .value_name("FILE");
  add_table_options(command, &options->table);
  command.examples({"train-af 04015 04043 --annotator qrs --out model"});
}

const Registration train_af_registration{
    "train-af", "Fit a model for detect-af to labelled beats, or tune one for pulses", define_train_af};

}  // namespace
}  // namespace tawara::cli
