#pragma once

// A MATLAB file, seen as series of numbers: its vectors, and its matrices along their longer side.

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/io/detail/matlab/variables.hpp>
#include <tawara/io/detail/source.hpp>
#include <tawara/io/detail/table/preamble.hpp>

namespace tawara::io::detail {

/// "rr" of "data.rr".
inline std::string leaf_of(const std::string& name) { return name.substr(name.rfind('.') + 1); }

struct MatSeries {
  std::string name{};  ///< as MATLAB would index it: "rr", "data.rr" or "signals(:,2)"
  const MatVariable* variable = nullptr;
  std::size_t index = 0;

  std::size_t size() const { return std::max(variable->rows, variable->columns); }
  std::size_t siblings() const { return std::min(variable->rows, variable->columns); }
  double operator[](std::size_t i) const {
    return variable
        ->numbers[variable->rows >= variable->columns ? index * size() + i : i * siblings() + index];
  }
};

class MatFile {
 public:
  explicit MatFile(const std::filesystem::path& path) : name_(path.string()), variables_(load_mat(path)) {
    for (const MatVariable& variable : variables_) {
      MatSeries each{variable.name, &variable};
      if (each.size() < 2 || each.siblings() > most_channels) continue;
      for (; each.index < each.siblings(); ++each.index) {
        const bool tall = variable.rows >= variable.columns;
        if (each.siblings() > 1)
          each.name = text(variable.name, tall ? "(:," : "(", each.index + 1, tall ? ")" : ",:)");
        series_.push_back(each);
      }
    }
  }
  MatFile(const MatFile&) = delete;
  MatFile& operator=(const MatFile&) = delete;

  const std::string& name() const { return name_; }
  const std::vector<MatVariable>& variables() const { return variables_; }
  const std::vector<MatSeries>& series() const { return series_; }

  /// By its whole name, or by that of its field if no other has it.
  const MatSeries* find(std::string_view wanted) const {
    for (int rule = 0; rule < 3; ++rule) {
      const auto fits = [&](const MatSeries& each) {
        return rule == 0 ? each.name == wanted
                         : name_key(rule == 1 ? each.name : leaf_of(each.name)) == name_key(wanted);
      };
      if (std::ranges::count_if(series_, fits) == 1) return &*std::ranges::find_if(series_, fits);
    }
    return nullptr;
  }

  /// The words of the first variable that has one of the names and that many.
  std::vector<std::string> words(std::string_view names, std::size_t count) const {
    for (const MatVariable& variable : variables_) {
      if (is_among(name_key(leaf_of(variable.name)), names) && variable.words.size() == count)
        return variable.words;
    }
    return {};
  }

  /// From scalars such as "fs", if they agree. Biopac gives the step, as "isi".
  std::optional<double> rate_hz() const {
    Preamble stated;
    for (const MatVariable& variable : variables_) {
      if (variable.numbers.size() != 1) continue;
      const std::vector<std::string> unit = words(" isi_units ", 1);
      const std::string leaf = leaf_of(variable.name);
      const std::string line = leaf == "isi" && !unit.empty()
                                   ? text("interval=", variable.numbers[0], unit[0])
                                   : text(leaf, "=", variable.numbers[0]);
      stated.add_rate(rate_in(setting_in(line), line));
    }
    return stated.rate_hz();
  }

  /// Names and sizes, but no contents: a text may be a patient's name.
  std::string described() const {
    std::string list;
    for (std::size_t i = 0; i < std::min<std::size_t>(variables_.size(), 100); ++i) {
      const MatVariable& each = variables_[i];
      list += text(i > 0 ? ", " : "", shown(each.name), " (",
                   !each.numbers.empty() ? text(each.rows, " x ", each.columns)
                   : each.words.empty()  ? "no real matrix"
                                         : "text",
                   ")");
    }
    return list.empty() ? "it has no plain variables (turn tables into arrays or structs)"
                        : "the variables are " + list;
  }

 private:
  std::string name_;
  std::vector<MatVariable> variables_;
  std::vector<MatSeries> series_;
};

}  // namespace tawara::io::detail
