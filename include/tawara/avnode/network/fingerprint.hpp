#pragma once

// A network has no name, so it is known by what it does.

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <ios>
#include <string>
#include <vector>

#include <tawara/avnode/network/policy.hpp>

namespace tawara::avnode {
namespace detail {

/// It keeps about four digits, so that another compiler's rounding changes nothing.
inline std::int64_t rounded_for_hash(double value) {
  return std::isfinite(value) ? std::llround(1e4 * std::asinh(value)) : INT64_MAX;
}

/// FNV-1a.
class RoundedHash {
 public:
  void add(double value) {
    const auto rounded = rounded_for_hash(value);
    for (unsigned shift = 0; shift < 64; shift += 8)
      hash_ = (hash_ ^ (static_cast<std::uint64_t>(rounded) >> shift & 255U)) * 0x100000001b3;
  }

  std::string hex() const { return tawara::detail::text(&std::hex, hash_); }

 private:
  std::uint64_t hash_ = 0xcbf29ce484222325;
};

}  // namespace detail

/// Hexadecimal digits that follow from the number of nodes, the extras' ranges, and what the laws and the
/// factor give on fixed inputs. The covariate's own values play no part.
[[gnu::cold]] inline std::string fingerprint(const AnyNetwork& network) {
  detail::RoundedHash hash;
  hash.add(static_cast<double>(network.nodes));
  for (const Extra& extra : network.extras) {
    for (const double value : {extra.lower, extra.upper, extra.step}) hash.add(value);
  }
  std::uint64_t state = 1;
  const auto between = [&](double least, double most) {
    state = state * 6364136223846793005U + 1442695040888963407U;
    return least + (most - least) * static_cast<double>(state >> 40U) / (1 << 24);
  };
  for (int probe = 0; probe < 256; ++probe) {
    std::vector<double> parameters;
    for (std::size_t property = 0; property < property_count; ++property) {
      parameters.push_back(property < d_fp ? between(100, 1000) : between(2, 50));
      parameters.push_back(between(0, property < d_fp ? 1000 : 100));
      parameters.push_back(between(25, 500));
    }
    for (const Extra& extra : network.extras) parameters.push_back(between(extra.lower, extra.upper));
    const double root = between(0, 50);  // most diastolic intervals are short
    const double covariate = between(-2, 2);
    try {
      const Response response = network.respond_given(parameters, Pathway::slow, root * root, covariate);
      hash.add(response.refractory_period_ms);
      hash.add(response.delay_ms);
    } catch (const LawError&) {
      hash.add(0);  // a law need not hold this far out
    }
  }
  return hash.hex();
}

}  // namespace tawara::avnode
