#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <tawara/smc/kernels/concept.hpp>
#include <tawara/smc/weights.hpp>

namespace tawara::smc::detail {

template <class Store>
struct Population {
  Store states;
  Weights weights;
  Buffer<Index> ancestors;  // padded to whole blocks; empty where the filter started

  std::size_t size() const { return weights.size(); }
};

/// Repeats the last of `count` indices up to a whole block, so that padding lanes hold real particles.
inline void pad(Buffer<Index>& indices, std::size_t count, std::size_t width) {
  indices.resize(pieces_of(count, width) * width);
  std::fill(indices.begin() + static_cast<std::ptrdiff_t>(count), indices.end(), indices[count - 1]);
}

/// Sets the logs of one block, leaving out its padding lanes.
template <Number R>
TAWARA_INLINE void set_logs(std::span<double> logs, std::size_t block, const R& values) {
  const auto scalars = std::bit_cast<std::array<ScalarOf<R>, lanes<R>>>(values);
  double* const out = &logs[block * lanes<R>];
  if ((block + 1) * lanes<R> <= logs.size()) {
    for (std::size_t i = 0; i < lanes<R>; ++i) out[i] = scalars[i];
  } else {
    for (std::size_t i = 0; i < logs.size() % lanes<R>; ++i) out[i] = scalars[i];
  }
}

/// Turns ascending draws into the distinct particles drawn, with the log of how often each was.
template <Executor E>
void merge_draws(std::span<const Index> draws, Buffer<Index>& distinct, Weights& weights, E& executor) {
  constexpr std::size_t size = 8 * chunk_size;
  const auto is_new = [&](std::size_t i) { return i == 0 || draws[i] != draws[i - 1]; };
  std::vector<std::size_t> before(pieces_of(draws.size(), size) + 1);
  for_each_chunk(executor, draws.size(), size, [&](Chunk chunk) {
    std::size_t count = 0;
    for (std::size_t i = chunk.first; i < chunk.last; ++i) count += is_new(i) ? 1 : 0;
    before[chunk.number + 1] = count;
  });
  for (std::size_t i = 1; i < before.size(); ++i) before[i] += before[i - 1];
  distinct.resize(before.back());
  std::array<double, 32> log_of{};  // most particles are drawn only a few times
  for (std::size_t times = 1; times < log_of.size(); ++times)
    log_of[times] = std::log(static_cast<double>(times));
  weights.resize(before.back());
  for_each_chunk(executor, draws.size(), size, [&](Chunk chunk) {
    Buffer<Index> starts(chunk.size() + 1);
    std::size_t count = 0;
    for (std::size_t i = chunk.first; i < chunk.last; ++i) {
      starts[count] = static_cast<Index>(i);
      count += is_new(i) ? 1 : 0;
    }
    std::size_t end = chunk.last;
    while (count > 0 && end < draws.size() && !is_new(end)) ++end;
    starts[count] = static_cast<Index>(end);
    for (std::size_t i = 0; i < count; ++i) {
      distinct[before[chunk.number] + i] = draws[starts[i]];
      const Index times = starts[i + 1] - starts[i];
      weights.logs()[before[chunk.number] + i] = times < log_of.size() ? log_of[times] : std::log(times);
    }
  });
}

}  // namespace tawara::smc::detail
