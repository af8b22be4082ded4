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

#include <tawara/core/executor.hpp>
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
  std::size_t threads = 1;  ///< 0 is one for each core; any number gives the same result
};

namespace detail {

inline Signal for_display(const Signal& signal, Stretch stretch, double most_hz) {
  return resample(cut(signal, stretch), std::min(signal.rate_hz, most_hz));
}

/// A stretch that is processed at once.
struct Window {
  Stretch own{};      ///< what it answers for
  Stretch context{};  ///< what its signals cover
  Stretch shown{};    ///< what is kept for display
};

struct LeadFeatures {
  std::size_t lead = 0;
  Signal fwaves{};
  std::vector<Beat> beats{};
  double quality = 0;
};

/// What a window yields without regard to the others.
struct Findings {
  RPeaks peaks{};
  std::vector<LeadFeatures> leads{};
  std::optional<Activations> atrial{};
  Signal ecg{};
  Signal egm{};
};

inline std::vector<Beat> beats_within(std::span<const Beat> beats, Stretch stretch) {
  return {std::ranges::lower_bound(beats, stretch.from_ms, {}, &Beat::time_ms),
          std::ranges::lower_bound(beats, stretch.to_ms, {}, &Beat::time_ms)};
}

inline std::vector<LeadFeatures> measure_fwaves(std::span<const Signal> leads, const Ecg& ecg,
                                                const std::vector<Beat>& beats, const Window& window,
                                                const ExtractionSettings& settings) {
  require_setting(settings.fwave_lead.value_or(0) < leads.size(), "the f-wave lead is not among the leads");
  const std::vector<ClassedBeat> classed = classify(ecg, beats);
  std::vector<LeadFeatures> all;
  for (std::size_t lead = 0; lead < leads.size(); ++lead) {
    if (settings.fwave_lead.value_or(lead) != lead) continue;
    const Signal fwaves = cancel_qrst(ecg, classed, ecg.leads[lead]);
    LeadFeatures& one = all.emplace_back(LeadFeatures{lead, cut(fwaves, window.shown), beats});
    one.fwaves.name = leads[lead].name;
    one.fwaves.unit = leads[lead].unit;
    add_fwave_features(one.beats, fit_fwaves(fwaves, settings.fwaves));
    for (const Beat& beat : one.beats)
      if (window.own.contains(beat.time_ms) && !std::isnan(beat.sqi)) one.quality += beat.sqi;
  }
  return all;
}

inline Findings examine(Signals signals, const Window& window, const ExtractionSettings& settings) {
  Findings found;
  if (settings.beats) found.peaks.beats = beats_within(*settings.beats, window.context);
  if (!signals.leads.empty() || !settings.beats) {
    const Ecg ecg = weighed_ecg(signals.leads, settings.unusable);
    found.peaks = settings.beats ? RPeaks{found.peaks.beats, ecg.unusable} : find_r_peaks(ecg);
    if (settings.with_fwaves)
      found.leads = measure_fwaves(signals.leads, ecg, found.peaks.beats, window, settings);
    found.ecg = for_display(signals.leads.front(), window.shown, 250);
    if (signals.egm) require_same_time(signals.leads.front(), *signals.egm);
  }
  if (!signals.egm) return found;
  // Judged before the subtraction, which would put a far field into a flat channel.
  const std::vector<Stretch> unusable = find_unusable(*signals.egm, settings.activations.unusable);
  fill(*signals.egm, unusable, missing);
  Signal atrial = cancel_far_field(std::move(*signals.egm), found.peaks.beats, settings.far_field);
  found.egm = for_display(atrial, window.shown, 500);
  found.atrial = {activation_times(std::move(atrial), unusable, settings.activations), unusable};
  return found;
}

/// Gathers an Extraction from overlapping windows that come in order of time.
class Extractor {
 public:
  Extractor(Stretch range, const ExtractionSettings& settings)
      : settings_(settings), own_{range.from_ms, range.from_ms} {
    result_.range = range;
  }

  void add(Findings found, Stretch own) {
    skip({own_.to_ms, own.from_ms});
    own_ = own;
    if (is_first_) {
      result_.ecg = std::move(found.ecg);
      result_.egm = std::move(found.egm);
    }
    if (!found.leads.empty()) choose_fwaves(found.leads, found.peaks.beats);
    if (found.atrial) add_activations(*found.atrial);
    keep(found.peaks.unusable, result_.unusable);
    keep(found.peaks.noisy, result_.noisy);
    for (const Beat& beat : found.peaks.beats) {
      const double last_ms = result_.beats.empty() ? -HUGE_VAL : result_.beats.back().time_ms;
      if (settings_.beats ? own.contains(beat.time_ms) : is_new(beat.time_ms, last_ms, 0.8 * shortest_rr_ms))
        result_.beats.push_back(beat);
    }
    has_egm_ = found.atrial.has_value();
    is_first_ = false;
  }

