#include <tawara/study/egm/classify.hpp>

#include "egm_options.hpp"
#include "job.hpp"

namespace tawara::cli {
namespace {

void define_egm_classify(const Command& command) {
  auto* options = add_job(command, study::classify_egm);
  const Option record = command
                            .option("record", &options->source.record,
                                    "A WFDB record, an EDF or BDF file, or a table of samples")
                            .value_name("RECORD");
  const Option table =
      command.option("--table", &options->feature_table, "A table from egm-features, in place of a record")
          .value_name("FILE")
          .excludes(record);
  command.option("--model", &options->model, "A model.json from egm-train").required().value_name("FILE");
  add_egm_source_options(command, &options->source).excludes(table);
  command.examples({"egm-classify iaf1_afw --egm all --model model/model.json --out classes"});
}

const Registration egm_classify_registration{
    "egm-classify", "Classify electrograms with a model from egm-train", define_egm_classify};

}  // namespace
}  // namespace tawara::cli
