#pragma once

// Means of a record's estimates by minute and hour, gathered as its beats pass.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <span>
#include <vector>

#include <tawara/avnode/settings.hpp>
#include <tawara/avnode/simulate.hpp>
#include <tawara/avnode/summary/model_free.hpp>
#include <tawara/avnode/summary/variability.hpp>
#include <tawara/core/series.hpp>

namespace tawara::avnode {

inline constexpr double minute_ms = 60'000;
inline constexpr double hour_ms = 60 * minute_ms;

/// The means of one quantity's summaries, and how they stand to the truth where that is known.
struct SummaryMeans {
  RunningSpread mode, median, q025, q10, q90, q975;
  RunningSpread truth, mode_error, median_error, covered;

  void add(const PropertySummary& value, double true_value = missing) {
    mode.add(value.mode);
    median.add(value.median);
    q025.add(value.q025);
    q10.add(value.q10);
    q90.add(value.q90);
    q975.add(value.q975);
    truth.add(true_value);
    if (std::isnan(true_value + value.q025)) return;
    mode_error.add(std::abs(value.mode - true_value));
    median_error.add(std::abs(value.median - true_value));
    covered.add(true_value >= value.q025 && true_value <= value.q975 ? 1 : 0);
  }

  const RunningSpread& point(PointEstimate which) const {
    return which == PointEstimate::mode ? mode : median;
  }
  const RunningSpread& error(PointEstimate which) const {
    return which == PointEstimate::mode ? mode_error : median_error;
  }
  PropertySummary means() const {
    return {mode.mean(), median.mean(), q025.mean(), q10.mean(), q90.mean(), q975.mean()};
  }
};

/// One place on a time axis: a beat, or the means of a minute as if they were one beat.
struct TrendPoint {
  BeatEstimate estimate{};
  double interval_ms = missing;
  double sqi = missing;
  double estimated_share = missing;
  PerProperty<double> truth = all_missing;
  std::size_t beats = 1;
  std::size_t usable = 0;  ///< of those, the ones that the filter took as conducted
  std::size_t not_af = 0;
  ModelFreeValues model_free{missing, missing, missing, missing};  ///< of a minute or an hour

  /// Of quantity_names.
  double value(std::size_t quantity, PointEstimate point) const {
    return quantity < estimated_count ? point_of(estimate.properties[quantity], point)
                                      : model_free[quantity - estimated_count];
  }
};

/// The point of one beat. `previous_ms` is missing for the first. A true beat counts if it lies within 50 ms.
inline TrendPoint point_at(const Beat& beat, const BeatEstimate& estimate, double previous_ms,
                           std::span<const SimulatedBeat> truth) {
  const double interval_ms = beat.time_ms - previous_ms;
  const bool gap = beat.after_gap || interval_ms > longest_interval_ms;
  TrendPoint point{estimate, gap ? missing : interval_ms, beat.sqi, estimate.segment != 0 ? 1.0 : 0.0};
  const bool bridged = estimate.flag == BeatFlag::ectopic || estimate.flag == BeatFlag::outlier;
  point.usable = estimate.segment != 0 && !bridged ? 1 : 0;
  point.not_af = estimate.flag == BeatFlag::not_af ? 1 : 0;
  const auto near = std::ranges::lower_bound(truth, beat.time_ms - 50, {}, &SimulatedBeat::time_ms);
  if (near != truth.end() && near->time_ms <= beat.time_ms + 50)
    std::ranges::copy(near->properties, point.truth.begin());
  return point;
}

/// Over the beats of a minute, an hour or the whole record.
struct BeatMeans {
  std::size_t beats = 0;
  std::size_t flagged = 0;  ///< of those in AF
  std::size_t usable = 0;
  std::size_t not_af = 0;
  Stretch span{missing, missing};
  RunningSpread interval_ms, sqi, ess, fast, estimated;
  PerProperty<SummaryMeans> properties{};
  std::vector<SummaryMeans> extras{};  ///< of the network's parameters past the twelfth
  ModelFreeValues model_free{missing, missing, missing, missing};  ///< of a minute or an hour that is over

  void add(const TrendPoint& beat) {
    const BeatEstimate& estimate = beat.estimate;
    ++beats;
    usable += beat.usable;
    not_af += beat.not_af;
    flagged += estimate.flag != BeatFlag::none ? 1 - beat.not_af : 0;
    span = {std::fmin(span.from_ms, estimate.time_ms), estimate.time_ms};
    interval_ms.add(beat.interval_ms);
    if (beat.not_af == 0) sqi.add(beat.sqi);
    ess.add(estimate.ess);
    fast.add(estimate.fast_pathway_probability);
    estimated.add(beat.estimated_share);
    for (std::size_t p = 0; p < properties.size(); ++p)
      properties[p].add(estimate.properties[p], beat.truth[p]);
    extras.resize(std::max(extras.size(), estimate.extras.size()));
    for (std::size_t i = 0; i < estimate.extras.size(); ++i) extras[i].add(estimate.extras[i]);
  }

  TrendPoint as_point() const {
    TrendPoint point{{.time_ms = (span.from_ms + span.to_ms) / 2,
                      .ess = ess.mean(),
                      .fast_pathway_probability = fast.mean()},
                     interval_ms.mean(),
                     sqi.mean(),
                     estimated.mean(),
                     {},
                     beats,
                     usable,
                     not_af,
                     model_free};
    for (std::size_t p = 0; p < properties.size(); ++p) {
      point.estimate.properties[p] = properties[p].means();
      point.truth[p] = properties[p].truth.mean();
    }
    for (const SummaryMeans& extra : extras) point.estimate.extras.push_back(extra.means());
    return point;
  }
};

/// What a summary or a report needs of a record, in memory that grows only by the minute.
class Trends {
 public:
  /// Up to so many beats are kept whole.
  static constexpr std::size_t most_kept = 3000;
  /// A mean over fewer usable beats is left out of the tables.
  static constexpr std::size_t least_usable_in_minute = 10;
  static constexpr std::size_t least_usable_in_hour = 100;

