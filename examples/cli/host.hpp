#pragma once

// What a command runs within: the program's process, or a caller such as the Python package.

#include <iosfwd>
#include <memory>
#include <string>
#include <vector>

#include <tawara/study/listener.hpp>

namespace tawara::cli {

struct Host {
  std::istream& in;
  std::ostream& out;
  std::ostream& err;
  std::vector<std::string> arguments{};  ///< the command line to record, the program's name first
  study::Listener listener{};
  std::shared_ptr<const io::MemoryInputs> memory{};
  bool owns_process = false;  ///< so a command may handle signals
};

/// That of the command which this thread is defining or running.
const Host& host();

/// Runs the command that the words name, on this thread. Throws UsageError if they cannot be parsed.
void run_command(const Host& within, const std::vector<std::string>& words);

/// An option of a command, for a caller that offers it in another form.
struct FlagDescription {
  std::string command;  ///< as in "compare phases"
  std::string name;     ///< with its dashes, unless it is positional
  std::string type;     ///< switch, integer, real, text or list
  std::string value;    ///< as the help shows it: "MS", "FILE" or "TEXT:{paper,refined}"
  std::string preset;
  std::string help;
};

std::vector<FlagDescription> describe_flags();

}  // namespace tawara::cli
