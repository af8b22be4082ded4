#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/summary/trends.hpp>
#include <tawara/report/detail/clinical_summary.hpp>
#include <tawara/report/detail/day_summary.hpp>
#include <tawara/report/detail/model_check.hpp>
#include <tawara/report/detail/signal_check.hpp>
#include <tawara/report/estimate_inputs.hpp>
#include <tawara/report/pacing.hpp>

namespace tawara::report {

namespace detail {

/// Short and long records differ in what a point on the time axis stands for: a beat or a minute.
class EstimatePage {
 public:
  EstimatePage(const avnode::Trends& trends, const avnode::Estimates& conclusion,
               const EstimateInputs& inputs)
      : trends_(trends),
        conclusion_(conclusion),
        inputs_(inputs),
        centre_(inputs.recipe.point_estimate()),
        by_minute_(!trends.keeps_all() || bin_for(trends.kept_estimates) > 0),
        points_(by_minute_ ? trends.minutes : points_of_beats(trends, inputs)),
        page_("AV node conduction", inputs.source) {
    for (const avnode::TrendPoint& point : points_) estimates_.push_back(point.estimate);
  }

  std::string html() && {
    page_.facts(clinical_facts(trends_, conclusion_, inputs_));
    if (!inputs_.rhythm.has_af()) {
      page_.paragraph(no_af_in_words(inputs_.rhythm)).figure(intervals()).warnings(inputs_.warnings);
      add_signal_check(page_, inputs_);
      return page_.command(inputs_.command).html();
    }
    const SortedProperties sorted = sort_properties(trends_, conclusion_);
    const auto& [resolved, mostly_prior] = sorted;
    const bool folds = !resolved.empty() && !mostly_prior.empty();
    const std::vector<std::size_t>& leading = resolved.empty() ? mostly_prior : resolved;
    if (const std::string doubt = caveat(inputs_.rhythm.suitability, conclusion_.skill); !doubt.empty())
      page_.warning(doubt);
    page_.paragraph(summary_in_words(trends_.whole, sorted, centre_) + conditions(inputs_))
        .figure(intervals());
    page_.table(property_table(trends_.whole, conclusion_, inputs_, leading));
    page_.warnings(inputs_.warnings);
    if (!conclusion_.warnings.empty()) page_.paragraph("See also the warnings under Beats and filter.");
    page_.heading(by_minute_ ? "Minute by minute" : "Beat by beat");
    page_.paragraph(std::string("Where the coloured bands fill the grey range of the prior, the data do not "
                                "resolve the property. ") +
                    (by_minute_ ? "Lines and bands are the means of the beats' values in each minute; "
                                  "estimates.csv has every beat."
                                : ""));
    for (const std::size_t p : leading) add_property(p);
    for (std::size_t i = 0; i < trends_.whole.extras.size(); ++i) add_extra(i);
    if (folds) fold_away(mostly_prior);
    add_day(page_, inputs_.day, mostly_prior);
    if (inputs_.pacing != nullptr) add_pacing(page_, *inputs_.pacing, conducted_intervals());
    page_.heading("Beats and filter").facts(estimate_facts(trends_, conclusion_, inputs_));
    page_.warnings(conclusion_.warnings);
    add_diagnostics();
    if (by_minute_) page_.heading("Hour by hour").table(hourly_table(trends_, centre_, inputs_.start_time_s));
    add_signal_check(page_, inputs_);
    add_check_of_kept_beats();
    return page_.command(inputs_.command).html();
  }

 private:
  using Point = avnode::TrendPoint;

  static std::vector<Point> points_of_beats(const avnode::Trends& trends, const EstimateInputs& inputs) {
    std::vector<Point> points;
    for (std::size_t k = 0; k < trends.kept_beats.size(); ++k) {
      const double previous_ms = k == 0 ? missing : trends.kept_beats[k - 1].time_ms;
      points.push_back(
          avnode::point_at(trends.kept_beats[k], trends.kept_estimates[k], previous_ms, inputs.truth));
    }
    return points;
  }

