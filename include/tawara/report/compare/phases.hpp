#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/summary/compare_phases.hpp>
#include <tawara/avnode/summary/verdict.hpp>
#include <tawara/report/trends.hpp>

namespace tawara::report {

/// The phases of one recording.
struct PhaseComparison {
  std::string name{};  ///< of the run
  std::string method{};
  std::string filter{};
  std::vector<avnode::BeatEstimate> beats{};
  avnode::PointEstimate point{};
  std::vector<avnode::Phase> phases{};  ///< cut to the recording
  std::vector<std::string> names{};
  std::size_t baseline = 0;
  std::size_t trajectories = 0;
  std::vector<avnode::PhaseMeans> means{};
  std::vector<avnode::ModelFreeValues> model_free{};
  std::size_t properties = avnode::property_count;  ///< five if the run inferred the coupling period
  avnode::PerProperty<avnode::Verdict> verdicts{};
  std::vector<std::string> warnings{};

  /// Of avnode::quantity_names; for a property, the mean of the beats' point estimates.
  double value(std::size_t phase, std::size_t quantity) const {
    return quantity < avnode::estimated_count ? means[phase][quantity].points.mean
                                              : model_free[phase][quantity - avnode::estimated_count];
  }

  /// A property's posterior mean; without its draws, value().
  double level(std::size_t phase, std::size_t property) const {
    const avnode::PhaseMean& mean = means[phase][property];
    return mean.draws.empty() ? mean.points.mean : mean.posterior.mean;
  }

  /// Only a property that the run resolves gets intervals and probabilities.
  avnode::PhaseChange change(std::size_t phase, std::size_t quantity) const {
    if (quantity < avnode::estimated_count && is_finding(verdicts[quantity]))
      return avnode::change_between(means[baseline][quantity], means[phase][quantity]);
    return {.of_points = value(phase, quantity) - value(baseline, quantity)};
  }

