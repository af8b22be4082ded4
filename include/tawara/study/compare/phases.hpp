#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

#include <tawara/io/csv_writer.hpp>
#include <tawara/io/npy_reader.hpp>
#include <tawara/report/compare/phases.hpp>
#include <tawara/study/compare/detail/run_measures.hpp>
#include <tawara/study/compare/phase_table.hpp>
#include <tawara/study/files/output_folder.hpp>

namespace tawara::study {

namespace detail {

/// `shape` is that of a beat's draws, where 0 stands for any number of trajectories.
inline std::optional<io::NpyReader> open_draws(const FinishedRun& run, const char* name,
                                               std::vector<std::size_t> shape) {
  const std::filesystem::path file = run.folder / name;
  if (!run.may_have_samples || !std::filesystem::exists(file)) return std::nullopt;
  io::NpyReader reader(file);
  if (shape[0] == 0 && reader.shape().size() > 1) shape[0] = reader.shape()[1];
  shape.insert(shape.begin(), run.beats.size());
  if (reader.shape() != shape) {
    throw InputError(text(file.string(), " does not belong to estimates.csv: its shape should be ",
                          run.beats.size(), " beats x trajectories", shape.size() > 2 ? " x 4" : "",
                          "; run `tawara estimate ", setting_name("samples"), "` again"));
  }
  return reader;
}

inline report::PhaseComparison measure_phases(const FinishedRun& run, const PhaseOptions& options,
                                              const Listener& listener) {
  const auto& beats = run.beats;
  report::PhaseComparison found{run_name(run.folder), run.method, run.filter, beats,
                                options.point.value_or(run.point)};
  found.phases = read_phases(options.phases, listener.attach(options.table));
  found.properties = run.properties();
  found.verdicts = run.verdicts;
  auto property_file = open_draws(run, "properties.npy", {0, avnode::property_count});
  found.trajectories = property_file ? property_file->shape()[1] : 0;
  auto coupling_file = property_file && run.properties() > avnode::property_count
                           ? open_draws(run, "coupling.npy", {found.trajectories})
                           : std::nullopt;
  std::vector<float> properties, coupling;
  const auto draws_of = [&](std::size_t beat) {
    if (property_file) properties = property_file->row(beat);
    if (coupling_file) coupling = coupling_file->row(beat);
    return avnode::BeatDraws{.properties = properties, .coupling = coupling};
  };
  const std::vector<TrendRow> trends = read_trends(run.folder);
  for (avnode::Phase& phase : found.phases) {
    found.names.push_back(phase.name);
    found.means.push_back(avnode::phase_means(beats, phase.stretch, found.point, draws_of));
    found.model_free.push_back(model_free_in(phase.stretch, run, trends));
    if (run.lacks_af(phase.stretch) ||
        std::ranges::all_of(found.means.back(), [](const auto& mean) { return mean.points.count == 0; }))
      throw InputError(options.phases + ": " + empty_phase_message(phase, run));
    phase.stretch = {std::max(phase.stretch.from_ms, beats.front().time_ms),
                     std::min(phase.stretch.to_ms, beats.back().time_ms)};
  }
  found.baseline = baseline_among(found.names, options);
  return found;
}

inline void write_phase_tables(const OutputFolder& out, const report::PhaseComparison& found) {
  io::CsvWriter means(out.path("phases.csv"), {"phase", "property", "beats", "point_mean", "point_sd", "mean",
                                               "q025", "q975", "wide_q025", "wide_q975", "verdict"});
  io::CsvWriter changes(out.path("changes.csv"),
                        {"phase", "baseline", "property", "point_change", "mean", "q025", "q975", "p_fall",
                         "wide_q025", "wide_q975", "wide_p_fall", "scaled_change", "verdict"});
  for (std::size_t i = 0; i < found.names.size(); ++i) {
    for (std::size_t q = 0; q < avnode::quantity_names.size(); ++q) {
      const bool is_property = q < avnode::estimated_count;
      if (is_property && q >= found.properties) continue;
      const std::string_view verdict = is_property ? name_of(found.verdicts[q]) : "";
      const avnode::PhaseMean mean = is_property ? found.means[i][q] : avnode::PhaseMean{};
      means.text(found.names[i]).text(avnode::quantity_names[q]);
      is_property ? means.integer(mean.points.count) : means.empty();
      for (const double value : {found.value(i, q), mean.points.sd, mean.posterior.mean, mean.posterior.q025,
                                 mean.posterior.q975, mean.widened.q025, mean.widened.q975})
        means.number(value, 3);
      means.text(verdict).end_row();
      if (i == found.baseline) continue;
      const auto [of_points, change, fall, wide, wide_fall] = found.change(i, q);
      changes.text(found.names[i]).text(found.names[found.baseline]).text(avnode::quantity_names[q]);
      for (const double value : {of_points, change.mean, change.q025, change.q975}) changes.number(value, 3);
      changes.number(fall, 6).number(wide.q025, 3).number(wide.q975, 3).number(wide_fall, 6);
      changes.number(found.scaled_change(i, q), 3).text(verdict).end_row();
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
  const OutputFolder out("compare-phases", to.folder, inputs, {"phases.csv", "changes.csv", "report.html"});
  if (found.trajectories == 0) {
    listener.warn("Credible intervals and probabilities need the trajectories: run `tawara estimate` with " +
                      setting_name("samples") + ".",
                  found.warnings);
  }
  if (run.superseded) listener.warn(detail::superseded_warning, found.warnings);
  detail::write_phase_tables(out, found);
  out.write("report.html", report::phases_page(found).command(to.command).html());
  return found;
}

}  // namespace tawara::study
