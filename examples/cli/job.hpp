#pragma once

#include <memory>
#include <ostream>
#include <string>
#include <type_traits>
#include <utility>

#include <tawara/study/files/output_folder.hpp>

#include "inputs.hpp"
#include "terminal.hpp"

namespace tawara::cli {

/// Makes the command call a job of the library, and adds --out. Returns the options for the flags to fill.
/// `summary`, if given, words the result for standard output.
template <class Options, class Result>
Options* add_job(
    const Command& command, Result (*job)(const Options&, const study::Destination&, const study::Listener&),
    std::type_identity_t<std::string (*)(const Result&, const study::Destination&)> summary = nullptr) {
  const auto state = std::make_shared<std::pair<Options, study::Destination>>();
  add_out_option(command, &state->second.folder);
  command.on_run([state, job, summary] {
    auto& [options, to] = *state;
    to.command = program_arguments();
    const Result result = job(options, to, terminal());
    if (summary != nullptr) host().out << summary(result, to) << '\n';
  });
  return &state->first;
}

}  // namespace tawara::cli
