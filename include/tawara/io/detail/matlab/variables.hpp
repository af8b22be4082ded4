#pragma once

// The real matrices and the words of a MATLAB file, with the fields of structs as "s.field".

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include <tawara/io/detail/files.hpp>
#include <tawara/io/detail/matlab/matio.hpp>

namespace tawara::io::detail {

struct MatVariable {
  std::string name{};
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<double> numbers{};     ///< column by column
  std::vector<std::string> words{};  ///< the rows of a char matrix, or the cells of a list
};

#ifdef TAWARA_HAS_MATIO

class MatLoader {
 public:
  explicit MatLoader(const std::filesystem::path& path) : name_(path.string()) {
    if (!MatElements(path).count_variables()) refuse(name_, ": the MATLAB file is cut short or damaged");
    const MatHandle file(Mat_Open(name_.c_str(), MAT_ACC_RDONLY));
    if (!file) fail();
    std::vector<std::string> names;
    bool any_class = false;
    while (const VariableHandle outline{Mat_VarReadNextInfo(file.get())}) {
      count(*outline, 0);
      any_class = any_class || outline->class_type != MAT_C_EMPTY;
      if (outline->name != nullptr && outline->name[0] != '\0') names.emplace_back(outline->name);
    }
    if (!names.empty() && !any_class && Mat_GetVersion(file.get()) == MAT_FT_MAT73) {
      refuse(name_,
             ": matio knows the class of no variable in this file of version 7.3. Before 1.5.25 it misreads "
             "those that Python writes; save plain arrays as version 5 (scipy.io.savemat, or -v7 in MATLAB)");
    }
    for (const std::string& name : names) {
      const VariableHandle variable(Mat_VarRead(file.get(), name.c_str()));
      if (variable) add(as_utf8(name), *variable);
    }
    if (!session_.complaint().empty()) fail();
  }

  std::vector<MatVariable> variables() && { return std::move(variables_); }

 private:
  [[noreturn]] void fail() const {
    refuse(name_, ": the MATLAB file is damaged",
           session_.complaint().empty() ? "" : ": " + shown(session_.complaint()));
  }

  static std::vector<matvar_t*> parts_of(const matvar_t& variable) {
    const bool holder = variable.class_type == MAT_C_STRUCT || variable.class_type == MAT_C_CELL;
    if (!holder || variable.data == nullptr) return {};
    auto* const* first = static_cast<matvar_t* const*>(variable.data);
    std::vector<matvar_t*> parts(first, first + variable.nbytes / sizeof(matvar_t*));
    std::erase(parts, nullptr);
    return parts;
  }

  static double size_of_variable(const matvar_t& variable) {
    double size = variable.dims != nullptr && variable.rank > 0 ? 1 : 0;
    for (int i = 0; size > 0 && i < variable.rank; ++i) size *= static_cast<double>(variable.dims[i]);
    return size;
  }

  void count(const matvar_t& outline, int depth) {
    constexpr double most_values = 1 << 28;
    if (outline.class_type != MAT_C_SPARSE) values_ += size_of_variable(outline);
    if (values_ > most_values || depth > 32)
      refuse(name_, ": holds over ", most_values,
             " values or 32 levels; save the variables that you need apart");
    for (const matvar_t* part : parts_of(outline)) count(*part, depth + 1);
  }

  template <class Number>
  static std::vector<double> converted(const matvar_t& variable) {
    const auto* first = static_cast<const Number*>(variable.data);
    return {first, first + variable.nbytes / sizeof(Number)};
  }

