#pragma once

#include <cstddef>
#include <functional>

#include <tawara/core/detail/standard.hpp>

namespace tawara::smc {

/// How far a long run has come, in its own rounds.
struct Progress {
  std::size_t done = 0;
  std::size_t total = 0;
};

/// Is called after each round, on the calling thread. It returns false to end the run there.
using OnProgress = std::function<bool(Progress)>;

}  // namespace tawara::smc
