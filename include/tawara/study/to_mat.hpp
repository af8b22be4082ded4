#pragma once

#include <algorithm>
#include <filesystem>
#include <string>
#include <system_error>
#include <vector>

#include <tawara/io/mat_writer.hpp>
#include <tawara/study/files/output_folder.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study {

/// Which tables to write for MATLAB.
struct ToMatOptions {
  std::string results{};  ///< a job's folder, or one table
  io::TableOptions table{};
};

/// Writes results.mat, with a struct for each CSV file. Returns their names.
inline std::vector<std::string> to_mat(const ToMatOptions& options, const Destination& to,
                                       const Listener& listener = {}) {
  std::vector<std::filesystem::path> files;
  std::error_code no_folder;
  for (const auto& entry : std::filesystem::directory_iterator(options.results, no_folder)) {
    if (entry.path().extension() == ".csv") files.push_back(entry.path());
  }
  if (no_folder) files.emplace_back(options.results);
  if (files.empty()) throw InputError(options.results + ": the folder holds no CSV file");
  std::ranges::sort(files);
  const OutputFolder out("to-mat", to.folder, files, {"results.mat"});
  std::vector<io::NamedTable> tables;
  std::vector<std::string> names;
  for (const std::filesystem::path& file : files) {
    names.push_back(file.stem().string());
    tables.emplace_back(names.back(), io::read_table(file, listener.attach(options.table)));
  }
  io::write_mat(out.path("results.mat"), tables);
  return names;
}

}  // namespace tawara::study
