#pragma once

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <type_traits>

#include <tawara/core/error.hpp>

namespace tawara::io::detail {

inline constexpr std::string_view replacement_character = "\uFFFD";

/// Converts text from one encoding to another.
class Converter {
 public:
  /// Takes the names that iconv does.
  explicit Converter(const std::string& from, const std::string& to = "UTF-8") {
    const auto handle = iconv_open(iconv_name(to), iconv_name(from));
    tawara::detail::require_setting(reinterpret_cast<std::intptr_t>(handle) != -1, "iconv does not know the ",
                                    setting_name("encoding"), " '", from == "UTF-8" ? to : from,
                                    "'; `iconv -l` lists the names");
    handle_.reset(handle);
  }

  /// False if some bytes were invalid; each `unit_bytes` of those give a replacement character.
  bool convert(std::string_view bytes, std::string& text, std::size_t unit_bytes = 1) {
    text.clear();
    bool valid = true;
    auto* in = const_cast<char*>(bytes.data());  // iconv only reads it
    for (std::size_t left = bytes.size(); left > 0;) {
      if (append(&in, &left, text)) continue;
      valid = false;
      text += replacement_character;
      const std::size_t skipped = std::min(left, unit_bytes);
      in += skipped;
      left -= skipped;
    }
    append(nullptr, nullptr, text);  // some code pages hold a letter back, in case an accent follows
    return valid;
  }

  std::string operator()(std::string_view bytes) {
    std::string text;
    convert(bytes, text);
    return text;
  }

 private:
  /// Two common spellings that iconv lacks. Files said to be Latin-1 use the letters that Windows added.
  static const char* iconv_name(const std::string& name) {
    return name == "latin-1" ? "WINDOWS-1252" : name == "mac-roman" ? "MACINTOSH" : name.c_str();
  }

  /// Converts as much as a buffer holds. False if it stopped at an invalid byte.
  bool append(char** in, std::size_t* left, std::string& text) {
    std::array<char, 1024> buffer;
    char* out = buffer.data();
    std::size_t room = buffer.size();
    const bool valid =
        iconv(handle_.get(), in, left, &out, &room) != static_cast<std::size_t>(-1) || errno == E2BIG;
    text.append(buffer.data(), out);
    return valid;
  }

  struct Close {
    void operator()(iconv_t handle) const { iconv_close(handle); }
  };
  std::unique_ptr<std::remove_pointer_t<iconv_t>, Close> handle_;
};

/// For labels in binary formats, and for messages: bytes that are not UTF-8 give replacement characters.
inline std::string as_utf8(std::string_view bytes) { return Converter("UTF-8")(bytes); }

/// A unit in a recording's header. Micro is the only prefix beyond ASCII, whichever code page wrote it.
inline std::string signal_unit(std::string_view unit) {
  return std::string(unit == "\uFFFDV" ? "\u00B5V" : unit);
}

}  // namespace tawara::io::detail
