#pragma once

// A pacing study beside what is measured in people.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include <tawara/avnode/summary/pacing_results.hpp>
#include <tawara/avnode/summary/verdict.hpp>
#include <tawara/report/page.hpp>

namespace tawara::report {

/// In the order of avnode::PacingMeasure.
inline const std::array<std::string, avnode::PacingMeasure::count> pacing_titles{
    "Effective refractory period (ERP)",
    "Functional refractory period (FRP)",
    "Wenckebach cycle length",
    "ERP of the fast pathway",
    "ERP of the slow pathway",
    "Conduction time at the basic cycle (AH)",
    "Jump in conduction time",
    "Interval at the jump",
    "Basic cycle"};

/// Whether the data narrowed a measure's prior too little for it to be a finding.
inline bool is_mostly_prior(const avnode::PacingStudy& pacing, std::size_t measure) {
  return pacing.narrowing(measure) < avnode::partly_resolved_from;
}

namespace detail {

struct HumanRange {
  double low = missing;
  double high = missing;
};

/// The pathways' are the mean ± 2 SD of PMID 7804517, and the others the ranges of PMID 4043107.
inline constexpr std::array<HumanRange, avnode::PacingMeasure::count> human_ranges{
    {{230, 310}, {330, 450}, {300, 400}, {231, 407}, {189, 313}, {55, 110}}};

inline Table pacing_table(const avnode::PacingStudy& pacing) {
  using Measure = avnode::PacingMeasure;
  Table table{
      .caption =
          "In ms. Human ranges: 20 normal subjects (Alboni et al., Eur Heart J 6:602, 1985); for the "
          "pathways, mean ± 2 SD under autonomic blockade (PMID 7804517). Rate control lengthens them.",
      .header = {"Measure", "Median", "95% interval", "Human range", "Note"}};
  const auto range = [](double low, double high) {
    return std::isnan(low) ? "" : fixed(low) + " to " + fixed(high);
  };
  for (const bool mostly_prior : {false, true}) {
    for (std::size_t i = 0; i < Measure::basic_cycle; ++i) {
      if (is_mostly_prior(pacing, i) != mostly_prior) continue;
      const avnode::PacedValue& value = pacing.measures[i];
      std::string note = mostly_prior ? "mostly prior" : "";
      if (value.share < 0.995)
        note += text(note.empty() ? "in " : "; in ", fixed(100 * value.share), "% of the draws");
      table.rows.push_back({pacing_titles[i], fixed(value.median), range(value.q025, value.q975),
                            range(human_ranges[i].low, human_ranges[i].high), note});
    }
  }
  return table;
}

inline Figure conduction_curve(const avnode::PacingStudy& pacing) {
  using Measure = avnode::PacingMeasure;
  std::vector<double> intervals, medians, lows, highs;
  for (std::size_t i = 0; i < pacing.curve.size(); ++i) {
    const avnode::PacedValue shown = pacing.curve[i].share >= 0.5 ? pacing.curve[i] : avnode::PacedValue{};
    if (intervals.empty() && std::isnan(shown.median)) continue;
    intervals.push_back(static_cast<double>(i) * avnode::PacingProtocol::curve_step_ms);
    medians.push_back(shown.median);
    lows.push_back(shown.q025);
    highs.push_back(shown.q975);
  }
  const bool vague = is_mostly_prior(pacing, Measure::conduction_time);
  Figure figure({.title = "Conduction curve",
                 .caption = text("Drawn where at least half of the draws conduct the extra stimulus.",
                                 vague ? " Its height is mostly prior." : ""),
                 .x = {"Interval before the extra stimulus, A1A2", "ms"},
                 .y = {"Conduction time, A2H2", "ms", 0},
                 .height = 280});
  const HumanRange erp = human_ranges[Measure::erp], time = human_ranges[Measure::conduction_time];
  figure.stretches(std::array{Stretch{erp.low, erp.high}}, {"human ERP", Colour::green, 0.14});
  figure.range(time.low, time.high, {"human AH", Colour::grey, 0.2});
  figure.band(intervals, lows, highs, {"95%", Colour::purple, 0.25});
  figure.line(intervals, medians, {.label = "median", .colour = Colour::purple, .size = 2});
  return figure;
}

}  // namespace detail

/// Adds the measures and the conduction curve, under a heading. `observed_ms` are the record's conducted RR
/// intervals.
inline void add_pacing(Page& page, const avnode::PacingStudy& pacing,
                       std::span<const double> observed_ms = {}) {
  page.heading("If this node were paced");
  const avnode::PacedValue& cycle = pacing.measures[avnode::PacingMeasure::basic_cycle];
  if (std::isnan(cycle.median)) {
    page.paragraph("The fitted node follows no basic cycle, so there is nothing to measure.");
    return;
  }
  page.paragraph(detail::text("This is an extrapolation from AF, not a measurement: ", pacing.draws,
                              " draws of the fitted model were paced with eight beats at ",
                              cycle.q025 < cycle.q975 ? fixed(cycle.q025) + " to " : "", fixed(cycle.q975),
                              " ms and an extra stimulus, and then ever faster."));
  page.table(detail::pacing_table(pacing));
  const double frp_ms = pacing.measures[avnode::PacingMeasure::frp].median;
  const auto shorter =
      std::ranges::count_if(observed_ms, [&](double interval_ms) { return interval_ms < frp_ms; });
  if (5 * shorter > std::ssize(observed_ms)) {
    page.paragraph(detail::text(
        100 * shorter / std::ssize(observed_ms),
        "% of the record's intervals are shorter than the paced FRP, which is "
        "no lower limit in AF. After the slow basic beats the node stays refractory for longer than under "
        "fibrillation, and a beat in AF may follow one that was held up in the node, which shortens the "
        "interval between them."));
  }
  page.figure(detail::conduction_curve(pacing));
}

}  // namespace tawara::report
