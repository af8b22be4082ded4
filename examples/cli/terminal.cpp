#include "terminal.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <memory>

#include <tawara/core/error.hpp>

namespace tawara::cli {
namespace {

constexpr const char* clear_line = "\r\033[K";

std::string duration_text(double seconds) {
  if (seconds < 120) return detail::text(std::ceil(seconds), " s");
  if (seconds < 7200) return detail::text(std::round(seconds / 60), " min");
  return detail::text(std::round(seconds / 360) / 10, " h");
}

}  // namespace

Progress::Progress(std::string label) : label_(std::move(label)), on_terminal_(isatty(STDERR_FILENO) != 0) {
  if (!on_terminal_) std::cerr << label_ << '\n';
}

Progress::~Progress() {
  if (on_terminal_) std::cerr << clear_line;
}

void Progress::update(double fraction) {
  const auto now = Clock::now();
  if (!(fraction > 0) || now - shown_ < std::chrono::milliseconds(on_terminal_ ? 100 : 5000)) return;
  shown_ = now;
  fraction = std::min(fraction, 1.0);
  const double elapsed = std::chrono::duration<double>(now - started_).count();
  const std::string state = detail::text(static_cast<int>(100 * fraction), "%, ",
                                         duration_text(elapsed * (1 - fraction) / fraction), " left");
  if (!on_terminal_) {
    std::cerr << "  " << state << '\n';
    return;
  }
  constexpr std::size_t width = 20;
  constexpr std::size_t longest_label = 36;  // a wrapped line could not be redrawn
  const auto filled = static_cast<std::size_t>(fraction * width);
  std::cerr << clear_line << label_.substr(0, longest_label) << " [" << std::string(filled, '#')
            << std::string(width - filled, '.') << "] " << state << std::flush;
}

void warn(const std::string& message) {
  std::cerr << (isatty(STDERR_FILENO) != 0 ? clear_line : "") << "warning: " << message << '\n';
}

study::Listener printing_listener() {
  return {.on_warning = warn,
          .on_note = [](const std::string& note) { std::cerr << "tawara: note: " << note << '\n'; },
          .on_task = [](const std::string& label) -> study::Progress {
            return [bar = std::make_shared<Progress>(label)](double share) { bar->update(share); };
          }};
}

}  // namespace tawara::cli
