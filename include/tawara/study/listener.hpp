#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/io/detail/remarks.hpp>
#include <tawara/io/options.hpp>

namespace tawara::study {

/// Takes the share of a task that is done, from 0 to 1. The task is over when the last copy is destroyed.
using Progress = std::function<void(double)>;

/// Receives what a job reports while it runs, since the library never prints. Any callback may be empty.
struct Listener {
  std::function<void(const std::string&)> on_warning{};         ///< a reason to doubt the result
  std::function<void(const std::string&)> on_note{};            ///< something that was chosen or found
  std::function<Progress(const std::string& label)> on_task{};  ///< a long task begins

  void warn(const std::string& message) const {
    if (on_warning) on_warning(message);
  }
  /// Also keeps the message, for a report.
  void warn(const std::string& message, std::vector<std::string>& kept) const {
    warn(message);
    kept.push_back(message);
  }
  void note(const std::string& message) const {
    if (on_note) on_note(message);
  }
  /// Never empty.
  Progress begin(const std::string& label) const {
    Progress progress = on_task ? on_task(label) : nullptr;
    return progress ? progress : [](double) {};
  }
  /// The same options, with a reader's notes and warnings coming here unless they already go elsewhere.
  io::TableOptions attach(io::TableOptions table) const {
    if (!table.on_note) table.on_note = on_note;
    if (!table.on_warning) table.on_warning = on_warning;
    return table;
  }
  /// Also keeps the warnings, for a report. `kept` must outlive the reading.
  io::TableOptions attach(io::TableOptions table, std::vector<std::string>& kept) const {
    table = attach(std::move(table));
    table.on_warning = [attached = table, &kept](const std::string& message) {
      io::detail::warn(attached, message);
      kept.push_back(message);
    };
    return table;
  }
};

namespace detail {

using io::detail::quiet;
using tawara::detail::require_setting;
using tawara::detail::text;

/// Settings whose progress goes to the listener, for as long as they last.
template <class Settings>
Settings with_progress(Settings settings, const Listener& listener, const std::string& label) {
  settings.on_progress = listener.begin(label);
  return settings;
}

}  // namespace detail
}  // namespace tawara::study
