#pragma once

// From raw signals to everything that the AV-node filters need, window by window.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <iterator>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <tawara/signal/atrial.hpp>
#include <tawara/signal/extraction.hpp>
#include <tawara/signal/fwaves.hpp>
#include <tawara/signal/qrst.hpp>
#include <tawara/signal/r_peaks.hpp>

namespace tawara::signal {

/// Channels that cover the same time.
struct Signals {
  std::vector<Signal> leads{};
  std::optional<Signal> egm{};
};

/// What extract() looks for, and how. Up to 20 s around the range serve as context. Gaps in the f-waves of a
/// window's lead are filled from the other leads.
struct ExtractionSettings {
  std::optional<Stretch> range{};            ///< the part wanted; the signal around it serves as context
  std::optional<std::vector<Beat>> beats{};  ///< known beats, as from annotations, in place of detection
  bool with_fwaves = true;
  std::optional<std::size_t> fwave_lead{};  ///< by default, each window takes the lead of the best quality
  FwaveSettings fwaves{};
  FarFieldSettings far_field{};
  ActivationSettings activations{};
  UnusableSettings unusable{};  ///< for the leads
  double window_ms = 300'000;   ///< the longest that is processed at once, apart from the overlap
  double excerpt_ms = 180'000;  ///< how much signal to keep for display; at most one window
  std::function<void(double)> on_progress{};  ///< gets the share done
  /// The parts of the range that hold signal, ascending; by default all of it. The rest is never read.
  std::optional<std::vector<Stretch>> parts{};
};

namespace detail {

inline Signal for_display(const Signal& signal, Stretch stretch, double most_hz) {
  return resample(cut(signal, stretch), std::min(signal.rate_hz, most_hz));
}

/// Gathers an Extraction from overlapping windows that come in order of time.
class Extractor {
 public:
  Extractor(Stretch range, const ExtractionSettings& settings) : settings_(settings) {
    result_.range = range;
  }

  /// `signals` cover `context`, of which this window answers for `own`.
  void add(const Signals& signals, Stretch context, Stretch own) {
    own_ = own;
    shown_ = {own.from_ms,
              is_first() ? std::min(own.to_ms, own.from_ms + settings_.excerpt_ms) : own.from_ms};
    const bool with_ecg = !signals.leads.empty() || !settings_.beats;
    const Ecg ecg = with_ecg ? weighed_ecg(signals.leads, settings_.unusable) : Ecg{};
    RPeaks peaks = settings_.beats ? RPeaks{known_beats(context), ecg.unusable} : find_r_peaks(ecg);
    if (with_ecg && settings_.with_fwaves) add_fwaves(signals.leads, ecg, peaks.beats);
    if (with_ecg && is_first()) result_.ecg = for_display(signals.leads.front(), shown_, ecg_rate_hz);
    if (with_ecg && signals.egm) require_same_time(signals.leads.front(), *signals.egm);
    if (signals.egm) add_activations(*signals.egm, peaks.beats);
    keep(peaks.unusable, result_.unusable);
    keep(peaks.noisy, result_.noisy);
    for (const Beat& beat : peaks.beats) {
      const double last_ms = result_.beats.empty() ? -HUGE_VAL : result_.beats.back().time_ms;
      if (settings_.beats ? own.contains(beat.time_ms) : is_new(beat.time_ms, last_ms, 0.8 * shortest_rr_ms))
        result_.beats.push_back(beat);
    }
    has_egm_ = signals.egm.has_value();
    is_first_ = false;
  }

  /// A stretch without any signal.
  void skip(Stretch gap) {
    if (!(gap.length_ms() > 0)) return;
    skipped_.push_back(gap);
    if (settings_.beats) std::ranges::copy(known_beats(gap), std::back_inserter(result_.beats));
  }

  Extraction finish() && {
    for (std::vector<Stretch>* unusable : {&result_.unusable, &result_.egm_unusable}) {
      if (unusable == &result_.unusable || has_egm_)
        std::ranges::copy(skipped_, std::back_inserter(*unusable));
      *unusable = merged(std::move(*unusable));
    }
    if (!settings_.beats) mark_gaps(result_.beats, result_.unusable);
    mark_gaps(result_.beats, result_.egm_unusable);
    return std::move(result_);
  }

 private:
  bool is_first() const { return is_first_; }

  /// Two windows may put an event on different sides of their seam: it must count once.
  bool is_new(double time_ms, double last_ms, double least_apart_ms) const {
    const double from_ms = own_.from_ms - (is_first() ? 0 : least_apart_ms);
    return time_ms >= from_ms && time_ms < own_.to_ms && time_ms - last_ms >= least_apart_ms;
  }

  void keep(std::span<const Stretch> found, std::vector<Stretch>& all) const {
    for (const Stretch& stretch : intersection(found, std::span(&own_, 1))) all.push_back(stretch);
    all = merged(std::move(all));
  }

  std::vector<Beat> known_beats(Stretch context) const {
    return {std::ranges::lower_bound(*settings_.beats, context.from_ms, {}, &Beat::time_ms),
            std::ranges::lower_bound(*settings_.beats, context.to_ms, {}, &Beat::time_ms)};
  }

  struct LeadFeatures {
    std::size_t lead = 0;
    Signal fwaves{};
    std::vector<Beat> beats{};
    double quality = 0;
  };

