#include <memory>
#include <ostream>

#include <tawara/study/inspect.hpp>

#include "inputs.hpp"
#include "terminal.hpp"

namespace tawara::cli {
namespace {

void define_inspect(const Command& command) {
  const auto options = std::make_shared<study::RecordOptions>(study::RecordOptions{.beats_only = true});
  add_record_options(command, options.get()).value_name("FILE").required();
  command.examples({"inspect recording.edf", "inspect beats.csv"});
  command.on_run([options] { host().out << study::describe(study::inspect(*options, terminal())); });
}

const Registration inspect_registration{"inspect", "Say how a recording or a file of beats is understood",
                                        define_inspect};

}  // namespace
}  // namespace tawara::cli
