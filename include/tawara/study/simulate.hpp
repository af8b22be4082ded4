#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/pacing.hpp>
#include <tawara/io/beats.hpp>
#include <tawara/signal/synthesize.hpp>
#include <tawara/study/estimate/pacing_tables.hpp>
#include <tawara/study/files/avnode_tables.hpp>
#include <tawara/study/files/output_folder.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study {

/// What drives the network.
struct SimulateOptions {
  std::string parameters{};  ///< a table with a row a beat, and delays per node; the last row repeats
  std::string atrial{};      ///< a table of activation times
  std::optional<double> coupling_ms{};  ///< the coupling node's refractory period; must be given
  io::TableOptions table{};
  bool pace = false;  ///< also run a pacing study, with each row as a draw; it needs no activations
  avnode::PacingProtocol pacing{};
  std::optional<double> duration_s{};  ///< in place of `atrial`: draw activations for so long
  signal::FibrillationSettings fibrillation{};
  std::size_t seed = 1;  ///< replaces that of `fibrillation`
};

/// What went into the network, and what came out.
struct Simulation {
  std::vector<double> atrial_ms{};
  std::vector<avnode::SimulatedBeat> beats{};
  avnode::PacingStudy pacing{};
};

namespace detail {

/// The limits lie beyond both methods' priors, so only a slip of unit passes them.
inline void check_physiological(const avnode::Parameters& row) {
  constexpr avnode::Parameters least{20, 0, 0, 20, 0, 0, 0, 0, 0, 0, 0, 0};
  constexpr avnode::Parameters most{6000, 6000, HUGE_VAL, 6000, 6000, HUGE_VAL,
                                    100,  150,  HUGE_VAL, 100,  150,  HUGE_VAL};
  avnode::check(row);
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (row[i] >= least[i] && row[i] <= most[i]) continue;
    throw InputError(text(avnode::parameter_names[i], " is ", row[i], " ms, but must ",
                          i < 3 * avnode::d_fp
                              ? text("lie between ", least[i], " and ", most[i])
                              : text("be at most ", most[i], ": delays are per node, and a pathway has ",
                                     avnode::nodes_per_pathway, ", so divide a pathway's delay by that")));
  }
}

inline void warn_of_long_delays(const std::vector<avnode::Parameters>& rows, const Listener& listener) {
  constexpr double usual_most_ms = 50;
  double longest_ms = 0;
  for (const avnode::Parameters& row : rows)
    longest_ms = std::max({longest_ms, row[3 * avnode::d_fp], row[3 * avnode::d_sp]});
  if (longest_ms <= usual_most_ms) return;
  listener.warn(text("delays are per node, so one of ", longest_ms, " ms makes a pathway take at least ",
                     longest_ms * avnode::nodes_per_pathway, " ms"));
}

inline avnode::PacingStudy pace_rows(const std::vector<avnode::Parameters>& rows, double coupling_ms,
                                     const avnode::PacingProtocol& protocol) {
  std::vector<std::vector<double>> draws;
  draws.reserve(rows.size());
  for (const avnode::Parameters& row : rows)
    draws.emplace_back(row.begin(), row.end()).push_back(coupling_ms);
  return summarise_pacing(pace(avnode::PublishedNetwork{}, draws, protocol));
}

}  // namespace detail

/// Runs the AV-node network forward, and writes beats.csv and truth.csv; for drawn activations, atrial.csv;
/// for pacing, pacing.csv and pacing_curve.csv.
inline Simulation simulate(const SimulateOptions& options, const Destination& to,
                           const Listener& listener = {}) {
  if (!options.coupling_ms) throw SettingError(setting_name("coupling_ms") + " is required");
  const bool driven = !options.atrial.empty() || options.duration_s;
  detail::require_setting(options.pace || driven, setting_name("atrial"), " or ", setting_name("duration_s"),
                          " is required, unless ", setting_name("pace"), " is all that is wanted");
  detail::require_setting(options.atrial.empty() || !options.duration_s, "give either ",
                          setting_name("atrial"), " or ", setting_name("duration_s"), ", not both");
  const io::TableOptions table = listener.attach(options.table);
  const auto parameters = read_parameters(options.parameters, table, detail::check_physiological);
  detail::warn_of_long_delays(parameters, listener);
  Simulation done;
  std::vector<std::string> names;
  if (!options.atrial.empty()) {
    done.atrial_ms = io::read_times(options.atrial, table);
    names = {"beats.csv", "truth.csv"};
  } else if (options.duration_s) {
    signal::FibrillationSettings fibrillation = options.fibrillation;
    fibrillation.seed = options.seed;
    done.atrial_ms = signal::fibrillation_times(1000 * *options.duration_s, fibrillation);
    names = {"beats.csv", "truth.csv", "atrial.csv"};
  }
  if (options.pace) names.insert(names.end(), {"pacing.csv", "pacing_curve.csv"});
  const OutputFolder out("simulate", to.folder, {options.parameters, options.atrial}, names);
  if (!done.atrial_ms.empty() && done.atrial_ms.front() < 0)
    listener.warn("the network starts at 0 ms, so earlier atrial activations are ignored");
  done.beats = avnode::simulate(parameters, done.atrial_ms,
                                {.coupling = {.refractory_period_ms = *options.coupling_ms}});
  if (options.pace) {
    done.pacing = detail::pace_rows(parameters, *options.coupling_ms, options.pacing);
    write_pacing(out.path("pacing.csv"), out.path("pacing_curve.csv"), done.pacing);
  }
  if (!driven) return done;

  if (options.duration_s) io::write_times(out.path("atrial.csv"), done.atrial_ms);
  std::vector<double> times;
  times.reserve(done.beats.size());
  for (const avnode::SimulatedBeat& beat : done.beats) times.push_back(beat.time_ms);
  io::write_times(out.path("beats.csv"), times);
  write_truth(out.path("truth.csv"), done.beats);
  return done;
}

}  // namespace tawara::study
