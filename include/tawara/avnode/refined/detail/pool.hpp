#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <tawara/avnode/refined/detail/island.hpp>

namespace tawara::avnode::detail {

/// The islands' results taken together. The prior is the same backward in time, so in a file every other
/// island runs from the last beat to the first: those have settled where the others start.
class Pool {
 public:
  std::vector<IslandResults> islands;

  /// `beats` is how many a file has, or 0 for live beats.
  Pool(const RefinedSettings& settings, std::size_t lag, std::size_t beats)
      : trust_(settings.island_trust), settled_after_(settings.evidence_beats), lag_(lag), beats_(beats) {}

  std::size_t directions() const { return beats_ > 0 ? 2 : 1; }
  bool is_backward(std::size_t island) const { return island % directions() == 1; }
  /// Turns a beat's place in time into that in an island's order, and back.
  std::size_t own_place(std::size_t island, std::size_t place) const {
    return is_backward(island) ? beats_ - 1 - place : place;
  }

  const IslandResults::Trace& trace(std::size_t island, std::size_t place) const {
    return islands[island].traces[own_place(island, place)];
  }
  std::span<const float> draws(std::size_t island, std::size_t place) const {
    return islands[island].draws[trace(island, place).step];
  }

  /// Each island's share of a beat's smoothed draws. A direction counts by how many beats it had seen.
  std::vector<double> weights(std::size_t place) const {
    std::vector<double> all(islands.size());
    std::array<double, 2> shares{};
    for (std::size_t side = 0; side < directions(); ++side) {
      std::size_t seen = own_place(side, place) + lag_ + 1;
      for (std::size_t i = side; i < islands.size(); i += directions())
        seen = std::min(seen, islands[i].traces.end());
      weigh(side, seen, all);
      shares[side] =
          std::pow(std::min(static_cast<double>(seen), static_cast<double>(lag_) + settled_after_), 3);
    }
    for (std::size_t i = 0; i < all.size(); ++i) all[i] *= shares[i % directions()] / (shares[0] + shares[1]);
    return all;
  }

  /// Of a beat's interval, given the beats before it (`side` 0) or after it. `shares` gets the islands'
  /// weights.
  double predicted_density(std::size_t side, std::size_t place, std::vector<double>& shares) const {
    shares.assign(islands.size(), 0);
    weigh(side, own_place(side, place), shares);
    double density = 0;
    for (std::size_t i = side; i < islands.size(); i += directions())
      density += shares[i] * trace(i, place).density;
    return density;
  }

 private:
  // An island's likelihood is noisy, so with full trust one of them would soon have all the weight.
  void weigh(std::size_t side, std::size_t seen, std::vector<double>& weights) const {
    std::vector<double> logs;
    for (std::size_t i = side; i < islands.size(); i += directions())
      logs.push_back(seen == 0 ? 0 : trust_ * islands[i].traces[seen - 1].evidence);
    const smc::Weights normalised = smc::Weights::from_logs(logs);
    for (std::size_t k = 0; k < logs.size(); ++k) weights[side + k * directions()] = normalised[k];
  }

  double trust_;
  double settled_after_;
  std::size_t lag_;
  std::size_t beats_;
};

}  // namespace tawara::avnode::detail
