#pragma once

// Which channels of a recording to find the beats in, when the user names none.

#include <algorithm>
#include <array>
#include <cctype>
#include <cstddef>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/core/series.hpp>
#include <tawara/signal/detail/ecg.hpp>

namespace tawara::signal {
namespace detail {

/// In lower case; letters and digits only.
inline std::vector<std::string> words_of(std::string_view name) {
  std::vector<std::string> words(1);
  for (const unsigned char letter : name) {
    if (std::isalnum(letter) != 0) {
      words.back() += static_cast<char>(std::tolower(letter));
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  return words;
}

/// Whether one of the words is in a list that has a space before and after each entry.
inline bool any_listed(std::span<const std::string> words, std::string_view list, bool drop_digits) {
  return std::ranges::any_of(words, [&](std::string word) {
    if (drop_digits) word.erase(word.find_last_not_of("0123456789") + 1);
    return !word.empty() && list.find(" " + word + " ") != list.npos;
  });
}

/// From the best: II has the tallest complexes, V1 the clearest f-waves.
inline constexpr std::array<std::string_view, 5> lead_ranks{
    " ii mlii dii d2 ml2 leadii ecgii ", " v1 mv1 mcl1 ecgv1 ", " v5 mv5 cm5 cc5 ",
    " avf i mli di d1 iii mliii diii d3 ", " v v2 v3 v4 v6 v7 v8 v9 mv2 mcl avl avr vx vy vz "};
inline constexpr std::size_t unnamed_rank = lead_ranks.size() + 1;

/// As in "D1-D2": two numbered electrodes of one catheter, whatever lead each may be named like.
inline bool names_bipole(std::span<const std::string> words) {
  const auto stem = [](const std::string& word) {
    return word.substr(0, word.find_last_not_of("0123456789") + 1);
  };
  return words.size() == 2 && stem(words[0]) == stem(words[1]) && stem(words[0]) != words[0] &&
         !any_listed(words, " v ecg ekg ", true);
}

/// Lower for a better lead; nothing for a channel that cannot be a surface ECG. One that is `alone` in its
/// recording is no marker or counter, whatever its name.
inline std::optional<std::size_t> lead_rank(const Signal& channel, bool alone = false) {
  constexpr std::string_view others =
      " cs his hbe hra ra la rv rva lv abl map egm iegm lasso halo ppg pleth pulse spo sao resp flow airflow "
      "thorax"
      " abp art bp pap cvp icp co eeg emg eog eda gsr temp acc accel accelerometer gyro pcg ";
  constexpr std::string_view bookkeeping = " marker event status trigger annotations time index sample ";
  const std::vector<std::string> words = words_of(channel.name);
  const bool says_ecg = any_listed(words, " ecg ekg lead ", true);
  const bool other_unit =
      any_listed(words_of(channel.unit), " mmhg bpm degc ohm s ms l g ", false) || channel.unit == "%";
  if (channel.rate_hz < least_ecg_rate_hz || (!says_ecg && (other_unit || any_listed(words, others, true))))
    return std::nullopt;
  if (!says_ecg && !alone && any_listed(words, bookkeeping, true)) return std::nullopt;
  if (names_bipole(words)) return unnamed_rank;
  for (std::size_t rank = 0; rank < lead_ranks.size(); ++rank)
    if (any_listed(words, lead_ranks[rank], false)) return rank;
  return says_ecg ? lead_ranks.size() : unnamed_rank;
}

/// Whether a program computed the channel. A clock or a phase hardly ever falls, a heart rate turns less
/// often than the heart beats, and a marker has two or three values. A lead turns several times in each beat.
inline bool is_computed(const Signal& excerpt) {
  double rises = 0, falls = 0, turns = 0, last = 0;
  std::set<double> values;
  for (std::size_t i = 1; i < excerpt.samples.size(); ++i) {
    const double step = excerpt.samples[i] - excerpt.samples[i - 1];
    if (!(std::abs(step) > 0)) continue;
    ++(step > 0 ? rises : falls);
    turns += std::exchange(last, step) * step < 0 ? 1 : 0;
    if (values.size() < 4) values.insert(excerpt.samples[i]);
  }
  return rises > 10 * falls ||
         (rises + falls > 0 && (values.size() < 4 || turns < (rises + falls) / excerpt.rate_hz * 2));
}

/// How far the complexes stand above what lies between them: under 2 for noise, 0 for a dead channel.
inline double qrs_contrast(const Signal& excerpt) {
  if (excerpt.samples.empty()) return 0;
  const Ecg ecg = prepare_ecg(std::span(&excerpt, 1), {});
  const double usable = 1 - total_length_ms(ecg.unusable) / (excerpt.end_ms() - excerpt.start_ms);
  return usable / std::max(0.05, median(ecg.leads.front().background.part(0, ecg.size)));
}

}  // namespace detail

/// The channels that may be surface ECG leads, the most useful first, by name, unit and rate alone: they need
/// no samples. Channels whose names say nothing count only if none has the name of a lead. The order is II,
/// V1, V5, the limb leads, the rest. Names and units of other signals (CS12, PLETH, EEG, mmHg) rule a channel
/// out.
inline std::vector<std::size_t> possible_leads(std::span<const Signal> channels) {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < channels.size(); ++i)
    if (detail::lead_rank(channels[i], channels.size() == 1)) found.push_back(i);
  const auto rank = [&](std::size_t i) { return *detail::lead_rank(channels[i], true); };
  std::ranges::stable_sort(found, {}, rank);
  if (!found.empty() && rank(found.front()) < detail::unnamed_rank)
    std::erase_if(found, [&](std::size_t i) { return rank(i) == detail::unnamed_rank; });
  return found;
}

/// Up to `most` of possible_leads, judged on an excerpt of each channel. Those without clear QRS complexes
/// come last, and none is taken that a program computed, such as a heart rate. If their names say nothing
/// either, they are left out in favour of any that has them. The program passes the middle 30 s.
inline std::vector<std::size_t> choose_leads(std::span<const Signal> excerpts, std::size_t most = 3) {
  constexpr double clear_contrast = 3;
  std::vector<std::size_t> clear;
  std::vector<std::size_t> unclear;
  for (const std::size_t i : possible_leads(excerpts))
    if (clear.size() < most && !detail::is_computed(excerpts[i]))
      (detail::qrs_contrast(excerpts[i]) >= clear_contrast ? clear : unclear).push_back(i);
  if (clear.empty() || *detail::lead_rank(excerpts[clear.front()], true) < detail::unnamed_rank)
    clear.insert(clear.end(), unclear.begin(), unclear.end());
  clear.resize(std::min(most, clear.size()));
  return clear;
}

}  // namespace tawara::signal