  /// The change with the heart rate taken out: 0 if the value kept its share of the mean RR interval. Missing
  /// for that interval itself and for the f-waves'.
  double scaled_change(std::size_t phase, std::size_t quantity) const {
    constexpr std::size_t rr = avnode::estimated_count + avnode::ModelFree::rr;
    if (quantity == rr || quantity == avnode::estimated_count + avnode::ModelFree::fwave) return missing;
    return value(phase, quantity) * value(baseline, rr) / value(phase, rr) - value(baseline, quantity);
  }
};

namespace detail {

inline std::string interval_text(const avnode::Credible& value) {
  return fixed(value.q025) + (std::isnan(value.q025) ? "" : " to " + fixed(value.q975));
}

inline std::string credible_text(const avnode::Credible& value) {
  return fixed(value.mean) + (std::isnan(value.mean) ? "" : " (" + interval_text(value) + ")");
}

/// A finite sample cannot show certainty.
inline std::string probability_text(double probability) {
  if (std::isnan(probability)) return fixed(missing);
  return probability > 0.99 ? "over 99%" : probability < 0.01 ? "under 1%" : fixed(100 * probability) + "%";
}

/// The properties, and the model-free measures that any phase has.
inline std::vector<std::size_t> quantities_of(const PhaseComparison& found) {
  std::vector<std::size_t> shown = properties_in_order(found.properties);
  for (std::size_t i = 0; i < avnode::ModelFree::count; ++i) {
    if (std::ranges::any_of(found.model_free, [i](const auto& values) { return !std::isnan(values[i]); }))
      shown.push_back(avnode::estimated_count + i);
  }
  return shown;
}

inline std::string verdict_text(const PhaseComparison& found, std::size_t quantity) {
  return std::string(quantity < avnode::estimated_count ? name_of(found.verdicts[quantity]) : "model-free");
}

inline Table phase_table(const PhaseComparison& found) {
  Table table{
      .caption =
          found.trajectories > 0
              ? text("Each phase's mean in ms, with a property's 95% credible interval from ",
                     found.trajectories,
                     " smoothed trajectories. Below, thick bars show that interval, and thin ones the same "
                     "widened by the drift within the phase.")
              : "In ms; for a property, the mean ± SD of the beats' " + point_name(found.point) + ".",
      .header = {"Measure", "Verdict"}};
  for (const auto& [name, stretch] : found.phases)
    table.header.push_back(
        text(name, ", ", fixed(stretch.from_ms / 1000), " to ", fixed(stretch.to_ms / 1000), " s"));
  for (const std::size_t q : quantities_of(found)) {
    table.rows.push_back({quantities[q].title, verdict_text(found, q)});
    for (std::size_t i = 0; i < found.phases.size(); ++i) {
      table.rows.back().push_back(q >= avnode::estimated_count ? fixed(found.value(i, q))
                                  : !found.means[i][q].draws.empty()
                                      ? credible_text(found.means[i][q].posterior)
                                      : mean_and_sd(found.means[i][q].points));
    }
  }
  return table;
}

inline Table change_table(const PhaseComparison& found) {
  Table table{
      .caption =
          "In ms. The scaled change is 0 if the value kept its share of the mean RR interval. A probability "
          "near 0% means a rise, and near 50% no evidence. Judge by the widened figures, which "
          "allow for drift within each phase. A property that the run does not resolve is not tested.",
      .header = {"Phase", "Measure", "Change", "Scaled to the rate", "Posterior change (95% interval)",
                 "Probability of a fall", "Widened interval", "Widened probability"}};
  for (std::size_t i = 0; i < found.names.size(); ++i) {
    if (i == found.baseline) continue;
    std::string name = found.names[i];
    for (const std::size_t q : quantities_of(found)) {
      const avnode::PhaseChange change = found.change(i, q);
      if (std::isnan(change.of_points)) continue;
      const bool withheld = q < avnode::estimated_count && !is_finding(found.verdicts[q]);
      table.rows.push_back({std::exchange(name, ""),
                            quantities[q].symbol + (withheld ? " (" + verdict_text(found, q) + ")" : ""),
                            fixed(change.of_points), fixed(found.scaled_change(i, q)),
                            credible_text(change.posterior), probability_text(change.probability_of_fall),
                            interval_text(change.widened),
                            probability_text(change.widened_probability_of_fall)});
    }
  }
  return table;
}

inline Figure phase_means_figure(const PhaseComparison& found, std::size_t p) {
  std::vector<double> places, centres;
  std::vector<Segment> intervals, widened;
  for (const avnode::PhaseMeans& means : found.means) {
    const auto place = static_cast<double>(places.size());
    places.push_back(place);
    centres.push_back(found.level(centres.size(), p));
    intervals.push_back({place, means[p].posterior.q025, place, means[p].posterior.q975});
    widened.push_back({place, means[p].widened.q025, place, means[p].widened.q975});
  }
  const Colour colour = quantities[p].colour;
  Figure figure(
      {.title = quantities[p].title, .x = {.categories = found.names}, .y = {"Mean", "ms"}, .height = 220});
  figure.segments(widened, {"", colour, 1, 1.2})
      .segments(intervals, {"", colour, 1, 4})
      .points(places, centres, {"", Colour::black, 1, 3.5});
  return figure;
}

inline Figure phase_trend_figure(const PhaseComparison& found, std::size_t p) {
  using enum Colour;
  constexpr std::array shades{grey, orange, green, purple, sky};
  Figure figure = property_figure(p);
  std::vector<Segment> levels;
  for (std::size_t i = 0; i < found.phases.size(); ++i) {
    const auto& [name, stretch] = found.phases[i];
    figure.stretches({&stretch, 1}, {name, shades[i % shades.size()], 0.1});
    const double level = found.level(i, p);
    levels.push_back({stretch.from_ms, level, stretch.to_ms, level});
  }
  add_posterior(figure, found.beats, p, found.point);
  figure.segments(levels, {"phase mean", black, 1, 2});
  return figure;
}

}  // namespace detail

/// Means, changes from the baseline, and the estimates over time.
inline Page phases_page(const PhaseComparison& found) {
  Page page("Phases", detail::text(found.name, ", ", found.filter == "egm" ? "EGM" : "ECG",
                                   " filter, method ", found.method));
  page.warnings(found.warnings).table(detail::phase_table(found));
  std::vector<Figure> means;
  std::vector<std::size_t> unresolved;
  for (const std::size_t p : properties_in_order(found.properties)) {
    if (is_finding(found.verdicts[p])) {
      means.push_back(detail::phase_means_figure(found, p));
    } else {
      unresolved.push_back(p);
    }
  }
  add_in_rows(page, std::move(means));
  if (found.names.size() > 1)
    page.heading("Change from " + found.names[found.baseline]).table(detail::change_table(found));
  page.heading("Over time");
  for (const std::size_t p : properties_in_order(found.properties)) {
    if (is_finding(found.verdicts[p])) page.figure(detail::phase_trend_figure(found, p));
  }
  if (unresolved.empty()) return page;
  page.fold("Not resolved, so no finding", [&] {
    for (const std::size_t p : unresolved) page.figure(detail::phase_trend_figure(found, p));
  });
  return page;
}

}  // namespace tawara::report
