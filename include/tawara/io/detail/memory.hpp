#pragma once

// Reads MemoryInputs as if they were files.

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <istream>
#include <memory>
#include <sstream>
#include <string>
#include <utility>

#include <tawara/io/detail/files.hpp>
#include <tawara/io/detail/source.hpp>
#include <tawara/io/options.hpp>

namespace tawara::io::detail {

/// The table in memory that has this name, or else the file.
inline std::unique_ptr<std::istream> open_table(const std::filesystem::path& path,
                                                const TableOptions& options) {
  if (options.memory && options.memory->tables.contains(path.string()))
    return std::make_unique<std::istringstream>(options.memory->tables.at(path.string()));
  return std::make_unique<std::ifstream>(open_input(path));
}

class MemorySource : public Source {
 public:
  MemorySource(const std::string& name, std::shared_ptr<const MemoryInputs> memory)
      : memory_(std::move(memory)), signals_(memory_->recordings.at(name)) {
    files.emplace_back(name);
    format = "samples in memory";
    for (const Signal& signal : signals_) {
      check_rate(name, signal.rate_hz);
      channels.push_back({signal.name, signal.unit, signal.rate_hz, std::ssize(signal.samples)});
      duration_ms = std::max(duration_ms, 1000 * static_cast<double>(signal.samples.size()) / signal.rate_hz);
    }
    check_duration(name, duration_ms / 1000);
  }

  void read(std::size_t channel, std::int64_t first, std::span<double> samples) const override {
    const auto from = signals_[channel].samples.begin() + first;
    std::transform(from, from + std::ssize(samples), samples.begin(),
                   [](double value) { return std::isfinite(value) ? value : missing; });
  }

 private:
  std::shared_ptr<const MemoryInputs> memory_;
  const std::vector<Signal>& signals_;
};

}  // namespace tawara::io::detail
