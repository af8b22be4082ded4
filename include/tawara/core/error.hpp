#pragma once

#include <initializer_list>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

#include <tawara/core/detail/standard.hpp>

namespace tawara {

/// The base of everything that Tawara throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Data that cannot be used. The message names the place and the cause.
class InputError : public Error {
 public:
  using Error::Error;
};

/// A setting that cannot be used. The message names it and says what would do.
class SettingError : public Error {
 public:
  using Error::Error;
};

/// How messages spell a setting, given the name of the struct member that holds it. A program whose users
/// know the settings by other names, as flags or as fields of a form, assigns its own function before its
/// first call into the library. It is read from any thread.
inline std::string (*spell_setting)(std::string_view member) = [](std::string_view member) {
  return '`' + std::string(member) + '`';
};

/// A setting's name for an error, a warning or a report: "give " + setting_name("rate_hz"). It is spelled as
/// the message is put together, so no finished message, with a user's text in it, is ever rewritten.
inline std::string setting_name(std::string_view member) { return spell_setting(member); }

namespace detail {

/// Anything that a stream prints. Hundreds of messages then share one function, and compile faster.
struct TextPart {
  const void* value;
  void (*print)(std::ostream&, const void*);

  TextPart(const char* letters)
      : value(letters),
        print([](std::ostream& out, const void* own) { out << static_cast<const char*>(own); }) {}
  template <class T>
    requires(!std::is_convertible_v<const T&, const char*>)
  TextPart(const T& any)
      : value(std::addressof(any)),
        print([](std::ostream& out, const void* own) { out << *static_cast<const T*>(own); }) {}
};

[[gnu::noinline]] inline std::string joined_text(std::initializer_list<TextPart> parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  out.precision(10);
  for (const TextPart& part : parts) part.print(out, part.value);
  return out.str();
}

/// Joins its arguments as a stream prints them; GCC 12 has no <format>.
template <class... Parts>
std::string text(const Parts&... parts) {
  return joined_text({TextPart(parts)...});
}

template <class... Parts>
void require_setting(bool holds, const Parts&... message) {
  if (!holds) throw SettingError(text(message...));
}

}  // namespace detail
}  // namespace tawara
