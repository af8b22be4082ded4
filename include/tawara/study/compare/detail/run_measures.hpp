#pragma once

// A run's trends, pacing and day, read back. Runs of release 0.1.0 have none of these files.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/settings.hpp>
#include <tawara/avnode/summary/model_free.hpp>
#include <tawara/study/compare/finished_run.hpp>

namespace tawara::study::detail {

/// A minute or an hour of trends.csv. Each array follows avnode::quantity_names.
struct TrendRow {
  using Values = std::array<double, avnode::quantity_names.size()>;

  std::string period{};
  std::string clock{};
  Stretch stretch{};
  double beats = 0;
  Values mean{}, q025{}, q975{};

  /// Whether all of its time that lies within the record lies within the phase.
  bool lies_in(Stretch phase, Stretch record) const {
    return std::max(stretch.from_ms, record.from_ms) >= phase.from_ms &&
           std::min(stretch.to_ms, record.to_ms) <= phase.to_ms;
  }
};

inline Stretch span_of(const FinishedRun& run) {
  return {run.beats.front().time_ms, run.beats.back().time_ms};
}

inline std::vector<TrendRow> read_trends(const std::filesystem::path& folder) {
  if (!io::detail::is_file(folder / "trends.csv")) return {};
  const io::Table table = io::read_table(folder / "trends.csv", {.expected_columns = {"period", "clock"}});
  std::vector<TrendRow> rows;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto number = [&](const char* name) { return table.number(row, table.column(name)); };
    rows.push_back({table.text(row, table.column("period")),
                    table.text(row, table.column("clock")),
                    {1000 * number("from_s"), 1000 * number("to_s")},
                    number("beats")});
  }
  const auto fill = [&](TrendRow::Values TrendRow::*member, std::size_t q, const char* suffix) {
    const auto column = table.find_column(text(avnode::quantity_names[q], suffix));
    for (std::size_t row = 0; row < rows.size(); ++row)
      (rows[row].*member)[q] = column ? finite_or_missing(table, row, *column) : missing;
  };
  for (std::size_t q = 0; q < avnode::quantity_names.size(); ++q) {
    const bool is_mean = q != avnode::estimated_count + avnode::ModelFree::rr_q05 &&
                         q != avnode::estimated_count + avnode::ModelFree::rr_envelope;
    fill(&TrendRow::mean, q, is_mean ? "_mean" : "");
    fill(&TrendRow::q025, q, "_q025");
    fill(&TrendRow::q975, q, "_q975");
  }
  return rows;
}

/// A run keeps the f-wave interval only by the minute, so that comes from the phase's whole minutes.
inline avnode::ModelFreeValues model_free_in(Stretch phase, const FinishedRun& run,
                                             std::span<const TrendRow> trends) {
  avnode::ModelFreeTally tally;
  double before_ms = missing;
  for (const avnode::BeatEstimate& beat : run.beats) {
    const double interval_ms = beat.time_ms - std::exchange(before_ms, beat.time_ms);
    const bool gap = beat.flag == avnode::BeatFlag::after_gap || interval_ms > avnode::longest_interval_ms;
    if (phase.contains(beat.time_ms)) tally.add(beat, gap ? missing : interval_ms);
  }
  avnode::ModelFreeValues values = tally.take();
  double sum = 0;
  double beats = 0;
  for (const TrendRow& row : trends) {
    const double fwave_ms = row.mean[avnode::estimated_count + avnode::ModelFree::fwave];
    if (row.period != "minute" || std::isnan(fwave_ms) || !row.lies_in(phase, span_of(run))) continue;
    sum += row.beats * fwave_ms;
    beats += row.beats;
  }
  if (beats > 0) values[avnode::ModelFree::fwave] = sum / beats;
  return values;
}

/// A row of pacing.csv or day.csv.
struct RunMeasure {
  std::string name;
  double value;
  avnode::Verdict verdict;
};

/// A measure of the day has its property's verdict. One of pacing has a narrowing of its own.
inline std::vector<RunMeasure> read_run_measures(const FinishedRun& run) {
  using avnode::Verdict;
  std::vector<RunMeasure> measures;
  for (const auto& [file, column] : {std::pair{"pacing.csv", "median"}, {"day.csv", "value"}}) {
    if (!io::detail::is_file(run.folder / file)) continue;
    const io::Table table = io::read_table(run.folder / file, {.expected_columns = {"measure", column}});
    const auto narrowing = table.find_column("narrowing");
    for (std::size_t row = 0; row < table.rows(); ++row) {
      RunMeasure measure{table.text(row, table.column("measure")),
                         finite_or_missing(table, row, table.column(column)), Verdict::partly_resolved};
      if (std::isnan(measure.value)) continue;
      for (std::size_t p = 0; p < avnode::estimated_count; ++p) {
        if (measure.name.starts_with(text(avnode::estimated_names[p], '_')))
          measure.verdict = run.verdicts[p];
      }
      if (narrowing && table.number_or_missing(row, *narrowing) < avnode::partly_resolved_from)
        measure.verdict = Verdict::mostly_prior;
      for (const Verdict of_record : {Verdict::too_short, Verdict::unsuitable_rhythm}) {
        if (narrowing && std::ranges::count(run.verdicts, of_record) > 0) measure.verdict = of_record;
      }
      measures.push_back(std::move(measure));
    }
  }
  return measures;
}

}  // namespace tawara::study::detail
