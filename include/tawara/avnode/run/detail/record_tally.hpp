#pragma once

// What is said of a whole record once its beats are estimated.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>

#include <tawara/avnode/run/detail/minute_errors.hpp>
#include <tawara/avnode/run/detail/warning_tally.hpp>
#include <tawara/avnode/run/recipe.hpp>
#include <tawara/core/running_statistics.hpp>

namespace tawara::avnode::detail {

/// How much shorter the beats' 95% intervals are than the prior's.
class NarrowingTally {
 public:
  void add(const PropertySummary& beat) {
    if (std::isnan(beat.q975 - beat.q025)) return;
    widths_ += beat.q975 - beat.q025;
    log_widths_ += std::log(beat.q975 / beat.q025);
    ++count_;
  }

  /// Under a log-normal prior, a short value would pass for a well-known one but for `in_logs`.
  double narrowing(const PropertySummary& prior, bool in_logs) const {
    if (count_ == 0 || !(prior.q025 < prior.q975)) return missing;
    return 1 - (in_logs ? log_widths_ / count_ / std::log(prior.q975 / prior.q025)
                        : widths_ / count_ / (prior.q975 - prior.q025));
  }

 private:
  double widths_ = 0;
  double log_widths_ = 0;
  double count_ = 0;
};

/// Gathers what is said of the whole record from its beats, without keeping them.
class RecordTally {
 public:
  void add(const BeatEstimate& beat) {
    warnings_.add(beat);
    errors_.add(beat);
    add_to_skill(beat);
    particles_ = std::max(particles_, beat.particles);
    given_coupling_.add(beat.given_coupling_ms);
    for (std::size_t i = 0; i < figures.size(); ++i)
      coupling_[i].add(beat.properties[coupling_period].*figures[i]);
    for (std::size_t i = 0; i < estimated_count; ++i) narrowing_[i].add(beat.properties[i]);
  }

  /// All but the beats and their trajectories.
  [[gnu::cold]] Estimates conclusion(const Recipe& recipe, bool live = false) const {
    Estimates estimates;
    for (std::size_t i = 0; i < figures.size(); ++i) estimates.coupling.*figures[i] = coupling_[i].median();
    estimates.coupling_ms =
        std::isnan(estimates.coupling.median) ? given_coupling_.median() : estimates.coupling.median;
    estimates.particles = particles_;
    estimates.skill = skill_.skill();
    estimates.prior = recipe.prior_properties();
    for (std::size_t i = 0; i < estimated_count; ++i) {
      estimates.mc_error[i] = errors_.error_ms(i);
      estimates.narrowing[i] =
          narrowing_[i].narrowing(estimates.prior[i], recipe.traits().has_log_scale_prior);
    }
    estimates.warnings = warnings_.warnings(recipe.traits());
    const double precision_ms = live ? 0 : recipe.traits().precision_ms.value_or(0);
    if (precision_ms > 0 && particles_ >= recipe.traits().particles &&
        estimates.mc_error[r_sp] > precision_ms) {
      estimates.warnings.push_back(tawara::detail::text(
          "a minute's mean r_sp has a Monte Carlo error of ", std::round(10 * estimates.mc_error[r_sp]) / 10,
          " ms, not ", precision_ms, "; a stated ", setting_name("precision"), " with more ",
          setting_name("particles"), " would help"));
    }
    for (std::string& own : recipe.method().warnings(recipe.settings(), estimates))
      estimates.warnings.push_back(std::move(own));
    return estimates;
  }

 private:
  static constexpr std::array figures{&PropertySummary::mode, &PropertySummary::median,
                                      &PropertySummary::q025, &PropertySummary::q10,
                                      &PropertySummary::q90,  &PropertySummary::q975};

  // The filter's own verdict on a beat must not choose which beats are scored.
  void add_to_skill(const BeatEstimate& beat) {
    const bool follows_on =
        beat.flag == BeatFlag::none || beat.flag == BeatFlag::outlier || beat.flag == BeatFlag::unexplained;
    skill_.add(beat.time_ms - conducted_ms_, beat.log_lik, follows_on, beat.log_lik_deviations);
    conducted_ms_ = follows_on || beat.flag == BeatFlag::after_gap ? beat.time_ms : missing;
  }

  WarningTally warnings_;
  MinuteErrorTally errors_;
  SkillTally skill_;
  tawara::detail::RunningMedian given_coupling_;
  std::array<tawara::detail::RunningMedian, figures.size()> coupling_;
  PerProperty<NarrowingTally> narrowing_;
  std::size_t particles_ = 0;
  double conducted_ms_ = missing;  // the beat before, if it was conducted
};

}  // namespace tawara::avnode::detail
