#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>
#include <span>
#include <utility>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/signal/detail/beat_classes.hpp>
#include <tawara/signal/detail/lead_trust.hpp>
#include <tawara/signal/detail/second_look.hpp>

namespace tawara::signal {

/// What find_r_peaks finds.
struct RPeaks {
  std::vector<Beat> beats{};        ///< with `ectopic` and `after_gap` set
  std::vector<Stretch> unusable{};  ///< where no lead is usable, or noise hides the beats
  std::vector<Stretch> noisy{};     ///< where some beats may be false or missing; all there are `after_gap`
};

/// Sets `after_gap` on each beat that has an unusable stretch between it and the beat before.
inline void mark_gaps(std::span<Beat> beats, std::span<const Stretch> unusable) {
  for (std::size_t i = 1; i < beats.size(); ++i)
    if (touches(unusable, beats[i - 1].time_ms, beats[i].time_ms)) beats[i].after_gap = true;
}

namespace detail {

/// Without any QRS complex, the crests of f-waves are detected. They look alike, but hardly stand out: barely
/// at all over a few, or little over many. A fast, broad rhythm does likewise, and is spared for its rate or
/// for being over 1 mV high.
inline std::vector<bool> find_fwave_crests(const Ecg& ecg, std::span<const Candidate> found) {
  std::vector<double> contrasts, fast;
  for (std::size_t i = 0; i < found.size(); ++i) {
    contrasts.push_back(found[i].height / found[i].background);
    const double rr_ms = i > 0 ? static_cast<double>(found[i].at - found[i - 1].at) * ecg_step_ms : 0;
    fast.push_back(rr_ms >= 230 && rr_ms <= 370 ? 1 : 0);  // as in a ventricular tachycardia
  }
  std::vector<bool> crests(found.size());
  if (found.empty() || std::ranges::min(contrasts) >= 3) return crests;
  const std::vector<double> few = running_quantile(contrasts, 2, 0.5);
  const std::vector<double> many = running_quantile(contrasts, 15, 0.5);
  fast = moving_average(fast, 31);
  for (std::size_t i = 0; i < found.size(); ++i) {
    const auto is_high = [&](const Lead& lead) {
      return lead.unit_mv * lead.size * swing_at(lead, found[i].at) > 1;
    };
    const bool faint = few[i] < 1.55 || (few[i] < 3 && many[i] < 2.3 && fast[i] < 0.75);
    crests[i] = faint && !(std::ranges::any_of(ecg.leads, is_high) &&
                           breadth_at(ecg.leads, found[i].at) > bluntest_narrow);
  }
  return crests;
}

/// The time around the detections for which `holds(number)`, up to half way to their neighbours.
template <class Test>
std::vector<Stretch> stretches_where(const Ecg& ecg, std::span<const Candidate> found, Test holds) {
  std::vector<Stretch> stretches;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (!holds(i)) continue;
    const Index from = i > 0 ? (found[i - 1].at + found[i].at) / 2 : 0;
    const Index to = i + 1 < found.size() ? (found[i].at + found[i + 1].at) / 2 : ecg.size;
    stretches.push_back({ecg.time_ms(static_cast<double>(from)), ecg.time_ms(static_cast<double>(to))});
  }
  return merged(std::move(stretches));
}

inline std::vector<double> doubtful_share(std::span<const ClassedBeat> beats, std::size_t width) {
  std::vector<double> doubtful;
  for (const ClassedBeat& beat : beats) doubtful.push_back(beat.doubtful ? 1 : 0);
  return moving_average(doubtful, width);
}

/// Where detections are P waves, where nearly all are doubtful, or where most neither stand out from
/// their background nor look like any other.
inline std::vector<Stretch> find_noise(const Ecg& ecg, std::span<const Candidate> found,
                                       std::span<const ClassedBeat> beats) {
  constexpr double clear_contrast = 2.5;
  constexpr double clear_likeness = 0.85;
  std::vector<double> doubtful;
  for (std::size_t i = 0; i < found.size(); ++i)
    doubtful.push_back(
        found[i].height < clear_contrast * found[i].background && beats[i].likeness < clear_likeness ? 1 : 0);
  const std::vector<double> share = moving_average(doubtful, 11);
  const std::vector<double> wider = doubtful_share(beats, 21);
  return stretches_where(
      ecg, found, [&](std::size_t i) { return share[i] >= 0.6 || wider[i] > 0.85 || beats[i].atrial; });
}

/// Where no beat was found for a long time, or for a shorter one amid noise that could hide some. Detections
/// at the edges belong to it if they are of no known shape and hardly stand out.
inline std::vector<Stretch> find_silences(const Ecg& ecg, std::span<const Candidate> found,
                                          std::span<const ClassedBeat> beats) {
  constexpr Index margin = ecg_samples(200);
  constexpr double hiding_background = 0.3;
  const Index count = std::ssize(found);
  const auto after = [&](Index i) { return i >= 0 ? found[i].at + margin : 0; };
  const auto before = [&](Index i) { return i < count ? found[i].at - margin : ecg.size; };
  const auto is_stray = [&](Index i) {
    return beats[i].shape_class < 0 && found[i].height < 3 * found[i].background;
  };
  std::vector<Stretch> silences;
  for (Index i = 0; i <= count; ++i) {
    const Index length = before(i) - after(i - 1);
    if (length < ecg_samples(1600)) continue;
    double loudest = 0;
    for (Index at = after(i - 1); at < before(i); at += margin)
      loudest = std::max<double>(loudest, ecg.background[at]);
    if (length < ecg_samples(10'000) && loudest < hiding_background) continue;
    Index last = i - 1;
    Index next = i;
    while (last >= 0 && is_stray(last)) --last;
    while (next < count && is_stray(next)) ++next;
    silences.push_back(
        {ecg.time_ms(static_cast<double>(after(last))), ecg.time_ms(static_cast<double>(before(next)))});
  }
  return silences;
}

/// Odd detections that adjoin a fault belong to it, as the last of some calibration pulses do.
inline std::vector<Stretch> widened_faults(const Ecg& ecg, std::span<const Candidate> found,
                                           std::span<const ClassedBeat> beats) {
  constexpr double reach_ms = 3000;
  std::vector<Stretch> faults = ecg.unusable;
  const auto is_odd = [&](std::size_t i) { return beats[i].ectopic || beats[i].doubtful; };
  for (const Stretch& odd : stretches_where(ecg, found, is_odd)) {
    for (const Stretch& fault : intersection(ecg.unusable, std::span(&odd, 1)))
      faults.push_back(
          {std::max(odd.from_ms, fault.from_ms - reach_ms), std::min(odd.to_ms, fault.to_ms + reach_ms)});
  }
  return faults;
}

inline RPeaks find_r_peaks(const Ecg& ecg) {
  std::vector<Candidate> found = find_qrs(ecg);
  drop_t_waves(ecg, found);
  add_overlooked(ecg, found);
  const std::vector<bool> crests = find_fwave_crests(ecg, found);
  RPeaks peaks{.unusable = stretches_where(ecg, found, [&](std::size_t i) { return crests[i]; })};
  // Left in, they could become the chief class.
  std::erase_if(found, [&](const Candidate& each) { return crests[&each - found.data()]; });
  const std::vector<ClassedBeat> classed = classify(ecg, instants_of(found));

  std::ranges::copy(find_noise(ecg, found, classed), std::back_inserter(peaks.unusable));
  std::ranges::copy(find_silences(ecg, found, classed), std::back_inserter(peaks.unusable));
  peaks.unusable = merged(peaks.unusable, 3000);  // what stands alone between them is noise too
  std::ranges::copy(widened_faults(ecg, found, classed), std::back_inserter(peaks.unusable));
  peaks.unusable = merged(peaks.unusable);
  const std::vector<double> share = doubtful_share(classed, 11);
  peaks.noisy = stretches_where(ecg, found, [&](std::size_t i) { return share[i] > 0.3; });
  for (std::size_t i = 0; i < found.size(); ++i) {
    const ClassedBeat& beat = classed[i];
    const double time_ms = std::round(10 * ecg.time_ms(beat.position)) / 10;
    const bool inside = beat.position >= 0 && beat.position < static_cast<double>(ecg.size);
    const bool same_complex =
        !peaks.beats.empty() && time_ms - peaks.beats.back().time_ms < 0.8 * shortest_rr_ms;
    const bool noisy = touches(peaks.noisy, time_ms, time_ms);
    // Among clear beats, a low and doubtful one is the crest of an f-wave.
    const bool crest = !noisy && beat.doubtful && found[i].height < std::min(0.6, 2 * found[i].background);
    if (inside && !crest && !same_complex && !touches(peaks.unusable, time_ms, time_ms))
      peaks.beats.push_back({.time_ms = time_ms, .ectopic = beat.ectopic});
  }
  mark_gaps(peaks.beats, peaks.unusable);
  mark_gaps(peaks.beats, peaks.noisy);
  return peaks;
}

}  // namespace detail

/// Finds the beats in one ECG lead or several, of any polarity and unit, sampled at 100 Hz or more. A beat's
/// time is that of the largest deflection of its QRS complex. Beats are classed over all that is passed, and
/// memory grows with it: for more than some minutes, use `extract`.
///
/// 1. Each lead loses its pacing spikes and mains hum, and is brought to 125 Hz.
/// 2. The envelopes of the 8-25 Hz band are averaged, each lead weighted by how quiet it is between complexes
///    at that moment, and by whether it shows its usual complex when another lead does.
/// 3. Every peak is a candidate. Dynamic programming picks the best sequence, with mild costs for very short
///    or long intervals and for a low peak where a T or P wave would be. A second pass knows the shapes that
///    recurred in the first, the height of their T and P waves, and whether the rhythm is steady. Peaked T
///    waves are then dropped, and small or broad complexes of a recurring shape added.
/// 4. Complexes are sorted into classes by correlation. The conducted class is the common, narrow one that is
///    not premature, so a lasting bundle branch block counts as conducted. So do runs of another shape that
///    are no broader, keep the pace or follow the same P wave. A beat is ectopic if its complex and ST
///    segment differ from those by more than noise explains; less will do if it is broad or premature. One
///    that keeps its direction and loses height in two leads or more is aberrant, and not ectopic.
///
/// Each beat is aligned with the mean complex to a fraction of a sample, so noise does not move its time from
/// one wave to another.
///
/// The ECG is unusable where all its leads are, where most detections neither stand out nor resemble any
/// other, where they stand out as little as the crests of f-waves do, where they are P waves, where no beat
/// is found for 2 s amid noise, and where none is found for 10 s. It is noisy where a third of them are of no
/// known shape, or jump without returning as a moving electrode does.
inline RPeaks find_r_peaks(std::span<const Signal> leads, const UnusableSettings& settings = {}) {
  return detail::find_r_peaks(detail::weighed_ecg(leads, settings));
}

inline RPeaks find_r_peaks(const Signal& lead, const UnusableSettings& settings = {}) {
  return find_r_peaks(std::span(&lead, 1), settings);
}

}  // namespace tawara::signal
