#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <tawara/avnode/summary/compare_filters.hpp>
#include <tawara/report/trends.hpp>

namespace tawara::report {

/// The beats of one recording at which both filters have an estimate.
struct PairedRecording {
  std::string name;
  avnode::PerProperty<avnode::PairedValues> values;
  avnode::PerProperty<std::size_t> resolved{};  ///< 1 if both runs resolve the property; pooled, how many do
};

/// The EGM filter against the ECG filter.
struct FilterComparison {
  std::vector<PairedRecording> recordings{};
  avnode::PointEstimate point{};
  std::size_t properties = avnode::property_count;  ///< five if the runs inferred the coupling period
  std::vector<std::string> warnings{};
};

/// All recordings as one, named "all".
inline PairedRecording pooled(const std::vector<PairedRecording>& recordings) {
  PairedRecording all{"all", {}};
  for (const PairedRecording& recording : recordings) {
    for (std::size_t p = 0; p < avnode::estimated_count; ++p) {
      all.resolved[p] += recording.resolved[p];
      const auto& [egm, ecg] = recording.values[p];
      all.values[p].egm.insert(all.values[p].egm.end(), egm.begin(), egm.end());
      all.values[p].ecg.insert(all.values[p].ecg.end(), ecg.begin(), ecg.end());
    }
  }
  return all;
}

namespace detail {

/// Up to six recordings have a colour each.
inline Figure bland_altman_figure(const std::vector<PairedRecording>& recordings, const PairedRecording& all,
                                  std::size_t p) {
  Figure figure({.title = quantities[p].title,
                 .x = {"Mean of EGM and ECG", "ms"},
                 .y = {"ECG − EGM", "ms"},
                 .height = 320});
  const auto add = [&](const avnode::PairedValues& values, Style style) {
    std::vector<double> means, differences;
    for (std::size_t i = 0; i < values.egm.size(); ++i) {
      means.push_back((values.ecg[i] + values.egm[i]) / 2);
      differences.push_back(values.ecg[i] - values.egm[i]);
    }
    figure.points(means, differences, std::move(style));
  };
  if (recordings.size() == 1 || recordings.size() > 6) {
    add(all.values[p], {"", quantities[p].colour, 0.6});
  } else {
    for (std::size_t i = 0; i < recordings.size(); ++i)
      add(recordings[i].values[p], {recordings[i].name, static_cast<Colour>(i), 0.7});
  }
  const avnode::Agreement found = avnode::bland_altman(all.values[p]);
  const Style limit{.label = "limits", .colour = Colour::black, .dashed = true};
  figure.rule(found.difference.mean, {"bias", Colour::black})
      .rule(found.lower_limit, limit)
      .rule(found.upper_limit, limit);
  return figure;
}

inline Table bias_table(const FilterComparison& compared, const PairedRecording& all) {
  Table table{.caption =
                  "ECG minus EGM over all beats. The limits are the bias ± 1.96 SD. Neighbouring beats "
                  "are not independent, so no confidence interval is given for either. Both filters share "
                  "one prior, so agreement means little where they do not resolve the property.",
              .header = {"Property", "Beats", "Bias (ms)", "Bias (%)", "Limits of agreement (ms)",
                         "Resolved by both in"}};
  for (const std::size_t p : properties_in_order(compared.properties)) {
    const avnode::Agreement found = avnode::bland_altman(all.values[p]);
    table.rows.push_back({quantities[p].title, std::to_string(found.difference.count),
                          fixed(found.difference.mean, 1), fixed(found.bias_percent, 1),
                          fixed(found.lower_limit) + " to " + fixed(found.upper_limit),
                          text(all.resolved[p], " of ", compared.recordings.size())});
  }
  return table;
}

inline Table recording_table(const FilterComparison& found) {
  Table table{.caption = "Mean ± SD in ms, over the beats at which both filters have an estimate.",
              .header = {"Recording", "Filter"}};
  const std::vector<std::size_t> shown = properties_in_order(found.properties);
  for (const std::size_t p : shown) table.header.emplace_back(quantities[p].symbol);
  for (const PairedRecording& recording : found.recordings) {
    std::vector<std::string> egm{recording.name, "EGM"}, ecg{"", "ECG"};
    for (const std::size_t p : shown) {
      egm.push_back(mean_and_sd(spread_of(recording.values[p].egm)));
      ecg.push_back(mean_and_sd(spread_of(recording.values[p].ecg)));
    }
    table.rows.insert(table.rows.end(), {egm, ecg});
  }
  return table;
}

}  // namespace detail

/// The bias, its limits, and Bland-Altman plots.
inline Page agreement_page(const FilterComparison& found) {
  const std::vector<PairedRecording>& recordings = found.recordings;
  const PairedRecording all = pooled(recordings);
  Page page("EGM against ECG",
            detail::text(
                recordings.size() == 1 ? recordings[0].name : detail::text(recordings.size(), " recordings"),
                ", by each beat's ", point_name(found.point)));
  page.warnings(found.warnings).table(detail::bias_table(found, all));
  std::vector<Figure> figures;
  for (const std::size_t p : properties_in_order(found.properties))
    figures.push_back(detail::bland_altman_figure(recordings, all, p));
  add_in_rows(page.heading("Bland–Altman plots").paragraph("A dot is a beat."), std::move(figures));
  page.heading("By recording").table(detail::recording_table(found));
  return page;
}

}  // namespace tawara::report
