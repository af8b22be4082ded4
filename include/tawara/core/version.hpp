#pragma once

#include <string_view>

#include <tawara/core/detail/standard.hpp>

namespace tawara {

inline constexpr std::string_view version = "0.3.0";

}  // namespace tawara
