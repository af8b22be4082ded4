#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <iterator>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include <tawara/egm/channel.hpp>
#include <tawara/egm/feature_table.hpp>
#include <tawara/io/csv_writer.hpp>
#include <tawara/io/recording.hpp>
#include <tawara/study/egm/choice.hpp>
#include <tawara/study/files/range.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study {

/// The electrograms to measure, and how to cut them into windows.
struct EgmSource {
  std::string record{};
  std::string egm{};  ///< names or numbers with commas between, "auto" for the most organised, or "all"
  egm::WindowSettings windows{};
  Range range{};
  io::TableOptions table{};
};

namespace detail {

inline std::vector<std::string> comma_separated(const std::string& list) {
  std::vector<std::string> items;
  std::istringstream stream(list);
  for (std::string item; std::getline(stream >> std::ws, item, ',');)
    if (std::ranges::count(items, item) == 0) items.push_back(item);
  return items;
}

/// A named set, or a list of names.
inline std::vector<std::string> egm_feature_names(const std::string& word) {
  std::vector<std::string> names = egm::feature_set(word);
  if (names.empty()) names = comma_separated(word);
  if (names.empty())
    throw SettingError(setting_name("features") + " needs all, paper, paper-plus or a list of names");
  return names;
}

/// The columns that begin a row about a window.
inline const std::vector<std::string> egm_window_columns{"channel", "from_ms", "to_ms", "reason"};

inline void write_window_columns(io::CsvWriter& csv, const std::string& channel, const egm::Window& window) {
  csv.text(channel)
      .number(window.stretch.from_ms, 3)
      .number(window.stretch.to_ms, 3)
      .text(egm::name_of(window.defect));
}

}  // namespace detail

/// The windows of the chosen channels of a recording.
class EgmWindows {
 public:
  explicit EgmWindows(const EgmSource& source, Listener listener = {})
      : listener_(std::move(listener)),
        settings_(checked(source.windows)),
        recording_(io::open_recording(source.record, listener_.attach(source.table))),
        stretch_(source.range.within(recording_.duration_ms())) {
    for (const Stretch& part : recording_.parts(stretch_))
      std::ranges::copy(egm::plan_windows(part, settings_), std::back_inserter(plan_));
    const bool one_name = std::ranges::count(recording_.channels(), source.egm, &io::Channel::name) > 0;
    for (const std::string& word : one_name ? std::vector{source.egm} : detail::comma_separated(source.egm))
      add_channels(word);
    if (channels_.empty()) throw SettingError(setting_name("egm") + " needs a channel, 'auto' or 'all'");
  }

  const io::Recording& recording() const { return recording_; }
  const std::vector<std::size_t>& channels() const { return channels_; }
  const std::string& name_of(std::size_t channel) const { return recording_.channels()[channel].name; }

  /// Channel by channel, in order of time. Reads a minute or so at once, so memory stays small.
  void visit(const std::function<void(std::size_t channel, const egm::Window&)>& visitor) const {
    const Progress progress = listener_.begin("measuring windows");
    double done = 0;
    for (const std::size_t channel : channels_) {
      Signal block;
      double block_end_ms = -1;
      for (const Stretch& stretch : plan_) {
        if (stretch.to_ms > block_end_ms) {
          block_end_ms = std::min(stretch.to_ms + 60'000, stretch_.to_ms);
          block = recording_.read(channel, {stretch.from_ms, block_end_ms});
        }
        visitor(channel, egm::analyse_window(block, stretch, settings_));
        progress(++done / static_cast<double>(plan_.size() * channels_.size()));
      }
    }
  }

 private:
  static egm::WindowSettings checked(const egm::WindowSettings& settings) {
    egm::check(settings);
    return settings;
  }

  void add_channels(const std::string& word) {
    if (word == "all") {
      for (const std::size_t channel : intracardiac_channels(recording_)) add(channel);
    } else if (word == "auto") {
      const EgmChoice choice = choose_egm(recording_, stretch_, word);
      listener_.note(choice.note);
      add(choice.channel);
    } else {
      add(recording_.find_channel(word));
    }
  }

  void add(std::size_t channel) {
    if (std::ranges::count(channels_, channel) > 0) return;
    detail::check_rate(recording_, channel, egm::lowest_rate_hz, "an electrogram");
    channels_.push_back(channel);
    if (egm::is_surface_lead(name_of(channel)))
      listener_.warn("channel " + name_of(channel) + " is a surface lead, not an electrogram");
    if (recording_.channels()[channel].unit.empty())
      listener_.warn("channel " + name_of(channel) + " has no unit; taking it to be in mV");
  }

  Listener listener_;
  egm::WindowSettings settings_;
  io::Recording recording_;
  Stretch stretch_;
  std::vector<Stretch> plan_;
  std::vector<std::size_t> channels_;
};

}  // namespace tawara::study
