#pragma once

// The time-stamped annotation lists of EDF+ and BDF+.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/io/detail/edf/header.hpp>

namespace tawara::io::detail {

struct EdfList {
  double onset_s = 0;
  double duration_s = 0;
  std::vector<std::string> notes{};
};

/// Each list is "+onset[\x15duration]\x14note\x14note\x14" and ends with a zero byte.
inline std::vector<EdfList> read_edf_lists(BinaryFile& file, const EdfHeader& header, std::int64_t record,
                                           const EdfSignal& signal) {
  const std::string bytes = file.read(header.byte_of(record, signal), signal.samples * header.sample_bytes);
  std::vector<EdfList> lists;
  for (const std::string_view list : words_of(bytes, {"\0", 1})) {
    const std::string_view stamp = list.substr(0, list.find('\x14'));
    const std::size_t split = stamp.find('\x15');
    const auto onset = to_number<double>(stamp.substr(0, split));
    const auto duration = split >= stamp.size() - 1 ? 0.0 : to_number<double>(stamp.substr(split + 1));
    if (stamp.size() == list.size() || !onset || !duration || !(std::abs(*onset) < 1e12) ||
        !(std::abs(*duration) < 1e12)) {
      refuse(file.name(), ", data record ", record + 1, ": the annotation ", shown(list),
             " has no valid time");
    }
    lists.push_back({*onset, *duration});
    for (const std::string_view note : words_of(list.substr(stamp.size()), "\x14")) {
      lists.back().notes.push_back(as_utf8(note));
    }
  }
  return lists;
}

/// When a data record begins, which its first annotation tells.
inline double edf_onset_s(BinaryFile& file, const EdfHeader& header, std::int64_t record) {
  const auto signal = std::ranges::find_if(header.signals, &EdfSignal::holds_annotations);
  if (signal == header.signals.end())
    refuse(file.name(), ": has no annotation signal, so it is not EDF+ or BDF+");
  const std::vector<EdfList> lists = read_edf_lists(file, header, record, *signal);
  if (lists.empty()) refuse(file.name(), ", data record ", record + 1, ": its time is missing");
  return lists.front().onset_s;
}

}  // namespace tawara::io::detail
