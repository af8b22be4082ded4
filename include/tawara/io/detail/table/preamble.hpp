#pragma once

// What equipment writes above its numbers: the rate, and the channels' names, units and scales.
// Only the keys named here are read, and no line that may name the patient is left to pass for a header.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/io/detail/line_reader.hpp>
#include <tawara/io/detail/table/line_kinds.hpp>
#include <tawara/io/detail/table/time_names.hpp>
#include <tawara/io/time_of_day.hpp>

namespace tawara::io::detail {

struct StatedChannel {
  std::string name{};
  std::string unit{};
  double scale = 1;
};

struct Preamble {
  std::string format = "table";
  std::vector<double> rates_hz{};  ///< each that is stated
  std::vector<StatedChannel> channels{};
  std::optional<double> samples{};
  std::optional<double> start_time_s{};
  std::optional<std::size_t> rate_column{};

  bool add_rate(std::optional<double> stated_hz) {
    return stated_hz >= 1 && stated_hz <= 1e7 && rates_hz.emplace_back(*stated_hz) > 0;
  }

  std::optional<double> rate_hz() const {
    if (rates_hz.empty() || std::ranges::count(rates_hz, rates_hz[0]) != std::ssize(rates_hz))
      return std::nullopt;
    return rates_hz[0];
  }
};

/// As in "250Hz" or "0,004 s".
struct Quantity {
  double value = 0;
  std::string unit{};
};

inline std::optional<Quantity> quantity_in(std::string_view words) {
  words = trim(words);
  const std::string_view digits = words.substr(0, words.find_first_not_of("0123456789.,eE+-"));
  // "1,000 Hz" is a thousand.
  const auto by_point = number_with_mark(digits, '.');
  const auto value = by_point ? by_point : number_with_mark(digits, ',');
  if (!value || !(*value > 0 && *value < 1e15)) return std::nullopt;
  return Quantity{*value, std::string(trim(words.substr(digits.size())))};
}

struct Setting {
  std::string key{};  ///< as name_key gives it
  std::string_view value{};
  bool assigned = false;  ///< by ":" or "=", whereas a comma could as well part two headings
};

inline Setting setting_in(std::string_view line) {
  const std::size_t at = std::min(line.find_first_of(":=,;\t"), line.size());
  const std::size_t first = std::min(line.find_first_not_of(":=,;\t \"", at), line.size());
  const std::string_view value = line.substr(first);
  return {name_key(line.substr(0, at)), value.substr(0, value.find_last_not_of(",;\t \"") + 1),
          at < line.size() && has(":=", line[at])};
}

/// From "Sampling Rate (Hz):= 250", "fs = 1 kHz", "Interval= 0.004 s" or "4 msec/sample".
inline std::optional<double> rate_in(const Setting& setting, std::string_view line) {
  const auto stated = quantity_in(setting.value.empty() ? line : setting.value);
  if (!stated) return std::nullopt;
  std::string key = setting.value.empty() ? "" : setting.key, unit = name_key(stated->unit);
  for (const std::string_view suffix : {"_in_hz", "_hz", "_khz", "_s", "_ms"}) {
    if (!key.ends_with(suffix)) continue;
    key.resize(key.size() - suffix.size());
    if (unit.empty()) unit = suffix.substr(suffix.rfind('_') + 1);
  }
  std::erase(key, '_');
  for (const std::string_view owner : {"data", "ecg", "ekg", "signal"}) {
    if (key.starts_with(owner)) key.erase(0, owner.size());
  }
  const bool names_rate = is_among(key,
                                   " fs sfreq srate samplerate samplingrate samplefrequency samplingfreq "
                                   "samplingfrequency samplespersecond sampledat abtastrate abtastfrequenz ");
  // A lower one may be that of the mains or of a filter.
  const bool may_name_rate =
      key == "rate" || ((key.empty() || is_among(key, " frequency sampling ")) && stated->value >= 100);
  const bool in_hz = is_among(unit, " hz hertz khz ");
  const bool a_second = is_among(unit, " samples_s samples_sec samples_second points_second sps ");
  if (a_second || (names_rate && (in_hz || unit.empty())) || (may_name_rate && in_hz))
    return stated->value * (unit == "khz" ? 1000 : 1);
  const bool a_sample = unit.ends_with("_sample");
  const TimeUnit step = unit_named(a_sample ? unit.substr(0, unit.size() - 7) : unit);
  if (step == TimeUnit::detect || step == TimeUnit::samples ||
      !(a_sample ||
        is_among(key, " interval dt sampleinterval sampleperiod samplinginterval samplingperiod ")))
    return std::nullopt;
  return std::round(1e9 / (stated->value * facts_of(step).ms)) / 1e6;
}

inline bool names_times(std::string_view line) {
  return std::ranges::any_of(words_of(line, ",;|\t"),
                             [](std::string_view cell) { return time_name(cell).has_value(); });
}

/// Also as a phrase, or among other facts: "Sampled at 250 Hz", "# gain=200, fs=250".
inline std::optional<double> rate_within(std::string_view line) {
  if (const auto rate_hz = rate_in(setting_in(line), line)) return rate_hz;
  if (names_times(line)) return std::nullopt;
  for (std::string_view clause : words_of(line, ",;")) {
    clause = trim(clause);
    const std::size_t digit = clause.find_first_of("0123456789");
    if (digit == clause.npos || digit == 0 || !has(" =:", clause[digit - 1])) continue;
    const auto after = static_cast<std::size_t>(clause.data() - line.data()) + clause.size();
    if (after + 1 < line.size() && is_digit(line[after + 1])) continue;  // the comma lies within a number
    if (const auto rate_hz = rate_in({name_key(clause.substr(0, digit)), clause.substr(digit)}, clause))
      return rate_hz;
  }
  return std::nullopt;
}

/// As in "Patient: Doe, Jane" or "Name,Jane Doe", but not the header "patient,time".
inline bool names_a_person(const Setting& setting) {
  std::string key = setting.key;
  std::erase(key, '_');
  const bool is_name = is_among(key, " name patientname subjectname firstname lastname surname fullname ");
  if (setting.assigned)
    return is_name || is_among(key, " patient subject patientid subjectid mrn dob dateofbirth ");
  const auto rest = words_of(setting.value, ",;\t");
  return (is_name || key == "patient") && rest.size() == 1 && has(rest[0], ' ') && !time_name(rest[0]) &&
         !has(rest[0], '(') && !has(rest[0], '[');
}

/// Reads the lines above a table's rows. Each rule takes the lines that it understands.
class PreambleReader {
 public:
  /// Removes those lines, the titles above them, and all above the section that holds the rows.
  static Preamble take(std::vector<Line>& lines) {
    PreambleReader reader;
    const std::size_t end = end_of_sections(lines);
    reader.bard_ =
        end > 0 && name_key(lines.front().text) == "header" && name_key(lines[end - 1].text) == "data";
    std::vector<Line> left;
    for (std::size_t i = 0, rows = 0; i < lines.size(); ++i) {
      const bool taken = rows < 2 && reader.take_line(lines[i].text);
      if (taken && rows == 0 && !comment_in(lines[i].text))
        std::erase_if(left, [&](const Line& above) { return reader.is_title(above.text); });
      if (taken || i < end) continue;
      rows += begins_with_number(lines[i].text);
      left.push_back(std::move(lines[i]));
    }
    lines = std::move(left);
    return reader.found_;
  }

