#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <set>
#include <span>
#include <string>

#include <tawara/avnode/summary/day_measures.hpp>
#include <tawara/report/trends.hpp>

namespace tawara::report::detail {

/// Adds nothing if the record has neither a day, a night nor a cosine, and no column without a value.
inline void add_day(Page& page, std::span<const avnode::DayMeasure> measures,
                    std::span<const std::size_t> mostly_prior) {
  constexpr std::array decimals{0, 0, 3, 0, 0, 1, 1, 3};
  std::array<bool, decimals.size()> filled{};
  for (std::size_t i = 0; i < measures.size(); ++i)
    filled[i % filled.size()] |= !std::isnan(measures[i].value);
  if (std::count(filled.begin(), filled.end() - 1, true) == 0) return;
  Table table{
      .caption =
          "In ms. Day is 9:00 to 21:00 and night 2:00 to 6:00. Mean, amplitude and peak are those of a "
          "24-hour cosine. Variability is the mean Kolmogorov–Smirnov distance between neighbouring ten "
          "minutes.",
      .header = {"Quantity", "Day", "Night", "Day / night", "Mean", "Amplitude", "Peak, clock (h)",
                 "Peak, from start (h)", "Variability"}};
  std::set<std::string> reasons;
  for (std::size_t i = 0; i < measures.size(); ++i) {
    const std::size_t quantity = measures[i].quantity;
    const auto has_value = [&](const avnode::DayMeasure& each) {
      return each.quantity == quantity && !std::isnan(each.value);
    };
    if (std::ranges::none_of(measures, has_value)) continue;
    if (i % decimals.size() == 0) {
      table.rows.push_back({quantities[quantity].symbol});
      if (std::ranges::count(mostly_prior, quantity) > 0) table.rows.back()[0] += " (mostly prior)";
    }
    if (filled[i % filled.size()])
      table.rows.back().push_back(fixed(measures[i].value, decimals[i % decimals.size()]));
    if (!measures[i].reason.empty() && reasons.insert(measures[i].reason).second)
      table.caption += (reasons.size() == 1 ? " Lacking: " : "; ") + measures[i].reason;
  }
  for (std::size_t kind = filled.size(); kind-- > 0;) {
    if (!filled[kind]) table.header.erase(table.header.begin() + 1 + static_cast<std::ptrdiff_t>(kind));
  }
  std::ranges::stable_partition(
      table.rows, [](const auto& row) { return row[0] == quantities[avnode::coupling_period].symbol; });
  table.caption += reasons.empty() ? "" : ".";
  page.heading("Over the day").table(table);
}

}  // namespace tawara::report::detail
