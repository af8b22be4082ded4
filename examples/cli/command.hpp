#pragma once

// How a command declares its options. CLI11 stays behind this header because it is slow to compile.

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <tawara/core/error.hpp>

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace tawara::cli {

/// Options that make no sense together. Like SettingError it exits with 2; any other Error exits with 1.
class UsageError : public Error {
 public:
  using Error::Error;
};

class Option {
 public:
  explicit Option(CLI::Option* option) : option_(option) {}
  Option required() const;
  Option choices(const std::vector<std::string>& values) const;
  Option excludes(Option other) const;
  Option needs(Option other) const;
  Option above_zero(const std::string& unit) const;
  /// What the help shows in place of the value, as in "FILE" or "MS".
  Option value_name(const std::string& name) const;

 private:
  CLI::Option* option_;
};

class Command {
 public:
  using Target = std::variant<std::string*, double*, std::size_t*, std::optional<double>*,
                              std::optional<std::size_t>*, std::vector<std::string>*>;

  explicit Command(CLI::App* app, std::string group = "Options") : app_(app), group_(std::move(group)) {}

  /// A name without dashes is positional. The target's present value is the default. Numbers must be finite.
  Option option(const std::string& name, Target target, const std::string& help) const;
  Option flag(const std::string& name, bool* target, const std::string& help) const;
  /// An option whose words stand for values, such as those of an enum.
  template <class Value>
  Option choice(const std::string& name, Value* target, std::vector<std::pair<std::string, Value>> choices,
                const std::string& help) const {
    std::vector<std::string> words;
    std::string preset;
    for (const auto& [word, value] : choices) {
      words.push_back(word);
      if (value == *target) preset = word;
    }
    return choose(
        name, words, preset, [target, choices](std::size_t i) { *target = choices[i].second; }, help);
  }
  /// The same command, listing further options under a heading of their own.
  Command group(const std::string& heading) const { return Command(app_, heading); }
  /// Like group(), but only --help-all lists the options under this heading.
  Command advanced(const std::string& heading = "Further options") const;
  /// Whole command lines, without the program's name, for the foot of the help.
  void examples(const std::vector<std::string>& lines) const;
  Command subcommand(const std::string& name, const std::string& help) const;
  /// The action must own the targets of the options, as through a captured shared_ptr.
  void on_run(std::function<void()> action) const;
  /// An option of one of `words`; `take` gets the place of the one given.
  Option choose(const std::string& name, const std::vector<std::string>& words, const std::string& preset,
                const std::function<void(std::size_t)>& take, const std::string& help) const;

 private:
  CLI::App* app_;
  std::string group_;
};

/// A constant of this type at namespace scope adds a command to the program.
struct Registration {
  Registration(const char* name, const char* help, void (*define)(const Command&));
};

/// The flag that stands for a member of the library's option structs; see tawara::spell_setting.
std::string flag_for(std::string_view member);

/// The words that the program was started with, its own name first.
const std::vector<std::string>& program_arguments();

/// Parses, runs the chosen command and returns the exit status.
int run_program(int argc, char** argv);

}  // namespace tawara::cli
