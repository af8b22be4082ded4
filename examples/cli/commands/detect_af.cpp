#include <tawara/study/rhythm/detect_af.hpp>

#include "job.hpp"

namespace tawara::cli {
namespace {

void define_detect_af(const Command& command) {
  auto* options =
      add_job(command, study::detect_af, [](const report::AfFindings& findings, const study::Destination&) {
        return report::verdict(findings) +
               (findings.detection.is_patterned() ? "; irregular but patterned, so try fit-block" : "");
      });
  const Option record = add_record_options(command, &options->input);
  command.option("--beats", &options->beats, "A table of beat times, in place of a RECORD")
      .value_name("FILE")
      .excludes(record);
  command.option("--ppg", &options->ppg, "Use the pulses of this channel, by name or number")
      .value_name("CHANNEL")
      .needs(record);
  command.flag("--pulses", &options->pulses,
               "The times from --beats or --annotator are pulses, not ECG beats");
  command.option("--threads", &options->input.threads, "0 is one for each core").value_name("T");

  const Command detector = command.advanced("Detector");
  detector.choice("--method", &options->method, study::af_method_words,
                  "paper is the published Markov detector; refined also knows ectopic patterns");
  detector.option("--model", &options->model, "A model from train-af, in place of the shipped one")
      .value_name("FILE");
  detector.option("--threshold", &options->threshold, "In place of the model's; a higher one finds more AF")
      .value_name("LOG_ODDS");
  detector
      .option("--switch-cost", &options->switch_cost,
              detail::text("The evidence that a change of rhythm needs; by default ",
                           rhythm::Settings{}.switch_cost))
      .value_name("LOG_ODDS");
  command.examples({"detect-af recording.edf --out rhythm", "detect-af --beats beats.csv --out rhythm"});
}

const Registration detect_af_registration{
    "detect-af", "Find episodes of atrial fibrillation in an ECG, a PPG or beat times", define_detect_af};

}  // namespace
}  // namespace tawara::cli