 private:
  /// Just past a section named "[Data]", or else past the last of several that stand above the numbers.
  static std::size_t end_of_sections(const std::vector<Line>& lines) {
    std::size_t end = 0;
    bool above = !lines.empty() && lines.front().text.starts_with('[');
    for (std::size_t i = 0; i < lines.size() && !begins_with_number(lines.front().text); ++i) {
      const std::string line = lower(trim(lines[i].text));
      above = above && !begins_with_number(line);
      if (!line.starts_with('[')) continue;
      if (line.ends_with("data]") && !is_among(name_key(line), " metadata extradata ")) return i + 1;
      if (above && i > 0 && is_section_heading(line) && std::ranges::count(line, '[') == 1 &&
          !is_unit(line) && !time_name(line))
        end = i + 1;
    }
    return end;
  }

  /// For a line above a setting. Several names may head the columns even there, unless the settings name
  /// those.
  bool is_title(std::string_view line) const {
    const bool single = line.find_first_of(",;|\t") == line.npos;
    return !names_times(line) && (!found_.channels.empty() || (single && !found_.rates_hz.empty()));
  }

  bool take_line(std::string_view line) {
    if (biopac_lines_ > 0) {
      (biopac_lines_-- % 2 == 0 ? found_.channels.emplace_back().name : found_.channels.back().unit) =
          trim(line);
      return true;
    }
    line = trim(comment_in(line).value_or(line));
    if (line.starts_with('{')) return take_opensignals(line);
    const Setting setting = setting_in(line);
    if (found_.add_rate(rate_within(line)) || names_a_person(setting)) return true;
    if (!setting.assigned) return take_biopac_count(line) || take_single_lead(setting);
    return bard_ ? take_bard(setting) : take_numbered_channel(setting) || take_list(setting);
  }

