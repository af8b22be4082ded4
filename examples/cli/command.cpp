#include "command.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <charconv>
#include <cmath>
#include <iostream>
#include <map>
#include <memory>
#include <new>
#include <set>
#include <utility>

#include <tawara/core/version.hpp>
#include <tawara/io/detail/text.hpp>

#include "terminal.hpp"

namespace tawara::cli {
namespace {

struct Definition {
  const char* help;
  void (*define)(const Command&);
};

std::map<std::string, Definition>& definitions() {
  static std::map<std::string, Definition> all;
  return all;
}

thread_local const Host* current_host = nullptr;

/// Makes a host this thread's, for as long as it lasts.
class HostScope {
 public:
  explicit HostScope(const Host& host) : outer_(std::exchange(current_host, &host)) {}
  HostScope(const HostScope&) = delete;
  HostScope& operator=(const HostScope&) = delete;
  ~HostScope() { current_host = outer_; }

 private:
  const Host* outer_;
};

std::set<std::string>& advanced_headings() {
  thread_local std::set<std::string> headings;
  return headings;
}

// CLI11's own way to hide an option would also drop its name from error messages.
class EverydayHelp : public CLI::Formatter {
 public:
  std::string make_group(std::string heading, bool positional,
                         std::vector<const CLI::Option*> options) const override {
    if (advanced_headings().contains(heading)) return "";
    return Formatter::make_group(std::move(heading), positional, std::move(options));
  }

