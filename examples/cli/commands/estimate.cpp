#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <iostream>
#include <memory>

#include <tawara/study/estimate.hpp>
#include <tawara/study/estimate/live.hpp>

#include "estimator_flags.hpp"
#include "inputs.hpp"
#include "terminal.hpp"

namespace tawara::cli {
namespace {

volatile std::sig_atomic_t interrupted = 0;

/// A signal is how a live feed ends, so it only closes the input. A second Ctrl-C ends the program.
void end_input_on_signals() {
  static const int nothing = ::open("/dev/null", O_RDONLY | O_CLOEXEC);
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) {
    interrupted = 1;
    ::dup2(nothing, STDIN_FILENO);
  };
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before {};
    ::sigaction(signal, nullptr, &before);
    if (signal == SIGHUP && before.sa_handler == SIG_IGN) continue;  // under nohup
    action.sa_flags = static_cast<int>(signal == SIGINT ? SA_RESTART | SA_RESETHAND : SA_RESTART);
    ::sigaction(signal, &action, nullptr);
  }
}

void estimate_standard_input(const EstimatorFlags& flags) {
  io::BeatReader reader(host().in, study::detail::table_options_of(flags.source));
  const auto next = [&]() -> std::optional<Beat> {
    try {
      const std::optional<Beat> beat = reader.next();
      return interrupted != 0 ? std::nullopt : beat;
    } catch (const InputError&) {
      if (interrupted == 0) throw;
      return std::nullopt;  // the interrupt cut a line short
    }
  };
  if (host().owns_process) {
    end_input_on_signals();
    if (!flags.out.empty()) std::signal(SIGPIPE, SIG_IGN);  // the files outlive the reader of the rows
  }
  const study::EstimateResult result =
      study::estimate_live({"standard input", next, host().out}, flags.source,
                           avnode::recipe_for(flags.settings), flags.out, flags.options, terminal());
  if (!flags.out.empty()) host().err << result.summary << "results are in " << flags.out << '\n';
}

void run_estimate(EstimatorFlags& flags) {
  const bool live = flags.source.beats == "-";
  if (flags.source.record.record.empty() && flags.source.beats.empty())
    throw UsageError("estimate needs a RECORD or --beats FILE");
  if (!live && flags.out.empty()) throw UsageError("--out is required");
  if (!live) flags.source = study::with_own_activations(flags.source);
  flags.complete();
  flags.options.command = program_arguments();
  std::erase(flags.options.command, "--resume");
  if (flags.options.resume && !live)
    flags.add_to_command(
        study::take_run_settings(flags.out, stated_settings(), flags.settings, flags.options, terminal()));
  flags.warn_of_flags_without_effect({flags.source.has_measured_atria(), live});
  if (live) return estimate_standard_input(flags);
  const study::EstimateResult result =
      study::estimate(flags.source, avnode::recipe_for(flags.settings), flags.out, flags.options, terminal());
  host().out << result.summary << "results are in " << flags.out << '\n';
}

void define_estimate(const Command& command) {
  const auto flags = std::make_shared<EstimatorFlags>();
  study::EstimateSource& source = flags->source;
  const Option record = add_record_options(command, &source.record);
  command
      .option("--beats", &source.beats,
              "A table or MATLAB file of beats, in place of a RECORD; - reads standard input and prints each "
              "row when ready")
      .value_name("FILE")
      .excludes(record);
  command
      .option("--atrial", &source.atrial,
              "A table of atrial activations, for the EGM filter; none leaves out those of a MATLAB file")
      .value_name("FILE");
  command.advanced()
      .option("--truth", &source.truth, "True properties, as simulate writes them, to show in the report")
      .value_name("FILE");
  command
      .option("--out", &flags->out,
              "Folder for the results; it is created if need be. Only --beats - can do without")
      .value_name("DIR");
  command.flag("--resume", &flags->options.resume,
               "Go on from the checkpoint in --out, with its settings where none are stated");
  flags->add_to(command);
  command.examples({"estimate recording.edf --out results",
                    "estimate --beats beats.csv --atrial atrial.csv --out results",
                    "estimate holter --preset day --resume --out results"});
  command.on_run([flags] { run_estimate(*flags); });
}

const Registration estimate_registration{
    "estimate", "Estimate the AV node's refractory periods and conduction delays, beat by beat",
    define_estimate};

}  // namespace
}  // namespace tawara::cli