  /// Watches follow their rate with "Lead,Lead I" and "Unit,mV".
  bool take_single_lead(const Setting& setting) {
    const bool lead = setting.key == "lead", unit = setting.key == "unit" && is_unit(setting.value);
    if (found_.rates_hz.empty() || !(unit || (lead && name_key(setting.value).starts_with("lead_"))))
      return false;
    found_.channels.resize(1);
    (unit ? found_.channels[0].unit : found_.channels[0].name) = setting.value;
    return true;
  }

  /// As in "Channel 2: V1", in order.
  bool take_numbered_channel(const Setting& setting) {
    std::string key = setting.key;
    std::erase(key, '_');
    const std::string number = std::to_string(found_.channels.size() + 1);
    if (!key.ends_with(number) || setting.value.find_first_of(":=") != setting.value.npos ||
        !is_among(key.substr(0, key.size() - number.size()), " ch channel lead signal "))
      return false;
    found_.channels.push_back({std::string(setting.value)});
    return true;
  }

  /// Biopac follows its rate with "2 channels", and then with a line for each name and each unit.
  bool take_biopac_count(std::string_view line) {
    const auto count = quantity_in(line);
    if (found_.rates_hz.empty() || !count || !is_among(name_key(count->unit), " channel channels ") ||
        count->value > 1000)
      return false;
    found_.format = "Biopac text";
    biopac_lines_ = 2 * static_cast<int>(count->value);
    return true;
  }

  /// LabSystem Pro has a block for each channel, whose samples span its range in 16 bits.
  bool take_bard(const Setting& setting) {
    if (setting.key == "label") found_.format = "LabSystem Pro (Bard) text";
    const auto quantity = quantity_in(setting.value);
    if (setting.key == "label") found_.channels.push_back({std::string(setting.value)});
    if (setting.key == "start_time") found_.start_time_s = start_time_in_header(setting.value);
    if (setting.key == "samples_per_channel" && quantity) found_.samples = quantity->value;
    if (setting.key == "range" && quantity && !found_.channels.empty()) {
      found_.channels.back().unit = lower(quantity->unit) == "mv" ? "mV" : quantity->unit;
      found_.channels.back().scale = quantity->value / 32768;
    }
    return true;
  }

  /// One line for all channels, as in LabChart's "ChannelTitle=" and OpenSignals' "Labels:=".
  bool take_list(const Setting& setting) {
    const bool names =
        is_among(setting.key, " channeltitle label labels channels channel_names signals leads columns ");
    if (!names && !is_among(setting.key, " unitname unit units range ")) return false;
    // Spaces part only words as short as those of "Leads: I II aVF".
    const bool spaced =
        setting.key == "leads" && setting.value.find_first_of(",;") == setting.value.npos &&
        std::ranges::all_of(words_of(setting.value), [](std::string_view word) { return word.size() < 4; });
    const auto items = words_of(setting.value, has(setting.value, '\t') ? "\t" : spaced ? " " : ",;");
    if (items.empty() || (names && is_number(items[0]))) return false;
    if (setting.key == "channeltitle") found_.format = "LabChart text";
    for (std::size_t i = 0; i < items.size(); ++i) {
      const std::string item(trim(items[i]));
      if (names) found_.channels.push_back({item});
      if (names || items.size() != found_.channels.size()) continue;
      std::string& unit = found_.channels[i].unit;
      if (setting.key != "range" && item != "*") unit = item;
      if (const auto range = quantity_in(item); range && unit.empty()) unit = range->unit;
    }
    return true;
  }

  /// What follows each `"key":`, up to the end of its list or number.
  static std::vector<std::string_view> json_values(std::string_view line, const std::string& key) {
    std::vector<std::string_view> values;
    for (std::size_t at = 0; (at = line.find('"' + key + "\":", at)) != line.npos;) {
      at += key.size() + 3;
      const std::string_view rest = trim(line.substr(at));
      const std::string_view body = rest.substr(0, rest.find_first_of(rest.starts_with('[') ? "]" : ",}"));
      for (const std::string_view item : words_of(body, "[,\"")) {
        if (!trim(item).empty()) values.push_back(trim(item));
      }
    }
    return values;
  }

  /// OpenSignals names every column in a line of JSON, and the sensor on each analogue one.
  bool take_opensignals(std::string_view line) {
    const auto labels = json_values(line, "label"), sensors = json_values(line, "sensor");
    for (const std::string_view rate : json_values(line, "sampling rate")) {
      found_.add_rate(to_number<double>(rate));
      found_.format = "OpenSignals text";
    }
    std::size_t next = 0;
    for (const std::string_view column : json_values(line, "column")) {
      const bool sensed = next < std::min(labels.size(), sensors.size()) && labels[next] == column;
      found_.channels.push_back({sensed ? text(sensors[next++], ", ", column) : std::string(column)});
    }
    return true;
  }

  Preamble found_;
  bool bard_ = false;
  int biopac_lines_ = 0;
};

}  // namespace tawara::io::detail
