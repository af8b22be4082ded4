#include <tawara/study/egm/features.hpp>

#include "egm_options.hpp"
#include "job.hpp"

namespace tawara::cli {
namespace {

void define_egm_features(const Command& command) {
  auto* options = add_job(command, study::measure_egm);
  command
      .option("record", &options->source.record, "A WFDB record, an EDF or BDF file, or a table of samples")
      .required()
      .value_name("RECORD");
  command.option("--features", &options->features, "all, paper, paper-plus, or names with commas between")
      .value_name("SET");
  const Option patient =
      command.option("--patient", &options->patient, "Adds the columns patient and label, for egm-train");
  command
      .option("--label", &options->label,
              "The class of every window; without it, fill the column in yourself")
      .needs(patient);
  command.option("--window", &options->source.windows.length_ms, "The length of a window, from 600 to 20000")
      .value_name("MS");
  add_egm_source_options(command, &options->source).required();
  command.examples({"egm-features iaf1_afw --egm auto --out features"});
}

const Registration egm_features_registration{
    "egm-features", "Measure the fractionation of atrial electrograms, window by window",
    define_egm_features};

}  // namespace
}  // namespace tawara::cli
