#pragma once

// Whether rows such as "310,5" are one number each, or two.

#include <algorithm>
#include <set>
#include <span>
#include <string_view>
#include <vector>

#include <tawara/io/detail/numbers.hpp>
#include <tawara/io/detail/table/arrival_times.hpp>
#include <tawara/io/detail/table/time_names.hpp>

namespace tawara::io::detail {

struct CommaParts {
  std::string_view whole{};
  std::string_view fraction{};  ///< empty without a comma
};

/// No whole number is written "-0" or "05".
inline bool has_telling_zero(const CommaParts& row) {
  return (row.whole == "-0" && !row.fraction.empty()) ||
         (row.fraction.size() > 1 && row.fraction[0] == '0' && is_digit(row.fraction[1]));
}

/// A last decimal takes every digit, and a column of marks does not.
inline bool has_tenths(std::span<const CommaParts> rows) {
  std::set<std::string_view> seen;
  for (const CommaParts& row : rows) seen.insert(row.fraction);
  return seen.size() >= 9 && std::ranges::all_of(seen, [](std::string_view each) { return each.size() < 2; });
}

/// As in "1,800" over "2,790", where the first number counts the rows.
inline bool counts_rows(std::span<const CommaParts> rows) {
  return std::ranges::adjacent_find(rows, [](const CommaParts& above, const CommaParts& below) {
           return to_number<double>(above.whole).value_or(0) + 1 != to_number<double>(below.whole);
         }) == rows.end();
}

/// As in "1200,790" over "2000,810", where the second number is the interval that the first one times.
inline bool times_intervals(std::span<const CommaParts> rows) {
  std::vector<double> times, intervals;
  for (const CommaParts& row : rows) {
    times.push_back(to_number<double>(row.whole).value_or(missing));
    intervals.push_back(to_number<double>(row.fraction).value_or(missing));
  }
  return std::ranges::min(intervals) >= 100 && keeps_pace(times, intervals);
}

/// Under two names, as in "Unit,mV", the rows must also show that their zeros are no padding.
inline bool are_decimal_commas_despite_header(std::span<const CommaParts> rows) {
  const auto differ = [](const CommaParts& a, const CommaParts& b) {
    return a.whole.size() != b.whole.size();
  };
  const auto ascends =
      std::ranges::is_sorted(rows, {}, [](const CommaParts& row) { return to_number<double>(row.whole); });
  return std::ranges::any_of(rows, has_telling_zero) &&
         std::ranges::adjacent_find(rows, differ) != rows.end() && !ascends;
}

/// `named` tells that a single name stands over the rows. A series of events needs only one column.
inline bool are_decimal_commas(std::span<const CommaParts> rows, bool named, Purpose purpose) {
  if (std::ranges::any_of(rows, has_telling_zero)) return true;
  if (purpose == Purpose::any || rows.size() < 5 || counts_rows(rows) || times_intervals(rows)) return false;
  const auto bare = std::ranges::count(rows, std::string_view{}, &CommaParts::fraction);
  const auto under_one = std::ranges::count(rows, std::string_view("0"), &CommaParts::whole);
  return named || purpose == Purpose::events || bare > 1 || has_tenths(rows) || under_one == std::ssize(rows);
}

}  // namespace tawara::io::detail
