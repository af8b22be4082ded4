#pragma once

// What is said of a whole record once its beats are estimated.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include <tawara/avnode/detail/baseline_prior.hpp>
#include <tawara/avnode/detail/precision.hpp>
#include <tawara/avnode/network.hpp>
#include <tawara/avnode/paper/detail/summarise.hpp>
#include <tawara/avnode/run/recipe.hpp>

namespace tawara::avnode::detail {

/// The properties that the prior gives with no beat weighed, under typical AF (intervals of 110 to 210 ms).
inline PerProperty<PropertySummary> prior_properties(const Recipe& recipe) {
  const Settings& settings = recipe.settings();
  constexpr std::size_t draws = 2000;
  constexpr std::size_t beats_to_settle = 3;
  Random<float> random(0);
  PerProperty<std::vector<double>> values;
  std::vector<Conduction> log;
  for (std::size_t draw = 0; draw < draws; ++draw) {
    std::vector<double> parameters = recipe.procedure().draw_from_prior(settings, random);
    if (recipe.habits().coupling == CouplingRule::inferred)
      values[coupling_period].push_back(parameters.back());
    parameters.pop_back();
    BasicNetwork network(0, recipe.network());
    double next_atrial = 0;
    for (std::size_t beats = 0; beats < beats_to_settle && next_atrial < 4 * longest_interval_ms;) {
      if (next_atrial <= network.next_time_ms()) {
        network.stimulate(next_atrial);
        next_atrial += random.uniform(110, 210);
      } else if (network.deliver(parameters, {}, log) && ++beats < beats_to_settle) {
        log.clear();
      }
    }
    const Properties properties = properties_of(log, recipe.nodes_per_pathway());
    log.clear();
    for (std::size_t i = 0; i < property_count; ++i) {
      if (!std::isnan(properties[i])) values[i].push_back(properties[i]);
    }
  }
  PerProperty<PropertySummary> summaries;
  for (std::size_t i = 0; i < estimated_count; ++i) {
    std::sort(values[i].begin(), values[i].end());
    summaries[i] = summarise_sorted(values[i], settings.mode_bin_ms);
  }
  return summaries;
}

/// How many beats something applies to, and the first few of them.
class BeatList {
 public:
  void add(std::size_t number) {
    if (count_ < first_.size()) first_[count_] = number;
    ++count_;
  }

  bool empty() const { return count_ == 0; }

  /// As in "3 beats (5, 9, 12)".
  std::string text() const {
    std::string words = std::to_string(count_) + (count_ == 1 ? " beat (" : " beats (");
    for (std::size_t i = 0; i < std::min(count_, first_.size()); ++i)
      words += (i > 0 ? ", " : "") + std::to_string(first_[i]);
    return words + (count_ > first_.size() ? ", ...)" : ")");
  }

 private:
  std::size_t count_ = 0;
  std::array<std::size_t, 8> first_{};
};

/// The median of the beats' coupling periods, in bounded memory: of those that round to the same ms, the
/// first stands for all.
class PeriodTally {
 public:
  void add(double period_ms) {
    ++bins_.try_emplace(std::round(period_ms), Bin{period_ms, 0}).first->second.count;
    ++total_;
  }

  double median_ms() const { return total_ == 0 ? missing : (at((total_ - 1) / 2) + at(total_ / 2)) / 2; }

 private:
  struct Bin {
    double period_ms;
    std::size_t count;
  };

  double at(std::size_t rank) const {
    auto bin = bins_.begin();
    for (; rank >= bin->second.count; ++bin) rank -= bin->second.count;
    return bin->second.period_ms;
  }

  std::map<double, Bin> bins_;
  std::size_t total_ = 0;
};

/// Gathers what is said of the whole record from its beats, without keeping them.
class Tally {
 public:
  void add(const BeatEstimate& beat) {
    flagged_[beat.flag].add(beat.beat);
    add_to_skill(beat);
    add_baseline(beat);
    errors_.add(beat);
    particles_ = std::max(particles_, beat.particles);
    if (beat.ess < least_ess) few_particles_.add(beat.beat);
    for (std::size_t i = 0; i < estimated_count; ++i) {
      const double width = beat.properties[i].q975 - beat.properties[i].q025;
      if (std::isnan(width)) continue;
      width_sums_[i] += width;
      log_width_sums_[i] += log_width(beat.properties[i]);
      ++width_counts_[i];
    }
  }

  /// A beat's planned coupling period.
  void add_period(double period_ms) { periods_.add(period_ms); }

  /// All but the beats and their trajectories.
  Estimates conclusion(const Recipe& recipe) const {
    Estimates estimates;
    estimates.coupling = coupling();
    estimates.coupling_ms =
        std::isnan(estimates.coupling.median) ? periods_.median_ms() : estimates.coupling.median;
    estimates.particles = particles_;
    estimates.skill = skill_.skill();
    estimates.prior = prior_properties(recipe);
    for (std::size_t i = 0; i < estimated_count; ++i) {
      estimates.mc_error[i] = errors_.error_ms(i);
      const double count = width_counts_[i] > 0 ? width_counts_[i] : missing;
      const PropertySummary& prior = estimates.prior[i];
      // Under a log-normal prior, a short value would pass for a well-known one.
      estimates.narrowing[i] =
          1 - (has_human_prior(recipe.settings()) ? log_width_sums_[i] / count / log_width(prior)
                                                  : width_sums_[i] / count / (prior.q975 - prior.q025));
    }
    estimates.warnings = warnings(recipe);
    return estimates;
  }

