#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <span>
#include <vector>

#include <tawara/core/error.hpp>

namespace tawara::smc {

/// Where a simulator puts what it produced.
class Examples {
 public:
  /// One observation, and all that the emulator may know of it besides the parameters. An output of NaN is
  /// missing. Throws InputError for other values that are not finite, or if the counts ever change.
  void add(std::span<const double> context, std::span<const double> outputs) {
    append("values of context", context, context_, false);
    append("outputs", outputs, outputs_, true);
    ++ends_.back();
  }
  void add(std::span<const double> context, double output) { add(context, std::array{output}); }
  void add(std::initializer_list<double> context, double output) { add(std::span(context), output); }

  /// Values in rows of one width.
  struct Table {
    std::vector<float> values{};
    std::size_t width = 0;
    std::size_t rows = 0;

    std::span<const float> operator[](std::size_t row) const { return {values.data() + row * width, width}; }
  };

  /// For the library's own use, as are all that follow: the examples from now on belong to these parameters.
  void begin_run(std::span<const double> parameters) {
    append("parameters", parameters, parameters_, false);
    ends_.push_back(ends_.back());
  }

  const Table& parameters() const { return parameters_; }
  const Table& context() const { return context_; }
  const Table& outputs() const { return outputs_; }
  /// The examples of a run are those from its first to the next run's.
  std::size_t first_of(std::size_t run) const { return ends_[run]; }

 private:
  static void append(const char* what, std::span<const double> row, Table& table, bool may_be_missing) {
    using tawara::detail::text;
    if (table.rows++ == 0) table.width = row.size();
    if (row.size() != table.width)
      throw InputError(text("the simulations have first ", table.width, " ", what, " and then ", row.size()));
    for (const double value : row) {
      if (!(std::abs(value) < 1e30) && !(may_be_missing && std::isnan(value)))
        throw InputError(text("one of a simulation's ", what, " is ", value));
      table.values.push_back(static_cast<float>(value));
    }
  }

  Table parameters_;
  Table context_;
  Table outputs_;
  std::vector<std::size_t> ends_{0};
};

}  // namespace tawara::smc