  Extraction finish() && {
    skip({own_.to_ms, result_.range.to_ms});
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
  /// A stretch without any signal.
  void skip(Stretch gap) {
    if (!(gap.length_ms() > 0)) return;
    skipped_.push_back(gap);
    if (settings_.beats)
      std::ranges::copy(beats_within(*settings_.beats, gap), std::back_inserter(result_.beats));
  }

  /// Two windows may put an event on different sides of their seam: it must count once.
  bool is_new(double time_ms, double last_ms, double least_apart_ms) const {
    const double from_ms = own_.from_ms - (is_first_ ? 0 : least_apart_ms);
    return time_ms >= from_ms && time_ms < own_.to_ms && time_ms - last_ms >= least_apart_ms;
  }

  void keep(std::span<const Stretch> found, std::vector<Stretch>& all) const {
    for (const Stretch& stretch : intersection(found, std::span(&own_, 1))) all.push_back(stretch);
    all = merged(std::move(all));
  }

  void choose_fwaves(std::span<LeadFeatures> all, std::span<Beat> beats) {
    // Leads differ a little in frequency, so a change of lead must be worth the step that it makes.
    for (LeadFeatures& one : all)
      if (!result_.fwave_leads.empty() && result_.fwave_leads.back() == one.lead) one.quality *= 1.1;
    std::ranges::stable_sort(all, std::greater{}, &LeadFeatures::quality);
    for (const LeadFeatures& one : all) {  // a worse lead fills in where the best is unusable
      for (std::size_t i = 0; i < beats.size(); ++i)
        if (std::isnan(beats[i].sqi)) beats[i] = one.beats[i];
    }
    result_.fwave_leads.push_back(all.front().lead);
    if (is_first_) result_.fwaves = std::move(all.front().fwaves);
  }

  void add_activations(const Activations& found) {
    keep(found.unusable, result_.egm_unusable);
    for (const double time_ms : found.times_ms) {
      const double last_ms = result_.atrial_ms.empty() ? -HUGE_VAL : result_.atrial_ms.back();
      if (is_new(time_ms, last_ms, settings_.activations.blanking_ms)) result_.atrial_ms.push_back(time_ms);
    }
  }

  const ExtractionSettings& settings_;
  Extraction result_;
  Stretch own_;
  std::vector<Stretch> skipped_{};
  bool has_egm_ = false;
  bool is_first_ = true;
};

inline std::vector<Window> windows_of(std::span<const Stretch> parts, Stretch whole,
                                      const ExtractionSettings& settings) {
  constexpr double overlap_ms = 20'000;
  std::vector<Window> windows;
  for (const Stretch& part : parts) {
    const auto count = static_cast<int>(std::max(1.0, std::ceil(part.length_ms() / settings.window_ms)));
    const auto seam = [&](int i) {
      return i == count ? part.to_ms : part.from_ms + std::floor(i * part.length_ms() / count);
    };
    for (int i = 0; i < count; ++i) {
      const double from_ms = seam(i), to_ms = seam(i + 1),
                   shown_ms = windows.empty() ? settings.excerpt_ms : 0;
      windows.push_back(
          {{from_ms, to_ms},
           {std::max(whole.from_ms, from_ms - overlap_ms), std::min(whole.to_ms, to_ms + overlap_ms)},
           {from_ms, std::min(to_ms, from_ms + shown_ms)}});
    }
  }
  return windows;
}

}  // namespace detail

/// Extracts from a recording that lasts for `whole`, of which `read` returns any part. It holds one window
/// for each thread, so memory grows only with the number of beats and activations. `read` and `on_progress`
/// run on the caller's thread.
template <class Read>
  requires std::is_invocable_r_v<Signals, Read&, Stretch>
Extraction extract(Read&& read, Stretch whole, const ExtractionSettings& settings = {}) {
  constexpr std::size_t most_threads = 16;  // more would wait for `read`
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
  const std::vector<detail::Window> windows = detail::windows_of(parts, whole, settings);
  Threads threads(std::min(Threads(settings.threads).size(), most_threads));
  double done_ms = 0;
  for (std::span rest = windows; !rest.empty();) {
    const std::span now = rest.first(std::min(rest.size(), threads.size()));
    rest = rest.subspan(now.size());
    std::vector<Signals> signals;
    for (const detail::Window& window : now) signals.push_back(read(window.context));
    std::vector<detail::Findings> found(now.size());
    threads.for_each(now.size(), [&](std::size_t i) {
      found[i] = detail::examine(std::move(signals[i]), now[i], settings);
    });
    for (std::size_t i = 0; i < now.size(); ++i) {
      extractor.add(std::move(found[i]), now[i].own);
      done_ms += now[i].own.length_ms();
      if (settings.on_progress)
        settings.on_progress(rest.empty() && i + 1 == now.size() ? 1 : done_ms / total_ms);
    }
  }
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
