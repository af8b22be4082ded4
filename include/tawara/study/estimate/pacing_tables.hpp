#pragma once

#include <cstddef>
#include <filesystem>

#include <tawara/avnode/summary/pacing_results.hpp>
#include <tawara/io/csv_writer.hpp>

namespace tawara::study {

/// Writes pacing.csv and pacing_curve.csv.
inline void write_pacing(const std::filesystem::path& measures_file, const std::filesystem::path& curve_file,
                         const avnode::PacingStudy& pacing) {
  const auto add = [](io::CsvWriter& csv, const avnode::PacedValue& value) -> io::CsvWriter& {
    return csv.number(value.median, 1).number(value.q025, 1).number(value.q975, 1).number(value.share, 3);
  };
  io::CsvWriter measures(measures_file, {"measure", "median", "q025", "q975", "share", "narrowing"});
  for (std::size_t i = 0; i < pacing.measures.size(); ++i)
    add(measures.text(avnode::PacingMeasure::names[i]), pacing.measures[i])
        .number(pacing.narrowing(i), 3)
        .end_row();
  measures.commit();
  io::CsvWriter curve(curve_file, {"interval_ms", "median", "q025", "q975", "share"});
  for (std::size_t i = 1; i < pacing.curve.size(); ++i)
    add(curve.number(static_cast<double>(i) * avnode::PacingProtocol::curve_step_ms), pacing.curve[i])
        .end_row();
  curve.commit();
}

}  // namespace tawara::study
