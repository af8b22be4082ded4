#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <span>
#include <vector>

#include <tawara/io/csv_writer.hpp>
#include <tawara/io/npy_reader.hpp>
#include <tawara/report/phases.hpp>
#include <tawara/study/compare/phase_table.hpp>
#include <tawara/study/files/output_folder.hpp>

namespace tawara::study {

namespace detail {

inline std::optional<io::NpyReader> open_trajectories(const FinishedRun& run) {
  const std::filesystem::path file = run.folder / "properties.npy";
  if (!run.may_have_samples || !std::filesystem::exists(file)) return std::nullopt;
  io::NpyReader reader(file);
  const auto& shape = reader.shape();
  if (shape.size() != 3 || shape[0] != run.beats.size() || shape[2] != avnode::property_count) {
    throw InputError(text(file.string(), " does not belong to estimates.csv: its shape should be ",
                          run.beats.size(), " beats x trajectories x 4; run `tawara estimate ",
                          setting_name("samples"), "` again"));
  }
  return reader;
}

inline report::PhaseComparison measure_phases(const FinishedRun& run, const PhaseOptions& options,
                                              const Listener& listener) {
  const auto& beats = run.beats;
  report::PhaseComparison found{run_name(run.folder), run.method, run.filter, beats,
                                options.point.value_or(usual_point(run))};
  found.phases = read_phases(options.phases, listener.attach(options.table));
  std::optional<io::NpyReader> samples = open_trajectories(run);
  found.trajectories = samples ? samples->shape()[1] : 0;
  std::vector<float> row;
  const auto draws_of = [&](std::size_t beat) -> std::span<const float> {
    if (samples) row = samples->row(beat);
    return row;
  };
  for (avnode::Phase& phase : found.phases) {
    found.names.push_back(phase.name);
    found.means.push_back(avnode::phase_means(beats, phase.stretch, found.point, draws_of));
    if (!has_estimates(found.means.back()))
      throw InputError(options.phases + ": " + empty_phase_message(phase, run));
    phase.stretch = {std::max(phase.stretch.from_ms, beats.front().time_ms),
                     std::min(phase.stretch.to_ms, beats.back().time_ms)};
  }
  found.baseline = baseline_among(found.names, options);
  return found;
}

inline void write_phase_tables(const OutputFolder& out, const report::PhaseComparison& found) {
  io::CsvWriter means(out.path("phases.csv"), {"phase", "property", "beats", "point_mean", "point_sd", "mean",
                                               "q025", "q975", "wide_q025", "wide_q975"});
  io::CsvWriter changes(out.path("changes.csv"),
                        {"phase", "baseline", "property", "point_change", "mean", "q025", "q975", "p_fall",
                         "wide_q025", "wide_q975", "wide_p_fall"});
  for (std::size_t i = 0; i < found.names.size(); ++i) {
    for (std::size_t p = 0; p < avnode::property_count; ++p) {
      const auto& [points, posterior, widened, draws, scatter] = found.means[i][p];
      means.text(found.names[i]).text(avnode::property_names[p]).integer(points.count);
      for (const double value : {points.mean, points.sd, posterior.mean, posterior.q025, posterior.q975,
                                 widened.q025, widened.q975})
        means.number(value, 3);
      means.end_row();
      if (i == found.baseline) continue;
      const auto [of_points, change, fall, wide, wide_fall] = found.change(i, p);
      changes.text(found.names[i]).text(found.names[found.baseline]).text(avnode::property_names[p]);
      for (const double value : {of_points, change.mean, change.q025, change.q975}) changes.number(value, 3);
      changes.number(fall, 6).number(wide.q025, 3).number(wide.q975, 3).number(wide_fall, 6).end_row();
    }
  }
  means.commit();
  changes.commit();
}

}  // namespace detail

/// Compares the named phases of one run, and writes phases.csv, changes.csv and report.html.
inline report::PhaseComparison compare_phases(const PhaseOptions& options, const Destination& to,
                                              const Listener& listener = {}) {
  const FinishedRun run = read_finished_run(options.source);
  report::PhaseComparison found = detail::measure_phases(run, options, listener);
  std::vector<std::filesystem::path> inputs{options.phases};
  detail::protect_run(options.source, inputs);
  const OutputFolder out(to.folder, inputs, {"phases.csv", "changes.csv", "report.html"});
  if (found.trajectories == 0) {
    listener.warn("Credible intervals and probabilities need the trajectories: run `tawara estimate` with " +
                      setting_name("samples") + ".",
                  found.warnings);
  }
  for (const avnode::Phase& phase : found.phases) {
    if (detail::is_still_settling(phase, run))
      listener.warn(detail::settling_message(phase.name), found.warnings);
  }
  detail::write_phase_tables(out, found);
  out.write("report.html", report::phases_page(found).command(to.command).html());
  return found;
}

}  // namespace tawara::study