 private:
  static constexpr double least_ess = 50;
  static constexpr double longest_plausible_period_ms = 700;

  static double log_width(const PropertySummary& summary) { return std::log(summary.q975 / summary.q025); }

  static constexpr std::array summary_parts{&PropertySummary::mode, &PropertySummary::median,
                                            &PropertySummary::q025, &PropertySummary::q10,
                                            &PropertySummary::q90,  &PropertySummary::q975};

  // The filter's own verdict on a beat must not choose which beats are scored.
  void add_to_skill(const BeatEstimate& beat) {
    const bool follows_on =
        beat.flag == BeatFlag::none || beat.flag == BeatFlag::outlier || beat.flag == BeatFlag::unexplained;
    skill_.add(beat.time_ms - conducted_ms_, beat.log_lik, follows_on);
    conducted_ms_ = follows_on || beat.flag == BeatFlag::after_gap ? beat.time_ms : missing;
  }

  void add_baseline(const BeatEstimate& beat) {
    const PropertySummary& period = beat.properties[coupling_period];
    if (std::isnan(period.median)) return;
    for (std::size_t i = 0; i < summary_parts.size(); ++i) couplings_[i].add(period.*summary_parts[i]);
    ++edges_[beat.at_edge];
    ++with_baseline_;
  }

  PropertySummary coupling() const {
    PropertySummary summary;
    for (std::size_t i = 0; i < summary_parts.size(); ++i)
      summary.*summary_parts[i] = couplings_[i].median_ms();
    return summary;
  }

  std::vector<std::string> warnings(const Recipe& recipe) const {
    std::vector<std::string> all;
    const auto warn_of = [&](BeatFlag flag, const std::string& meaning) {
      if (flagged_.contains(flag))
        all.push_back(flagged_.at(flag).text() + " flagged " + std::string(name_of(flag)) + ": " + meaning);
    };
    const std::string restart = "; the filter starts afresh after each";
    warn_of(BeatFlag::unexplained, "no particle explains the time" + restart);
    warn_of(BeatFlag::no_atrial_data, "outside the measured atrial activations" + restart);
    warn_of(BeatFlag::bad_fwave, "the f-wave features are absent or impossible" + restart);
    warn_of(BeatFlag::ectopic,
            "not conducted by the AV node" + (recipe.habits().bridges ? ", so not weighed" : restart));
    warn_of(BeatFlag::outlier, "probably false, mistimed or after a missed beat; the filter bridges each");
    warn_of(BeatFlag::after_gap, "a new segment starts after a gap in the beats");
    warn_of(BeatFlag::not_af, "outside the episodes of AF, so left out");
    if (!few_particles_.empty()) {
      all.push_back(
          tawara::detail::text(few_particles_.text(), " had an effective sample size under ", least_ess,
                               ", so the intervals there are unreliable; more particles would help"));
    }
    const double precision_ms = precision_of(recipe.settings());
    if (precision_ms > 0 && particles_ == recipe.settings().particles &&
        errors_.error_ms(r_sp) > precision_ms) {
      all.push_back(tawara::detail::text("a minute's mean r_sp has a Monte Carlo error of ",
                                         std::round(10 * errors_.error_ms(r_sp)) / 10, " ms, not ",
                                         precision_ms, "; a stated ", setting_name("precision"),
                                         " with more ", setting_name("particles"), " would help"));
    }
    for (const auto& [quantity, beats] : edges_) {
      if (quantity == 0 || 5 * beats < with_baseline_) continue;
      all.push_back(tawara::detail::text(
          "at ", 100 * beats / with_baseline_, "% of the beats the baseline's ",
          baseline_quantities.at(quantity - 1),
          " presses on the edge of its prior, so the prior may be shaping the estimates; check the beats and "
          "the rhythm",
          has_human_prior(recipe.settings()) ? ", and compare with " + setting_name("prior") + " paper"
                                             : ""));
    }
    if (!recipe.settings().coupling_ms && periods_.median_ms() > longest_plausible_period_ms) {
      all.push_back(tawara::detail::text(
          "no RR interval is short, so the coupling period may reach ", std::round(periods_.median_ms()),
          " ms and hide the pathways' refractory periods; compare with a run at a stated one, such as ",
          setting_name("coupling_ms"), " 300"));
    }
    return all;
  }

  std::map<BeatFlag, BeatList> flagged_;
  BeatList few_particles_;
  PeriodTally periods_;
  std::array<PeriodTally, summary_parts.size()> couplings_;
  std::map<std::size_t, std::size_t> edges_;
  std::size_t with_baseline_ = 0;
  SkillTally skill_;
  MinuteErrorTally errors_;
  std::size_t particles_ = 0;
  double conducted_ms_ = missing;  // the beat before, if it was conducted
  PerProperty<double> width_sums_{};
  PerProperty<double> log_width_sums_{};
  PerProperty<double> width_counts_{};
};

}  // namespace tawara::avnode::detail