  /// Empty unless the variable is a whole real matrix.
  static std::vector<double> numbers_of(const matvar_t& variable) {
    if (variable.data == nullptr || variable.rank != 2 || variable.isComplex != 0) return {};
    std::vector<double> numbers;
    const bool letters = variable.class_type == MAT_C_CHAR;
    switch (letters ? (variable.data_size == 2 ? MAT_C_UINT16 : MAT_C_UINT8) : variable.class_type) {
      case MAT_C_DOUBLE:
        numbers = converted<double>(variable);
        break;
      case MAT_C_SINGLE:
        numbers = converted<float>(variable);
        break;
      case MAT_C_INT8:
        numbers = converted<std::int8_t>(variable);
        break;
      case MAT_C_UINT8:
        numbers = converted<std::uint8_t>(variable);
        break;
      case MAT_C_INT16:
        numbers = converted<std::int16_t>(variable);
        break;
      case MAT_C_UINT16:
        numbers = converted<std::uint16_t>(variable);
        break;
      case MAT_C_INT32:
        numbers = converted<std::int32_t>(variable);
        break;
      case MAT_C_UINT32:
        numbers = converted<std::uint32_t>(variable);
        break;
      case MAT_C_INT64:
        numbers = converted<std::int64_t>(variable);
        break;
      case MAT_C_UINT64:
        numbers = converted<std::uint64_t>(variable);
        break;
      default:
        break;
    }
    if (static_cast<double>(numbers.size()) != size_of_variable(variable)) numbers.clear();
    return numbers;
  }

  /// The dimensions of a text count its letters, of which UTF-8 gives some several bytes.
  static std::vector<double> letters_of(const matvar_t& variable) {
    if (variable.class_type != MAT_C_CHAR || variable.data == nullptr || variable.rank != 2) return {};
    if (variable.data_type != MAT_T_UTF8) return numbers_of(variable);
    thread_local Converter widen("UTF-8", "UTF-32LE");
    const std::string wide = widen(as_utf8({static_cast<const char*>(variable.data), variable.nbytes}));
    std::vector<double> letters;
    for (std::size_t at = 0; at + 4 <= wide.size(); at += 4)
      letters.push_back(static_cast<double>(little_endian(&wide[at], 4)));
    return static_cast<double>(letters.size()) == size_of_variable(variable) ? letters : numbers_of(variable);
  }

  static std::vector<std::string> words_in(const matvar_t& variable) {
    const std::vector<double> letters = letters_of(variable);
    if (letters.empty()) return {};
    std::vector<std::string> words(variable.dims[0]);
    for (std::size_t i = 0; i < letters.size(); ++i) {
      const bool printable = letters[i] >= ' ' && (letters[i] < 0xD800 || letters[i] > 0xDFFF);
      const int unit = printable ? static_cast<int>(letters[i]) : ' ';
      words[i % words.size()] +=
          {static_cast<char>(unit), static_cast<char>(unit >> 8), static_cast<char>(unit >> 16), '\0'};
    }
    thread_local Converter decode("UTF-32LE");
    for (std::string& word : words) word = std::string(trim(decode(word)));
    return words;
  }

  void add(const std::string& name, const matvar_t& variable) {
    if (variable.class_type == MAT_C_STRUCT && size_of_variable(variable) == 1) {
      for (const matvar_t* field : parts_of(variable)) {
        if (field->name != nullptr) add(name + "." + as_utf8(field->name), *field);
      }
      return;
    }
    MatVariable& added = variables_.emplace_back(MatVariable{name});
    if (variable.class_type == MAT_C_CELL) {
      for (const matvar_t* cell : parts_of(variable)) {
        const std::vector<std::string> words = words_in(*cell);
        added.words.push_back(words.empty() ? "" : words.front());
      }
    } else if (variable.class_type == MAT_C_CHAR) {
      added.words = words_in(variable);
    } else if (added.numbers = numbers_of(variable); !added.numbers.empty()) {
      added.rows = variable.dims[0];
      added.columns = variable.dims[1];
    }
  }

  MatioSession session_;
  std::string name_;
  double values_ = 0;
  std::vector<MatVariable> variables_;
};

inline std::vector<MatVariable> load_mat(const std::filesystem::path& path) {
  return MatLoader(path).variables();
}

#else

inline std::vector<MatVariable> load_mat(const std::filesystem::path& path) { refuse_without_matio(path); }

#endif

}  // namespace tawara::io::detail
