#pragma once

// Dates beside clock times. Only the days between them count, so "01/02/2024" need seldom be settled.

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <optional>
#include <set>
#include <string_view>

#include <tawara/io/detail/text.hpp>

namespace tawara::io::detail {

/// Days since 1970, if the day stands first, if the month does, and if the year does.
using Date = std::array<std::optional<int>, 3>;

inline std::optional<int> day_number(unsigned year, unsigned month, unsigned day) {
  if (year > 9999 || month > 12 || day > 31) return std::nullopt;
  const std::chrono::year_month_day date{std::chrono::year(static_cast<int>(year)), std::chrono::month(month),
                                         std::chrono::day(day)};
  if (!date.ok()) return std::nullopt;
  return static_cast<int>(std::chrono::sys_days(date).time_since_epoch().count());
}

/// From "2024-01-05", "5.1.2024", "1/5/24" or MATLAB's "05-Jan-2024".
inline std::optional<Date> date_in(std::string_view words) {
  const auto parts = words_of(words, "-/.");
  if (parts.size() != 3) return std::nullopt;
  const auto number = [&](std::size_t i) { return to_number<unsigned>(parts[i]).value_or(10'000); };
  const auto months = words_of("jan feb mar apr may jun jul aug sep oct nov dec");
  const auto named = static_cast<unsigned>(std::ranges::find(months, lower(parts[1])) - months.begin()) + 1;
  const unsigned month = named <= 12 ? named : number(1);
  const Date date{day_number(number(2), month, number(0)),
                  has(words, '.') ? std::nullopt : day_number(number(2), number(0), number(1)),
                  day_number(number(0), month, number(2))};
  return date != Date{} ? std::optional(date) : std::nullopt;
}

/// Nothing if the readings differ, unless one of them gives the next day.
inline std::optional<int> days_between(const Date& from, const Date& to) {
  std::set<int> days;
  for (std::size_t i = 0; i < from.size(); ++i) {
    if (from[i] && to[i]) days.insert(*to[i] - *from[i]);
  }
  if (days.contains(1)) return 1;
  return days.size() == 1 ? std::optional(*days.begin()) : std::nullopt;
}

}  // namespace tawara::io::detail
