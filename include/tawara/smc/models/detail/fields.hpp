#pragma once

// Reads the numbers in a state whose members we do not know.

#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

#include <tawara/core/simd.hpp>

namespace tawara::smc::detail {

/// Initialises a field as wide as T: a real one to 1, and an integer to 0.
template <class T>
struct FieldMarker {
  template <class Field>
    requires(std::is_arithmetic_v<Field> && sizeof(Field) == sizeof(T))
  operator Field() const {
    return std::is_floating_point_v<Field> ? 1 : 0;
  }
};

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-braces"  // leaving them out is what reaches into arrays and structs
template <class State, class T, std::size_t... Places>
auto marked(std::index_sequence<Places...> /*all*/) -> decltype(State{(void(Places), FieldMarker<T>{})...}) {
  return State{(void(Places), FieldMarker<T>{})...};
}
#pragma GCC diagnostic pop

template <class State, class T>
using FieldPlaces = std::make_index_sequence<sizeof(State) / sizeof(T)>;

/// Made only of T and IntegerOf<T>, in structs and arrays.
template <class State, class T>
concept MadeOf =
    std::is_aggregate_v<State> && std::is_trivially_copyable_v<State> && sizeof(State) % sizeof(T) == 0 &&
    sizeof(State) <= 200 * sizeof(T) && requires { marked<State, T>(FieldPlaces<State, T>{}); };

/// The state's numbers in their order; none if its type hides them.
template <std::floating_point T, class State>
std::vector<double> fields_of(const State& state) {
  std::vector<double> fields;
  if constexpr (std::is_arithmetic_v<State>) {
    fields.push_back(static_cast<double>(state));
  } else if constexpr (MadeOf<State, T>) {
    using Row = std::array<T, sizeof(State) / sizeof(T)>;
    const auto is_real = std::bit_cast<Row>(marked<State, T>(FieldPlaces<State, T>{}));
    for (const T value : std::bit_cast<Row>(state)) {
      fields.push_back(is_real[fields.size()] != 0 ? double{value}
                                                   : static_cast<double>(std::bit_cast<IntegerOf<T>>(value)));
    }
  } else if constexpr (requires {
                         fields.assign(state.data(), state.data() + state.size());
                         requires std::is_arithmetic_v<std::remove_cvref_t<decltype(*state.data())>>;
                       }) {
    fields.assign(state.data(), state.data() + state.size());
  }
  return fields;
}

}  // namespace tawara::smc::detail
