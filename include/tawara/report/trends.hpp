#pragma once

// The properties over time, for every report that shows them.

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <iterator>
#include <span>
#include <string>
#include <vector>

#include <tawara/avnode/summary/trends.hpp>
#include <tawara/report/page.hpp>

namespace tawara::report {

/// How reports name one of avnode::quantity_names.
struct Quantity {
  const char* title;
  const char* symbol;  ///< the properties' as the paper writes them
  Colour colour;
};

inline constexpr std::array<Quantity, avnode::quantity_names.size()> quantities{
    {{"Refractory period, fast pathway", "R FP", Colour::blue},
     {"Refractory period, slow pathway", "R SP", Colour::vermilion},
     {"Conduction delay, fast pathway", "D FP", Colour::blue},
     {"Conduction delay, slow pathway", "D SP", Colour::vermilion},
     {"Coupling period", "Coupling", Colour::green},
     {"Mean RR interval", "RR", Colour::grey},
     {"5th percentile of RR", "RR 5%", Colour::grey},
     {"Lower envelope of the Lorenz plot", "Envelope", Colour::grey},
     {"F-wave interval", "F-waves", Colour::grey}}};

/// The first `count` properties as reports order them: the coupling period, which an ECG tells best, leads.
inline std::vector<std::size_t> properties_in_order(std::size_t count) {
  std::vector<std::size_t> order;
  if (count > avnode::coupling_period) order.push_back(avnode::coupling_period);
  order.insert(order.end(), {avnode::r_fp, avnode::r_sp, avnode::d_fp, avnode::d_sp});
  return order;
}

/// The point estimate, as captions name it.
inline std::string point_name(avnode::PointEstimate point) {
  return point == avnode::PointEstimate::mode ? "mode" : "median";
}

/// As in "412 ± 35"; a single value has no SD.
inline std::string mean_and_sd(const Spread& spread, int decimals = 0) {
  return fixed(spread.mean, decimals) + (spread.count > 1 ? " ± " + fixed(spread.sd, decimals) : "");
}

/// 0 where single beats can be shown; past about an hour, a minute.
inline double bin_for(std::span<const avnode::BeatEstimate> beats) {
  return !beats.empty() && beats.back().time_ms - beats.front().time_ms > 1.25 * avnode::hour_ms
             ? avnode::minute_ms
             : 0;
}

/// Values over time, ready to draw.
struct Trend {
  std::vector<double> time_ms{};
  std::vector<double> values{};

  void add(double time, double value) {
    time_ms.push_back(time);
    values.push_back(value);
  }
};

/// One value a beat, or its mean in each bin. A missing value parts segments, and bins that are not
/// neighbours.
template <class ValueOf>
Trend trend_of(std::span<const avnode::BeatEstimate> beats, double bin_ms, ValueOf value_of) {
  Trend trend;
  if (bin_ms == 0) {
    for (std::size_t k = 0; k < beats.size(); ++k) {
      if (k > 0 && beats[k].segment != beats[k - 1].segment) {
        trend.add((beats[k - 1].time_ms + beats[k].time_ms) / 2, missing);
      }
      trend.add(beats[k].time_ms, value_of(k));
    }
    return trend;
  }
  const auto bin_of = [&](std::size_t k) { return std::floor(beats[k].time_ms / bin_ms); };
  for (std::size_t from = 0, to = 0; from < beats.size(); from = to) {
    std::vector<double> values{value_of(from)};
    for (to = from + 1; to < beats.size() && bin_of(to) == bin_of(from); ++to) values.push_back(value_of(to));
    if (from > 0 && bin_of(from) > bin_of(from - 1) + 1) trend.add((bin_of(from) - 0.5) * bin_ms, missing);
    trend.add((beats[from].time_ms + beats[to - 1].time_ms) / 2, spread_of(values).mean);
  }
  return trend;
}

/// An empty figure with the property's title and axis.
inline Figure property_figure(std::size_t property) {
  return Figure(
      {.title = quantities[property].title, .y = {quantities[property].symbol, "ms"}, .height = 190});
}

/// Adds the 95% and 80% bands and the point estimate of `summary_of(beat)`.
template <std::invocable<const avnode::BeatEstimate&> SummaryOf>
void add_bands(Figure& figure, std::span<const avnode::BeatEstimate> beats, avnode::PointEstimate point,
               Colour colour, SummaryOf summary_of) {
  using Summary = avnode::PropertySummary;
  const auto trend = [&](double Summary::*member) {
    return trend_of(beats, bin_for(beats), [&](std::size_t k) { return summary_of(beats[k]).*member; });
  };
  const Trend centre = trend(point == avnode::PointEstimate::mode ? &Summary::mode : &Summary::median);
  figure
      .band(centre.time_ms, trend(&Summary::q025).values, trend(&Summary::q975).values, {"95%", colour, 0.18})
      .band(centre.time_ms, trend(&Summary::q10).values, trend(&Summary::q90).values, {"80%", colour, 0.3})
      .line(centre.time_ms, centre.values,
            {.label = point_name(point), .colour = colour, .size = beats.size() > 600 ? 0.8 : 1.6});
}

/// The same for one of the properties.
inline void add_posterior(Figure& figure, std::span<const avnode::BeatEstimate> beats, std::size_t property,
                          avnode::PointEstimate point) {
  add_bands(figure, beats, point, quantities[property].colour,
            [=](const avnode::BeatEstimate& beat) { return beat.properties[property]; });
}

/// Adds small figures in even rows of up to three.
inline void add_in_rows(Page& page, std::vector<Figure> figures) {
  const auto count = std::ssize(figures);
  const auto rows = (count + 2) / 3;
  const auto start = [&](std::ptrdiff_t row) {
    return std::make_move_iterator(figures.begin() + (row * count + rows - 1) / rows);
  };
  for (std::ptrdiff_t row = 0; row < rows; ++row) page.row({start(row), start(row + 1)});
}

}  // namespace tawara::report
