#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cstddef>
#include <iomanip>
#include <ostream>
#include <sstream>
#include <string>
#include <vector>

#include <tawara/core/chain_diagnostics.hpp>
#include <tawara/core/error.hpp>
#include <tawara/smc/learn/prior.hpp>

namespace tawara::smc {

/// One chain's draws after its warm-up.
template <std::size_t D, class Record>
struct Draws {
  std::vector<PerParameter<double, D>> parameters{};
  std::vector<std::vector<Record>> paths{};  ///< paths[k] goes with parameters[k * McmcSettings::path_every]
  std::size_t moves = 0;                     ///< how many draws differ from the one before
  std::size_t particles = 0;

  void serialize(auto& archive) { archive(parameters, paths, moves, particles); }
};

/// One parameter's posterior. Trust it if r_hat is under 1.01 and both effective sizes are over 400.
struct ParameterSummary {
  std::string name;
  double mean, sd, q025, q975;
  double effective_size;  ///< of the bulk
  double tail_effective_size;
  double r_hat;
};

/// The draws of several chains. A stream prints it as a table of summaries.
template <std::size_t D, class Record>
struct Posterior {
  PerParameter<std::string, D> names{};
  std::vector<Draws<D, Record>> chains{};

  /// Over all chains, of the parameter at this place in the prior.
  ParameterSummary summary(std::size_t parameter) const {
    std::vector<std::vector<double>> columns;
    std::vector<double> all;
    for (const auto& chain : chains) {
      std::vector<double>& column = columns.emplace_back();
      for (const auto& draw : chain.parameters) column.push_back(draw.at(parameter));
      all.insert(all.end(), column.begin(), column.end());
    }
    return {names.at(parameter),          tawara::mean(all),    standard_deviation(all),
            quantile(all, 0.025),         quantile(all, 0.975), bulk_effective_size(columns),
            tail_effective_size(columns), r_hat(columns)};
  }

  /// Throws SettingError if no parameter has this name.
  ParameterSummary summary(const std::string& name) const {
    const auto found = std::ranges::find(names, name);
    tawara::detail::require_setting(found != names.end(), "no parameter is called ", name);
    return summary(static_cast<std::size_t>(found - names.begin()));
  }

  friend std::ostream& operator<<(std::ostream& out, const Posterior& posterior) {
    std::ostringstream table;
    int width = 16;
    for (const std::string& name : posterior.names) width = std::max(width, static_cast<int>(name.size()));
    const auto row = [&](const std::string& name, const auto&... cells) {
      table << std::left << std::setw(width) << name << std::right << std::setprecision(4);
      ((table << ' ' << std::setw(9) << cells), ...) << '\n';
    };
    row("", "mean", "sd", "2.5%", "97.5%", "bulk ESS", "tail ESS", "R-hat");
    for (std::size_t i = 0; i < posterior.names.size(); ++i) {
      const ParameterSummary s = posterior.summary(i);
      row(s.name, s.mean, s.sd, s.q025, s.q975, std::round(s.effective_size),
          std::round(s.tail_effective_size), s.r_hat);
    }
    return out << table.str();
  }
};

namespace detail {

/// Quoted, and kept from being a spreadsheet's formula.
inline std::string csv_heading(const std::string& name) {
  tawara::detail::require_setting(name != "chain" && name != "draw", "a parameter cannot be called ", name,
                                  " in a table of chains");
  std::string cell = name.find_first_of("=+-@\t\r") == 0 ? "\"'" : "\"";
  for (const char letter : name) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

}  // namespace detail

/// Writes a row for each draw: `chain` and `draw`, from 0, and the parameters. Throws Error if the stream
/// fails.
template <std::size_t D, class Record>
void write_csv(const Posterior<D, Record>& posterior, std::ostream& out) {
  std::string row = "chain,draw";
  for (const std::string& name : posterior.names) row += ',' + detail::csv_heading(name);
  out << row << '\n';
  for (std::size_t chain = 0; chain < posterior.chains.size(); ++chain) {
    const auto& draws = posterior.chains[chain].parameters;
    for (std::size_t draw = 0; draw < draws.size(); ++draw) {
      row = std::to_string(chain) + ',' + std::to_string(draw);
      for (const double value : draws[draw]) {
        std::array<char, 32> digits{','};
        row.append(digits.data(), std::to_chars(digits.data() + 1, digits.data() + digits.size(), value).ptr);
      }
      out << row << '\n';
    }
  }
  if (!out.flush()) throw Error("the chains could not be written");
}

}  // namespace tawara::smc
