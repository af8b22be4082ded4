#pragma once

// The part of the estimate's report that sets the model beside the recording.

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/predictive.hpp>

#include <tawara/report/estimate_inputs.hpp>
#include <tawara/report/page.hpp>

namespace tawara::report::detail {

/// The interval that ends at beat k; missing where beats may be absent before it.
inline double interval_before(std::span<const Beat> beats, std::size_t k) {
  return k == 0 || beats[k].after_gap ? missing : beats[k].time_ms - beats[k - 1].time_ms;
}

/// From the atrial activation that causes the first beat until the coupling node conducts the last.
inline Stretch stretch_of(const avnode::Ladder& ladder) {
  const avnode::SimulatedBeat& first = ladder.beats.front();
  constexpr double longest_ms = 1500;  // a circling wave may stem from long before
  return {std::max(first.atrial_time_ms, first.time_ms - longest_ms),
          ladder.beats.back().time_ms - ladder.coupling_delay_ms};
}

/// The waves within one pathway. Both pathways share a tier, so that each is seen to reach the coupling node.
inline std::vector<Segment> waves_in(const avnode::Ladder& ladder, avnode::Pathway pathway, bool backwards) {
  const Stretch run = stretch_of(ladder);
  const std::size_t nodes = ladder.nodes_per_pathway;
  const std::size_t last = nodes - 1;
  std::vector<avnode::Conduction> all = ladder.lead_in;
  for (const auto& beat : ladder.beats)
    all.insert(all.end(), beat.conductions.begin(), beat.conductions.end());
  std::erase_if(all,
                [&](const auto& each) { return avnode::pathway_of(each.impulse.node, nodes) != pathway; });
  const auto place = [&](const avnode::Conduction& each) { return each.impulse.node % nodes; };
  const auto leads_to = [](const avnode::Conduction& from, const avnode::Conduction& to) {
    return from.impulse.time_ms + from.delay_ms == to.impulse.time_ms;
  };
  const auto depth = [&](std::size_t boundary) {
    return 1 + static_cast<double>(boundary) / static_cast<double>(nodes);
  };

  std::vector<Segment> waves;
  for (const avnode::Conduction& each : all) {
    const std::size_t at = place(each);
    const auto linked = [&](std::size_t neighbour, bool onwards) {
      return std::ranges::any_of(all, [&](const auto& other) {
        return place(other) == neighbour && (onwards ? leads_to(each, other) : leads_to(other, each));
      });
    };
    const bool from_below = at == last ? !linked(at - 1, false) : linked(at + 1, false);
    if (from_below != backwards || each.impulse.time_ms < run.from_ms) continue;
    const double arrival_ms = each.impulse.time_ms + each.delay_ms;
    const auto is_its_beat = [&](const auto& beat) {
      return beat.time_ms == arrival_ms + ladder.coupling_delay_ms;
    };
    const bool goes_on = backwards    ? at == 0 || linked(at - 1, true)
                         : at == last ? std::ranges::any_of(ladder.beats, is_its_beat)
                                      : linked(at + 1, true);
    waves.push_back({each.impulse.time_ms, depth(backwards ? at + 1 : at), arrival_ms,
                     depth(backwards ? at : at + 1), !goes_on && arrival_ms < run.to_ms});
  }
  return waves;
}

inline Figure ladder_figure(const avnode::Ladder& ladder, bool measured_atria) {
  using avnode::Pathway;

  const double from_ms = stretch_of(ladder).from_ms;
  const Stretch shown{from_ms - 60, std::max(ladder.beats.back().time_ms, ladder.observed_ms.back()) + 60};
  std::vector<Segment> atria, coupling, model, observed;
  for (const double time : ladder.atrial_ms) {
    if (time >= from_ms) atria.push_back({time, 0, time, 1});
  }
  for (const auto& beat : ladder.beats) {
    coupling.push_back({beat.time_ms - ladder.coupling_delay_ms, 2, beat.time_ms, 3});
    model.push_back({beat.time_ms, 3, beat.time_ms, 4});
  }
  for (const double time : ladder.observed_ms) observed.push_back({time, 4, time, 5});

  const std::string varied =
      measured_atria ? "the measured atrial activations, with parameters estimated within this stretch"
                     : "the estimated parameters, with atrial activations drawn from the f-wave features";
  Figure figure(
      {.title = "Ladder diagram",
       .caption = "One way in which the model can produce these beats, not a measurement: the closest of "
                  "many runs on " +
                  varied + ". Its beats miss the observed ones by " + fixed(ladder.rms_error_ms) +
                  " ms (RMS). Pale waves run backwards. A crossbar marks a block.",
       .x = time_axis("ladder", shown),
       .height = 310});
  figure.tiers({{measured_atria ? "Atria" : "Atria (drawn)", 1},
                {"AV node", 5},
                {"Coupling node", 0.9},
                {"Model beat", 1},
                {"Observed beat", 1}});
  figure.segments(atria, {.colour = Colour::green});
  figure.segments(waves_in(ladder, Pathway::fast, true), {"", Colour::blue, 0.4});
  figure.segments(waves_in(ladder, Pathway::slow, true), {"", Colour::vermilion, 0.4});
  figure.segments(waves_in(ladder, Pathway::fast, false), {"fast pathway", Colour::blue, 1, 2});
  figure.segments(waves_in(ladder, Pathway::slow, false), {"slow pathway", Colour::vermilion, 1, 2});
  figure.segments(coupling, {.colour = Colour::grey, .size = 2})
      .segments(model, {.colour = Colour::grey, .size = 2});
  figure.segments(observed, {.colour = Colour::black, .size = 2});
  return figure;
}

/// Each interval against the next, for an even sample of about `most` of them.
inline Figure poincare_figure(std::string title, const std::vector<double>& intervals, std::size_t most,
                              Stretch range, Colour colour) {
  std::vector<double> first, second;
  const auto pairs = static_cast<double>(intervals.size());
  for (std::size_t i = 0; i < std::min(most, intervals.size()); ++i) {
    const auto k =
        static_cast<std::size_t>(static_cast<double>(i) * std::max(1.0, pairs / static_cast<double>(most)));
    if (k + 1 >= intervals.size()) break;
    first.push_back(intervals[k]);
    second.push_back(intervals[k + 1]);
  }
  Figure figure({.title = std::move(title),
                 .x = {"RR interval", "ms", range.from_ms, range.to_ms},
                 .y = {"Next RR interval", "ms", range.from_ms, range.to_ms},
                 .height = 330});
  figure.points(first, second, {.colour = colour, .opacity = 0.7});
  return figure;
}

inline void add_interval_check(Page& page, const avnode::Estimates& estimates, const EstimateInputs& inputs) {
  std::vector<double> observed, model;  // a missing value parts runs
  for (std::size_t k = 1; k < inputs.beats.size(); ++k) {
    const std::size_t segment = estimates.beats[k].segment;
    const bool estimated = segment > 0 && segment == estimates.beats[k - 1].segment;
    observed.push_back(estimated ? interval_before(inputs.beats, k) : missing);
  }
  for (const auto& run :
       avnode::predict_intervals(inputs.beats, inputs.atrial_ms, estimates, inputs.recipe)) {
    model.insert(model.end(), run.begin(), run.end());
    model.push_back(missing);
  }
  const Spread seen = spread_of(observed), made = spread_of(model);
  if (seen.count < 2 || made.count < 2) return;

  const Stretch range{0.9 * std::min(quantile(observed, 0.001), quantile(model, 0.001)),
                      1.1 * std::max(quantile(observed, 0.998), quantile(model, 0.99))};
  const double bin_ms = 10 * std::ceil(range.length_ms() / (seen.count > 500 ? 500 : 220));
  Figure histogram({.title = "RR histogram",
                    .x = {"RR interval", "ms", range.from_ms, range.to_ms},
                    .y = {"Share of intervals", "%"},
                    .height = 330});
  histogram.histogram(observed, bin_ms, {"observed", Colour::grey})
      .histogram(model, bin_ms, {.label = "model", .colour = Colour::purple, .size = 2, .hollow = true});
  const std::size_t dots = std::min<std::size_t>(observed.size(), 3000);
  page.row({histogram, poincare_figure("Poincaré plot, observed", observed, dots, range, Colour::black),
            poincare_figure("Poincaré plot, model", model, dots, range, Colour::purple)});
  page.paragraph(
      "The observed intervals are " + fixed(seen.mean) + " ± " + fixed(seen.sd) +
      " ms (mean ± SD), the model's " + fixed(made.mean) + " ± " + fixed(made.sd) +
      " ms. The model runs freely on draws of "
      "the estimated parameters. These were fitted to the same beats, so agreement is a weak check; a clear "
      "mismatch says that the model does not suit this rhythm.");
}

inline void add_model_check(Page& page, const avnode::Estimates& estimates, const EstimateInputs& inputs) {
  page.heading("The model beside the recording");
  const avnode::Ladder ladder = avnode::fit_ladder(inputs.beats, inputs.atrial_ms, estimates, inputs.recipe);
  if (ladder.beats.empty()) {
    page.paragraph("A ladder diagram needs three ordinary beats in a row, and this recording has none.");
  } else {
    page.figure(ladder_figure(ladder, !inputs.atrial_ms.empty()));
  }
  add_interval_check(page, estimates, inputs);
}

}  // namespace tawara::report::detail