  template <class ValueOf>
  Trend trend(ValueOf value_of, double bin_ms = 0) const {
    return trend_of(estimates_, bin_ms, [&](std::size_t k) { return value_of(points_[k]); });
  }

  void add_property(std::size_t p) {
    Figure figure = property_figure(p);
    figure.range(conclusion_.prior[p].q025, conclusion_.prior[p].q975, {"prior, 95%", Colour::grey, 0.14});
    add_posterior(figure, estimates_, p, centre_);
    if (by_minute_) {
      Trend hours;
      for (const avnode::BeatMeans& hour : trends_.hours)
        hours.add((hour.span.from_ms + hour.span.to_ms) / 2, hour.properties[p].point(centre_).mean());
      figure.points(hours.time_ms, hours.values, {"hourly mean", Colour::black, 1, 3});
    } else if (points_.size() > 800 && inputs_.truth.empty()) {
      const Trend minutes =
          trend([&](const Point& each) { return point_of(each.estimate.properties[p], centre_); },
                avnode::minute_ms);
      figure.line(minutes.time_ms, minutes.values, {"mean by minute", Colour::black});
    }
    if (!std::isnan(trends_.whole.properties[p].truth.mean())) {
      const Trend truth = trend([&](const Point& each) { return each.truth[p]; });
      figure.line(truth.time_ms, truth.values, {"truth", Colour::black, 0.9, 1.2});
    }
    page_.figure(std::move(figure));
  }

  void fold_away(const std::vector<std::size_t>& properties) {
    std::vector<std::string> symbols;
    symbols.reserve(properties.size());
    for (const std::size_t p : properties) symbols.emplace_back(quantities[p].symbol);
    page_.fold("Mostly prior, so no finding: " + listed(symbols), [&] {
      page_.table(property_table(trends_.whole, conclusion_, inputs_, properties));
      for (const std::size_t p : properties) add_property(p);
    });
  }

  void add_extra(std::size_t i) {
    const avnode::Extra& extra = inputs_.recipe.network().extras[i];
    const std::string name(extra.name);
    const double margin = 0.025 * (extra.upper - extra.lower);
    Figure figure({.title = "Parameter " + name, .y = {name}, .height = 190});
    figure.range(extra.lower + margin, extra.upper - margin, {"prior, 95%", Colour::grey, 0.14});
    add_bands(figure, estimates_, centre_, Colour::purple, [i](const avnode::BeatEstimate& beat) {
      return i < beat.extras.size() ? beat.extras[i] : avnode::PropertySummary{};
    });
    page_.figure(std::move(figure));
  }

  /// Of the kept beats.
  std::vector<double> conducted_intervals() const {
    std::vector<double> intervals_ms;
    const auto& beats = trends_.kept_estimates;
    for (std::size_t k = 1; k < beats.size(); ++k) {
      if (beats[k].flag == avnode::BeatFlag::none && beats[k - 1].flag == avnode::BeatFlag::none &&
          beats[k].beat == beats[k - 1].beat + 1)
        intervals_ms.push_back(beats[k].time_ms - beats[k - 1].time_ms);
    }
    return intervals_ms;
  }

  /// The beats, over the limit that the node sets them.
  Figure intervals() const {
    Figure figure(
        {.title = by_minute_ ? "RR intervals, by minute" : "RR intervals", .y = {"RR", "ms"}, .height = 250});
    figure.stretches(inputs_.rhythm.other_rhythms, {"not AF", Colour::sky, 0.25});
    figure.stretches(inputs_.unusable, {"unusable signal", Colour::grey, 0.3});
    const auto add_line = [&](Style style, auto value_of) {
      const Trend line = trend(value_of);
      if (spread_of(line.values).count > 0) figure.line(line.time_ms, line.values, std::move(style));
    };
    if (by_minute_) {
      add_line({"mean", Colour::black, 1, 0.9}, [](const Point& each) { return each.interval_ms; });
      add_line({"5th percentile in AF", Colour::grey, 1, 0.9},
               [](const Point& each) { return each.model_free[avnode::ModelFree::rr_q05]; });
    } else {
      add_beats(figure);
    }
    if (conclusion_.narrowing[avnode::coupling_period] >= avnode::partly_resolved_from) {
      add_line({"coupling period", Colour::green, 1, 1.6},
               [](const Point& each) { return each.estimate.properties[avnode::coupling_period].median; });
    }
    return figure;
  }

