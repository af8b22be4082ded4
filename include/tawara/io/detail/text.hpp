#pragma once

// Small text tools that ignore the locale.

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/io/detail/encoding.hpp>

#if defined(__APPLE__)
#include <xlocale.h>
#endif

namespace tawara::io::detail {

using tawara::detail::require_setting;
using tawara::detail::text;

template <class... Parts>
[[noreturn]] void refuse(const Parts&... message) {
  throw InputError(text(message...));
}

inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
inline bool is_ascii(char letter) { return static_cast<unsigned char>(letter) < 0x80; }
inline bool is_letter(char letter) {
  return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z');
}
inline bool all_digits(std::string_view word) { return !word.empty() && std::ranges::all_of(word, is_digit); }
inline bool has(std::string_view word, char letter) { return word.find(letter) != word.npos; }

/// Whether the word is among the choices, which stand between single spaces: " ms msec ".
inline bool is_among(std::string_view word, std::string_view choices) {
  if (word.empty() || has(word, ' ')) return false;
  for (std::size_t at = 0; (at = choices.find(word, at + 1)) != choices.npos;) {
    if (choices[at - 1] == ' ' && choices[at + word.size()] == ' ') return true;
  }
  return false;
}

inline std::string lower(std::string_view word) {
  std::string result(word);
  for (char& letter : result) {
    if (is_letter(letter)) letter |= 0x20;
  }
  return result;
}

/// Without blanks at either end, the invisible ones of web pages and word processors included.
inline std::string_view trim(std::string_view word) {
  constexpr std::string_view blanks[] = {" ",      "\t",     "\r",     "\n",     "\x1A",
                                         "\u00A0", "\u200B", "\u202F", "\u3000", "\uFEFF"};
  const auto visible = [](char letter) { return letter > ' ' && is_ascii(letter); };
  for (std::size_t before = 0; before != word.size() && !word.empty();) {
    if (visible(word.front()) && visible(word.back())) break;
    before = word.size();
    for (const std::string_view blank : blanks) {
      if (word.starts_with(blank)) word.remove_prefix(blank.size());
      if (word.ends_with(blank)) word.remove_suffix(blank.size());
    }
  }
  return word;
}

inline std::vector<std::string_view> words_of(std::string_view line, std::string_view between = " \t") {
  std::vector<std::string_view> words;
  for (std::size_t start = line.find_first_not_of(between); start != line.npos;) {
    const std::size_t end = line.find_first_of(between, start);
    words.push_back(line.substr(start, end - start));
    start = line.find_first_not_of(between, end);
  }
  return words;
}

/// With a plain space for each of another kind, which looks the same.
inline std::string with_plain_spaces(std::string name) {
  for (const auto space : words_of("\t \u00A0 \u2002 \u2003 \u2007 \u2009 \u200A \u202F \u3000", " ")) {
    for (std::size_t at = 0; (at = name.find(space, at)) != name.npos;) name.replace(at, space.size(), " ");
  }
  return name;
}

/// What names are compared by: "Time (ms)" and "time_ms" both give "time_ms".
inline std::string name_key(std::string_view name) {
  std::string key;
  for (const char letter :
       std::ranges::all_of(name, is_ascii) ? lower(name) : with_plain_spaces(lower(name))) {
    if (is_letter(letter) || is_digit(letter) || !is_ascii(letter)) {
      key += letter;
    } else if (!key.empty() && key.back() != '_') {
      key += '_';
    }
  }
  if (key.ends_with('_')) key.pop_back();
  return key;
}

/// A piece of a file, made short and safe for a message on a terminal.
inline std::string shown(std::string_view piece) {
  constexpr std::size_t longest = 60;
  std::size_t length = std::min(piece.size(), longest);
  while (length > 0 && length < piece.size() && (piece[length] & 0xC0) == 0x80) --length;
  std::string result = as_utf8(piece.substr(0, length));
  std::ranges::replace_if(
      result, [](char letter) { return (is_ascii(letter) && letter < ' ') || letter == 0x7F; }, '?');
  return "'" + result + (length < piece.size() ? "...'" : "'");
}

inline std::string listed(const std::vector<std::string>& names) {
  constexpr std::size_t most = 300;
  std::string list;
  for (std::size_t i = 0; i < std::min(names.size(), most); ++i)
    list += (i > 0 ? ", " : "") + shown(names[i]);
  return names.size() > most ? list + ", ..." : list;
}

#if defined(__cpp_lib_to_chars)
using std::from_chars;
#else
/// libc++ has std::from_chars for fractions only from version 20.
template <class Number>
std::from_chars_result from_chars(const char* first, const char* last, Number& value) {
  if constexpr (std::is_integral_v<Number>) {
    return std::from_chars(first, last, value);
  } else {
    static const locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
    const std::string word(first,
                           std::find_if(first, last, [](char letter) { return (letter | 0x20) == 'x'; }));
    if (word.empty() || word[0] <= ' ' || word[0] == '+') return {first, std::errc::invalid_argument};
    char* end = nullptr;
    errno = 0;
    const auto read = static_cast<Number>(strtod_l(word.c_str(), &end, plain));
    if (end == word.c_str()) return {first, std::errc::invalid_argument};
    const bool fits = errno != ERANGE || (read != 0 && std::isfinite(read));
    if (fits) value = read;
    return {first + (end - word.c_str()), fits ? std::errc{} : std::errc::result_out_of_range};
  }
}
#endif

/// The whole word as a number, if it is one.
template <class Number>
std::optional<Number> to_number(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  Number value{};
  const auto [end, error] = detail::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc{} || end != word.data() + word.size()) return std::nullopt;
  return value;
}

}  // namespace tawara::io::detail
