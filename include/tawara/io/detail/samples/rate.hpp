#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include <tawara/io/detail/remarks.hpp>
#include <tawara/io/detail/samples/clock.hpp>
#include <tawara/io/detail/table/time_columns.hpp>

namespace tawara::io::detail {

/// Settles a rate from the user's word, then from a column of times, then from the file's word. Says so where
/// they differ.
class SampleRate {
 public:
  /// `clock` may be null. `unit` is what the heading of its column states.
  SampleRate(const std::string& file, const TableOptions& options, const SampleClock* clock, TimeUnit unit,
             std::optional<double> stated_hz)
      : file_(file),
        options_(options),
        clock_(clock),
        unit_(options.time_unit != TimeUnit::detect ? options.time_unit : unit) {
    if (options.rate_hz) {
      hz_ = *options.rate_hz;
      if (!agrees_with(hz_) && clock != nullptr)
        warn(options, text(file, ": the times do not agree with ", setting_name("rate_hz"), " ", hz_,
                           ", so they are passed over"));
    } else if (stated_hz && (clock == nullptr || agrees_with(*stated_hz))) {
      hz_ = *stated_hz;
    } else {
      measure();
    }
    if (stated_hz && std::abs(hz_ / *stated_hz - 1) > 1e-3) {
      warn(options, text(file, ": states a rate of ", *stated_hz, " Hz, but ", hz_, " Hz is taken from ",
                         options.rate_hz ? setting_name("rate_hz") : "its times"));
    }
  }

  double hz() const { return hz_; }
  /// Whether jumps in the times are gaps.
  bool follows_clock() const { return rows_a_unit_ > 0; }
  double rows_a_unit() const { return rows_a_unit_; }

 private:
  double units_a_second() const { return 1000 / facts_of(unit_).ms; }

  /// In some unit. Times with too few digits agree only as a whole, and then show no gaps.
  bool agrees_with(double rate_hz) {
    if (clock_ == nullptr) return false;
    return std::ranges::any_of(time_units, [&](const UnitFacts& facts) {
      const double per_unit = facts.unit == TimeUnit::samples ? 1 : rate_hz * facts.ms / 1000;
      const bool even = std::abs(clock_->rate() / per_unit - 1) < 0.01 &&
                        clock_->unevenness(per_unit) <= clock_->slack() && clock_->has_few_gaps();
      if (even) rows_a_unit_ = per_unit;
      return even || std::abs(clock_->overall_rate() / per_unit - 1) < 1e-3;
    });
  }

  void measure() {
    if (clock_ == nullptr || unit_ == TimeUnit::samples)
      refuse(file_, ": no column gives the time; give the sampling rate with ", setting_name("rate_hz"));
    const double per_unit = clock_->rate();
    if (!(per_unit > 0 && std::isfinite(per_unit)))
      refuse(file_, ": the times do not advance; give the sampling rate with ", setting_name("rate_hz"));
    if (unit_ == TimeUnit::detect) infer_unit(per_unit);
    hz_ = roundest_rate(per_unit * units_a_second());
    rows_a_unit_ = hz_ / units_a_second();
    if (!clock_->has_few_gaps() || clock_->unevenness(rows_a_unit_) > clock_->slack()) {
      refuse(file_, ": the times are not evenly spaced; resample the table, or give ",
             setting_name("rate_hz"), " to pass over them");
    }
    if (options_.time_unit == TimeUnit::detect && (hz_ < 10 || hz_ > 50'000)) {
      refuse(file_, ": read as ", facts_of(unit_).name, ", the times give a rate of ", hz_, " Hz; give ",
             setting_name("time_unit"), " or ", setting_name("rate_hz"),
             hz_ < 10 ? ", or " + setting_name("beats") + " if these are beats" : "");
    }
    check_rate(file_, hz_);
  }

  void infer_unit(double per_unit) {
    const TimeUnit epoch = epoch_unit(clock_->runs().front().first_time);
    for (const TimeUnit unit : {epoch, TimeUnit::seconds, TimeUnit::milliseconds}) {
      const double rate_hz = per_unit * 1000 / facts_of(unit).ms;
      if (unit_ == TimeUnit::detect && rate_hz >= 20 && rate_hz < 20'000) unit_ = unit;
    }
    // Steps of 1 may be milliseconds or sample numbers, and 250 Hz in minutes looks like 15 kHz.
    const bool may_be_minutes = per_unit > 5900 && std::abs(std::remainder(per_unit, 60)) < 3;
    if (unit_ == TimeUnit::detect || (unit_ != epoch && (per_unit == 1 || may_be_minutes))) {
      refuse(file_, ": the times step by ", 1 / per_unit, " in no stated unit; give ",
             setting_name("time_unit"), " or ", setting_name("rate_hz"));
    }
    note(options_, text(file_, ": no unit is stated; took ", facts_of(unit_).name, " (",
                        setting_name("time_unit"), " overrides this)"));
  }

  /// Rounded times never give 360 Hz exactly. The rate with the fewest decimals that fits them as well is
  /// taken.
  double roundest_rate(double measured_hz) const {
    const auto misfit = [&](double rate_hz) { return clock_->unevenness(rate_hz / units_a_second()); };
    const double allowed =
        std::min(clock_->slack(),
                 std::max({1.01 * clock_->rounding(), 1e-3 * clock_->slack(), 2 * misfit(measured_hz)}));
    for (const double scale : {1.0, 10.0, 100.0, 1000.0}) {
      const double rate_hz = std::round(measured_hz * scale) / scale;
      if (rate_hz > 0 && misfit(rate_hz) <= allowed) return rate_hz;
    }
    return measured_hz;
  }

  const std::string& file_;
  const TableOptions& options_;
  const SampleClock* clock_;
  TimeUnit unit_;
  double hz_ = 0;
  double rows_a_unit_ = 0;
};

}  // namespace tawara::io::detail
