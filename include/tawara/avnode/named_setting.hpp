#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include <tawara/avnode/network/parameters.hpp>
#include <tawara/core/error.hpp>

namespace tawara::avnode {

/// What a run must be like for a setting to have any effect.
enum class Needs {
  ecg,            ///< no measured atrial activations
  free_coupling,  ///< no stated coupling period
  whole_record,   ///< not live
  precision,      ///< a method that can aim at one
};

/// A setting by its name, bound to where its value lies. Lists of these give the program's flags, the entries
/// of run.json, and what a resumed run must share with the interrupted one.
struct NamedSetting {
  /// One of a few words; see choice().
  struct Choice {
    std::vector<std::string> words;
    std::function<std::size_t()> get;
    std::function<void(std::size_t)> set;
  };
  /// A seed, which takes all 64 bits.
  struct Seed {
    std::uint64_t* value;
  };
  /// Rows of 12 parameters.
  using Rows = std::vector<Parameters*>;
  /// Values that are recorded and compared, but cannot be set by name.
  struct Fixed {
    std::vector<double> values;
  };

  std::string name;
  std::variant<double*, std::size_t*, bool*, std::optional<double>*, std::optional<std::size_t>*, Seed,
               Choice, Rows, Fixed>
      value;
  std::string help{};
  std::vector<Needs> needs{};
  bool everyday = false;  ///< most users should know of it
};

/// Binds an enum whose values count from 0, in the order of `words`.
template <class Enum>
  requires std::is_enum_v<Enum>
NamedSetting::Choice choice(Enum& value, std::vector<std::string> words) {
  return {std::move(words), [&value] { return static_cast<std::size_t>(value); },
          [&value](std::size_t index) { value = static_cast<Enum>(index); }};
}

namespace detail {

[[gnu::noinline]] inline void require_within(std::string_view name, double value, double least, double most) {
  tawara::detail::require_setting(value >= least && value <= most, name, " must lie between ", least, " and ",
                                  most, ", not ", value);
}

inline void require_count(std::string_view name, std::size_t value, std::size_t least, std::size_t most) {
  require_within(name, static_cast<double>(value), static_cast<double>(least), static_cast<double>(most));
}

}  // namespace detail
}  // namespace tawara::avnode
