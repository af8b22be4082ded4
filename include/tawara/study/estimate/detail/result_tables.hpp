#pragma once

// estimates.csv, segments.csv and the .npy files of draws.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/run/recipe.hpp>
#include <tawara/io/csv_writer.hpp>
#include <tawara/io/npy_writer.hpp>
#include <tawara/signal/extraction.hpp>

namespace tawara::study::detail {

/// Enough to resolve a ten-thousandth of the parameter's range.
inline int decimals_of(const avnode::Extra& extra) {
  return std::clamp(4 - static_cast<int>(std::floor(std::log10(extra.upper - extra.lower))), 2, 15);
}

/// The columns of estimates.csv.
struct EstimateColumns {
  std::span<const avnode::Extra> extras;
  bool coupling;
  bool mc_errors;

  static EstimateColumns of(const avnode::Recipe& recipe) {
    return {recipe.network().extras, recipe.traits().infers_coupling, recipe.traits().gives_mc_errors};
  }

  std::vector<std::string> names() const {
    std::vector<std::string> columns{"beat", "time_ms", "flag", "log_lik", "ess"};
    const auto add = [&](std::string_view name) {
      for (const char* suffix : {"_mode", "_median", "_q025", "_q10", "_q90", "_q975"})
        columns.push_back(std::string(name) + suffix);
    };
    for (const std::string_view property : avnode::property_names) add(property);
    columns.insert(columns.end(), {"p_fast", "segment"});
    for (const avnode::Extra& extra : extras) add(extra.name);
    if (coupling) add(avnode::estimated_names[avnode::coupling_period]);
    if (!mc_errors) return columns;
    for (std::size_t p = 0; p < estimated(); ++p)
      columns.push_back(std::string(avnode::estimated_names[p]) + "_mc_error");
    columns.emplace_back("particles");
    return columns;
  }

  void write(io::CsvWriter& csv, const avnode::BeatEstimate& beat) const {
    const auto add = [&](const avnode::PropertySummary& p, int decimals) {
      for (const double value : {p.mode, p.median, p.q025, p.q10, p.q90, p.q975}) csv.number(value, decimals);
    };
    csv.integer(beat.beat).number(beat.time_ms).text(name_of(beat.flag));
    csv.number(beat.log_lik, 4).number(beat.ess, 1);
    for (std::size_t p = 0; p < avnode::property_count; ++p) add(beat.properties[p], 1);
    csv.number(beat.fast_pathway_probability, 3);
    beat.segment == 0 ? csv.empty() : csv.integer(beat.segment);
    for (std::size_t i = 0; i < extras.size(); ++i) add(beat.extras.at(i), decimals_of(extras[i]));
    if (coupling) add(beat.properties[avnode::coupling_period], 1);
    if (mc_errors) {
      for (std::size_t p = 0; p < estimated(); ++p) csv.number(beat.mc_error[p], 1);
      beat.particles == 0 ? csv.empty() : csv.integer(beat.particles);
    }
    csv.end_row();
  }

  std::size_t estimated() const { return coupling ? avnode::estimated_count : avnode::property_count; }
};

/// Each unbroken run of the filter, and what lies between them.
class SegmentTable {
 public:
  /// `extraction` tells unusable signal from a mere gap, and must outlive the table.
  SegmentTable(const std::filesystem::path& path, const signal::Extraction& extraction)
      : csv_(path, {"segment", "state", "from_ms", "to_ms", "first_beat", "last_beat"}),
        extraction_(extraction) {}

  void add(const Beat& beat, const avnode::BeatEstimate& estimate) {
    const std::string_view state = estimate.segment != 0 ? "estimated" : name_of(estimate.flag);
    const bool begun = row_.first_beat != 0;
    const bool gap = begun && (beat.after_gap || beat.time_ms - row_.to_ms > avnode::longest_interval_ms);
    if (!begun || gap || estimate.segment != row_.segment || state != row_.state) {
      if (begun) write(row_);
      if (gap)
        write({0, is_unusable({row_.to_ms, beat.time_ms}) ? "unusable" : "gap", row_.to_ms, beat.time_ms});
      row_ = {estimate.segment, state, beat.time_ms, beat.time_ms, estimate.beat};
    }
    row_.to_ms = beat.time_ms;
    row_.last_beat = estimate.beat;
  }

  void commit() {
    if (row_.first_beat != 0) write(row_);
    csv_.commit();
  }

 private:
  struct Row {
    std::size_t segment = 0;
    std::string_view state{};
    double from_ms = 0;
    double to_ms = 0;
    std::size_t first_beat = 0;
    std::size_t last_beat = 0;
  };

  bool is_unusable(Stretch gap) const {
    const auto overlaps = [&](std::span<const Stretch> stretches) {
      const auto next = std::ranges::upper_bound(stretches, gap.from_ms, {}, &Stretch::to_ms);
      return next != stretches.end() && next->from_ms < gap.to_ms;
    };
    return overlaps(extraction_.unusable) || overlaps(extraction_.egm_unusable);
  }

  void write(const Row& row) {
    const auto count = [&](std::size_t number) { number == 0 ? csv_.empty() : csv_.integer(number); };
    count(row.segment);
    csv_.text(row.state).number(row.from_ms).number(row.to_ms);
    count(row.first_beat);
    count(row.last_beat);
    csv_.end_row();
  }

  io::CsvWriter csv_;
  const signal::Extraction& extraction_;
  Row row_;
};

/// The draws of one kind, with NaN for the beats that have none.
class DrawFile {
 public:
  /// The first index is the beat.
  DrawFile(const std::filesystem::path& path, const std::vector<std::size_t>& shape)
      : file_(path, shape),
        beats_(shape.front()),
        per_beat_(std::accumulate(shape.begin() + 1, shape.end(), std::size_t{1}, std::multiplies())) {}

  void add(std::size_t beat, std::span<const float> values) {
    if (beat <= written_) throw Error("the draws must come in the order of the beats");
    fill_to(beat - 1);
    file_.write(values);
    ++written_;
  }

  void commit() {
    fill_to(beats_);
    file_.commit();
  }

 private:
  void fill_to(std::size_t beat) {
    for (; written_ < beat; ++written_) file_.write(std::vector(per_beat_, static_cast<float>(missing)));
  }

  io::NpyWriter file_;
  std::size_t beats_;
  std::size_t per_beat_;
  std::size_t written_ = 0;
};

/// The .npy files of a run.
class SampleFiles {
 public:
  SampleFiles(const std::filesystem::path& folder, std::size_t beats, std::size_t trajectories,
              std::size_t parameters, bool with_coupling)
      : properties_(folder / "properties.npy", {beats, trajectories, avnode::property_count}),
        parameters_(folder / "parameters.npy", {beats, trajectories, parameters}) {
    if (with_coupling) coupling_.emplace(folder / "coupling.npy", std::vector{beats, trajectories});
  }

  /// Takes the beats in order.
  void add(const avnode::BeatDraws& draws) {
    properties_.add(draws.beat, draws.properties);
    parameters_.add(draws.beat, draws.parameters);
    if (coupling_ && !draws.coupling.empty()) coupling_->add(draws.beat, draws.coupling);
  }

  void commit() {
    properties_.commit();
    parameters_.commit();
    if (coupling_) coupling_->commit();
  }

 private:
  DrawFile properties_;
  DrawFile parameters_;
  std::optional<DrawFile> coupling_;
};

}  // namespace tawara::study::detail