  /// Without the blank lines that the omitted groups leave.
  std::string make_help(const CLI::App* app, std::string name, CLI::AppFormatMode mode) const override {
    std::string help = Formatter::make_help(app, std::move(name), mode);
    for (std::size_t at = 0; (at = help.find("\n\n\n", at)) != std::string::npos;) help.erase(at, 1);
    return help;
  }
};

// CLI11 would read "-5" as a huge count, "010" as octal, and "nan" as a number.
template <class Number>
Number parse_option_number(const std::string& name, const std::string& word) {
  double real = 0;
  const char* end = word.data() + word.size();
  Number exact{};
  if (const auto whole = io::detail::from_chars(word.data(), end, exact);
      whole.ec == std::errc{} && whole.ptr == end) {
    if (std::isfinite(static_cast<double>(exact))) return exact;
  } else if (const auto read = io::detail::from_chars(word.data(), end, real);
             read.ec == std::errc{} && read.ptr == end) {
    if (real >= 0 && real < 1e15 && real == std::floor(real)) return static_cast<Number>(real);  // as in 1e6
  }
  throw CLI::ValidationError(
      name, "'" + word + "' is not " +
                (std::is_integral_v<Number> ? "a whole number from 0 up" : "a finite number"));
}

template <class Number, class Stored>
CLI::Option* add_number_option(CLI::App& app, const std::string& name, Stored* target,
                               const std::string& help) {
  CLI::Option* option = app.add_option_function<std::string>(
      name, [name, target](const std::string& word) { *target = parse_option_number<Number>(name, word); },
      help);
  if constexpr (std::is_same_v<Number, Stored>) option->default_str(detail::text(*target));
  option->check(CLI::Validator(), std::is_integral_v<Number> ? "integer" : "real");  // a mark for type_of
  return option->type_name(std::is_integral_v<Number> ? "N" : "X");
}

std::string type_of(CLI::Option& option) {
  try {
    if (std::string mark = option.get_validator(0)->get_name(); !mark.empty()) return mark;
  } catch (const CLI::OptionNotFound&) {
    // It has no checks at all.
  }
  return option.get_expected_min() == 0 ? "switch" : option.get_expected_max() > 1 ? "list" : "text";
}

void describe_flags_of(CLI::App& app, const std::string& command, std::vector<FlagDescription>& flags) {
  for (CLI::Option* option : app.get_options()) {
    if (option == app.get_help_ptr()) continue;
    flags.push_back({command, option->get_name(), type_of(*option), option->get_type_name(),
                     option->get_default_str(), option->get_description()});
  }
  for (CLI::App* inner : app.get_subcommands({}))
    describe_flags_of(*inner, command + (command.empty() ? "" : " ") + inner->get_name(), flags);
}

void define_commands(CLI::App& app) {
  for (const auto& [name, definition] : definitions())
    definition.define(Command(&app).subcommand(name, definition.help));
}

int fail_with(const std::string& message, int status) {
  std::cerr << "tawara: " << message << '\n';
  return status;
}

}  // namespace

Option Option::required() const { return Option(option_->required()); }
Option Option::choices(const std::vector<std::string>& values) const {
  return Option(option_->check(CLI::IsMember(values)));
}
Option Option::excludes(Option other) const { return Option(option_->excludes(other.option_)); }
Option Option::needs(Option other) const { return Option(option_->needs(other.option_)); }
Option Option::above_zero(const std::string& unit) const {
  return Option(option_->each([name = option_->get_name(), unit](const std::string& word) {
    if (parse_option_number<double>(name, word) <= 0) throw UsageError(name + " must be above 0 " + unit);
  }));
}
Option Option::value_name(const std::string& name) const { return Option(option_->type_name(name)); }

Option Command::option(const std::string& name, Target target, const std::string& help) const {
  const auto add = [&]<class Stored>(Stored* stored) {
    if constexpr (std::is_same_v<Stored, std::string>) {
      return app_->add_option(name, *stored, help)->default_str(*stored);
    } else if constexpr (std::is_same_v<Stored, std::vector<std::string>>) {
      return app_->add_option(name, *stored, help);
    } else if constexpr (std::is_arithmetic_v<Stored>) {
      return add_number_option<Stored>(*app_, name, stored, help);
    } else {
      return add_number_option<typename Stored::value_type>(*app_, name, stored, help);
    }
  };
  return Option(std::visit(add, target)->group(group_));
}

Option Command::flag(const std::string& name, bool* target, const std::string& help) const {
  return Option(app_->add_flag(name, *target, help)->group(group_));
}

Option Command::choose(const std::string& name, const std::vector<std::string>& words,
                       const std::string& preset, const std::function<void(std::size_t)>& take,
                       const std::string& help) const {
  const auto take_word = [words, take](const std::string& word) {
    take(static_cast<std::size_t>(std::ranges::find(words, word) - words.begin()));
  };
  return Option(app_->add_option_function<std::string>(name, take_word, help)
                    ->default_str(preset)
                    ->group(group_))
      .choices(words);
}

Command Command::advanced(const std::string& heading) const {
  advanced_headings().insert(heading);
  return group(heading);
}

void Command::examples(const std::vector<std::string>& lines) const {
  std::string footer = lines.size() > 1 ? "Examples:" : "Example:";
  for (const std::string& line : lines) footer += "\n  tawara " + line;
  app_->footer(footer);
}

Command Command::subcommand(const std::string& name, const std::string& help) const {
  app_->require_subcommand(1);
  return Command(app_->add_subcommand(name, help));
}

void Command::on_run(std::function<void()> action) const { app_->callback(std::move(action)); }

Registration::Registration(const char* name, const char* help, void (*define)(const Command&)) {
  definitions()[name] = {help, define};
}

const Host& host() { return *current_host; }

const std::vector<std::string>& program_arguments() { return host().arguments; }

void run_command(const Host& within, const std::vector<std::string>& words) {
  const HostScope scope(within);
  CLI::App app;
  define_commands(app);
  try {
    app.parse(std::vector(words.rbegin(), words.rend()));
  } catch (const CLI::ParseError& error) {
    throw UsageError(error.what());
  }
}

std::vector<FlagDescription> describe_flags() {
  const Host unused{std::cin, std::cout, std::cerr};
  const HostScope scope(unused);
  CLI::App app;
  define_commands(app);
  std::vector<FlagDescription> flags;
  describe_flags_of(app, "", flags);
  return flags;
}

int run_program(int argc, char** argv) {
  spell_setting = flag_for;
  const Host process{std::cin, std::cout, std::cerr, {argv, argv + argc}, printing_listener(), nullptr, true};
  const HostScope scope(process);
  CLI::App app("AV-node conduction during atrial fibrillation. A research tool, not a medical device.",
               "tawara");
  app.set_help_flag("-h,--help", "Show the everyday flags");
  app.set_help_all_flag("--help-all", "Show every flag");
  if (std::ranges::count(program_arguments(), "--help-all") == 0)
    app.formatter(std::make_shared<EverydayHelp>());
  app.set_version_flag("--version", "tawara " + std::string(version));
  define_commands(app);
  if (argc == 1) {
    std::cerr << app.help();
    return 2;
  }
  if (argv[1][0] != '-' && !definitions().contains(argv[1])) {
    return fail_with("there is no command '" + std::string(argv[1]) + "'; --help lists them", 2);
  }
  try {
    app.parse(argc, argv);
    return 0;
  } catch (const CLI::ParseError& error) {
    // An unknown flag's value passes for a positional, so CLI11 would complain of that.
    for (const std::string& word : app.remaining(true)) {
      if (error.get_exit_code() != 0 && word.size() > 2 && word.starts_with("--"))
        return fail_with("there is no flag " + word + "; --help-all lists them", 2);
    }
    return app.exit(error) == 0 ? 0 : 2;
  } catch (const UsageError& error) {
    return fail_with(error.what(), 2);
  } catch (const SettingError& error) {
    return fail_with(error.what(), 2);
  } catch (const std::bad_alloc&) {
    return fail_with("out of memory", 1);
  } catch (const std::exception& error) {
    return fail_with(error.what(), 1);
  }
}

}  // namespace tawara::cli
