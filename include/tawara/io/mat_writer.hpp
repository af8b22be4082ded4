#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <filesystem>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/io/detail/matlab/matio.hpp>
#include <tawara/io/output.hpp>
#include <tawara/io/table.hpp>

namespace tawara::io {

/// A table under the name that it will have in MATLAB.
using NamedTable = std::pair<std::string, Table>;

namespace detail {

inline constexpr const char* own_mat_heading = "MATLAB 5.0 MAT-file, written by Tawara, format 1";

#ifdef TAWARA_HAS_MATIO

/// A valid name that is not yet taken.
inline std::string matlab_name(std::string_view wanted, std::set<std::string>& taken) {
  std::string name(wanted.substr(0, 56));
  std::ranges::replace_if(
      name, [](char letter) { return !is_letter(letter) && !is_digit(letter); }, '_');
  if (name.empty() || !is_letter(name[0])) name.insert(0, "x");
  return *taken.insert(taken.contains(name) ? text(name, "_", taken.size() + 1) : name).first;
}

inline matvar_t* mat_text(const std::string& words) {
  thread_local Converter encode("UTF-8",
                                std::endian::native == std::endian::little ? "UTF-16LE" : "UTF-16BE");
  std::string units = encode(words);
  std::array<std::size_t, 2> size{units.empty() ? 0U : 1U, units.size() / 2};
  // SciPy refuses a whole file over a surrogate pair in UTF-16, but not in MATLAB's plain units.
  const bool pairs = std::ranges::any_of(words, [](unsigned char byte) { return byte >= 0xF0; });
  return Mat_VarCreate(nullptr, MAT_C_CHAR, pairs ? MAT_T_UINT16 : MAT_T_UTF16, 2, size.data(), units.data(),
                       0);
}

/// Numbers with NaN for empty cells, or else a list of texts.
inline matvar_t* mat_column(const Table& table, std::size_t column) {
  std::array<std::size_t, 2> size{table.rows(), 1};
  std::vector<double> numbers;
  while (numbers.size() < table.rows()) {
    const std::string cell = table.text(numbers.size(), column);
    const auto number = cell.empty() ? missing : to_number<double>(cell);
    if (!number || (cell.size() > 1 && cell[0] == '0' && is_digit(cell[1]))) break;  // "007" is a name
    numbers.push_back(*number);
  }
  // These hold text, even where all cells are empty or look like numbers.
  if (numbers.size() == table.rows() &&
      !is_among(table.columns()[column], " flag patient phase baseline label reason clock "))
    return Mat_VarCreate(nullptr, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, size.data(), numbers.data(), 0);
  VariableHandle cells(Mat_VarCreate(nullptr, MAT_C_CELL, MAT_T_CELL, 2, size.data(), nullptr, 0));
  for (std::size_t row = 0; row < table.rows(); ++row)
    Mat_VarSetCell(cells.get(), static_cast<int>(row), mat_text(table.text(row, column)));
  return cells.release();
}

inline VariableHandle mat_struct(const std::string& name, const Table& table) {
  std::set<std::string> taken;
  std::vector<std::string> names;
  std::vector<const char*> fields;
  names.reserve(table.columns().size());
  for (const std::string& column : table.columns())
    fields.push_back(names.emplace_back(matlab_name(column, taken)).c_str());
  std::array<std::size_t, 2> size{1, 1};
  VariableHandle result(
      Mat_VarCreateStruct(name.c_str(), 2, size.data(), fields.data(), static_cast<unsigned>(fields.size())));
  for (std::size_t i = 0; i < fields.size(); ++i)
    Mat_VarSetStructFieldByIndex(result.get(), i, 0, mat_column(table, i));
  return result;
}

#endif

}  // namespace detail

/// Writes a MATLAB file with a struct for each table, and in it a field for each column. It replaces no
/// MATLAB file but its own, as any other may be an input.
inline void write_mat(const std::filesystem::path& path,
                      [[maybe_unused]] std::span<const NamedTable> tables) {
#ifdef TAWARA_HAS_MATIO
  if (detail::is_file(path) && !detail::first_bytes(path, 128).starts_with(detail::own_mat_heading))
    throw OutputError("will not replace " + path.string() + ", which Tawara did not write");
  AtomicFile whole(path);
  const detail::MatioSession session;
  const std::string partial = whole.partial_path().string();
  detail::MatHandle file(Mat_CreateVer(partial.c_str(), detail::own_mat_heading, MAT_FT_MAT5));
  bool written = file != nullptr;
  std::set<std::string> taken;
  for (const auto& [name, table] : tables) {
    const detail::VariableHandle variable = detail::mat_struct(detail::matlab_name(name, taken), table);
    written = written && Mat_VarWrite(file.get(), variable.get(), MAT_COMPRESSION_NONE) == 0;
  }
  // matio overlooks a full disk, which shows in a file that ends within a variable or before one.
  file.reset();
  if (!written || detail::MatElements(partial).count_variables() != tables.size())
    throw OutputError("cannot write " + path.string() + "; is the disk full?");
  whole.commit();
#else
  detail::refuse_without_matio(path);
#endif
}

}  // namespace tawara::io