  void add_fwaves(std::span<const Signal> leads, const Ecg& ecg, std::vector<Beat>& beats) {
    require_setting(settings_.fwave_lead.value_or(0) < leads.size(),
                    "the f-wave lead is not among the leads");
    const std::vector<ClassedBeat> classed = classify(ecg, beats);
    std::vector<LeadFeatures> all;
    for (std::size_t lead = 0; lead < leads.size(); ++lead) {
      if (settings_.fwave_lead.value_or(lead) != lead) continue;
      LeadFeatures& one =
          all.emplace_back(LeadFeatures{lead, cancel_qrst(ecg, classed, ecg.leads[lead]), beats});
      add_fwave_features(one.beats, fit_fwaves(one.fwaves, settings_.fwaves));
      for (const Beat& beat : one.beats)
        if (own_.contains(beat.time_ms) && !std::isnan(beat.sqi)) one.quality += beat.sqi;
      // Leads differ a little in frequency, so a change of lead must be worth the step that it makes.
      if (!result_.fwave_leads.empty() && result_.fwave_leads.back() == lead) one.quality *= 1.1;
    }
    std::ranges::stable_sort(all, std::greater{}, &LeadFeatures::quality);
    for (const LeadFeatures& one : all) {  // a worse lead fills in where the best is unusable
      for (std::size_t i = 0; i < beats.size(); ++i)
        if (std::isnan(beats[i].sqi)) beats[i] = one.beats[i];
    }
    const std::size_t best = all.front().lead;
    result_.fwave_leads.push_back(best);
    if (!is_first()) return;
    result_.fwaves = cut(all.front().fwaves, shown_);
    result_.fwaves.name = leads[best].name;
    result_.fwaves.unit = leads[best].unit;
  }

  void add_activations(const Signal& egm, std::span<const Beat> beats) {
    // Judged before the subtraction, which would put a far field into a flat channel.
    const std::vector<Stretch> unusable = find_unusable(egm, settings_.activations.unusable);
    Signal atrial = egm;
    fill(atrial, unusable, missing);
    atrial = cancel_far_field(std::move(atrial), beats, settings_.far_field);
    if (is_first()) result_.egm = for_display(atrial, shown_, 500);
    keep(unusable, result_.egm_unusable);
    for (const double time_ms : activation_times(std::move(atrial), unusable, settings_.activations)) {
      const double last_ms = result_.atrial_ms.empty() ? -HUGE_VAL : result_.atrial_ms.back();
      if (is_new(time_ms, last_ms, settings_.activations.blanking_ms)) result_.atrial_ms.push_back(time_ms);
    }
  }

  const ExtractionSettings& settings_;
  Extraction result_;
  Stretch own_{};
  Stretch shown_{};
  std::vector<Stretch> skipped_{};
  bool has_egm_ = false;
  bool is_first_ = true;
};

}  // namespace detail

/// Extracts from a recording that lasts for `whole`, of which `read` returns any part. It holds one window
/// at a time, so memory grows only with the number of beats and activations.
template <class Read>
  requires std::is_invocable_r_v<Signals, Read&, Stretch>
Extraction extract(Read&& read, Stretch whole, const ExtractionSettings& settings = {}) {
  constexpr double overlap_ms = 20'000;
  constexpr double longest_ms = 100 * 86'400'000.0;
  const Stretch asked = settings.range.value_or(whole);
  const Stretch range{std::max(asked.from_ms, whole.from_ms), std::min(asked.to_ms, whole.to_ms)};
  detail::require_setting(settings.window_ms >= 10'000, "a window must last at least 10 s");
  if (settings.with_fwaves) detail::check(settings.fwaves);
  if (settings.beats) check_ascending(times_of(*settings.beats), "beat");
  if (!(range.length_ms() > 0)) throw InputError("there is no signal to extract from");
  const std::vector<Stretch> parts =
      intersection(settings.parts.value_or(std::vector{range}), std::span(&range, 1));
  const double total_ms = total_length_ms(parts);
  if (total_ms > longest_ms) throw InputError("at most 100 days of signal can be processed at once");

  detail::Extractor extractor(range, settings);
  double reached_ms = range.from_ms, done_ms = 0;
  for (const Stretch& part : parts) {
    extractor.skip({std::exchange(reached_ms, part.to_ms), part.from_ms});
    const auto windows = static_cast<int>(std::max(1.0, std::ceil(part.length_ms() / settings.window_ms)));
    const auto seam = [&](int i) {
      return i == windows ? part.to_ms : part.from_ms + std::floor(i * part.length_ms() / windows);
    };
    for (int i = 0; i < windows; ++i) {
      const Stretch own{seam(i), seam(i + 1)};
      const Stretch context{std::max(whole.from_ms, own.from_ms - overlap_ms),
                            std::min(whole.to_ms, own.to_ms + overlap_ms)};
      extractor.add(read(context), context, own);
      if (settings.on_progress) settings.on_progress((done_ms + (own.to_ms - part.from_ms)) / total_ms);
    }
    done_ms += part.length_ms();
  }
  extractor.skip({reached_ms, range.to_ms});
  return std::move(extractor).finish();
}

/// The same for signals in memory.
inline Extraction extract(const Signals& signals, const ExtractionSettings& settings = {}) {
  if (signals.leads.empty() && !signals.egm) throw InputError("there is no signal to extract from");
  const Signal& first = signals.leads.empty() ? *signals.egm : signals.leads.front();
  for (const Signal& lead : signals.leads)
    detail::require_rate(lead, detail::least_ecg_rate_hz, "an ECG lead");
  if (signals.egm) detail::require_rate(*signals.egm, detail::least_egm_rate_hz, "an electrogram");
  const auto read = [&](Stretch stretch) {
    Signals part;
    for (const Signal& lead : signals.leads) part.leads.push_back(detail::cut(lead, stretch));
    if (signals.egm) part.egm = detail::cut(*signals.egm, stretch);
    return part;
  };
  return extract(read, {first.start_ms, first.end_ms()}, settings);
}

}  // namespace tawara::signal
