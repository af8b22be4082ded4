#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <tuple>

#include <tawara/core/detail/standard.hpp>

namespace tawara::avnode::detail {

/// The part that matches, or else the default.
template <bool... Matches, class Default, class... Parts>
auto pick_part(const Default& fallback, const Parts&... parts) {
  static_assert((0 + ... + int{Matches}) <= 1, "tawara: give at most one part of each kind");
  constexpr std::array<bool, sizeof...(Matches) + 1> matches{Matches..., true};
  constexpr auto place = static_cast<std::size_t>(std::ranges::find(matches, true) - matches.begin());
  return std::get<place>(std::tie(parts..., fallback));
}

}  // namespace tawara::avnode::detail
