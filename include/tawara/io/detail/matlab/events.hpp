#pragma once

// Beats and activations in a MATLAB file. Variables of one length become a table, so that one reader settles
// units, intervals and beat types for both.

#include <algorithm>
#include <array>
#include <charconv>
#include <string>
#include <vector>

#include <tawara/io/detail/events/columns.hpp>
#include <tawara/io/detail/matlab/file.hpp>

namespace tawara::io::detail {

/// The files of the MATLAB program of Karlsson et al. have names of their own. Their "RR" are times.
struct AuthorsNames {
  static constexpr const char* activations = "impulses_true";
  static constexpr const char* fwaves = "f_waves";
  static constexpr double fwave_rate_hz = 1000;

  static const MatSeries* beats(const MatFile& file) {
    return file.find(file.find(fwaves) != nullptr && file.find("RR_all") == nullptr ? "RR" : "RR_all");
  }

  /// Our heading for a variable, and the factor to our unit.
  static std::pair<std::string, double> translated(const std::string& name) {
    if (name == "RR_all" || name == "RR" || name == activations) return {"time_ms", 1};
    if (name == "mu_2") return {"fwave_mean_ms", 1000};
    if (name == "std_1") return {"fwave_sd_ms", 1000};
    return {name, 1};
  }
};

class MatEventTable {
 public:
  MatEventTable(const MatFile& file, const TableOptions& options, EventKind kind) : file_(file), kind_(kind) {
    const MatSeries* authors =
        kind.ventricular ? AuthorsNames::beats(file) : file.find(AuthorsNames::activations);
    const MatSeries* chosen = chosen_by_user(options);
    const MatSeries& times = chosen != nullptr ? *chosen : authors != nullptr ? *authors : chosen_by_name();
    cells_.resize(times.size() + 1);
    for (const MatSeries& each : file.series()) {
      const bool belongs = &each == &times || (kind.ventricular && each.size() == times.size());
      if (!belongs) continue;
      const auto [heading, factor] = &times == authors ? AuthorsNames::translated(leaf_of(each.name))
                                                       : std::pair{leaf_of(each.name), 1.0};
      add(each.name, heading, [&, scale = factor](std::size_t i) { return written(scale * each[i]); });
      if (&each == &times && (chosen != nullptr || !time_name(heading) || &times == authors))
        column = std::to_string(variables.size());
    }
    for (const MatVariable& each : file.variables()) {
      if (kind.ventricular) add_words(each, times.size());
      const auto is_column = [&](const std::string& name) {
        return name.substr(0, name.find('(')) == each.name;
      };
      const bool read_apart = is_among(each.name, " impulses_true f_waves ") ||
                              (each.numbers.size() == 1 && rate_in({name_key(leaf_of(each.name)), "1"}, ""));
      if (std::ranges::none_of(variables, is_column) && !read_apart) other_variables.push_back(each.name);
    }
  }

  std::string text_of_table() const {
    std::string table = file_.rate_hz() ? text("# fs = ", *file_.rate_hz(), '\n') : "";
    for (const std::string& row : cells_) table += row + '\n';
    return table;
  }

  /// Turns headings back into the names of their variables.
  void rename(std::vector<std::string>& names) const {
    for (std::string& name : names) {
      const auto place = static_cast<std::size_t>(std::ranges::find(headings_, name) - headings_.begin());
      if (place < variables.size()) name = variables[place];
    }
  }

  std::string column;                        ///< the number of the column of times, if that is settled
  std::vector<std::string> variables;        ///< one for each column
  std::vector<std::string> other_variables;  ///< those that are no columns

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    refuse(file_.name(), ": ", cause, "; ", file_.described(), "; choose one with ",
           setting_name(kind_.ventricular ? "column" : "atrial_column"),
           ", or a matrix's column as 'name(:,2)'");
  }

  const MatSeries* chosen_by_user(const TableOptions& options) const {
    const std::string& wanted = kind_.ventricular ? options.column : options.atrial_column;
    const MatSeries* found = wanted.empty() ? nullptr : file_.find(wanted);
    if (found == nullptr && !wanted.empty()) fail("there is no vector " + shown(wanted));
    return found;
  }

  /// The only series, or one with a known name where all such have one length.
  const MatSeries& chosen_by_name() const {
    if (file_.series().size() == 1) return file_.series().front();
    const MatSeries* found = nullptr;
    for (const MatSeries& each : file_.series()) {
      const std::string leaf = leaf_of(each.name);
      const bool atrial =
          is_among(stem_and_unit(leaf).first, " atrial activation activations activation_time lat aa ");
      if (!time_name(leaf) || atrial == kind_.ventricular) continue;
      if (found != nullptr && (found->size() != each.size() || atrial))
        fail(text("several variables could hold the ", kind_.name, "s"));
      found = &each;
    }
    if (found == nullptr) fail(text("no variable is named as ", kind_.name, "s are"));
    return *found;
  }

  static std::string written(double value) {
    std::array<char, 32> digits{};
    return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
  }

  static std::string quoted(const std::string& word) {
    std::string cell = "\"";
    for (const char letter : word) cell += letter == '"' ? "\"\"" : std::string(1, letter);
    return cell + '"';
  }

  template <class Cell>
  void add(const std::string& variable, const std::string& heading, Cell cell) {
    const char* separator = variables.empty() ? "" : ",";
    variables.push_back(variable);
    headings_.push_back(heading);
    cells_[0] += separator + quoted(heading);
    for (std::size_t i = 1; i < cells_.size(); ++i) cells_[i] += separator + cell(i - 1);
  }

  /// Beat types come as a list of words, or as one word with a letter for each beat.
  void add_words(const MatVariable& each, std::size_t count) {
    if (each.words.size() == count) {
      add(each.name, leaf_of(each.name), [&](std::size_t i) { return quoted(each.words[i]); });
    } else if (each.words.size() == 1 && each.words[0].size() == count && has(each.words[0], 'N')) {
      add(each.name, leaf_of(each.name), [&](std::size_t i) { return quoted(each.words[0].substr(i, 1)); });
    }
  }

  const MatFile& file_;
  EventKind kind_;
  std::vector<std::string> headings_;
  std::vector<std::string> cells_;
};

}  // namespace tawara::io::detail
