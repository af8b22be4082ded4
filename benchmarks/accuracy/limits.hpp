#pragma once

// What `accuracy --quick` runs, and the limits beyond which it fails.

#include <array>
#include <cstdio>
#include <limits>

#include "figures.hpp"

namespace accuracy {

/// Each is a command line.
inline constexpr std::array quick_runs{
    "skill shuffle --patients 8 --seconds 180",
    "network example adenosine",
    "hearts --seconds 60",
    "step --particles 10000",
    "holter --particles 10000",
    "ranks --patients 100 --seconds 30 --particles 10000",
    "H --records 4 --particles 5000",
    "A C calibration table2 --records 2 --particles 2500",
};

struct Limit {
  const char* figure;
  double least;
  double most;
};

inline constexpr double unlimited = std::numeric_limits<double>::infinity();

/// Another compiler or instruction set acts as another seed does. All leave room for that but
/// hearts.egm.r_sp, which is 27 with AVX-512 and 31 with AVX2.
inline constexpr std::array limits{
    Limit{"skill.mean", -0.04, unlimited},
    Limit{"skill.unscored", 0, 2},
    Limit{"holter.skill.mean", -0.01, unlimited},
    Limit{"holter.repeating.coupling", 0.6, 1},
    Limit{"shuffle.mean", 0, 20},
    Limit{"network.ecg.short.error", 0, 25},
    Limit{"network.ecg.short.step", 85, 120},
    Limit{"network.ecg.short.r_sp", 88, 100},
    Limit{"network.ecg.near.error", 0, 30},
    Limit{"network.ecg.near.step", 85, 120},
    Limit{"network.ecg.near.r_sp", 88, 100},
    Limit{"example.first", 0, 50},
    Limit{"example.warnings", 0, 0},
    Limit{"hearts.egm.r_sp", 0, 30},
    Limit{"hearts.egm.inside", 88, 100},
    Limit{"hearts.ecg.r_sp", 0, 48},
    Limit{"hearts.ecg.d_sp", 0, 80},
    Limit{"hearts.ecg.inside", 88, 100},
    Limit{"adenosine.egm.beats", -5, 5},
    Limit{"adenosine.ecg.beats", -5, 5},
    Limit{"step.short.ecg.followed", 70, 130},
    Limit{"step.short.egm.followed", 70, 130},
    Limit{"step.tied.egm.followed", 30, 150},
    Limit{"ranks.ecg.worst", 0, 1.95},
    Limit{"ranks.egm.worst", 0, 1.95},
    Limit{"H.egm.coverage.r_sp", 86, 100},
    Limit{"H.ecg.coverage.r_sp", 86, 100},
    Limit{"calibration.coverage.r_sp", 78, 100},
};

/// Prints each limit with its figure. A figure that is missing fails.
inline bool within_limits(const Figures& figures) {
  bool all = true;
  std::puts("\n## Limits\n");
  for (const auto& [name, least, most] : limits) {
    const double value = figures[name];
    const bool holds = value >= least && value <= most;
    std::fprintf(holds ? stdout : stderr, "%s: %s is %.3g, and must be %g to %g\n", holds ? "ok" : "FAILED",
                 name, value, least, most);
    all = all && holds;
  }
  return all;
}

}  // namespace accuracy