  /// How many beats have one flag, and when the first came.
  struct Flagged {
    std::size_t count = 0;
    double first_ms = 0;
  };

  BeatMeans whole;
  std::vector<BeatMeans> hours;
  std::vector<TrendPoint> minutes;  ///< those in a row share a segment number
  std::map<BeatFlag, Flagged> flags;
  std::size_t segments = 0;
  std::array<ShortTermVariability, quantity_names.size()> variability;  ///< of those that each beat has
  /// All beats or, of a longer record, evenly spread runs of those in AF.
  std::vector<Beat> kept_beats;
  std::vector<BeatEstimate> kept_estimates;

  bool keeps_all() const { return stride_ == 0; }

  /// The properties that the method gives: the network's, and the coupling period if it has that.
  std::size_t properties_given() const {
    return std::isnan(whole.properties[coupling_period].median.mean()) ? property_count : estimated_count;
  }

  /// Likewise, but for a coupling period that was stated.
  std::size_t properties_inferred() const {
    const SummaryMeans& period = whole.properties[coupling_period];
    return period.q025.mean() < period.q975.mean() ? estimated_count : property_count;
  }

  /// Takes the beats in order.
  void add(const Beat& beat, const BeatEstimate& estimate, std::span<const SimulatedBeat> truth = {}) {
    const double previous_ms = whole.span.to_ms;
    const auto bins_on = [&](double bin_ms) {
      return std::floor(beat.time_ms / bin_ms) - std::floor(previous_ms / bin_ms);
    };
    if (bins_on(minute_ms) != 0) end_minute();
    if (bins_on(minute_ms) > 1) ++runs_of_minutes_;
    if (bins_on(hour_ms) != 0) {
      end_hour();
      hours.emplace_back();
    }
    const TrendPoint point = point_at(beat, estimate, previous_ms, truth);
    for (BeatMeans* means : {&whole, &hours.back(), &minute_}) means->add(point);
    for (ModelFreeTally* tally : {&of_minute_, &of_hour_})
      tally->add(estimate, point.interval_ms, beat.fwave_mean_ms);
    if (estimate.flag != BeatFlag::none)
      ++flags.try_emplace(estimate.flag, Flagged{0, beat.time_ms}).first->second.count;
    segments = std::max(segments, estimate.segment);
    fwave_ms_.add(beat.fwave_mean_ms);
    keep(beat, estimate);
    if (point.usable == 0) return;
    for (std::size_t p = 0; p < estimated_count; ++p)
      variability[p].add(beat.time_ms, estimate.properties[p]);
    variability[estimated_count + ModelFree::rr].add(beat.time_ms, std::array{point.interval_ms});
    variability[estimated_count + ModelFree::fwave].add(beat.time_ms, std::array{beat.fwave_mean_ms});
  }

  /// Call it after the last beat.
  void finish() {
    end_minute();
    end_hour();
    if (!(fwave_ms_.spread().sd > 0)) forget_fwaves();
    for (ShortTermVariability& each : variability) each.finish();
    for (std::size_t k = 1; k < kept_beats.size(); ++k) {
      if (kept_estimates[k].beat != kept_estimates[k - 1].beat + 1) kept_beats[k].after_gap = true;
    }
  }

 private:
  static constexpr std::size_t run_length = 40;

  void end_minute() {
    if (minute_.beats == 0) return;
    minute_.model_free = of_minute_.take();
    minutes.emplace_back(minute_.as_point()).estimate.segment = runs_of_minutes_;
    minute_ = {};
  }

  void end_hour() {
    if (!hours.empty()) hours.back().model_free = of_hour_.take();
  }

  /// An interval that never varies was stated, not measured.
  void forget_fwaves() {
    for (TrendPoint& minute : minutes) minute.model_free[ModelFree::fwave] = missing;
    for (BeatMeans& hour : hours) hour.model_free[ModelFree::fwave] = missing;
    variability[estimated_count + ModelFree::fwave] = {};
  }

  bool is_kept(const BeatEstimate& estimate) const {
    return keeps_all() ||
           (estimate.flag != BeatFlag::not_af && (estimate.beat - 1) / run_length % stride_ == 0);
  }

  void keep(const Beat& beat, const BeatEstimate& estimate) {
    if (!is_kept(estimate)) return;
    kept_beats.push_back(beat);
    kept_estimates.push_back(estimate);
    if (kept_beats.size() <= most_kept) return;
    stride_ = std::max<std::size_t>(1, 2 * stride_);
    std::size_t count = 0;
    for (std::size_t k = 0; k < kept_beats.size(); ++k) {
      if (!is_kept(kept_estimates[k])) continue;
      kept_beats[count] = kept_beats[k];
      kept_estimates[count++] = kept_estimates[k];
    }
    kept_beats.resize(count);
    kept_estimates.resize(count);
  }

  BeatMeans minute_;
  RunningSpread fwave_ms_;
  ModelFreeTally of_minute_, of_hour_;
  std::size_t runs_of_minutes_ = 1;
  std::size_t stride_ = 0;
};

}  // namespace tawara::avnode
