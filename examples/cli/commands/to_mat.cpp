#include <tawara/study/to_mat.hpp>

#include "inputs.hpp"
#include "job.hpp"

namespace tawara::cli {
namespace {

void define_to_mat(const Command& command) {
  auto* options = add_job(command, study::to_mat,
                          [](const std::vector<std::string>& names, const study::Destination& to) {
                            return to.folder + "/results.mat holds " + io::detail::listed(names);
                          });
  command.option("results", &options->results, "A folder of results, or one of its tables")
      .value_name("RESULTS")
      .required();
  add_text_options(command, &options->table);
  command.examples({"to-mat results --out results"});
}

const Registration to_mat_registration{"to-mat", "Write the tables of any command as one MATLAB .mat file",
                                       define_to_mat};

}  // namespace
}  // namespace tawara::cli
