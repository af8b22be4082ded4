#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <tuple>

#include <tawara/core/detail/standard.hpp>

namespace tawara::detail {

/// The argument that matches, or else the default. It lets policies and parts come in any order.
template <bool... Matches, class Default, class... Given>
auto choose(Default fallback, const Given&... given) {
  static_assert((0 + ... + int{Matches}) <= 1, "tawara: give at most one policy or part of each kind");
  constexpr std::array<bool, sizeof...(Matches) + 1> matches{Matches..., true};
  constexpr auto place =
      static_cast<std::size_t>(std::find(matches.begin(), matches.end(), true) - matches.begin());
  return std::get<place>(std::tie(given..., fallback));
}

}  // namespace tawara::detail
