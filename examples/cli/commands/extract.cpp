#include <tawara/study/extract.hpp>

#include "job.hpp"

namespace tawara::cli {
namespace {

void define_extract(const Command& command) {
  auto* options = add_job(command, study::extract);
  add_record_options(command, options).required();
  command.option("--threads", &options->threads, "0 is one for each core").value_name("T");
  command.examples({"extract recording.edf --out beats", "extract iaf1_afw --egm auto --to 60 --out beats"});
}

const Registration extract_registration{
    "extract", "Find beats, f-wave features and atrial activations in a recording", define_extract};

}  // namespace
}  // namespace tawara::cli
