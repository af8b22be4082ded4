#pragma once

#include <array>
#include <cmath>
#include <cstdio>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/network/parameters.hpp>
#include <tawara/core/statistics.hpp>

namespace accuracy {

/// Named values: one patient's, or a summary.
using Values = std::vector<std::pair<std::string, double>>;

inline Values by_property(const std::array<double, tawara::avnode::property_count>& four) {
  Values values;
  for (std::size_t i = 0; i < four.size(); ++i)
    values.emplace_back(tawara::avnode::property_names[i], four[i]);
  return values;
}

/// One value of each row.
inline std::vector<double> column(const std::vector<Values>& rows, const std::string& name) {
  std::vector<double> values;
  for (const Values& row : rows) {
    for (const auto& [key, value] : row)
      if (key == name) values.push_back(value);
  }
  return values;
}

inline Values mean_row(const std::vector<Values>& rows) {
  Values means = rows.at(0);
  for (auto& [name, value] : means) value = tawara::mean(column(rows, name));
  return means;
}

/// Prints what the checks find, and keeps each summary value under the name GROUP.VALUE for limits.hpp.
class Figures {
 public:
  explicit Figures(bool with_rows) : with_rows_(with_rows) {}

  void row(const std::string& name, const Values& values) const {
    if (with_rows_) print("  " + name.substr(name.starts_with("mimic") ? name.find('/') + 1 : 0), values);
  }

  void show(const std::string& group, const Values& values) {
    print(group, values);
    keep(group, values);
  }

  void keep(const std::string& group, const Values& values) {
    const std::string prefix = group + ".";
    for (const auto& [name, value] : values) kept_[prefix + name] = value;
  }

  double operator[](const std::string& name) const {
    return kept_.contains(name) ? kept_.at(name) : tawara::missing;
  }

 private:
  static void print(const std::string& label, const Values& values) {
    std::printf("%-26s", label.c_str());
    for (const auto& [name, value] : values) {
      const int decimals = value == std::round(value) || std::abs(value) >= 100 ? 0
                           : std::abs(value) >= 2                               ? 1
                                                                                : 3;
      std::printf("  %s %.*f", name.c_str(), decimals, value);
    }
    std::puts("");
    std::fflush(stdout);
  }

  bool with_rows_;
  std::map<std::string, double> kept_;
};

}  // namespace accuracy
