#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <variant>

#include <tawara/avnode/network/detail/lane_network.hpp>

namespace tawara::avnode::detail {

/// A network at work on one block of particles, with what its model keeps from one run to the next.
template <class Network, class Kept = std::monostate>
struct BlockAtWork {
  Network network;
  Kept kept;
  std::size_t block = 0;
};

/// For each block, `begin(work)` prepares a run of its network. After each run, `go_on(work)` prepares
/// another and returns true, or finishes the block. A network that is done takes the next block at once, so
/// that many always run in turns.
template <class Work, std::invocable<Work&> Begin, std::predicate<Work&> GoOn>
void run_blocks(std::size_t blocks, const Begin& begin, const GoOn& go_on) {
  using Network = typename decltype(Work::network)::Rounds;
  // Small groups would spend a tenth of their time on making room for the networks' lists.
  using Works = std::array<Work, Network::most_at_once>;
  thread_local std::unique_ptr<Works> spare;
  std::unique_ptr<Works> held = spare ? std::move(spare) : std::make_unique<Works>();
  Works& works = *held;
  std::array<Work*, Network::most_at_once> busy{};
  std::array<Network*, Network::most_at_once> networks{};
  std::size_t count = std::min(blocks, works.size());
  for (std::size_t i = 0; i < count; ++i) {
    busy[i] = &works[i];
    networks[i] = &works[i].network;
    works[i].block = i;
    works[i].network.atrial.clear();
  }
  std::size_t next = count;
  std::uint32_t fresh = (1U << count) - 1;
  for (std::uint32_t due = fresh; count > 0;) {
    if (due == 0) due = Network::run_until_some_end(std::span(networks).first(count));
    const auto i = static_cast<std::size_t>(std::bit_width(due) - 1);
    const std::uint32_t bit = 1U << i;
    if ((fresh & bit) != 0) {
      begin(*busy[i]);
      fresh ^= bit;
    } else if (!go_on(*busy[i])) {
      if (next < blocks) {
        busy[i]->block = next++;
        fresh |= bit;
        continue;
      }
      busy[i] = busy[--count];
      networks[i] = networks[count];
    }
    due ^= bit;
  }
  spare = std::move(held);
}

}  // namespace tawara::avnode::detail
