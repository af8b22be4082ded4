#pragma once

// The tables of parameters and of true properties that several jobs read or write.

#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include <tawara/avnode/simulate.hpp>
#include <tawara/io/csv_writer.hpp>
#include <tawara/io/table.hpp>

namespace tawara::study {

/// Rows of the 12 parameters, found by name. `check` may refuse a row by throwing InputError.
inline std::vector<avnode::Parameters> read_parameters(const std::filesystem::path& path,
                                                       io::TableOptions options,
                                                       void (*check)(const avnode::Parameters&) = nullptr) {
  options.expected_columns.assign(avnode::parameter_names.begin(), avnode::parameter_names.end());
  const io::Table table = io::read_table(path, options);
  std::vector<avnode::Parameters> rows(table.rows());
  for (std::size_t i = 0; i < avnode::parameter_count; ++i) {
    const std::size_t column = table.column(avnode::parameter_names[i]);
    for (std::size_t row = 0; row < rows.size(); ++row) rows[row][i] = table.number(row, column);
  }
  if (rows.empty()) throw InputError(path.string() + ": there is no row of parameters below the header");
  for (std::size_t row = 0; row < rows.size() && check != nullptr; ++row) {
    try {
      check(rows[row]);
    } catch (const InputError& error) {
      throw InputError(table.place(row) + ": " + error.what());
    }
  }
  return rows;
}

/// The header of truth.csv.
inline std::vector<std::string> truth_columns() {
  std::vector<std::string> columns{"time_ms"};
  columns.insert(columns.end(), avnode::property_names.begin(), avnode::property_names.end());
  return columns;
}

/// Writes the times and the true properties of simulated beats.
inline void write_truth(const std::filesystem::path& path, std::span<const avnode::SimulatedBeat> beats,
                        int decimals = 4) {
  io::CsvWriter csv(path, truth_columns());
  for (const avnode::SimulatedBeat& beat : beats) {
    csv.number(beat.time_ms);
    for (const double property : beat.properties) csv.number(property, decimals);
    csv.end_row();
  }
  csv.commit();
}

/// Gives only times and properties.
inline std::vector<avnode::SimulatedBeat> read_truth(const std::filesystem::path& path,
                                                     io::TableOptions options) {
  options.expected_columns = truth_columns();
  const io::Table table = io::read_table(path, options);
  const std::size_t time = table.column("time_ms");
  std::vector<avnode::SimulatedBeat> beats(table.rows());
  for (std::size_t row = 0; row < beats.size(); ++row) {
    beats[row].time_ms = table.number(row, time);
    if (row > 0 && beats[row].time_ms <= beats[row - 1].time_ms)
      table.fail(row, time, "the times must ascend");
    for (std::size_t i = 0; i < avnode::property_count; ++i) {
      beats[row].properties[i] = table.number_or_missing(row, table.column(avnode::property_names[i]));
    }
  }
  return beats;
}

}  // namespace tawara::study
