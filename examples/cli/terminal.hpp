#pragma once

#include <chrono>
#include <string>

#include "host.hpp"

namespace tawara::cli {

/// Progress on stderr: a bar with the time left on a terminal, an occasional line elsewhere.
class Progress {
 public:
  explicit Progress(std::string label);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  /// `fraction` runs from 0 to 1.
  void update(double fraction);

 private:
  using Clock = std::chrono::steady_clock;
  std::string label_;
  bool on_terminal_;
  Clock::time_point started_ = Clock::now();
  Clock::time_point shown_ = started_;
};

/// Prints "warning: ..." on stderr.
void warn(const std::string& message);

/// Prints a job's warnings, notes and progress on stderr.
study::Listener printing_listener();

/// Where the running command's warnings, notes and progress go.
inline const study::Listener& terminal() { return host().listener; }

}  // namespace tawara::cli
