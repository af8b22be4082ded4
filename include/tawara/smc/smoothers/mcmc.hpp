#pragma once

#include <array>
#include <cstddef>
#include <span>

#include <tawara/smc/smoothers/concept.hpp>
#include <tawara/smc/smoothers/detail/alias_table.hpp>

namespace tawara::smc {

/// Starts each path at its particle's ancestor, and makes Metropolis-Hastings moves to particles drawn by
/// weight (Bunch and Godsill 2013; Dau and Chopin 2023). Its cost is fixed, and it needs no bound on the
/// density.
struct McmcBackward {
  std::size_t moves = 1;  ///< for each path and step; more help where the transition is narrow

  template <class M, class K, class Record, Executor E>
  void step_back(const Link<M, K, Record>& link, std::span<Index> paths, RandomKey key, E& executor) const {
    const detail::AliasTable by_weight(link.earlier.weights);
    for_each_chunk(executor, paths.size(), piece, [&](Chunk chunk) {
      move(link, by_weight, paths.subspan(chunk.first, chunk.size()), key[chunk.number]);
    });
  }

 private:
  static constexpr std::size_t piece = 512;

  // Each stage is a short loop of its own, so that many of its scattered reads are under way at once.
  template <class M, class K, class Record>
  void move(const Link<M, K, Record>& link, const detail::AliasTable& by_weight, std::span<Index> paths,
            RandomKey key) const {
    const std::size_t count = paths.size();
    Random<Batch<double>> for_proposals(key[0]);
    Random<Batch<float>> for_acceptance(key[1]);
    std::array<double, piece> uniforms;
    std::array<float, piece> log_uniforms;
    std::array<Index, piece> children;
    std::array<Index, piece> proposed;
    std::array<double, piece> log_densities;
    std::array<double, piece> log_proposed;
    for (std::size_t i = 0; i < count; ++i) paths[i] = link.later.ancestors[children[i] = paths[i]];
    for (std::size_t i = 0; i < count; ++i) log_densities[i] = link.log_density(paths[i], children[i]);
    for (std::size_t round = 0; round < moves; ++round) {
      for (std::size_t i = 0; i < count; i += lanes<Batch<double>>)
        for_proposals.uniform().store_unaligned(&uniforms[i]);
      for (std::size_t i = 0; i < count; i += lanes<Batch<float>>)
        simd::fast_log(for_acceptance.uniform()).store_unaligned(&log_uniforms[i]);
      for (std::size_t i = 0; i < count; ++i) proposed[i] = by_weight.draw(uniforms[i]);
      for (std::size_t i = 0; i < count; ++i) log_proposed[i] = link.log_density(proposed[i], children[i]);
      for (std::size_t i = 0; i < count; ++i) {
        const bool accept = log_uniforms[i] < log_proposed[i] - log_densities[i];
        paths[i] = detail::either(accept, proposed[i], paths[i]);
        log_densities[i] = (accept ? log_proposed : log_densities)[i];
      }
    }
  }
};

}  // namespace tawara::smc
