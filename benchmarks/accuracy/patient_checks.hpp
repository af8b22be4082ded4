#pragma once

// Checks on real patients, which need no truth.

#include <algorithm>
#include <cmath>
#include <vector>

#include "cable_check.hpp"
#include "measures.hpp"
#include "plan.hpp"

namespace accuracy {

/// A row for each record.
template <class Work>
std::vector<Values> rows_of(const std::vector<Excerpt>& records, const Plan& plan, const Figures& figures,
                            const Work& work) {
  std::vector<Values> rows = plan.map(records, work);
  for (std::size_t i = 0; i < rows.size(); ++i) figures.row(records[i].name, rows[i]);
  return rows;
}

/// Adds the record's RR intervals and the mean of each property to a row.
inline Values with_levels(Values row, const Excerpt& record, const avnode::Estimates& estimates) {
  const std::vector<double> intervals = conducted_intervals(record.beats);
  row.insert(row.end(), {{"rr", mean(intervals)}, {"p5", quantile(intervals, 0.05)}});
  for (std::size_t p = 0; p < avnode::property_count; ++p)
    row.emplace_back(avnode::property_names[p], level(estimates, p));
  row.emplace_back("coupling", estimates.coupling_ms);
  return row;
}

inline Values live_row(const Excerpt& record, const Plan& plan) {
  const avnode::Estimates estimates = estimate_live(record.beats, record.atrial_ms, plan.settings());
  return with_levels(skill_of(record.beats, estimates), record, estimates);
}

/// Predicting the next beat from the ECG, live.
inline void check_skill(const Plan& plan, Figures& figures) {
  const auto rows =
      rows_of(plan.excerpts(), plan, figures, [&](const Excerpt& each) { return live_row(each, plan); });
  figures.show("skill", skill_summary(rows));
}

/// The same from real electrograms, and from the activations of the reaction-diffusion hearts.
inline void check_egm_skill(const Plan& plan, Figures& figures) {
  const auto live = [&](const Excerpt& each) { return live_row(each, plan); };
  figures.show("egm-skill.iafdb", skill_summary(rows_of(good_electrograms(), plan, figures, live)));
  std::vector<Excerpt> hearts;
  for (const CableHeart& heart : chosen_hearts(plan)) hearts.push_back(heart.excerpt);
  figures.show("egm-skill.hearts", skill_summary(rows_of(hearts, plan, figures, live)));
}

/// The conducted intervals in random order, each with its own f-wave features.
inline Excerpt shuffled(const Excerpt& record, std::uint64_t seed) {
  Excerpt result{record.name, {}, {}};
  Random<double> random(seed);
  for (std::size_t i = 1; i < record.beats.size(); ++i) {
    if (!ends_conducted_interval(record.beats, i)) continue;
    result.beats.push_back(record.beats[i]);
    result.beats.back().time_ms -= record.beats[i - 1].time_ms;
    std::swap(result.beats.back(), result.beats[random() % result.beats.size()]);
  }
  for (std::size_t i = 1; i < result.beats.size(); ++i)
    result.beats[i].time_ms += result.beats[i - 1].time_ms;
  return result;
}

/// Shuffled beats hold no change, so `r_sp` in the first 30 s should be that of the rest.
inline void check_shuffle(const Plan& plan, Figures& figures) {
  const auto rows = rows_of(plan.excerpts(), plan, figures, [&](const Excerpt& record) {
    const Excerpt mixed = shuffled(record, plan.seed);
    const avnode::Estimates estimates = estimate_file(mixed.beats, {}, plan.settings());
    const double change = level(estimates, avnode::r_sp, {0, 30'000}) -
                          level(estimates, avnode::r_sp, {30'000, all_time.to_ms});
    return with_levels({{"start_less_rest", change}}, mixed, estimates);
  });
  const std::vector<double> changes = column(rows, "start_less_rest");
  figures.show("shuffle", {{"mean", mean_size(changes)},
                           {"worst", std::max(largest(changes), -quantile(changes, 0))},
                           {"signed", mean(changes)}});
}

/// The SD between seeds of a minute's mean `r_sp`. Slow is under 70 beats a minute.
inline void check_seeds(const Plan& plan, Figures& figures) {
  const auto rows = rows_of(plan.excerpts(60), plan, figures, [&](const Excerpt& record) {
    avnode::Settings settings = plan.settings();
    std::vector<double> levels;
    std::vector<double> stated;
    for (; levels.size() < plan.seeds; ++settings.seed) {
      const avnode::Estimates estimates = estimate_file(record.beats, {}, settings);
      levels.push_back(level(estimates, avnode::r_sp));
      stated.push_back(estimates.mc_error[avnode::r_sp]);
    }
    return Values{{"sd", standard_deviation(levels)},
                  {"stated", mean(stated)},
                  {"r_sp", mean(levels)},
                  {"rr", mean(conducted_intervals(record.beats))}};
  });
  const std::vector<double> sds = column(rows, "sd");
  const std::vector<double> intervals = column(rows, "rr");
  std::vector<double> slow;
  std::vector<double> others;
  for (std::size_t i = 0; i < sds.size(); ++i)
    (intervals[i] > 60'000.0 / 70 ? slow : others).push_back(sds[i]);
  figures.show("seeds", {{"mean", mean(sds)},
                         {"stated", mean(column(rows, "stated"))},
                         {"worst", largest(sds)},
                         {"others", mean(others)},
                         {"slow", mean(slow)},
                         {"slow_patients", real(slow.size())}});
}

/// The drug's effect begins with the beat at 96.7 s, the first of twelve intervals over 900 ms. It is seen
/// where `r_sp` first lies 100 ms above its level before the injection; smoothing can make that early.
inline Values adenosine_response(const avnode::Estimates& estimates) {
  constexpr double onset_ms = 96'500;
  const double before = level(estimates, avnode::r_sp, {0, 70'000});
  const auto first_from = [&](double time_ms) {
    return std::ranges::lower_bound(estimates.beats, time_ms, {}, &avnode::BeatEstimate::time_ms);
  };
  const auto seen = std::find_if(first_from(onset_ms - 5000), first_from(115'000), [&](const auto& beat) {
    return beat.properties[avnode::r_sp].median > before + 100;
  });
  return {{"beats", seen == first_from(115'000) ? missing : static_cast<double>(seen - first_from(onset_ms))},
          {"before", before},
          {"rise", level(estimates, avnode::r_sp, {100'000, 111'000}) - before},
          {"left_after", level(estimates, avnode::r_sp, {119'000, 131'000}) - before}};
}

inline void check_adenosine(const Plan& plan, Figures& figures) {
  const Excerpt record = adenosine_record();
  const std::vector<std::string> runs{"egm", "ecg", "egm-live", "ecg-live"};
  const auto rows = plan.map(runs, [&](const std::string& run) {
    const auto estimate = run.ends_with("live") ? estimate_live : estimate_file;
    return adenosine_response(
        estimate(record.beats, atria_of(record, run.starts_with("egm")), plan.settings()));
  });
  for (std::size_t i = 0; i < runs.size(); ++i) figures.show("adenosine." + runs[i], rows[i]);
}

}  // namespace accuracy