  void add_beats(Figure& figure) const {
    Trend ordinary;
    Trend flagged;
    std::map<avnode::BeatFlag, std::vector<double>> flagged_ms;
    for (const Point& point : points_) {
      const avnode::BeatEstimate& beat = point.estimate;
      const bool is_flagged = beat.flag != avnode::BeatFlag::none && point.not_af == 0;
      (is_flagged ? flagged : ordinary).add(beat.time_ms, point.interval_ms);
      if (is_flagged) flagged_ms[beat.flag].push_back(beat.time_ms);
    }
    figure.points(ordinary.time_ms, ordinary.values, {"beat", Colour::black, 0.7});
    figure.points(flagged.time_ms, flagged.values,
                  {.label = "flagged", .colour = Colour::vermilion, .hollow = true});
    constexpr std::array colours{Colour::vermilion, Colour::sky,  Colour::orange, Colour::purple,
                                 Colour::blue,      Colour::grey, Colour::green};
    for (const auto& [flag, times] : flagged_ms) {
      figure.marks(times, {std::string(name_of(flag)),
                           colours[(static_cast<std::size_t>(flag) - 1) % colours.size()]});
    }
  }

  void add_diagnostics() {
    const auto add = [&](const char* title, Axis y, Colour colour, auto value_of, bool shaded = false) {
      const Trend line = trend(value_of);
      if (spread_of(line.values).count == 0) return;
      Figure figure({.title = title, .y = std::move(y), .height = 140});
      if (shaded) figure.stretches(inputs_.unusable, {"unusable signal", Colour::grey, 0.3});
      page_.figure(figure.line(line.time_ms, line.values,
                               {.colour = colour, .size = points_.size() > 600 ? 0.8 : 1.4}));
    };
    if (by_minute_) {
      add(
          "Beats within a segment; segments.csv says what parts them", {"Estimated", "%", 0, 105},
          Colour::orange, [](const Point& each) { return 100 * each.estimated_share; }, true);
    }
    add("Signal quality of the f-waves", {"SQI", "0 to 1", 0, 1}, Colour::green,
        [](const Point& each) { return each.sqi; });
    add("Effective sample size", {"ESS", "particles", 0}, Colour::purple,
        [](const Point& each) { return each.estimate.ess; });
    add("Conduction through the fast pathway", {"Probability", "%", 0, 100}, Colour::blue,
        [](const Point& each) { return 100 * each.estimate.fast_pathway_probability; });
    if (!trends_.flags.empty()) page_.table(flag_table(trends_));
  }

  void add_check_of_kept_beats() {
    avnode::Estimates sample = conclusion_;
    sample.beats = trends_.kept_estimates;
    EstimateInputs sampled = inputs_;
    sampled.beats = trends_.kept_beats;
    add_model_check(page_, sample, sampled);
    if (trends_.keeps_all()) return;
    page_.paragraph("This check uses " + std::to_string(sample.beats.size()) +
                    " beats, in runs spread evenly over the recording.");
  }

  const avnode::Trends& trends_;
  const avnode::Estimates& conclusion_;
  const EstimateInputs& inputs_;
  avnode::PointEstimate centre_;
  bool by_minute_;
  std::vector<Point> points_;
  std::vector<avnode::BeatEstimate> estimates_;
  Page page_;
};

}  // namespace detail

/// The text of report.html: under 5 MB for a recording of any length. `conclusion` need not hold the beats.
inline std::string estimate_report(const avnode::Trends& trends, const avnode::Estimates& conclusion,
                                   const EstimateInputs& inputs) {
  return detail::EstimatePage(trends, conclusion, inputs).html();
}

}  // namespace tawara::report
